"""The constraint matrix of the interior-point method, with its normal matrix in O(mn).

A row for the value at x_i has the entries B_ij = u_i c_j / (x_i - x_j). By partial fractions, with g = (d u)'B,

    sum_i d_i B_ij B_ik = (g_j c_k - g_k c_j) / (x_j - x_k)   for j != k,

so the normal matrix costs two passes over B instead of a matrix product.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from maskfit._arrays import Floats, Integers
from maskfit._polynomial import kernels
from maskfit._polynomial.barycentric import Nodes
from maskfit._solvers.mehrotra import Rows, gram, product

_WORTH_THE_SHORT_CUT = 150  # unknowns; below this the plain product is as fast, and more accurate


class ValueRows:
    """The Lagrange polynomials of the free nodes, times their scales, at a set of points. Rows have unit length."""

    def __init__(self, nodes: Nodes, free: Integers, scale: Floats, centre: Floats, w: Floats) -> None:
        matrix = nodes.basis(w)
        self.at_centre = product(matrix, centre)
        self.matrix = matrix if len(free) == len(nodes) else np.ascontiguousarray(matrix[:, free])
        self.matrix *= scale
        self.lengths = np.sqrt(np.einsum("ij,ij->i", self.matrix, self.matrix)) + 1e-150
        self.matrix /= self.lengths[:, None]
        self.structured = len(free) > _WORTH_THE_SHORT_CUT and not nodes.circle
        if self.structured:
            self._squares = self.matrix**2
            self._columns = nodes.weights[free] * scale
            # Recover u from each row's largest entry. On a node it is 0, and the row adds to the diagonal only.
            largest = self._squares.argmax(axis=1)
            (a, b), (p, q) = kernels.coordinates(w, False), (part[free] for part in nodes.coordinates)
            distance = np.where(a < b, a - p[largest], q[largest] - b)
            self._rows = self.matrix[np.arange(len(w)), largest] * distance / self._columns[largest]
            apart = kernels.differences((p, q), (p, q), False)
            np.fill_diagonal(apart, np.inf)
            self._inverse_apart = np.reciprocal(apart, out=apart).T

    def normal(self, weights: Floats, exact: bool, out: Floats) -> None:
        if exact or not self.structured:
            out[:] = gram(self.matrix, weights)
            return
        g = product(self.matrix, weights * self._rows, transposed=True)
        crossed = blas.dgemm(1.0, np.array([g, -self._columns]).T, np.array([self._columns, g]).T, trans_b=1)
        np.multiply(crossed, self._inverse_apart, out=out)
        np.fill_diagonal(out, product(self._squares, weights, transposed=True))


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
        by_point = product(self.values.matrix, z)[self.point] * self.multiple
        return np.concatenate((by_point, product(self.dense, z))) + product(self.extra, others)

    def _on_nodes(self, y: Floats) -> Floats:
        count = len(self.point)
        by_point = np.bincount(self.point, y[:count] * self.multiple, len(self.values.matrix)).astype(float)
        return product(self.values.matrix, by_point, transposed=True) + product(self.dense, y[count:], transposed=True)

    def transposed_times(self, y: Floats) -> Floats:
        return np.concatenate((self._on_nodes(y), product(self.extra, y, transposed=True)))

    def normal(self, weights: Floats, exact: bool) -> Floats:
        count, size = len(self.point), self.dense.shape[1]
        normal = np.empty((size + self.extra.shape[1],) * 2, order="F")
        by_point = np.bincount(self.point, weights[:count] * self.multiple**2, len(self.values.matrix)).astype(float)
        self.values.normal(by_point, exact, normal[:size, :size])
        if self.dense.any():
            normal[:size, :size] += gram(self.dense, weights[count:])
        normal[size:] = 0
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
