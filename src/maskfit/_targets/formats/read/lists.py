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


def listed(text: str, source: str, lines_before: int = 0) -> list[complex]:
    """Numbers as programs print them, between commas, semicolons, spaces or brackets."""
    values = []
    text = re.sub(r"(?<=[\d.]) *([-+]) +(?=[\d.]+(?:[eE][-+]?\d+)?[ij])", r"\1", text)
    for number, line in enumerate(text.split("\n"), 1 + lines_before):
        if re.search(r"\d\s*\.\.\.|\.\.\.\s*,?\s*[-\d]", line.rstrip().removesuffix("...")):
            raise SpecError(f"{source}, line {number}: '...' stands for numbers that were not printed; save them all")
        for word in re.findall(r"[^\s,;()\[\]{}]+", line.replace("...", " ")):
            try:
                hexadecimal = "x" in word.lower()
                values.append(
                    int(word, 16) if hexadecimal else complex(re.sub(r"(?<=[\d.])[fFlL]$", "", re.sub("i$", "j", word)))
                )
            except ValueError:
                raise SpecError(
                    f"{source}, line {number}: {word!r:.40} is not a number; correct or delete it"
                ) from None
    return values


def plain_coefficients(text: str, bare: str, source: str, pairs: bool) -> Coefficients:
    """A bracketed list, complex numbers, or a table. `bare` is the text without its comments."""
    bracketed = re.search(r"\[\s*[-+(\[]?\s*[-+]?[.\d].*\]", bare, re.DOTALL)
    if bracketed and not re.search(r"\d", re.sub(r"\w*[A-Za-z]\w*", "", bare.replace(bracketed[0], ""))):
        values = listed(bracketed[0], source, bare[: bracketed.start()].count("\n"))
        rows = len(re.findall(r"\[[^\[\]]*\]", bracketed[0]))
        return from_array(
            np.reshape(values, (rows, -1)) if rows > 1 and len(values) % rows == 0 else values, source, pairs
        )
    if re.search(r"\d[ij]\b", bare):
        return from_array(listed(bare, source), source)
    table = parse_table(text, source, 1)
    names = table.header_cells(next((line for line in reversed(table.preamble) if line.strip()), ""))
    if (sections := named_sections(table, names)) is not None:
        return from_array(sections, source)
    matrix = _without_row_numbers(_matrix(table))
    if _are_sections(matrix) or (matrix.shape[1] == 2 and len(matrix) > 1 - pairs):
        return from_array(matrix, source, pairs or any(name.lower().startswith("im") for name in names))
    if matrix.shape[1] == 5 and len(matrix) > 1 and (matrix[:, 3] == 1).all():
        message = "these rows look like sections, but only 5 columns hold plain numbers; give b0 b1 b2 a0 a1 a2"
        raise table.error(table.rows[0].line, message)
    wraps = re.search(r",\s*\n\s*[-+.\d]", bare)  # one list, broken over lines after its commas
    if min(matrix.shape) > 1 and not wraps:
        shape = f"{len(matrix)} rows of {matrix.shape[1]}"
        raise table.error(table.rows[0].line, f"{shape} could be one filter or several; give one number a line")
    return from_array(matrix.ravel(), source)


def _matrix(table: TextTable) -> Floats:
    """The columns of numbers; rows of uneven length are one list. A column with no number at all holds remarks."""
    rows = table.rows
    numeric = [i for i in range(max(len(row.cells) for row in rows)) if any(is_number(row.cell(i)) for row in rows)]
    widths = [sum(column < len(row.cells) for column in numeric) for row in rows]
    if len(set(widths)) == 1 and len(rows) > 1:
        return np.array([table.numbers(rows, column) for column in numeric]).T
    if len(set(widths[:-1])) > 1 and min(widths) == 1 and widths.count(1) > len(widths) / 2:
        row = rows[[width > 1 for width in widths].index(True)]
        raise table.error(row.line, f"{len(row.cells)} values stand where one belongs; use one decimal mark throughout")
    return np.array([table.numbers([replace(row, cells=[cell]) for row in rows for cell in row.cells], 0)])


def _without_row_numbers(matrix: Floats) -> Floats:
    counted = len(matrix) > 2 and matrix.shape[1] > 1 and matrix[0, 0] in (0, 1) and (np.diff(matrix[:, 0]) == 1).all()
    return matrix[:, 1:] if counted else matrix


def _are_sections(matrix: Floats) -> bool:
    """One row of six could be six taps; a section has a0 = 1, or a power of two, and is not symmetric."""
    if matrix.shape[1] != 6 or matrix[0, 3] < 1 or (matrix[:, 3] != matrix[0, 3]).any():
        return False
    symmetric = (np.abs(matrix[0]) == np.abs(matrix[0, ::-1])).all()
    return len(matrix) > 1 or (np.log2(matrix[0, 3]).is_integer() and not symmetric)
