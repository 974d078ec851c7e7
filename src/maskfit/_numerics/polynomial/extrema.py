"""Finds the local maxima of how far a polynomial passes its limits.

Nodes crowd where the polynomial wiggles fastest, so the samples go between nodes. Limits jump or bend at breaks,
and a narrow lobe can hide just beside one, so the samples close in on each break from both sides.

A maximum is then refined on a stencil of three close points. With bend = 2 middle - left - right and
rise = (right - left) / 2, the top of their parabola lies rise / bend steps from the middle.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import TINY, Floats, Integers

Excess = Callable[[Floats], Floats]  # a row for each kind of limit, a column a point

CLOSEST = 1e-14  # points nearer than this, in rad/sample, are one point
NEARLY_SAME = 1e-9  # points nearer than this tell a solver the same, so it takes only one of them
_BESIDE_A_BREAK = np.array([1e-3, 2e-3, 0.03, 0.12, 0.35])  # as shares of the way to the next sample
_BESIDE_A_KNOT = np.array([2e-3])
_STENCIL = np.array([[-1.0], [0.0], [1.0]])
_NEWTON_STEPS = 8
_FIRST_STEPS = 32  # of a stencil, in the bracket of a maximum
_FEWEST_STEPS = 8  # the same as the bracket closes
_INSIDE = 1.01  # steps from its bracket, within which a stencil's middle stays
_REACH = 1e4  # steps for each unit of the accuracy: a parabola's error grows with the shift that it predicts
_LONGEST_REACH = 0.5  # steps
_FLATTEST = 1e-3  # the least bend, over the rise, that is divided by
_UPHILL = 8  # steps that are taken where the stencil shows no top
_NARROWING = 3  # of a stencil that has the top within it; the shift that is trusted grows by its square
_SHARP_STEPS = 1000  # of the very narrow stencil, in a cell of the grid
_LONGEST_SHARP_SHIFT = 20  # in those steps


class Maxima(NamedTuple):
    w: Floats
    row: Integers  # of the excess
    value: Floats


def between(points: Floats, least: int, density: float) -> Floats:
    """The sorted `points`, each interval cut in `least` parts, or more if `density` parts a radian asks for more."""
    widths = np.diff(points)
    parts = np.maximum((widths * density).astype(np.int64), least)
    interval = np.repeat(np.arange(len(widths)), parts)
    first_part = np.cumsum(parts) - parts
    part = np.arange(len(interval)) - first_part[interval]
    samples = np.empty(len(interval) + 1)
    samples[:-1] = points[interval] + (widths / parts)[interval] * part
    samples[-1] = points[-1]
    return samples


def merged(*groups: Floats) -> Floats:
    """The points of all groups in order, without exact repeats."""
    points = np.concatenate(groups)
    points.sort()
    keep = np.ones(len(points), bool)
    np.not_equal(points[1:], points[:-1], out=keep[1:])
    return points[keep]


def thinned(points: Floats) -> Floats:
    """Sorted points from 0 up, without those that are nearly the same as the one before."""
    return points[np.diff(points, prepend=-1) > NEARLY_SAME]


def distance(w: Floats, others: Floats) -> Floats:
    """From each w to the nearest of the sorted `others`."""
    index = others.searchsorted(w)
    return np.minimum(np.abs(w - others.take(index - 1, mode="clip")), np.abs(w - others.take(index, mode="clip")))


def sample_grid(nodes: Floats, breaks: Floats, knots: Floats, parts: int = 4) -> Floats:
    """Samples that bracket every extremum. `breaks` includes the ends of the domain; `knots` are mere corners."""
    grid = between(merged(nodes, breaks), parts, parts * len(nodes) / (breaks[-1] - breaks[0]))
    if len(knots):
        grid = merged(grid, knots)
        return merged(grid, _beside(grid, breaks, _BESIDE_A_BREAK), _beside(grid, knots, _BESIDE_A_KNOT))
    return merged(grid, _beside(grid, breaks, _BESIDE_A_BREAK))


def _beside(grid: Floats, points: Floats, shares: Floats) -> Floats:
    """Samples on both sides of some points of the grid, at these shares of the way to their neighbours."""
    index = grid.searchsorted(points)
    neighbours = grid.take(np.concatenate((index - 1, index + 1)), mode="clip")
    twice = np.concatenate((points, points))
    return (twice + shares[:, None] * (neighbours - twice)).ravel()


def spacing_at(grid: Floats, w: Floats) -> Floats:
    """The width of the grid's cell that each point lies in."""
    right = grid.searchsorted(w).clip(1, len(grid) - 1)
    spacing: Floats = grid[right] - grid[right - 1]
    return spacing


