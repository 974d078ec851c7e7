"""Mehrotra's predictor-corrector for

    minimise c'x + x'Px/2   subject to   G x <= h,   and optionally   x'Mx/2 + m'x <= m0.

The slacks are s = h - G x and the multipliers y, each with one more entry for the quadratic constraint. Every iteration
factors G' diag(y / s) G once, and takes Newton steps towards s y = target, for a target that falls to zero.

The rows should be about unit length and the answer about unit size; the scaled barycentric basis sees to that.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import blas, lapack, qr

from maskfit._base.arrays import TINY, Floats
from maskfit._base.progress import charge, checkpoint
from maskfit._numerics.solvers.solution import Stalled

_MAX_ITERATIONS = 120
_ROW_OPERATIONS = 60  # for each entry of G, in one iteration

# Starting
_COLD_GAP = 10  # about the duality gap of a cold start, in its least slack
_WARM = 0.5  # the greatest breach, in the rows' units, from which a warm start is better than a cold one
_LEAST_BREACH = 10  # times the gap that is asked for

# Stopping
_FEASIBLE = 1e-10  # the infeasibility that is left for the backoff to cover
_DUAL_FEASIBLE = 1e-3  # of the gap that is asked for: the share of a cold start's dual residual that may remain
_OVERDONE = 1e-6  # of the gap that is asked for: under this, going on will not make the iterate feasible
_DIVERGED = 1e14  # a duality gap beyond this will not come back
_NO_STEP = 1e-8  # a share of the Newton step that gets nowhere
_BALANCING_STEPS = 4

# Stepping
_TO_THE_BOUNDARY = 0.995  # the share of the way there that a step may go
_LEAST_TARGET = 0.05  # of the gap that is asked for
_CORRECTOR_TRUST = 4  # times the product of the predictor's two reaches is the weight of its correction, up to 1
_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-8, 1e-5)  # of the diagonal, tried in turn
_HARMLESS = 1e-13  # a shift that later steps make up for

# Gondzio's correctors
_WORTH_CORRECTORS = 700  # unknowns from which a factorisation costs several times as much as one more step with it
_CORRECTORS = 4
_FURTHER_BY, _FURTHER_STILL = 1.5, 0.3  # each aims at so many times the last reach, plus so much
_WORTH_KEEPING = 1.01  # times the last reach
_ASTRAY = 10.0  # the factor by which a product s y may differ from its target

# An iterate that hugs the boundary before it is feasible
_SHORT_STEP = 0.03
_JAMMED_FROM = 1e-4  # the infeasibility above which short steps count
_PATIENCE = 4  # short steps in a row
_SLACKS_RAISED = 10  # times the greatest residual
_PRODUCTS_RAISED = 1000  # times their mean


class Rows(Protocol):
    """The matrix G."""

    def times(self, x: Floats) -> Floats: ...

    def transposed_times(self, y: Floats) -> Floats: ...

    def normal(self, weights: Floats, exact: bool) -> Floats:
        """G' diag(weights) G in Fortran order, of which the upper triangle is used. `exact` forbids short cuts."""


def product(matrix: Floats, vector: Floats, transposed: bool = False) -> Floats:
    """matrix @ vector, or its transpose's, for a matrix in C order."""
    if not matrix.size:
        rows, columns = matrix.shape
        return np.zeros(columns if transposed else rows)
    result: Floats = blas.dgemv(1.0, matrix.T, vector, trans=0 if transposed else 1)
    return result


def gram(matrix: Floats, weights: Floats) -> Floats:
    """The upper triangle of matrix' diag(weights) matrix."""
    if not matrix.size:
        return np.zeros((matrix.shape[1], matrix.shape[1]), order="F")
    result: Floats = blas.dsyrk(1.0, (matrix * np.sqrt(weights)[:, None]).T)
    return result


