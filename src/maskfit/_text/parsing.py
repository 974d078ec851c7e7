"""Finds the table in a text: drop the comments, find the separator, then find where the rows begin and end."""

import re
from collections import Counter

from maskfit._base.errors import SpecError
from maskfit._text.cells import (
    COMMA_SPACE,
    SHEET_ERROR,
    SPACE,
    as_spreadsheets_negate,
    decimal_mark,
    is_number,
    split,
    to_float,
)
from maskfit._text.tables import Row, TextTable

# A semicolon or an apostrophe opens a comment too, unless a number follows it.
_COMMENT = re.compile(
    rf"""\s*"?(?!{SHEET_ERROR})(?:[*#!%]|//|;(?![;\s"]*[-+]?[.,]?\d[\d.,eE+-]*"?\s*(?:;|$))|'(?![-+.\d]))"""
)
_TRAILING_COMMENT = re.compile(rf"\s+(?!{SHEET_ERROR})(?:[#!%*]|//).*")
_STARTS_NUMERIC = re.compile(r"""[\s"',;|=]*[-+]?[.,]?\d""")
_UNIT = re.compile(r"(?<=[\d.])[ \u00a0\u202f]?([kKMG]?[Hh][Zz]|dB(?: ?SPL|FS|[rVu])?|deg|\u00b0)(?=$|[\s,;|\"])")
_UNIT_MARK = "\x1f"  # ties a unit to its number while a line is split
# What stands where a number was lost: nothing, a spreadsheet's error, or a number with a word or a slip in it.
_LOST_NUMBER = re.compile(rf"|(?i:n/?a|null|none)|[-?]+|{SHEET_ERROR}|(?:[A-Za-z]+\.? |[~<>?])[-+]?\d*[.,]\d+")
_WORD = re.compile(r"[^\W\d_]{2}|[^\W\d_]\s*[:=(\[]|(?<![\w.])[^\W\d_]\d*(?![\w.,]*[.,]\d)(?!\w)")  # also b0, or f
_NAMES_AN_AXIS = re.compile(r"(?i)freq|hz|angle|^f$")  # and then the numbers beside it are names too
_DATE_OR_TIME = re.compile(r"\d{1,4}([-./])\d{1,2}\1\d{1,4}T?|\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?Z?")
_RULING = " \t,;|\"'-=\u00a0"  # a line of nothing else is blank
_SEPARATORS = (";", "\t", "|", SPACE, COMMA_SPACE, ",")  # from the least likely to stand inside a number
_LONGEST_IN_A_TITLE = 5  # characters of a number, as in "0.125 dB of ripple"
_SEPARATOR_SAMPLE = 200  # lines on which separators are tried
_MARK_SAMPLE = 2000  # rows in which the decimal mark is looked for


def without_comments(text: str) -> str:
    """The text with each comment line left empty, so that the others keep their numbers."""
    return "\n".join("" if _COMMENT.match(line) else line for line in text.split("\n"))


def parse_table(text: str, source: str, columns: int) -> TextTable:
    """The rows that hold at least `columns` numbers. Other text may stand above and below them, but not among them."""
    lines = text.split("\n")
    content = _content(lines)
    separator = _separator(list(content.values()), columns)
    rows = [_row(number, line, separator) for number, line in content.items()]
    span = _span(rows, columns)
    if span is None:
        wanted = "numbers" if columns == 1 else f"{columns} numbers"
        raise SpecError(f"{source} holds no rows of {wanted}; check the file")
    first, last = span
    damaged = _damaged_neighbours(rows, first, last) + _empty_cells(lines, rows, first, last)
    if damaged := damaged + _data_outside(content, rows, first, last):
        number = min(damaged)
        raise SpecError(f"{source}, line {number}: {lines[number - 1]!r:.60} {_fault_of(lines[number - 1])}")
    titles = [row.cells for row in rows[:first]]  # a long export may repeat them on each page
    body = [row for row in rows[first : last + 1] if row.cells not in titles or _numbers_in(row)]
    return TextTable(source, separator, lines[: body[0].line - 1], body, _decimal_mark(body))


def _fault_of(line: str) -> str:
    if negative := next(filter(None, map(as_spreadsheets_negate, re.split(r"[\s;|]+|,(?!\d+[)-])", line))), None):
        return f"is no plain number; if it is negative, write it as {negative}"
    if re.match(r"\s*[-+]?\d*[.,]\d+\s+[^\W\d]", line):
        return "has words after its number; put # ahead of them, or ahead of the line if it is a title or a footer"
    return "lacks a number; correct it, or start it with # if it is a title or a footer"


