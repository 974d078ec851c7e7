"""A problem's pointwise limits, evaluated fast.

The strips' ends cut the domain into cells: the breaks themselves and the open intervals between them. Constant limits
are worked out once a cell, and only the strips that vary are evaluated point by point.

Each limit also has a constraint scale: the unit in which it is tightened, and in which a violation is measured.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from maskfit._base.arrays import EPSILON, Flags, Floats, Integers, clustered
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.problem import GAIN_LIMIT, USABLE_GAIN, Law, Levels, Problem, Strip
from maskfit._numerics.solvers.scalar import HUGE_T, proven_bound
from maskfit._numerics.solvers.solution import OutOfRange, Proof, ProvenInfeasible, Solution, Terms

FLOOR = 1e-12  # of the top magnitude: the narrowest band that taps in double precision follow closely
MOST_BACKOFF = 0.05  # where rounding asks for more, the design is lost anyway
_NEAR_FLOOR = 5.0  # a shortened filter that comes within this factor of the floor is at the floor
_CROSSING_MARGIN = 0.3 * OPTIMAL_GAP  # how far above a bound crossing a design aims: the limits need some width there
_CAP_LAG = 0.2 * OPTIMAL_GAP  # the cap follows the objective as measured, which the backoff leaves a little under t
_GROWTH = 0.9  # of the degree: the rate at which the scale grows with the distance from a band
_NEARBY = 4  # breaks looked at on either side
_PINNED = 4e-11  # hard limits this close, relative to their level, are one exact value
_OFF_A_NULL = 1e-6  # how near a zero of Q the samples go, in lobes


@dataclass(frozen=True)
class _Table:
    """Each cell's limits from the constant strips at one t, as signed magnitudes, and the cap for open cells."""

    lower: list[float]
    upper: list[float]
    stated_cap: float
    cap: float  # a little lower or, if none is stated, the gain limit


