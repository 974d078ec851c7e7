"""A first reference for a long filter, from the quantiles of the equilibrium measure that Leja points tend to.

The measure follows the mask's widths, which depend on t. So t is adjusted until the points need a fair share of them.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import nodes_at
from maskfit._numerics.polynomial.equilibrium import Equilibrium
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.exchange.start import Start, edges_beside_gaps, gaps_stay_empty, highest_t
from maskfit._numerics.solvers.limits import Limits, distance
from maskfit._numerics.solvers.nodes import widths_at

_FAIR_SHARE = 0.3  # what the quantiles need when the optimum needs the whole width; measured
_CLOSE = 0.15  # in the logarithms of that share and of t
_PASSES = 14
_ROOM_TO_SPARE = 2.0  # in the logarithm of the share
_ON_AN_EDGE = 0.01  # about, in spacings of the points


class Quantiles:
    def __init__(self, limits: Limits, edges: Floats) -> None:
        self._limits, self._measure = limits, Equilibrium(edges)
        self._bounds = limits.at(self._measure.middles)

    def start(self, size: int, guess: float, least_t: float, *, may_shorten: bool, fixed_t: bool) -> Start:
        limits, t = self._limits, max(guess, least_t)
        highest, misses = highest_t(limits, guess, least_t), {}
        for _ in range(_PASSES):
            start, miss = self._tried(size, t)
            misses[math.log(t)] = miss
            if fixed_t:
                break
            if t == least_t and miss < -_ROOM_TO_SPARE and may_shorten:
                return self._fewest(size, t)
            if abs(miss) < _CLOSE or (t == least_t and miss < 0) or (t == highest and miss > 0):
                break
            if limits.proportional and miss > 0 and gaps_stay_empty(limits, rough := min(t * math.exp(miss), highest)):
                return Start(start.points, rough, size)
            if (following := _next_guess(misses)) is None:
                break
            t = min(max(math.exp(following), least_t), highest)
        return start

    def _tried(self, size: int, t: float) -> tuple[Start, float]:
        """A symmetric mask's two halves can cancel in the bound. Its optimum then has one extremum to spare."""
        miss = self._miss(start := Start(self._points(size, t), t, size))
        if miss < -_ROOM_TO_SPARE:
            other = self._miss(lopsided := Start(self._points(size + 1, t)[:-1], t, size))
            if other > miss + _ROOM_TO_SPARE:
                return lopsided, other
        return start, miss

    def _points(self, size: int, t: float) -> Floats:
        limits, count, edges = self._limits, size + 1, edges_beside_gaps(self._limits, t)
        log_scale = np.log(widths_at(self._bounds, t)[1] / np.abs(self._bounds.factor))
        gaps = self._bounds.unlimited(t)
        points = self._measure.points(log_scale, gaps, count)
        if len(left := edges[distance(edges, points) > _ON_AN_EDGE / count][: count // 2]):
            points = self._measure.points(log_scale, gaps, count - len(left))
            points = merged(points, np.where(np.isin(left, points), left + _ON_AN_EDGE / count, left))
        for pin in limits.pins.tolist():
            points = np.delete(points, np.abs(points - pin).argmin())
        if len(limits.nulls):
            on_nulls, beside = distance(points, limits.nulls) == 0, limits.usable(limits.nulls)
            points[on_nulls] = beside[np.abs(points[on_nulls, None] - beside).argmin(axis=1)]
        return points

    def _miss(self, start: Start) -> float:
        """The logarithm of the share of the bands' widths that is needed, over the fair one. Gaps keep all theirs."""
        bounds = self._limits.at(merged(start.points, self._limits.pins))
        multipliers = nodes_at(bounds.w, False).weights / bounds.factor
        (middle, half), (lower, upper), gap = (
            widths_at(bounds, start.t),
            bounds.limits(start.t),
            bounds.unlimited(start.t),
        )
        gap &= (middle == 0) & ~gap.all()
        middle, half = np.where(gap, (lower + upper) / 2, middle), np.where(gap, (upper - lower) / 2, half)
        rooms = np.abs(multipliers) * half
        share = (abs(float(multipliers @ middle)) - rooms[gap].sum()) / rooms[~gap].sum()
        return math.log(max(share, 1e-2) / _FAIR_SHARE)

    def _fewest(self, size: int, t: float) -> Start:
        """The least size that leaves room to spare at t, by bisection."""
        short = max(len(self._limits.pins), 1)
        while size - short > 1 + size // 4000:
            middle = min(math.isqrt(short * size) + 1, size - 1)
            serves = self._tried(middle, t)[1] < 0
            short, size = (short, middle) if serves else (middle, size)
        return self._tried(size, t)[0]


def _next_guess(misses: dict[float, float]) -> float | None:
    """Of log t, by a secant that stays within the bracket; None once that is narrow."""
    *earlier, (last, miss) = misses.items()
    steepness = (earlier[-1][1] - miss) / (last - earlier[-1][0]) if earlier else 0.9
    guess = last + min(miss / min(max(steepness, 0.4), 2.0), 60)
    low = max((at for at, own in misses.items() if own > 0), default=None)
    high = min((at for at, own in misses.items() if own < 0), default=None)
    if low is None or high is None:
        return guess
    return None if high - low < 2 * _CLOSE else min(max(guess, 0.8 * low + 0.2 * high), 0.2 * low + 0.8 * high)
