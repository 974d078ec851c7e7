"""Frequency and level from text: REW, FRD, AutoEq, ARTA, Klippel, Audacity, calibration files, plain tables."""

import re
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._base.wording import key
from maskfit._curves.headers import NamedTable, with_names
from maskfit._text.parsing import parse_table, without_comments
from maskfit._text.tables import Row, TextTable

_LINEAR = re.compile(
    r"\blin(?:ear)?\b|\babs\b|ratio|v/v|[(\[]\s*m?(?:pa|v|volts?)(?:\s*rms|/\w+)?\s*[)\]]", re.IGNORECASE
)
_MAYBE_LINEAR = re.compile("mag|ampl|gain", re.IGNORECASE)
_REAL_PART = re.compile(r"re(al)?\b", re.IGNORECASE)
_IMAGINARY_PART = re.compile(r"im(ag)?", re.IGNORECASE)
_ANGLE = re.compile(r"phas|\bdeg|\brad", re.IGNORECASE)
_RADIANS = re.compile(r"\brad", re.IGNORECASE)
_MULTIPLE_OF_HERTZ = re.compile(r"(?<![a-z\d])(?<!\d )[kmg]hz", re.IGNORECASE)
_ANGULAR_FREQUENCY = re.compile(r"rad(?:ians)?\s*/\s*s(?:ec\w*)?\b", re.IGNORECASE)
_COEFFICIENTS = re.compile(r"(?i)-?[ab][012]$|coef|taps?$|h(?:\[n\]|\(n\))?$|num(?:erator)?$")
_ONE_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_IS_ONE = re.compile(r"1(?:[.,]0*)?(?:[eE]\+?0+)?")
_A_TABLE = "a table of frequencies and levels, or an impulse response as a WAV file"
_LOOKED_AT = 200  # lines
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "rad/s": 1 / (2 * np.pi)}

_MOST_LINEAR = 10  # levels with no unit that all lie between 0 and this may be linear
_MOST_DB = 1000  # a level as far from 0 as this is no measurement
_FEW_STEPS_BACK = 0.2  # of the rows; with more, they were only sorted by something else


class Columns(NamedTuple):
    frequency: Floats
    level_db: Floats
    phase_deg: Floats | None = None
    taken: str = ""  # how a table was taken, if there was a choice


def read_curve(text: str, source: str, column: str | int | None) -> Columns:
    """The curve in a table, in hertz and dB, at rising frequencies. `column` is the level's name or number."""
    _refuse_taps(text, source)
    named = with_names(parse_table(text, source, 2))
    _refuse_coefficients(named)
    level_at = named.usual_level() if column is None else _chosen(named, column)
    reading = _Reading(named, level_at)
    curve = reading.curve()
    if reading.may_be_linear():
        name = named.description(level_at)
        message = f"{source}: '{name}' has no unit and was read as dB; if it is linear, write (linear) after it"
        warn(MaskfitWarning(message))
    if len(named.levels) > 1 and column is None:
        curve = curve._replace(taken=f"its column {named.label(level_at)}, where {key('column')} could choose another")
    return curve


def _refuse_taps(text: str, source: str) -> None:
    lines = [line.strip(" \t,;") for line in without_comments(text).split("\n", _LOOKED_AT)[:_LOOKED_AT]]
    numeric = [line for line in lines if re.match(r"[-+]?[.\d]", line)]
    if len(numeric) > 1 and all(_ONE_NUMBER.fullmatch(line) for line in numeric):
        raise SpecError(f"{source} is one column of numbers, as taps are, and has no frequencies; give {_A_TABLE}")