def local_maxima(excess: Excess, grid: Floats, sampled: Floats, corners: Floats, accuracy: float | None) -> Maxima:
    """Each row's local maxima, given the values `sampled` on `grid`.

    A maximum on one of the sorted `corners` stays there. The others get one parabolic step or, given an
    `accuracy` as a share of a lobe's height, Newton steps on a narrow stencil until they reach it.
    """
    padded = np.full((len(sampled), len(grid) + 2), -np.inf)
    padded[:, 1:-1] = sampled
    row, index = np.nonzero((sampled > padded[:, :-2]) & (sampled >= padded[:, 2:]))
    maxima = Maxima(grid[index], row, sampled[row, index])
    before, after = padded[row, index], padded[row, index + 2]
    off_corners = corners.take(corners.searchsorted(maxima.w), mode="clip") != maxima.w
    bracketed = before + after > -np.inf
    free = np.flatnonzero(off_corners & bracketed)
    if not len(free):
        return maxima
    low, high = grid[index[free] - 1], grid[index[free] + 1]
    w, top = maxima.w[free], maxima.value[free]
    vertex = w + _vertex(w - low, high - w, top - before[free], top - after[free])
    if accuracy is None:
        _keep_higher(maxima, free, vertex, _in_rows(excess, vertex, row[free]))
    else:
        _climb(excess, maxima, free, vertex, (low, high), accuracy)
    return maxima


def _climb(
    excess: Excess, maxima: Maxima, free: Integers, centre: Floats, bracket: tuple[Floats, Floats], accuracy: float
) -> None:
    """Move the `free` maxima by Newton steps from `centre`. Each is left alone once its shift is within reach."""
    low, high = bracket
    step = (high - low) / _FIRST_STEPS
    reach = step * min(_REACH * accuracy, _LONGEST_REACH)
    for _ in range(_NEWTON_STEPS):
        centre = centre.clip(low + _INSIDE * step, high - _INSIDE * step)
        left, middle, right = _on_stencils(excess, centre, step, maxima.row[free])
        with np.errstate(invalid="ignore"):
            bend = 2 * middle - left - right
            rise = 0.5 * (right - left)
            to_the_top = rise / np.maximum(bend, _FLATTEST * np.abs(rise) + TINY)
            shift = np.nan_to_num(np.where(bend > 0, to_the_top, _UPHILL * np.sign(rise)), copy=False)
            settled = (np.abs(shift) < np.minimum(reach / step, 1)) & (bend > 0)
            height = np.where(settled, middle + 0.5 * rise * shift, middle)
        target = (centre + shift * step).clip(low, high)
        _keep_higher(maxima, free, np.where(settled, target, centre), height)
        going = ~settled & (shift != 0)
        if not going.any():
            break
        low = np.where(shift > 0, centre - step, low)[going]
        high = np.where(shift < 0, centre + step, high)[going]
        free = free[going]
        centre = target[going]
        narrowing = np.where(np.abs(shift[going]) < 1, _NARROWING, 1)
        step = np.minimum(step[going] / narrowing, (high - low) / _FEWEST_STEPS)
        reach = narrowing**2 * reach[going]


def sharpened(excess: Excess, grid: Floats, w: Floats, row: Integers) -> tuple[Floats, Floats]:
    """Maxima that are nearly located, after a Newton step on a very narrow stencil; and the values seen there."""
    to_an_end = np.minimum(w - grid[0], grid[-1] - w)
    step = np.minimum(spacing_at(grid, w), to_an_end) / _SHARP_STEPS
    left, middle, right = _on_stencils(excess, w, step, row)
    bend = 2 * middle - left - right
    shift = 0.5 * (right - left) / np.where(bend > 0, bend, np.inf)
    moved = w + step * shift.clip(-_LONGEST_SHARP_SHIFT, _LONGEST_SHARP_SHIFT)
    height = _in_rows(excess, moved, row)
    return np.where(height > middle, moved, w), np.maximum(height, middle)


def _vertex(left: Floats, right: Floats, drop_left: Floats, drop_right: Floats) -> Floats:
    """The offset of the top of a parabola that drops by the given amounts at -left and +right."""
    a, b = drop_left * right, drop_right * left
    return 0.5 * (a * right - b * left) / (a + b + TINY)


def _in_rows(excess: Excess, w: Floats, row: Integers) -> Floats:
    """The excess at each point, in that point's row."""
    return excess(w)[row, np.arange(len(w))]


def _on_stencils(excess: Excess, centre: Floats, step: Floats, row: Integers) -> Floats:
    """The same a step to the left of each point, on it, and a step to its right."""
    values = excess((centre + _STENCIL * step).T.ravel())
    return values.reshape(len(values), -1, 3)[row, np.arange(len(centre))].T


def _keep_higher(maxima: Maxima, which: Integers, w: Floats, value: Floats) -> None:
    higher = value > maxima.value[which]
    maxima.w[which[higher]] = w[higher]
    maxima.value[which[higher]] = value[higher]
