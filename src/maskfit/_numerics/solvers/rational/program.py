"""The linear program for a power response R = Q A / B at one t:

    minimise lambda   subject to   L B - Q A <= lambda S B0,   Q A - U B <= lambda S B0,   B >= 0,

with the mean of B / B0 at its nodes fixed at 1. B0 is the last denominator found, and S the constraint scale. A and B
are held in bases scaled by B0, so the many decades that B spans never meet in one number. A negative lambda is a
filter within the limits; a positive one proves that there is none.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.linalg

from maskfit._base.arrays import EPSILON, TINY, Floats, clustered
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._numerics.polynomial.extrema import between, distance, merged, sample_grid, thinned
from maskfit._numerics.solvers.cutting import Cuts, extrema
from maskfit._numerics.solvers.limits import Limits, ScaledLimits
from maskfit._numerics.solvers.rational.linear_program import least_relaxation

DENOMINATOR_UNIT = 0.05  # the constraint scale of B >= 0, as a share of the last B
_HIGHEST = 1e3  # times the top magnitude: where nothing limits the response, this keeps the poles off the circle
_EXPECTED_POWER = 4  # times the top power: the most that R is expected to reach, unless the last one did
_RISE = 0.3  # of the top power: how far R rises from a zero, across the interval beside it
_TAPER = 30.0  # per radian: how fast the constraint scale recovers beside an exact value
_OFF_A_PIN = 1e-3 / _TAPER
_LONGEST_ROW = 1e3  # in constraint scales, while the scale is still far from the answer

# Points
_TOWARDS_EDGES = np.array([1e-5, 1e-4, 1e-3, 4e-3, 0.015, 0.05, 0.15])  # as shares of an interval
_CANDIDATES = 8  # for each node, spread over the whole domain
_CANDIDATE_PARTS = 3  # between two points that mattered to the last filter
_POSED_PARTS = 2  # between two nodes
_SEARCH_PARTS = 5
_MOST_KNOTS = 300  # about; cuts bring in the others where they matter
_SHARP = 6.0  # the sum of B at the two samples beside a dip, over B there
_ACROSS_A_DIP = np.geomspace(1e-3, 0.7, 12)  # as shares of the way to those samples
_EXTREMUM_ACCURACY = 3e-6  # of a lobe's height
_WORTH_A_CUT = 0.1  # of the room that the program found
_AROUND_A_CUT = (-0.125, 0.0, 0.125)

RadiusConstraint = Callable[[Nodes], Floats]  # rows on B's values that must stay positive


@dataclass(frozen=True)
class Ratio:
    numerator: Polynomial
    denominator: Polynomial
    points: Floats  # where the limits bind


def flat_ratio() -> Ratio:
    one = Polynomial(Nodes(np.array([1.0]), circle=False), np.ones(1))
    return Ratio(one, one, np.empty(0))


@dataclass(frozen=True)
class Answer:
    x: Floats  # the unknowns: A's, then B's
    ratio: Ratio
    relaxation: float  # lambda
    w: Floats
    multipliers: Floats  # rows for the lower limits, the upper ones and B >= 0


class Cut(NamedTuple):
    """An answer as it is between the program's points."""

    ratio: Ratio  # with the points where it binds
    relaxation: float  # the lambda that it needs there
    violation: float  # the same with its own B in place of B0


@dataclass(frozen=True)
class ScaledBasis:
    """A polynomial's unknowns are its values at the nodes, each over its scale."""

    nodes: Nodes
    scale: Floats

    @classmethod
    def chosen(cls, candidates: Floats, size: Floats, count: int) -> "ScaledBasis":
        """For a polynomial of about this size at the sorted candidates."""
        w = np.sort(leja_points(candidates, size, count, circle=False))
        return cls(Nodes(w, circle=False), size[candidates.searchsorted(w)])

    def __len__(self) -> int:
        return len(self.scale)

    def rows(self, w: Floats) -> Floats:
        return self.nodes.basis(w) * self.scale


class _Parts(NamedTuple):
    """At some points."""

    numerator: Floats  # the rows of Q A
    denominator: Floats  # those of B
    limits: Floats  # L and U
    units: Floats  # S B0, for the lower limit, the upper one and B >= 0


