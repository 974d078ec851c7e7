"""A recording as a text table: its header, its time column, and a column for each channel, which may have gaps."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._curves.clocks import Clock, clock_of, is_a_date, names_time, rises_evenly
from maskfit._text.cells import SHEET_ERROR, SPACE, decimal_mark, is_number, split
from maskfit._text.parsing import without_comments
from maskfit._text.tables import Row, TextTable

_GAP = re.compile(rf"|(?i:[-+]?nan|n/?a|<na>|null|none)|{SHEET_ERROR}")
_COUNTS_ROWS = re.compile(r"(?i)|index|samples?(?:[ _](?:index|number))?|n")  # pandas leaves its index unnamed
_SEPARATORS = (";", "\t", "|", ",")  # from the least likely to stand inside a number
_MARK_SAMPLE = 2000  # rows in which the decimal mark is looked for


@dataclass(frozen=True)
class RecordedTable:
    table: TextTable
    names: list[str]  # of the columns, if it has a header
    channels: list[int]  # the columns that hold the signal
    samples: Floats  # a column for each of those, with NaN in the gaps
    clock: Clock | None
    counters: list[int]  # the columns that number the rows
    labels: list[int]  # those that hold words

    def text_with(self, samples: Floats, new_rate: float | None) -> str:
        """The same table with other samples. Its other columns stay, unless the rate is new or a row is."""
        table = self.table
        decimal = table.decimal or "."
        kept = [] if new_rate else table.rows[: len(samples)]
        added = range(len(kept), len(samples))
        columns = [[row.cell(column) for row in kept] + [""] * len(added) for column in range(self.width)]
        for column, values in zip(self.channels, samples.T.tolist(), strict=True):
            gap = "" if table.separator != SPACE and self.width > 1 else "nan"  # a blank cell would not show
            columns[column] = [gap if math.isnan(value) else repr(value).replace(".", decimal) for value in values]
        for column in self.counters:
            first = int(table.rows[0].cell(column))
            columns[column][len(kept) :] = [str(first + index) for index in added]
        if self.clock and added:
            columns[self.clock.column][len(kept) :] = self.clock.cells(added, new_rate)
        body = io.StringIO()
        delimiter = " " if table.separator == SPACE else table.separator
        csv.writer(body, delimiter=delimiter, lineterminator="\n").writerows(zip(*columns, strict=True))
        return "".join(f"{line}\n" for line in table.preamble) + body.getvalue()

    @property
    def width(self) -> int:
        return len(self.channels) + len(self.counters) + len(self.labels) + (self.clock is not None)


def recorded_table(text: str, source: str) -> RecordedTable:
    table, names = _table_in(text, source)
    width = max(table.width, len(names))
    if names and table.width > len(names):
        row = next(row for row in table.rows if len(row.cells) > len(names))
        raise table.error(row.line, f"it has {len(row.cells)} cells, but the header names {len(names)}; correct it")
    time = _time_column(table, names, width)
    channels, counters, labels = [], [], []
    for column in range(width):
        cells = [row.cell(column) for row in table.rows]
        if column == time:
            continue
        if names and _COUNTS_ROWS.fullmatch(names[column]) and _counts_up(cells):
            counters.append(column)
        elif any(map(is_number, cells)) or all(map(_GAP.fullmatch, cells)):
            channels.append(column)
        else:
            labels.append(column)
    if not channels:
        raise SpecError(f"{source} has no column of samples beside its times; check the file")
    samples = np.column_stack([_samples_in(table, column) for column in channels])
    clock = None if time is None else clock_of(table, time, names[time] if names else "")
    return RecordedTable(table, names, channels, samples, clock, counters, labels)


def _table_in(text: str, source: str) -> tuple[TextTable, list[str]]:
    """The rows, and the names in the line above them if that is a header."""
    lines = text.rstrip("\n").split("\n")
    bare = without_comments("\n".join(lines)).split("\n")
    first = next((index for index, line in enumerate(bare) if _is_a_row(line)), None)
    if first is None:
        raise SpecError(f"{source} holds no rows of numbers; check the file")
    header = next((line for line in reversed(bare[:first]) if line.strip()), "")
    separator = _separator_of(bare[first])
    if separator == "," and header and "," not in header and bare[first].count(",") == 1:
        separator = ";"  # one column, with decimal commas
    # In a single column, a blank line is an empty cell.
    is_single = len(split(header or bare[first], separator)) == 1
    while is_single and header and not lines[first - 1].strip():
        first -= 1
    rows = [
        Row(index + 1, split(bare[index], separator))
        for index in range(first, len(lines))
        if bare[index].strip() or (is_single and not lines[index].strip())
    ]
    marks = (decimal_mark(cell) for row in rows[:_MARK_SAMPLE] for cell in row.cells if is_number(cell))
    decimal = "." if separator == "," else next(filter(None, marks), None)
    table = TextTable(source, separator, lines[:first], rows, decimal)
    if header:
        return table, [header.strip()] if is_single and table.width == 1 else table.header_cells(header)
    commented = table.header_cells(lines[first - 1]) if first else []  # as numpy.savetxt writes a header
    return table, commented if len(commented) == table.width else []


def _separator_of(line: str) -> str:
    return next((separator for separator in _SEPARATORS if separator in line), SPACE)


def _is_a_row(line: str) -> bool:
    """Whether it starts with a number or a date, after any gaps. pandas names its columns ",0,1" by default."""
    cells = split(line, _separator_of(line))
    if len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]:
        return False
    filled = [cell for cell in cells if not _GAP.fullmatch(cell)]
    if not filled:
        return bool(line.strip())
    return is_number(filled[0]) or is_a_date(filled[0])


def _time_column(table: TextTable, names: list[str], width: int) -> int | None:
    """One that is named for time, or a first that holds dates. Without names, a first that rises in even steps."""
    for column, name in enumerate(names):
        if names_time(name):
            return column
    if is_a_date(table.rows[0].cell(0)):
        return 0
    if not names and width > 1 and rises_evenly(_samples_in(table, 0)):
        return 0
    return None


def _counts_up(cells: Sequence[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and int(cells[-1]) - int(cells[0]) == len(cells) - 1


def _samples_in(table: TextTable, column: int) -> Floats:
    is_there = np.array([not _GAP.fullmatch(row.cell(column)) for row in table.rows])
    samples = np.full(len(table.rows), np.nan)
    samples[is_there] = table.numbers([row for row, there in zip(table.rows, is_there, strict=True) if there], column)
    return samples
