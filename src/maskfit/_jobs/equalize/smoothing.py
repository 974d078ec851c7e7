"""Smoothing of curves: in fractions of an octave, and to the resolution of a filter's length."""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._curves.response import Response, level_at

POINTS_PER_OCTAVE = 96
USUAL_OCTAVES = 1 / 6
TREBLE_HZ, TREBLE_OCTAVES = (4000.0, 12000.0), (USUAL_OCTAVES, 1 / 2)  # the width grows from the first to the second
_LEAST_STEPS = 200  # of a grid, however narrow its range
_PER_WIDTH, _MOST_PER_OCTAVE = 8, 768  # points on which a curve is smoothed
_LEAST_POWER = 1e-13  # beside the peak's: the running sums lose what lies lower
_PASSES = 3  # three boxes are nearly a Gaussian, and leave no corners


def log_grid(low: float, high: float, per_octave: float = POINTS_PER_OCTAVE) -> Floats:
    return np.geomspace(low, high, max(math.ceil(per_octave * math.log2(high / low)), _LEAST_STEPS) + 1)


def fading(distance: Floats) -> Floats:
    """A raised cosine: 1 up to a distance of 0, and 0 from a distance of 1."""
    share: Floats = np.cos(np.pi / 2 * distance.clip(0, 1)) ** 2
    return share


def box_mean(x: Floats, y: Floats, centres: Floats, width: float) -> Floats:
    """The mean of the broken line (x, y) over a box about each centre, cut off at the line's ends."""
    area = np.concatenate(([0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)))

    def integral(to: Floats) -> Floats:
        index = (x.searchsorted(to, "right") - 1).clip(0, len(x) - 2)
        areas: Floats = area[index] + (to - x[index]) * (y[index] + np.interp(to, x, y)) / 2
        return areas

    left = (centres - width / 2).clip(x[0], x[-1])
    right = (centres + width / 2).clip(x[0], x[-1])
    means: Floats = (integral(right) - integral(left)) / (right - left)
    return means


def smoothed(response: Response, octaves: float | None, passes: int = _PASSES) -> Response:
    """The power, averaged over a bell with the spread of a box `octaves` wide. Narrow dips fill in; peaks remain.

    With no width given it grows in the treble, where the detail of a measurement changes with every move of the head.
    One pass is the box itself.
    """
    if octaves == 0:
        return response
    per_octave = min(max(POINTS_PER_OCTAVE, _PER_WIDTH / (octaves or USUAL_OCTAVES)), _MOST_PER_OCTAVE)
    grid = log_grid(response.frequency[0], response.frequency[-1], per_octave)
    if octaves is None:
        widths = np.interp(np.log2(grid), np.log2(TREBLE_HZ), TREBLE_OCTAVES)
    else:
        widths = np.full(len(grid), octaves)
    axis = np.append(0, np.cumsum(np.diff(np.log2(grid)) / widths[1:]))  # on which the width is 1 everywhere

    fine = np.union1d(grid, response.frequency)
    top = response.magnitude_db.max()
    places = np.interp(np.log2(fine), np.log2(grid), axis)
    power = 10 ** ((level_at(response, fine) - top) / 10)
    for _ in range(passes):
        power = box_mean(places, power, axis, 1 / math.sqrt(passes))
        places = axis
    return Response(grid, top + 10 * np.log10(np.maximum(power, _LEAST_POWER)), response.name)


def blurred(frequency: Floats, level: Floats, width: float) -> Floats:
    """The levels averaged over about `width` hertz, and held beyond their ends."""
    x = np.concatenate(([frequency[0] - width], frequency, [frequency[-1] + width]))
    for _ in range(_PASSES):
        level = box_mean(x, np.pad(level, 1, mode="edge"), frequency, width)
    return level
