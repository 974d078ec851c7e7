"""Mehrotra's predictor-corrector, with the scaling of Nesterov and Todd, for

    minimise c'x + |F x - d|^2   subject to   h_i - G_i x in {(r, u, v): r >= |(u, v)|},   and   L x <= b.

Each cone should be scaled by its own radius. `solve_cones` then makes the columns orthonormal, which is what lets a
stopband at -200 dB stand beside a passband: the normal equations see only the spread of the slacks. Rows that have a
structure go to `Method` as they are.

The slacks s and the multipliers z have a row (r, u, v) for each cone. The scaling W of a cone takes its s and its z to
one point, W s = W^-1 z, and steps are worked out there.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import blas, lapack, qr, solve_triangular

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
_ROUGHLY, _CLOSELY = 1e-2, 1e-5  # to which conjugate gradients solve for a predictor, and for a step that is taken
_SOUND = 3  # steps of theirs, up to which a factor counts as good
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
    # B and c of further limits |B x - c| <= the last unknown. As two lines each, they would take twice the work.
    peaks: tuple[Floats, Floats] | None = None


@dataclass(frozen=True)
class ConeSolution:
    x: Floats
    disc_multipliers: Floats  # of each cone's last two rows
    line_multipliers: Floats
    settled: bool


class Rows(Protocol):
    """G and L together, with a line as a cone whose last two rows are zero; and F."""

    def times(self, x: Floats) -> Floats:
        """G x, with a row for each cone."""

    def transposed_times(self, cones: Floats) -> Floats: ...

    def squares_times(self, x: Floats) -> Floats: ...

    def squares_transposed_times(self, values: Floats) -> Floats: ...

    def factor(self, scaling: Floats) -> Floats | None:
        """Cholesky's upper factor of G' W W G + 2 F'F, given each cone's W; None if rounding has spoilt it."""

    @property
    def refinements(self) -> int:
        """The most steps of conjugate gradients that it is worth taking, to make up for the rounding in that factor."""


def solve_cones(program: ConeProgram, gap: float) -> ConeSolution:
    """The optimum, to a duality gap of this share of the objective."""
    discs = len(program.discs)
    unknowns = len(program.cost)
    peak_rows, centres = program.peaks or (np.empty((0, unknowns)), np.empty(0))
    # One row stands for the radius of them all.
    radius = math.sqrt(len(centres)) * np.eye(min(len(centres), 1), unknowns, unknowns - 1)
    parts = program.discs.reshape(-1, unknowns), program.lines, peak_rows, radius, program.squares
    stacked = np.vstack(parts)
    charge(4 * stacked.size * unknowns)
    checkpoint()
    basis, triangle = qr(stacked, mode="economic", overwrite_a=True, check_finite=False)
    ends = np.cumsum(list(map(len, parts)))[1:-1]
    rows = _Orthonormal(discs, *map(np.ascontiguousarray, np.split(np.asarray(basis, float), ends)))
    of_the_peaks = np.column_stack((0 * centres, centres, 0 * centres))
    limits = np.vstack((program.disc_limits, as_cones(program.line_limits), of_the_peaks))
    # It starts from the least-squares point, with all slacks raised until they are inside their cones.
    x = rows.transposed_times(limits) + rows.squares_transposed_times(program.square_targets)
    slack = limits - rows.times(x)
    unit = as_cones(np.ones(len(limits)))
    start = Iterate(x, slack + unit * (1 + breaches(slack).max(initial=0)), unit / max(len(unit), 1))
    method = Method(rows, limits, program.square_targets, solve_triangular(triangle, program.cost, trans="T"), start)
    settled = method.run(gap)
    multipliers = method.polished()
    of_the_lines = multipliers[discs : discs + len(program.lines), 0]
    return ConeSolution(solve_triangular(triangle, method.x), multipliers[:discs, 1:], of_the_lines, settled)


class _Orthonormal:
    """Dense rows. The zeros of a line are never formed."""

    refinements = 0

    def __init__(self, discs: int, rows: Floats, peaks: Floats, radius: Floats, squares: Floats) -> None:
        self._discs = discs
        self._cones = len(rows) - 2 * discs  # without the peaks
        self._rows = rows
        self._peaks = peaks
        self._radius = -radius.sum(axis=0) / math.sqrt(max(len(peaks), 1))  # the first row of each peak's cone
        self._squares = squares
        self._curvature = 2 * squares.T @ squares

    def times(self, x: Floats) -> Floats:
        flat = self._rows @ x
        peaks = as_cones(np.full(len(self._peaks), self._radius @ x))
        peaks[:, 1] = self._peaks @ x
        return np.vstack((flat[: 3 * self._discs].reshape(-1, 3), as_cones(flat[3 * self._discs :]), peaks))

    def transposed_times(self, cones: Floats) -> Floats:
        discs, lines, peaks = np.split(cones, (self._discs, self._cones))
        product: Floats = np.concatenate((discs.ravel(), lines[:, 0])) @ self._rows
        product += peaks[:, 0].sum() * self._radius + np.ascontiguousarray(peaks[:, 1]) @ self._peaks
        return product

    def squares_times(self, x: Floats) -> Floats:
        return self._squares @ x

    def squares_transposed_times(self, values: Floats) -> Floats:
        return self._squares.T @ values

    def factor(self, scaling: Floats) -> Floats | None:
        discs, lines = slice(3 * self._discs), slice(3 * self._discs, None)
        unknowns = self._rows.shape[1]
        by_cone = self._discs, 3, unknowns
        rows = np.empty_like(self._rows)
        np.matmul(scaling[: self._discs], self._rows[discs].reshape(by_cone), out=rows[discs].reshape(by_cone))
        rows[lines] = scaling[self._discs : self._cones, :1, 0] * self._rows[lines]
        charge((rows.size + self._peaks.size) * unknowns)
        normal = blas.dsyrk(1.0, rows.T) + self._curvature
        if len(self._peaks):
            normal += self._of_the_peaks(scaling[self._cones :])
        factor, failed = lapack.dpotrf(normal, overwrite_a=True)
        return None if failed else np.asarray(factor)

    def _of_the_peaks(self, scaling: Floats) -> Floats:
        """Each cone's form in its radius r and its value u is taken as (a u + b r)^2 + (c r)^2, so nothing cancels."""
        on_r, on_u = scaling[:, :2, 0], scaling[:, :2, 1]
        a = np.hypot(on_u[:, 0], on_u[:, 1])
        b = _dot(on_r, on_u) / a
        c = (on_r[:, 0] * on_u[:, 1] - on_r[:, 1] * on_u[:, 0]) / a
        rows = blas.dger(1.0, self._radius, b, a=(self._peaks * a[:, None]).T, overwrite_a=True)
        normal: Floats = blas.dsyrk(1.0, rows) + (c @ c) * np.outer(self._radius, self._radius)
        return normal


