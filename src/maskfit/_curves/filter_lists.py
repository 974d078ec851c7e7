"""Lists of parametric filters, as Equalizer APO, REW and AutoEq write them, or as a table of type, Fc, Q and gain."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.cookbook import STEEPEST_SHELF_DB, WITH_GAIN, Biquad, q_of_bandwidth, q_of_slope, sections_of
from maskfit._base.errors import SpecError

_NUMBER = r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)"
_FILTER = re.compile(r'^[\s"]*Filter\s*\d*\s*:\s*(ON|OFF)\b\s*(\S*)(.*)', re.IGNORECASE)
_PREAMP = re.compile(r'^[\s"]*Preamp\s*:(.*)', re.IGNORECASE)
_ROUTING = re.compile(r"^\s*(Channel|Device|Copy|Include|If|Stage|GraphicEQ|Convolution)\s*:", re.IGNORECASE)
_ALIASES = {
    "PK": ("PK", "PEQ", "MODAL", "PEAK", "PEAKING", "BELL"),
    "LSC": ("LS", "LSC", "LSQ", "LOWSHELF"),
    "HSC": ("HS", "HSC", "HSQ", "HIGHSHELF"),
    "LP": ("LP", "LPQ", "LOWPASS"),
    "HP": ("HP", "HPQ", "HIGHPASS"),
    "BP": ("BP",),
    "NO": ("NO", "NOTCH"),
    "AP": ("AP", "ALLPASS"),
}
_COOKBOOK_TYPES = {alias: name for name, aliases in _ALIASES.items() for alias in aliases}
_USUAL_Q = {"LP": math.sqrt(0.5), "HP": math.sqrt(0.5), "BP": math.sqrt(0.5), "NO": 30.0}  # where a line gives none
_USUAL_SLOPE = 0.9  # of a shelf that gives neither Q nor slope, as in Equalizer APO
MOST_FILTER_GAIN_DB = 200  # either way; more is a slip
MOST_PREAMP_DB = 400  # likewise

_COLUMNS = {"Fc": r"fc\b|freq", "Q": r"q\b", "Gain": r"gain"}  # how a table's header may name each setting
_SWITCHED_OFF = {"OFF", "NONE", "FALSE"}
_LAST_HEADER_LINE = 60  # a table's header is not looked for further down

_POINTS_PER_OCTAVE = 96
_LOWEST_HZ = 10  # of the curve, at 48 kHz and over
_WIDEST_SPAN = 4800  # of the rate over the lowest frequency, at lower rates
_LEAST_MAGNITUDE = 1e-20  # added to each, so that an exact null has a level in dB
_LEAST_LEVEL_DB = -400  # which is that magnitude


class Entry(NamedTuple):
    """A filter that is on, as its line words it."""

    line: int
    type: str  # in upper case
    settings: str  # the rest of the line


@dataclass(frozen=True)
class FilterList:
    source: str
    entries: tuple[Entry, ...]
    preamp_db: float

    @property
    def needs_rate(self) -> bool:
        """Whether any filter is given by its frequency, and not by its coefficients."""
        return any(entry.type != "IIR" for entry in self.entries)

    def sections(self, fs: float) -> Floats:
        """A section for each filter, without the preamp. With no filter, there is one that changes nothing."""
        if not self.entries:
            return np.array([[1.0, 0, 0, 1, 0, 0]])
        return np.array([self._section(entry, fs) for entry in self.entries])

    def curve(self, fs: float) -> tuple[Floats, Floats]:
        """Frequencies up to Nyquist, and the level at each with the preamp."""
        low = min(_LOWEST_HZ, fs / _WIDEST_SPAN)
        frequency = np.geomspace(low, fs / 2, int(_POINTS_PER_OCTAVE * math.log2(fs / 2 / low)))
        delays = np.exp(-2j * np.pi * np.outer(range(3), frequency / fs))
        levels = decibels(np.abs(self.sections(fs).reshape(-1, 3) @ delays) + _LEAST_MAGNITUDE)
        numerators, denominators = levels[::2], levels[1::2]
        return frequency, self.preamp_db + (numerators - denominators).sum(axis=0).clip(_LEAST_LEVEL_DB)

    def _section(self, entry: Entry, fs: float) -> Floats:
        try:
            if entry.type == "IIR":
                return _coefficients(entry.settings)
            section: Floats = sections_of([_biquad(entry, fs)], fs)[0]
            return section
        except (ValueError, OverflowError) as error:
            raise SpecError(f"{self.source}, line {entry.line}: {error}") from None


def parse_filter_list(text: str, source: str) -> FilterList | None:
    """The filters in the text; None if it is no such list."""
    lines = text.split("\n")
    if any(map(_FILTER.match, lines)):
        entries = _listed(lines)
    else:
        entries = _tabulated(lines)
        if not entries:
            return None
    for number, line in enumerate(lines, 1):
        if routing := _ROUTING.match(line):
            raise SpecError(
                f"{source}, line {number}: '{routing[1]}' is not followed here; keep one plain list of filters"
            )
    return FilterList(source, tuple(entries), preamp_in(text, source))


def entry_in(line: str, number: int) -> Entry | None:
    """The line's filter; None unless it has one that is on."""
    match = _FILTER.match(line)
    if match is None:
        return None
    state, type, settings = match.groups()
    if state.upper() != "ON" or type.upper() in ("NONE", ""):
        return None
    return Entry(number, type.upper(), settings)


