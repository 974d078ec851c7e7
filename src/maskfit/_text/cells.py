"""The cells of a line, and the numbers in them, with either decimal mark and any usual grouping of digits."""

import csv
import re

SPACE, COMMA_SPACE = r"[ \t]+", r",[ \t]+"  # separators of more than one character are patterns
SHEET_ERROR = r"#(?:N/A|NV|NAME\?|[A-Z/0]+!)"
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?|[-+]?(?:nan|inf|infinity|\u221e)", re.IGNORECASE)
_GROUPING = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def split(line: str, separator: str) -> list[str]:
    """The cells, unquoted and without digit grouping by spaces; empty ones at the end are dropped."""
    cells = re.split(separator, line.strip().rstrip(",;")) if len(separator) > 1 else _delimited(line, separator)
    cells = [_GROUPING.sub("", cell.strip().lstrip("=").strip("\"'").strip()) for cell in cells]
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
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) > 1:
        return _OTHER[marks[0]]
    return marks[0] if marks and not _GROUPED[marks[0]].fullmatch(cell) else None


def to_float(cell: str, decimal: str) -> float | None:
    """None if the cell is no number with this decimal mark."""
    whole, mark, fraction = cell.partition(decimal)
    grouping = _OTHER[decimal]
    if grouping in whole and not _GROUPED[grouping].fullmatch(whole):
        return None
    try:
        return float(
            re.sub("[dD]", "e", whole.replace(grouping, "") + "." * len(mark) + fraction).replace("\u221e", "inf")
        )
    except ValueError:
        return None
