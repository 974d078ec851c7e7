"""The linear program for a power response R = Q A / B at one t:

    minimise lambda   subject to   L B - Q A <= lambda S B0,   Q A - U B <= lambda S B0,   B >= 0,

with the mean of B / B0 at its nodes fixed at 1. B0 is the last denominator found, and S the constraint scale. A and B
are held in bases scaled by B0, so the many decades that B spans never meet in one number. A negative lambda is a
filter within the limits; a positive one proves that there is none.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from maskfit._base.arrays import EPSILON, Floats, clustered
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._numerics.polynomial.extrema import between, merged, sample_grid
from maskfit._numerics.solvers.cutting import Cuts, extrema
from maskfit._numerics.solvers.farkas import cancelled, net_multipliers
from maskfit._numerics.solvers.limits import Limits, distance
from maskfit._numerics.solvers.rational.linear_program import least_relaxation
from maskfit._numerics.solvers.scalar import rising_root
from maskfit._numerics.solvers.solution import Proof, Terms

_TOWARDS_EDGES = np.array([1e-5, 1e-4, 1e-3, 4e-3, 0.015, 0.05, 0.15])  # as shares of an interval
_DENOMINATOR_UNIT = 0.05  # the constraint scale of B >= 0, as a share of the last B
_HIGHEST = 1e3  # times the top magnitude: where nothing limits the response, this keeps the poles off the circle
_RISE = 0.3  # of the top power: how far R rises from a zero, across the interval beside it
_SHRUNK = 0.1  # a step that lowers B by this factor somewhere has moved a pole towards the circle
_AMPLE = 0.1  # a filter that keeps this share of the limits' width to spare is not pinned down by them
_TAPER = 30.0  # per radian: how fast the constraint scale recovers beside an exact value
_OFF_A_PIN = 1e-3 / _TAPER
_SHARP = 6.0  # the sum of B at the two samples beside a dip, over B there
_LONGEST_ROW = 1e3  # in constraint scales, while the scale is still far from the answer
_EXTREMUM_ACCURACY = 3e-6  # of a lobe's height

RadiusConstraint = Callable[[Nodes], Floats]  # rows on B's values that must stay positive


@dataclass(frozen=True)
class Ratio:
    numerator: Polynomial
    denominator: Polynomial
    points: Floats  # where the limits bind


def flat_ratio() -> Ratio:
    one = Polynomial(Nodes(np.array([1.0]), False), np.ones(1))
    return Ratio(one, one, np.empty(0))


@dataclass(frozen=True)
class Answer:
    ratio: Ratio
    relaxation: float  # lambda
    w: Floats
    multipliers: Floats  # rows for the lower limits, the upper ones and B >= 0


def _across_resonances(denominator: Polynomial, grid: Floats) -> Floats:
    """Points across each dip of B that is too narrow for the grid. The rows are divided by B, so they peak there."""
    values = np.abs(denominator(grid))
    inner = values[1:-1]
    dips = np.flatnonzero((inner <= values[:-2]) & (inner <= values[2:]) & (values[:-2] + values[2:] > _SHARP * inner))
    shares = np.geomspace(1e-3, 0.7, 12)[:, None]
    return np.concatenate([grid[dips + 1] + shares * (grid[dips + side] - grid[dips + 1]) for side in (0, 2)]).ravel()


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
        self.limits, self.last, self.t, self.slack = limits, last, t, slack
        breaks, problem = limits.breaks, limits.problem
        widths = np.diff(breaks)[:, None] * _TOWARDS_EDGES
        edges = merged((breaks[:-1, None] + widths).ravel(), (breaks[1:, None] - widths).ravel())
        known = merged(last.numerator.nodes.w, last.denominator.nodes.w, last.points, breaks, edges)
        w = limits.usable(merged(between(known, 3, 0), clustered(0, np.pi, 8 * (problem.size + poles) + 8)))
        self._at_breaks = np.where(np.isin(breaks, limits.nulls), np.inf, self.bounds(breaks)[1])
        old = self._old(w)
        size = old * self.bounds(w)[1].clip(None, 4 * problem.top**2) / problem.factor(w)
        size = np.maximum(size, np.minimum(np.abs(last.numerator(w)), old * self.bounds(w)[1] / problem.factor(w)))
        self.upper_nodes, self.lower_nodes = (
            Nodes(np.sort(leja_points(w, scale, count, False)), False)
            for scale, count in ((size, problem.size), (old, poles + 1))
        )
        self.upper_scale, self.lower_scale = (
            size[w.searchsorted(self.upper_nodes.w)],
            old[w.searchsorted(self.lower_nodes.w)],
        )
        self.nodes = merged(self.upper_nodes.w, self.lower_nodes.w, last.points)
        self.nodes = self.nodes[np.diff(self.nodes, prepend=-1) > 1e-9]
        self.w = self._off_pins(merged(between(merged(self.nodes, breaks), 2, (problem.size + poles) / 2), edges))
        if len(limits.knots):
            self.w = self._off_pins(merged(self.w, limits.knots[:: max(1, len(limits.knots) // 300)]))
        self.cuts = Cuts(around=(-0.125, 0.0, 0.125))
        self.radius_constraint = (
            None if radius_constraint is None else radius_constraint(self.lower_nodes) * self.lower_scale
        )

    def _off_pins(self, w: Floats) -> Floats:
        w = self.limits.usable(w)
        return w[distance(w, self.limits.pins) > _OFF_A_PIN] if len(self.limits.pins) else w

    def _old(self, w: Floats) -> Floats:
        return np.abs(self.last.denominator(w)) + 1e-300

    def bounds(self, w: Floats) -> Floats:
        """Rows of the lower and upper limit on R, and the scale of each."""
        bounds = self.limits.at(w)
        rows = bounds.with_scales(self.t, tapered=False)
        if len(self.limits.nulls):  # a limit that falls to a null is its own scale
            ends = self.limits.cell_ends[:, bounds.cell]
            falling = np.isin(ends, self.limits.nulls).any(axis=0) & (rows[0] == 0) & ~bounds.unlimited(self.t)
            rows[2:, falling] = rows[1, falling]
        if len(self.limits.pins):  # a limit may be met there with no room to spare
            rows[2:] *= np.minimum(distance(w, self.limits.pins) * _TAPER, 1) ** 2
        highest = (_HIGHEST * self.limits.problem.top) ** 2
        if self.slack:
            lower, upper = np.maximum(np.sqrt(rows[0]) - self.slack, 0) ** 2, (np.sqrt(rows[1]) + self.slack) ** 2
            rows = np.array([lower, upper, rows[2] + rows[0] - lower, rows[3] + upper - rows[1]])
        return np.minimum(rows, highest)

    def _parts(self, w: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The two scaled bases, the limits, and each row's unit."""
        upper = self.upper_nodes.basis(w) * self.upper_scale * self.limits.problem.factor(w)[:, None]
        lower, old, rows = self.lower_nodes.basis(w) * self.lower_scale, self._old(w), self.bounds(w)
        # Among the zeros of a stopband, and near them, R >= 0 is measured against the numerator's own lobes.
        floor = np.minimum(np.abs(upper).max(axis=1), np.minimum(rows[1], self._beside_deep_limits(w)) * old)
        scales = np.array([np.where(rows[0] > 0, rows[2] * old, floor), rows[3] * old, _DENOMINATOR_UNIT * old])
        return upper, lower, rows[:2], scales + 1e-300

    def _beside_deep_limits(self, w: Floats) -> Floats:
        """About the least that R can be between two breaks, if a double zero lies at either."""
        breaks, top = self.limits.breaks, self.limits.problem.top
        left = (breaks.searchsorted(w, "right") - 1).clip(0, len(breaks) - 2)
        share = (w - breaks[left]) / np.diff(breaks)[left]
        rising = self._at_breaks[np.array([left, left + 1])] + _RISE * (top * np.array([share, 1 - share])) ** 2
        least: Floats = rising.min(axis=0)
        return least

    def _rows(self, w: Floats) -> tuple[Floats, Floats]:
        upper, lower, (least, most), scales = self._parts(w)
        blocks = [[-upper, least[:, None] * lower], [upper, -most[:, None] * lower], [0 * upper, -lower]]
        return np.block(blocks) / scales.reshape(-1, 1), scales

    def equalities(self) -> tuple[Floats, Floats]:
        pins, count = self.limits.pins, len(self.lower_scale)
        rows = np.concatenate((np.zeros(len(self.upper_scale)), np.full(count, 1 / count)))[None, :]
        if len(pins):
            upper, lower, _, _ = self._parts(pins)
            exact = np.hstack((upper, -self.limits.pinned[:, None] * lower))
            rows = np.vstack((rows, exact / np.linalg.norm(exact, axis=1)[:, None]))
        return rows, np.eye(1, len(rows))[0]

    def ratio_of(self, x: Floats, points: Floats) -> Ratio:
        upper, lower = np.split(x, [len(self.upper_scale)])
        top = float((lower * self.lower_scale).max())
        return Ratio(
            Polynomial(self.upper_nodes, upper * self.upper_scale / top),
            Polynomial(self.lower_nodes, lower * self.lower_scale / top),
            points,
        )

    def solve(self, gap: float, precise: bool) -> Answer:
        matrix, scales = self._rows(self.w)
        count = len(matrix)
        if self.radius_constraint is not None:
            radius_constraint = (
                -self.radius_constraint / np.abs(self.radius_constraint).max(axis=1)[:, None] / _DENOMINATOR_UNIT
            )
            matrix = np.vstack((matrix, np.pad(radius_constraint, ((0, 0), (len(self.upper_scale), 0)))))
        equal, target = self.equalities()
        old = self._last_unknowns().clip(-1, 1)
        point = old + np.linalg.lstsq(equal, target - equal @ old)[0]
        span = scipy.linalg.null_space(equal)
        solved = least_relaxation(
            matrix @ span, -(matrix @ point), gap, _LONGEST_ROW if self.slack else np.inf, precise
        )
        self._x = point + span @ solved.x
        multipliers = solved.multipliers[:count].reshape(3, -1) / scales
        return Answer(self.ratio_of(self._x, self.last.points), solved.relaxation, self.w, multipliers)

    def _extrema(self, x: Floats) -> tuple[Floats, Floats]:
        """Where the ratio with these unknowns comes nearest to its limits, and the lambda that each point asks for."""

        def excess(w: Floats) -> Floats:
            upper, lower, (least, most), scales = self._parts(w)
            a, b = upper @ x[: upper.shape[1]], lower @ x[upper.shape[1] :]
            rounding = 8 * EPSILON * np.abs(a) * (len(self.limits.pins) > 0)
            passed: Floats = np.array([least * b - a - rounding, a - most * b - rounding, -b]) / scales
            return passed

        grid = sample_grid(self.nodes, self.limits.breaks, self.limits.knots, 5)
        grid = self._off_pins(merged(grid, _across_resonances(self.last.denominator, grid)))
        w, found = extrema(excess, grid, self.limits.corners, _EXTREMUM_ACCURACY)
        # Right beside an exact value the scale vanishes, and a parabola's top there means nothing.
        if len(self.limits.pins):
            w = w[distance(w, self.limits.pins) > _OFF_A_PIN]
            found = excess(w).max(axis=0)
        return w, found

    def _last_unknowns(self) -> Floats:
        return np.append(self.last.numerator(self.upper_nodes.w) / self.upper_scale, np.ones(len(self.lower_scale)))

    def add_cuts(self, answer: Answer) -> tuple[float, float, Ratio]:
        """Add the points that break the program.

        Return the continuum's lambda, the same in the new B's terms, and the filter with the points where it binds.
        """
        top = float((self._x[len(self.upper_scale) :] * self.lower_scale).max())

        w, found = self._extrema(self._x)
        growth = answer.ratio.denominator(w) * top / self._old(w)
        relative = float(np.where(growth > 0, found / np.maximum(growth, 1e-300), np.inf).max())
        broken = w[found > answer.relaxation + 0.1 * abs(answer.relaxation)]
        self.cuts.add(broken, self.w, (0, np.pi))
        self.w = self._off_pins(merged(self.w, self.cuts.points))
        binding = merged(w[np.argsort(-found)[: 2 * (len(self._x) + 1)]])
        return float(found.max()), relative, replace(answer.ratio, points=binding[np.diff(binding, prepend=-1) > 1e-9])

    def damped(self, ratio: Ratio, relaxation: float) -> Ratio:
        """The answer with its poles moved away from the circle, at the cost of some of its margin.

        Without this, a pole beside a null creeps onto the circle from step to step, since a narrower notch always
        leaves the passband more margin.
        """
        if len(self.limits.pins) or self.radius_constraint is not None or relaxation >= 0:
            return ratio
        growth = ratio.denominator(w := merged(self.w, ratio.points)) / self._old(w)
        if growth.min() < _SHRUNK * growth.max():  # mix in as much of the last filter as half of the margin allows
            breach = max(float(self._extrema(self._last_unknowns())[1].max()), 0.0)
            share = relaxation / (relaxation - breach) / 2
            ratio = self.ratio_of((1 - share) * self._x + share * self._last_unknowns(), ratio.points)
        return self._lifted(ratio) if relaxation < -_AMPLE else ratio

    def _lifted(self, ratio: Ratio) -> Ratio:
        """With a constant added to B: half of what the lower limits leave room for."""
        w = self.limits.usable(merged(self.w, ratio.points))
        least = self.bounds(w)[0]
        w, least = w[least > 0], least[least > 0]
        b = ratio.denominator(w)
        room = np.minimum(ratio.numerator(w) * self.limits.problem.factor(w) / least - b, b)
        added = max(float(room.min()), 0.0) / 2 if len(w) else 0.0
        return replace(ratio, denominator=replace(ratio.denominator, values=ratio.denominator.values + added))

    def spread(self, answer: Answer) -> float:
        """The ratio between the most and the least by which B has changed."""
        growth = answer.ratio.denominator(self.w) / self._old(self.w)
        return float(growth.max() / max(growth.min(), 1e-300))

    def rescaling(self, answer: Answer) -> Ratio:
        """The answer with just enough of the last filter added to keep B positive: a scale for the next attempt."""
        top = float((self._x[len(self.upper_scale) :] * self.lower_scale).max())
        grid = sample_grid(self.nodes, self.limits.breaks, np.empty(0), 8)

        def dip(w: Floats) -> Floats:
            return (-top * answer.ratio.denominator(w) / self._old(w))[None, :]

        share = 3 * max(float(extrema(dip, grid, self.limits.breaks, 1e-6)[1].max()), 1e-9) / top
        new, old = answer.ratio, self.last
        numerator, denominator = (
            Polynomial(mine.nodes, mine.values + share * other(mine.nodes.w))
            for mine, other in ((new.numerator, old.numerator), (new.denominator, old.denominator))
        )
        return Ratio(numerator, denominator, old.points)

    def newton(self, answer: Answer) -> float:
        """The t at which lambda would be 0, if the multipliers and B stayed as they are."""
        used = answer.multipliers[:2].max(axis=0) > 0
        w, (below, above, positive) = answer.w[used], answer.multipliers[:, used]
        a, b = answer.ratio.numerator(w) * self.limits.problem.factor(w), answer.ratio.denominator(w)
        bounds, highest = self.limits.at(w), (_HIGHEST * self.limits.problem.top) ** 2

        def room(t: float) -> float:
            least, most = bounds.limits(t)
            return float(below @ (a - least * b) + above @ (np.minimum(most, highest) * b - a) + positive @ b)

        return rising_root(room, self.t, 1e-3 * self.t, 1e-5 * abs(room(self.t)))

    def proof(self, answer: Answer) -> Proof | None:
        """If the multipliers show that no filter of these orders keeps the stated limits at t.

        Once A is cancelled (see `farkas`), the sum of the rows says that a combination of B's values is at most 0.
        That is false if the combination is a positive mix of the values at B's nodes.
        """
        problem, (below, above, positive) = self.limits.problem, answer.multipliers
        net = net_multipliers(self.limits.at(answer.w), self.t, below, above)
        w, signed = np.append(answer.w, self.limits.pins), np.append(net, self._pin_multipliers(answer))
        residual = (signed * problem.factor(w)) @ self.upper_nodes.basis(w)
        levels = cancelled(problem, w, signed, self.upper_nodes.w, residual)
        # The stated limits are tighter than the program's. What that gains is spent on B >= 0, to keep the balance.
        posed = self.bounds(answer.w)
        positive = np.maximum(positive + self._on_denominator(answer.w, net) - (below * posed[0] - above * posed[1]), 0)
        weights = np.append(self._on_denominator(levels.w, levels.multiplier), -positive)
        basis = self.lower_nodes.basis(np.append(levels.w, answer.w))
        if not (weights @ basis > 16 * EPSILON * (np.abs(weights) @ np.abs(basis))).all():
            return None
        mix = Terms("denominator", self.lower_nodes.w, weights @ basis)
        return Proof(self.t, (levels, Terms("denominator", answer.w, positive), mix), self.upper_nodes.w)

    def _on_denominator(self, w: Floats, multipliers: Floats) -> Floats:
        """The weight that each level inequality puts on B(w)."""
        least, most = self.limits.at(w).limits(self.t, stated=True)
        return -multipliers * np.where(multipliers > 0, most, least)

    def _pin_multipliers(self, answer: Answer) -> Floats:
        if not len(self.limits.pins):
            return np.empty(0)
        matrix, scales = self._rows(answer.w)
        upper, lower, _, _ = self._parts(self.limits.pins)
        lengths = np.linalg.norm(np.hstack((upper, self.limits.pinned[:, None] * lower)), axis=1)
        pull = (answer.multipliers * scales).ravel() @ matrix
        multipliers: Floats = np.linalg.lstsq(self.equalities()[0].T, -pull)[0][1:] / lengths
        return multipliers