def _refuse_coefficients(named: NamedTable) -> None:
    """Their first column would be taken for frequencies."""
    table = named.table
    header = next((line for line in reversed(table.preamble) if line.strip()), "")
    words = set() if re.search(r"[:=\d]", header) else set(re.findall(r"[a-z]+", header.lower()))
    if "fc" in words or {"gain", "q"} <= words:
        message = "this is like a table of parametric filters; name three of its columns Fc, Gain and Q"
        raise table.error(table.rows[0].line - 1, message)
    if named.frequencies:
        return
    is_named_so = any(_COEFFICIENTS.match(name) for name in named.names)
    has_a0 = table.width == 6 and all(_IS_ONE.fullmatch(row.cell(3)) for row in table.rows)
    if is_named_so or has_a0:
        raise SpecError(f"{table.source} is a table of a filter's coefficients, and no measurement; give {_A_TABLE}")


def _chosen(named: NamedTable, column: str | int) -> int:
    """The one column that has this name or number."""
    matches = named.called(column)
    if len(matches) == 1:
        return matches[0]
    # Any of several that match would serve. With none, only a file that has one choice settles it.
    if matches or len(named.choices) == 1:
        serving = [at for at in matches or named.choices if _serves(named, at)]
    else:
        serving = []
    raise SpecError(
        f"{named.table.source} has {len(matches) or 'no'} columns called {column!r}; choose one of {named.listing()}",
        field="column",
        remedies=[{"column": at + 1} for at in serving],
    )


def _serves(named: NamedTable, level_at: int) -> bool:
    """Whether the column can be asked for by its number, which may be another's name, and then read."""
    try:
        _Reading(named, level_at).curve()
    except SpecError:
        return False
    return named.called(level_at + 1) == [level_at]


