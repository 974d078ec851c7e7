"""Smoothing of curves: in fractions of an octave, and to the resolution of a filter's length."""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._curves.response import Response, level_at

POINTS_PER_OCTAVE = 96
USUAL_OCTAVES = 1 / 6
TREBLE_HZ, TREBLE_OCTAVES = (4000.0, 12000.0), (USUAL_OCTAVES, 1 / 2)  # the width grows from the first to the second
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


def smoothed(response: Response, octaves: float | None, passes: int = _PASSES) -> Response:
    """The power, averaged over a bell with the spread of a box `octaves` wide. Narrow dips fill in; peaks remain.

    With no width given it grows in the treble, where the detail of a measurement changes with every move of the head.
    One pass is the box itself.
    """
    if octaves == 0:
        return response
    density = min(max(POINTS_PER_OCTAVE, 8 / (octaves or USUAL_OCTAVES)), 768)
    grid = log_grid(response.frequency[0], response.frequency[-1], density)
    fine, top = np.union1d(grid, response.frequency), response.magnitude_db.max()
    # On this axis the width is 1 everywhere.
    widths = (
        np.interp(np.log2(grid), np.log2(TREBLE_HZ), TREBLE_OCTAVES) if octaves is None else np.full(len(grid), octaves)
    )
    axis = np.append(0, np.cumsum(np.diff(np.log2(grid)) / widths[1:]))
    x, power = np.interp(np.log2(fine), np.log2(grid), axis), 10 ** ((level_at(response, fine) - top) / 10)
    for _ in range(passes):
        x, power = axis, box_mean(x, power, axis, 1 / math.sqrt(passes))
    return Response(grid, top + 10 * np.log10(np.maximum(power, 1e-13)), response.name)


def blurred(frequency: Floats, level: Floats, width: float) -> Floats:
    """The levels averaged over about `width` hertz, and held beyond their ends."""
    x = np.concatenate(([frequency[0] - width], frequency, [frequency[-1] + width]))
    for _ in range(_PASSES):
        level = box_mean(x, np.pad(level, 1, mode="edge"), frequency, width)
    return level