class RatioProgram:
    """`slack` widens every limit on the magnitude by that much, which leads gently down to a deep mask."""

    def __init__(
        self,
        limits: Limits,
        poles: int,
        last: Ratio,
        t: float,
        slack: float,
        radius_constraint: RadiusConstraint | None,
    ) -> None:
        self.limits = limits
        self.last = last
        self.t = t
        self.slack = slack
        self.radius_constraint = radius_constraint
        self.highest = (_HIGHEST * limits.problem.top) ** 2
        _, upper = self.posed(limits.breaks).limits
        self._upper_at_breaks = np.where(np.isin(limits.breaks, limits.nulls), np.inf, upper)
        edges = _towards_edges(limits.breaks)
        self.numerator, self.denominator = self._bases(poles, edges)
        self.nodes = thinned(merged(self.numerator.nodes.w, self.denominator.nodes.w, last.points))
        density = (limits.problem.size + poles) / 2
        self.w = self._usable(merged(between(merged(self.nodes, limits.breaks), _POSED_PARTS, density), edges))
        if len(limits.knots):
            self.w = self._usable(merged(self.w, limits.knots[:: max(1, len(limits.knots) // _MOST_KNOTS)]))
        self._cuts = Cuts(_AROUND_A_CUT)

    def _bases(self, poles: int, edges: Floats) -> tuple[ScaledBasis, ScaledBasis]:
        """B is expected to be about B0, and Q A about U B0."""
        limits, last = self.limits, self.last
        problem = limits.problem
        known = merged(last.numerator.nodes.w, last.denominator.nodes.w, last.points, limits.breaks, edges)
        everywhere = clustered(0, np.pi, _CANDIDATES * (problem.size + poles + 1))
        w = limits.usable(merged(between(known, _CANDIDATE_PARTS, 0), everywhere))
        b0 = self.last_denominator(w)
        _, upper = self.posed(w).limits
        factor = problem.factor(w)
        expected = b0 * upper.clip(None, _EXPECTED_POWER * problem.top**2) / factor
        reached = np.minimum(np.abs(last.numerator(w)), b0 * upper / factor)
        return ScaledBasis.chosen(w, np.maximum(expected, reached), problem.size), ScaledBasis.chosen(w, b0, poles + 1)

    def _usable(self, w: Floats) -> Floats:
        return self.limits.off_pins(self.limits.usable(w), _OFF_A_PIN)

    def last_denominator(self, w: Floats) -> Floats:
        """B0, kept positive."""
        return np.abs(self.last.denominator(w)) + TINY

    def posed(self, w: Floats) -> ScaledLimits:
        """The limits on R as this program holds them."""
        bounds = self.limits.at(w)
        limits, scales = bounds.with_scales(self.t, tapered=False)
        lower, upper = limits
        if len(self.limits.nulls):  # a limit that falls to a null is its own scale
            beside_a_null = np.isin(self.limits.cells.ends[:, bounds.cell], self.limits.nulls).any(axis=0)
            falling = beside_a_null & (lower == 0) & ~bounds.in_gaps(self.t)
            scales[:, falling] = upper[falling]
        if len(self.limits.pins):  # a limit may be met there with no room to spare
            scales *= np.minimum(distance(w, self.limits.pins) * _TAPER, 1) ** 2
        if self.slack:
            limits = np.array([np.maximum(np.sqrt(lower) - self.slack, 0) ** 2, (np.sqrt(upper) + self.slack) ** 2])
            scales = np.array([scales[0] + lower - limits[0], scales[1] + limits[1] - upper])
        return ScaledLimits(np.minimum(limits, self.highest), np.minimum(scales, self.highest))

    def _parts(self, w: Floats) -> _Parts:
        numerator = self.numerator.rows(w) * self.limits.problem.factor(w)[:, None]
        b0 = self.last_denominator(w)
        limits, (lower_scale, upper_scale) = self.posed(w)
        lower, upper = limits
        # Among the zeros of a stopband, and near them, R >= 0 is measured against the numerator's own lobes.
        lobes = np.minimum(np.abs(numerator).max(axis=1), np.minimum(upper, self._beside_deep_limits(w)) * b0)
        units = np.array([np.where(lower > 0, lower_scale * b0, lobes), upper_scale * b0, DENOMINATOR_UNIT * b0])
        return _Parts(numerator, self.denominator.rows(w), limits, units + TINY)

    def _beside_deep_limits(self, w: Floats) -> Floats:
        """About the least that R can be between two breaks, if a double zero lies at either."""
        breaks = self.limits.breaks
        left = (breaks.searchsorted(w, "right") - 1).clip(0, len(breaks) - 2)
        share = (w - breaks[left]) / np.diff(breaks)[left]
        risen = _RISE * (self.limits.problem.top * np.array([share, 1 - share])) ** 2
        least: Floats = (self._upper_at_breaks[np.array([left, left + 1])] + risen).min(axis=0)
        return least

    def inequalities(self, w: Floats) -> tuple[Floats, Floats]:
        """The rows that are to be at most lambda, and the units by which they were divided."""
        a, b, (lower, upper), units = self._parts(w)
        rows = np.block([[-a, lower[:, None] * b], [a, -upper[:, None] * b], [np.zeros_like(a), -b]])
        return rows / units.reshape(-1, 1), units

    def pin_rows(self) -> Floats:
        """The rows that are 0 where the exact values hold."""
        parts = self._parts(self.limits.pins)
        return np.hstack((parts.numerator, -self.limits.pinned[:, None] * parts.denominator))

    def equalities(self) -> tuple[Floats, Floats]:
        """Rows and their values: the mean of B / B0, and then the pins."""
        count = len(self.denominator)
        rows = np.concatenate((np.zeros(len(self.numerator)), np.full(count, 1 / count)))[None, :]
        if len(self.limits.pins):
            pins = self.pin_rows()
            rows = np.vstack((rows, pins / np.linalg.norm(pins, axis=1)[:, None]))
        return rows, np.eye(1, len(rows))[0]

    def last_unknowns(self) -> Floats:
        """The last filter, in this program's unknowns."""
        numerator = self.last.numerator(self.numerator.nodes.w) / self.numerator.scale
        return np.append(numerator, np.ones(len(self.denominator)))

    def denominator_peak(self, x: Floats) -> float:
        """B's greatest value at its nodes, by which `ratio_of` divides both polynomials."""
        return float((x[len(self.numerator) :] * self.denominator.scale).max())

    def ratio_of(self, x: Floats, points: Floats) -> Ratio:
        a, b = np.split(x, [len(self.numerator)])
        peak = self.denominator_peak(x)
        return Ratio(
            Polynomial(self.numerator.nodes, a * self.numerator.scale / peak),
            Polynomial(self.denominator.nodes, b * self.denominator.scale / peak),
            points,
        )

    def solve(self, gap: float, precise: bool) -> Answer:
        rows, units = self.inequalities(self.w)
        if self.radius_constraint is not None:
            positive = self.radius_constraint(self.denominator.nodes) * self.denominator.scale
            on_b = -positive / np.abs(positive).max(axis=1)[:, None] / DENOMINATOR_UNIT
            rows = np.vstack((rows, np.pad(on_b, ((0, 0), (len(self.numerator), 0)))))
        # The unknowns move from the point nearest to the last filter that meets the equalities.
        equal, target = self.equalities()
        last = self.last_unknowns().clip(-1, 1)
        point = last + np.linalg.lstsq(equal, target - equal @ last)[0]
        span = scipy.linalg.null_space(equal)
        solved = least_relaxation(rows @ span, -(rows @ point), gap, _LONGEST_ROW if self.slack else np.inf, precise)
        x = point + span @ solved.x
        multipliers = solved.multipliers[: units.size].reshape(units.shape) / units
        return Answer(x, self.ratio_of(x, self.last.points), solved.relaxation, self.w, multipliers)

    def extrema(self, x: Floats) -> tuple[Floats, Floats]:
        """Where the ratio with these unknowns comes nearest to its limits, and the lambda that each point asks for."""
        limits = self.limits
        on_a, on_b = np.split(x, [len(self.numerator)])

        def excess(w: Floats) -> Floats:
            parts = self._parts(w)
            lower, upper = parts.limits
            a, b = parts.numerator @ on_a, parts.denominator @ on_b
            rounding = 8 * EPSILON * np.abs(a) if len(limits.pins) else 0.0
            passed: Floats = np.array([lower * b - a - rounding, a - upper * b - rounding, -b]) / parts.units
            return passed

        grid = sample_grid(self.nodes, limits.breaks, limits.knots, _SEARCH_PARTS)
        grid = self._usable(merged(grid, _across_resonances(self.last.denominator, grid)))
        w, heights = extrema(excess, grid, limits.corners, _EXTREMUM_ACCURACY)
        if len(limits.pins):  # right beside an exact value the scale vanishes, and a parabola's top there means nothing
            w = limits.off_pins(w, _OFF_A_PIN)
            heights = excess(w).max(axis=0)
        return w, heights

    def add_cuts(self, answer: Answer) -> Cut:
        """Add the points at which the answer breaks the program."""
        w, heights = self.extrema(answer.x)
        growth = answer.ratio.denominator(w) * self.denominator_peak(answer.x) / self.last_denominator(w)
        violation = float(np.where(growth > 0, heights / np.maximum(growth, TINY), np.inf).max())
        self._cuts.add(w[heights > answer.relaxation + _WORTH_A_CUT * abs(answer.relaxation)], self.w, (0, np.pi))
        self.w = self._usable(merged(self.w, self._cuts.points))
        nearest = w[np.argsort(-heights)[: 2 * (len(answer.x) + 1)]]  # twice as many as can bind at an optimum
        return Cut(replace(answer.ratio, points=thinned(merged(nearest))), float(heights.max()), violation)


def _towards_edges(breaks: Floats) -> Floats:
    """Points that close in on each break from both sides."""
    offsets = np.diff(breaks)[:, None] * _TOWARDS_EDGES
    return merged((breaks[:-1, None] + offsets).ravel(), (breaks[1:, None] - offsets).ravel())


def _across_resonances(denominator: Polynomial, grid: Floats) -> Floats:
    """Points across each dip of B that is too narrow for the grid. The rows are divided by B, so they peak there."""
    values = np.abs(denominator(grid))
    left, middle, right = values[:-2], values[1:-1], values[2:]
    dips = np.flatnonzero((middle <= left) & (middle <= right) & (left + right > _SHARP * middle)) + 1
    sides = [grid[dips] + _ACROSS_A_DIP[:, None] * (grid[dips + side] - grid[dips]) for side in (-1, 1)]
    return np.concatenate(sides).ravel()
