"""Tables of numbers as people save them: any usual separator, decimal mark, title and comment.

Whatever could be read in two ways is refused, with its line.
"""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from maskfit._errors import SpecError

_SHEET_ERROR = r"#(?:N/A|NV|NAME\?|[A-Z/0]+!)"
COMMENT = re.compile(
    rf"""\s*"?(?!{_SHEET_ERROR})(?:[*#!%]|//|;(?![;\s"]*[-+]?[.,]?\d[\d.,eE+-]*"?\s*(?:;|$))|'(?![-+.\d]))"""
)
_LOST_NUMBER = re.compile(rf"|(?i:n/?a|null|none)|{_SHEET_ERROR}|(?:[a-z]+\.? |[~<>?])[-+]?\d*[.,]\d{{2,}}")
_TRAILING_COMMENT = re.compile(rf"\s+(?!{_SHEET_ERROR})(?:[#!%*]|//).*")
_GROUPING = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?|[-+]?(?:nan|inf|infinity|\u221e)", re.IGNORECASE)
_STARTS_NUMERIC = re.compile(r"""[\s"',;|=]*[-+]?[.,]?\d""")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_SPACE, _COMMA_SPACE = r"[ \t]+", r",[ \t]+"
_NAME_WITH_UNIT = re.compile(
    r'"[^"]*"|[^\s(\[]+'
    r"(?:\s*(?:[(\[][^)\]]*[)\]]|(?:in |/ ?)?\b(?:[kMG]?Hz|dB|deg)\b(?=\s+[A-Za-z]{4}|\s*$)))*"
)
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class TextTable:
    source: str
    separator: str
    preamble: list[str]  # the lines above the first row
    rows: list[Row]
    decimal: str | None  # the mark that the file as a whole shows to be the decimal one

    def error(self, line: int, message: str) -> SpecError:
        return SpecError(f"{self.source}, line {line}: {message}")

    def numbers(self, rows: list[Row], column: int, rising: bool = False) -> list[float]:
        """A column's values. If it should be `rising` or falling, that may settle what a lone mark means."""
        cells = [row.cells[column] if column < len(row.cells) else "" for row in rows]
        for row, cell in zip(rows, cells, strict=True):
            if not is_number(cell):
                raise self.error(
                    row.line, f"column {column + 1} holds {cell!r}, not a number; correct or delete the row"
                )
        shown = {mark: row for row, cell in zip(rows, cells, strict=True) if (mark := decimal_mark(cell))}
        if len(shown) > 1:
            row = max(shown.values(), key=lambda row: row.line)
            raise self.error(row.line, f"column {column + 1} mixes decimal points and decimal commas; use one of them")
        mark = next(iter(shown), None)
        marked = [(row, cell) for row, cell in zip(rows, cells, strict=True) if "," in cell or "." in cell]
        if mark is None and marked:
            row, cell = marked[0]
            own = "," if "," in cell else "."
            orderly = [m for m in ".," if rising and _monotone([to_float(cell, m) for cell in cells])]
            # Thousands are grouped only in some cells of a column; decimals are printed in all.
            unsure = self.decimal != own and (own == "," or self.decimal) and (rising or len(marked) == len(cells))
            if len(orderly) != 1 and unsure and (self.decimal is None or not rising):
                raise self.error(
                    row.line, f"{cell!r} could be a decimal or a thousands separator; save it with plain decimal points"
                )
            mark = orderly[0] if len(orderly) == 1 else self.decimal or "."
        try:
            return [to_float(cell, mark or ".") for cell in cells]
        except ValueError as error:
            row = next(row for row, cell in zip(rows, cells, strict=True) if cell == error.args[0])
            raise self.error(row.line, f"{error.args[0]!r} is not a number; correct its separators") from None


def _monotone(values: list[float]) -> bool:
    return values in (sorted(values), sorted(values, reverse=True))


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


def to_float(cell: str, decimal: str) -> float:
    whole, mark, fraction = cell.partition(decimal)
    grouping = _OTHER[decimal]
    if grouping in whole and not _GROUPED[grouping].fullmatch(whole):
        raise ValueError(cell)
    try:
        return float(
            re.sub("[dD]", "e", whole.replace(grouping, "") + "." * len(mark) + fraction).replace("\u221e", "inf")
        )
    except ValueError:
        raise ValueError(cell) from None