@dataclass(frozen=True)
class DenseRows:
    """`by_qr` keeps the digits that the normal equations lose, at a few times the cost. It is for linear programs."""

    matrix: Floats
    by_qr: bool = False

    def times(self, x: Floats) -> Floats:
        return product(self.matrix, x)

    def transposed_times(self, y: Floats) -> Floats:
        return product(self.matrix, y, transposed=True)

    def normal(self, weights: Floats, exact: bool) -> Floats:
        return gram(self.matrix, weights)

    def factors(self, weights: Floats) -> tuple[Floats, Floats]:
        """Q and R of the rows, each times the root of its weight."""
        orthogonal, triangle = qr(self.matrix * np.sqrt(weights)[:, None], mode="economic", check_finite=False)
        return np.asarray(orthogonal, float), np.asfortranarray(triangle, float)


@dataclass(frozen=True)
class Quadratic:
    """The constraint x'Mx/2 + m'x <= m0."""

    matrix: Floats
    linear: Floats
    limit: float


@dataclass(frozen=True)
class Optimum:
    x: Floats
    multipliers: Floats  # of the rows, then of the quadratic constraint
    slacks: Floats
    iterations: int


@dataclass(frozen=True)
class Near:
    """A point that nearly solves the program, and for each row the unit in which a breach of it is measured."""

    x: Floats
    units: Floats
    multipliers: Floats  # estimates for the first rows


def minimise(
    rows: Rows,
    limits: Floats,
    cost: Floats,
    gap: float,
    hessian: Floats | None = None,
    ball: Quadratic | None = None,
    near: Near | None = None,
) -> Optimum:
    """The optimum, to a duality gap of `gap`; or, if rounding stops progress sooner, the last good iterate."""
    return _Method(rows, limits, cost, gap, hessian, ball).run(near)


class _Point(NamedTuple):
    """An iterate, or a change in one."""

    x: Floats
    reached: Floats  # G x, then the quadratic constraint's left side
    s: Floats
    y: Floats


