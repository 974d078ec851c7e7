"""What the families of constraints share. Each is a set of rows at finitely many points.

A family gives its current `Block`s, and adds cuts at the points where a polynomial breaks it.
Throughout, V = Q P is the power or the amplitude.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial
from maskfit._numerics.polynomial.extrema import Excess, between, merged, sample_grid
from maskfit._numerics.solvers.cutting import Cuts, extrema
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Problem

_GAUSS = np.polynomial.legendre.leggauss(8)  # exact to about 1e-9 between two nodes
_SEARCH_PARTS = 5  # samples between two nodes
_INTO_A_GAP = np.geomspace(2e-3, 1, 56)  # in lobes
HOLDS = 0.6  # of the backoff: a violation up to this leaves the stated limits a margin for rounding
_WORTH_A_CUT = 0.1  # of the backoff


@dataclass(frozen=True, eq=False)
class Block:
    """Rows side * row(V) <= side * (gain * a + b), where (a, b) = limit(t); a side of 0 makes them equalities.

    Without a `matrix` on the nodes' values, row(V) is V(w).
    """

    kind: str
    w: Floats
    side: int
    limit: Callable[[float], tuple[Floats, Floats]]
    scale: Floats
    matrix: Floats | None = None
    group: int | None = None
    band: int = 0
    tangent: Floats | None = None


@dataclass(frozen=True)
class Stage:
    """The current guess, from which families take their scales."""

    limits: Limits
    nodes: Nodes
    t: float
    gains: Floats  # in the units of V
    backoff: float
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
        limits = self.limits
        grid = sample_grid(self.nodes.w, limits.breaks, limits.knots, _SEARCH_PARTS)
        return limits.usable(merged(grid, self._into_gaps()) if self.problem.power else grid)

    def _into_gaps(self) -> Floats:
        """Beside a deep band the power climbs so steeply that a dip to zero shows only on samples in even ratios."""
        breaks = self.limits.breaks
        gap = self.limits.at((breaks[1:] + breaks[:-1]) / 2).unlimited(self.t)
        start, end = breaks[:-1][gap], breaks[1:][gap]
        reach = np.minimum((end - start) / 2, np.pi / (self.problem.degree + 1)) * _INTO_A_GAP[:, None]
        return np.concatenate((start + reach, end - reach)).ravel()

    def quadrature(self, start: float, end: float, knots: Floats) -> tuple[Floats, Floats]:
        inner = merged(self.nodes.w, knots)
        edges = merged(inner[(inner > start) & (inner < end)], np.array([start, end]))
        edges = between(edges, 1, self.problem.degree / 2)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel(), (half * _GAUSS[1]).ravel()

    def integral_row(self, w: Floats, weights: Floats) -> Floats:
        return self.nodes.combined(w, weights * self.problem.factor(w))


class Family(Protocol):
    def blocks(self, stage: Stage) -> list[Block]: ...

    def add_cuts(self, stage: Stage) -> float:
        """Add the points where the stage's polynomial breaks the tightened limits; return the worst, in backoffs."""


def new_cuts() -> Cuts:
    return Cuts(around=(-0.7, -0.35, 0.0, 0.35, 0.7))


def cut_violations(cuts: Cuts, stage: Stage, excess: Excess, grid: Floats, current: Floats) -> float:
    """Cut where the tightened limits break, and return the worst violation in backoffs.

    `excess` has a row a side, in constraint scales, and is 0 on the stated limit.
    """
    w, heights = extrema(excess, grid, merged(stage.limits.corners, grid[[0, -1]]), 0.03 * stage.backoff)
    broken = 1 + heights / stage.backoff
    worst = float(broken.max(initial=0))
    cuts.drop_slack(excess, worst, min(max(30 * worst * stage.backoff, 0.01), 0.05))
    cuts.add(w[broken > _WORTH_A_CUT], current, (grid[0], grid[-1]))
    return worst


def fixed_limit(b: Floats) -> Callable[[float], tuple[Floats, Floats]]:
    return lambda _: (np.zeros(len(b)), b)