def split(line: str, separator: str) -> list[str]:
    """The cells, unquoted and without digit grouping by spaces; empty ones at the end are dropped."""
    if len(separator) > 1:
        cells = re.split(separator, line.strip().rstrip(",;"))
    else:
        try:
            cells = (
                next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
                if '"' in line
                else line.split(separator)
            )
        except csv.Error:
            cells = [line]
    cells = [_GROUPING.sub("", cell.strip().lstrip("=").strip("\"'").strip()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numeric_cells(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _separator(lines: list[str], columns: int) -> str:
    """The one that makes the most lines into rows of numbers; of equals, the one least likely to be inside a number."""
    sample = lines[:: max(1, len(lines) // 200)]

    def fits(separator: str) -> tuple[int, int]:
        rows = [[cell for cell in split(line, separator) if cell] for line in sample]
        numeric = [row for row in rows if _numeric_cells(row) >= columns]
        if separator == _SPACE:  # "10.0, 2.5" is separated by its comma
            numeric = [row for row in numeric if not any(cell.endswith((",", ";")) for cell in row)]
        well_formed = sum(all(_readable(cell) for cell in row if is_number(cell)) for row in numeric)
        return well_formed, sum(_numeric_cells(row) == len(row) for row in numeric)

    return max((";", "\t", "|", _SPACE, _COMMA_SPACE, ","), key=fits)


def _readable(cell: str) -> bool:
    try:
        to_float(cell, decimal_mark(cell) or ".")
    except ValueError:
        return False
    return True


def _is_damaged(cells: list[str], width: int) -> bool:
    """Whether a line beside the rows is one of them that has lost a number, and no title."""
    if len(cells) == width + 1 == 2:
        cells = [" ".join(cells)]
    return len(cells) == width and all(is_number(cell) or _LOST_NUMBER.fullmatch(cell) for cell in cells)


def parse_table(text: str, source: str, columns: int) -> TextTable:
    """The rows that hold at least `columns` numbers. Other text may stand above and below them, but not among them."""
    lines = text.split("\n")
    kept = [
        (number, _TRAILING_COMMENT.sub("", line)) for number, line in enumerate(lines, 1) if not COMMENT.match(line)
    ]
    kept = [(number, line) for number, line in kept if line.strip(" \t,;|\"'-=\u00a0")]
    numeric = [line for _, line in kept if _STARTS_NUMERIC.match(line)] or [line for _, line in kept]
    separator = _separator(numeric, columns)
    rows = [Row(number, split(line, separator)) for number, line in kept]
    counts = [_numeric_cells(row.cells) for row in rows]
    words = [sum(map(bool, row.cells)) - count for row, count in zip(rows, counts, strict=True)]
    usual = Counter(extra for extra, count in zip(words, counts, strict=True) if count >= columns).most_common(1)
    # A title may hold numbers too, but it has more words than the rows have.
    found = [i for i, count in enumerate(counts) if count >= columns and words[i] <= usual[0][0]]
    if not found:
        raise SpecError(
            f"{source} holds no rows of {'numbers' if columns == 1 else f'{columns} numbers'}; check the file"
        )
    first, last = found[0], found[-1]
    # A row with a typing error is still a row, even at either end: it must be refused, not dropped.
    width = len(rows[first].cells)
    while (
        last + 1 < len(rows)
        and _STARTS_NUMERIC.match(kept[last + 1][1])
        and is_number(next(filter(None, rows[last + 1].cells), ""))
        and len(rows[last + 1].cells) <= width
    ):
        last += 1
    if first and len(rows[first - 1].cells) == width > 1 and is_number(rows[first - 1].cells[0]):
        first -= 1
    beside = [
        row.line for row in rows[max(first - 1, 0) : first] + rows[last + 1 : last + 2] if _is_damaged(row.cells, width)
    ]
    # An empty cell in a single column is saved as two quotes. So is the blank line under a title.
    column = range(rows[first].line if first else 1, rows[last].line) if width == 1 else ()
    empty = [number for number in column if lines[number - 1] == '""']
    for number in beside + empty:
        raise SpecError(f"{source}, line {number}: {lines[number - 1]!r:.60} lacks a number; correct or delete the row")
    above = [row.cells for row in rows[:first]]
    body = [row for row in rows[first : last + 1] if row.cells not in above or _numeric_cells(row.cells)]
    marks = {
        decimal_mark(cell) for row in body[:: max(1, len(body) // 2000)] for cell in row.cells if is_number(cell)
    } - {None}
    return TextTable(source, separator, lines[: body[0].line - 1], body, marks.pop() if len(marks) == 1 else None)


def header_cells(table: TextTable, line: str) -> list[str]:
    """A line above the rows, cut as the rows are. Units stay with the name before them."""
    line = re.sub(r"^\s*(?:[*#!%]+|//)[ ]*", "", line)
    if table.separator not in (_SPACE, _COMMA_SPACE):
        cells = split(line, table.separator)
        if len(cells) > 1:
            return cells
    for separator in ("\t", ";", ","):
        if separator in line:
            return split(line, separator)
    wide = re.split(r"\s{2,}", line.strip())
    if len(wide) == len(table.rows[0].cells):
        return wide
    return [cell.strip('"') for cell in _NAME_WITH_UNIT.findall(line)]
