"""Lists of parametric filters, as Equalizer APO, REW and AutoEq write them, or as a table of type, Fc, Q and gain."""

import math
import re
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.cookbook import WITH_GAIN, Biquad, q_of_bandwidth, q_of_slope, sections_of
from maskfit._base.errors import SpecError

_NUMBER = r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)"
_FILTER = re.compile(r'^[\s"]*Filter\s*\d*\s*:\s*(ON|OFF)\b\s*(\S*)(.*)', re.IGNORECASE)
_PREAMP = re.compile(r'^[\s"]*Preamp\s*:(.*)', re.IGNORECASE)
_ROUTING = re.compile(r"^\s*(Channel|Device|Copy|Include|If|Stage|GraphicEQ|Convolution)\s*:", re.IGNORECASE)
_TYPES = {"PK": "PK PEQ MODAL PEAK PEAKING BELL", "LSC": "LS LSC LSQ LOWSHELF", "HSC": "HS HSC HSQ HIGHSHELF"}
_TYPES |= {"LP": "LP LPQ LOWPASS", "HP": "HP HPQ HIGHPASS", "BP": "BP", "NO": "NO NOTCH", "AP": "AP ALLPASS"}
_ALIASES = {alias: name for name, aliases in _TYPES.items() for alias in aliases.split()}
_USUAL_Q = {"LP": math.sqrt(0.5), "HP": math.sqrt(0.5), "BP": math.sqrt(0.5), "NO": 30.0}  # where a line gives none
_USUAL_SLOPE = 0.9  # of a shelf that gives neither Q nor slope, as in Equalizer APO
_COLUMNS = {"Fc": r"fc\b|freq", "Q": r"q\b", "Gain": r"gain"}
_POINTS_PER_OCTAVE = 96


@dataclass(frozen=True)
class FilterList:
    source: str
    entries: tuple[tuple[int, str, str], ...]  # the line, the type and the settings of each filter that is on
    preamp_db: float

    @property
    def needs_rate(self) -> bool:
        return any(kind != "IIR" for _, kind, _ in self.entries)

    def sections(self, fs: float) -> Floats:
        """Without the preamp."""
        rows = [self._section(*entry, fs) for entry in self.entries]
        return np.array(rows or [np.array([1.0, 0, 0, 1, 0, 0])])

    def curve(self, fs: float) -> tuple[Floats, Floats]:
        """The response with the preamp, from 10 Hz at an audio rate up to Nyquist."""
        low = min(10, fs / 4800)
        frequency = np.geomspace(low, fs / 2, int(_POINTS_PER_OCTAVE * math.log2(fs / 2 / low)))
        halves = self.sections(fs).reshape(-1, 3) @ np.exp(-2j * np.pi * np.outer(range(3), frequency / fs))
        levels = decibels(np.abs(halves) + 1e-20)
        return frequency, self.preamp_db + (levels[::2] - levels[1::2]).sum(axis=0).clip(-400)

    def _section(self, line: int, kind: str, settings: str, fs: float) -> Floats:
        try:
            if kind == "IIR":
                return _coefficients(settings)
            if kind not in _ALIASES:
                raise ValueError(f"the filter type {kind!r} is not known; use one of {', '.join(_TYPES)}")
            section: Floats = sections_of([_biquad(kind, settings, fs)], fs)[0]
            return section
        except (ValueError, OverflowError) as error:
            raise SpecError(f"{self.source}, line {line}: {error}") from None


def parse_filter_list(text: str, source: str) -> FilterList | None:
    """None if the text is no such list."""
    lines = list(enumerate(text.split("\n"), 1))
    entries = [entry for number, line in lines if (entry := entry_in(line, number))]
    if not any(_FILTER.match(line) for _, line in lines) and not (entries := _tabulated(lines)):
        return None
    for number, line in lines:
        if routing := _ROUTING.match(line):
            raise SpecError(
                f"{source}, line {number}: '{routing[1]}' is not followed here; keep one plain list of filters"
            )
    return FilterList(source, tuple(entries), preamp_in(text, source))


def entry_in(line: str, number: int) -> tuple[int, str, str] | None:
    """None unless the line is a filter that is on."""
    match = _FILTER.match(line)
    on = match and match[1].upper() == "ON" and match[2].upper() not in ("NONE", "")
    return (number, match[2].upper(), match[3]) if match and on else None


def preamp_in(text: str, source: str, first_line: int = 1) -> float:
    """The sum of the text's Preamp lines, in dB."""
    total = 0.0
    for number, line in enumerate(text.split("\n"), first_line):
        if match := _PREAMP.match(line):
            if (gain := _setting(match[1], r"^\s*", r"\s*(?:dB|$)")) is None or abs(gain) > 400:
                raise SpecError(f"{source}, line {number}: the preamp has no usable gain; write it as 'Preamp: -6 dB'")
            total += gain
    return total


