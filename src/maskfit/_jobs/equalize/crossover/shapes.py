"""A crossover: as the user names it, or as a target's fall shows it."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.cookbook import Biquad, butterworth, linkwitz_riley
from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.inputs import frequency_of
from maskfit._jobs.equalize.smoothing import log_grid
from maskfit._spec.units import format_frequency

SIDES = {"highpass": "HP", "lowpass": "LP"}
TOP_OCTAVE_HZ = 10_000.0
BASS_HZ = 200.0  # a system or a target that starts above this is no woofer's
_SLOPES = (*(("lr", order) for order in (2, 4, 6, 8)), *(("bw", order) for order in range(1, 9)))
_NEAR_THE_TOP_DB = 20.0  # what lies within this of a target's peak is its passband
FALLING_DB, FALLEN_DB = 12.0, 24.0  # under that, at which a target stops a band if it falls on, and in any case
_STEEP_DB = 5.0  # an octave
_HELD = 4.0  # the factor in frequency beyond its ends over which a target is looked at
_FITTED_DB = 35.0  # how far down its fall is fitted
_FITTED_OCTAVES = 1.5  # and how far past its corner
_CORNER_DB = 6.0
_END_OCTAVES = 0.25  # over which a target is seen to be still falling at its end
_CORNERS = np.geomspace(0.5, 2, 281)  # times a target's own, that are tried: half a per cent apart
_HIGHEST = 0.49  # of the sample rate, for such a corner


@dataclass(frozen=True)
class Crossover:
    side: str  # "HP" or "LP"
    family: str  # "lr" or "bw"
    order: int
    frequency: float
    fs: float
    named: bool = True  # or else it was found in the target

    def __str__(self) -> str:
        side = next(word for word, own in SIDES.items() if own == self.side)
        return f"{self.family}{self.order} {side} at {format_frequency(self.frequency, self.fs, 4)}"

    @property
    def biquads(self) -> list[Biquad]:
        """With each Q as short as one would type it, and rounded down so that nothing rises over 0 dB."""
        sections_for = linkwitz_riley if self.family == "lr" else butterworth
        exact = sections_for(self.side, self.order, self.frequency)
        return [replace(each, q=math.floor(each.q * 1e6 + 1e-6) / 1e6) for each in exact]

    def level_db(self, frequency: Floats) -> Floats:
        """That of its sections, which are the analogue ones in tan(w/2)."""
        ratio = np.tan(np.pi / self.fs * frequency.clip(1e-12 * self.fs, self.fs / 2))
        into_stopband = np.log(ratio / math.tan(math.pi * self.frequency / self.fs))  # in nepers of frequency
        if self.side == "HP":
            into_stopband = -into_stopband
        copies = 2 if self.family == "lr" else 1  # Linkwitz-Riley is Butterworth of half the order, twice
        level: Floats = -10 / math.log(10) * copies * np.logaddexp(0, 2 * self.order / copies * into_stopband)
        return level


def biquads_of(crossovers: Iterable[Crossover]) -> list[Biquad]:
    return [biquad for crossover in crossovers for biquad in crossover.biquads]


def level_of(crossovers: Iterable[Crossover], frequency: Floats) -> Floats:
    return sum((each.level_db(frequency) for each in crossovers), np.zeros(len(frequency)))


def parse_crossover(name: str, text: Any, fs: float) -> Crossover:
    match = re.fullmatch(r"\s*(lr|bw)(\d)\s*:(.+)", text, re.IGNORECASE) if isinstance(text, str) else None
    if not match or (match[1].lower(), int(match[2])) not in _SLOPES:
        raise SpecError(
            f"{key(name)} is {text!r:.60}; give a slope and a frequency, such as lr4:2k. The slopes are lr2, lr4, lr6 "
            "and lr8 for Linkwitz-Riley, and bw1 to bw8 for Butterworth",
            field=name,
        )
    frequency = frequency_of(name, match[3].strip())
    if frequency >= fs / 2:
        nyquist = format_frequency(fs / 2, fs)
        raise SpecError(f"{key(name)} is {text!r}, at or over Nyquist ({nyquist}); lower it", field=name)
    return Crossover(SIDES[name], match[1].lower(), int(match[2]), frequency, fs)


def grid_round(target: Response, fs: float) -> Floats:
    """Its own range, and some of where it holds its end values."""
    high = min(_HELD * target.frequency[-1], fs / 2)
    return log_grid(min(target.frequency[0], high) / _HELD, high)


def passband_level(target: Response, fs: float) -> float:
    level = level_at(target, grid_round(target, fs))
    return float(np.median(level[level > level.max() - _NEAR_THE_TOP_DB]))


def crossovers_in(target: Response, fs: float, audio: bool) -> Iterator[Crossover]:
    """The nearest to each end at which the target stops the band. A dive in the top octave is a headphone's."""
    if target.frequency[0] >= fs / 2:
        return
    whole = np.union1d(grid_round(target, fs), target.frequency[[0, -1]].clip(max=fs / 2))
    inwards = {"HP": whole[whole >= target.frequency[0]], "LP": whole[whole <= target.frequency[-1]][::-1]}
    for side, frequency in inwards.items():
        level = level_at(target, frequency) - passband_level(target, fs)
        octaves = np.abs(np.log2(frequency / frequency[0]))  # from the end
        corner = int((level > -_CORNER_DB).argmax())
        if audio and side == "LP" and frequency[corner] > TOP_OCTAVE_HZ:
            continue
        ends_over_the_bass = audio and side == "HP" and frequency[0] > BASS_HZ
        if _stops_a_band(octaves, level, corner, _CORNER_DB if ends_over_the_bass else FALLING_DB):
            fitted = octaves < octaves[corner] + _FITTED_OCTAVES
            fitted[: (level > -_FITTED_DB).argmax()] = False
            yield _nearest(side, frequency[fitted], level[fitted], float(frequency[corner]), fs)


def _stops_a_band(octaves: Floats, level: Floats, corner: int, least_db: float) -> bool:
    """Whether a target, read inwards from one end, has fallen steeply by so much, and is deep or still falling."""
    at_the_end = level[0]
    if at_the_end > -least_db:
        return False
    foot = int((level > max(at_the_end + 1e-9, -FALLEN_DB)).argmax())
    steep = level[corner] - level[foot] >= _STEEP_DB * abs(octaves[corner] - octaves[foot])
    falls_on = np.interp(_END_OCTAVES, octaves, level) - at_the_end >= _STEEP_DB * _END_OCTAVES
    return bool(steep and (at_the_end <= -FALLEN_DB or falls_on))


def _nearest(side: str, frequency: Floats, level: Floats, corner: float, fs: float) -> Crossover:
    corners = [float(f"{each:.3g}") for each in (corner * _CORNERS).tolist() if each < _HIGHEST * fs]
    choices = [Crossover(side, *slope, each, fs, named=False) for slope in _SLOPES for each in corners]
    return min(choices, key=lambda each: float(np.std(level - each.level_db(frequency))))
