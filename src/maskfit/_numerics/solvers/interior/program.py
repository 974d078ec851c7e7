"""One finite program of the interior-point method: built from the current rows, solved, and turned into a proof.

The unknowns are P's values at the nodes, each less the middle of the mask and over its width; the floating gains; and
the relaxation lambda. To minimise t, every limit gives way by lambda times the rate at which t widens it, and lambda is
minimised. Hard limits give way too, but very little, so the program is always feasible. Its multipliers then bound
the true t through the true, nonlinear limits, just as in the exchange.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.linalg

from maskfit._base.arrays import Floats, Integers
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.farkas import net_multipliers
from maskfit._numerics.solvers.interior.cauchy import RestrictedRows, StackedRows, value_rows
from maskfit._numerics.solvers.interior.constraints.base import Block, Stage
from maskfit._numerics.solvers.interior.constraints.whole import NORM_SCALE, circle_mean
from maskfit._numerics.solvers.interior.energy import EnergyForm
from maskfit._numerics.solvers.interior.proof import Combination
from maskfit._numerics.solvers.mehrotra import Near, Quadratic, Rows, gram, minimise, product
from maskfit._numerics.solvers.solution import ProvenInfeasible, Stalled

_HARDNESS = 1e-3  # how far a hard limit gives way, in its scales, when a soft one doubles
_RANK = 1e-11  # singular values of the scaled equalities under this are rounding


@dataclass(frozen=True)
class Basis:
    """P's values are centre + scale z at the free nodes, and the centre at the pins."""

    free: Integers
    scale: Floats
    centre: Floats


@dataclass(frozen=True)
class Outcome:
    polynomial: Polynomial
    gains: Floats
    relaxation: float  # lambda
    energy: float
    combination: Combination
    iterations: int
    with_gain_limit: Callable[[], Combination]  # which keeps the multipliers on the solver's own gain limit


@dataclass(frozen=True)
class Curvature:
    """A term for the objective: half the weighted squares of how far V's slope at `w` moves from the stage's."""

    w: Floats
    weights: Floats