class _Method:
    def __init__(
        self, rows: Rows, limits: Floats, cost: Floats, gap: float, hessian: Floats | None, ball: Quadratic | None
    ) -> None:
        self._rows = rows
        self._row_count = len(limits)
        self._limits = limits if ball is None else np.append(limits, ball.limit)
        self._cost = cost
        self._gap = gap
        self._hessian = hessian
        self._ball = ball
        self._exact = False  # whether the short cuts to the normal matrix have failed

    def run(self, near: Near | None) -> Optimum:
        gap = self._gap
        point = self._warm_start(near) or self._cold_start()
        dual_left = 1.0  # the share of the first dual residual that remains
        dual_tolerance = _DUAL_FEASIBLE * gap if near is None else gap * gap
        short_steps = 0
        newton = None
        for iteration in range(_MAX_ITERATIONS):
            charge(len(point.x) * (len(point.x) ** 2 / 3 + _ROW_OPERATIONS * self._row_count))
            checkpoint()
            tangent = self._linearise_ball(point)
            residual = point.reached + point.s - self._limits
            infeasibility = float((np.abs(residual) / (1 + point.s)).max())
            duality_gap = float(point.s @ point.y)
            if duality_gap < gap and dual_left < dual_tolerance and infeasibility < max(_FEASIBLE, gap * gap):
                break
            if duality_gap < _OVERDONE * gap or not duality_gap < _DIVERGED:
                break
            newton = self._factored(point, tangent, residual)
            step = newton.corrected_step(duality_gap, _LEAST_TARGET * gap)
            primal, dual = self._shares(point, step)
            if not np.isfinite(step.x).all() or max(primal, dual) < _NO_STEP:
                break
            point = _advanced(point, step, primal, dual)
            dual_left *= 1 - dual
            is_short = min(primal, dual) < _SHORT_STEP and infeasibility > _JAMMED_FROM
            short_steps = short_steps + 1 if is_short else 0
            if short_steps > _PATIENCE and iteration < _MAX_ITERATIONS // 2:
                point = _back_in_the_interior(point, residual, duality_gap)
                dual_left = 1.0
                short_steps = 0
        y = point.y
        if newton is not None:
            y = replace(newton, gradient=self._gradient(point.x), tangent=tangent).balanced(y)
        return Optimum(point.x, y, point.s, iteration)

    def _warm_start(self, near: Near | None) -> _Point | None:
        """The slacks are raised by the breach, which centres the point at about that gap. None if it is too far off."""
        if near is None:
            return None
        for_the_ball = (0, len(self._limits) - len(near.units))
        reached = np.pad(self._rows.times(near.x), for_the_ball)
        units = np.pad(near.units, for_the_ball, constant_values=1.0)
        breach = max(float(((reached - self._limits) / units).max()), _LEAST_BREACH * self._gap)
        if not breach < _WARM:
            return None
        s = np.maximum(self._limits - reached, 0) + breach * units
        y = 2 * breach / float(((breach * units / s) ** 2).sum()) / s
        y[: len(near.multipliers)] += near.multipliers
        return _Point(near.x, reached, s, y)

    def _cold_start(self) -> _Point:
        limits = self._limits
        s = np.maximum(limits, 0) + 1 + np.maximum(-limits, 0).max()
        y = (_COLD_GAP / len(limits)) / s * s.min()
        return _Point(np.zeros(len(self._cost)), np.zeros(len(limits)), s, y)

    def _gradient(self, x: Floats) -> Floats:
        return self._cost if self._hessian is None else self._cost + product(self._hessian, x)

    def _linearise_ball(self, point: _Point) -> Floats | None:
        """The quadratic constraint's gradient. Its true value replaces the one that the last step predicted."""
        if self._ball is None:
            return None
        pull = product(self._ball.matrix, point.x)
        point.reached[-1] = point.x @ (pull / 2 + self._ball.linear)
        return pull + self._ball.linear

    def _factored(self, point: _Point, tangent: Floats | None, residual: Floats) -> "_Newton":
        weights = point.y / point.s
        orthogonal = None
        if isinstance(self._rows, DenseRows) and self._rows.by_qr:
            orthogonal, factor = self._rows.factors(weights)
        else:
            factor = self._cholesky_factor(weights, point.y, tangent)
        return _Newton(self._rows, factor, tangent, self._gradient(point.x), residual, point.s, point.y, orthogonal)

    def _cholesky_factor(self, weights: Floats, y: Floats, tangent: Floats | None) -> Floats:
        """Once rounding has spoilt the normal matrix, it is formed exactly from then on, and shifted as it needs."""
        normal = self._rows.normal(weights[: self._row_count], self._exact)
        if self._hessian is not None:
            normal += self._hessian.T
        if self._ball is not None and tangent is not None:
            normal += y[-1] * self._ball.matrix.T + weights[-1] * np.outer(tangent, tangent)
        factor = shifted_cholesky(normal, largest_shift=_SHIFTS[-1] if self._exact else _HARMLESS)
        if factor is not None:
            return factor
        if self._exact:
            raise Stalled("the normal equations broke down")
        self._exact = True
        del normal  # it can take gigabytes
        return self._cholesky_factor(weights, y, tangent)

    def _shares(self, point: _Point, step: _Point) -> tuple[float, float]:
        """How much of the step the slacks take, and the multipliers. Only a linear program lets them differ."""
        primal, dual = _reach(point.s, step.s, _TO_THE_BOUNDARY), _reach(point.y, step.y, _TO_THE_BOUNDARY)
        if self._hessian is None and self._ball is None:
            return primal, dual
        return min(primal, dual), min(primal, dual)


def _advanced(point: _Point, step: _Point, primal: float, dual: float) -> _Point:
    x = point.x + primal * step.x
    return _Point(x, point.reached + primal * step.reached, point.s + primal * step.s, point.y + dual * step.y)


def _back_in_the_interior(point: _Point, residual: Floats, duality_gap: float) -> _Point:
    s = point.s + _SLACKS_RAISED * np.abs(residual).max()
    return point._replace(s=s, y=point.y + _PRODUCTS_RAISED * duality_gap / len(s) / s)