def preamp_in(text: str, source: str, first_line: int = 1) -> float:
    """The sum of the text's Preamp lines, in dB."""
    total = 0.0
    for number, line in enumerate(text.split("\n"), first_line):
        if match := _PREAMP.match(line):
            gain = _number_in(match[1], after=r"^\s*", before=r"\s*(?:dB|$)")
            if gain is None or abs(gain) > MOST_PREAMP_DB:
                raise SpecError(f"{source}, line {number}: the preamp has no usable gain; write it as 'Preamp: -6 dB'")
            total += gain
    return total


def _listed(lines: list[str]) -> list[Entry]:
    entries = (entry_in(line, number) for number, line in enumerate(lines, 1))
    return [entry for entry in entries if entry is not None]


def _tabulated(lines: list[str]) -> list[Entry]:
    """The rows under a header that names a frequency, a Q and a gain, reworded as the lines of a list."""
    for number, line in enumerate(lines[:_LAST_HEADER_LINE], 1):
        header = _Header(line)
        if len(header.columns) == len(_COLUMNS):
            return header.entries(lines[number:], number + 1)
    return []


class _Header:
    """A line, taken as the header of a table of filters."""

    def __init__(self, line: str) -> None:
        self._separator = next((mark for mark in "|;\t," if mark in line), None)  # None stands for spaces
        self._names = [cell.lower() for cell in self._cells(line)]
        self.columns = {}  # of each setting that it names
        for setting, pattern in _COLUMNS.items():
            if matching := [column for column, name in enumerate(self._names) if re.match(pattern, name)]:
                self.columns[setting] = matching[0]

    def _cells(self, line: str) -> list[str]:
        return [cell.strip(' "') for cell in line.split(self._separator)]

    def entries(self, lines: list[str], first_line: int) -> list[Entry]:
        """The filters that are on. After the first of them, a line with no digit ends the table."""
        entries = []
        for number, line in enumerate(lines, first_line):
            if re.search(r"\d", line):
                if entry := self._entry(line, number):
                    entries.append(entry)
            elif entries:
                break
        return entries

    def _entry(self, line: str, number: int) -> Entry | None:
        cells = self._cells(line)
        words = [re.sub(r"[ _-]", "", cell.upper()) for cell in cells]  # "Low Shelf" is LOWSHELF
        if _SWITCHED_OFF.intersection(words):
            return None
        has_type = "type" in self._names[: len(cells)]
        type = words[self._names.index("type")] if has_type else "PK"
        settings = [f"{setting} {cells[column]}" for setting, column in self.columns.items() if column < len(cells)]
        return Entry(number, type, " ".join(settings))


