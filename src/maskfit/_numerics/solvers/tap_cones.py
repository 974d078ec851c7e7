"""A cone program whose unknowns stand for taps, and whose rows are mostly waves.

With those rows as a matrix, an iteration takes the number of points times the square of the taps. From their structure
it takes one factorisation, however many points there are. But the columns cannot then be made orthonormal, so the
normal equations see the square of the ratio of the widest limit to the narrowest. Conjugate gradients make up for that
as far as a ratio of about 1e5. Beyond it `as_dense` gives the program with its rows written out.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse
from scipy.linalg import cho_solve, qr

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.progress import charge, checkpoint
from maskfit._base.tolerances import BACKOFF, OPTIMAL_GAP
from maskfit._numerics.solvers.cones import ConeProgram, ConeSolution, Iterate, Method, as_cones, breaches, inverse
from maskfit._numerics.solvers.mehrotra import gram, shifted_cholesky
from maskfit._numerics.solvers.waves import Waves

_LARGEST_SHIFT = 1e-11  # of the normal matrix's diagonal
_OPERATIONS_AN_ENTRY = 300  # of the rows, to write it out
_OPERATIONS_A_POINT = 1e4  # in one iteration
# Each further digit of the gap costs a digit of the mask's depth, so these are only as fine as "optimal" needs.
_FINEST_GAP = OPTIMAL_GAP / 20
_NEARLY = 4  # times the gap, which the multipliers must show
_FEASIBLE = BACKOFF / 30
_LEAST_ROOM = 1e-3  # that each cone has at the start


@dataclass(frozen=True, eq=False)
class Directions:
    """The taps that the unknowns stand for."""

    count: int
    matrix: scipy.sparse.csr_array | None = None  # by tap and by unknown; None if each real tap is one

    @property
    def unknowns(self) -> int:
        return self.count if self.matrix is None else self.matrix.shape[1]

    def taps(self, x: Floats) -> Numbers:
        return x if self.matrix is None else np.asarray(self.matrix @ x)

    def on_unknowns(self, rows: Numbers) -> Floats:
        """Rows whose products with the taps have the values as their real parts, as rows on the unknowns."""
        if self.matrix is None:
            return rows.real
        flat = np.asarray(rows.reshape(-1, self.count) @ self.matrix)
        return flat.real.reshape(*rows.shape[:-1], self.unknowns)

    @cached_property
    def _of_the_parts(self) -> scipy.sparse.csr_array:
        """By unknown, and by the taps' real parts and any imaginary ones."""
        assert self.matrix is not None
        parts = [self.matrix.real, self.matrix.imag] if np.iscomplexobj(self.matrix) else [self.matrix]
        stacked = scipy.sparse.csr_array(scipy.sparse.vstack(parts).T)
        stacked.eliminate_zeros()
        return stacked

    def gram(self, waves: Waves, mixing: Floats, out: Floats) -> None:
        """As that of the waves, on the unknowns."""
        if self.matrix is None:
            waves.gram(mixing, out)
            return
        of_the_parts = np.empty((self._of_the_parts.shape[1],) * 2)
        waves.gram(mixing, of_the_parts)
        out[:] = self._of_the_parts @ (self._of_the_parts @ of_the_parts).T


@dataclass(frozen=True, eq=False)
class Squares:
    """|F x - d|^2."""

    waves: Waves
    targets: Floats  # by point and by row
    directions: Directions

    def times(self, x: Floats) -> Floats:
        return self.waves.times(self.directions.taps(x)).ravel()

    def at(self, x: Floats) -> float:
        return float(np.sum((self.times(x) - self.targets.ravel()) ** 2))

    @cached_property
    def gram(self) -> Floats:
        out = np.empty((self.directions.unknowns,) * 2)
        self.directions.gram(self.waves, np.eye(self.targets.shape[1]), out)
        return out

    @cached_property
    def triangle(self) -> Floats:
        """F beside d, in as few rows as give the same sum."""
        rows = self.directions.on_unknowns(self.waves.dense()).reshape(self.targets.size, -1)
        both = np.column_stack((rows, self.targets.ravel()))
        return np.asarray(qr(both, mode="r", check_finite=False)[0][: self.directions.unknowns + 1])


@dataclass(frozen=True, eq=False)
class TapCones:
    """It minimises a last unknown, t; or with `squares` it has no such unknown, and minimises those."""

    directions: Directions
    waves: Waves  # with three rows at each point. The discs come first, and a line has zeros in its last two.
    discs: int
    on_t: Floats  # what t adds to the first row at each point
    limits: Floats  # by point and by row
    lines: Floats  # any others, on the unknowns and t
    line_limits: Floats
    squares: Squares | None = None
    weight: float = 1.0  # of each term of the squares

    @property
    def cost(self) -> Floats:
        unknowns = self.directions.unknowns
        return np.zeros(unknowns) if self.squares else np.append(np.zeros(unknowns), 1.0)

    def as_dense(self) -> ConeProgram:
        kept = len(self.cost)
        charge(_OPERATIONS_AN_ENTRY * self.limits.size * kept)
        checkpoint()
        rows = np.concatenate(
            (self.directions.on_unknowns(self.waves.dense()), as_cones(self.on_t)[:, :, None]), axis=2
        )
        lines = np.vstack((rows[self.discs :, 0], self.lines))[:, :kept]
        line_limits = np.append(self.limits[self.discs :, 0], self.line_limits)
        both = self.weight * self.squares.triangle if self.squares else np.empty((0, kept + 1))
        discs = rows[: self.discs, :, :kept]
        return ConeProgram(self.cost, discs, self.limits[: self.discs], lines, line_limits, both[:, :-1], both[:, -1])


