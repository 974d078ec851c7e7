"""A problem's pointwise limits, evaluated fast, and the values of t that matter to every method.

Constant limits are worked out once for each of the `cells`, and only the strips that vary are evaluated point by point.
Each limit also has a constraint scale: the unit in which it is tightened, and in which a violation is measured.

A pin is a frequency at which the hard limits leave one value. A gap is where no strip limits the magnitude from above.
There the cap holds it or, if there is none, the solver's own gain limit, which is not `stated` by the problem.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import EPSILON, TINY, Flags, Floats, Integers, clustered
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._numerics.polynomial.extrema import NEARLY_SAME, distance, merged
from maskfit._numerics.solvers.cells import Cells, ScaleGrowth
from maskfit._numerics.solvers.problem import GAIN_LIMIT, USABLE_GAIN, Law, Levels, Problem, Strip
from maskfit._numerics.solvers.scalar import HUGE_T, proven_bound
from maskfit._numerics.solvers.solution import NO_PROOF, OutOfRange, Proof, ProvenInfeasible, Solution, Terms

FLOOR = 1e-12  # of the top magnitude: the narrowest band that taps in double precision follow closely
MOST_BACKOFF = 0.05  # where rounding asks for more, the design is lost anyway
LEAST_GAIN_LIMIT = 4  # times the top magnitude
LEAST_ABSURD = 1e3  # times `wide_t`
_ROOT_NYQUIST_GAIN = 2.0  # aliases that are not negative, and sum to 1, stay well under it
_NEAR_FLOOR = 5.0  # a shortened filter that comes within this factor of the floor is at the floor
_CROSSING_MARGIN = 0.3 * OPTIMAL_GAP  # how far above a bound crossing a design aims: the limits need some width there
_CROSSING_SAMPLES = 2049  # of a strip that varies
_CAP_LAG = 0.2 * OPTIMAL_GAP  # the cap follows the objective as measured, which the backoff leaves a little under t
_PINNED = 4e-11  # hard limits this close, relative to their level, are one exact value
_OFF_A_NULL = 1e-6  # how near a zero of Q the samples go, in lobes
_WIDE_NEPERS = 0.25  # see `spans_decades`
_NEARBY_T = 0.25  # the scales' growth need not be exact, so it is kept while t moves by less than this share


class _Table(NamedTuple):
    """Each cell's limits from the constant strips at one t, as signed magnitudes, and the cap for the gaps."""

    t: float
    lower: list[float]
    upper: list[float]
    stated_cap: float
    cap: float  # a little lower or, if none is stated, the gain limit