def _number_in(text: str, after: str, before: str = r"(?![\w.,])") -> float | None:
    """The number that stands between the two patterns, with either decimal mark."""
    match = re.search(after + _NUMBER + before, text, re.IGNORECASE)
    return float(match[1].replace(",", ".")) if match else None


def _coefficients(settings: str) -> Floats:
    """The section of an IIR line, with a0 = 1."""
    if match := re.fullmatch(r"\s*Order\s+([12])\s+Coefficients\s+(.*?)\s*", settings, re.IGNORECASE):
        count = int(match[1]) + 1
        values = [float(word) for word in match[2].split()]
        numerator, denominator = values[:count], values[count:]
        if len(denominator) == count and denominator[0] != 0:
            padding = [0.0] * (3 - count)
            section: Floats = np.array(numerator + padding + denominator + padding) / denominator[0]
            return section
    raise ValueError("an IIR line must be of order 1 or 2, with all its b and a coefficients; split it into biquads")


def _biquad(entry: Entry, fs: float) -> Biquad:
    if entry.type not in _COOKBOOK_TYPES:
        raise ValueError(f"the filter type {entry.type!r} is not known; use one of {', '.join(_ALIASES)}")
    type = _COOKBOOK_TYPES[entry.type]
    frequency = _frequency(entry.settings)
    gain = _number_in(entry.settings, after=r"\bGain\s*", before=r"(?=\s|dB|$)") if type in WITH_GAIN else 0.0
    if frequency is None or gain is None:
        raise ValueError("the filter lacks its frequency or its gain; write it as 'PK Fc 100 Hz Gain -3 dB Q 2'")
    q = _number_in(entry.settings, after=r"\bQ\s*")
    if type in ("LSC", "HSC"):
        frequency, q = _shelf(entry, frequency, gain, q)
    if not 0 < frequency < fs / 2:
        raise ValueError(f"{frequency:g} Hz is not between 0 and Nyquist ({fs / 2:g} Hz); check the sample rate")
    if q is None:
        octaves = _number_in(entry.settings, after=r"\bBW\s+Oct\s*")
        q = q_of_bandwidth(octaves, frequency, fs) if octaves else _USUAL_Q.get(type)
    if q is None or not q > 0 or abs(gain) > MOST_FILTER_GAIN_DB:
        raise ValueError(
            f"the filter needs a Q or a bandwidth above 0, and a gain within {MOST_FILTER_GAIN_DB} dB; correct it"
        )
    return Biquad(type, frequency, gain, q)


def _frequency(settings: str) -> float | None:
    """The filter's frequency in hertz. REW groups thousands, so Equalizer APO takes exactly three decimals for that."""
    kilohertz = _number_in(settings, after=r"\bFc\s*", before=r"\s*kHz")
    if kilohertz is not None:
        return 1000 * kilohertz
    if grouped := re.search(r"\bFc\s*(\d{1,3})[.,\u00a0 ](\d{3}(?:[.,]\d+)?)(?=\s|Hz|$)", settings, re.IGNORECASE):
        return float(grouped[1] + grouped[2].replace(",", "."))
    return _number_in(settings, after=r"\bFc\s*", before=r"(?=\s|Hz|$)")


def _shelf(entry: Entry, frequency: float, gain: float, q: float | None) -> tuple[float, float]:
    """The centre and the Q of a shelf. An LS or HS line with a slope or a Q gives the corner instead."""
    a = 10 ** (gain / 40)
    db_per_octave = _number_in(entry.settings, after=r"^\s*", before=r"\s*dB")
    if q:
        slope = 1 / ((1 / q**2 - 2) / (a + 1 / a) + 1)
    elif db_per_octave:
        slope = db_per_octave / STEEPEST_SHELF_DB
    else:
        return frequency, q_of_slope(_USUAL_SLOPE, gain)
    if entry.type in ("LS", "HS"):
        decades = abs(gain) / 80 / slope  # between the corner and the centre
        frequency *= 10 ** (decades if entry.type == "LS" else -decades)
    return frequency, q or q_of_slope(slope, gain)
