"""Between a real amplitude on the circle and its coefficients: A(w) = sum_k h_k exp(-j (k - c) w), c the centre."""

import math
from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import Floats, Numbers, fast_size, slices_of
from maskfit._base.parallel import in_pieces
from maskfit._numerics.polynomial.gridded import interpolated, stencil_weights

_POINTS_AT_ONCE = 1024  # bounds the temporaries
_MANY = 3000  # coefficients and points, from which a transform is quicker
_OVERSAMPLING = 4  # of that transform
_STENCIL = 38  # of its samples, for each point; the interpolant is then off by about (pi / 8)^38
_STENCIL_WORK = 10 * _STENCIL  # in pairs of point and node


def series_at(coefficients: Numbers, w: Floats) -> Numbers:
    """The sum at any points."""
    if min(len(coefficients), len(w)) > _MANY:
        return _by_transform(coefficients, w)
    return _by_matrix_product(coefficients, w)


def _by_matrix_product(coefficients: Numbers, w: Floats) -> Numbers:
    """Splitting k as (coarse + fine) turns n^2 exponentials into a matrix product."""
    table = _centred_table(coefficients)
    rows, width = table.shape
    total = np.empty(len(w), complex)
    for part in slices_of(len(w), _POINTS_AT_ONCE):
        summed = np.einsum("ij,ij->j", table @ _waves(w[part], 1, width), _waves(w[part], width, rows))
        total[part] = _about_the_centre(summed, len(coefficients), w[part])
    return total


def _centred_table(coefficients: Numbers) -> Numbers:
    """The coefficients in a nearly square table with odd sides, and zeros round them.

    The middle tap sits in the middle of the middle row, so the large taps get the small, accurate angles.
    """
    count = len(coefficients)
    width = math.isqrt(count) | 1
    rows = 2 * math.ceil((count / width - 1) / 2 + 1 / width) + 1
    offset = (rows * width) // 2 - count // 2
    padded = np.zeros(rows * width, complex)
    padded[offset : offset + count] = coefficients
    return padded.reshape(rows, width)


def _waves(w: Floats, step: int, count: int) -> Numbers:
    """Rows of exp(-j k step w) for an odd `count` of k about 0; each is the product of two that are computed afresh."""
    reach = count // 2 + 1
    side = math.isqrt(reach) + 1
    k = np.arange(side)[:, None]
    fine = np.exp(k * (-1j * step) * w)
    coarse = np.exp(k * (-1j * (step * side)) * w)
    ahead = (coarse[:, None] * fine).reshape(-1, len(w))[:reach]
    return np.concatenate((ahead[:0:-1].conj(), ahead))


def _by_transform(coefficients: Numbers, w: Floats) -> Numbers:
    """In O(n log n). Time counts from the middle tap, which halves the bandwidth that the interpolation must follow."""
    count = len(coefficients)
    size = fast_size(_OVERSAMPLING * count)
    samples = np.fft.fft(np.roll(np.pad(coefficients, (0, size - count)), -(count // 2)))
    position = w * (size / (2 * np.pi))
    weights = stencil_weights(_STENCIL)
    total = np.empty(len(w), complex)
    in_pieces(lambda s: interpolated(samples, position[s], weights, total[s]), len(w), _STENCIL_WORK)
    return _about_the_centre(total, count, w)


def _about_the_centre(total: Numbers, count: int, w: Floats) -> Numbers:
    """From a sum about the middle tap, which of an even `count` lies half a sample after the centre."""
    return total if count % 2 else total * np.exp(-0.5j * w)


def coefficients_of(amplitude: Callable[[Floats], Floats], count: int, parity: int | None) -> Numbers:
    """The `count` coefficients of an amplitude, from its samples. A `parity` of 1 or -1 says A(-w) = parity A(w)."""
    m = np.fft.fftfreq(count, 1 / count).round().astype(np.int64)  # the samples lie at w = 2 pi m / count
    if parity is None:
        samples = amplitude(m.astype(float) * (2 * np.pi / count))
    else:
        half = amplitude(np.arange(count // 2 + 1, dtype=float) * (2 * np.pi / count))
        samples = half[np.abs(m)] * np.where(m < 0, parity, 1)
    # exp(-j c w), with the angle reduced in integers: it is (-1)^m exp(j pi m / count).
    delay = np.where(m % 2 == 1, -1, 1) * np.exp(1j * np.pi * m / count)
    return np.fft.ifft(samples * delay)
