"""Plain lists of coefficients, as Python, MATLAB, C and spreadsheets write them."""

import re
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.read.named_columns import named_sections
from maskfit._text.cells import is_number
from maskfit._text.parsing import parse_table
from maskfit._text.tables import TextTable

_SPACED_SIGN = re.compile(r"(?<=[\d.]) *([-+]) +(?=[\d.]+(?:[eE][-+]?\d+)?[ij])")  # as in 1 + 2i
_ELLIPSIS = re.compile(r"\d\s*\.\.\.|\.\.\.\s*,?\s*[-\d]")  # beside a number
_WORD = re.compile(r"[^\s,;()\[\]{}]+")
_C_SUFFIX = re.compile(r"(?<=[\d.])[fFlL]$")
_BRACKETED = re.compile(r"\[\s*[-+(\[]?\s*[-+]?[.\d].*\]", re.DOTALL)
_NAME = re.compile(r"\w*[A-Za-z]\w*")
_INNERMOST_LIST = re.compile(r"\[[^\[\]]*\]")
_IMAGINARY = re.compile(r"\d[ij]\b")
_BREAK_AFTER_A_COMMA = re.compile(r",\s*\n\s*[-+.\d]")
_LEAST_NUMBERED = 3  # rows; fewer may count up by chance


def listed(text: str, source: str, first_line: int = 1) -> list[complex]:
    """Numbers as programs print them, between commas, semicolons, spaces or brackets."""
    values = []
    for number, line in enumerate(_SPACED_SIGN.sub(r"\1", text).split("\n"), first_line):
        if _ELLIPSIS.search(line.rstrip().removesuffix("...")):  # at its end, that continues a line in MATLAB
            raise SpecError(f"{source}, line {number}: '...' stands for numbers that were not printed; save them all")
        for word in _WORD.findall(line.replace("...", " ")):
            try:
                values.append(_value_of(word))
            except ValueError:
                message = f"{source}, line {number}: {word!r:.40} is not a number; correct or delete it"
                raise SpecError(message) from None
    return values


def _value_of(word: str) -> complex:
    if "x" in word.lower():
        return int(word, 16)
    return complex(_C_SUFFIX.sub("", re.sub("i$", "j", word)))


def line_at(text: str, position: int) -> int:
    """The number of the line in which the character stands."""
    return 1 + text.count("\n", 0, position)


def plain_coefficients(text: str, bare: str, source: str, pairs: bool) -> Coefficients:
    """A bracketed list, complex numbers, or a table. `bare` is the text without its comments."""
    bracketed = _BRACKETED.search(bare)
    if bracketed and not _has_numbers(bare.replace(bracketed[0], "")):
        values = listed(bracketed[0], source, line_at(bare, bracketed.start()))
        rows = len(_INNERMOST_LIST.findall(bracketed[0]))
        is_a_matrix = rows > 1 and len(values) % rows == 0
        return from_array(np.reshape(values, (rows, -1)) if is_a_matrix else values, source, pairs)
    if _IMAGINARY.search(bare):
        return from_array(listed(bare, source), source)
    return _from_table(parse_table(text, source, 1), pairs, is_wrapped=bool(_BREAK_AFTER_A_COMMA.search(bare)))


def _has_numbers(text: str) -> bool:
    """Whether it has a digit that is no part of a name."""
    return re.search(r"\d", _NAME.sub("", text)) is not None


def _from_table(table: TextTable, pairs: bool, is_wrapped: bool) -> Coefficients:
    """`is_wrapped` says that its rows are one list, broken over lines after its commas."""
    headings = [line for line in table.preamble if line.strip()]
    names = table.header_cells(headings[-1] if headings else "")
    sections = named_sections(table, names)
    if sections is not None:
        return from_array(sections, table.source)
    matrix = _without_row_numbers(_matrix(table))
    rows, columns = matrix.shape
    if _are_sections(matrix) or (columns == 2 and (rows > 1 or pairs)):
        names_a_part = any(name.lower().startswith("im") for name in names)
        return from_array(matrix, table.source, pairs or names_a_part)
    if columns == 5 and rows > 1 and (matrix[:, 3] == 1).all():
        message = "these rows look like sections, but only 5 columns hold plain numbers; give b0 b1 b2 a0 a1 a2"
        raise table.error(table.rows[0].line, message)
    if rows > 1 and columns > 1 and not is_wrapped:
        message = f"{rows} rows of {columns} could be one filter or several; give one number a line"
        raise table.error(table.rows[0].line, message)
    return from_array(matrix.ravel(), table.source)


def _matrix(table: TextTable) -> Floats:
    """The columns of numbers; rows of uneven length are one list. A column with no number at all holds remarks."""
    rows = table.rows
    numeric = [column for column in range(table.width) if any(is_number(row.cell(column)) for row in rows)]
    widths = [len([column for column in numeric if column < len(row.cells)]) for row in rows]
    if len(set(widths)) == 1 and len(rows) > 1:
        return np.array([table.numbers(rows, column) for column in numeric]).T
    is_one_column = min(widths) == 1 and widths.count(1) > len(widths) / 2
    if is_one_column and len(set(widths[:-1])) > 1:  # a wrapped list may end in a row of any length
        row = next(row for row, width in zip(rows, widths, strict=True) if width > 1)
        raise table.error(row.line, f"{len(row.cells)} values stand where one belongs; use one decimal mark throughout")
    one_a_row = [replace(row, cells=[cell]) for row in rows for cell in row.cells]
    return np.array([table.numbers(one_a_row, 0)])


def _without_row_numbers(matrix: Floats) -> Floats:
    rows, columns = matrix.shape
    if rows < _LEAST_NUMBERED or columns < 2:
        return matrix
    counts_up = matrix[0, 0] in (0, 1) and (np.diff(matrix[:, 0]) == 1).all()
    return matrix[:, 1:] if counts_up else matrix


def _are_sections(matrix: Floats) -> bool:
    """Whether these are rows of six with one a0."""
    if matrix.shape[1] != 6:
        return False
    a0 = matrix[0, 3]
    if a0 < 1 or (matrix[:, 3] != a0).any():
        return False
    if len(matrix) > 1:
        return True
    # One row could be six taps. A section has a0 = 1, or a power of two, and is not symmetric.
    symmetric = (np.abs(matrix[0]) == np.abs(matrix[0, ::-1])).all()
    return bool(np.log2(a0).is_integer() and not symmetric)
