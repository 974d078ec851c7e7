"""What the families of constraints share. Each is a set of rows at finitely many points.

A family gives its current `Block`s, and `tighten`s itself by adding the points where a polynomial breaks it.
Throughout, V = Q P is the power or the amplitude.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from maskfit._arrays import Floats
from maskfit._polynomial.barycentric import Nodes, Polynomial
from maskfit._polynomial.extrema import Excess, between, local_maxima, merged, sample_grid
from maskfit._solvers.limits import Limits
from maskfit._solvers.problem import Problem

_GAUSS = np.polynomial.legendre.leggauss(8)  # exact to about 1e-9 between two nodes
_SETBACKS = 3
_AROUND = np.array([-0.7, -0.35, 0.0, 0.35, 0.7])  # new points, as shares of the way to the old ones either side


@dataclass(frozen=True, eq=False)
class Block:
    """Rows side * row(V) <= side * (gain * a + b), where (a, b) = limit(t); a side of 0 makes them equalities.

    Without a `matrix` on the nodes' values, row(V) is V(w).
    """

    kind: str
    w: Floats
    side: int
    limit: Callable[[float], tuple[Floats, Floats]]
    unit: Floats
    matrix: Floats | None = None
    group: int | None = None
    band: int = -1
    tangent: Floats | None = None


@dataclass(frozen=True)
class Stage:
    """The current guess, from which families take their scales."""

    limits: Limits
    nodes: Nodes
    t: float
    gains: Floats  # in the units of V
    hair: float
    size: Callable[[Floats], Floats]  # about how far V swings near w
    polynomial: Polynomial | None

    @property
    def problem(self) -> Problem:
        return self.limits.problem

    def value(self, w: Floats) -> Floats:
        assert self.polynomial is not None
        return self.polynomial(w) * self.problem.factor(w)

    def basis(self, w: Floats) -> Floats:
        return self.nodes.basis(w) * self.problem.factor(w)[:, None]

    def within(self, grid: Floats, start: float, end: float) -> Floats:
        w = self.limits.usable(merged(grid, np.array([start, end])))
        inside = w[(w >= start) & (w <= end)]
        return inside if len(inside) else w[[int(np.abs(w - start).argmin())]]

    def base_grid(self, parts: int = 3) -> Floats:
        points = merged(self.nodes.w, self.limits.breaks)
        return self.limits.usable(between(points, parts, parts * len(self.nodes) / (points[-1] - points[0]) / 2))

    def search_grid(self) -> Floats:
        return self.limits.usable(sample_grid(self.nodes.w, self.limits.breaks, self.limits.knots, 5))

    def quadrature(self, start: float, end: float, knots: Floats) -> tuple[Floats, Floats]:
        inner = merged(self.nodes.w, knots)
        edges = merged(inner[(inner > start) & (inner < end)], np.array([start, end]))
        edges = between(edges, 1, self.problem.degree / 2)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel(), (half * _GAUSS[1]).ravel()

    def integral_row(self, w: Floats, weights: Floats) -> Floats:
        step = max(1, 4_000_000 // len(self.nodes))
        row: Floats = sum(weights[i : i + step] @ self.basis(w[i : i + step]) for i in range(0, len(w), step))  # type: ignore[assignment]
        return row


class Family(Protocol):
    def blocks(self, stage: Stage) -> list[Block]: ...

    def tighten(self, stage: Stage) -> float:
        """Add the points where the stage's polynomial breaks the drawn-in limits; return the worst, in hairs."""


class Cuts:
    """The points added to a base grid. `excess` has a row a side, in units, and is 0 on the stated limit."""

    def __init__(self) -> None:
        self.added = np.empty(0)
        self._last_worst, self._setbacks = np.inf, 0

    def tighten(self, stage: Stage, excess: Excess, grid: Floats, current: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            w, _, found = local_maxima(
                excess, grid, excess(grid), merged(stage.limits.corners, grid[[0, -1]]), 0.03 * stage.hair
            )
        broken = 1 + found / stage.hair
        worst = float(broken.max(initial=0))
        self._last_worst, self._setbacks = worst, self._setbacks + (worst > max(self._last_worst, 1))
        # Points far from binding slow the next round down. But if the optimum is not unique, dropping them can cycle.
        if len(self.added) and self._setbacks < _SETBACKS:
            self.added = self.added[excess(self.added).max(axis=0) > -min(max(30 * worst * stage.hair, 0.01), 0.05)]
        w = w[broken > 0.1]
        index = current.searchsorted(w)
        left, right = current.take(index - 1, mode="clip"), current.take(index, mode="clip")
        reach = np.where(_AROUND[:, None] < 0, w - left, right - w)
        self.added = merged(self.added, (w + _AROUND[:, None] * reach).ravel().clip(grid[0], grid[-1]))
        return worst


def fixed_limit(b: Floats) -> Callable[[float], tuple[Floats, Floats]]:
    return lambda _: (np.zeros(len(b)), b)
