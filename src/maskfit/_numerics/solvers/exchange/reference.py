"""Chooses the next reference: the worst violations that alternate, without upsetting how the points are spread.

Dropping the least violations, as Parks and McClellan do, is right when there are few to spare. A rough target gives
hundreds, all in its hard part; the easy part would lose its points, and the polynomial would grow there exponentially.
So each old point first moves only within its own neighbourhood, and just a few pairs travel further.
"""

from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Flags, Floats, Integers
from maskfit._numerics.polynomial.extrema import CLOSEST

_TRAVELLERS = 2  # pairs of points that may move anywhere in one step


class _Points(NamedTuple):
    w: Floats
    above: Flags  # whether it passes the upper limit, and not the lower
    excess: Floats
    old: Flags  # whether it is a point of the last reference

    def at(self, index: Integers) -> "_Points":
        return _Points(self.w[index], self.above[index], self.excess[index], self.old[index])


def next_reference(w: Floats, above: Flags, excess: Floats, old_count: int) -> Floats:
    """As many points as the last reference has. Its own come last; they alternate, so there are always enough."""
    old = np.arange(len(w)) >= len(w) - old_count
    points = _without_twins(_Points(w, above, excess, old).at(w.argsort(kind="stable")))
    best, run = _best_of_runs(points.above, points.excess)
    if len(best) > old_count + 2 * _TRAVELLERS:
        held = np.zeros(len(best), bool)
        held[run[points.old]] = True
        excess = points.excess[best]
        best = best[_with_travellers(_moved_locally(held, excess), excess)]
        alternating, _ = _best_of_runs(points.above[best], points.excess[best])
        best = best[alternating]
    return _trimmed(points.w[best], points.excess[best], old_count)


def stretched(points: Floats, count: int) -> Floats:
    """So many points that are spread as these are, between the same ends."""
    return np.interp(np.linspace(0, len(points) - 1, count), np.arange(len(points)), points)


def _without_twins(points: _Points) -> _Points:
    """Where tightened limits cross, one point breaks both. It can stand in the reference only once.

    An old point stays, and otherwise the worse violation.
    """
    w, above, excess, old = points
    first = np.flatnonzero((np.diff(w) < CLOSEST) & (above[1:] != above[:-1]))
    if not len(first):
        return points
    second = first + 1
    first_stays = old[first] | ((excess[first] > excess[second]) & ~old[second])
    loser = np.where(first_stays, second, first)
    return points.at(np.delete(np.arange(len(w)), loser[~old[loser]]))


def _best_of_runs(above: Flags, excess: Floats) -> tuple[Integers, Integers]:
    """The worst violation of each run on one side, and the run that each point is in."""
    changes = above[1:] != above[:-1]
    run = np.concatenate(([0], np.cumsum(changes)))
    last_of_its_run = np.append(changes, True)
    return np.lexsort((excess, run))[last_of_its_run], run


def _moved_locally(held: Flags, excess: Floats) -> Flags:
    """Of alternating extrema: the held ones, each moved to the best on its own side before the next held one."""
    values = excess.tolist()
    index = np.flatnonzero(held)
    kept = index.tolist()
    kept[0] = max(range(kept[0] % 2, kept[0] + 1, 2), key=values.__getitem__)
    for k in np.flatnonzero(np.diff(index) > 1).tolist():  # spare extrema lie between these two
        kept[k], kept[k + 1] = _best_pair(values, kept[k], int(index[k]), kept[k + 1])
    kept[-1] = max([kept[-1], *range(int(index[-1]), len(held), 2)], key=values.__getitem__)
    chosen = np.zeros(len(held), bool)
    chosen[kept] = True
    return chosen


def _best_pair(values: list[float], left: int, first: int, last: int) -> tuple[int, int]:
    """The two extrema up to `last`, on opposite sides and in order, whose violations have the greatest sum.

    The one that was held at `first` has already moved to `left`, and may only move further on.
    """
    best = (-1.0, 0, 0)  # the sum, and the pair
    for position in range(first, last, 2):
        if position > left and values[position] > values[left]:
            left = position
        right = position + 1
        if right > left:
            best = max(best, (values[left] + values[right], left, right))
    return best[1], best[2]


def _with_travellers(chosen: Flags, excess: Floats) -> Flags:
    """Bring back the worst violations that were left out, each with a neighbour so that it alternates."""
    for _ in range(_TRAVELLERS):
        left_out = np.where(chosen, -1, excess)
        worst = int(left_out.argmax())
        neighbours = [near for near in (worst - 1, worst + 1) if 0 <= near < len(chosen)]
        partner = max(neighbours, key=left_out.__getitem__)
        chosen[[worst, partner]] = True
    return chosen


def _trimmed(w: Floats, excess: Floats, count: int) -> Floats:
    """Drop the least violations, an end at a time or in neighbouring pairs, which keeps the alternation."""
    while len(w) > count:
        least = int(excess.argmin())
        if len(w) == count + 1 or least in (0, len(w) - 1):
            kept = slice(1, None) if excess[0] < excess[-1] else slice(-1)
            w, excess = w[kept], excess[kept]
        else:
            neighbour = least - 1 if excess[least - 1] < excess[least + 1] else least + 1
            w, excess = np.delete(w, [least, neighbour]), np.delete(excess, [least, neighbour])
    return w