class Limits:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        all_strips = [*problem.strips, *(strip for fit in problem.fits for strip in fit.pieces)]
        self.nulls = np.array(sorted(_nulls_in_the_domain(problem)))
        ends = [w for span in (*all_strips, *problem.slopes, *problem.energies) for w in (span.start, span.end)]
        self.breaks = np.array(sorted({problem.start, problem.end, *self.nulls.tolist(), *ends}))
        self.knots = merged(np.empty(0), *(s.knots for s in all_strips), *(e.knots for e in problem.energies))
        self.cells = Cells(self.breaks)
        self.varying = [strip for strip in problem.strips if callable(strip.levels)]
        self._constant = [(strip, self.cells.under(strip)) for strip in problem.strips if not callable(strip.levels)]
        covered = [cell for strip in problem.strips for cell in self.cells.under(strip)]
        self._overlapping = len(covered) > len(set(covered))
        self._widths = [strip.width() for strip in all_strips]
        self.lopsided = any(map(_is_lopsided, problem.strips))
        self._last_table: _Table | None = None
        self._last_array: tuple[tuple[float, bool], Floats] | None = None
        self.pins, self.pinned = self._find_pins()
        self.fixed = merged(self.pins, self.nulls)

    def _find_pins(self) -> tuple[Floats, Floats]:
        """The breaks where the hard limits leave one value, and those values of Q P."""
        if all(strip.soft and strip.law is Law.LINEAR for strip in self.problem.strips):
            return np.empty(0), np.empty(0)
        lower, upper = self.at(self.breaks).limits(HUGE_T, stated=True)
        pinned = np.isfinite(upper - lower) & (upper - lower <= _PINNED * np.abs(upper)) & (upper != 0)
        return self.breaks[pinned], (lower[pinned] + upper[pinned]) / 2

    # Points

    def at(self, w: Floats) -> SampledBounds:
        varying = []
        for strip in self.varying:
            inside = np.flatnonzero(strip.covers(w))
            if len(inside):
                varying.append(_SampledStrip(strip, inside, strip.levels_at(w[inside])))
        return SampledBounds(self, w, self.cells.of(w), varying)

    def at_middles(self) -> SampledBounds:
        """Of the intervals between the breaks."""
        return self.at((self.breaks[1:] + self.breaks[:-1]) / 2)

    def usable(self, w: Floats) -> Floats:
        """The sorted points, with those on a zero of Q moved just off it."""
        if not len(self.nulls):
            return w
        step = _OFF_A_NULL / (self.problem.degree + 1)
        beside = np.concatenate((self.nulls - step, self.nulls + step))
        beside = beside[(beside > self.problem.start) & (beside < self.problem.end)]
        return merged(w[distance(w, self.nulls) > step], beside)

    def off_pins(self, w: Floats, margin: float = NEARLY_SAME) -> Floats:
        """The points that are further than the margin from every pin."""
        return w[distance(w, self.pins) > margin] if len(self.pins) else w

    @cached_property
    def corners(self) -> Floats:
        """Where the limits jump or bend."""
        return self.usable(merged(self.breaks, self.knots))

    # The limits at one t

    def table(self, t: float) -> _Table:
        if self._last_table is None or self._last_table.t != t:
            lower, upper = [-math.inf] * self.cells.count, [math.inf] * self.cells.count
            for strip, cells in self._constant:
                low, high = strip.signed_limits(strip.constant_levels, t, self.problem.power)
                for cell in cells:
                    lower[cell], upper[cell] = max(lower[cell], low), min(upper[cell], high)
            if self.problem.caps:
                self._last_table = _Table(t, lower, upper, self._cap(t), self._cap(t * (1 - _CAP_LAG)))
            else:
                self._last_table = _Table(t, lower, upper, math.inf, self.gain_limit(t))
        return self._last_table

    def _cap(self, t: float) -> float:
        return float(max(strip.widened(strip.constant_levels, t)[1] for strip in self.problem.caps))

    def gain_limit(self, t: float) -> float:
        """The magnitude under which a solver stays where the problem states no limit."""
        problem = self.problem
        if problem.nyquist and problem.power:
            return _ROOT_NYQUIST_GAIN
        rms = [t * math.sqrt(math.pi / (band.end - band.start) / band.first_weight) for band in problem.energies]
        return max(problem.gain_limit * min([self.narrowest(t), *rms]), LEAST_GAIN_LIMIT * problem.top)

    def cell_limits(self, t: float, stated: bool = False) -> tuple[list[float], list[float]]:
        """Each cell's limits on Q P from the constant strips and the cap, with the gain limit unless `stated`."""
        table = self.table(t)
        cap = table.stated_cap if stated else table.cap
        upper = [cap if high == math.inf else high for high in table.upper]
        if self.problem.power:
            return [low * low if low > 0 else 0.0 for low in table.lower], [high * high for high in upper]
        return [-cap if low == -math.inf else low for low in table.lower], upper

    def cell_array(self, t: float, stated: bool) -> Floats:
        """The same as two rows."""
        if self._last_array is None or self._last_array[0] != (t, stated):
            self._last_array = (t, stated), np.array(self.cell_limits(t, stated))
        return self._last_array[1]

    def scale_growth(self, t: float) -> ScaleGrowth:
        """At this t or one nearby. Where strips overlap, the room between them can change fast, so at this t."""
        growth, points = self._growth
        tolerance = 0 if self._overlapping else _NEARBY_T
        if growth.t is None or abs(growth.t / t - 1) > tolerance:
            growth.update(t, *points.limits(t))
        return growth

    @cached_property
    def _growth(self) -> tuple[ScaleGrowth, SampledBounds]:
        growth = ScaleGrowth(self.cells, self.problem, self.fixed)
        return growth, self.at(growth.points)

    # How the widths depend on t

    def narrowest(self, t: float) -> float:
        """About the width in magnitude of the narrowest band."""
        return min([self.problem.top, *(width.at_zero + width.rate * t for width in self._widths)])

    @cached_property
    def proportional(self) -> bool:
        """Whether every band's width is proportional to t, so that the best points do not depend on it."""
        return not self.problem.power and all(width.at_zero == 0 and width.rate > 0 for width in self._widths)

    def spans_decades(self, t: float) -> bool:
        """Whether an error in dB is so large that the band's width says nothing of the level that the filter has."""
        return self._nepers * t > _WIDE_NEPERS

    def is_silent(self, t: float) -> bool:
        """Whether an error in dB is so large that the band may sink under the floor."""
        return self._nepers * t > -math.log(FLOOR)

    @cached_property
    def _nepers(self) -> float:
        """The greatest error in nepers, for each unit of t."""
        levels = [strip.sampled_levels() for strip in self.problem.ratio_strips]
        return max((float(np.max(high_rate)) for _, _, _, high_rate in levels), default=0.0)

    # The values of t that matter, from the least up

    @cached_property
    def floor_t(self) -> float:
        """The t at which the narrowest minimised band is as narrow as double precision can follow."""
        return max(FLOOR * self.wide_t, self.problem.least_t)

    @cached_property
    def crossing(self) -> Proof:
        """The least t at which no lower limit lies above an upper one. No filter of any size does better."""
        return _crossing(self) if self._overlapping or len(self.nulls) else NO_PROOF

    def stronger(self, proof: Proof) -> Proof:
        """This proof, or that of the bound crossing if it shows more."""
        return self.crossing if self.crossing.bound > proof.bound else proof

    @cached_property
    def least_t(self) -> float:
        """The t below which no design need go: the floor, or just above a bound crossing."""
        return max(self.floor_t, self.crossing.bound * (1 + _CROSSING_MARGIN))

    @property
    def good_enough_t(self) -> float:
        """The t at which a shortened filter serves as well as the full one could."""
        return self.least_t * _NEAR_FLOOR if self.least_t == self.floor_t else self.least_t

    @cached_property
    def wide_t(self) -> float:
        """The t at which even the narrowest minimised band is as wide as the mask is high."""
        rates = [width.rate for width in self._widths if width.rate > 0]
        return self.problem.top / min(rates, default=self.problem.top)

    @cached_property
    def absurd_t(self) -> float:
        """The t at which a minimised band is so wide that its rounding would swamp the narrowest hard one."""
        if self.problem.least_t:
            return math.inf
        hard = min([self.problem.top, *(width.at_zero for width in self._widths if width.rate == 0)])
        return self.wide_t * max(GAIN_LIMIT * hard / self.problem.top, LEAST_ABSURD)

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
        if (limited := self.under_usable_gain(proof)) is not None:
            return ProvenInfeasible(limited)
        return OutOfRange("the hard limits need a huge gain elsewhere", best, proof)


