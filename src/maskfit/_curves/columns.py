"""Frequency and level from text: REW, FRD, AutoEq, ARTA, Klippel, Audacity, calibration files, plain tables."""

import re
import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Flags, Floats, decibels
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._text.cells import is_number
from maskfit._text.parsing import parse_table
from maskfit._text.tables import Row, TextTable

_FREQUENCY = re.compile(r"fr[e\u00e9\ufffd]q|(?<![a-z/\d])(?<!\d )[kmg]?hz|^f$", re.IGNORECASE)
_NOT_A_LEVEL = re.compile(r"phase|\bdeg|\brad|delay|coher|ohm|imped|index|^(?:no|nr|id|#)\.?$|^$", re.IGNORECASE)
_LEVELS = [re.compile(word, re.IGNORECASE) for word in (r"^raw\b", r"spl", r"db", r"mag|level|ampl|gain|resp|pegel")]
_LINEAR = re.compile(
    r"\blin(?:ear)?\b|\babs\b|ratio|v/v|[(\[]\s*m?(?:pa|v|volts?)(?:\s*rms|/\w+)?\s*[)\]]", re.IGNORECASE
)
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_UNDER = " / "  # joins a title and the name under it
_LOOKED_AT = 50  # rows, to tell which columns hold numbers


class Columns(NamedTuple):
    frequency: Floats
    level_db: Floats
    phase_deg: Floats | None = None


def read_curve(text: str, source: str, column: str | int | None) -> Columns:
    """Name the columns, choose those that are wanted, convert their units, and put the rows in order."""
    table = parse_table(text, source, 2)
    names, header = _names(table)
    table = _regular(table, len(names))
    width = max(len(row.cells) for row in table.rows)
    names = [*names, *[""] * (width - len(names))]
    names = [name or table.rows[0].units.get(index, "") for index, name in enumerate(names)]
    filled = [index for index in range(width) if any(is_number(row.cell(index)) for row in table.rows[:_LOOKED_AT])]
    frequencies = [index for index in filled if _FREQUENCY.search(names[index]) and "db" not in names[index].lower()]
    if not frequencies:
        _refuse_row_numbers(table, filled)
    level_at = _level_column(table, names, [i for i in filled if i not in (frequencies or filled[:1])], column)
    frequency_at = max((index for index in frequencies if index < level_at), default=(frequencies or filled)[0])
    rows = [row for row in table.rows if any(row.cells[min(frequency_at, level_at) :])]
    frequency = _frequency(table, rows, frequency_at, names[frequency_at] or header)
    rows, frequency = [row for row, f in zip(rows, frequency, strict=True) if f != 0], frequency[frequency != 0]
    ordered = _ordered(table, rows, frequency, _level(table, rows, names, level_at, names[level_at] or header))
    phase = _phase(table, rows, names, level_at)
    return Columns(*ordered, None if phase is None else phase[np.unique(frequency, return_index=True)[1]])


def _phase(table: TextTable, rows: list[Row], names: list[str], level_at: int) -> Floats | None:
    """In degrees: the column after the level, if it is named so or is the last of a bare three. Zeros are a filler."""
    at = level_at + 1
    if len(names) == 3:  # one measurement, so a named phase is its own wherever it stands
        at = next((index for index, name in enumerate(names) if index != level_at and "phas" in name.lower()), at)
    name, values = "".join(names[at : at + 1]), None
    if re.search(r"(?i)phas|\bdeg|\brad|^im(ag)?", name) or (not any(names) and len(names) == at + 1 == 3):
        with suppress(SpecError):  # only the mixed phase needs it, and that says if there is none
            values = np.array(table.numbers(rows, at))
    if values is None or not (values.any() and np.isfinite(values).all()):
        return None
    if re.match(r"(?i)im(ag)?", name):
        values = np.angle(np.array(table.numbers(rows, level_at)) + 1j * values, deg=True)
    return np.array(np.degrees(values) if re.search(r"(?i)\brad", name) else values, float)


