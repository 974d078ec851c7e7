"""Where a system's response rolls off. Boosting beyond that spends headroom, and a driver's excursion, on nothing."""

import numpy as np

from maskfit._base.arrays import Flags, Floats
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.smoothing import POINTS_PER_OCTAVE, log_grid

FALLEN_DB = 6.0  # under the middle level
_PASSBAND_DB = 20.0  # under the highest octave: what lies lower is stopband or noise, and says nothing of the level
_MIDRANGE = 100.0, 10_000.0  # Hz; where the passband spans enough of this, the middle level is taken here
_ENOUGH_OCTAVES = 3
_OCTAVES_ALONE = 2.5  # or as many as the range has
_STEEP_DB = 5.0  # an octave: a treble that falls more gently than this is a tilt, and is corrected


def passband_of(deviations: list[Response], low: float, high: float, middle: float) -> tuple[float, float]:
    """The part of the range in which the systems' mean distance from their targets has not rolled off from `middle`."""
    frequency, level = _mean_curve(deviations, low, high)
    first, last = np.flatnonzero(level > middle - FALLEN_DB)[[0, -1]]
    ahead = np.minimum(np.arange(len(level)) + POINTS_PER_OCTAVE, len(level) - 1)
    steep = level - level[ahead] >= _STEEP_DB * np.log2(frequency[ahead] / frequency)
    last += int(steep[last:].argmax())  # a fallen treble is kept until it turns steep
    return float(frequency[first]), float(frequency[last])


def rolled_off_below(measured: Response) -> float:
    """The lowest frequency at which it is not far under its middle level."""
    frequency, level = _mean_curve([measured], *measured.frequency[[0, -1]])
    return float(frequency[(level > _middle_level(frequency, level) - _PASSBAND_DB).argmax()])


def middle_level_of(deviations: list[Response], low: float, high: float) -> float:
    """The median in the passband's midrange."""
    return _middle_level(*_mean_curve(deviations, low, high))


def level_left_alone(
    deviations: list[Response], passband: tuple[float, float], low: float, high: float, audio: bool
) -> float | None:
    """The median of the passband outside the range; None if there is too little of that to go by."""
    frequency, level = _mean_curve(deviations, *passband)
    alone = (frequency < low) | (frequency > high)
    if audio:
        alone &= _in_midrange(frequency)
    octaves = alone.mean() * np.log2(passband[1] / passband[0])
    if octaves <= min(_OCTAVES_ALONE, np.log2(high / low)):
        return None
    return float(np.median(level[alone]))


def _in_midrange(frequency: Floats) -> Flags:
    return (frequency > _MIDRANGE[0]) & (frequency < _MIDRANGE[1])


def _mean_curve(deviations: list[Response], low: float, high: float) -> tuple[Floats, Floats]:
    frequency = log_grid(low, high)
    return frequency, np.mean([level_at(curve, frequency) for curve in deviations], axis=0)


def _middle_level(frequency: Floats, level: Floats) -> float:
    span = min(POINTS_PER_OCTAVE, len(level))
    highest_octave = np.convolve(level, np.ones(span) / span, "valid").max()
    passband = level > highest_octave - _PASSBAND_DB
    middle = passband & _in_midrange(frequency)
    if middle.sum() > _ENOUGH_OCTAVES * POINTS_PER_OCTAVE:
        return float(np.median(level[middle]))
    return float(np.median(level[passband]))
