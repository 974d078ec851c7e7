"""The rows of the linear program, held as the waves along each axis at each point.

A row is the amplitude cos(p.k) of each tap k at a point p. The product of two entries is a wave in the difference of
their taps plus one in their sum, so the normal matrix is gathered from one small table of sums over the points.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from maskfit._base.arrays import Floats, Numbers
from maskfit._kinds.plane.symmetry import Symmetry
from maskfit._numerics.solvers.mehrotra import gram

_LEAST_CONDITION = 1e-9  # reciprocal, of the normal matrix with even weights: under this, its rounding would show


def waves(w: Floats, first: int, last: int) -> Numbers:
    """exp(j w k) for k from `first` to `last`, along a new last axis. As products they are several times as quick."""
    steps = np.empty((*w.shape, last - first + 1), complex)
    steps[..., 0] = np.exp(1j * first * w)
    steps[..., 1:] = np.exp(1j * w)[..., None]
    return np.cumprod(steps, axis=-1, out=steps)


def _twice(last: int) -> Floats:
    """For the offsets from 0: each but the first stands for its mirror image too."""
    return np.where(np.arange(last + 1) > 0, 2.0, 1.0)


def amplitude(taps: Floats, points: Numbers) -> Floats:
    """Of taps that are symmetric about their centre."""
    up, across = (count // 2 for count in taps.shape)
    half = taps[up:] * _twice(up)[:, None]
    flat = points.ravel()
    values = np.einsum("ij,ij->i", waves(flat.real, 0, up) @ half, waves(flat.imag, -across, across))
    amplitudes: Floats = values.real.reshape(points.shape)
    return amplitudes


class PlaneRows:
    """Row i is scales[i] x the amplitude of the `free` changes at points[i], and on_t[i] x t. A last row is -t."""

    def __init__(self, symmetry: Symmetry, free: Floats, points: Numbers, scales: Floats, on_t: Floats) -> None:
        self._symmetry = symmetry
        self._free = free
        self._points = points
        self._scales = scales
        self._on_t = np.append(on_t, -1.0)
        up, across = (count // 2 for count in symmetry.shape)
        self._is_mirrored = symmetry.is_mirrored
        self._far = self._tables(2 * up, 2 * across)  # for the differences between two taps
        self._near = self._tables(up, across)
        self._orbits = symmetry.orbits[up:, across * self._is_mirrored :]
        # The taps that the tables leave out are the mirror images of the others.
        self._twice = np.outer(_twice(up), _twice(across) if self._is_mirrored else 1.0)

    def _tables(self, up: int, across: int) -> tuple[Floats, Floats]:
        """The waves along each axis, with a column for each point's cosines, and for its sines unless they cancel."""
        first = waves(self._points.real, 0, up).T
        if self._is_mirrored:
            return first.real.copy(), waves(self._points.imag, 0, across).T.real.copy()
        second = waves(self._points.imag, -across, across).T
        return np.hstack((first.real, first.imag)).copy(), np.hstack((second.real, -second.imag)).copy()

    @cached_property
    def matrix(self) -> Floats:
        """The same rows, written out."""
        rows = (self._symmetry.rows(self._points) @ self._free) * self._scales[:, None]
        return np.column_stack((np.pad(rows, ((0, 1), (0, 0))), self._on_t))

    def are_well_conditioned(self) -> bool:
        normal = self.normal(np.ones(len(self._on_t)), exact=False)
        lengths = np.sqrt(normal.diagonal())
        normal /= np.outer(lengths, lengths)
        factor, failed = lapack.dpotrf(normal)
        return not failed and bool(lapack.dpocon(factor, np.abs(normal).sum(axis=0).max())[0] > _LEAST_CONDITION)

    def times(self, x: Floats) -> Floats:
        first, second = self._near
        half = (self._free @ x[:-1])[self._orbits] * self._twice
        values = np.einsum("ij,ij->j", first, half @ second).reshape(-1, len(self._points)).sum(axis=0)
        reached: Floats = np.append(values * self._scales, 0.0) + self._on_t * x[-1]
        return reached

    def transposed_times(self, y: Floats) -> Floats:
        by_tap = _sums(self._near, y[:-1] * self._scales) * self._twice
        return np.append(np.bincount(self._orbits.ravel(), by_tap.ravel()) @ self._free, y @ self._on_t)

    def normal(self, weights: Floats, exact: bool) -> Floats:
        if exact:
            return gram(self.matrix, weights)
        lower_half = _sums(self._far, weights[:-1] * self._scales**2)
        if self._is_mirrored:
            lower_half = np.hstack((lower_half[:, :0:-1], lower_half))
        of_the_unknowns = self._symmetry.products(np.vstack((lower_half[:0:-1, ::-1], lower_half)))
        count = self._free.shape[1]
        normal = np.empty((count + 1, count + 1), order="F")
        is_all_free = count == len(self._free)
        normal[:-1, :-1] = of_the_unknowns if is_all_free else self._free.T @ of_the_unknowns @ self._free
        normal[-1] = normal[:, -1] = self.transposed_times(weights * self._on_t)
        return normal


def _sums(tables: tuple[Floats, Floats], values: Floats) -> Floats:
    """Of the values times cos(p.k) over the points p, for each offset k of the tables."""
    first, second = tables
    sums: Floats = (first * np.tile(values, first.shape[1] // len(values))) @ second.T
    return sums