def _refuse_row_numbers(table: TextTable, filled: list[int]) -> None:
    rows = table.rows
    if len(filled) > 2 and len(rows) > 3 and rows[0].cell(filled[0]) in ("0", "1"):
        first, second = (np.diff(table.numbers(rows, index, rising=True)) for index in filled[:2])
        if (first == 1).all() and (second > 0).all():
            message = "the first column could be row numbers; add a header that names the frequency"
            raise table.error(rows[0].line, message)


def _frequency(table: TextTable, rows: list[Row], at: int, name: str) -> Floats:
    """In hertz. A unit in a cell overrules the one in the header."""
    named = re.search(r"(?<![a-z\d])(?<!\d )[kmg]hz", name, re.IGNORECASE)
    units = [row.units.get(at, named[0] if named else "hz").lower() for row in rows]
    for row, unit in zip(rows, units, strict=True):
        if unit not in _HERTZ:
            raise table.error(row.line, f"column {at + 1} is in {row.units[at]}, but should be a frequency; move it")
    values = table.numbers(rows, at, rising=len(set(units)) == 1)
    return np.array(
        [f if unit == "hz" else float(f"{f * _HERTZ[unit]:.15g}") for f, unit in zip(values, units, strict=True)]
    )


def _names(table: TextTable) -> tuple[list[str], str]:
    """Each column's name, joined from the lines that head it; and the line that names the frequency."""
    lines = [line for line in table.preamble if line.strip(' \t,;|*#-="')][-3:]
    width = Counter(len(row.cells) for row in table.rows).most_common(1)[0][0]
    headed = [(line, table.header_cells(line)) for line in lines if ":" not in line and "=" not in line]
    at = [i for i, (_, cells) in enumerate(headed) if len(cells) > 1 and any(map(_FREQUENCY.search, cells))]
    if not at:
        plain = headed[-1][1] if headed and headed[-1][0] == lines[-1] else []
        return (plain if len(plain) == width and len(table.separator) == 1 else []), ""
    header, names = headed[at[-1]]
    if len(table.separator) > 1 and len(names) != width and not all(map(re.compile(r".+[(\[]").match, names)):
        return [], header
    for _, cells in headed[: at[-1]]:
        if len(cells) == len(names):
            names = [_UNDER.join(filter(None, (upper, name))) for upper, name in zip(cells, names, strict=True)]
        elif len(cells) == len(names) - 1 > 2 and not any(cells[1::2]):  # Klippel: a title over each pair of columns
            names = [cells[i - 1] + _UNDER + name if i % 2 else name for i, name in enumerate(names)]
    return list(names), header


def _regular(table: TextTable, named: int) -> TextTable:
    """In a comma-separated file, a comma inside a number shifts the columns. Mend what is certain; refuse the rest."""
    if table.separator != ",":
        return table
    widths = [len(row.cells) for row in table.rows]
    width = named or min(widths)
    rows = []
    for row in table.rows:
        cells = row.cells
        grouped = len(cells) == width + 1 and re.fullmatch(r"[1-9]\d{0,2},\d{3}(\.\d+)?", ",".join(cells[:2]))
        if grouped and ("." in cells[1] or table.decimal == "."):
            cells = [cells[0] + cells[1], *cells[2:]]
        if len(cells) > width and (named or len(set(widths)) > 1):
            raise table.error(
                row.line,
                f"{len(cells)} values stand where {width} belong; "
                "if commas are decimal marks, separate the columns by semicolons",
            )
        rows.append(replace(row, cells=cells))
    if not named and width > 3 and all(re.fullmatch(r"[-+]?\d+", cell) for row in rows for cell in row.cells):
        raise table.error(
            rows[0].line, "the commas could be decimal marks or separators; separate the columns by semicolons"
        )
    if (
        not named
        and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}\.\d+", ",".join(row.cells[:2])) for row in rows)
        and width > 2
    ):
        raise table.error(rows[0].line, "the first comma could be a thousands separator; add a header, or remove it")
    return replace(table, rows=rows)