class _Reading:
    """One column of levels, with the frequencies and the phases that belong to it."""

    def __init__(self, named: NamedTable, level_at: int) -> None:
        self._named = named
        self._table = named.table
        self._level_at = level_at
        self._name = named.description(level_at)
        frequency_at = named.frequency_for(level_at)
        # Of several curves side by side, this one may end before the others.
        rows = [row for row in self._table.rows if any(row.cells[min(frequency_at, level_at) :])]
        frequency = _in_hertz(self._table, rows, frequency_at, named.description(frequency_at))
        self._rows = [row for row, hertz in zip(rows, frequency, strict=True) if hertz != 0]
        self._frequency = frequency[frequency != 0]
        self._numbers = self._column(level_at)

    def _column(self, column: int) -> Floats:
        return np.array(self._table.numbers(self._rows, column))

    def curve(self) -> Columns:
        """Where a frequency is repeated, its levels are averaged and its first phase is kept."""
        level = self._level_db()
        self._refuse_nonsense(level)
        distinct, first, owner = np.unique(self._frequency, return_index=True, return_inverse=True)
        if len(distinct) < 2:
            source = self._table.source
            raise SpecError(f"{source} has {len(distinct)} frequency above 0 Hz; a response needs at least two")
        repeats_differ = bool((level != level[first][owner]).any())
        self._refuse_a_second_sweep(len(distinct), repeats_differ)
        level = np.bincount(owner, level) / np.bincount(owner) if repeats_differ else level[first]
        phase = self._phase_deg()
        return Columns(distinct, level, None if phase is None else phase[first])

    def _is_in_db(self) -> bool:
        units = (row.units.get(self._level_at, "") for row in self._rows)
        return "db" in self._name.lower() or any(unit.startswith("dB") for unit in units)

    def _is_a_real_part(self) -> bool:
        return bool(_REAL_PART.match(self._name) and _IMAGINARY_PART.match(self._named.name(self._level_at + 1)))

    def _is_linear(self) -> bool:
        return bool(_LINEAR.search(self._name.replace("_", " "))) and not self._is_in_db()

    def may_be_linear(self) -> bool:
        """Whether it was read as dB, although neither its name nor its numbers rule out a linear magnitude."""
        if self._is_a_real_part() or self._is_linear() or self._is_in_db() or not _MAYBE_LINEAR.search(self._name):
            return False
        return bool(((self._numbers > 0) & (self._numbers < _MOST_LINEAR)).all())

    def _level_db(self) -> Floats:
        if self._is_a_real_part():
            magnitude = np.hypot(self._numbers, self._column(self._level_at + 1))
        elif self._is_linear():
            magnitude = self._numbers
            for row, value in zip(self._rows, magnitude, strict=True):
                if value <= 0:
                    cell = row.cell(self._level_at)
                    message = f"{cell} is no linear magnitude, as the header says; correct one of them"
                    raise self._table.error(row.line, message)
        else:
            return self._numbers
        level: Floats = decibels(magnitude)
        return level

    def _refuse_nonsense(self, level: Floats) -> None:
        frequency = self._frequency
        sound = np.isfinite(frequency) & (frequency > 0) & (np.abs(level) < _MOST_DB)
        if not sound.all():
            at = int(sound.argmin())
            message = f"{level[at]:g} dB at {frequency[at]:g} Hz is no measurement; correct or delete the row"
            raise self._table.error(self._rows[at].line, message)

    def _refuse_a_second_sweep(self, distinct: int, repeats_differ: bool) -> None:
        """Frequencies that turn back are a fault if they repeat with other levels, or if just a few do to new ones."""
        frequency = self._frequency
        steps = np.diff(frequency)
        mostly_rising = np.sign(steps).sum() >= 0
        steps_back = np.flatnonzero(steps < 0 if mostly_rising else steps > 0)
        few_and_new = distinct == len(frequency) and len(steps_back) / len(frequency) < _FEW_STEPS_BACK
        if len(steps_back) and (repeats_differ or few_and_new):
            at = steps_back[0] + 1
            raise self._table.error(
                self._rows[at].line,
                f"{frequency[at]:g} Hz follows {frequency[at - 1]:g} Hz, as if a second measurement began or a digit "
                "were wrong; keep one measurement in a file, in order",
            )

    def _phase_column(self) -> int | None:
        """The column after the level, if it is named as a phase or is the last of a bare three."""
        names = self._named.names
        following = self._level_at + 1
        if len(names) == 3:  # one measurement, so a named phase is its own wherever it stands
            for column, name in enumerate(names):
                if column != self._level_at and "phas" in name.lower():
                    return column
            if not any(names) and following == 2:
                return following
        name = self._named.name(following)
        return following if _ANGLE.search(name) or _IMAGINARY_PART.match(name) else None

    def _phase_deg(self) -> Floats | None:
        column = self._phase_column()
        if column is None:
            return None
        try:
            phase = self._column(column)
        except SpecError:  # only the mixed phase needs it, and that says if there is none
            return None
        if not (phase.any() and np.isfinite(phase).all()):  # zeros are a filler
            return None
        name = self._named.name(column)
        if _IMAGINARY_PART.match(name):
            phase = np.angle(self._numbers + 1j * phase, deg=True)
        return np.degrees(phase) if _RADIANS.search(name) else phase


def _in_hertz(table: TextTable, rows: list[Row], column: int, name: str) -> Floats:
    """A column of frequencies. A unit in a cell overrules the one in the header."""
    stated = _MULTIPLE_OF_HERTZ.search(name)
    usual_unit = stated[0] if stated else "hz"
    if _ANGULAR_FREQUENCY.search(name):
        usual_unit = "rad/s"
    units = [row.units.get(column, usual_unit).lower() for row in rows]
    for row, unit in zip(rows, units, strict=True):
        if unit not in _HERTZ:
            message = f"column {column + 1} is in {row.units[column]}, but should be a frequency; move it"
            raise table.error(row.line, message)
    values = table.numbers(rows, column, in_order=len(set(units)) == 1)
    return np.array([_converted(value, unit) for value, unit in zip(values, units, strict=True)])


def _converted(frequency: float, unit: str) -> float:
    """To hertz, without the last digit that the product may get wrong: 2.21777 kHz is 2217.77 Hz."""
    return frequency if unit == "hz" else float(f"{frequency * _HERTZ[unit]:.15g}")