def _tabulated(lines: list[tuple[int, str]]) -> list[tuple[int, str, str]]:
    """The rows under a header that names a frequency, a Q and a gain, reworded as the lines of a list."""
    for index, (_, header) in enumerate(lines[:60]):
        separator = next((mark for mark in ("|", ";", "\t", ",") if mark in header), None)
        names = [cell.strip(' "').lower() for cell in header.split(separator)]
        where = {
            key: [i for i, name in enumerate(names) if re.match(pattern, name)] for key, pattern in _COLUMNS.items()
        }
        if not all(where.values()):
            continue
        entries = []
        for number, line in lines[index + 1 :]:
            cells = [cell.strip(' "') for cell in line.split(separator)]
            if re.search(r"\d", line):
                words = [re.sub(r"[ _-]", "", cell.upper()) for cell in cells]
                kind = words[names.index("type")] if "type" in names[: len(words)] else "PK"
                settings = " ".join(f"{key} {cells[at[0]]}" for key, at in where.items() if at[0] < len(cells))
                entries += [(number, kind, " " + settings)] * (not {"OFF", "NONE", "FALSE"} & set(words))
            elif entries:
                break
        return entries
    return []


def _setting(text: str, before: str, after: str = r"(?![\w.,])") -> float | None:
    match = re.search(before + _NUMBER + after, text, re.IGNORECASE)
    return float(match[1].replace(",", ".")) if match else None


def _coefficients(settings: str) -> Floats:
    match = re.fullmatch(r"\s*Order\s+([12])\s+Coefficients\s+(.*?)\s*", settings, re.IGNORECASE)
    values = [float(word) for word in match[2].split()] if match else []
    if not match or len(values) != 2 * int(match[1]) + 2 or not values[len(values) // 2]:
        raise ValueError(
            "an IIR line must be of order 1 or 2, with all its b and a coefficients; split it into biquads"
        )
    section: Floats = np.pad(np.reshape(values, (2, -1)), ((0, 0), (0, 2 - int(match[1])))).ravel()
    return section / values[len(values) // 2]


def _biquad(kind: str, settings: str, fs: float) -> Biquad:
    name, frequency = _ALIASES[kind], _frequency(settings)
    gain = _setting(settings, r"\bGain\s*", r"(?=\s|dB|$)") if name in WITH_GAIN else 0.0
    if frequency is None or gain is None:
        raise ValueError("the filter lacks its frequency or its gain; write it as 'PK Fc 100 Hz Gain -3 dB Q 2'")
    q, octaves = _setting(settings, r"\bQ\s*"), _setting(settings, r"\bBW\s+Oct\s*")
    if name in ("LSC", "HSC"):
        frequency, q = _shelf(kind, settings, frequency, gain, q)
    if not 0 < frequency < fs / 2:
        raise ValueError(f"{frequency:g} Hz is not between 0 and Nyquist ({fs / 2:g} Hz); check the sample rate")
    if q is None and octaves:
        q = q_of_bandwidth(octaves, frequency, fs)
    q = _USUAL_Q.get(name) if q is None else q
    if q is None or not q > 0 or abs(gain) > 200:
        raise ValueError("the filter needs a Q or a bandwidth above 0, and a gain within 200 dB; correct it")
    return Biquad(name, frequency, gain, q)


def _frequency(settings: str) -> float | None:
    """REW groups thousands, so Equalizer APO takes exactly three decimals for those."""
    if (kilohertz := _setting(settings, r"\bFc\s*", r"\s*kHz")) is not None:
        return 1000 * kilohertz
    grouped = re.search(r"\bFc\s*(\d{1,3})[.,\u00a0 ](\d{3}(?:[.,]\d+)?)(?=\s|Hz|$)", settings, re.IGNORECASE)
    return (
        float(grouped[1] + grouped[2].replace(",", ".")) if grouped else _setting(settings, r"\bFc\s*", r"(?=\s|Hz|$)")
    )


def _shelf(kind: str, settings: str, frequency: float, gain: float, q: float | None) -> tuple[float, float]:
    """The centre and the Q. An LS or HS line with a slope or a Q gives the corner instead."""
    a, stated = 10 ** (gain / 40), _setting(settings, r"^\s*", r"\s*dB")
    slope = 1 / ((1 / q**2 - 2) / (a + 1 / a) + 1) if q else stated / 12 if stated else _USUAL_SLOPE
    if kind in ("LS", "HS") and (q or stated):
        frequency *= 10 ** (abs(gain) / 80 / slope * (1 if kind == "LS" else -1))
    return frequency, q or q_of_slope(slope, gain)
