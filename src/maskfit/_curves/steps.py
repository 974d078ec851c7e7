"""What one line of an equaliser's settings does to a signal, and the curve that a run of them makes."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.cookbook import Biquad, sections_of
from maskfit._curves.columns import Columns

MOST_FILTER_GAIN_DB = 200  # either way; more is a slip
MOST_PREAMP_DB = 400  # likewise
_POINTS_PER_OCTAVE = 96
_LOWEST_HZ = 10  # of the curve, at 48 kHz and over
_WIDEST_SPAN = 4800  # of the rate over the lowest frequency, at lower rates
_LEAST_MAGNITUDE = 1e-20  # added to each, so that an exact null has a level in dB
_LEAST_LEVEL_DB = -400  # which is that magnitude


@dataclass(frozen=True, eq=False)
class Step:
    """It has one of these. With none it is a filter that is switched off."""

    gain_db: float = 0.0
    biquad: Biquad | None = None
    ratio: tuple[Floats, Floats] | None = None  # a numerator and a denominator
    graphic: Columns | None = None
    impulse: tuple[Floats, float, Path] | None = None  # with its rate, and its file
    delay: float | None = None  # in samples


def check_biquad(biquad: Biquad, fs: float) -> Biquad:
    """It raises a ValueError, to which the reader adds the place."""
    if not 0 < biquad.frequency < fs / 2:
        raise ValueError(f"{biquad.frequency:g} Hz is not between 0 and Nyquist ({fs / 2:g} Hz); check the sample rate")
    if not (0 < biquad.q < math.inf and abs(biquad.gain_db) <= MOST_FILTER_GAIN_DB):
        raise ValueError(
            f"the Q is {biquad.q:g} and the gain {biquad.gain_db:g} dB, but the Q must be above 0 and the gain within "
            f"{MOST_FILTER_GAIN_DB} dB; correct it"
        )
    return biquad


def curve_of(steps: list[Step], fs: float) -> Columns:
    """Up to Nyquist. Where there are only the points of graphic equalisers, it is at those."""
    graphics = [step.graphic for step in steps if step.graphic]
    frequency = np.unique(np.concatenate([np.empty(0), *(each.frequency for each in graphics)]))
    if not graphics or any(step.biquad or step.ratio or step.impulse for step in steps):
        low = min(_LOWEST_HZ, fs / _WIDEST_SPAN)
        grid = np.geomspace(low, fs / 2, int(_POINTS_PER_OCTAVE * math.log2(fs / 2 / low)))
        frequency = np.union1d(grid, frequency[frequency < fs / 2])
    level = np.zeros(len(frequency))
    for step in steps:
        level += _level_db(step, frequency, fs)
    return Columns(frequency, sum(step.gain_db for step in steps) + level.clip(_LEAST_LEVEL_DB))


def _level_db(step: Step, frequency: Floats, fs: float) -> Floats | float:
    def of_polynomial(coefficients: Floats, rate: float) -> Floats:
        value = np.polyval(coefficients[::-1], np.exp(-2j * np.pi * frequency / rate))
        level: Floats = decibels(np.abs(value) + _LEAST_MAGNITUDE)
        return level

    if step.graphic:
        return np.interp(np.log(frequency), np.log(step.graphic.frequency), step.graphic.level_db)
    if step.impulse:
        taps, rate, _ = step.impulse
        return of_polynomial(taps, rate)
    if step.biquad:
        numerator, denominator = sections_of([step.biquad], fs).reshape(2, 3)
    elif step.ratio:
        numerator, denominator = step.ratio
    else:
        return 0.0
    return of_polynomial(numerator, fs) - of_polynomial(denominator, fs)
