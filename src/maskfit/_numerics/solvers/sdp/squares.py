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
from dataclasses import dataclass, field
from typing import Any

import clarabel
import numpy as np
import scipy.sparse

from maskfit._base.arrays import Floats, clustered
from maskfit._base.gram import GramPair
from maskfit._base.progress import checkpoint, interrupts_held
from maskfit._base.tolerances import BACKOFF
from maskfit._numerics.polynomial import kernels
from maskfit._numerics.polynomial.barycentric import Nodes, leja_points
from maskfit._numerics.solvers.solution import Stalled

MAX_DEGREE = 80  # the work grows as the sixth power of the degree
_CONVERGED = ("Solved", "AlmostSolved")
_IDENTITY_ROUNDING = BACKOFF  # of a limit's width: within this, the matrices still show the limit as stated
_log = logging.getLogger(__name__)
Affine = Callable[[Floats], tuple[Floats, Floats]]  # a polynomial's values at w, as matrix @ x + constant


@dataclass
class _Pair:
    interval: tuple[float, float]
    side: str
    circle: bool
    nodes: list[Floats] = field(default_factory=list)
    scales: list[Floats] = field(default_factory=list)


class SquaresProgram:
    def __init__(self, unknowns: int) -> None:
        self.unknowns = unknowns
        self._equal: list[tuple[Floats, Floats]] = []
        self._positive: list[tuple[Floats, Floats]] = []
        self._squares: list[Floats] = []  # for each equality, its columns for the Gram matrices
        self._pairs: list[_Pair] = []

    def zero(self, matrix: Floats, constant: Floats) -> None:
        length = np.linalg.norm(matrix, axis=1) + 1e-300
        self._equal.append((matrix / length[:, None], constant / length))
        self._squares.append(np.empty((len(matrix), 0)))

    def positive(self, matrix: Floats, constant: Floats) -> None:
        length = np.maximum(np.linalg.norm(matrix, axis=1), np.abs(constant)) + 1e-300
        self._positive.append((matrix / length[:, None], constant / length))

    def positive_on(
        self,
        interval: tuple[float, float],
        side: str,
        degree: int,
        circle: bool,
        values: Affine,
        size: Callable[[Floats], Floats],
    ) -> None:
        """Keep a polynomial of about `size` from going negative. On the `circle`, degrees count half angles."""
        candidates = clustered(*interval, 12 * degree + 42)[1:-1]
        scale = size(candidates)

        def multipliers(w: Floats) -> list[Floats]:
            ends = kernels.coordinates(np.array(interval), circle)
            z, other = np.abs(kernels.differences(kernels.coordinates(w, circle), ends, circle))
            return [z, other] if degree % 2 else [np.ones(len(w)), z * other][: 1 + (degree > 0)]

        w = leja_points(candidates, scale, degree + 1, circle)
        pair, columns = _Pair(interval, side, circle), []
        for index, (everywhere, here) in enumerate(zip(multipliers(candidates), multipliers(w), strict=True)):
            height = np.sqrt(scale / everywhere)
            nodes = leja_points(candidates, height, degree // 2 + 1 - index * (1 - degree % 2), circle)
            pair.nodes.append(nodes)
            pair.scales.append(height[candidates.searchsorted(nodes)])
            basis = Nodes(nodes, circle).basis(w) * pair.scales[-1] * np.sqrt(here / size(w))[:, None]
            row, column = np.tril_indices(len(nodes))
            columns.append(basis[:, row] * basis[:, column] * np.where(row == column, 1, math.sqrt(2)))
        matrix, constant = values(w)
        self._equal.append((matrix / size(w)[:, None], constant / size(w)))
        self._squares.append(np.hstack(columns))
        self._pairs.append(pair)

    def solve(self, cost: Floats, hessian: Floats | None = None) -> tuple[Floats, tuple[GramPair, ...]]:
        """The optimum and, if they really show the constraints, the Gram matrices."""
        checkpoint("solving the semidefinite program")
        sparse: Any = scipy.sparse
        squares = sparse.block_diag(self._squares, format="csc")
        entries = squares.shape[1]
        positive = np.vstack([np.empty((0, self.unknowns)), *(matrix for matrix, _ in self._positive)])
        rows = sparse.bmat(
            [
                [sparse.csc_matrix(-np.vstack([matrix for matrix, _ in self._equal])), squares],
                [sparse.csc_matrix(-positive), None],
                [None, -sparse.identity(entries, format="csc")],
            ],
            format="csc",
        )
        limits = np.concatenate([*(constant for _, constant in (*self._equal, *self._positive)), np.zeros(entries)])
        cones = [clarabel.ZeroConeT(squares.shape[0]), clarabel.NonnegativeConeT(len(positive))]
        cones += [clarabel.PSDTriangleConeT(len(nodes)) for pair in self._pairs for nodes in pair.nodes]
        upper = np.zeros((self.unknowns,) * 2) if hessian is None else np.triu(hessian)
        quadratic = sparse.block_diag([sparse.csc_matrix(upper), sparse.csc_matrix((entries, entries))], format="csc")
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_iter, settings.max_threads = False, 80, 1
        with _panic_as_stall():
            solver = clarabel.DefaultSolver(quadratic, np.pad(cost, (0, entries)), rows, limits, cones, settings)
            result = _solved(solver)
        if "Infeasible" in str(result.status) or not np.isfinite(result.x).all():
            raise Stalled(f"the semidefinite program ended as {result.status}")
        x, squared = np.array(result.x[: self.unknowns]), np.array(result.s[len(limits) - entries :])
        # The slacks lie in their cones by construction, but only a converged solution makes them equal the polynomials.
        mismatch = np.abs(rows @ np.append(x, squared) - limits)[: squares.shape[0]].max()
        _log.info("Clarabel ended as %s, with the Gram identities true to %.1e.", result.status, mismatch)
        shown = str(result.status) in _CONVERGED and mismatch <= _IDENTITY_ROUNDING
        return x, self._matrices(squared) if shown else ()

    def _matrices(self, entries: Floats) -> tuple[GramPair, ...]:
        found = []
        for pair in self._pairs:
            matrices = []
            for scale in pair.scales:
                row, column = np.tril_indices(len(scale))
                own, entries = np.split(entries, [len(row)])
                matrix = np.empty((len(scale),) * 2)
                matrix[row, column] = matrix[column, row] = own / np.where(row == column, 1, math.sqrt(2))
                matrices.append(matrix * np.outer(scale, scale))
            found.append(GramPair(pair.interval, pair.side, pair.circle, tuple(pair.nodes), tuple(matrices)))
        return tuple(found)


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