@dataclass(frozen=True)
class _Newton:
    """The linearised conditions at one iterate, factored."""

    rows: Rows
    factor: Floats
    tangent: Floats | None  # the quadratic constraint's row
    gradient: Floats
    residual: Floats  # G x + s - h
    s: Floats
    y: Floats
    orthogonal: Floats | None  # Q, if the factor is the R of the weighted rows

    def corrected_step(self, duality_gap: float, least_gap: float) -> _Point:
        """Mehrotra's: how far a step towards s y = 0 would get sets the target, and its own product corrects it."""
        s, y = self.s, self.y
        predictor = self._step(np.zeros(len(s)))
        primal, dual = _reach(s, predictor.s), _reach(y, predictor.y)
        centring = (float((s + primal * predictor.s) @ (y + dual * predictor.y)) / duality_gap) ** 3
        target = max(min(centring, 1) * duality_gap, least_gap) / len(s)
        aim = target - predictor.s * predictor.y * min(1.0, _CORRECTOR_TRUST * primal * dual)
        return self._centred_step(aim, target) if len(self.gradient) > _WORTH_CORRECTORS else self._step(aim)

    def balanced(self, y: Floats) -> Floats:
        """Multipliers near `y` that cancel the gradient to rounding, as a proof needs."""
        best, least_size = y, np.inf
        for _ in range(_BALANCING_STEPS):
            force = self._force(y)
            size = float(np.abs(force).max(initial=0))
            if not size < least_size / 2:
                break
            best, least_size = y, size
            y = np.maximum(y + self._moved(self._solved(-force)) * self.y / self.s, 0)
        return best

    def _step(self, target: Floats) -> _Point:
        """The change that aims at s y = target."""
        pull = (target + self.y * self.residual) / self.s
        if self.orthogonal is None:
            dx = self._solved(-self._force(pull))
            moved = self._moved(dx)
            dy = pull - self.y + moved * self.y / self.s
        else:
            roots = np.sqrt(self.y / self.s)
            half_solved = -blas.dtrsv(self.factor, self.gradient, trans=1) - (pull / roots) @ self.orthogonal
            dx = blas.dtrsv(self.factor, half_solved)
            moved = self._moved(dx)
            dy = pull - self.y + roots * (self.orthogonal @ half_solved)
        return _Point(dx, moved, -self.residual - moved, dy)

    def _centred_step(self, aim: Floats, target: float) -> _Point:
        """Gondzio's correctors: aim anew at whichever products s y would stray from the target on a longer step."""
        best = self._step(aim)
        for _ in range(_CORRECTORS):
            reach = self._reach_of(best)
            if reach == 1:
                break
            further = min(_FURTHER_BY * reach + _FURTHER_STILL, 1)
            products = (self.s + further * best.s) * (self.y + further * best.y)
            aim = aim + np.maximum(products.clip(target / _ASTRAY, target * _ASTRAY) - products, -_ASTRAY * target)
            step = self._step(aim)
            if self._reach_of(step) < _WORTH_KEEPING * reach:
                break
            best = step
        return best

    def _reach_of(self, step: _Point) -> float:
        return min(_reach(self.s, step.s), _reach(self.y, step.y))

    def _solved(self, right: Floats) -> Floats:
        solution: Floats = blas.dtrsv(self.factor, blas.dtrsv(self.factor, right, trans=1)) if len(right) else right
        return solution

    def _force(self, y: Floats) -> Floats:
        """The Lagrangian's gradient with these multipliers."""
        if self.tangent is None:
            return self.gradient + self.rows.transposed_times(y)
        force: Floats = self.gradient + self.rows.transposed_times(y[:-1]) + y[-1] * self.tangent
        return force

    def _moved(self, dx: Floats) -> Floats:
        """How far each constraint's left side moves."""
        return self.rows.times(dx) if self.tangent is None else np.append(self.rows.times(dx), self.tangent @ dx)


def _reach(values: Floats, change: Floats, share: float = 1.0) -> float:
    """The longest step, up to 1, that goes at most `share` of the way to a zero."""
    steepest = -float((change / values).min())
    return share / steepest if steepest > share else 1.0


def shifted_cholesky(normal: Floats, largest_shift: float) -> Floats | None:
    """The factor, with the least shift of the diagonal that makes up for rounding; None if that is too large."""
    diagonal = normal.diagonal().copy()
    for shift in _SHIFTS:
        if shift > largest_shift:
            break
        np.fill_diagonal(normal, diagonal * (1 + shift) + TINY)
        factor, failed = lapack.dpotrf(normal, clean=0)
        if not failed:
            result: Floats = factor
            return result
    return None
