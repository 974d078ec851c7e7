"""A semidefinite program whose constraints say that polynomials are not negative on intervals.

With z and z' the differences of w from an interval's two ends, a polynomial is not negative there exactly when it is

    S0 + z z' S1   (even degree),   or   z S0 + z' S1   (odd degree),

where each S is a sum of squares, v'Qv with Q positive semidefinite (Markov and Lukacs). In x = cos w the two Gram
matrices have half the size of the Toeplitz form's one. Both sides are matched at Leja points, and v is a scaled
Lagrange basis, so a deep stopband is as well conditioned as a passband.
"""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import clarabel
import numpy as np
import scipy.sparse

from maskfit._base.arrays import TINY, Floats, Integers, clustered
from maskfit._base.gram import GramPair
from maskfit._base.progress import checkpoint, interrupts_held
from maskfit._base.tolerances import BACKOFF
from maskfit._numerics.polynomial import kernels
from maskfit._numerics.polynomial.barycentric import Nodes, leja_points
from maskfit._numerics.solvers.solution import Stalled

MAX_DEGREE = 80  # the work grows as the sixth power of the degree
_MAX_ITERATIONS = 80
_CANDIDATES_A_DEGREE, _CANDIDATES_BESIDES = 12, 40  # from which the Leja points of an interval are chosen
_CONVERGED = ("Solved", "AlmostSolved")
_IDENTITY_ROUNDING = BACKOFF  # of a limit's width: within this, the matrices still show the limit as stated
_log = logging.getLogger(__name__)
Affine = Callable[[Floats], tuple[Floats, Floats]]  # a polynomial's values at w, as matrix @ x + constant


class _Rows(NamedTuple):
    """matrix @ x + constant."""

    matrix: Floats
    constant: Floats


class _Square(NamedTuple):
    """The basis v of one sum of squares: the Lagrange polynomials of the nodes, each times its scale."""

    nodes: Floats
    scale: Floats


@dataclass(frozen=True)
class _Pair:
    interval: tuple[float, float]
    side: str
    squares: list[_Square]


class _Triangle(NamedTuple):
    """How Clarabel holds a symmetric matrix as a vector, which keeps its inner products."""

    row: Integers
    column: Integers
    weight: Floats

    @classmethod
    def of(cls, size: int) -> "_Triangle":
        row, column = np.tril_indices(size)
        return cls(row, column, np.where(row == column, 1, math.sqrt(2)))


