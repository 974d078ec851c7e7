"""Where a system's response rolls off. Boosting beyond that spends headroom, and a driver's excursion, on nothing."""

import numpy as np

from maskfit._arrays import Floats
from maskfit._curves.response import Response, level_at
from maskfit._equalize.smoothing import POINTS_PER_OCTAVE, log_grid

FALLEN_DB = 6.0  # under the middle level
_PASSBAND_DB = 20.0  # under the highest octave: what lies lower is stopband or noise, and says nothing of the level
_MIDRANGE = 100.0, 10_000.0  # Hz; where the passband spans enough of this, the middle level is taken here
_ENOUGH_OCTAVES = 3
_STEEP_DB = 5.0  # an octave: a treble that falls more gently than this is a tilt, and is corrected


def passband_of(deviations: list[Response], low: float, high: float) -> tuple[float, float]:
    """The part of the range inside the roll-offs of the systems' mean distance from their targets."""
    frequency, level = _mean_curve(deviations, low, high)
    above = np.flatnonzero(level > _middle_level(frequency, level) - FALLEN_DB)
    ahead = np.minimum(np.arange(len(level)) + POINTS_PER_OCTAVE, len(level) - 1)
    steep = level - level[ahead] >= _STEEP_DB * np.log2(frequency[ahead] / frequency)
    last = above[-1] + int(steep[above[-1] :].argmax())
    return float(frequency[above[0]]), float(frequency[last])


def middle_level_of(deviations: list[Response], low: float, high: float) -> float:
    """The median in the passband's midrange."""
    return _middle_level(*_mean_curve(deviations, low, high))


def _mean_curve(deviations: list[Response], low: float, high: float) -> tuple[Floats, Floats]:
    frequency = log_grid(low, high)
    return frequency, np.mean([level_at(curve, frequency) for curve in deviations], axis=0)


def _middle_level(frequency: Floats, level: Floats) -> float:
    span = min(POINTS_PER_OCTAVE, len(level))
    passband = level > np.convolve(level, np.ones(span) / span, "valid").max() - _PASSBAND_DB
    middle = passband & (frequency > _MIDRANGE[0]) & (frequency < _MIDRANGE[1])
    return float(np.median(level[middle if middle.sum() > _ENOUGH_OCTAVES * POINTS_PER_OCTAVE else passband]))