class ScaledLimits(NamedTuple):
    """At some points. Each array has a row for the lower limit, and one for the upper."""

    limits: Floats
    scales: Floats

    def facing(self, above: Flags) -> tuple[Floats, Floats]:
        """The limit and its scale on one side of each point."""
        return np.where(above, self.limits[1], self.limits[0]), np.where(above, self.scales[1], self.scales[0])


class _SampledStrip(NamedTuple):
    strip: Strip
    inside: Integers  # the points that it covers
    levels: Levels  # at those


@dataclass(eq=False)
class SampledBounds:
    """Points at which the limits can be had for any t."""

    owner: Limits
    w: Floats
    cell: Integers
    varying: list[_SampledStrip]

    def limits(self, t: float, stated: bool = False) -> tuple[Floats, Floats]:
        """The lower and upper limits on Q P. Unless `stated`, the gain limit stands in for a missing one."""
        if not self.varying:
            lower, upper = self.owner.cell_array(t, stated).take(self.cell, axis=1)
            return lower, upper
        table = self.owner.table(t)
        power = self.owner.problem.power
        lower, upper = np.array([table.lower, table.upper])[:, self.cell]
        for strip, inside, levels in self.varying:
            low, high = strip.signed_limits(levels, t, power)
            lower[inside], upper[inside] = np.maximum(lower[inside], low), np.minimum(upper[inside], high)
        cap = table.stated_cap if stated else table.cap
        upper[upper == np.inf] = cap
        if power:
            return np.maximum(lower, 0) ** 2, upper**2
        lower[lower == -np.inf] = -cap
        return lower, upper

    def with_scales(self, t: float, tapered: bool = True) -> ScaledLimits:
        lower, upper = self.limits(t)
        limits = np.array((lower, upper))
        scales = np.empty(limits.shape)
        scales[:] = upper - lower
        self.owner.scale_growth(t).narrow(scales, self.w, self.cell)
        if self.owner.lopsided:  # under a far higher upper limit, a lower one is measured against its own level
            np.minimum(scales, np.where(lower * upper > 0, 2 * np.abs(limits), np.inf), out=scales)
        if tapered and len(self.owner.fixed):
            scales *= self.taper
        return ScaledLimits(limits, scales)

    @cached_property
    def taper(self) -> Floats:
        """Falls from 1 to 0 at pins and nulls, where a limit may be met with no room to spare."""
        if not len(self.owner.fixed):
            return np.ones(len(self.w))
        return np.minimum(distance(self.w, self.owner.fixed) * (self.owner.problem.degree + 1), 1) ** 2

    @cached_property
    def factor(self) -> Floats:
        return self.owner.problem.factor(self.w)

    def unstated(self, t: float, multipliers: Floats) -> Flags:
        """Where a multiplier rests on the gain limit, which is no limit of the problem's."""
        lower, upper = self.limits(t, stated=True)
        return np.isinf(np.where(multipliers > 0, upper, lower))

    def in_gaps(self, t: float) -> Flags:
        """Where only the cap or the gain limit holds the magnitude."""
        table = self.owner.table(t)
        widths = table.upper if self.owner.problem.power else np.subtract(table.upper, table.lower)
        flags: Flags = np.isinf(widths)[self.cell]
        for _, inside, (_, high, _, _) in self.varying:
            flags[inside] &= np.isinf(high)
        return flags


