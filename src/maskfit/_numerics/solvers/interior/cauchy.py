"""The constraint matrix of the interior-point method, with its normal matrix in O(mn).

A row for the value at x_i has the entries B_ij = u_i c_j / (x_i - x_j). By partial fractions, with g = (d u)'B,

    sum_i d_i B_ij B_ik = (g_j c_k - g_k c_j) / (x_j - x_k)   for j != k,

so the normal matrix costs one pass over B instead of a matrix product. On the circle each difference is the sine of
half an angle, and the terms of g take its cosine too.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import blas

from maskfit._base.arrays import Floats, Integers, slices_of
from maskfit._numerics.polynomial import kernels
from maskfit._numerics.polynomial.barycentric import Nodes
from maskfit._numerics.solvers.mehrotra import Rows, gram, product

SHORTEST_ROW = 1e-150  # so that a row of zeros can be divided by its length, and by the square of that
_ROWS_AT_ONCE = 1024  # bounds the temporaries
_WORTH_THE_SHORT_CUT = 150  # unknowns; below this the plain product is as fast, and more accurate


class ValueRows(Protocol):
    """The Lagrange polynomials of the free nodes, times their scales, at sorted points. Rows have unit length."""

    at_centre: Floats  # P at the points, where the unknowns are 0
    lengths: Floats  # by which the rows were divided

    def times(self, z: Floats) -> Floats: ...

    def transposed_times(self, y: Floats) -> Floats: ...

    def normal(self, weights: Floats, exact: bool, out: Floats) -> None:
        """Write the upper triangle of the normal matrix into the leading block of `out`, which holds zeros."""


def value_rows(nodes: Nodes, free: Integers, scale: Floats, centre: Floats, w: Floats) -> ValueRows:
    if len(free) > _WORTH_THE_SHORT_CUT:
        return CauchyRows(nodes, free, scale, centre, w)
    return StoredRows(nodes, free, scale, centre, w)


class StoredRows:
    def __init__(self, nodes: Nodes, free: Integers, scale: Floats, centre: Floats, w: Floats) -> None:
        self.at_centre = nodes.interpolate(centre, w)
        self._matrix = np.ascontiguousarray(nodes.basis(w)[:, free] * scale)
        self.lengths = np.linalg.norm(self._matrix, axis=1) + SHORTEST_ROW
        self._matrix /= self.lengths[:, None]

    def times(self, z: Floats) -> Floats:
        return product(self._matrix, z)

    def transposed_times(self, y: Floats) -> Floats:
        return product(self._matrix, y, transposed=True)

    def normal(self, weights: Floats, exact: bool, out: Floats) -> None:
        size = self._matrix.shape[1]
        out[:size, :size] = gram(self._matrix, weights)


class CauchyRows:
    """The same rows, never stored: working an entry out anew is quicker than fetching it from memory."""

    def __init__(self, nodes: Nodes, free: Integers, scale: Floats, centre: Floats, w: Floats) -> None:
        self._nodes = nodes
        self._free = free
        self._scale = scale
        self._w = w
        self.at_centre = nodes.interpolate(centre, w)
        p, q = nodes.coordinates
        self._points, self._free_nodes = nodes.located(w), (p[free], q[free])
        self._c = nodes.weights[free] * scale
        # On a node u is 0, and the row has one entry, which is kept apart.
        rows, on, entries = nodes.coincident(w)
        is_free = np.isin(on, free)
        self._unit_rows, self._unit_columns = rows[is_free], free.searchsorted(on[is_free])
        self._unit_entries = entries[is_free]
        u = nodes.node_polynomial(w)
        u[rows] = 0
        largest = float(np.abs(self._c).max())
        squares = (self._c / largest) ** 2
        over_squares = kernels.cauchy_sums(self._free_nodes, self._points, squares, squares, nodes.circle).twice
        self.lengths = np.abs(u) * largest * np.sqrt(over_squares)
        self.lengths[self._unit_rows] = scale[self._unit_columns]
        self.lengths += SHORTEST_ROW
        self._u = u / self.lengths

    def times(self, z: Floats) -> Floats:
        values = np.zeros(len(self._nodes))
        values[self._free] = z * self._scale
        moved: Floats = self._nodes.interpolate(values, self._w) / self.lengths
        return moved

    def transposed_times(self, y: Floats) -> Floats:
        total: Floats = self._sums(y * self._u).once * self._c
        np.add.at(total, self._unit_columns, y[self._unit_rows] * self._unit_entries)
        return total

    def normal(self, weights: Floats, exact: bool, out: Floats) -> None:
        block = out[: len(self._free), : len(self._free)]
        if exact:
            for rows in slices_of(len(self._w), _ROWS_AT_ONCE):
                matrix = self._nodes.basis(self._w[rows])[:, self._free] * self._scale
                block += gram(matrix, weights[rows] / self.lengths[rows] ** 2)
            return
        sums = self._sums(weights * self._u**2)
        kernels.loewner(self._free_nodes, sums.fractions * self._c, self._c, self._nodes.circle, out)
        diagonal = sums.twice * self._c**2
        np.add.at(diagonal, self._unit_columns, weights[self._unit_rows])
        np.fill_diagonal(block, diagonal)

    def _sums(self, pull: Floats) -> kernels.CauchySums:
        return kernels.cauchy_sums(self._points, self._free_nodes, pull, pull, self._nodes.circle)


@dataclass(frozen=True)
class StackedRows:
    """Multiples of value rows, then dense rows; and beside both, the columns of the few other unknowns."""

    values: ValueRows
    point: Integers  # for each of the first rows, the value row that it is a multiple of
    multiple: Floats
    dense: Floats
    extra: Floats

    def times(self, x: Floats) -> Floats:
        z, others = np.split(x, [self.dense.shape[1]])
        pointwise = self.values.times(z)[self.point] * self.multiple
        return np.concatenate((pointwise, product(self.dense, z))) + product(self.extra, others)

    def transposed_times(self, y: Floats) -> Floats:
        return np.concatenate((self._on_nodes(y), product(self.extra, y, transposed=True)))

    def normal(self, weights: Floats, exact: bool) -> Floats:
        count = len(self.point)
        size = self.dense.shape[1]
        unknowns = size + self.extra.shape[1]
        normal = np.zeros((unknowns, unknowns), order="F")
        self.values.normal(self._by_point(weights[:count] * self.multiple**2), exact, normal)
        has_dense = self.dense.any()
        if has_dense:
            normal[:size, :size] += gram(self.dense, weights[count:])
        for column, entries in enumerate(self.extra.T, start=size):
            pull = weights * entries
            if has_dense or pull[:count].any():
                normal[:size, column] = self._on_nodes(pull)
            normal[size:, column] = product(self.extra, pull, transposed=True)
        return normal

    def _on_nodes(self, y: Floats) -> Floats:
        """The part of G'y that belongs to the nodes' values."""
        count = len(self.point)
        pointwise = self.values.transposed_times(self._by_point(y[:count] * self.multiple))
        return pointwise + product(self.dense, y[count:], transposed=True)

    def _by_point(self, by_row: Floats) -> Floats:
        return np.bincount(self.point, by_row, len(self.values.lengths)).astype(float)


@dataclass(frozen=True)
class RestrictedRows:
    """G Z, for the columns Z that span what the equalities leave free."""

    rows: Rows
    span: Floats

    def times(self, x: Floats) -> Floats:
        return self.rows.times(product(self.span, x))

    def transposed_times(self, y: Floats) -> Floats:
        return product(self.span, self.rows.transposed_times(y), transposed=True)

    def normal(self, weights: Floats, exact: bool) -> Floats:
        half = blas.dsymm(1.0, self.rows.normal(weights, exact), self.span)
        normal: Floats = blas.dgemm(1.0, self.span.T, half)
        return normal
