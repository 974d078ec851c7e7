"""A table of numbers, and the values in its columns. Whatever could be read in two ways is refused, with its line."""

import re
from dataclasses import dataclass, field

from maskfit._base.errors import SpecError
from maskfit._text.cells import PATTERNS, as_spreadsheets_negate, decimal_mark, is_number, split, to_float

_NAME_WITH_UNIT = re.compile(
    r'"[^"]*"|[^\s(\[]+'
    r"(?:\s*(?:[(\[][^)\]]*[)\]]|(?:in |/ ?)?\b(?:[kMG]?Hz|dB|deg)\b(?=\s+[A-Za-z]{4}|\s*$)))*"
)


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    units: dict[int, str] = field(default_factory=dict)  # for each cell that had one after its number

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class TextTable:
    source: str
    separator: str
    preamble: list[str]  # the lines above the first row
    rows: list[Row]
    decimal: str | None  # the mark that the file as a whole shows to be the decimal one

    def error(self, line: int, message: str) -> SpecError:
        return SpecError(f"{self.source}, line {line}: {message}")

    @property
    def width(self) -> int:
        """The number of cells in the longest row."""
        return max(len(row.cells) for row in self.rows)

    def numbers(self, rows: list[Row], column: int, in_order: bool = False) -> list[float]:
        """A column's values. If they should be `in_order`, up or down, that may settle what a lone mark means."""
        for row in rows:
            if not is_number(row.cell(column)):
                negative = as_spreadsheets_negate(row.cell(column))
                remedy = f"if it is negative, write it as {negative}" if negative else "correct it"
                raise self.error(row.line, f"column {column + 1} holds {row.cell(column)!r}, not a number; {remedy}")
        mark = self._mark_shown(rows, column) or self._mark_implied(rows, column, in_order)
        values = []
        for row in rows:
            value = to_float(row.cell(column), mark)
            if value is None:
                raise self.error(row.line, f"{row.cell(column)!r} is not a number; correct its separators")
            values.append(value)
        return values

    def _mark_shown(self, rows: list[Row], column: int) -> str | None:
        """The decimal mark, if any number in the column shows it."""
        last_line_with = {}
        for row in rows:
            if mark := decimal_mark(row.cell(column)):
                last_line_with[mark] = row.line
        if len(last_line_with) > 1:
            message = f"column {column + 1} mixes decimal points and decimal commas; use one of them"
            raise self.error(max(last_line_with.values()), message)
        return next(iter(last_line_with), None)

    def _mark_implied(self, rows: list[Row], column: int, in_order: bool) -> str:
        """The decimal mark for numbers such as 1,500: the only one that puts them in order, or else the file's."""
        cells = [row.cell(column) for row in rows]
        marked = [row for row, cell in zip(rows, cells, strict=True) if "," in cell or "." in cell]
        if not marked:
            return "."
        if in_order:
            ordering = [mark for mark in ".," if _are_in_order(cells, mark)]
            if len(ordering) == 1:
                return ordering[0]
        cell = marked[0].cell(column)
        mark = "," if "," in cell else "."
        # Thousands are grouped only in some cells of a column, but decimals are printed in all.
        like_decimals = len(marked) == len(cells)
        if self.decimal is None:
            ambiguous = mark == "," and (in_order or like_decimals)
        else:
            ambiguous = self.decimal != mark and like_decimals and not in_order
        if ambiguous:
            message = f"{cell!r} could be a decimal or a thousands separator; save it with plain decimal points"
            raise self.error(marked[0].line, message)
        return self.decimal or "."

    def header_cells(self, line: str) -> list[str]:
        """A line above the rows, cut as the rows are. Units stay with the name before them."""
        line = re.sub(r"^\s*(?:[*#!%]+|//)[ ]*", "", line)  # a header may be a comment
        if self.separator not in PATTERNS:
            cells = split(line, self.separator)
            if len(cells) > 1:
                return cells
        for separator in ("\t", ";", ","):
            if separator in line:
                return split(line, separator)
        between_wide_gaps = re.split(r"\s{2,}", line.strip())
        if len(between_wide_gaps) == len(self.rows[0].cells):
            return between_wide_gaps
        return [name.strip('"') for name in _NAME_WITH_UNIT.findall(line)]


def _are_in_order(cells: list[str], decimal: str) -> bool:
    """Whether, with this decimal mark, they are numbers that only rise or only fall."""
    values = [to_float(cell, decimal) for cell in cells]
    numbers = [value for value in values if value is not None]
    return len(numbers) == len(values) and numbers in (sorted(numbers), sorted(numbers, reverse=True))