def solve_tap_cones(program: TapCones, gap: float) -> ConeSolution:
    """The optimum, to a duality gap of this share of the objective.

    It solves for the change from the least-squares point, whose rounding is so much the less. The slacks are raised
    until they are inside their cones, and each multiplier is centred on its own, as a cap's may be far wider.
    """
    rows = _Structured(program)
    limits = np.vstack((program.limits, as_cones(program.line_limits)))
    targets = program.weight * program.squares.targets.ravel() if program.squares else np.empty(0)
    origin = _least_squares(rows, limits, targets)
    slack = limits - rows.times(origin)
    outside = np.maximum(breaches(slack), 0)
    room = max(float(outside.max(initial=0)), _LEAST_ROOM)
    s = slack + as_cones(outside + room)
    z = inverse(s) * room / max(len(s), 1)
    start = Iterate(0 * origin, s, z)
    method = Method(
        rows, slack, targets - rows.squares_times(origin), program.cost, start, float(program.cost @ origin)
    )
    gap = max(gap, _FINEST_GAP)
    settled = method.run(gap, _FEASIBLE)
    multipliers = method.polished()
    settled = settled and method.gap_shown() < _NEARLY * gap
    return ConeSolution(origin + method.x, multipliers[: program.discs, 1:], multipliers[program.discs :, 0], settled)


def _least_squares(rows: "_Structured", limits: Floats, targets: Floats) -> Floats:
    """Each cone counts by its radius, so that a cap does not pull a transition to zero."""
    weights = 1 / np.maximum(np.abs(limits[:, :1]), 1)
    factor = rows.factor(weights[:, :, None] * np.eye(3))
    right = rows.transposed_times(limits * weights**2) + 2 * rows.squares_transposed_times(targets)
    return 0 * right if factor is None else np.asarray(cho_solve((factor, False), right, check_finite=False))


class _Structured:
    refinements = 100

    def __init__(self, program: TapCones) -> None:
        self._program = program
        self._directions = program.directions
        self._points = len(program.limits)
        self._size = len(program.cost)
        self._lines = np.ascontiguousarray(program.lines[:, : self._size])

    def times(self, x: Floats) -> Floats:
        program = self._program
        cones = program.waves.times(self._directions.taps(x[: self._directions.unknowns]))
        if not program.squares:
            cones[:, 0] += program.on_t * x[-1]
        return np.vstack((cones, as_cones(self._lines @ x)))

    def transposed_times(self, cones: Floats) -> Floats:
        return self._of_the_waves(cones[: self._points]) + cones[self._points :, 0] @ self._lines

    def _of_the_waves(self, cones: Floats) -> Floats:
        on_unknowns = self._directions.on_unknowns(self._program.waves.transposed_times(cones))
        return np.append(on_unknowns, cones[:, 0] @ self._program.on_t)[: self._size]

    def squares_times(self, x: Floats) -> Floats:
        squares = self._program.squares
        return self._program.weight * squares.times(x) if squares else np.empty(0)

    def squares_transposed_times(self, values: Floats) -> Floats:
        if (squares := self._program.squares) is None:
            return np.zeros(self._size)
        on_taps = squares.waves.transposed_times(values.reshape(squares.targets.shape))
        return self._program.weight * self._directions.on_unknowns(on_taps)

    def factor(self, scaling: Floats) -> Floats | None:
        program = self._program
        unknowns = self._directions.unknowns
        charge(self._size**3 / 3 + self._lines.size * self._size + _OPERATIONS_A_POINT * self._points)
        mixing = scaling[: self._points]
        normal = np.empty((self._size, self._size))
        self._directions.gram(program.waves, mixing, normal[:unknowns, :unknowns])
        if program.squares:
            normal += 2 * program.weight**2 * program.squares.gram
        else:
            pulls = np.einsum("ijk,ik->ij", mixing, mixing[:, :, 0] * program.on_t[:, None])
            normal[-1] = normal[:, -1] = self._of_the_waves(pulls)
        used = np.flatnonzero(self._lines.any(axis=0))  # a limit on t, or on a few taps, leaves the others alone
        normal.T[np.ix_(used, used)] += gram(self._lines[:, used], scaling[self._points :, 0, 0] ** 2)
        return shifted_cholesky(normal.T, _LARGEST_SHIFT)
