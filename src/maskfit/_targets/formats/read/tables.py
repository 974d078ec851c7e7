"""Coefficients from a plain table: a column or a row of taps, or a row for each section."""

import re
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._base.wording import key
from maskfit._curves.headers import FREQUENCY
from maskfit._targets.formats.read.arrays import is_unsettled, warn_of_unused
from maskfit._targets.formats.read.biquads import is_a_part, names_sections, of_any_layout, sections_named
from maskfit._targets.formats.read.coefficients import Choices, Coefficients, from_array, from_ratio
from maskfit._targets.formats.read.lists import listed
from maskfit._text.cells import is_number, to_float
from maskfit._text.parsing import parse_table, without_comments
from maskfit._text.tables import TextTable

_IMAGINARY = re.compile(r"\d[ij]\b")
_NAMED_NUMBER = re.compile(r'(?m)^[ "]*(\w+)[ "]*[,;:=\t][ "]*([-+]?\d*\.\d+(?:[eE][-+]?\d+)?)[\s",;]*$')
_NUMBERS_ROWS = re.compile(r"|#|n|i|k|no\.?|nr\.?|index|idx|sample|section|stage|biquad|sos|filter")
_RATIOS = (["b", "a"], ["num", "den"], ["numerator", "denominator"])
_LEAST_NUMBERED = 3  # rows; fewer may count up by chance
_SECTION, _A0 = 6, 3  # the numbers in a section's row, and the place of its a0
_MOSTLY = 0.6  # of the steps in a column: if so many are 1, it numbers the rows
_LEAST_WRAPPED = 3  # numbers in a row; a shorter last row of fewer columns has more likely lost a cell


def table_coefficients(text: str, source: str, choices: Choices) -> Coefficients:
    bare = without_comments(text)
    if _IMAGINARY.search(bare) or re.fullmatch(r"\s*(?:\w+\s*=\s*)?\([^()]*,[^()]*\)\s*", bare):  # or a tuple
        return from_array(listed(re.sub(r"\w+\s*=", "", bare, count=1), source), source)
    table = parse_table(text, source, 1)
    names = _names(table)
    _warn_of_what_is_left_out(table, text)
    if choices.layout is None and names_sections(names):
        return _named_sections(table, names)
    if choices.column is not None:
        return _one_column(table, names, _called(table, names, choices.column))
    if _is_a_measurement(table, names):
        raise SpecError(f"{source} is a measurement, with a column of frequencies; give the coefficients of a filter")
    if _is_one_wrapped_list(table, text, names):
        one_a_row = [replace(row, cells=[cell]) for row in table.rows for cell in row.cells]
        return of_any_layout(np.array(table.numbers(one_a_row, 0)), source, choices)
    return _from_columns(table, names, choices)


def _warn_of_what_is_left_out(table: TextTable, text: str) -> None:
    """A gain in a title or a footer; and a gap in a single column, as some spreadsheets save an empty cell."""
    for name, value in _NAMED_NUMBER.findall(without_comments(text)):
        if is_unsettled(name):
            warn_of_unused(name, float(value), table.source)
    lines = text.split("\n")
    gaps = [number for number in range(table.rows[0].line, table.rows[-1].line) if not lines[number - 1].strip()]
    if table.width == 1 and len(gaps) == 1 and len(table.rows) > 2:
        words = f"{table.source}, line {gaps[0]} is empty, and was passed over; if a tap belongs there, put it back"
        warn(MaskfitWarning(words))


def _names(table: TextTable) -> list[str]:
    """One for each column, in small letters; none if the line above the rows is no header."""
    headings = [line for line in table.preamble if line.strip()]
    names = [name.strip(' "').lower() for name in table.header_cells(headings[-1] if headings else "")]
    if names_sections(names) and len(names) == table.width - 1:  # a column of row numbers may have no name
        names.insert(0, "")
    return names if names_sections(names) or len(names) == table.width else []


def _numeric(table: TextTable) -> list[int]:
    """A column with no number at all holds remarks."""
    return [column for column in range(table.width) if any(is_number(row.cell(column)) for row in table.rows)]


