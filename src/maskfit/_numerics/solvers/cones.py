"""Mehrotra's predictor-corrector, with the scaling of Nesterov and Todd, for

    minimise c'x + |F x - d|^2   subject to   h_i - G_i x in {(r, u, v): r >= |(u, v)|},   and   L x <= b.

Each cone should be scaled by its own radius. The columns are then made orthonormal, which is what lets a stopband at
-160 dB stand beside a passband: the normal equations see only the spread of the slacks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, cho_solve, lapack, qr, solve_triangular

from maskfit._base.arrays import Floats
from maskfit._base.progress import charge, checkpoint

_MAX_ITERATIONS = 80
_TO_THE_BOUNDARY = 0.99
_FEASIBLE = 1e-8
_DIVERGED = 1e12  # multipliers beyond this show that the limits cannot be met
_LEAST_OBJECTIVE = 1e-3  # under which the gap is absolute; the caller then scales again
_SIGNS = np.array([1.0, -1.0, -1.0])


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
    discs, unknowns = len(program.discs), len(program.cost)
    stacked = np.vstack((program.discs.reshape(-1, unknowns), program.lines, program.squares))
    charge(4 * stacked.size * unknowns)
    basis, triangle = qr(stacked, mode="economic", overwrite_a=True, check_finite=False)
    limited = 3 * discs + len(program.lines)
    method = _Method(
        program,
        np.ascontiguousarray(basis[:limited]),
        np.asarray(basis[limited:], float),
        solve_triangular(triangle, program.cost, trans="T"),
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
    first = _dot(a * _SIGNS, b) / _squared_norm(a)
    return np.column_stack((first, (b[:, 1:] - first[:, None] * a[:, 1:]) / a[:, :1]))


def _squared_norm(a: Floats) -> Floats:
    radius = np.hypot(a[:, 1], a[:, 2])
    norm: Floats = (a[:, 0] - radius) * (a[:, 0] + radius)
    return norm


def _reach(point: Floats, step: Floats) -> float:
    """The longest share of the step that stays inside every cone."""
    a, b, c = _squared_norm(step), _dot(point * _SIGNS, step), _squared_norm(point)
    return 1 / max(float(((np.sqrt(np.maximum(b * b - a * c, 0)) - b) / c).max()), 1e-9)


class _Method:
    """A line is held as a cone whose last two rows are zero, but those rows are never formed."""

    def __init__(self, program: ConeProgram, rows: Floats, squares: Floats, cost: Floats) -> None:
        self._discs, self._rows, self._squares, self._targets = (
            len(program.discs),
            rows,
            squares,
            program.square_targets,
        )
        self._cost, self._curvature = cost, 2 * squares.T @ squares
        self._limits = np.vstack((program.disc_limits, np.pad(program.line_limits[:, None], ((0, 0), (0, 2)))))
        self._unit = np.tile([1.0, 0.0, 0.0], (len(self._limits), 1))
        self.x = self._transposed(self._limits) + squares.T @ self._targets
        slack = self._limits - self._applied(self.x)
        self._s = slack + self._unit * (1 + (np.hypot(slack[:, 1], slack[:, 2]) - slack[:, 0]).max(initial=0))
        self._z = self._unit / max(len(self._unit), 1)
        self._scaling, self._factor = np.empty((0, 3, 3)), np.empty((0, 0))

    def _applied(self, x: Floats) -> Floats:
        flat, cones = self._rows @ x, np.zeros((len(self._limits), 3))
        cones[: self._discs], cones[self._discs :, 0] = flat[: 3 * self._discs].reshape(-1, 3), flat[3 * self._discs :]
        return cones

    def _transposed(self, cones: Floats) -> Floats:
        product: Floats = np.concatenate((cones[: self._discs].ravel(), cones[self._discs :, 0])) @ self._rows
        return product

    def _scaled(self, cones: Floats) -> Floats:
        scaled: Floats = np.einsum("ijk,ik->ij", self._scaling, cones)
        return scaled

    def _dual_residual(self, z: Floats) -> Floats:
        return self._transposed(z) + self._cost + 2 * self._squares.T @ (self._squares @ self.x - self._targets)

    def run(self, gap: float) -> bool:
        for _ in range(_MAX_ITERATIONS if len(self._limits) else 0):
            checkpoint()
            primal, dual = self._applied(self.x) + self._s - self._limits, self._dual_residual(self._z)
            total, miss = float(_dot(self._s, self._z).sum()), self._squares @ self.x - self._targets
            objective = max(abs(float(self._cost @ self.x + miss @ miss)), _LEAST_OBJECTIVE)
            feasible = np.abs(primal).max() < _FEASIBLE * max(1, 1e-6 * np.abs(self._limits).max())
            if total < gap * objective and feasible and np.abs(dual).max() < gap * objective:
                return True
            if self._z.max() > _DIVERGED or not self._factored():
                return bool(feasible and total < 100 * gap * objective)
            self._step(primal, dual, total)
        return not len(self._limits)

    def _factored(self) -> bool:
        with np.errstate(all="ignore"):
            s_norm, z_norm = np.sqrt(_squared_norm(self._s)), np.sqrt(_squared_norm(self._z))
            s, z = self._s / s_norm[:, None], self._z / z_norm[:, None]
            v = (s + z * _SIGNS) / np.sqrt(2 + 2 * _dot(s, z))[:, None] + self._unit
            v *= _SIGNS / np.sqrt(2 * v[:, :1])
            scaling = (2 * v[:, :, None] * v[:, None] - np.diag(_SIGNS)) * np.sqrt(z_norm / s_norm)[:, None, None]
        if not np.isfinite(scaling).all():
            return False
        edge, rows = 3 * self._discs, np.empty_like(self._rows)
        shape = self._discs, 3, len(self.x)
        np.matmul(scaling[: self._discs], self._rows[:edge].reshape(shape), out=rows[:edge].reshape(shape))
        rows[edge:] = scaling[self._discs :, :1, 0] * self._rows[edge:]
        charge(rows.size * len(self.x))
        factor, failed = lapack.dpotrf(blas.dsyrk(1.0, rows.T) + self._curvature, overwrite_a=True)
        if not failed:
            self._scaling, self._factor = scaling, factor
        return not failed

    def _solved(self, right: Floats) -> Floats:
        solved: Floats = cho_solve((self._factor, False), right, check_finite=False)
        return solved

    def _step(self, primal: Floats, dual: Floats, total: float) -> None:
        point, scaled_primal = self._scaled(self._s), self._scaled(primal)

        def towards(aim: Floats) -> tuple[Floats, Floats, Floats, float]:
            both = _over(aim, point)
            dx = self._solved(-dual - self._transposed(self._scaled(both + scaled_primal)))
            dz = both + scaled_primal + self._scaled(self._applied(dx))
            return dx, both - dz, dz, min(_reach(point, both - dz), _reach(point, dz))

        square = _times(point, point)
        _, ds, dz, share = towards(-square)
        centre = (1 - min(share, 1)) ** 3 * total / len(point) * self._unit
        dx, _, dz, share = towards(centre - square - _times(ds, dz))
        share = min(1.0, _TO_THE_BOUNDARY * share)
        self.x, self._z = self.x + share * dx, self._z + share * self._scaled(dz)
        self._s = self._s - share * (primal + self._applied(dx))

    def polished(self) -> Floats:
        """The multipliers, with what their sum leaves over moved onto the limits that bind."""
        z: Floats = self._z
        for _ in range(3 if len(self._factor) else 0):
            moved = z - self._scaled(self._scaled(self._applied(self._solved(self._dual_residual(z)))))
            z = moved if np.abs(self._dual_residual(moved)).max() < np.abs(self._dual_residual(z)).max() else z
        return z
