"""One finite program of the interior-point method: built from the current rows, solved, and turned into a proof.

The unknowns are P's values at the nodes, each less the middle of the mask and over its width; the floating gains; and
the relaxation lambda. To minimise t, every limit gives way by lambda times the rate at which t widens it, and lambda is
minimised. Hard limits give way too, but very little, so the program is always feasible. Its multipliers then bound
the true t through the true, nonlinear limits, just as in the exchange.

An energy is minimised as it is, in units of t^2. Lambda is then idle, and ends on its lower bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy.linalg

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.farkas import net_multipliers
from maskfit._numerics.solvers.interior.cauchy import RestrictedRows
from maskfit._numerics.solvers.interior.constraints.base import EQUAL, Block, with_rows
from maskfit._numerics.solvers.interior.constraints.whole import NORM_SCALE
from maskfit._numerics.solvers.interior.energy import EnergyForm, norm_form
from maskfit._numerics.solvers.interior.proof import Combination, Part
from maskfit._numerics.solvers.interior.rows import (
    HARDNESS,
    LEAST_RELAXATION,
    ROUNDING_ROW,
    Equalities,
    Inequalities,
    inequalities_of,
)
from maskfit._numerics.solvers.interior.stage import Basis, Stage
from maskfit._numerics.solvers.mehrotra import Near, Optimum, Quadratic, Rows, gram, minimise, product
from maskfit._numerics.solvers.solution import ProvenInfeasible, Stalled

_FLAT = 1e-13  # of the energy's greatest curvature: a direction with less is rounding


@dataclass(frozen=True)
class Outcome:
    polynomial: Polynomial
    gains: Floats
    relaxation: float  # lambda
    energy: float
    combination: Combination
    with_gain_limit: Callable[[], Combination]  # which keeps the multipliers on the solver's own gain limit


@dataclass(frozen=True)
class Curvature:
    """A term for the objective: half the weighted squares of how far V's slope at `w` moves from the stage's."""

    w: Floats
    weights: Floats


class _Posed(NamedTuple):
    """As `minimise` takes it."""

    rows: Rows
    limits: Floats
    cost: Floats
    hessian: Floats | None
    ball: Quadratic | None

    def restricted(self, point: Floats, span: Floats) -> "_Posed":
        """In the unknowns v of x = point + span v."""
        rows, limits, cost, hessian, ball = self
        limits = limits - rows.times(point)
        if hessian is not None:
            cost = cost + hessian @ point
            hessian = span.T @ hessian @ span
        if ball is not None:
            pull = ball.matrix @ point
            room = ball.limit - float(point @ (pull / 2 + ball.linear))
            ball = Quadratic(span.T @ ball.matrix @ span, span.T @ (pull + ball.linear), room)
        return _Posed(RestrictedRows(rows, span), limits, span.T @ cost, hessian, ball)


@dataclass(frozen=True)
class _Solved:
    """An optimum, back in the problem's units."""

    inequalities: Inequalities
    moved: Floats  # P's values, from their centre
    gains: Floats
    on_inequalities: Floats  # the multipliers
    on_ball: float
    on_equalities: Floats = field(default_factory=lambda: np.empty(0))