def _content(lines: list[str]) -> dict[int, str]:
    """The lines that are neither comments nor blank, by their numbers."""
    content = {}
    for number, line in enumerate(lines, 1):
        bare = _TRAILING_COMMENT.sub("", line)
        if not _COMMENT.match(line) and bare.strip(_RULING):
            content[number] = bare
    return content


def _row(number: int, line: str, separator: str) -> Row:
    """The line's cells, with the units that follow its numbers set apart."""
    if _STARTS_NUMERIC.match(line):
        line = _UNIT.sub(lambda unit: _UNIT_MARK + unit[1].replace(" ", ""), line)
    cells = []
    units = {}
    for column, tied in enumerate(split(line, separator)):
        cell, _, unit = tied.partition(_UNIT_MARK)
        cells.append(cell)
        if unit:
            units[column] = unit
    return Row(number, cells, units)


def _numbers_in(row: Row) -> int:
    return len([cell for cell in row.cells if is_number(cell)])


def _words_in(row: Row) -> int:
    return len([cell for cell in row.cells if cell and not is_number(cell)])


def _separator(lines: list[str], columns: int) -> str:
    """The separator that makes the most lines into rows of numbers."""
    numeric = [line for line in lines if _STARTS_NUMERIC.match(line)] or lines
    sample = numeric[:: max(1, len(numeric) // _SEPARATOR_SAMPLE)]
    if _has_named_integers(lines, numeric):
        return ","
    return max(_SEPARATORS, key=lambda separator: _merit(separator, sample, columns))


def _has_named_integers(lines: list[str], numeric: list[str]) -> bool:
    """Whether a header names two columns of whole numbers, so that the comma in -393,0 is no decimal one."""
    above = lines[: lines.index(numeric[0])] if numeric else []
    header = above[-1].strip().rstrip(",") if above else ""
    if header.count(",") != 1 or re.search(r"[;\t|]", header):
        return False
    pairs = [pair for line in numeric if (pair := re.fullmatch(r'\s*"?([-+]?\d+)"?,"?([-+]?\d+)"?,?\s*', line))]
    is_a_fraction = any(pair[1] == "-0" or re.match(r"0\d", pair[2]) for pair in pairs)  # as in -0,25 and 0,05
    return bool(pairs) and not is_a_fraction


def _merit(separator: str, lines: list[str], columns: int) -> tuple[int, int]:
    """How many lines become rows whose numbers can all be read, and how many become rows of numbers alone."""
    readable = 0
    wordless = 0
    for line in lines:
        row = _row(0, line, separator)
        numbers = [cell for cell in row.cells if is_number(cell)]
        if len(numbers) < columns:
            continue
        if separator == SPACE and any(cell.endswith((",", ";")) for cell in row.cells):
            continue  # "10.0, 2.5" is separated by its comma
        if all(map(_is_readable, numbers)):
            readable += 1
        if not _words_in(row):
            wordless += 1
    return readable, wordless


def _is_readable(cell: str) -> bool:
    return to_float(cell, decimal_mark(cell) or ".") is not None


def _span(rows: list[Row], columns: int) -> tuple[int, int] | None:
    """The indices of the first and the last row of the table; None if there is no table."""
    words = {index: _words_in(row) for index, row in enumerate(rows) if _numbers_in(row) >= columns}
    if not words:
        return None
    # A title may hold numbers too, but it has more words than the rows have.
    usual_words, _ = Counter(words.values()).most_common(1)[0]
    sound = [index for index, count in words.items() if count <= usual_words]
    first, last = sound[0], sound[-1]
    width = len(rows[first].cells)
    # A row with a typing error is still a row, even at either end: it must be refused, not dropped.
    while last + 1 < len(rows) and _continues(rows[last + 1], rows[last], width):
        last += 1
    if first > 0 and width > 1:
        above = rows[first - 1]
        if (len(above.cells) == width and is_number(above.cells[0])) or _has_a_remark(above, rows[first]):
            first -= 1
    return first, last


def _continues(row: Row, above: Row, width: int) -> bool:
    return (len(row.cells) <= width and _starts_with_digits(row)) or (width > 1 and _has_a_remark(row, above))


def _has_a_remark(row: Row, whole: Row) -> bool:
    """Whether it has a number wherever the `whole` row beside it has one, each with a decimal mark if that has."""
    pairs = [(row.cell(at), like) for at, like in enumerate(whole.cells) if is_number(like)]
    is_alike = all(is_number(cell) and decimal_mark(cell) == decimal_mark(like) for cell, like in pairs)
    return is_alike and len(row.cells) > len(whole.cells)


def _starts_with_digits(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return bool(filled and is_number(filled[0]) and _STARTS_NUMERIC.match(filled[0]))


def _damaged_neighbours(rows: list[Row], first: int, last: int) -> list[int]:
    """The lines right above and below the table, where they are rows with a number lost."""
    damaged = []
    if first > 0:
        under_a_header = first > 1 and _could_head(rows[first - 2], rows[first])
        if _lost_a_number(rows[first - 1], rows[first], under_a_header):
            damaged.append(rows[first - 1].line)
    if last + 1 < len(rows) and _lost_a_number(rows[last + 1], rows[last], under_a_header=False):
        damaged.append(rows[last + 1].line)
    return damaged


def _data_outside(content: dict[int, str], rows: list[Row], first: int, last: int) -> list[int]:
    """The lines above and below the table that have a digit and no word, and are no date."""
    count = str(last - first + 1)  # some programs state the number of rows ahead of them
    outside = [*(row for row in rows[:first] if row.cells != [count]), *rows[last + 1 :]]
    return [row.line for row in outside if _is_a_datum(content[row.line])]


def _is_a_datum(line: str) -> bool:
    return bool(re.search(r"\d", _DATE_OR_TIME.sub("", line))) and not _WORD.search(line)


def _could_head(header: Row, row: Row) -> bool:
    return len(header.cells) == len(row.cells) and not _numbers_in(header)


def _empty_cells(lines: list[str], rows: list[Row], first: int, last: int) -> list[int]:
    """The lines of a single column whose cell is empty, which a spreadsheet saves as two quotes."""
    if len(rows[first].cells) != 1:
        return []
    # So is the blank line between a title and a header saved. Only what lies under the header counts.
    header_line = rows[first - 1].line if first > 0 else 0
    return [number for number in range(header_line + 1, rows[last].line) if lines[number - 1].strip() == '""']


def _lost_a_number(row: Row, whole: Row, under_a_header: bool) -> bool:
    """Whether it is like the `whole` row beside it but for a cell that is no number. A title or a header is not."""
    cells = row.cells
    if len(whole.cells) == 1 and _has_a_remark(row, whole) and _is_printed_like_a_tap(cells[0], whole.cells[0]):
        return True  # but it may be a title that starts with a number, so it is not taken for a row
    if len(whole.cells) == 1 and len(cells) == 2:  # a word and its number, such as "ca. 0.5"
        cells = [" ".join(cells)]
    if len(cells) != len(whole.cells):
        return False
    expected = [cell for cell, like in zip(cells, whole.cells, strict=True) if is_number(like)]
    lost = [cell for cell in expected if not is_number(cell)]
    if all(_LOST_NUMBER.fullmatch(cell) for cell in lost):
        return True
    # A header may name its columns by numbers, such as angles, but those are whole and its first cell has no digit.
    has_decimals = any(is_number(cell) and decimal_mark(cell) for cell in expected)
    is_no_header = re.search(r"\d", lost[0]) is not None or _is_printed_alike(cells, whole.cells)
    has_a_number = len(lost) < len(expected)
    return len(lost) == 1 and ((has_decimals and is_no_header) or (under_a_header and has_a_number))


def _is_printed_like_a_tap(cell: str, tap: str) -> bool:
    return decimal_mark(cell) is not None and (_is_printed_alike([cell], [tap]) or len(cell) > _LONGEST_IN_A_TITLE)


def _is_printed_alike(cells: list[str], whole: list[str]) -> bool:
    """Whether each of its numbers has the digits of the one beside it, before the mark and after it."""

    def shape(cell: str) -> str:
        return re.sub(r"\d", "0", cell.lstrip("+-"))

    pairs = [(cell, like) for cell, like in zip(cells, whole, strict=True) if is_number(cell)]
    return not _NAMES_AN_AXIS.search(cells[0]) and all(shape(cell) == shape(like) for cell, like in pairs)


def _decimal_mark(rows: list[Row]) -> str | None:
    """The decimal mark, if the numbers show just one."""
    sample = rows[:: max(1, len(rows) // _MARK_SAMPLE)]
    marks = {decimal_mark(cell) for row in sample for cell in row.cells if is_number(cell)} - {None}
    return marks.pop() if len(marks) == 1 else None
