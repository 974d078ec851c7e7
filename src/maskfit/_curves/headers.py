"""The names of a table's columns, and from those, which of them holds the frequency and which the level."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._text.cells import PATTERNS, is_number
from maskfit._text.tables import Row, TextTable

FREQUENCY = re.compile(r"fr[e\u00e9\ufffd]q|(?<![a-z/\d])(?<!\d )[kmg]?hz|^f$", re.IGNORECASE)
_NOT_A_LEVEL = re.compile(r"phase|\bdeg|\brad|delay|coher|ohm|imped|index|^(?:no|nr|id|#)\.?$|^$", re.IGNORECASE)
_LEVELS = (r"^raw\b", r"spl", r"db", r"mag|level|ampl|gain|resp|pegel")  # in order of preference
_WITH_A_UNIT = re.compile(r".+[(\[]")
_UNDER = " / "  # joins a title and the name under it
_HEADER_LINES = 3  # right above the rows, in which names are looked for
_LOOKED_AT = 50  # rows, to tell which columns hold numbers
_LEAST_NUMBERED = 4  # rows; fewer may count up by chance


@dataclass(frozen=True)
class NamedTable:
    table: TextTable
    names: list[str]  # one for each column; empty where it has none
    header: str  # the whole line that names the frequency, if any does

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def description(self, column: int) -> str:
        """The text in which the column's unit is looked for."""
        return self.names[column] or self.header

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        rows = self.table.rows[:_LOOKED_AT]
        return [column for column in range(self.table.width) if any(is_number(row.cell(column)) for row in rows)]

    @cached_property
    def frequencies(self) -> list[int]:
        """The columns that are named as frequencies."""
        return [column for column in self.numeric if FREQUENCY.search(self.names[column]) and not self._in_db(column)]

    @cached_property
    def choices(self) -> list[int]:
        """The columns that could be the level. If none is named as the frequency, that is the first."""
        frequencies = self.frequencies or self.numeric[:1]
        return [column for column in self.numeric if column not in frequencies]

    def _in_db(self, column: int) -> bool:
        return "db" in self.names[column].lower()

    def listing(self) -> str:
        """The choices, as a message lists them."""
        return ", ".join(map(self.label, self.choices))

    def label(self, column: int) -> str:
        name = self.names[column]
        return f"{column + 1} {name!r}" if name else str(column + 1)

    @cached_property
    def levels(self) -> list[int]:
        """The choices that are not named as something else. The last of a bare three is a phase."""
        if not any(self.names):
            return self.choices[:1] if len(self.choices) == 2 else self.choices
        return [column for column in self.choices if self._in_db(column) or not _NOT_A_LEVEL.search(self.names[column])]

    def frequency_for(self, level: int) -> int:
        """The nearest column of frequencies before that of the level, or else the first."""
        before = [column for column in self.frequencies if column < level]
        return before[-1] if before else (self.frequencies or self.numeric)[0]

    def called(self, wanted: str | int) -> list[int]:
        """The choices that have this name; or else this number, from 1; or else this as a word in their name."""
        wanted = str(wanted).strip().lower()
        names = {column: self.names[column].lower() for column in self.choices}
        # A column under a title of its own has both in its name.
        if exact := [column for column, name in names.items() if wanted in (name, *name.split(_UNDER))]:
            return exact
        if numbered := [column for column in names if str(column + 1) == wanted]:
            return numbered
        word = re.compile(rf"(?<![\w-]){re.escape(wanted)}(?!\w)")
        return [column for column, name in names.items() if word.search(name.replace(_UNDER, " ", 1))]

    def usual_level(self) -> int:
        """The column of the level, where the user chose none."""
        if not self.choices:
            raise SpecError(f"{self.table.source} has only frequencies; export the magnitude too")
        if not any(self.names):
            return self.choices[0]
        levels = self.levels
        if not levels:
            raise SpecError(
                f"{self.table.source} has no column of levels, only {self.listing()}; "
                f"export the magnitude, or give {key('column')}",
                field="column",
            )
        for pattern in _LEVELS:
            for column in levels:
                if re.search(pattern, self.names[column], re.IGNORECASE):
                    return column
        return levels[0]


def with_names(table: TextTable) -> NamedTable:
    """A column that the header does not name is called by the unit in its first cell, if that has one."""
    names, header = _header(table)
    if table.separator == ",":
        table = _without_commas_in_numbers(table, len(names))
    names = names + [""] * (table.width - len(names))
    units = table.rows[0].units
    named = NamedTable(table, [name or units.get(column, "") for column, name in enumerate(names)], header)
    if not named.frequencies:
        _refuse_row_numbers(table, named.numeric)
    return named