class SquaresProgram:
    """On the `circle`, the polynomials are in half angles, and their degrees count those."""

    def __init__(self, unknowns: int, circle: bool = False) -> None:
        self.unknowns = unknowns
        self._circle = circle
        self._equal: list[_Rows] = []
        self._positive: list[_Rows] = []
        self._gram_columns: list[Floats] = []  # for each group of equalities, what the Gram matrices make of them
        self._pairs: list[_Pair] = []

    def zero(self, matrix: Floats, constant: Floats) -> None:
        length = np.linalg.norm(matrix, axis=1) + TINY
        self._equal.append(_Rows(matrix / length[:, None], constant / length))
        self._gram_columns.append(np.empty((len(matrix), 0)))

    def positive(self, matrix: Floats, constant: Floats) -> None:
        length = np.maximum(np.linalg.norm(matrix, axis=1), np.abs(constant)) + TINY
        self._positive.append(_Rows(matrix / length[:, None], constant / length))

    def positive_on(
        self, interval: tuple[float, float], side: str, degree: int, values: Affine, size: Callable[[Floats], Floats]
    ) -> None:
        """Keep a polynomial of about `size` from going negative."""
        candidates = clustered(*interval, _CANDIDATES_A_DEGREE * degree + _CANDIDATES_BESIDES + 2)[1:-1]
        scale = size(candidates)
        w = leja_points(candidates, scale, degree + 1, self._circle)
        squares, columns = [], []
        on_candidates, on_points = self._factors(interval, degree, candidates), self._factors(interval, degree, w)
        for count, everywhere, here in zip(_gram_sizes(degree), on_candidates, on_points, strict=True):
            height = np.sqrt(scale / everywhere)
            nodes = leja_points(candidates, height, count, self._circle)
            square = _Square(nodes, height[candidates.searchsorted(nodes)])
            v = Nodes(nodes, self._circle).basis(w) * square.scale * np.sqrt(here / size(w))[:, None]
            row, column, weight = _Triangle.of(count)
            squares.append(square)
            columns.append(v[:, row] * v[:, column] * weight)
        matrix, constant = values(w)
        self._equal.append(_Rows(matrix / size(w)[:, None], constant / size(w)))
        self._gram_columns.append(np.hstack(columns))
        self._pairs.append(_Pair(interval, side, squares))

    def _factors(self, interval: tuple[float, float], degree: int, w: Floats) -> list[Floats]:
        """What multiplies each sum of squares, at w."""
        if degree == 0:
            return [np.ones(len(w))]
        ends = kernels.coordinates(np.array(interval), self._circle)
        from_start, from_end = np.abs(kernels.differences(kernels.coordinates(w, self._circle), ends, self._circle))
        return [from_start, from_end] if degree % 2 == 1 else [np.ones(len(w)), from_start * from_end]

    def solve(self, cost: Floats, hessian: Floats | None = None) -> tuple[Floats, tuple[GramPair, ...]]:
        """The optimum and, if they really show the constraints, the Gram matrices."""
        checkpoint("solving the semidefinite program")
        equalities = sum(len(rows.constant) for rows in self._equal)
        entries = sum(columns.shape[1] for columns in self._gram_columns)
        rows, limits = self._constraints(entries)
        cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(limits) - equalities - entries)]
        cones += [clarabel.PSDTriangleConeT(len(square.nodes)) for pair in self._pairs for square in pair.squares]
        with _panic_as_stall():
            quadratic = self._quadratic(hessian, entries)
            solver = clarabel.DefaultSolver(quadratic, np.pad(cost, (0, entries)), rows, limits, cones, _settings())
            result = _solved(solver)
        if "Infeasible" in str(result.status) or not np.isfinite(result.x).all():
            raise Stalled(f"the semidefinite program ended as {result.status}")
        x = np.array(result.x[: self.unknowns])
        # The slacks lie in their cones by construction, but only a converged solution makes them equal the polynomials.
        grams = np.array(result.s[len(limits) - entries :])
        mismatch = np.abs(rows @ np.append(x, grams) - limits)[:equalities].max()
        _log.info("Clarabel ended as %s, with the Gram identities true to %.1e.", result.status, mismatch)
        shown = str(result.status) in _CONVERGED and mismatch <= _IDENTITY_ROUNDING
        return x, self._matrices(grams) if shown else ()

    def _constraints(self, entries: int) -> tuple[Any, Floats]:
        """Clarabel's A and b, with b - A x in the cones. Its unknowns are ours, then the Gram matrices' entries."""
        sparse: Any = scipy.sparse
        equal = np.vstack([rows.matrix for rows in self._equal])
        positive = np.vstack([np.empty((0, self.unknowns)), *(rows.matrix for rows in self._positive)])
        blocks = [
            [sparse.csc_matrix(-equal), sparse.block_diag(self._gram_columns, format="csc")],
            [sparse.csc_matrix(-positive), None],
            [None, -sparse.identity(entries, format="csc")],
        ]
        constants = [rows.constant for rows in (*self._equal, *self._positive)]
        return sparse.bmat(blocks, format="csc"), np.concatenate([*constants, np.zeros(entries)])

    def _quadratic(self, hessian: Floats | None, entries: int) -> Any:
        sparse: Any = scipy.sparse
        triangle = np.zeros((self.unknowns, self.unknowns)) if hessian is None else np.triu(hessian)
        return sparse.block_diag([sparse.csc_matrix(triangle), sparse.csc_matrix((entries, entries))], format="csc")

    def _matrices(self, entries: Floats) -> tuple[GramPair, ...]:
        """The Gram matrices, for Lagrange polynomials with no scales."""
        pairs = []
        for pair in self._pairs:
            matrices = []
            for _, scale in pair.squares:
                row, column, weight = _Triangle.of(len(scale))
                triangle, entries = np.split(entries, [len(row)])
                matrix = np.empty((len(scale), len(scale)))
                matrix[row, column] = matrix[column, row] = triangle / weight
                matrices.append(matrix * np.outer(scale, scale))
            nodes = tuple(square.nodes for square in pair.squares)
            pairs.append(GramPair(pair.interval, pair.side, self._circle, nodes, tuple(matrices)))
        return tuple(pairs)


def _gram_sizes(degree: int) -> list[int]:
    """Of the matrices of S0 and S1. A constant needs only the first."""
    half = degree // 2
    if degree == 0:
        return [1]
    return [half + 1, half + 1] if degree % 2 == 1 else [half + 1, half]


def _settings() -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = _MAX_ITERATIONS
    settings.max_threads = 1
    return settings


@contextmanager
def _panic_as_stall() -> Iterator[None]:
    """A panic in Rust arrives as a class that cannot be imported, and that is no `Exception`."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        raise Stalled(f"Clarabel broke down ({error})") from None


def _solved(solver: Any) -> Any:
    """Clarabel asks after each iteration whether to stop, which lets the time limit and Ctrl-C through."""
    stops: list[BaseException] = []

    def stopping(_: Any) -> bool:
        try:
            checkpoint()
        except BaseException as stop:
            stops.append(stop)
        return bool(stops)

    solver.set_termination_callback(stopping)
    # Python handles a signal on entering the callback, where Clarabel would swallow the exception.
    with interrupts_held(stops):
        result = solver.solve()
    if stops:
        raise stops[0]
    return result
