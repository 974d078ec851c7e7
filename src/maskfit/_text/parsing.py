"""Finds the table in a text: drop the comments, find the separator, then find where the rows begin and end."""

import re
from collections import Counter

from maskfit._base.errors import SpecError
from maskfit._text.cells import COMMA_SPACE, SHEET_ERROR, SPACE, decimal_mark, is_number, split, to_float
from maskfit._text.tables import Row, TextTable

_COMMENT = re.compile(
    rf"""\s*"?(?!{SHEET_ERROR})(?:[*#!%]|//|;(?![;\s"]*[-+]?[.,]?\d[\d.,eE+-]*"?\s*(?:;|$))|'(?![-+.\d]))"""
)
_TRAILING_COMMENT = re.compile(rf"\s+(?!{SHEET_ERROR})(?:[#!%*]|//).*")
_STARTS_NUMERIC = re.compile(r"""[\s"',;|=]*[-+]?[.,]?\d""")
_UNIT = re.compile(r"(?<=[\d.])[ \u00a0\u202f]?([kKMG]?[Hh][Zz]|dB(?: ?SPL|FS|[rVu])?|deg|\u00b0)(?=$|[\s,;|\"])")
_UNIT_MARK = "\x1f"  # ties a unit to its number while a line is split
# What stands where a number was lost: nothing, a spreadsheet's error, or a number with a word or a slip in it.
_LOST_NUMBER = re.compile(rf"|(?i:n/?a|null|none)|[-?]+|{SHEET_ERROR}|(?:[A-Za-z]+\.? |[~<>?])[-+]?\d*[.,]\d+")
_SAMPLE = 200  # lines on which separators are tried
_MARK_SAMPLE = 2000  # rows in which the decimal mark is looked for


def without_comments(text: str) -> str:
    """The text with each comment line left empty, so that the others keep their numbers."""
    return "\n".join("" if _COMMENT.match(line) else line for line in text.split("\n"))


def parse_table(text: str, source: str, columns: int) -> TextTable:
    """The rows that hold at least `columns` numbers. Other text may stand above and below them, but not among them."""
    lines = text.split("\n")
    content = {
        number: _TRAILING_COMMENT.sub("", line) for number, line in enumerate(lines, 1) if not _COMMENT.match(line)
    }
    content = {number: line for number, line in content.items() if line.strip(" \t,;|\"'-=\u00a0")}
    separator = _separator(
        [line for line in content.values() if _STARTS_NUMERIC.match(line)] or list(content.values()), columns
    )
    rows = [_row(number, line, separator) for number, line in content.items()]
    if (span := _span(rows, columns)) is None:
        raise SpecError(
            f"{source} holds no rows of {'numbers' if columns == 1 else f'{columns} numbers'}; check the file"
        )
    first, last = span
    for number in _damaged(lines, rows, first, last):
        raise SpecError(f"{source}, line {number}: {lines[number - 1]!r:.60} lacks a number; correct or delete the row")
    titles = [row.cells for row in rows[:first]]  # a long export may repeat them on each page
    body = [row for row in rows[first : last + 1] if row.cells not in titles or _numbers_in(row)]
    return TextTable(source, separator, lines[: body[0].line - 1], body, _decimal_mark(body))


def _row(number: int, line: str, separator: str) -> Row:
    """With the units that follow its numbers set apart."""
    tied = _UNIT.sub(lambda unit: _UNIT_MARK + unit[1].replace(" ", ""), line) if _STARTS_NUMERIC.match(line) else line
    parts = [cell.partition(_UNIT_MARK) for cell in split(tied, separator)]
    return Row(
        number, [cell for cell, _, _ in parts], {column: unit for column, (_, _, unit) in enumerate(parts) if unit}
    )


def _numbers_in(row: Row) -> int:
    return sum(map(is_number, row.cells))


