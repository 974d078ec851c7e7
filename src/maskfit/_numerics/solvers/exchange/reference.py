"""Chooses the next reference: the worst violations that alternate, without upsetting how the points are spread.

Dropping the least violations, as Parks and McClellan do, is right when there are few to spare. A rough target gives
hundreds, all in its hard part; the easy part would lose its points, and the polynomial would grow there exponentially.
So each old point first moves only within its own neighbourhood, and just a few pairs travel further.
"""

import numpy as np

from maskfit._base.arrays import Flags, Floats, Integers
from maskfit._numerics.polynomial.extrema import CLOSEST

TRAVELLERS = 2  # pairs of points that may move anywhere in one step


def next_reference(w: Floats, above: Flags, excess: Floats, old: Flags) -> Floats:
    """As many points as are `old`. Those alternate and take part with no excess, so there are always enough."""
    order = w.argsort(kind="stable")
    w, above, excess, old = w[order], above[order], excess[order], old[order]
    # Where tightened limits cross, one point breaks both. It can stand in the reference only once.
    twin = np.flatnonzero((np.diff(w) < CLOSEST) & (above[1:] != above[:-1]))
    if len(twin):
        loser = twin + (old[twin] | ((excess[twin] > excess[twin + 1]) & ~old[twin + 1]))
        kept = np.delete(np.arange(len(w)), loser[~old[loser]])
        w, above, excess, old = w[kept], above[kept], excess[kept], old[kept]
    count = int(old.sum())
    best, run = _best_of_runs(above, excess)
    if len(best) > count + 2 * TRAVELLERS:
        held = np.zeros(len(best), bool)
        held[run[old]] = True
        best = best[_with_travellers(_moved_locally(held, excess[best]), excess[best])]
        best = best[_best_of_runs(above[best], excess[best])[0]]
    return _trimmed(w[best], excess[best], count)


def _best_of_runs(above: Flags, excess: Floats) -> tuple[Integers, Integers]:
    """The worst violation of each run on one side, and the run that each point is in."""
    changes = above[1:] != above[:-1]
    run = np.concatenate(([0], np.cumsum(changes)))
    return np.lexsort((excess, run))[np.append(changes, True)], run


def _moved_locally(held: Flags, excess: Floats) -> Flags:
    """Where spare extrema lie between two held ones, keep the best alternating pair of them all."""
    index, values = np.flatnonzero(held), excess.tolist()
    kept = index.tolist()
    kept[0] = max(range(kept[0] % 2, kept[0] + 1, 2), key=values.__getitem__)
    for gap in np.flatnonzero(np.diff(index) > 1).tolist():
        first, last = int(index[gap]), kept[gap + 1]
        left, best = kept[gap], (-1.0, 0, 0)
        for position in range(first, last, 2):
            left = position if position > left and values[position] > values[left] else left
            if position + 1 > left:
                best = max(best, (values[left] + values[position + 1], left, position + 1))
        kept[gap], kept[gap + 1] = best[1:]
    kept[-1] = max([kept[-1], *range(int(index[-1]), len(held), 2)], key=values.__getitem__)
    chosen = np.zeros(len(held), bool)
    chosen[kept] = True
    return chosen


def _with_travellers(chosen: Flags, excess: Floats) -> Flags:
    """Bring back the worst violations that were left out, each with a neighbour so that it alternates."""
    for _ in range(TRAVELLERS):
        left_out = np.where(chosen, -1, excess)
        worst = int(left_out.argmax())
        partner = max((near for near in (worst - 1, worst + 1) if 0 <= near < len(chosen)), key=left_out.__getitem__)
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
            pair = [least, least - 1 if excess[least - 1] < excess[least + 1] else least + 1]
            w, excess = np.delete(w, pair), np.delete(excess, pair)
    return w