class Limits:
    """The pointwise limits of a problem at any t, and the values of t that matter to every method."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        spans: list[Any] = [*problem.strips, *problem.slopes, *problem.energies]
        spans += [piece for fit in problem.fits for piece in fit.pieces]
        turn = 2 * math.pi
        nulls = {w for null in problem.nulls for w in (null, null + turn, null - turn)}
        self.nulls = np.array(sorted(w for w in nulls if problem.start <= w <= problem.end))
        ends = {problem.start, problem.end, *self.nulls.tolist(), *(w for s in spans for w in (s.start, s.end))}
        self.breaks = np.array(sorted(ends))
        self.knots = merged(np.empty(0), *(span.knots for span in spans if hasattr(span, "knots")))
        place = {w: 2 * index for index, w in enumerate(self.breaks.tolist())}
        self.cells = 2 * len(self.breaks) - 1
        self._cell_starts = np.column_stack((self.breaks, np.nextafter(self.breaks, np.inf))).ravel()[1:-1]
        covered = [(strip, range(place[strip.start], place[strip.end] + 1)) for strip in problem.strips]
        self._constant = [(strip, cells) for strip, cells in covered if not callable(strip.levels)]
        self.varying = [strip for strip in problem.strips if callable(strip.levels)]
        self._overlapping = sum(len(cells) for _, cells in covered) > len({c for _, cells in covered for c in cells})
        strips = (*problem.strips, *(piece for fit in problem.fits for piece in fit.pieces))
        self._widths = [_width(strip, _probe(strip)) for strip in strips]
        self._last: tuple[float, _Table] | None = None
        self._last_growth: tuple[float, tuple[Floats, Flags]] | None = None
        self.lopsided = any(strip.law is Law.RATIO or np.isinf(_probe(strip)[1]).any() for strip in problem.strips)
        self._last_array: tuple[tuple[float, bool], Floats] | None = None
        self.growth = _GROWTH * (problem.degree + 1)
        self.pins, self.pinned = self._find_pins()
        self.fixed = merged(self.pins, self.nulls)

    def at(self, w: Floats) -> SampledBounds:
        varying = []
        for strip in self.varying:
            inside = np.flatnonzero((w >= strip.start) & (w <= strip.end))
            if len(inside):
                varying.append((strip, inside, strip.levels_at(w[inside])))
        return SampledBounds(self, w, self._cell_starts.searchsorted(w, "right"), varying)

    def usable(self, w: Floats) -> Floats:
        """The sorted points, with those on a zero of Q moved just off it."""
        if not len(self.nulls):
            return w
        step = _OFF_A_NULL / (self.problem.degree + 1)
        beside = np.concatenate((self.nulls - step, self.nulls + step))
        beside = beside[(beside > self.problem.start) & (beside < self.problem.end)]
        return merged(w[distance(w, self.nulls) > step], beside)

    @cached_property
    def corners(self) -> Floats:
        return self.usable(merged(self.breaks, self.knots))

    def narrowest(self, t: float) -> float:
        """About the width in magnitude of the narrowest band."""
        return min([self.problem.top, *(width + rate * t for width, rate in self._widths)])

    def spans_decades(self, t: float) -> bool:
        """Whether an error in dB is so large that the band's width says nothing of the level that the filter has."""
        return self._nepers * t > 0.25

    def is_silent(self, t: float) -> bool:
        """Whether an error in dB is so large that the band may sink under the floor."""
        return self._nepers * t > -math.log(FLOOR)

    @cached_property
    def _nepers(self) -> float:
        """The greatest error in nepers, for each unit of t."""
        return max((float(np.max(_probe(strip)[3])) for strip in self.problem.ratio_strips), default=0.0)

    def gain_limit(self, t: float) -> float:
        """The magnitude under which a solver stays where the problem states no limit."""
        if self.problem.nyquist and self.problem.power:  # aliases that are not negative, and sum to 1, stay under it
            return 2.0
        rms = (
            t * math.sqrt(math.pi / (e.end - e.start) / e.weight(np.array([e.start]))[0]) for e in self.problem.energies
        )
        return max(self.problem.gain_limit * min([self.narrowest(t), *rms]), 4 * self.problem.top)

    def table(self, t: float) -> _Table:
        if self._last is None or self._last[0] != t:
            caps = self.problem.caps
            lower, upper = [-math.inf] * self.cells, [math.inf] * self.cells
            for strip, cells in self._constant:
                low, high = signed(strip, *strip.widened(strip.constant_levels, t), self.problem.power)
                for cell in cells:
                    lower[cell], upper[cell] = max(lower[cell], low), min(upper[cell], high)
            stated, cap = (
                float(max((strip.widened(strip.constant_levels, at)[1] for strip in caps), default=math.inf))
                for at in (t, t * (1 - _CAP_LAG))
            )
            self._last = t, _Table(lower, upper, stated, cap if caps else self.gain_limit(t))
        return self._last[1]

    def cell_limits(self, t: float, stated: bool = False) -> tuple[list[float], list[float]]:
        """Each cell's limits on Q P from the constant strips and the cap, with the gain limit unless `stated`."""
        table = self.table(t)
        cap = table.stated_cap if stated else table.cap
        upper = [cap if high == math.inf else high for high in table.upper]
        if self.problem.power:
            return [low * low if low > 0 else 0.0 for low in table.lower], [high * high for high in upper]
        return [-cap if low == -math.inf else low for low in table.lower], upper

    def cell_array(self, t: float, stated: bool) -> Floats:
        if self._last_array is None or self._last_array[0] != (t, stated):
            self._last_array = (t, stated), np.array(self.cell_limits(t, stated))
        return self._last_array[1]

    def scale_growth(self, t: float) -> tuple[Floats, Flags]:
        """For each cell, the logarithms that its constraint scales grow from: (lower, upper) from left, then right.

        With them, the cells in which they matter. They need not be exact, so a nearby t reuses them.
        """
        stale = self._last_growth is None or abs(self._last_growth[0] / t - 1) > (0 if self._overlapping else 0.25)
        if self._last_growth is None or stale:
            lower, upper = self._beside_breaks.limits(t)
            count = len(self.breaks)
            low, low_here, high, high_here = lower[:count], lower[count:], upper[:count], upper[count:]
            if len(self.fixed):  # an exact value has no room of its own: it stands for the intervals beside it
                fixed = np.flatnonzero(np.isin(self.breaks, self.fixed))
                beside = np.array([(2 * fixed + 1).clip(max=self.cells - 2), self.cells + (2 * fixed - 1).clip(1)])
                low[fixed], high[fixed] = low_here[beside].max(axis=0), high_here[beside].min(axis=0)
            # For each cell's left and right end, and each break nearby: the room that the break's limits leave.
            nearby, growth = self._nearby
            low, high = low[nearby], high[nearby]
            room = np.array([np.abs(high - low_here), np.abs(high_here - low)])
            logs = (np.log(np.maximum(room, high - low) + 1e-300) + growth).min(axis=1)
            narrower = np.exp(logs.min(axis=0)) < 0.9 * (high_here - low_here)
            matter = narrower[: self.cells] | narrower[self.cells :]
            self._last_growth = t, (np.concatenate((logs[:, : self.cells], logs[:, self.cells :])), matter)
        return self._last_growth[1]

    @cached_property
    def _beside_breaks(self) -> SampledBounds:
        left, right = self.cell_ends
        step = (right - left) * 1e-6
        return self.at(np.concatenate((self.breaks, left + step, right - step)))

    @cached_property
    def cell_ends(self) -> Floats:
        return np.array([self.breaks.repeat(2)[:-1], self.breaks.repeat(2)[1:]])

    @cached_property
    def _nearby(self) -> tuple[Integers, Floats]:
        """For each cell's left end and then each right one: the breaks from there outward, and the growth to them."""
        cells, steps, last = np.arange(self.cells), np.arange(_NEARBY)[:, None], len(self.breaks) - 1
        index = np.hstack((cells // 2 - steps, (cells + 1) // 2 + steps))
        # On the circle the first break and the last are one point, and they count as two steps.
        turns, index = np.divmod(index, last + 1) if self.problem.circle else (0, index.clip(0, last))
        at = self.breaks[index] + 2 * math.pi * turns
        return index, np.abs(at - at[0]) * self.growth

    def _find_pins(self) -> tuple[Floats, Floats]:
        """The breaks where the hard limits leave one value, and those values of Q P."""
        if all(strip.soft and strip.law is Law.LINEAR for strip in self.problem.strips):
            return np.empty(0), np.empty(0)
        lower, upper = self.at(self.breaks).limits(HUGE_T, stated=True)
        pinned = np.isfinite(upper - lower) & (upper - lower <= _PINNED * np.abs(upper)) & (upper != 0)
        return self.breaks[pinned], (lower[pinned] + upper[pinned]) / 2

    @cached_property
    def proportional(self) -> bool:
        """Whether every band's width is proportional to t, so that the best points do not depend on it."""
        return not self.problem.power and all(width == 0 and rate > 0 for width, rate in self._widths)

    @cached_property
    def floor_t(self) -> float:
        """The t at which the narrowest minimised band is as narrow as double precision can follow."""
        return max(FLOOR * self.wide_t, self.problem.least_t)

    @cached_property
    def least_t(self) -> float:
        """The t below which no design need go: the floor, or just above a bound crossing."""
        return max(self.floor_t, self.crossing.bound * (1 + _CROSSING_MARGIN))

    @property
    def good_enough_t(self) -> float:
        """The t at which a shortened filter serves as well as the full one could."""
        return self.least_t * (_NEAR_FLOOR if self.least_t == self.floor_t else 1)

    def stronger(self, proof: Proof) -> Proof:
        """This proof, or that of the bound crossing if it shows more."""
        return self.crossing if self.crossing.bound > proof.bound else proof

    @cached_property
    def wide_t(self) -> float:
        """The t at which even the narrowest minimised band is as wide as the mask is high."""
        return self.problem.top / min([rate for _, rate in self._widths if rate > 0], default=self.problem.top)

    @cached_property
    def absurd_t(self) -> float:
        """The t at which a minimised band is so wide that its rounding would swamp the narrowest hard one."""
        hard = min([self.problem.top, *(width for width, rate in self._widths if not rate)])
        return math.inf if self.problem.least_t else self.wide_t * max(GAIN_LIMIT * hard / self.problem.top, 1e3)

    def under_usable_gain(self, proof: Proof) -> Proof | None:
        """A huge bound on a peak shows the hard limits impossible under half that gain; None if it is not so huge."""
        problem = self.problem
        gain = problem.top * proof.bound / self.wide_t / 2
        linear = all(strip.law is Law.LINEAR for strip in problem.strips if strip.soft)
        if problem.energies or problem.fits or problem.least_t or not linear or gain < USABLE_GAIN * problem.top:
            return None
        return replace(proof, bound=math.inf, gain_limit=min(gain**problem.order, proof.gain_limit))

    def out_of_range(self, proof: Proof, best: Solution | None = None) -> Exception:
        """What to raise once t is absurd."""
        limited = self.under_usable_gain(proof)
        return (
            ProvenInfeasible(limited)
            if limited
            else OutOfRange("the hard limits need a huge gain elsewhere", best, proof)
        )

    @cached_property
    def crossing(self) -> Proof:
        """The least t at which no lower limit lies above an upper one. No filter of any size does better."""
        if not (self._overlapping or len(self.nulls)):
            return Proof(0.0)
        dense = [clustered(strip.start, strip.end, 2049) for strip in self.varying]
        bounds = self.at(merged(self.breaks, self.knots, *dense))
        null = np.isin(bounds.w, self.nulls)

        def room(t: float) -> Floats:
            lower, upper = bounds.limits(t, stated=True)
            size = np.nan_to_num(np.minimum(np.abs(lower), np.abs(upper)), posinf=0)  # a free gap has no limit at all
            return np.where(
                null,
                np.minimum(upper, -lower),
                upper - lower + 4 * EPSILON * size + _PINNED * size * np.isin(bounds.w, self.pins),
            )

        if room(self.floor_t).min() >= 0:
            return Proof(0.0)
        bound = proven_bound(lambda t: -1.0 if room(t).min() < 0 else 1.0, self.floor_t)
        w = bounds.w[[int(room(min(bound, HUGE_T)).argmin())] * 2]
        proof = Proof(bound, (Terms("level", w, np.array([1.0, -1.0])),))
        if np.isin(w[0], self.nulls):
            proof = Proof(
                bound, (Terms("level", w[:1], -np.sign(self.at(w[:1]).limits(min(bound, HUGE_T))[0] + 1e-300)),)
            )
        if bound == math.inf:
            raise ProvenInfeasible(proof)
        return proof


@dataclass(eq=False)
class SampledBounds:
    """Points at which the limits can be had for any t."""

    owner: Limits
    w: Floats
    cell: Integers
    varying: list[tuple[Strip, Integers, Levels]]

    def limits(self, t: float, stated: bool = False) -> tuple[Floats, Floats]:
        """The lower and upper limits on Q P. Unless `stated`, the gain limit stands in for a missing one."""
        if not self.varying:
            lower, upper = self.owner.cell_array(t, stated).take(self.cell, axis=1)
            return lower, upper
        table, power = self.owner.table(t), self.owner.problem.power
        lower, upper = np.array([table.lower, table.upper])[:, self.cell]
        for strip, inside, levels in self.varying:
            low, high = signed(strip, *strip.widened(levels, t), power)
            lower[inside], upper[inside] = np.maximum(lower[inside], low), np.minimum(upper[inside], high)
        cap = table.stated_cap if stated else table.cap
        upper[upper == np.inf] = cap
        if power:
            return np.maximum(lower, 0) ** 2, upper**2
        lower[lower == -np.inf] = -cap
        return lower, upper

    def with_scales(self, t: float, tapered: bool = True) -> Floats:
        """Rows of the lower limit, the upper limit, and the constraint scale of each.

        The scale is the mask's width, except near a narrower band at the same level. A cap beside a tight passband
        may be tightened by a share of the passband's width only, or the two would not join. Further off, the scale
        grows about as fast as a polynomial can leave the band.
        """
        rows = np.empty((4, len(self.w)))
        rows[:2] = lower, upper = self.limits(t)
        rows[2:] = upper - lower
        logs, matter = self.owner.scale_growth(t)
        if len(near := matter.take(self.cell).nonzero()[0]):
            cell = self.cell[near]
            grown = np.abs(self.w[near] - self.owner.cell_ends.take(cell, axis=1)) * self.owner.growth
            logs = logs.take(cell, axis=1)
            rows[2:, near] = np.minimum(np.exp(np.minimum(logs[:2] + grown[0], logs[2:] + grown[1])), rows[2, near])
        if self.owner.lopsided:  # under a far higher upper limit, a lower one is measured against its own level
            np.minimum(rows[2:], np.where(lower * upper > 0, 2 * np.abs(rows[:2]), np.inf), out=rows[2:])
        if tapered and len(self.owner.fixed):
            rows[2:] *= self.taper
        return rows

    @cached_property
    def taper(self) -> Floats:
        """Falls to 0 at exact values and nulls, where a limit may be met with no room to spare."""
        return np.minimum(distance(self.w, self.owner.fixed) * (self.owner.problem.degree + 1), 1) ** 2

    @cached_property
    def factor(self) -> Floats:
        return self.owner.problem.factor(self.w)

    def unstated(self, t: float, multipliers: Floats) -> Flags:
        """Where a multiplier rests on the gain limit, which is no limit of the problem's."""
        lower, upper = self.limits(t, stated=True)
        return np.isinf(np.where(multipliers > 0, upper, lower))

    def unlimited(self, t: float) -> Flags:
        """Where only the cap or the gain limit holds the magnitude from above."""
        table = self.owner.table(t)
        flags: Flags = np.isinf(np.subtract(table.upper, 0 if self.owner.problem.power else table.lower))[self.cell]
        for _, inside, levels in self.varying:
            flags[inside] &= np.isinf(levels[1])
        return flags


def signed(strip: Strip, low: Any, high: Any, power: bool) -> tuple[Any, Any]:
    """A strip's limits on the signed amplitude. With no lower limit, the amplitude may take either sign."""
    if power:
        return low, high
    if isinstance(low, float) and low == -math.inf:
        return -high, high
    return (low, high) if strip.sign > 0 else (-high, -low)


def distance(w: Floats, others: Floats) -> Floats:
    """From each w to the nearest of the sorted `others`."""
    index = others.searchsorted(w)
    return np.minimum(np.abs(w - others.take(index - 1, mode="clip")), np.abs(w - others.take(index, mode="clip")))


def _probe(strip: Strip) -> Levels:
    if not callable(strip.levels):
        return strip.levels
    low, high, low_rate, high_rate = strip.levels(np.linspace(strip.start, strip.end, 33))
    return low, np.broadcast_to(high, 33), low_rate, high_rate


def _width(strip: Strip, levels: Levels) -> tuple[float, float]:
    """About how wide the strip is in magnitude: at t = 0, and for each unit of t."""
    low, high = strip.widened(levels, 0.0)
    rate = levels[3] if strip.soft else 0.0
    if strip.law is not Law.LINEAR:
        rate = rate * high if strip.law is Law.RATIO else rate / high / 2
    if callable(strip.levels):
        width, rate = np.max(high - np.maximum(low, 0)), np.max(rate)
    else:
        width = high - max(low, 0)
    return (float(width), float(rate)) if width or rate else (math.inf, 0.0)
