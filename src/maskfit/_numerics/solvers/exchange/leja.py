"""A first reference for the exchange, and a first estimate of t, from weighted Leja points.

At the optimum the polynomial swings across the whole width of the mask, like the weighted Chebyshev polynomial, whose
extrema Leja points imitate. The widths depend on t, so t is adjusted until the points need a fair share of them.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import Nodes, leja_points
from maskfit._numerics.solvers.exchange.start import (
    FIRST_STEEPNESS,
    LONGEST_STEP,
    ROOM_TO_SPARE,
    STEEPEST,
    Start,
    edges_beside_gaps,
    gaps_stay_empty,
    highest_t,
    is_held_at_an_end,
)
from maskfit._numerics.solvers.limits import Limits, SampledBounds
from maskfit._numerics.solvers.nodes import candidates, widths_at

_PASSES = 8  # at the estimate of t
_CLOSE_ESTIMATE = 1.2  # the exchange copes with an estimate of t that is off by e to this power
_FLATTEST = 0.3  # of the miss against log t
_LEAST_SHARE = 1e-18  # under rounding, so that it has a logarithm
# What Leja points need when the optimum needs the whole width (measured; their unevenness costs the rest).
_FAIR_SHARE_OF_FEW = 0.4
_FAIR_SHARE_OF_MANY = 12  # over their number
_OVER_THEIR_BOUND = 20  # the estimate of t, where the points do not depend on it, over the bound that they give


def leja_start(limits: Limits, size: int, guess: float, least_t: float, *, may_shorten: bool, fixed_t: bool) -> Start:
    count = size + 1 - len(limits.pins)
    choices = limits.at(candidates(limits, guess, count))
    t = max(guess, least_t)
    highest = highest_t(limits, guess, least_t)
    most_edges = max(2 * (count // 3), min(count - 1, 2))  # two thirds of the points, and never all of them
    edges = edges_beside_gaps(limits, t)[:most_edges]
    steepness = FIRST_STEEPNESS
    last: tuple[float, float] | None = None
    for _ in range(_PASSES):
        points = _after_the_edges(choices, edges, count, t)
        miss = math.log(_share_needed(limits, points, t) / _fair_share(count))
        if may_shorten and t == least_t and miss < -ROOM_TO_SPARE:
            kept = _fewest(limits, points, t)
            return Start(np.sort(points[:kept]), t, size - count + kept)
        if fixed_t or abs(miss) < _CLOSE_ESTIMATE or is_held_at_an_end(t, miss, least_t, highest):
            break
        if limits.proportional:
            rough = min(_OVER_THEIR_BOUND * t * math.exp(miss) * _fair_share(count), highest)
            if gaps_stay_empty(limits, rough):
                return Start(np.sort(points), max(rough, least_t), size)
        if last is not None:
            last_t, last_miss = last
            steepness = min(max((last_miss - miss) / math.log(t / last_t), _FLATTEST), STEEPEST)
        last = t, miss
        t = min(max(t * math.exp(min(miss / steepness, LONGEST_STEP)), least_t), highest)
    return Start(np.sort(points), t, size)


def _after_the_edges(choices: SampledBounds, edges: Floats, count: int, t: float) -> Floats:
    """The edges and then Leja points, in the order chosen."""
    limits = choices.owner
    _, half = widths_at(choices, t)
    taken = np.concatenate((edges, limits.pins))
    rest = leja_points(choices.w, half / np.abs(choices.factor), count - len(edges), limits.problem.circle, taken)
    return np.concatenate((edges, rest))


def _share_needed(limits: Limits, points: Floats, t: float) -> float:
    """The least share of the mask's width within which a polynomial can stay on these points and the pins."""
    bounds = limits.at(np.concatenate((points, limits.pins)))
    multipliers = Nodes(bounds.w, limits.problem.circle).weights / bounds.factor
    middle, half = widths_at(bounds, t)
    return max(abs(float(multipliers @ middle)) / float(np.abs(multipliers) @ half), _LEAST_SHARE)


def _fair_share(count: int) -> float:
    return min(_FAIR_SHARE_OF_FEW, _FAIR_SHARE_OF_MANY / count)


def _fewest(limits: Limits, points: Floats, t: float) -> int:
    """How many of the Leja points leave room to spare at t. The first k of them are Leja points themselves."""
    step = limits.problem.size_step
    least_kept = max(1, 2 - len(limits.pins))
    drop, too_many = 0, (len(points) - least_kept) // step + 1  # in steps
    while too_many - drop > 1:
        middle = (drop + too_many) // 2
        kept = len(points) - step * middle
        if _share_needed(limits, points[:kept], t) < _fair_share(kept):
            drop = middle
        else:
            too_many = middle
    return len(points) - step * drop
