"""The cells of a line, and the numbers in them, with either decimal mark and any usual grouping of digits."""

import csv
import re

SPACE = r"[ \t]+"
COMMA_SPACE = r",[ \t]+"
PATTERNS = (SPACE, COMMA_SPACE)  # the separators that are regular expressions; any other is one character
SHEET_ERROR = r"#(?:N/A|NV|NAME\?|[A-Z/0]+!)"
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?|[-+]?(?:nan|inf|infinity|\u221e)", re.IGNORECASE)
_SPACE_IN_A_NUMBER = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_THOUSANDS_BY = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}


def split(line: str, separator: str) -> list[str]:
    """The cells, unquoted and without digit grouping by spaces; empty ones at the end are dropped."""
    cells = re.split(separator, line.strip().rstrip(",;")) if separator in PATTERNS else _delimited(line, separator)
    cells = [_SPACE_IN_A_NUMBER.sub("", cell.strip().lstrip("=").strip("\"'").strip()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimited(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def decimal_mark(cell: str) -> str | None:
    """The decimal mark, if this number alone shows it: "1,5" and "2,217.77" do, "1,500" does not."""
    marks = [character for character in cell if character in ".,"]
    if not marks:
        return None
    if len(set(marks)) == 2:  # the first groups the thousands
        return marks[-1]
    if len(marks) > 1:  # a decimal mark is never repeated
        return _OTHER_MARK[marks[0]]
    return None if _THOUSANDS_BY[marks[0]].fullmatch(cell) else marks[0]


def to_float(cell: str, decimal: str) -> float | None:
    """The cell's value, or None if it is no number with this decimal mark."""
    whole, mark, fraction = cell.partition(decimal)
    grouping = _OTHER_MARK[decimal]
    if grouping in whole and not _THOUSANDS_BY[grouping].fullmatch(whole):
        return None
    digits = whole.replace(grouping, "")
    if mark:
        digits += f".{fraction}"
    digits = re.sub("[dD]", "e", digits)  # Fortran's exponent
    try:
        return float(digits.replace("\u221e", "inf"))
    except ValueError:
        return None


def as_spreadsheets_negate(cell: str) -> str | None:
    """The plain form of a number whose sign is shown as in (0.012) or 393-; None for any other cell."""
    match = re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", cell.strip("\"'"))
    return f"-{match[1] or match[2]}" if match else None