def _header(table: TextTable) -> tuple[list[str], str]:
    """Each column's name, joined from the lines that head it; and the line that names the frequency."""
    last_lines = [line for line in table.preamble if line.strip(' \t,;|*#-="')][-_HEADER_LINES:]
    lines = [line for line in last_lines if ":" not in line and "=" not in line]  # the others are settings
    rows = [table.header_cells(line) for line in lines]
    usual_width, _ = Counter(len(row.cells) for row in table.rows).most_common(1)[0]
    is_delimited = table.separator not in PATTERNS
    with_frequency = [at for at, cells in enumerate(rows) if len(cells) > 1 and any(map(FREQUENCY.search, cells))]
    if not with_frequency:
        is_right_above = bool(lines) and lines[-1] == last_lines[-1]
        if is_delimited and is_right_above and len(rows[-1]) == usual_width:
            return rows[-1], ""
        return [], ""
    at = with_frequency[-1]
    names = rows[at]
    # Between spaces, a name of two words would be taken for two names.
    if not (is_delimited or len(names) == usual_width or all(map(_WITH_A_UNIT.match, names))):
        return [], lines[at]
    for titles in rows[:at]:
        names = _under(titles, names)
    return names, lines[at]


def _under(titles: list[str], names: list[str]) -> list[str]:
    """The names, each with the title that stands over it."""
    if len(titles) == len(names):
        pairs = zip(titles, names, strict=True)
        return [title + _UNDER + name if title and name else title or name for title, name in pairs]
    # Klippel puts a title over each pair of columns, a frequency and a level.
    over_pairs = len(names) > 3 and len(titles) == len(names) - 1 and not any(titles[1::2])
    if over_pairs:
        return [titles[column - 1] + _UNDER + name if column % 2 else name for column, name in enumerate(names)]
    return names


def _without_commas_in_numbers(table: TextTable, named: int) -> TextTable:
    """In a comma-separated file, a comma inside a number shifts the columns. Mend what is certain; refuse the rest.

    `named` is the number of names in the header, if there is one.
    """
    width = named or min(len(row.cells) for row in table.rows)
    rows = []
    for row in table.rows:
        if len(row.cells) == width + 1 and _starts_with_thousands(row, table.decimal):
            row = replace(row, cells=[row.cells[0] + row.cells[1], *row.cells[2:]])
        if len(row.cells) > width:
            raise table.error(
                row.line,
                f"{len(row.cells)} values stand where {width} belong; "
                "if commas are decimal marks, separate the columns by semicolons",
            )
        rows.append(row)
    table = replace(table, rows=rows)
    if not named:
        _refuse_doubtful_commas(table)
    return table


def _starts_with_thousands(row: Row, decimal: str | None) -> bool:
    """Whether its first two cells are one number such as 2,217.77; or 16,000, in a file with decimal points."""
    fraction = r"(\.\d+)?" if decimal == "." else r"\.\d+"
    return re.fullmatch(r"[1-9]\d{0,2},\d{3}" + fraction, ",".join(row.cells[:2])) is not None


def _refuse_doubtful_commas(table: TextTable) -> None:
    """Without a header, rows that are all alike may all hold a comma inside a number."""
    rows = table.rows
    all_whole = all(re.fullmatch(r"[-+]?\d+", cell) for row in rows for cell in row.cells)
    if table.width >= 4 and all_whole:  # two numbers with decimal commas make four cells
        message = "the commas could be decimal marks or separators; separate the columns by semicolons"
        raise table.error(rows[0].line, message)
    if table.width >= 3 and all(_starts_with_thousands(row, None) for row in rows):
        raise table.error(rows[0].line, "the first comma could be a thousands separator; add a header, or remove it")


def _refuse_row_numbers(table: TextTable, numeric: list[int]) -> None:
    """A first column that counts from 0 or 1, before one that rises and a third, may not be the frequency."""
    rows = table.rows
    if len(numeric) < 3 or len(rows) < _LEAST_NUMBERED or rows[0].cell(numeric[0]) not in ("0", "1"):
        return
    first = table.numbers(rows, numeric[0], in_order=True)
    second = table.numbers(rows, numeric[1], in_order=True)
    if (np.diff(first) == 1).all() and (np.diff(second) > 0).all():
        raise table.error(rows[0].line, "the first column could be row numbers; add a header that names the frequency")