class Program:
    def __init__(self, stage: Stage, basis: Basis, blocks: list[Block], energy: EnergyForm | None) -> None:
        self._stage = stage
        self._basis = basis
        self._energy = energy
        self._inequality_blocks = [block for block in blocks if block.side != EQUAL]
        self._equality_blocks = [block for block in blocks if block.side == EQUAL]
        # The norm of a power is one of the blocks, but that of an amplitude is a quadratic constraint.
        self._norm = norm_form(stage, basis.centre) if stage.problem.norm and not stage.problem.power else None
        self._unknowns = len(basis.free) + len(stage.gains) + 1
        self._cost_unit = 1.0 if energy is None else stage.t**2

    def solve(
        self, gap: float, warm: bool, expected: Floats | None = None, curvature: Curvature | None = None
    ) -> Outcome:
        """A `warm` start is from the stage's polynomial, and from the multipliers `expected` on the first rows."""
        inequalities = inequalities_of(self._stage, self._basis, self._inequality_blocks, relaxed=self._energy is None)
        cost, hessian = self._objective(curvature)
        posed = _Posed(inequalities.rows, inequalities.limits, cost, hessian, self._ball())
        equalities = self._equalities()
        near = self._near(inequalities, gap, expected) if warm else None
        optimum = _minimised(posed, equalities, gap, near)
        if not np.isfinite(optimum.x).all():
            raise Stalled("the interior-point method diverged")
        return self._outcome(self._in_own_units(inequalities, optimum), equalities, relaxation=float(optimum.x[-1]))

    # Posing it

    def _objective(self, curvature: Curvature | None) -> tuple[Floats, Floats | None]:
        cost, hessian = np.zeros(self._unknowns), None
        if self._energy is not None:
            cost, hessian = self._in_unknowns(self._energy, self._cost_unit)
        cost[-1] = 1.0
        if curvature is None:
            return cost, hessian
        bowl = self._hessian_of(curvature)
        return cost - product(bowl, self._last()), bowl if hessian is None else hessian + bowl

    def _hessian_of(self, curvature: Curvature) -> Floats:
        nodes, problem, w = self._stage.nodes, self._stage.problem, curvature.w
        slopes = nodes.basis(w, derivative=True)
        if problem.nulls:  # (Q P)' = (P' + P Q'/Q) Q
            slopes = slopes + nodes.basis(w) * problem.factor_rate(w)[:, None]
            slopes = slopes * problem.factor(w)[:, None]
        columns = np.zeros((len(w), self._unknowns))
        columns[:, : len(self._basis.free)] = self._basis.in_unknowns(slopes)
        triangle = gram(columns, curvature.weights / self._cost_unit)
        whole: Floats = np.add(triangle, triangle.T, order="C")
        np.fill_diagonal(whole, triangle.diagonal())
        return whole

    def _ball(self) -> Quadratic | None:
        """The limit on an amplitude's norm."""
        norm = self._stage.problem.norm
        if self._norm is None or norm is None:
            return None
        linear, matrix = self._in_unknowns(self._norm, self._ball_unit)
        assert matrix is not None
        if self._energy is None:
            linear[-1] = -HARDNESS * NORM_SCALE * norm**2 / self._ball_unit
        at_centre = self._norm.value(np.zeros(len(self._basis.centre)))
        room = norm**2 * (1 - self._stage.backoff * NORM_SCALE) - at_centre
        return Quadratic(matrix, linear, room / self._ball_unit)

    @cached_property
    def _ball_unit(self) -> float:
        """About how far the squared norm moves with an unknown."""
        assert self._norm is not None and self._norm.matrix is not None and self._stage.problem.norm is not None
        slope = float(np.linalg.norm(self._basis.in_unknowns(self._norm.slope)))
        curvature = float((self._norm.matrix.diagonal()[self._basis.free] * self._basis.scale**2).max(initial=0))
        return max(slope, curvature, ROUNDING_ROW * self._stage.problem.norm**2)

    def _equalities(self) -> Equalities | None:
        if not self._equality_blocks:
            return None
        stage = self._stage
        equalities = Equalities(stage, self._basis, self._equality_blocks)
        if (multipliers := equalities.conflict()) is None:
            return equalities
        parts = self._equality_parts(multipliers)
        residual = np.zeros(len(stage.nodes))
        for part in parts:
            residual += _dense_pull(part)
        at_centre = Polynomial(stage.nodes, self._basis.centre)
        proof = Combination(stage, None, parts, [], residual, at_centre, stage.gains).proof()
        if proof.bound == math.inf:
            raise ProvenInfeasible(proof)
        raise Stalled("the equalities conflict")

    def _near(self, inequalities: Inequalities, gap: float, expected: Floats | None) -> Near | None:
        if self._stage.polynomial is None:
            return None
        x = self._last()
        if self._energy is not None:
            x[-1] = LEAST_RELAXATION + gap
        if expected is None:
            return Near(x, inequalities.units, np.empty(0))
        return Near(x, inequalities.units, expected / self._cost_unit * inequalities.lengths[: len(expected)])

    def _last(self) -> Floats:
        """The stage's polynomial, in the unknowns."""
        stage, basis = self._stage, self._basis
        assert stage.polynomial is not None
        return self._padded((stage.polynomial(stage.nodes.w) - basis.centre)[basis.free] / basis.scale)

    def _in_unknowns(self, form: EnergyForm, unit: float) -> tuple[Floats, Floats | None]:
        """A form's gradient at the centre and its Hessian, over the unit."""
        gradient = self._padded(self._basis.in_unknowns(form.slope) / unit)
        if form.matrix is None:
            return gradient, None
        return gradient, np.ascontiguousarray(self._padded(self._on_both_sides(form.matrix) * (2 / unit)))

    def _on_both_sides(self, matrix: Floats) -> Floats:
        """From a symmetric matrix on P's values, that on the unknown ones."""
        return self._basis.in_unknowns(self._basis.in_unknowns(matrix).T)

    def _padded(self, part: Floats) -> Floats:
        """With zeros, along each axis, for the unknowns that are not values."""
        return np.pad(part, (0, self._unknowns - len(self._basis.free)))

    # Reading its optimum

    def _in_own_units(self, inequalities: Inequalities, optimum: Optimum) -> _Solved:
        count = len(self._basis.free)
        lengths = inequalities.lengths
        return _Solved(
            inequalities,
            moved=self._basis.moved(optimum.x[:count]),
            gains=self._stage.gains * (1 + optimum.x[count:-1]),
            on_inequalities=optimum.multipliers[: len(lengths)] / lengths * self._cost_unit,
            on_ball=0.0 if self._norm is None else optimum.multipliers[-1] * self._cost_unit / self._ball_unit,
        )

    def _outcome(self, solved: _Solved, equalities: Equalities | None, relaxation: float) -> Outcome:
        basis, energy = self._basis, self._energy
        combination = self._combination(solved)
        if equalities is not None:
            solved = replace(solved, on_equalities=equalities.multipliers(basis.in_unknowns(combination.residual)))
            combination = self._combination(solved)
        if energy is not None and energy.matrix is not None and energy.targets.any():
            # Any tangent gives a bound. Beside a target the nodes' limits are too loose to absorb a residual, so the
            # tangent is taken where there is none.
            hessian = 2 * self._on_both_sides(energy.matrix)
            step = scipy.linalg.lstsq(hessian, basis.in_unknowns(combination.residual), _FLAT)[0]
            combination = self._combination(solved, touching=solved.moved - basis.moved(step))
        reached = 0.0 if energy is None else energy.value(solved.moved)
        with_gain_limit = partial(self._combination, solved, stated=False)
        return Outcome(combination.polynomial, solved.gains, relaxation, reached, combination, with_gain_limit)

    def _combination(self, solved: _Solved, touching: Floats | None = None, stated: bool = True) -> Combination:
        """The energy's tangent is taken at the solution, unless another point is given as `touching`."""
        stage = self._stage
        (lower, lower_rows), (upper, upper_rows), *other_blocks = with_rows(solved.inequalities.blocks)
        below, above = solved.on_inequalities[lower_rows], solved.on_inequalities[upper_rows]
        net = net_multipliers(stage.limits.at(lower.w), stage.t, below, above) if stated else above - below
        levels = Part(replace(lower, scale=np.where(net > 0, upper.scale, lower.scale)), net)
        residual = np.zeros(len(stage.nodes))
        residual += self._pull(levels, lower_rows, solved.inequalities)
        others = []
        for block, rows in other_blocks:
            others.append(Part(block, block.side * solved.on_inequalities[rows]))
            residual += self._pull(others[-1], rows, solved.inequalities)
        for part in self._equality_parts(solved.on_equalities):
            others.append(part)
            residual += _dense_pull(part)
        functionals = []
        if self._energy is not None:
            at = solved.moved if touching is None else touching
            residual += self._energy.gradient(at)
            functionals.append(self._energy.functional("energy", 1.0, at))
        if self._norm is not None and solved.on_ball != 0:
            residual += solved.on_ball * self._norm.gradient(solved.moved)
            functionals.append(self._norm.functional("norm", solved.on_ball, solved.moved))
        polynomial = Polynomial(stage.nodes, self._basis.centre + solved.moved)
        return Combination(stage, levels, others, functionals, residual, polynomial, solved.gains)

    def _equality_parts(self, multipliers: Floats) -> list[Part]:
        if not len(multipliers):
            return []
        return [Part(block, multipliers[rows]) for block, rows in with_rows(self._equality_blocks)]

    def _pull(self, part: Part, rows: slice, inequalities: Inequalities) -> Floats:
        """What the weighted rows of a block put on each node's value."""
        block, multipliers = part
        if block.matrix is not None:
            return _dense_pull(part)
        if len(self._basis.free) < len(self._stage.nodes):  # the program's rows have no columns for the pins
            return self._stage.integral_row(block.w, multipliers)
        values, point = inequalities.rows.values, inequalities.rows.point[rows]
        on_points = np.zeros(len(values.lengths))
        on_points[point] = multipliers * self._stage.problem.factor(block.w) * values.lengths[point]
        return values.transposed_times(on_points) / self._basis.scale


def _dense_pull(part: Part) -> Floats:
    assert part.block.matrix is not None
    return product(part.block.matrix, part.multipliers, transposed=True)


def _minimised(posed: _Posed, equalities: Equalities | None, gap: float, near: Near | None) -> Optimum:
    """Equalities are kept by solving only in the directions that they leave free."""
    if equalities is None:
        return minimise(posed.rows, posed.limits, posed.cost, gap, posed.hessian, posed.ball, near)
    point, span = equalities.point(), equalities.span()
    if near is not None:
        near = replace(near, x=product(span, near.x - point, transposed=True))
    optimum = _minimised(posed.restricted(point, span), None, gap, near)
    return replace(optimum, x=point + product(span, optimum.x))
