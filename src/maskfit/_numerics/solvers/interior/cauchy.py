"""The constraint matrix of the interior-point method, with its normal matrix in O(mn).

A row for the value at x_i has the entries B_ij = u_i c_j / (x_i - x_j). By partial fractions, with g = (d u)'B,

    sum_i d_i B_ij B_ik = (g_j c_k - g_k c_j) / (x_j - x_k)   for j != k,

so the normal matrix costs one pass over B instead of a matrix product.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from maskfit._base.arrays import Floats, Integers
from maskfit._numerics.polynomial import kernels
from maskfit._numerics.polynomial.barycentric import Nodes
from maskfit._numerics.solvers.mehrotra import Rows, gram, product

_ROWS_AT_ONCE = 1024  # bounds the temporaries
_WORTH_THE_SHORT_CUT = 150  # unknowns; below this the plain product is as fast, and more accurate


class ValueRows:
    """The Lagrange polynomials of the free nodes, times their scales, at sorted points. Rows have unit length."""

    def __init__(self, nodes: Nodes, free: Integers, scale: Floats, centre: Floats, w: Floats) -> None:
        self._nodes, self._free, self._scale, self._w = nodes, free, scale, w
        self.at_centre = nodes.interpolate(centre, w)
        self._matrix = np.ascontiguousarray(nodes.basis(w)[:, free] * scale)
        self.lengths = np.linalg.norm(self._matrix, axis=1) + 1e-150
        self._matrix /= self.lengths[:, None]

    def times(self, z: Floats) -> Floats:
        return product(self._matrix, z)

    def transposed_times(self, y: Floats) -> Floats:
        return product(self._matrix, y, transposed=True)

    def normal(self, weights: Floats, exact: bool, out: Floats) -> None:
        """Write the upper triangle of the normal matrix into the leading block of `out`, which holds zeros."""
        size = len(self._free)
        out[:size, :size] = gram(self._matrix, weights)


class CauchyRows(ValueRows):
    """The same rows, never stored: working an entry out anew is quicker than fetching it from memory."""

    def __init__(self, nodes: Nodes, free: Integers, scale: Floats, centre: Floats, w: Floats) -> None:
        self._nodes, self._free, self._scale, self._w = nodes, free, scale, w
        self.at_centre = nodes.interpolate(centre, w)
        self._points, self._ends = nodes.located(w), (nodes.coordinates[0][free], nodes.coordinates[1][free])
        self._columns, product = nodes.weights[free] * scale, nodes.node_polynomial(w)
        largest = float(np.abs(self._columns).max())
        squares = (self._columns / largest) ** 2
        self.lengths = (
            np.abs(product) * largest * np.sqrt(kernels.cauchy_sums(self._ends, self._points, squares, squares)[1])
        )
        # On a node u is 0, and the row has one entry.
        rows, own = nodes.coincident(w)
        rows, columns = rows[np.isin(own, free)], free.searchsorted(own[np.isin(own, free)])
        self.lengths[rows] = scale[columns]
        self.lengths += 1e-150
        self._rows, self._on_node = product / self.lengths, (rows, columns, np.ones(len(rows)))

    def _blocks(self) -> Iterator[tuple[slice, Floats]]:
        for start in range(0, len(self._w), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            yield part, self._nodes.basis(self._w[part])[:, self._free] * self._scale

    def times(self, z: Floats) -> Floats:
        values = np.zeros(len(self._nodes))
        values[self._free] = z * self._scale
        moved: Floats = self._nodes.interpolate(values, self._w) / self.lengths
        return moved

    def transposed_times(self, y: Floats) -> Floats:
        pull, (row, column, entry) = y * self._rows, self._on_node
        total: Floats = kernels.cauchy_sums(self._points, self._ends, pull, pull)[0] * self._columns
        np.add.at(total, column, y[row] * entry)
        return total

    def normal(self, weights: Floats, exact: bool, out: Floats) -> None:
        block = out[: len(self._free), : len(self._free)]
        if exact:
            for part, matrix in self._blocks():
                block += gram(matrix, weights[part] / self.lengths[part] ** 2)
            return
        pull, (row, column, entry) = weights * self._rows**2, self._on_node
        once, twice = kernels.cauchy_sums(self._points, self._ends, pull, pull)
        g, diagonal = once * self._columns, twice * self._columns**2
        kernels.loewner(self._ends, g, self._columns, out)
        np.add.at(diagonal, column, weights[row] * entry**2)
        np.fill_diagonal(block, diagonal)


def value_rows(nodes: Nodes, free: Integers, scale: Floats, centre: Floats, w: Floats) -> ValueRows:
    structured = len(free) > _WORTH_THE_SHORT_CUT and not nodes.circle
    return (CauchyRows if structured else ValueRows)(nodes, free, scale, centre, w)


@dataclass(frozen=True)
class StackedRows:
    """Multiples of value rows, then dense rows; and beside both, the columns of the few other unknowns."""

    values: ValueRows
    point: Integers
    multiple: Floats
    dense: Floats
    extra: Floats

    def times(self, x: Floats) -> Floats:
        z, others = np.split(x, [self.dense.shape[1]])
        by_point = self.values.times(z)[self.point] * self.multiple
        return np.concatenate((by_point, product(self.dense, z))) + product(self.extra, others)

    def _on_nodes(self, y: Floats) -> Floats:
        count = len(self.point)
        by_point = np.bincount(self.point, y[:count] * self.multiple, len(self.values.lengths)).astype(float)
        return self.values.transposed_times(by_point) + product(self.dense, y[count:], transposed=True)

    def transposed_times(self, y: Floats) -> Floats:
        return np.concatenate((self._on_nodes(y), product(self.extra, y, transposed=True)))

    def normal(self, weights: Floats, exact: bool) -> Floats:
        count, size = len(self.point), self.dense.shape[1]
        normal = np.zeros((size + self.extra.shape[1],) * 2, order="F")
        by_point = np.bincount(self.point, weights[:count] * self.multiple**2, len(self.values.lengths)).astype(float)
        self.values.normal(by_point, exact, normal)
        if self.dense.any():
            normal[:size, :size] += gram(self.dense, weights[count:])
        for column in range(self.extra.shape[1]):
            pull = weights * self.extra[:, column]
            on_nodes = self._on_nodes(pull) if pull[:count].any() or self.dense.any() else np.zeros(size)
            normal[:, size + column] = np.concatenate((on_nodes, product(self.extra, pull, transposed=True)))
        return normal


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