def as_cones(lines: Floats) -> Floats:
    cones = np.zeros((len(lines), 3))
    cones[:, 0] = lines
    return cones


def breaches(cones: Floats) -> Floats:
    """By how much each lies outside."""
    excess: Floats = np.hypot(cones[:, 1], cones[:, 2]) - cones[:, 0]
    return excess


def inverse(cones: Floats) -> Floats:
    """Of each, in the Jordan product."""
    inverses: Floats = cones * _SIGNS / _squared_norm(cones)[:, None]
    return inverses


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
    moved: Floats  # G dx
    ds: Floats  # scaled, as is dz
    dz: Floats
    reach: float
    refinements: int | None


class Iterate(NamedTuple):
    x: Floats
    s: Floats
    z: Floats


class Method:
    """If x counts from some other point, `offset` is what that adds to the objective."""

    def __init__(
        self, rows: Rows, limits: Floats, targets: Floats, cost: Floats, start: Iterate, offset: float = 0.0
    ) -> None:
        self._rows = rows
        self._limits = limits
        self._targets = targets
        self._cost = cost
        self._offset = offset
        self._unit = as_cones(np.ones(len(limits)))
        self.x, self._s, self._z = start
        self._normal: _Normal | None = None  # of the last iteration
        self._sound: _Normal | None = None  # the last whose factor was good enough by itself

    def run(self, gap: float, feasibility: float = _FEASIBLE) -> bool:
        """Whether it settles, or comes near that before rounding allows no further step."""
        if not len(self._limits):
            return True
        tolerance = max(feasibility, _FEASIBLE * _LARGE_LIMIT * np.abs(self._limits).max())
        dual_left = math.inf  # of its residual, but for the rounding that polishing takes out
        for _ in range(_MAX_ITERATIONS):
            checkpoint()
            primal = self._rows.times(self.x) + self._s - self._limits
            dual = self._dual_residual(self.x, self._z)
            dual_left = min(dual_left, np.abs(dual).max())
            duality_gap = float(_dot(self._s, self._z).sum())
            objective = self._objective()
            feasible = np.abs(primal).max() < tolerance
            if feasible and max(duality_gap, dual_left) < gap * objective:
                return True
            share = self._step(primal, dual, duality_gap) if self._z.max() <= _DIVERGED else 0.0
            if not share:
                return bool(feasible and duality_gap < _NEARLY * gap * objective)
            dual_left *= 1 - share
        return False

    def polished(self) -> Floats:
        """The multipliers, with what their sum leaves over moved onto the limits that bind, or into the squares."""
        if (normal := self._sound or self._normal) is None:
            return self._z
        residual = self._dual_residual(self.x, self._z)
        for _ in range(_POLISHING_STEPS):
            change, _ = normal.solved(residual, _CLOSELY)
            x = self.x - change if len(self._targets) else self.x
            z = self._z - normal.scaled(normal.scaled(self._rows.times(change)))
            left = self._dual_residual(x, z)
            if not np.abs(left).max() < np.abs(residual).max():
                break
            self.x, self._z, residual = x, z, left
        return self._z

    def gap_shown(self) -> float:
        """The duality gap that the multipliers show once each is put in its cone, as a share of the objective.

        What their sum leaves over counts in full, as it would if the unknowns had a norm of 1.
        """
        inside = self._z + as_cones(np.maximum(breaches(self._z), 0))
        gap = float(_dot(self._limits - self._rows.times(self.x), inside).sum())
        return (gap + float(np.linalg.norm(self._dual_residual(self.x, self._z)))) / self._objective()

    def _objective(self) -> float:
        miss = self._rows.squares_times(self.x) - self._targets
        return max(abs(float(self._cost @ self.x + miss @ miss) + self._offset), _LEAST_OBJECTIVE)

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

    def _step(self, primal: Floats, dual: Floats, duality_gap: float) -> float:
        """The share of the step that was taken; 0 if rounding has spoilt its equations."""
        scaling = self._nesterov_todd()
        if not np.isfinite(scaling).all() or (factor := self._rows.factor(scaling)) is None:
            return 0.0
        self._normal = normal = _Normal(self._rows, scaling, factor)
        point = normal.scaled(self._s)
        scaled_primal = normal.scaled(primal)

        def towards(aim: Floats, accuracy: float) -> _Direction:
            """The direction in which the product of s and z changes by `aim`."""
            both = _over(aim, point)  # ds + dz
            right = -dual - self._rows.transposed_times(normal.scaled(both + scaled_primal))
            dx, refinements = normal.solved(right, accuracy)
            moved = self._rows.times(dx)
            dz = both + scaled_primal + normal.scaled(moved)
            ds = both - dz
            return _Direction(dx, moved, ds, dz, min(_reach(point, ds), _reach(point, dz)), refinements)

        square = _times(point, point)
        predictor = towards(-square, _ROUGHLY)
        centre = (1 - min(predictor.reach, 1)) ** 3 * duality_gap / len(point) * self._unit
        step = towards(centre - square - _times(predictor.ds, predictor.dz), _CLOSELY)
        if step.refinements is None:
            return 0.0
        if step.refinements <= _SOUND:
            self._sound = normal
        share = min(1.0, _TO_THE_BOUNDARY * step.reach)
        self.x = self.x + share * step.dx
        self._z = self._z + share * normal.scaled(step.dz)
        self._s = self._s - share * (primal + step.moved)
        return share

    def _dual_residual(self, x: Floats, z: Floats) -> Floats:
        miss = self._rows.squares_times(x) - self._targets
        return self._rows.transposed_times(z) + self._cost + 2 * self._rows.squares_transposed_times(miss)


