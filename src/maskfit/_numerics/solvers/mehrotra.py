"""Mehrotra's predictor-corrector for

    minimise c'x + x'Px/2   subject to   G x <= h,   and optionally   x'Mx/2 + m'x <= m0.

The rows should be about unit length and the answer about unit size; the scaled barycentric basis sees to that.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.linalg import blas, lapack, qr

from maskfit._base.arrays import Floats
from maskfit._base.progress import charge, checkpoint
from maskfit._numerics.solvers.solution import Stalled

_MAX_ITERATIONS = 120
_TO_THE_BOUNDARY = 0.995  # the share of the way there that a step may go
_SHORT_STEP = 0.03  # several steps shorter than this, while still infeasible, mean that the iterate is jammed
_JAMMED_FROM = 1e-4  # the infeasibility above which short steps count so
_FEASIBLE = 1e-10  # the infeasibility that is left for the backoff to cover
_WARM = 0.5  # the greatest breach, in the rows' units, from which a warm start is better than a cold one
_HARMLESS = 1e-13  # a shift of the diagonal that later steps make up for
_WORTH_CORRECTORS = 700  # unknowns from which a factorisation costs several times as much as one more step with it
_CORRECTORS = 4
_ASTRAY = 10.0  # the factor by which a product s y may differ from its target
_ROW_OPERATIONS = 60  # for each entry of G, in one iteration
_DIVERGED = 1e14  # a duality gap beyond this will not come back


class Rows(Protocol):
    """The matrix G."""

    def times(self, x: Floats) -> Floats: ...

    def transposed_times(self, y: Floats) -> Floats: ...

    def normal(self, weights: Floats, exact: bool) -> Floats:
        """G' diag(weights) G in Fortran order, of which the upper triangle is used. `exact` forbids short cuts."""


def product(matrix: Floats, vector: Floats, transposed: bool = False) -> Floats:
    """matrix @ vector, or its transpose's, for a matrix in C order."""
    if not matrix.size:
        return np.zeros(matrix.shape[int(transposed)])
    result: Floats = blas.dgemv(1.0, matrix.T, vector, trans=int(not transposed))
    return result


def gram(matrix: Floats, weights: Floats) -> Floats:
    """The upper triangle of matrix' diag(weights) matrix."""
    if not matrix.size:
        return np.zeros((matrix.shape[1],) * 2, order="F")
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