def _nulls_in_the_domain(problem: Problem) -> set[float]:
    turn = 2 * math.pi
    images = {w for null in problem.nulls for w in (null, null + turn, null - turn)}
    return {w for w in images if problem.start <= w <= problem.end}


def _is_lopsided(strip: Strip) -> bool:
    """Whether its upper limit can lie far higher over its lower one than that lies over zero."""
    _, high, _, _ = strip.sampled_levels()
    return strip.law is Law.RATIO or bool(np.isinf(high).any())


def _crossing(limits: Limits) -> Proof:
    """At a null the limits cross if they leave out 0, so that one of them is the whole proof."""
    dense = [clustered(strip.start, strip.end, _CROSSING_SAMPLES) for strip in limits.varying]
    bounds = limits.at(merged(limits.breaks, limits.knots, *dense))
    on_a_null, on_a_pin = np.isin(bounds.w, limits.nulls), np.isin(bounds.w, limits.pins)

    def room(t: float) -> Floats:
        lower, upper = bounds.limits(t, stated=True)
        size = np.nan_to_num(np.minimum(np.abs(lower), np.abs(upper)), posinf=0)  # a free gap has no limit at all
        width = upper - lower + 4 * EPSILON * size + np.where(on_a_pin, _PINNED * size, 0.0)
        return np.where(on_a_null, np.minimum(upper, -lower), width)

    if room(limits.floor_t).min() >= 0:
        return NO_PROOF
    bound = proven_bound(lambda t: -1.0 if room(t).min() < 0 else 1.0, limits.floor_t)
    t = min(bound, HUGE_T)
    tightest = int(room(t).argmin())
    w = bounds.w[[tightest]]
    if on_a_null[tightest]:
        lower, _ = limits.at(w).limits(t)
        terms = Terms("level", w, -np.sign(lower + TINY))
    else:
        terms = Terms("level", w.repeat(2), np.array([1.0, -1.0]))
    proof = Proof(bound, (terms,))
    if bound == math.inf:
        raise ProvenInfeasible(proof)
    return proof