def _is_a_measurement(table: TextTable, names: list[str]) -> bool:
    """By its header or its units; or by a first column that rises as frequencies do, and does not just count."""
    rows = table.rows
    if rows[0].units or (len(names) > 1 and FREQUENCY.search(names[0])):
        return True
    first = [to_float(row.cell(0), table.decimal or ".") for row in rows]
    if table.width < 2 or len(rows) < _LEAST_NUMBERED or None in first:
        return False
    if table.width == _SECTION and len({row.cell(_A0) for row in rows}) == 1:  # the b0 of integer sections may rise
        return False
    steps = np.diff(np.array(first, float))
    return bool((steps > 0).all() and np.median(steps) > 1 and (first[0] or 0) >= 0)


def _named_sections(table: TextTable, names: list[str]) -> Coefficients:
    rows = table.rows
    header_line = rows[0].line - 1
    if table.width > len(names):
        wide = next(row for row in rows if len(row.cells) > len(names))
        raise table.error(wide.line, f"the header has {len(names)} names for more columns; name each of them")
    labels = [at for at, name in enumerate(names) if not is_a_part(name) and _NUMBERS_ROWS.fullmatch(name)]
    for column in labels:
        if column in _numeric(table):
            _numbers_the_rows(table, column, is_named_so=True)
    parts = [at for at, name in enumerate(names) if is_a_part(name) or (at in _numeric(table) and at not in labels)]
    matrix = np.array([table.numbers(rows, column) for column in parts]).T
    try:
        sos = sections_named(matrix, [names[column] for column in parts], 1.0)
    except ValueError as fault:
        remedy = "name the numerator b0 b1 b2, and the denominator a0 a1 a2"
        raise table.error(header_line, f"the header will not do, since {fault}; {remedy}") from None
    return from_array(sos, table.source).taken("by the names of the columns")


def _called(table: TextTable, names: list[str], wanted: str | int) -> int:
    """By its name, or else by its number from 1."""
    numeric = _numeric(table)
    name = str(wanted).strip().lower()
    matches = [at for at in numeric if names[at : at + 1] == [name]] or [at for at in numeric if str(at + 1) == name]
    if len(matches) != 1:
        raise _no_column(table, names, numeric, f"has {len(matches) or 'no'} columns called {wanted!r:.60}")
    return matches[0]


def _no_column(table: TextTable, names: list[str], columns: list[int], fault: str) -> SpecError:
    labels = ", ".join(f"{at + 1} {names[at]!r}" if names else str(at + 1) for at in columns)
    return SpecError(
        f"{table.source} {fault}; choose one of {labels} with {key('column')}",
        field="column",
        remedies=[{"column": at + 1} for at in columns],
    )


def _one_column(table: TextTable, names: list[str], column: int) -> Coefficients:
    """Of several filters side by side, it may end before the others."""
    rows = list(table.rows)
    while len(_numeric(table)) > 2 and len(rows) > 1 and not rows[-1].cell(column):
        rows.pop()
    label = f"`{names[column]}`" if names and names[column] else column + 1
    return from_array(table.numbers(rows, column), table.source).taken(f"from the column {label}")


def _is_one_wrapped_list(table: TextTable, text: str, names: list[str]) -> bool:
    """One line; or lines that each end in a comma; or full lines and a shorter last one."""
    *full, last = table.rows
    if not full:
        return len(_numeric(table)) == table.width and table.width not in (2, 6)
    if len(names) > 1:
        return False
    lines = text.split("\n")
    if table.width > 1 and all(re.search(r",\s*(?:(?:[#%]|//).*)?$", lines[row.line - 1]) for row in full):
        return table.width not in (5, 6) or any(len(row.cells) != table.width for row in table.rows)
    are_full = all(len(row.cells) == table.width == len(list(filter(is_number, row.cells))) for row in full)
    is_long = table.width > _LEAST_WRAPPED and table.width not in (5, 6, 7)  # which a section's row may be
    return are_full and is_long and len(last.cells) < table.width


