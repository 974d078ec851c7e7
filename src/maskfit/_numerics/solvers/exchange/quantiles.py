"""A first reference for a long filter, from the quantiles of the equilibrium measure that Leja points tend to.

The measure follows the mask's widths, which depend on t. So t is adjusted until the points need a fair share of them.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import nodes_at
from maskfit._numerics.polynomial.equilibrium import Equilibrium
from maskfit._numerics.polynomial.extrema import distance, merged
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
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.nodes import widths_at

_FAIR_SHARE = 0.3  # what the quantiles need when the optimum needs the whole width; measured
_LEAST_SHARE = 1e-2  # so that it has a logarithm, even where the gaps' room is more than is needed
_CLOSE = 0.15  # in the logarithms of that share and of t
_PASSES = 14
_FLATTEST = 0.4  # of the miss against log t
_INSIDE = 0.2  # of the bracket: how far from its ends a guess stays
_ON_AN_EDGE = 0.01  # about, in spacings of the points
_SIZE_RESOLUTION = 4000  # the least size is sought to one part in so many


class Quantiles:
    def __init__(self, limits: Limits, edges: Floats) -> None:
        self._limits = limits
        self._measure = Equilibrium(edges)
        self._bounds = limits.at(self._measure.middles)

    def start(self, size: int, guess: float, least_t: float, *, may_shorten: bool, fixed_t: bool) -> Start:
        limits = self._limits
        t = max(guess, least_t)
        highest = highest_t(limits, guess, least_t)
        misses = {}  # by log t
        for _ in range(_PASSES):
            start, miss = self._tried(size, t)
            misses[math.log(t)] = miss
            if fixed_t:
                break
            if may_shorten and t == least_t and miss < -ROOM_TO_SPARE:
                return self._fewest(size, t)
            if abs(miss) < _CLOSE or is_held_at_an_end(t, miss, least_t, highest):
                break
            if limits.proportional and miss > 0:
                rough = min(t * math.exp(miss), highest)
                if gaps_stay_empty(limits, rough):
                    return Start(start.points, rough, size)
            if (log_t := _next_guess(misses)) is None:
                break
            t = min(max(math.exp(log_t), least_t), highest)
        return start

    def _tried(self, size: int, t: float) -> tuple[Start, float]:
        """The reference at this t, and its miss."""
        start = Start(self._points(size, t), t, size)
        miss = self._miss(start)
        if miss < -ROOM_TO_SPARE:
            # A symmetric mask's two halves can cancel in the bound. Its optimum then has one extremum to spare.
            lopsided = Start(self._points(size + 1, t)[:-1], t, size)
            lopsided_miss = self._miss(lopsided)
            if lopsided_miss > miss + ROOM_TO_SPARE:
                return lopsided, lopsided_miss
        return start, miss

    def _points(self, size: int, t: float) -> Floats:
        """The quantiles, with any edges beside gaps that they miss."""
        count = size + 1
        edges = edges_beside_gaps(self._limits, t)
        _, half = widths_at(self._bounds, t)
        log_scale = np.log(half / np.abs(self._bounds.factor))
        gaps = self._bounds.in_gaps(t)
        points = self._measure.points(log_scale, gaps, count)
        missed = edges[distance(edges, points) > _ON_AN_EDGE / count][: count // 2]
        if len(missed):
            points = self._measure.points(log_scale, gaps, count - len(missed))
            points = merged(points, np.where(np.isin(missed, points), missed + _ON_AN_EDGE / count, missed))
        return self._off_fixed(points)

    def _off_fixed(self, points: Floats) -> Floats:
        """Each pin takes the place of the nearest point, and a point on a null moves just off it."""
        limits = self._limits
        for pin in limits.pins.tolist():
            points = np.delete(points, np.abs(points - pin).argmin())
        if len(limits.nulls):
            on_nulls = distance(points, limits.nulls) == 0
            beside = limits.usable(limits.nulls)
            points[on_nulls] = beside[np.abs(points[on_nulls, None] - beside).argmin(axis=1)]
        return points

    def _miss(self, start: Start) -> float:
        """The logarithm of the share of the bands' widths that is needed, over the fair one. Gaps keep all theirs."""
        bounds = self._limits.at(merged(start.points, self._limits.pins))
        multipliers = nodes_at(bounds.w, circle=False).weights / bounds.factor
        middle, half = widths_at(bounds, start.t)
        lower, upper = bounds.limits(start.t)
        gaps = bounds.in_gaps(start.t)
        free = np.zeros_like(gaps) if gaps.all() else gaps & (middle == 0)
        middle = np.where(free, (lower + upper) / 2, middle)
        half = np.where(free, (upper - lower) / 2, half)
        rooms = np.abs(multipliers) * half
        share = (abs(float(multipliers @ middle)) - rooms[free].sum()) / rooms[~free].sum()
        return math.log(max(share, _LEAST_SHARE) / _FAIR_SHARE)

    def _fewest(self, size: int, t: float) -> Start:
        """The least size that leaves room to spare at t, by bisection of its logarithm."""
        short = max(len(self._limits.pins), 1)
        while size - short > 1 + size // _SIZE_RESOLUTION:
            middle = min(math.isqrt(short * size) + 1, size - 1)
            _, miss = self._tried(middle, t)
            if miss < 0:
                size = middle
            else:
                short = middle
        start, _ = self._tried(size, t)
        return start


def _next_guess(misses: dict[float, float]) -> float | None:
    """The next log t, by a secant that stays within the bracket; None once that is narrow."""
    *earlier, (last, last_miss) = misses.items()
    steepness = FIRST_STEEPNESS
    if earlier:
        before, miss_before = earlier[-1]
        steepness = min(max((miss_before - last_miss) / (last - before), _FLATTEST), STEEPEST)
    guess = last + min(last_miss / steepness, LONGEST_STEP)
    too_low = [log_t for log_t, miss in misses.items() if miss > 0]
    too_high = [log_t for log_t, miss in misses.items() if miss < 0]
    if not (too_low and too_high):
        return guess
    low, high = max(too_low), min(too_high)
    if high - low < 2 * _CLOSE:
        return None
    return min(max(guess, (1 - _INSIDE) * low + _INSIDE * high), _INSIDE * low + (1 - _INSIDE) * high)
