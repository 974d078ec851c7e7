"""Rows on taps h, each a real combination of their response at one frequency, held without a matrix.

A row is Re(a H(w) + b H1(w)), where H1 is the response of k h[k], which a group delay needs. The product of two entries
of a row, at the taps k and l, is a wave in k - l plus a wave in k + l. So the sum of such products over any number of
rows is a Toeplitz matrix plus a Hankel one, and each is one sum of waves.

Those sums, and the responses, come from an FFT on a fine grid and from Lagrange's polynomial between its points.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.fft
import scipy.sparse
from numpy.lib.stride_tricks import sliding_window_view

from maskfit._base.arrays import TINY, Floats, Numbers, fast_size
from maskfit._numerics.polynomial.gridded import stencil_weights

# With these two, the fastest wave, at twice the length, is interpolated to 1e-15.
_OVERSAMPLING = 32  # points round the circle for each tap
_STENCIL = 20


@dataclass(frozen=True, eq=False)
class Waves:
    w: Floats
    factors: Numbers  # by point, by row at that point, and by response: a, and b if there is one
    count: int  # of the taps

    @cached_property
    def _powers(self) -> Floats:
        """What the taps are multiplied by for each response."""
        return np.arange(float(self.count)) ** np.arange(self.factors.shape[2])[:, None]

    def dense(self) -> Numbers:
        """By point, by row and by tap. The rows' values are the real parts of their products with the taps."""
        waves = np.exp(-1j * np.outer(self.w, np.arange(self.count)))
        rows: Numbers = (self.factors @ self._powers) * waves[:, None]
        return rows

    @cached_property
    def _size(self) -> int:
        return fast_size(_OVERSAMPLING * self.count)

    @cached_property
    def _interpolation(self) -> scipy.sparse.csr_array:
        """From the grid to the points. Their places are found in long doubles, as a late tap magnifies any error."""
        places = self.w.astype(np.longdouble) * self._size / (8 * np.arctan(np.longdouble(1)))
        below = np.floor(places)
        neighbours = np.arange(_STENCIL) - (_STENCIL // 2 - 1)
        differences = (places - below).astype(float)[:, None] - neighbours
        weights = stencil_weights(_STENCIL) / np.where(differences == 0, np.sqrt(TINY), differences)
        weights /= weights.sum(axis=1, keepdims=True)
        columns = (below.astype(np.int64)[:, None] + neighbours) % self._size
        starts = np.arange(len(self.w) + 1) * _STENCIL
        return scipy.sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(self.w), self._size))

    def _response(self, taps: Numbers) -> Numbers:
        return _applied(self._interpolation, scipy.fft.fft(taps, self._size))

    def _sums(self, values: Numbers, lags: Numbers) -> Numbers:
        """Of the values times exp(-j w lag), over the points."""
        sums: Numbers = scipy.fft.fft(_applied(self._interpolation.T, values), overwrite_x=True)[lags]
        return sums

    def times(self, taps: Numbers) -> Floats:
        """By point and by row."""
        responses = np.column_stack([self._response(taps * power) for power in self._powers])
        values: Floats = np.einsum("ijk,ik->ij", self.factors, responses).real
        return values

    def transposed_times(self, weights: Floats) -> Numbers:
        """The weighted sum of the rows, as `dense` has them."""
        at_the_points = np.einsum("ij,ijk->ki", weights, self.factors)
        lags = np.arange(self.count)
        total: Numbers = np.sum([self._sums(each, lags) for each in at_the_points] * self._powers, axis=0)
        return total

    def gram(self, mixing: Floats, out: Floats) -> None:
        """Set `out` to A'A, where A has each point's rows mixed by its matrix.

        Its unknowns are the taps or, if it has twice as many, their real parts and then their imaginary parts.
        """
        count = self.count
        factors = mixing @ self.factors.real + 1j * (mixing @ self.factors.imag)
        parts = list(enumerate((1, 1j)[: len(out) // count]))
        for first, second in itertools.product(range(len(self._powers)), repeat=2):
            left, right = factors[:, :, first], factors[:, :, second]
            differences = self._sums(np.einsum("ij,ij->i", left, right.conj()) / 2, np.arange(1 - count, count))
            sums = self._sums(np.einsum("ij,ij->i", left, right) / 2, np.arange(2 * count - 1))
            for (row, row_unit), (column, column_unit) in itertools.product(parts, repeat=2):
                block = out[row * count : (row + 1) * count, column * count : (column + 1) * count]
                toeplitz = sliding_window_view((row_unit * np.conj(column_unit) * differences).real[::-1].copy(), count)
                hankel = sliding_window_view((row_unit * column_unit * sums).real.copy(), count)
                if first == second == 0:
                    np.add(toeplitz[::-1], hankel, out=block)
                else:
                    block += (toeplitz[::-1] + hankel) * self._powers[first][:, None] * self._powers[second]


def _applied(matrix: Any, values: Numbers) -> Numbers:
    """A real sparse matrix on complex values, whose two parts go through it together."""
    pairs: Floats = matrix @ np.ascontiguousarray(values).view(float).reshape(-1, 2)
    return pairs.view(complex).ravel()