def _from_columns(table: TextTable, names: list[str], choices: Choices) -> Coefficients:
    rows = table.rows
    numeric = _numeric(table)
    _refuse_a_stray_cell(table, numeric)
    columns = _without_row_numbers(table, names, numeric)
    if not columns:
        raise _no_column(table, names, numeric, "has only columns that count up")
    matrix = np.array([table.numbers(rows, column) for column in columns]).T
    own = [names[at] for at in columns] if names else []
    if choices.layout is None and len(columns) == 5 and len(rows) > 1 and (matrix[:, 3] == 1).all():
        message = "these rows look like sections, but only 5 columns hold plain numbers; give b0 b1 b2 a0 a1 a2"
        raise table.error(rows[0].line, message)
    if choices.layout is not None or len(columns) == 5 or _are_sections(matrix):
        return of_any_layout(matrix, table.source, choices)
    if len(columns) == 1 and len(numeric) > 1:
        return _one_column(table, names, columns[0])
    if len(columns) == 1 or (len(rows) == 1 and not (len(columns) == 2 and choices.pairs)):
        return of_any_layout(matrix.ravel(), table.source, choices)
    if own in _RATIOS:
        return from_ratio(matrix[:, 0], matrix[:, 1], table.source)
    if len(columns) == 2 and (choices.pairs or any(name.startswith("im") for name in own)):
        return from_array(matrix, table.source, pairs=True)
    if len(columns) == 6 and not names:
        at = int(np.argmax(matrix[:, 3] != np.median(matrix[:, 3])))
        message = f"rows of six are sections if all have one a0, but this has {matrix[at, 3]:g}"
        raise table.error(rows[at].line, f"{message}; correct it, or give {key('layout')} or {key('column')}")
    if not names and 2 in matrix.shape and matrix[(0, 1) if len(columns) == 2 else (1, 0)] == 1:
        fault = "may be a numerator and a denominator: then write them as b = [...] and a = [...]. Or it holds taps"
        raise _no_column(table, names, columns, fault)
    raise _no_column(table, names, columns, f"has {len(rows)} rows of {len(columns)}, which may be several filters")


def _refuse_a_stray_cell(table: TextTable, numeric: list[int]) -> None:
    """Where most rows have fewer numbers than some, the fault is in those."""
    counts = [len([at for at in numeric if at < len(row.cells)]) for row in table.rows]
    usual = int(np.median(counts))
    if counts.count(usual) > len(counts) / 2 and max(counts) > usual:
        row = table.rows[counts.index(max(counts))]
        belong = "one belongs" if usual == 1 else f"{usual} belong"
        raise table.error(row.line, f"{len(row.cells)} values stand where {belong}; use one decimal mark throughout")


def _without_row_numbers(table: TextTable, names: list[str], numeric: list[int]) -> list[int]:
    """Without a header, only the first column may hold them."""
    if len(numeric) == 1:
        return numeric
    named_so = [at for at in numeric if names and _NUMBERS_ROWS.fullmatch(names[at])]
    counting = [at for at in named_so or numeric[:1] if _numbers_the_rows(table, at, is_named_so=bool(named_so))]
    return [at for at in numeric if at not in counting]


def _numbers_the_rows(table: TextTable, column: int, is_named_so: bool) -> bool:
    """Whether it counts up. If it does but for a step, a row has been lost or repeated."""
    if not is_named_so and len(table.rows) < _LEAST_NUMBERED:
        return False
    values = np.array(table.numbers(table.rows, column))
    in_step = np.diff(values) == 1
    counts = (values == values.round()).mean() >= _MOSTLY and (is_named_so or in_step.mean() >= _MOSTLY)
    if counts and not in_step.all():
        at = int(in_step.argmin()) + 1
        message = f"the number {values[at]:g} follows {values[at - 1]:g}, as if a row were lost or repeated; correct it"
        raise table.error(table.rows[at].line, message)
    return bool(counts)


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
