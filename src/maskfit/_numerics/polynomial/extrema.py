"""Finds the local maxima of how far a polynomial passes its limits.

Nodes crowd where the polynomial wiggles fastest, so the samples go between nodes. Limits jump or bend at breaks,
and a narrow lobe can hide just beside one, so the samples close in on each break from both sides.
"""

from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import Floats, Integers

Excess = Callable[[Floats], Floats]  # a row for each kind of limit, a column a point

_BESIDE_A_BREAK = np.array([1e-3, 2e-3, 0.03, 0.12, 0.35])  # as shares of the way to the next sample
_BESIDE_A_KNOT = np.array([2e-3])
_STENCIL = np.array([[-1.0], [0.0], [1.0]])
_NEWTON_STEPS = 8
CLOSEST = 1e-14  # points nearer than this, in rad/sample, are one point


def between(points: Floats, least: int, density: float) -> Floats:
    """The sorted `points`, each interval cut in `least` parts, or more if `density` parts a radian asks for more."""
    widths = np.diff(points)
    parts = np.maximum((widths * density).astype(np.int64), least)
    ends = np.cumsum(parts)
    owner = np.repeat(np.arange(len(widths)), parts)
    samples = np.empty(len(owner) + 1)
    samples[:-1] = points[owner] + (widths / parts)[owner] * (np.arange(len(owner)) - (ends - parts)[owner])
    samples[-1] = points[-1]
    return samples


def merged(*groups: Floats) -> Floats:
    """The points of all groups in order, without exact repeats."""
    points = np.concatenate(groups)
    points.sort()
    keep = np.ones(len(points), bool)
    np.not_equal(points[1:], points[:-1], out=keep[1:])
    return points[keep]


def sample_grid(nodes: Floats, breaks: Floats, knots: Floats, parts: int = 4) -> Floats:
    """Samples that bracket every extremum. `breaks` includes the ends of the domain; `knots` are mere corners."""
    grid = between(merged(nodes, breaks), parts, parts * len(nodes) / (breaks[-1] - breaks[0]))
    if len(knots):
        grid = merged(grid, knots)
        return merged(grid, _beside(grid, breaks, _BESIDE_A_BREAK), _beside(grid, knots, _BESIDE_A_KNOT))
    return merged(grid, _beside(grid, breaks, _BESIDE_A_BREAK))


def _beside(grid: Floats, points: Floats, shares: Floats) -> Floats:
    index = grid.searchsorted(points)
    neighbours = grid.take(np.concatenate((index - 1, index + 1)), mode="clip")
    twice = np.concatenate((points, points))
    return (twice + shares[:, None] * (neighbours - twice)).ravel()


def _vertex(left: Floats, right: Floats, drop_left: Floats, drop_right: Floats) -> Floats:
    """The offset of the top of a parabola that drops by the given amounts at -left and +right."""
    a, b = drop_left * right, drop_right * left
    return 0.5 * (a * right - b * left) / (a + b + 1e-300)


def sharpened(excess: Excess, grid: Floats, w: Floats, row: Integers) -> tuple[Floats, Floats]:
    """Maxima that are nearly located, after a Newton step on a very narrow stencil; and the values seen there."""
    cell = grid.searchsorted(w).clip(1, len(grid) - 1)
    step, each = (
        np.minimum(grid[cell] - grid[cell - 1], np.minimum(w - grid[0], grid[-1] - w)) / 1000,
        np.arange(len(w)),
    )
    stencil = excess((w + _STENCIL * step).T.ravel())
    left, middle, right = stencil.reshape(len(stencil), -1, 3)[row, each].T
    bend = 2 * middle - left - right
    moved = w + step * (0.5 * (right - left) / np.where(bend > 0, bend, np.inf)).clip(-20, 20)
    found = excess(moved)[row, each]
    return np.where(found > middle, moved, w), np.maximum(found, middle)


def local_maxima(
    excess: Excess, grid: Floats, sampled: Floats, corners: Floats, accuracy: float | None
) -> tuple[Floats, Integers, Floats]:
    """The position, row and value of each row's local maxima, given the values `sampled` on `grid`.

    A maximum on one of the sorted `corners` stays there. The others get one parabolic step or, given an
    `accuracy` as a share of a lobe's height, Newton steps on a narrow stencil until they reach it.
    """
    padded = np.full((len(sampled), len(grid) + 2), -np.inf)
    padded[:, 1:-1] = sampled
    row, index = np.nonzero((sampled > padded[:, :-2]) & (sampled >= padded[:, 2:]))
    w, value = grid[index], sampled[row, index]
    before, after = padded[row, index], padded[row, index + 2]
    free = np.flatnonzero((corners.take(corners.searchsorted(w), mode="clip") != w) & (before + after > -np.inf))
    if not len(free):
        return w, row, value
    low, high, top = grid[index[free] - 1], grid[index[free] + 1], value[free]
    centre = w[free]
    centre = centre + _vertex(centre - low, high - centre, top - before[free], top - after[free])
    if accuracy is None:
        found = excess(centre)[row[free], np.arange(len(free))]
        better = found > top
        w[free[better]], value[free[better]] = centre[better], found[better]
        return w, row, value
    step = (high - low) / 32
    reach = step * min(1e4 * accuracy, 0.5)  # the parabola's error grows with the shift that it predicts
    for _ in range(_NEWTON_STEPS):
        centre = centre.clip(low + 1.01 * step, high - 1.01 * step)
        stencil = (centre + _STENCIL * step).T.ravel()
        left, middle, right = excess(stencil).reshape(len(sampled), -1, 3)[row[free], np.arange(len(free))].T
        with np.errstate(invalid="ignore"):
            bend, rise = 2 * middle - left - right, 0.5 * (right - left)
            shift = np.where(bend > 0, rise / np.maximum(bend, 1e-3 * np.abs(rise) + 1e-300), 8 * np.sign(rise))
            shift = np.nan_to_num(shift, copy=False)
            settled = (np.abs(shift) < np.minimum(reach / step, 1)) & (bend > 0)
            found = np.where(settled, middle + 0.5 * rise * shift, middle)
        target = (centre + shift * step).clip(low, high)
        better = found > value[free]
        w[free[better]], value[free[better]] = np.where(settled, target, centre)[better], found[better]
        going = ~settled & (shift != 0)
        if not going.any():
            break
        low, high = np.where(shift > 0, centre - step, low), np.where(shift < 0, centre + step, high)
        free, centre, low, high = free[going], target[going], low[going], high[going]
        closer = np.abs(shift[going]) < 1
        step = np.minimum(step[going] / np.where(closer, 3, 1), (high - low) / 8)
        reach = np.where(closer, 9, 1) * reach[going]
    return w, row, value
