"""Between a real amplitude on the circle and its coefficients: A(w) = sum_k h_k exp(-j (k - c) w), c the centre."""

import math
from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import Floats, Numbers, fast_size
from maskfit._base.parallel import in_pieces
from maskfit._numerics.polynomial.gridded import interpolated, stencil_weights

_POINTS_AT_ONCE = 1024
_MANY = 3000  # coefficients and points, from which a transform is quicker
_OVERSAMPLING, _STENCIL = 4, 38  # the interpolant is then off by about (pi / 8)^38


def _waves(w: Floats, step: int, count: int) -> Numbers:
    """Rows of exp(-j k step w) for an odd `count` of k about 0; each is the product of two that are computed afresh."""
    reach = count // 2 + 1
    side = math.isqrt(reach) + 1
    fine, coarse = (np.exp(np.arange(side)[:, None] * (-1j * stride) * w) for stride in (step, step * side))
    ahead = (coarse[:, None] * fine).reshape(-1, len(w))[:reach]
    return np.concatenate((ahead[:0:-1].conj(), ahead))


def series_at(coefficients: Numbers, w: Floats) -> Numbers:
    """The sum at any points. Splitting k as (coarse + fine) turns n^2 exponentials into a matrix product."""
    count = len(coefficients)
    if min(count, len(w)) > _MANY:
        return _by_transform(coefficients, w)
    width = math.isqrt(count) | 1
    rows = 2 * math.ceil((count / width - 1) / 2 + 1 / width) + 1
    # The centre tap sits in the middle of the middle row, so the large taps get the small, accurate angles.
    offset = (rows * width) // 2 - count // 2
    padded = np.zeros(rows * width, complex)
    padded[offset : offset + count] = coefficients
    middle = count // 2 - (count - 1) / 2
    table = padded.reshape(rows, width)
    total = np.empty(len(w), complex)
    for start in range(0, len(w), _POINTS_AT_ONCE):
        part = w[start : start + _POINTS_AT_ONCE]
        summed = np.einsum("ij,ij->j", table @ _waves(part, 1, width), _waves(part, width, rows))
        total[start : start + _POINTS_AT_ONCE] = summed * np.exp(-1j * middle * part) if middle else summed
    return total


def _by_transform(coefficients: Numbers, w: Floats) -> Numbers:
    """In O(n log n). Time counts from the middle tap, which halves the bandwidth that the interpolation must follow."""
    count, size = len(coefficients), fast_size(_OVERSAMPLING * len(coefficients))
    samples = np.fft.fft(np.roll(np.pad(coefficients, (0, size - count)), -(count // 2)))
    position, weights, total = w * (size / (2 * np.pi)), stencil_weights(_STENCIL), np.empty(len(w), complex)
    in_pieces(lambda s: interpolated(samples, position[s], weights, total[s]), len(w), 10 * _STENCIL)
    return total if count % 2 else total * np.exp(-0.5j * w)


def coefficients_of(amplitude: Callable[[Floats], Floats], count: int, parity: int | None) -> Numbers:
    """The `count` coefficients of an amplitude, from its samples. A `parity` of 1 or -1 says A(-w) = parity A(w)."""
    turns = np.fft.fftfreq(count, 1 / count).round().astype(np.int64)
    if parity is None:
        samples = amplitude(turns.astype(float) * (2 * np.pi / count))
    else:
        half = amplitude(np.arange(count // 2 + 1, dtype=float) * (2 * np.pi / count))
        samples = half[np.abs(turns)] * np.where(turns < 0, parity, 1)
    # exp(-j c w), with the angle reduced in integers: it is (-1)^m exp(j pi m / count) at w = 2 pi m / count.
    delay = (1 - 2 * (turns % 2)) * np.exp(1j * np.pi * turns / count)
    return np.fft.ifft(samples * delay)
