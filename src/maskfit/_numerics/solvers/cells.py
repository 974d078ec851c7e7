"""The cells into which the ends of a problem's strips cut its domain, and how constraint scales grow across them.

Break k is cell 2k, and the open interval after it is cell 2k + 1. A constant limit has one value on each cell.

The constraint scale of a limit is the mask's width, except near a narrower band at the same level. A cap beside a tight
passband may be tightened by a share of the passband's width only, or the two would not join. Further off, the scale
grows about as fast as a polynomial can leave the band:

    scale(w) = min over the breaks b nearby of  room(b) exp(rate |w - b|).
"""

import math
from functools import cached_property

import numpy as np

from maskfit._base.arrays import TINY, Flags, Floats, Integers
from maskfit._numerics.solvers.problem import Problem, Span

JUST_INSIDE = 1e-6  # of an interval: where its own limits are read, beside a break that has others
_GROWTH = 0.9  # of the degree: the rate at which the scale grows with the distance from a band
_NEARBY = 4  # breaks looked at on either side
_WORTH_NARROWING = 0.9  # of the mask's width: a cell whose scales stay over this keeps the width


class Cells:
    def __init__(self, breaks: Floats) -> None:
        self.breaks = breaks
        self.count = 2 * len(breaks) - 1
        self._starts = np.column_stack((breaks, np.nextafter(breaks, np.inf))).ravel()[1:-1]  # of all but the first
        self._of_break = {w: 2 * index for index, w in enumerate(breaks.tolist())}

    def of(self, w: Floats) -> Integers:
        """The cell that each point lies in."""
        return self._starts.searchsorted(w, "right")

    def under(self, span: Span) -> range:
        """The cells of a span that runs from one break to another."""
        return range(self._of_break[span.start], self._of_break[span.end] + 1)

    @cached_property
    def ends(self) -> Floats:
        """A row of the cells' left ends, and one of their right ends."""
        twice = self.breaks.repeat(2)
        return np.array([twice[:-1], twice[1:]])

    def span(self, cell: int) -> tuple[float, float]:
        left, right = self.ends[:, cell].tolist()
        return left, right

    @staticmethod
    def is_break(cell: int) -> bool:
        return cell % 2 == 0

    def is_inner_break(self, cell: Integers) -> Flags:
        flags: Flags = (cell % 2 == 0) & (cell > 0) & (cell < self.count - 1)
        return flags


class ScaleGrowth:
    """The scales that grow from the breaks, as they were at the last `update`."""

    def __init__(self, cells: Cells, problem: Problem, fixed: Floats) -> None:
        self._cells = cells
        self._fixed = fixed
        self._rate = _GROWTH * (problem.degree + 1)
        left, right = cells.ends
        step = (right - left) * JUST_INSIDE
        # The breaks, and then the cells' ends: all the left ones, then all the right ones.
        self.points = np.concatenate((cells.breaks, left + step, right - step))
        self._nearby, distances = _breaks_outward(cells, problem.circle)
        self._grown = distances * self._rate
        self.t: float | None = None
        self._logs = np.empty((4, 0))  # by cell: the lower and the upper scale at its left end, then at its right
        self._narrowed = np.empty(0, bool)  # the cells in which they matter

    def update(self, t: float, lower: Floats, upper: Floats) -> None:
        """From the limits on `points` at this t."""
        count, breaks = self._cells.count, len(self._cells.breaks)
        break_lower, break_upper = lower[:breaks], upper[:breaks]
        end_lower, end_upper = lower[breaks:], upper[breaks:]
        if len(self._fixed):  # an exact value has no room of its own: it stands for the intervals beside it
            fixed = np.flatnonzero(np.isin(self._cells.breaks, self._fixed))
            after, before = (2 * fixed + 1).clip(max=count - 2), (2 * fixed - 1).clip(1)
            facing_ends = np.array([after, count + before])
            break_lower[fixed] = end_lower[facing_ends].max(axis=0)
            break_upper[fixed] = end_upper[facing_ends].min(axis=0)
        # For each end's two limits, and each break nearby: the room that the break's limits leave.
        low, high = break_lower[self._nearby], break_upper[self._nearby]
        room = np.array([np.abs(high - end_lower), np.abs(end_upper - low)])
        logs = (np.log(np.maximum(room, high - low) + TINY) + self._grown).min(axis=1)
        narrower = np.exp(logs.min(axis=0)) < _WORTH_NARROWING * (end_upper - end_lower)
        self.t = t
        self._logs = np.concatenate((logs[:, :count], logs[:, count:]))
        self._narrowed = narrower[:count] | narrower[count:]

    def narrow(self, scales: Floats, w: Floats, cell: Integers) -> None:
        """Lower the two rows of `scales`, which hold the mask's width, wherever they have not yet grown to that."""
        near = self._narrowed.take(cell).nonzero()[0]
        if not len(near):
            return
        cell = cell[near]
        grown = np.abs(w[near] - self._cells.ends.take(cell, axis=1)) * self._rate
        logs = self._logs.take(cell, axis=1)
        from_left, from_right = logs[:2] + grown[0], logs[2:] + grown[1]
        scales[:, near] = np.minimum(np.exp(np.minimum(from_left, from_right)), scales[0, near])


def _breaks_outward(cells: Cells, circle: bool) -> tuple[Integers, Floats]:
    """A column for each cell's left end and then each right one: the breaks from there outward, and their distances."""
    cell = np.arange(cells.count)
    steps = np.arange(_NEARBY)[:, None]
    index = np.hstack((cell // 2 - steps, (cell + 1) // 2 + steps))
    if circle:  # the first break and the last are one point, and they count as two steps
        turns, index = np.divmod(index, len(cells.breaks))
        w = cells.breaks[index] + 2 * math.pi * turns
    else:
        index = index.clip(0, len(cells.breaks) - 1)
        w = cells.breaks[index]
    return index, np.abs(w - w[0])
