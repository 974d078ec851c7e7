"""Polynomials held by their values at nodes.

The first barycentric form, P(w) = sum_j b_j v_j prod_{k != j} d(w, w_k) with b_j = 1 / prod_{k != j} d(w_j, w_k),
has an error of a few roundings in each term. With nodes that suit the polynomial's size, a value of 1e-21 is
therefore as accurate as a value of 1, which no basis of coefficients can offer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats, Integers, slices_of
from maskfit._numerics.polynomial import kernels
from maskfit._numerics.polynomial.kernels import LEAST_EXPONENT, Coordinates
from maskfit._numerics.polynomial.multipole import FastNodes, Sums

_ENTRIES_AT_ONCE = 2_000_000  # of the basis, to bound the temporaries
_ON_NODE = 1e-60  # stands for a difference of zero
_A_TURN_TO_ROUNDING = 4e-15
_MANY = 3000  # nodes, from about which the near-linear methods outrun the quadratic ones
_EXPONENTS = (-2000, 800)  # of a value: a wild early iterate may pass the range of a double, and then stays huge


@dataclass(frozen=True, eq=False)
class Nodes:
    """n distinct points. They span cosine series of degree n - 1 or, on the circle, series of n exponentials."""

    w: Floats
    circle: bool

    def __len__(self) -> int:
        return len(self.w)

    def located(self, w: Floats) -> Coordinates:
        return kernels.coordinates(w, self.circle)

    @cached_property
    def coordinates(self) -> Coordinates:
        return self.located(self.w)

    def _products(self) -> tuple[Floats, Integers]:
        """Each node's product of differences from the others."""
        return kernels.sums(self.coordinates, self.coordinates, np.ones(len(self)), self.circle)

    def sums(self, values: Floats) -> Callable[[Floats], tuple[Floats, Integers]]:
        """The interpolant of these values, as `kernels.sums` gives it."""
        terms = self.weights * values
        return lambda w: kernels.sums(self.located(w), self.coordinates, terms, self.circle)

    @cached_property
    def _scaled_weights(self) -> tuple[Floats, int]:
        """The b_j, as numbers of at most 1 and the power of two that they share."""
        product, exponent = self._products()
        mantissa, extra = np.frexp(product)
        exponent = exponent + extra
        least = int(exponent.min())
        return np.ldexp(0.5 / mantissa, (least - exponent).clip(LEAST_EXPONENT)), 1 - least

    @property
    def weights(self) -> Floats:
        """The b_j, times a common factor that brings the largest near 1."""
        return self._scaled_weights[0]

    def unscaled(self, total: Floats, exponent: Integers) -> Floats:
        """The values that `sums` stand for."""
        _, shift = self._scaled_weights
        values: Floats = np.ldexp(total, (exponent + shift).clip(*_EXPONENTS))
        return values

    def interpolate(self, values: Floats, w: Floats) -> Floats:
        return self.unscaled(*self.sums(values)(w))

    def batches(self, count: int) -> Iterator[slice]:
        """Slices of so many points, each few enough to build the basis at."""
        return slices_of(count, max(1, _ENTRIES_AT_ONCE // len(self)))

    def basis(self, w: Floats, derivative: bool = False) -> Floats:
        """The Lagrange polynomials, or their derivatives in w, a row a point."""
        matrix = np.empty((len(w), len(self)))
        for batch in self.batches(len(w)):
            matrix[batch] = self._basis_columns(w[batch], derivative).T
        return matrix

    def node_polynomial(self, w: Floats) -> Floats:
        """u(w), such that the Lagrange polynomials are u weights_j / d(w, w_j)."""
        heaviest = int(np.abs(self.weights).argmax())
        p, q = self.coordinates
        distance = kernels.differences(self.located(w), (p[[heaviest]], q[[heaviest]]), self.circle)[0]
        lagrange = self.interpolate(np.eye(1, len(self), heaviest)[0], w)
        product: Floats = lagrange * distance / self.weights[heaviest]
        return product

    def coincident(self, w: Floats) -> tuple[Integers, Integers, Floats]:
        """For sorted nodes: the points that lie on one, which that is, and its Lagrange polynomial's value there.

        That is 1. But a whole turn away, the series of an even number of exponentials has changed its sign.
        """
        a, b = self.located(w)
        p, q = self.coordinates
        right = self.w.searchsorted(w).clip(max=len(self) - 1)
        nearest = np.where(np.abs(w - self.w[right - 1]) < np.abs(w - self.w[right]), right - 1, right)
        values = np.ones(len(w))
        if not self.circle:
            is_on = np.where(a < b, a == p[nearest], b == q[nearest])
        else:
            is_on = (a == p[nearest]) & (b == q[nearest])
            for end in (0, len(self) - 1):
                turned = np.abs(np.abs(w - self.w[end]) - 2 * np.pi) < _A_TURN_TO_ROUNDING
                is_on[turned], nearest[turned], values[turned] = True, end, (-1) ** (len(self) - 1)
        return np.flatnonzero(is_on), nearest[is_on], values[is_on]

    def combined(self, w: Floats, multipliers: Floats) -> Floats:
        """multipliers @ basis(w), without that matrix. The nodes must be sorted."""
        order = w.argsort(kind="stable")
        w, multipliers = w[order], multipliers[order]
        points, nodes, values = self.coincident(w)
        pull = multipliers * self.node_polynomial(w)
        pull[points] = 0
        sums = kernels.cauchy_sums(self.located(w), self.coordinates, pull, pull, self.circle)
        total: Floats = sums.once * self.weights
        np.add.at(total, nodes, multipliers[points] * values)
        return total

    def _basis_columns(self, w: Floats, derivative: bool) -> Floats:
        weights, shift = self._scaled_weights
        difference = kernels.differences(self.located(w), self.coordinates, self.circle)
        difference[difference == 0] = _ON_NODE
        mantissa, exponent = kernels.column_products(difference)
        inverse = np.reciprocal(difference, out=difference)
        columns: Floats = inverse * np.ldexp(mantissa, (exponent + shift).clip(*_EXPONENTS))
        columns *= weights[:, None]
        return columns * self._log_derivatives(w, inverse) if derivative else columns

    def _log_derivatives(self, w: Floats, inverse_differences: Floats) -> Floats:
        """l_j' / l_j = sum_{k != j} d_k' / d_k. The nearest node's term is kept apart, or it would swamp the others."""
        twice_the_slope = np.cos((w - self.w[:, None]) / 2) if self.circle else np.sin(w)
        rates = inverse_differences * twice_the_slope / 2
        nearest = np.abs(inverse_differences).argmax(axis=0), np.arange(len(w))
        largest = rates[nearest]
        rates[nearest] = 0
        others = rates.sum(axis=0)
        sums: Floats = others + largest - rates
        sums[nearest] = others
        return sums

    def without(self, index: int) -> Nodes:
        return Nodes(np.delete(self.w, index), self.circle)


class ManyNodes(Nodes):
    """On the interval, with weights and values in a time that follows n."""

    @cached_property
    def _tree(self) -> FastNodes:
        return FastNodes(self.w)

    def _products(self) -> tuple[Floats, Integers]:
        return self._tree.products()

    def sums(self, values: Floats) -> Sums:
        return self._tree.sums(self.weights * values)


def are_many(count: int, circle: bool) -> bool:
    """Whether the near-linear methods take so many nodes."""
    return count > _MANY and not circle


def nodes_at(w: Floats, circle: bool) -> Nodes:
    return ManyNodes(w, circle) if are_many(len(w), circle) else Nodes(w, circle)


@dataclass(frozen=True, eq=False)
class Polynomial:
    """The polynomial that takes `values` at `nodes`.

    With a `spare` node, there is one node more than the degree needs, and the values agree with that degree to
    rounding. Keeping it makes evaluation several times more accurate; it is the safest node to drop.
    """

    nodes: Nodes
    values: Floats
    spare: int | None = None

    @property
    def size(self) -> int:
        """The number of values that fix it."""
        return len(self.nodes) if self.spare is None else len(self.nodes) - 1

    @cached_property
    def _sums(self) -> Callable[[Floats], tuple[Floats, Integers]]:
        return self.nodes.sums(self.values)

    def __call__(self, w: Floats) -> Floats:
        return self.nodes.unscaled(*self._sums(w))

    def at_midpoints(self, size: int) -> Floats:
        """The values at so many midpoints of 0 to pi, none of which is rounded. The nodes must be many."""
        assert isinstance(self.nodes, ManyNodes)
        return self.nodes.unscaled(*self.nodes.sums(self.values)(np.arange(0.5, size, dtype=float), size))

    def derivative(self, w: Floats) -> Floats:
        pieces = [self.nodes.basis(w[batch], derivative=True) @ self.values for batch in self.nodes.batches(len(w))]
        return np.concatenate([np.empty(0), *pieces])

    def consistent(self, room: Floats) -> Polynomial:
        """With the part that no polynomial of this degree has taken out, from each node in proportion to its room."""
        if self.spare is None:
            return self
        weights = self.nodes.weights
        along = np.sign(weights) * room
        return replace(self, values=self.values - along * (weights @ self.values) / (weights @ along))

    def without_spare(self) -> Polynomial:
        if self.spare is None:
            return self
        return Polynomial(self.nodes.without(self.spare), np.delete(self.values, self.spare))


def leja_points(candidates: Floats, scale: Floats, count: int, circle: bool, fixed: Floats | None = None) -> Floats:
    """Greedily, the candidates that maximise prod |d(w, w_j)| / scale(w), in the order chosen.

    A polynomial of about the size `scale` is well conditioned in its values at such points. The `fixed` points count
    as already chosen, and are not returned.
    """
    points = kernels.coordinates(candidates, circle)
    log_merit = -np.log(scale)
    if fixed is not None and len(fixed):
        distances = np.abs(kernels.differences(points, kernels.coordinates(fixed, circle), circle))
        with np.errstate(divide="ignore"):
            log_merit += np.log(distances).sum(axis=0)
    return candidates[kernels.leja(points, np.exp(log_merit - log_merit.max()), count)]