def _separator(lines: list[str], columns: int) -> str:
    """The one that makes the most lines into rows of numbers; of equals, the one least likely to be inside a number."""
    sample = lines[:: max(1, len(lines) // _SAMPLE)]

    def fits(separator: str) -> tuple[int, int]:
        rows = [list(filter(None, _row(0, line, separator).cells)) for line in sample]
        rows = [cells for cells in rows if sum(map(is_number, cells)) >= columns]
        if separator == SPACE:  # "10.0, 2.5" is separated by its comma
            rows = [cells for cells in rows if not any(cell.endswith((",", ";")) for cell in cells)]
        readable = sum(all(_readable(cell) for cell in cells if is_number(cell)) for cells in rows)
        return readable, sum(all(map(is_number, cells)) for cells in rows)

    return max((";", "\t", "|", SPACE, COMMA_SPACE, ","), key=fits)


def _readable(cell: str) -> bool:
    return to_float(cell, decimal_mark(cell) or ".") is not None


def _span(rows: list[Row], columns: int) -> tuple[int, int] | None:
    """The first and the last row of the table."""
    counts = [_numbers_in(row) for row in rows]
    words = [sum(map(bool, row.cells)) - count for row, count in zip(rows, counts, strict=True)]
    usual = Counter(extra for extra, count in zip(words, counts, strict=True) if count >= columns).most_common(1)
    # A title may hold numbers too, but it has more words than the rows have.
    found = [index for index, count in enumerate(counts) if count >= columns and words[index] <= usual[0][0]]
    if not found:
        return None
    first, last, width = found[0], found[-1], len(rows[found[0]].cells)
    # A row with a typing error is still a row, even at either end: it must be refused, not dropped.
    while last + 1 < len(rows) and len(rows[last + 1].cells) <= width and _starts_with_digits(rows[last + 1]):
        last += 1
    if first and len(rows[first - 1].cells) == width > 1 and is_number(rows[first - 1].cells[0]):
        first -= 1
    return first, last


def _starts_with_digits(row: Row) -> bool:
    cell = next(filter(None, row.cells), "")
    return is_number(cell) and bool(_STARTS_NUMERIC.match(cell))


def _damaged(lines: list[str], rows: list[Row], first: int, last: int) -> list[int]:
    """The lines beside the rows, or among those of a single column, that are rows with a number lost."""
    neighbours = ((first - 1, first), (last + 1, last))
    headed = first > 1 and len(rows[first - 2].cells) == len(rows[first].cells) and not _numbers_in(rows[first - 2])
    found = [
        rows[near].line
        for near, own in neighbours
        if 0 <= near < len(rows) and _lost_a_number(rows[near], rows[own], headed and near < first)
    ]
    if len(rows[first].cells) == 1:
        # An empty cell in a single column is saved as two quotes. So is the blank line between a title and a header.
        start = rows[first - 1].line if first else 0
        found += [number for number in range(start + 1, rows[last].line) if lines[number - 1].strip() == '""']
    return sorted(found)


def _lost_a_number(row: Row, whole: Row, under_a_header: bool) -> bool:
    """Whether it is like the `whole` row beside it but for a cell that is no number. A title or a header is not."""
    cells = [" ".join(row.cells)] if len(row.cells) == len(whole.cells) + 1 == 2 else row.cells
    if len(cells) != len(whole.cells):
        return False
    numeric = [cell for cell, like in zip(cells, whole.cells, strict=True) if is_number(like)]
    others = [cell for cell in numeric if not is_number(cell)]
    # A header may name its columns by numbers, such as angles, but those are whole and its first cell has no digit.
    measured = any(is_number(cell) and decimal_mark(cell) for cell in numeric)
    slipped = len(others) == 1 < len(numeric) and measured and (under_a_header or bool(re.search(r"\d", others[0])))
    return slipped or all(_LOST_NUMBER.fullmatch(cell) for cell in others)


def _decimal_mark(rows: list[Row]) -> str | None:
    sample = rows[:: max(1, len(rows) // _MARK_SAMPLE)]
    marks = {decimal_mark(cell) for row in sample for cell in row.cells if is_number(cell)} - {None}
    return marks.pop() if len(marks) == 1 else None
