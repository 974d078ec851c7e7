"""The current guess of the interior-point method, and the points and scales that follow from it.

Throughout, V = Q P is the power or the amplitude.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial
from maskfit._numerics.polynomial.extrema import between, merged, sample_grid
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Energy, Problem, Strip

Swing = Callable[[Floats], Floats]  # about how far V swings near each w

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)  # exact to about 1e-9 between two nodes
_SEARCH_PARTS = 5  # samples between two nodes
_INTO_A_GAP = np.geomspace(2e-3, 1, 56)  # in lobes


@dataclass(frozen=True)
class Basis:
    """P's values are centre + scale z at the free nodes, and the centre at the pins. The z are the unknowns."""

    free: Integers
    scale: Floats
    centre: Floats

    def in_unknowns(self, matrix: Floats) -> Floats:
        """From rows that act on P's values, those that act on z."""
        return matrix[..., self.free] * self.scale

    def moved(self, z: Floats) -> Floats:
        """How far P's values lie from their centre."""
        moved = np.zeros(len(self.centre))
        moved[self.free] = self.scale * z
        return moved


@dataclass(frozen=True)
class Stage:
    limits: Limits
    nodes: Nodes
    t: float
    gains: Floats  # of the floating groups, in the units of V
    backoff: float
    swing: Swing
    polynomial: Polynomial | None

    @property
    def problem(self) -> Problem:
        return self.limits.problem

    def value(self, w: Floats) -> Floats:
        """V at w."""
        assert self.polynomial is not None
        return self.polynomial(w) * self.problem.factor(w)

    def value_rows(self, w: Floats) -> Floats:
        """The rows that give V at w from P's values."""
        return self.nodes.basis(w) * self.problem.factor(w)[:, None]

    def integral_row(self, w: Floats, weights: Floats) -> Floats:
        """The weighted sum of those rows."""
        return self.nodes.combined(w, weights * self.problem.factor(w))

    def within(self, grid: Floats, start: float, end: float) -> Floats:
        """The grid's points from start to end, with both; or, for a range that lies on a null, the nearest to it."""
        w = self.limits.usable(merged(grid, np.array([start, end])))
        inside = w[(w >= start) & (w <= end)]
        return inside if len(inside) else w[[int(np.abs(w - start).argmin())]]

    def base_grid(self, parts: int = 3) -> Floats:
        """The points at which a limit is held before any cut is added."""
        points = merged(self.nodes.w, self.limits.breaks)
        return self.limits.usable(between(points, parts, parts * len(self.nodes) / (points[-1] - points[0]) / 2))

    def search_grid(self) -> Floats:
        """Samples that bracket every extremum."""
        limits = self.limits
        grid = sample_grid(self.nodes.w, limits.breaks, limits.knots, _SEARCH_PARTS)
        return limits.usable(merged(grid, self._into_gaps()) if self.problem.power else grid)

    def _into_gaps(self) -> Floats:
        """Beside a deep band the power climbs so steeply that a dip to zero shows only on samples in even ratios."""
        breaks = self.limits.breaks
        gaps = self.limits.at_middles().in_gaps(self.t)
        start, end = breaks[:-1][gaps], breaks[1:][gaps]
        reach = np.minimum((end - start) / 2, np.pi / (self.problem.degree + 1)) * _INTO_A_GAP[:, None]
        return np.concatenate((start + reach, end - reach)).ravel()

    def quadrature(self, band: Energy | Strip) -> tuple[Floats, Floats]:
        """Points and weights for an integral over the band."""
        inner = merged(self.nodes.w, band.knots)
        edges = merged(inner[(inner > band.start) & (inner < band.end)], np.array([band.start, band.end]))
        edges = between(edges, 1, self.problem.degree / 2)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + _GAUSS_NODES)).ravel(), (half * _GAUSS_WEIGHTS).ravel()
