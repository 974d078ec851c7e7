"""A first reference for the exchange, and a first estimate of t, from weighted Leja points.

At the optimum the polynomial swings across the whole width of the mask, like the weighted Chebyshev polynomial, whose
extrema Leja points imitate. The widths depend on t, so t is adjusted until the points need a fair share of them.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import Nodes, leja_points
from maskfit._numerics.solvers.exchange.start import Start, edges_beside_gaps, gaps_stay_empty, highest_t
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.nodes import candidates, widths_at

_PASSES = 8  # at the estimate of t
_CLOSE_ESTIMATE = 1.2  # the exchange copes with an estimate of t that is off by e to this power


def _share_needed(limits: Limits, points: Floats, t: float) -> float:
    """The least share of the mask's width within which a polynomial can stay on these points and the pins."""
    bounds = limits.at(np.concatenate((points, limits.pins)))
    multipliers = Nodes(bounds.w, limits.problem.circle).weights / bounds.factor
    middle, half = widths_at(bounds, t)
    return max(abs(float(multipliers @ middle)) / float(np.abs(multipliers) @ half), 1e-18)


def _fair_share(count: int) -> float:
    """What Leja points need when the optimum needs the whole width (measured; their unevenness costs the rest)."""
    return min(0.4, 12 / count)


def leja_start(limits: Limits, size: int, guess: float, least_t: float, *, may_shorten: bool, fixed_t: bool) -> Start:
    problem = limits.problem
    count = size + 1 - len(limits.pins)
    bounds = limits.at(candidates(limits, guess, count))
    t, last, steepness = max(guess, least_t), None, 0.9
    highest = highest_t(limits, guess, least_t)
    edges = edges_beside_gaps(limits, t)
    edges = edges[: max(2 * (count // 3), min(count - 1, 2))]
    for _ in range(_PASSES):
        scale = widths_at(bounds, t)[1] / np.abs(bounds.factor)
        rest = leja_points(bounds.w, scale, count - len(edges), problem.circle, np.concatenate((edges, limits.pins)))
        points = np.concatenate((edges, rest))
        miss = math.log(_share_needed(limits, points, t) / _fair_share(count))
        if t == least_t and miss < -2 and may_shorten:
            kept = _fewest(limits, points, t)
            return Start(np.sort(points[:kept]), t, size - count + kept)
        if fixed_t or abs(miss) < _CLOSE_ESTIMATE or (t == least_t and miss < 0) or (t == highest and miss > 0):
            break
        if limits.proportional and gaps_stay_empty(
            limits, rough := min(20 * t * math.exp(miss) * _fair_share(count), highest)
        ):
            return Start(np.sort(points), max(rough, least_t), size)
        if last is not None:
            steepness = min(max((last[1] - miss) / math.log(t / last[0]), 0.3), 2.0)
        last = t, miss
        t = min(max(t * math.exp(min(miss / steepness, 60)), least_t), highest)
    return Start(np.sort(points), t, size)


def _fewest(limits: Limits, points: Floats, t: float) -> int:
    """How many of the Leja points leave room to spare at t. The first k of them are Leja points themselves."""
    stride = 2 if limits.problem.circle else 1  # on the circle, sizes nest only with the same parity
    drop, too_many = 0, (len(points) - max(1, 2 - len(limits.pins))) // stride + 1
    while too_many - drop > 1:
        middle = (drop + too_many) // 2
        kept = len(points) - stride * middle
        if _share_needed(limits, points[:kept], t) < _fair_share(kept):
            drop = middle
        else:
            too_many = middle
    return len(points) - stride * drop