@dataclass(frozen=True)
class _Normal:
    """The normal equations of one iteration."""

    rows: Rows
    scaling: Floats
    factor: Floats

    def scaled(self, cones: Floats) -> Floats:
        scaled: Floats = np.einsum("ijk,ik->ij", self.scaling, cones)
        return scaled

    def solved(self, right: Floats, accuracy: float) -> tuple[Floats, int | None]:
        """By the factor, or by conjugate gradients with its help. With their steps, or None if they failed."""
        rows = self.rows
        direction = self._by_the_factor(right)
        if not rows.refinements or not right.any():
            return direction, 0
        size = first_size = float(right @ direction)
        solution, residual = np.zeros(len(right)), right
        for step in range(1, rows.refinements + 1):
            checkpoint()
            pushed = rows.transposed_times(self.scaled(self.scaled(rows.times(direction))))
            pushed += 2 * rows.squares_transposed_times(rows.squares_times(direction))
            length = size / float(direction @ pushed)
            solution = solution + length * direction
            residual = residual - length * pushed
            helped = self._by_the_factor(residual)
            size, last_size = float(residual @ helped), size
            if size <= accuracy**2 * first_size:
                return solution + helped, step
            direction = helped + size / last_size * direction
        return solution, rows.refinements if size <= _ROUGHLY**2 * first_size else None

    def _by_the_factor(self, right: Floats) -> Floats:
        solved: Floats = blas.dtrsv(self.factor, blas.dtrsv(self.factor, right, trans=1))
        return solved
