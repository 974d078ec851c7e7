"""Between a real amplitude on the circle and its coefficients: A(w) = sum_k h_k exp(-j (k - c) w), c the centre."""

import math
from collections.abc import Callable

import numpy as np

from maskfit._arrays import Floats, Numbers

_POINTS_AT_ONCE = 4096


def series_at(coefficients: Numbers, w: Floats) -> Numbers:
    """The sum at any points. Splitting k as (coarse + fine) turns n^2 exponentials into a matrix product."""
    count = len(coefficients)
    width = math.isqrt(count) | 1
    rows = 2 * math.ceil((count / width - 1) / 2 + 1 / width) + 1
    # The centre tap sits in the middle of the middle row, so the large taps get the small, accurate angles.
    offset = (rows * width) // 2 - count // 2
    padded = np.zeros(rows * width, complex)
    padded[offset : offset + count] = coefficients
    fine = np.arange(width) - width // 2 + (count // 2 - (count - 1) / 2)
    coarse = (np.arange(rows) - rows // 2) * width
    table = padded.reshape(rows, width).T
    total = np.empty(len(w), complex)
    for start in range(0, len(w), _POINTS_AT_ONCE):
        angle = -1j * w[start : start + _POINTS_AT_ONCE, None]
        total[start : start + _POINTS_AT_ONCE] = ((np.exp(angle * fine) @ table) * np.exp(angle * coarse)).sum(axis=1)
    return total


def coefficients_of(amplitude: Callable[[Floats], Floats], count: int, parity: int | None) -> Numbers:
    """The `count` coefficients of an amplitude, from its samples. A `parity` of 1 or -1 says A(-w) = parity A(w)."""
    turns = np.fft.fftfreq(count, 1 / count).round().astype(np.int64)
    if parity is None:
        samples = amplitude(turns * (2 * np.pi / count))
    else:
        half = amplitude(np.arange(count // 2 + 1) * (2 * np.pi / count))
        samples = half[np.abs(turns)] * np.where(turns < 0, parity, 1)
    # exp(-j c w), with the angle reduced in integers: it is (-1)^m exp(j pi m / count) at w = 2 pi m / count.
    delay = (1 - 2 * (turns % 2)) * np.exp(1j * np.pi * turns / count)
    return np.fft.ifft(samples * delay)