def _start(
    rows: Rows, limits: Floats, unknowns: int, near: Near | None, gap: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """x, G x, s and y. From a point nearby, the slacks are raised by its breach, which centres it at about that gap."""
    if near is not None:
        reached = np.pad(rows.times(near.x), (0, len(limits) - len(near.units)))
        units = np.pad(near.units, (0, len(limits) - len(near.units)), constant_values=1.0)
        if (breach := max(float(((reached - limits) / units).max()), 10 * gap)) < _WARM:
            s = np.maximum(limits - reached, 0) + breach * units
            y = 2 * breach / float(((breach * units / s) ** 2).sum()) / s
            y[: len(near.multipliers)] += near.multipliers
            return near.x, reached, s, y
    s = np.maximum(limits, 0) + 1 + np.maximum(-limits, 0).max()
    return np.zeros(unknowns), np.zeros(len(limits)), s, (10 / len(limits)) / s * s.min()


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
    count = len(limits)
    limits = np.append(limits, ball.limit) if ball else limits
    x, reached, s, y = _start(rows, limits, len(cost), near, gap)
    dual_left, exact = 1.0, False  # the share of the first dual residual that remains
    newton: _Newton | None = None
    jammed = 0
    for iteration in range(_MAX_ITERATIONS):
        charge(len(x) * (len(x) ** 2 / 3 + _ROW_OPERATIONS * count))
        checkpoint()
        tangent = None
        if ball:
            pull = product(ball.matrix, x)
            tangent, reached[-1] = pull + ball.linear, x @ (pull / 2 + ball.linear)
        residual, total = reached + s - limits, float(s @ y)
        infeasibility = float((np.abs(residual) / (1 + s)).max())
        if (
            total < gap
            and dual_left < (1e-3 * gap if near is None else gap * gap)
            and infeasibility < max(_FEASIBLE, gap * gap)
        ):
            break
        if total < 1e-6 * gap or not total < _DIVERGED:
            break
        gradient = cost if hessian is None else cost + product(hessian, x)
        weights = y / s
        factor = orthogonal = None
        if isinstance(rows, DenseRows) and rows.by_qr:
            orthogonal, factor = rows.factors(weights)
        while factor is None:
            normal = rows.normal(weights[:count], exact)
            if hessian is not None:
                normal += hessian.T
            if ball and tangent is not None:
                normal += y[-1] * ball.matrix.T + weights[-1] * np.outer(tangent, tangent)
            factor = _cholesky(normal, exact)
            exact = exact or factor is None
        newton = _Newton(rows, factor, tangent, gradient, residual, s, y, orthogonal)
        _, _, ds, dy = newton.step(np.zeros(len(s)))
        centring = (float((s + _reach(s, ds) * ds) @ (y + _reach(y, dy) * dy)) / total) ** 3
        target = max(min(centring, 1) * total, 0.05 * gap) / len(s)
        aim = target - ds * dy * min(1.0, 4 * _reach(s, ds) * _reach(y, dy))
        dx, moved, ds, dy = newton.centred_step(aim, target) if len(x) > _WORTH_CORRECTORS else newton.step(aim)
        primal, dual = _reach(s, ds, _TO_THE_BOUNDARY), _reach(y, dy, _TO_THE_BOUNDARY)
        if hessian is not None or ball:
            primal = dual = min(primal, dual)
        if not np.isfinite(dx).all() or max(primal, dual) < 1e-8:
            break
        x, reached, s, y = x + primal * dx, reached + primal * moved, s + primal * ds, y + dual * dy
        dual_left *= 1 - dual
        jammed = jammed + 1 if min(primal, dual) < _SHORT_STEP and infeasibility > _JAMMED_FROM else 0
        if jammed > 4 and iteration < _MAX_ITERATIONS // 2:
            # The iterate has hugged the boundary before becoming feasible: step back into the interior.
            s, jammed, dual_left = s + 10 * np.abs(residual).max(), 0, 1.0
            y = y + 1000 * total / len(s) / s
    if newton is not None:
        gradient = cost if hessian is None else cost + product(hessian, x)
        y = replace(newton, gradient=gradient, tangent=tangent).balanced(y)
    return Optimum(x, y, s, iteration)


@dataclass(frozen=True)
class _Newton:
    rows: Rows
    factor: Floats
    tangent: Floats | None
    gradient: Floats
    residual: Floats
    s: Floats
    y: Floats
    orthogonal: Floats | None  # Q, if the factor is the R of the weighted rows

    def balanced(self, y: Floats) -> Floats:
        """Multipliers near `y` that cancel the gradient to rounding, as a proof needs."""
        best, least = y, np.inf
        for _ in range(4):
            force = self._force(y)
            if not (size := float(np.abs(force).max(initial=0))) < least / 2:
                break
            best, least = y, size
            y = np.maximum(y + self._moved(self._solved(-force)) * self.y / self.s, 0)
        return best

    def _solved(self, right: Floats) -> Floats:
        solution: Floats = blas.dtrsv(self.factor, blas.dtrsv(self.factor, right, trans=1)) if len(right) else right
        return solution

    def _force(self, y: Floats) -> Floats:
        if self.tangent is None:
            return self.gradient + self.rows.transposed_times(y)
        force: Floats = self.gradient + self.rows.transposed_times(y[:-1]) + y[-1] * self.tangent
        return force

    def _moved(self, dx: Floats) -> Floats:
        return self.rows.times(dx) if self.tangent is None else np.append(self.rows.times(dx), self.tangent @ dx)

    def step(self, target: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The changes in x, G x, s and y that aim at s y = target."""
        pull = (target + self.y * self.residual) / self.s
        if self.orthogonal is not None:
            roots = np.sqrt(self.y / self.s)
            half = -blas.dtrsv(self.factor, self.gradient, trans=1) - (pull / roots) @ self.orthogonal
            dx = blas.dtrsv(self.factor, half)
            moved = self._moved(dx)
            return dx, moved, -self.residual - moved, pull - self.y + roots * (self.orthogonal @ half)
        dx = self._solved(-self._force(pull))
        moved = self._moved(dx)
        return dx, moved, -self.residual - moved, pull - self.y + moved * self.y / self.s

    def centred_step(self, aim: Floats, target: float) -> tuple[Floats, Floats, Floats, Floats]:
        """Gondzio's correctors: aim anew at whichever products s y would stray from the target on a longer step."""
        best = self.step(aim)
        for _ in range(_CORRECTORS):
            if (reach := self._reach_of(best)) == 1:
                break
            further = min(1.5 * reach + 0.3, 1)
            products = (self.s + further * best[2]) * (self.y + further * best[3])
            aim = aim + np.maximum(products.clip(target / _ASTRAY, target * _ASTRAY) - products, -_ASTRAY * target)
            if self._reach_of(step := self.step(aim)) < 1.01 * reach:
                break
            best = step
        return best

    def _reach_of(self, step: tuple[Floats, Floats, Floats, Floats]) -> float:
        return min(_reach(self.s, step[2]), _reach(self.y, step[3]))


def _reach(values: Floats, change: Floats, share: float = 1.0) -> float:
    """The longest step, up to 1, that goes at most `share` of the way to a zero."""
    steepest = -float((change / values).min())
    return share / steepest if steepest > share else 1.0


def _cholesky(normal: Floats, insist: bool) -> Floats | None:
    """The factor or, if rounding has spoilt definiteness, None; unless asked to `insist` by shifting the diagonal."""
    diagonal = normal.diagonal().copy()
    for shift in (1e-15, 1e-13, 1e-11, 1e-8, 1e-5):
        np.fill_diagonal(normal, diagonal * (1 + shift) + 1e-300)
        factor, failed = lapack.dpotrf(normal, clean=0)
        if not failed:
            result: Floats = factor
            return result
        if not insist and shift >= _HARMLESS:
            return None
    raise Stalled("the normal equations broke down")
