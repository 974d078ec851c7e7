"""Mehrotra's predictor-corrector, with the scaling of Nesterov and Todd, for

    minimise c'x + |F x - d|^2   subject to   h_i - G_i x in {(r, u, v): r >= |(u, v)|},   and   L x <= b.

Each cone should be scaled by its own radius. The columns are then made orthonormal, which is what lets a stopband at
-160 dB stand beside a passband: the normal equations see only the spread of the slacks.

The slacks s and the multipliers z have a row (r, u, v) for each cone. The scaling W of a cone takes its s and its z to
one point, W s = W^-1 z, and steps are worked out there.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, cho_solve, lapack, qr, solve_triangular

from maskfit._base.arrays import Floats
from maskfit._base.progress import charge, checkpoint

_MAX_ITERATIONS = 80
_TO_THE_BOUNDARY = 0.99  # the share of the way there that a step may go
_LEAST_STEEPNESS = 1e-9  # stands for that of a step which never leaves the cones
_FEASIBLE = 1e-8
_LARGE_LIMIT = 1e-6  # of the largest limit: where that is over 1, feasibility is relative to it
_DIVERGED = 1e12  # multipliers beyond this show that the limits cannot be met
_NEARLY = 100  # times the gap that is asked for: near enough, if rounding allows no further step
_LEAST_OBJECTIVE = 1e-3  # under which the gap is absolute; the caller then scales again
_POLISHING_STEPS = 3
_SIGNS = np.array([1.0, -1.0, -1.0])  # of the form r^2 - u^2 - v^2


@dataclass(frozen=True)
class ConeProgram:
    cost: Floats
    discs: Floats  # G, by cone, by its three rows and by unknown
    disc_limits: Floats
    lines: Floats  # L
    line_limits: Floats
    squares: Floats  # F
    square_targets: Floats


@dataclass(frozen=True)
class ConeSolution:
    x: Floats
    disc_multipliers: Floats  # of each cone's last two rows
    line_multipliers: Floats
    settled: bool


def solve_cones(program: ConeProgram, gap: float) -> ConeSolution:
    """The optimum, to a duality gap of this share of the objective."""
    discs = len(program.discs)
    unknowns = len(program.cost)
    stacked = np.vstack((program.discs.reshape(-1, unknowns), program.lines, program.squares))
    charge(4 * stacked.size * unknowns)
    basis, triangle = qr(stacked, mode="economic", overwrite_a=True, check_finite=False)
    constraints = 3 * discs + len(program.lines)
    method = _Method(
        program,
        rows=np.ascontiguousarray(basis[:constraints]),
        squares=np.asarray(basis[constraints:], float),
        cost=solve_triangular(triangle, program.cost, trans="T"),
    )
    settled = method.run(gap)
    multipliers = method.polished()
    return ConeSolution(solve_triangular(triangle, method.x), multipliers[:discs, 1:], multipliers[discs:, 0], settled)


def _dot(a: Floats, b: Floats) -> Floats:
    product: Floats = np.einsum("ij,ij->i", a, b)
    return product


def _times(a: Floats, b: Floats) -> Floats:
    """The Jordan product."""
    return np.column_stack((_dot(a, b), a[:, :1] * b[:, 1:] + b[:, :1] * a[:, 1:]))


def _over(b: Floats, a: Floats) -> Floats:
    """What a must be multiplied by to give b."""
    first = _dot(a * _SIGNS, b) / _squared_norm(a)
    return np.column_stack((first, (b[:, 1:] - first[:, None] * a[:, 1:]) / a[:, :1]))


def _squared_norm(a: Floats) -> Floats:
    """r^2 - u^2 - v^2, as a product that keeps its digits near the boundary."""
    radius = np.hypot(a[:, 1], a[:, 2])
    norm: Floats = (a[:, 0] - radius) * (a[:, 0] + radius)
    return norm


def _reach(point: Floats, step: Floats) -> float:
    """The longest share of the step that stays inside every cone: the least positive root of a x^2 + 2 b x + c."""
    a = _squared_norm(step)
    b = _dot(point * _SIGNS, step)
    c = _squared_norm(point)
    steepness = (np.sqrt(np.maximum(b * b - a * c, 0)) - b) / c
    return 1 / max(float(steepness.max()), _LEAST_STEEPNESS)


class _Direction(NamedTuple):
    dx: Floats
    ds: Floats  # scaled, as is dz
    dz: Floats
    reach: float


class _Method:
    """In the orthonormal columns. A line is held as a cone whose last two rows are zero, but those are never formed."""

    def __init__(self, program: ConeProgram, rows: Floats, squares: Floats, cost: Floats) -> None:
        self._discs = len(program.discs)
        self._rows = rows
        self._squares = squares
        self._targets = program.square_targets
        self._cost = cost
        self._curvature = 2 * squares.T @ squares
        self._limits = np.vstack((program.disc_limits, np.pad(program.line_limits[:, None], ((0, 0), (0, 2)))))
        self._unit = np.tile([1.0, 0.0, 0.0], (len(self._limits), 1))
        # It starts from the least-squares point, with all slacks raised until they are inside their cones.
        self.x = self._transposed(self._limits) + squares.T @ self._targets
        slack = self._limits - self._applied(self.x)
        breach = (np.hypot(slack[:, 1], slack[:, 2]) - slack[:, 0]).max(initial=0)
        self._s = slack + self._unit * (1 + breach)
        self._z = self._unit / max(len(self._unit), 1)
        self._scaling = np.empty((0, 3, 3))
        self._factor = np.empty((0, 0))

    def run(self, gap: float) -> bool:
        """Whether it settles."""
        if not len(self._limits):
            return True
        tolerance = _FEASIBLE * max(1, _LARGE_LIMIT * np.abs(self._limits).max())
        for _ in range(_MAX_ITERATIONS):
            checkpoint()
            primal = self._applied(self.x) + self._s - self._limits
            dual = self._dual_residual(self._z)
            duality_gap = float(_dot(self._s, self._z).sum())
            miss = self._squares @ self.x - self._targets
            objective = max(abs(float(self._cost @ self.x + miss @ miss)), _LEAST_OBJECTIVE)
            feasible = np.abs(primal).max() < tolerance
            if feasible and duality_gap < gap * objective and np.abs(dual).max() < gap * objective:
                return True
            if self._z.max() > _DIVERGED or not self._factorise():
                return bool(feasible and duality_gap < _NEARLY * gap * objective)
            self._step(primal, dual, duality_gap)
        return False

    def polished(self) -> Floats:
        """The multipliers, with what their sum leaves over moved onto the limits that bind."""
        z: Floats = self._z
        if not len(self._factor):
            return z
        for _ in range(_POLISHING_STEPS):
            residual = self._dual_residual(z)
            moved = z - self._scaled(self._scaled(self._applied(self._solved(residual))))
            if np.abs(self._dual_residual(moved)).max() < np.abs(residual).max():
                z = moved
        return z

    def _factorise(self) -> bool:
        """Scale the cones and factor the normal matrix; False if rounding has spoilt either."""
        scaling = self._nesterov_todd()
        if not np.isfinite(scaling).all():
            return False
        discs, lines = slice(3 * self._discs), slice(3 * self._discs, None)
        by_cone = self._discs, 3, len(self.x)
        rows = np.empty_like(self._rows)
        np.matmul(scaling[: self._discs], self._rows[discs].reshape(by_cone), out=rows[discs].reshape(by_cone))
        rows[lines] = scaling[self._discs :, :1, 0] * self._rows[lines]
        charge(rows.size * len(self.x))
        factor, failed = lapack.dpotrf(blas.dsyrk(1.0, rows.T) + self._curvature, overwrite_a=True)
        if failed:
            return False
        self._scaling = scaling
        self._factor = factor
        return True

    def _nesterov_todd(self) -> Floats:
        """Each cone's W: a hyperbolic reflection in a vector v, times the root of the ratio of the two norms."""
        with np.errstate(all="ignore"):
            s_norm, z_norm = np.sqrt(_squared_norm(self._s)), np.sqrt(_squared_norm(self._z))
            s, z = self._s / s_norm[:, None], self._z / z_norm[:, None]
            v = (s + z * _SIGNS) / np.sqrt(2 + 2 * _dot(s, z))[:, None] + self._unit
            v *= _SIGNS / np.sqrt(2 * v[:, :1])
            reflection = 2 * v[:, :, None] * v[:, None] - np.diag(_SIGNS)
            scaling: Floats = reflection * np.sqrt(z_norm / s_norm)[:, None, None]
        return scaling

    def _step(self, primal: Floats, dual: Floats, duality_gap: float) -> None:
        point = self._scaled(self._s)
        scaled_primal = self._scaled(primal)

        def towards(aim: Floats) -> _Direction:
            """The direction in which the product of s and z changes by `aim`."""
            both = _over(aim, point)  # ds + dz
            dx = self._solved(-dual - self._transposed(self._scaled(both + scaled_primal)))
            dz = both + scaled_primal + self._scaled(self._applied(dx))
            ds = both - dz
            return _Direction(dx, ds, dz, min(_reach(point, ds), _reach(point, dz)))

        square = _times(point, point)
        predictor = towards(-square)
        centre = (1 - min(predictor.reach, 1)) ** 3 * duality_gap / len(point) * self._unit
        step = towards(centre - square - _times(predictor.ds, predictor.dz))
        share = min(1.0, _TO_THE_BOUNDARY * step.reach)
        self.x = self.x + share * step.dx
        self._z = self._z + share * self._scaled(step.dz)
        self._s = self._s - share * (primal + self._applied(step.dx))

    def _applied(self, x: Floats) -> Floats:
        """G x, a row a cone."""
        flat = self._rows @ x
        cones = np.zeros((len(self._limits), 3))
        cones[: self._discs] = flat[: 3 * self._discs].reshape(-1, 3)
        cones[self._discs :, 0] = flat[3 * self._discs :]
        return cones

    def _transposed(self, cones: Floats) -> Floats:
        product: Floats = np.concatenate((cones[: self._discs].ravel(), cones[self._discs :, 0])) @ self._rows
        return product

    def _scaled(self, cones: Floats) -> Floats:
        scaled: Floats = np.einsum("ijk,ik->ij", self._scaling, cones)
        return scaled

    def _solved(self, right: Floats) -> Floats:
        solved: Floats = cho_solve((self._factor, False), right, check_finite=False)
        return solved

    def _dual_residual(self, z: Floats) -> Floats:
        return self._transposed(z) + self._cost + 2 * self._squares.T @ (self._squares @ self.x - self._targets)
