"""Smoothing of curves: in fractions of an octave, and to the resolution of a filter's length."""

import math

import numpy as np

from maskfit._arrays import Floats
from maskfit._curves.response import Response, level_at

POINTS_PER_OCTAVE = 96
_PASSES = 3  # three boxes are nearly a Gaussian, and leave no corners


def log_grid(low: float, high: float, per_octave: float = POINTS_PER_OCTAVE) -> Floats:
    return np.geomspace(low, high, max(math.ceil(per_octave * math.log2(high / low)), 200) + 1)


def box_mean(x: Floats, y: Floats, centres: Floats, width: float) -> Floats:
    """The mean of the broken line (x, y) over a box about each centre, cut off at the line's ends."""
    area = np.concatenate(([0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)))

    def integral(to: Floats) -> Floats:
        index = (x.searchsorted(to, "right") - 1).clip(0, len(x) - 2)
        areas: Floats = area[index] + (to - x[index]) * (y[index] + np.interp(to, x, y)) / 2
        return areas

    left, right = (centres - width / 2).clip(x[0], x[-1]), (centres + width / 2).clip(x[0], x[-1])
    means: Floats = (integral(right) - integral(left)) / (right - left)
    return means


def smoothed(response: Response, octaves: float) -> Response:
    """The power, averaged over a bell with the spread of a box `octaves` wide. Narrow dips fill in; peaks remain."""
    if octaves == 0:
        return response
    grid = log_grid(response.frequency[0], response.frequency[-1], min(max(POINTS_PER_OCTAVE, 8 / octaves), 768))
    fine = np.union1d(grid, response.frequency)
    top = response.magnitude_db.max()
    x, power = np.log2(fine), 10 ** ((level_at(response, fine) - top) / 10)
    for _ in range(_PASSES):
        x, power = np.log2(grid), box_mean(x, power, np.log2(grid), octaves / math.sqrt(_PASSES))
    return Response(grid, top + 10 * np.log10(np.maximum(power, 1e-13)), response.name)


def blurred(frequency: Floats, level: Floats, width: float) -> Floats:
    """The levels averaged over about `width` hertz, and held beyond their ends."""
    x = np.concatenate(([frequency[0] - width], frequency, [frequency[-1] + width]))
    for _ in range(_PASSES):
        level = box_mean(x, np.pad(level, 1, mode="edge"), frequency, width)
    return level
