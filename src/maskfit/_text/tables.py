"""A table of numbers, and the values in its columns. Whatever could be read in two ways is refused, with its line."""

import re
from dataclasses import dataclass, field

from maskfit._base.errors import SpecError
from maskfit._text.cells import COMMA_SPACE, SPACE, decimal_mark, is_number, split, to_float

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

    def numbers(self, rows: list[Row], column: int, rising: bool = False) -> list[float]:
        """A column's values. If it should be `rising` or falling, that may settle what a lone mark means."""
        for row in rows:
            if not is_number(row.cell(column)):
                message = f"column {column + 1} holds {row.cell(column)!r}, not a number; correct or delete the row"
                raise self.error(row.line, message)
        mark, values = self._mark_shown(rows, column) or self._mark_implied(rows, column, rising), []
        for row in rows:
            if (value := to_float(row.cell(column), mark)) is None:
                raise self.error(row.line, f"{row.cell(column)!r} is not a number; correct its separators")
            values.append(value)
        return values

    def _mark_shown(self, rows: list[Row], column: int) -> str | None:
        """The decimal mark, if any number in the column shows it."""
        shown = {mark: row.line for row in rows if (mark := decimal_mark(row.cell(column)))}
        if len(shown) > 1:
            message = f"column {column + 1} mixes decimal points and decimal commas; use one of them"
            raise self.error(max(shown.values()), message)
        return next(iter(shown), None)

    def _mark_implied(self, rows: list[Row], column: int, rising: bool) -> str:
        """For numbers such as 1,500: the only mark that puts them in order, or else the one of the other columns."""
        cells = [row.cell(column) for row in rows]
        marked = [row for row, cell in zip(rows, cells, strict=True) if "," in cell or "." in cell]
        orderly = [mark for mark in ".," if rising and marked and _monotone([to_float(cell, mark) for cell in cells])]
        if len(orderly) == 1 or not marked:
            return "".join(orderly) or "."
        cell = marked[0].cell(column)
        own = "," if "," in cell else "."
        # Thousands are grouped only in some cells of a column, but decimals are printed in all.
        like_decimals = len(marked) == len(cells)
        if self.decimal is None:
            ambiguous = own == "," and (rising or like_decimals)
        else:
            ambiguous = self.decimal != own and like_decimals and not rising
        if ambiguous:
            message = f"{cell!r} could be a decimal or a thousands separator; save it with plain decimal points"
            raise self.error(marked[0].line, message)
        return self.decimal or "."

    def header_cells(self, line: str) -> list[str]:
        """A line above the rows, cut as the rows are. Units stay with the name before them."""
        line = re.sub(r"^\s*(?:[*#!%]+|//)[ ]*", "", line)
        if self.separator not in (SPACE, COMMA_SPACE) and len(cells := split(line, self.separator)) > 1:
            return cells
        for separator in ("\t", ";", ","):
            if separator in line:
                return split(line, separator)
        wide = re.split(r"\s{2,}", line.strip())
        return wide if len(wide) == len(self.rows[0].cells) else [c.strip('"') for c in _NAME_WITH_UNIT.findall(line)]


def _monotone(values: list[float | None]) -> bool:
    numbers = [value for value in values if value is not None]
    return len(numbers) == len(values) and numbers in (sorted(numbers), sorted(numbers, reverse=True))