def _level_column(table: TextTable, names: list[str], others: list[int], column: str | int | None) -> int:
    listing = ", ".join(f"{index + 1} {names[index]!r}" if names[index] else str(index + 1) for index in others)
    if column is not None:
        wanted = str(column).strip().lower()
        # A column under a title of its own has both in its name.
        exact = [index for index in others if wanted in (names[index].lower(), *names[index].lower().split(_UNDER))]
        numbered = [index for index in others if str(index + 1) == wanted]
        found = (
            exact
            or numbered
            or [
                i
                for i in others
                if re.search(rf"(?<![\w-]){re.escape(wanted)}(?!\w)", names[i].lower().replace(_UNDER, " ", 1))
            ]
        )
        if len(found) != 1:
            raise SpecError(
                f"{table.source} has {len(found) or 'no'} columns called {column!r}; choose one of {listing}"
            )
        return found[0]
    if not any(names):
        return others[0]
    levels = [index for index in others if not _NOT_A_LEVEL.search(names[index]) or "db" in names[index].lower()]
    if not levels:
        raise SpecError(
            f"{table.source} has no column of levels, only {listing}; export the magnitude, or choose a column"
        )
    return next((index for pattern in _LEVELS for index in levels if pattern.search(names[index])), levels[0])


def _level(table: TextTable, rows: list[Row], names: list[str], at: int, name: str) -> Floats:
    level = np.array(table.numbers(rows, at))
    in_db = "db" in name.lower() or any(row.units.get(at, "").startswith("dB") for row in rows)
    if re.match(r"re(al)?\b", name, re.IGNORECASE) and re.match(
        r"im(ag)?", "".join(names[at + 1 : at + 2]), re.IGNORECASE
    ):
        level = decibels(np.hypot(level, table.numbers(rows, at + 1)))
    elif _LINEAR.search(name.replace("_", " ")) and not in_db:
        if (level <= 0).any():
            row = rows[int((level <= 0).argmax())]
            raise table.error(
                row.line, f"{row.cells[at]} is no linear magnitude, as the header says; correct one of them"
            )
        level = decibels(level)
    elif not in_db and re.search("mag|ampl|gain", name, re.IGNORECASE) and ((level > 0) & (level < 10)).all():
        message = f"{table.source}: '{name}' has no unit and was read as dB; if it is linear, write (linear) after it"
        warnings.warn(message, MaskfitWarning, stacklevel=4)
    return level


def _ordered(table: TextTable, rows: list[Row], frequency: Floats, level: Floats) -> tuple[Floats, Floats]:
    bad = ~(np.isfinite(frequency) & (frequency > 0) & (np.abs(level) < 1000))
    if bad.any():
        at = int(bad.argmax())
        raise table.error(
            rows[at].line, f"{level[at]:g} dB at {frequency[at]:g} Hz is no measurement; correct or delete the row"
        )
    distinct, first, owner = np.unique(frequency, return_index=True, return_inverse=True)
    if len(distinct) < 2:
        raise SpecError(f"{table.source} has {len(distinct)} frequency above 0 Hz; a response needs at least two")
    steps = np.diff(frequency)
    backwards = steps * np.sign(np.sign(steps).sum() or 1) < 0
    differs = level != level[first][owner]
    if backwards.any() and (differs.any() or _second_sweep(frequency, backwards, len(distinct))):
        at = int(backwards.argmax()) + 1
        raise table.error(
            rows[at].line,
            f"{frequency[at]:g} Hz follows {frequency[at - 1]:g} Hz, as if a second measurement began or a digit were "
            "wrong; keep one measurement in a file, in order",
        )
    return distinct, np.bincount(owner, level) / np.bincount(owner) if differs.any() else level[first]


def _second_sweep(frequency: Floats, backwards: Flags, distinct: int) -> bool:
    """A few steps back, to new frequencies, are a fault. Many mean only that the rows were sorted by something else."""
    return distinct == len(frequency) and int(backwards.sum()) < len(frequency) / 5