class Program:
    def __init__(self, stage: Stage, basis: Basis, blocks: list[Block], energy: EnergyForm | None) -> None:
        self.stage, self.basis, self.energy = stage, basis, energy
        self.pointwise = [block for block in blocks if block.matrix is None]
        self.dense = [block for block in blocks if block.matrix is not None and block.side]
        self.equal = [block for block in blocks if not block.side]
        problem = stage.problem
        self.ball = (
            EnergyForm.of(stage, basis.centre, *circle_mean(problem)) if problem.norm and not problem.power else None
        )
        self.unknowns = len(basis.free) + len(stage.gains) + 1

    def _scaled(self, matrix: Floats) -> Floats:
        return matrix[..., self.basis.free] * self.basis.scale

    def _padded(self, part: Floats) -> Floats:
        """With zeros for the unknowns that are not values."""
        others = self.unknowns - len(self.basis.free)
        return np.pad(part, [(0, others)] * part.ndim)

    def _form(self, form: EnergyForm, scale: float) -> tuple[Floats, Floats | None]:
        """A form's gradient at the centre and its Hessian, in the unknowns."""
        gradient = self._padded(self._scaled(form.slope) / scale)
        if form.matrix is None:
            return gradient, None
        return gradient, np.ascontiguousarray(self._padded(self._scaled(self._scaled(form.matrix).T) * (2 / scale)))

    def _inequalities(self) -> tuple[StackedRows, Floats, Floats, Floats]:
        """The rows, their limits, their constraint scales, and the factor by which each block's rows were divided."""
        stage, basis, blocks = self.stage, self.basis, [*self.pointwise, *self.dense]
        w = np.concatenate([block.w for block in self.pointwise])
        distinct = merged(w)
        values = value_rows(stage.nodes, basis.free, basis.scale, basis.centre, distinct)
        point, factor = distinct.searchsorted(w), stage.problem.factor(w)
        matrix = np.vstack([np.empty((0, len(stage.nodes))), *(b.matrix for b in self.dense if b.matrix is not None)])
        dense = self._scaled(matrix)
        side = np.concatenate([np.full(len(block.w), block.side) for block in blocks])
        scale = np.concatenate([block.scale for block in blocks])
        extra, limit, rate = np.zeros((len(side), len(stage.gains) + 1)), np.empty(len(side)), np.empty(len(side))
        for block, rows in zip(blocks, _slices(blocks), strict=True):
            gain = 0.0 if block.group is None else stage.gains[block.group]
            (a, b), (a_on, b_on) = block.limit(stage.t), block.limit(stage.t * 1.001)
            limit[rows], rate[rows] = gain * a + b, (gain * (a_on - a) + (b_on - b)) * 1000
            if block.group is not None:
                extra[rows, block.group] = -block.side * gain * a
        if self.energy is None:
            extra[:, -1] = -np.maximum(side * rate, _HARDNESS * scale)
        centred = np.concatenate((values.at_centre[point] * factor, product(matrix, basis.centre)))
        room = side * (limit - centred) - stage.backoff * scale
        lengths = np.concatenate((values.lengths[point] * np.abs(factor), np.linalg.norm(dense, axis=1)))
        lengths = np.maximum(lengths, np.abs(extra[:, :-1]).max(axis=1, initial=0))
        lengths = np.maximum(np.maximum(lengths, 1e-6 * np.maximum(np.abs(room), -extra[:, -1])), 1e-150)
        signed = side / lengths
        box_rows, box_limits = self._box()
        stacked = StackedRows(
            values,
            point,
            values.lengths[point] * factor * signed[: len(w)],
            np.vstack((dense * signed[len(w) :, None], np.zeros((len(box_rows), dense.shape[1])))),
            np.vstack((extra / lengths[:, None], box_rows)),
        )
        return (
            stacked,
            np.concatenate((room / lengths, box_limits)),
            np.append(scale / lengths + 1e-150, 1 + 0 * box_limits),
            lengths,
        )

    def _box(self) -> tuple[Floats, Floats]:
        """Bounds on the gains, as relative changes, and on lambda."""
        problem, gains = self.stage.problem, self.stage.gains
        least, most = (np.array(problem.float_bounds).reshape(-1, 2).T ** (2 if problem.power else 1)) / gains - 1
        identity = np.eye(len(gains) + 1)
        limits = np.concatenate((np.maximum(most, least + 1e-9), -least, [2.0]))
        return np.vstack((identity[:-1], -identity)), limits

    def _free_span(self) -> tuple[Floats, Floats | None, Callable[[Floats], Floats]]:
        """A point that meets the equalities, the directions that keep to them, and how to find their multipliers."""
        if not self.equal:
            return np.zeros(self.unknowns), None, lambda _: np.empty(0)
        matrix = np.vstack([block.matrix for block in self.equal if block.matrix is not None])
        gains = [0.0 if block.group is None else self.stage.gains[block.group] for block in self.equal]
        target = np.concatenate(
            [[gain, 1] @ np.array(block.limit(0)) for gain, block in zip(gains, self.equal, strict=True)]
        )
        rows = self._scaled(matrix)
        size = np.abs(matrix) @ np.abs(self.basis.centre) + np.abs(target)
        lengths = np.maximum(np.linalg.norm(rows, axis=1), 1e-14 * size + 1e-150)
        left, singular, right = scipy.linalg.svd(rows / lengths[:, None], lapack_driver="gesvd")
        rank = int(np.count_nonzero(singular > _RANK))
        left, wanted = left[:, :rank], (target - product(matrix, self.basis.centre)) / lengths
        misfit = wanted - left @ (left.T @ wanted)
        if (np.abs(misfit) * lengths > 1e-9 * size + 1e-300).any():
            proof = self._combination(
                np.empty(0), -misfit / lengths, 0.0, 0 * self.basis.centre, self.stage.gains
            ).proof()
            raise ProvenInfeasible(proof) if proof.bound == math.inf else Stalled("the equalities conflict")
        point = self._padded(right[:rank].T @ (left.T @ wanted / singular[:rank]))
        span = scipy.linalg.block_diag(right[rank:].T, np.eye(self.unknowns - rows.shape[1]))
        return (
            point,
            np.ascontiguousarray(span),
            lambda pull: -(left @ (right[:rank] @ pull / singular[:rank])) / lengths,
        )

    def _last(self) -> Floats:
        """The stage's polynomial, in the unknowns."""
        stage, basis = self.stage, self.basis
        assert stage.polynomial is not None
        return self._padded((stage.polynomial(stage.nodes.w) - basis.centre)[basis.free] / basis.scale)

    def _hessian_of(self, curvature: Curvature) -> Floats:
        stage, w = self.stage, curvature.w
        slopes = stage.nodes.basis(w, derivative=True)
        if stage.problem.nulls:
            slopes = (slopes + stage.nodes.basis(w) * stage.problem.factor_rate(w)[:, None]) * stage.problem.factor(w)[
                :, None
            ]
        columns = np.zeros((len(w), self.unknowns))
        columns[:, : len(self.basis.free)] = self._scaled(slopes)
        upper = gram(columns, curvature.weights / (stage.t**2 if self.energy else 1.0))
        whole: Floats = np.add(upper, upper.T, order="C")
        np.fill_diagonal(whole, upper.diagonal())
        return whole

    def solve(
        self, gap: float, warm: bool, expected: Floats | None = None, curvature: Curvature | None = None
    ) -> Outcome:
        """A `warm` start is from the stage's polynomial, and from the multipliers `expected` on the first rows."""
        stage, basis, count = self.stage, self.basis, len(self.basis.free)
        stacked, limits, units, lengths = self._inequalities()
        cost, hessian = self._form(self.energy, stage.t**2) if self.energy else (np.zeros(self.unknowns), None)
        cost[-1] = 1.0
        if curvature is not None:
            bowl = self._hessian_of(curvature)
            cost, hessian = cost - product(bowl, self._last()), bowl if hessian is None else hessian + bowl
        ball = self._ball()
        point, span, equal_multipliers = self._free_span()
        rows: Rows = stacked
        if span is not None:
            rows, limits = RestrictedRows(stacked, span), limits - stacked.times(point)
            cost = span.T @ (cost if hessian is None else cost + hessian @ point)
            hessian = None if hessian is None else span.T @ hessian @ span
            if ball:
                pull = ball.matrix @ point
                room = ball.limit - float(point @ (pull / 2 + ball.linear))
                ball = Quadratic(span.T @ ball.matrix @ span, span.T @ (pull + ball.linear), room)
        near = None
        if warm and stage.polynomial is not None:
            last = self._last()
            last[-1] = -2 + gap if self.energy else 0  # beside an energy lambda is idle, and ends on its bound
            loads = np.empty(0) if expected is None else expected / (stage.t**2 if self.energy else 1.0)
            start = last if span is None else product(span, last - point, transposed=True)
            near = Near(start, units, loads * lengths[: len(loads)])
        optimum = minimise(rows, limits, cost, gap, hessian, ball, near)
        x = optimum.x if span is None else point + product(span, optimum.x)
        if not np.isfinite(x).all():
            raise Stalled("the interior-point method diverged")
        moved = 0 * basis.centre
        moved[basis.free] = basis.scale * x[:count]
        gains = stage.gains * (1 + x[count:-1])
        scale = stage.t**2 if self.energy else 1.0
        multipliers = optimum.multipliers[: len(lengths)] / lengths * scale
        on_ball = optimum.multipliers[-1] * scale / self._ball_unit if ball else 0.0
        combination = self._combination(multipliers, np.empty(0), on_ball, moved, gains, stacked)
        found = np.empty(0)
        if self.equal:
            found = equal_multipliers(self._scaled(combination.residual))
            combination = self._combination(multipliers, found, on_ball, moved, gains, stacked)
        if self.energy and self.energy.matrix is not None and self.energy.targets.any():
            # Any tangent gives a bound. Beside a target the nodes' limits are too loose to absorb a residual, so the
            # tangent is taken where there is none.
            normal, touching = 2 * self._scaled(self._scaled(self.energy.matrix).T), moved.copy()
            touching[basis.free] -= (
                basis.scale * scipy.linalg.lstsq(normal, self._scaled(combination.residual), 1e-13)[0]
            )
            combination = self._combination(multipliers, found, on_ball, moved, gains, stacked, touching)
        energy = self.energy.value(moved) if self.energy else 0.0
        limited = partial(self._combination, multipliers, found, on_ball, moved, gains, stacked, stated=False)
        return Outcome(combination.polynomial, gains, float(x[-1]), energy, combination, optimum.iterations, limited)

    @property
    def _ball_unit(self) -> float:
        assert self.ball is not None and self.ball.matrix is not None and self.stage.problem.norm is not None
        pull = float(np.linalg.norm(self._scaled(self.ball.slope)))
        curve = float((self.ball.matrix.diagonal()[self.basis.free] * self.basis.scale**2).max(initial=0))
        return max(pull, curve, 1e-14 * self.stage.problem.norm**2)

    def _ball(self) -> Quadratic | None:
        norm = self.stage.problem.norm
        if self.ball is None or norm is None:
            return None
        scale = self._ball_unit
        linear, matrix = self._form(self.ball, scale)
        assert matrix is not None
        linear[-1] = 0 if self.energy else -_HARDNESS * NORM_SCALE * norm**2 / scale
        room = norm**2 * (1 - self.stage.backoff * NORM_SCALE) - self.ball.value(0 * self.basis.centre)
        return Quadratic(matrix, linear, room / scale)

    def _combination(
        self,
        multipliers: Floats,
        equal: Floats,
        on_ball: float,
        moved: Floats,
        gains: Floats,
        stacked: StackedRows | None = None,
        touching: Floats | None = None,
        stated: bool = True,
    ) -> Combination:
        """The rows' signed multipliers, and what their sum leaves on each node's value.

        The energy's tangent is taken at the solution, unless another point is given as `touching`.
        """
        stage, basis = self.stage, self.basis
        parts: list[tuple[Block, Floats]] = []
        if len(multipliers):
            blocks = [*self.pointwise, *self.dense]
            parts += [
                (block, block.side * multipliers[rows]) for block, rows in zip(blocks, _slices(blocks), strict=True)
            ]
            (levels, below), (tops, above) = parts[:2]
            net = net_multipliers(stage.limits.at(levels.w), stage.t, -below, above) if stated else above + below
            parts[:2] = [(replace(levels, scale=np.where(net > 0, tops.scale, levels.scale)), net)]
        if len(equal):
            parts += [(block, equal[rows]) for block, rows in zip(self.equal, _slices(self.equal), strict=True)]
        residual = np.zeros(len(stage.nodes))
        for block, signed in parts:
            if block.matrix is not None:
                residual += product(block.matrix, signed, transposed=True)
            elif stacked is None or len(basis.free) < len(stage.nodes):
                residual += stage.integral_row(block.w, signed)
            else:
                start = 0 if block.kind == "level" else _slices(self.pointwise)[self.pointwise.index(block)].start
                point = stacked.point[start : start + len(block.w)]
                pull = np.zeros(len(stacked.values.lengths))
                pull[point] = signed * stage.problem.factor(block.w) * stacked.values.lengths[point]
                residual += stacked.values.transposed_times(pull) / basis.scale
        forms = [
            ("energy", self.energy if stacked else None, 1.0, moved if touching is None else touching),
            ("norm", self.ball if on_ball else None, on_ball, moved),
        ]
        functionals = []
        for kind, form, weight, at in forms:
            if form is not None:
                residual += weight * form.gradient(at)
                functionals.append(form.functional(kind, weight, at))
        return Combination(stage, parts, functionals, residual, Polynomial(stage.nodes, basis.centre + moved), gains)


def _slices(blocks: list[Block]) -> list[slice]:
    ends = np.cumsum([0, *(len(block.w) for block in blocks)]).tolist()
    return [slice(start, end) for start, end in itertools.pairwise(ends)]
