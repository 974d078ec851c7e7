"""The least-squares cosine series for straight lines on bands, at any length.

The normal equations are Toeplitz, so a product is a convolution. Their eigenvalues cluster at the bands' weights and at
zero, with a few in between for each edge, so conjugate gradients need few steps if each is kept orthogonal to the rest.
From a start at zero they never excite what the bands leave undetermined.
"""

from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, power_of_two
from maskfit._base.progress import checkpoint

_MOST_ENTRIES = 60_000_000  # of the residuals that are kept


def least_squares(count: int, edges: Floats, gains: Floats, weights: Floats) -> Floats:
    """The odd `count` of symmetric taps. `edges` and `gains` have a row for each band; 1 is Nyquist."""
    half = count // 2
    size = power_of_two(2 * count)
    lags = _moments(count, edges, np.ones(gains.shape), weights)
    spectrum = np.fft.rfft(np.concatenate((lags, np.zeros(size - 2 * count + 1), lags[:0:-1]))).real
    # The unknowns are one half of the taps, scaled so that their norm is that of all the taps.
    scale = np.full(half + 1, np.sqrt(2.0))
    scale[0] = 1

    def taps_of(x: Floats) -> Floats:
        from_the_centre = x / scale
        return np.concatenate((from_the_centre[:0:-1], from_the_centre))

    def normal_times(x: Floats) -> Floats:
        product: Floats = scale * np.fft.irfft(spectrum * np.fft.rfft(taps_of(x), size))[half:count]
        return product

    right = scale * _moments(half + 1, edges, gains, weights)
    return taps_of(_conjugate_gradients(normal_times, right, flattest=4 * EPSILON * weights.max()))


def _conjugate_gradients(times: Callable[[Floats], Floats], right: Floats, flattest: float) -> Floats:
    """The x with times(x) = right. A direction whose curvature is under `flattest` is rounding, and ends the search."""
    unknowns = len(right)
    x = np.zeros(unknowns)
    direction = np.zeros(unknowns)
    residual = right
    settled = (2 * EPSILON) ** 2 * float(right @ right)
    last_square = np.inf
    kept = np.empty((min(unknowns, _MOST_ENTRIES // unknowns), unknowns))  # the residuals, at unit length
    for step in range(len(kept)):
        checkpoint()
        square = float(residual @ residual)
        if square <= settled:
            break
        kept[step] = residual / np.sqrt(square)
        direction = residual + square / last_square * direction
        last_square = square
        pushed = times(direction)
        curvature = float(direction @ pushed)
        if curvature <= flattest * float(direction @ direction):
            break
        length = square / curvature
        x = x + length * direction
        residual = residual - length * pushed
        residual -= (kept[: step + 1] @ residual) @ kept[: step + 1]
    return x


def _moments(count: int, edges: Floats, gains: Floats, weights: Floats) -> Floats:
    """The weighted integrals of the lines times cos(pi k f), for k under `count`."""
    from scipy.special import spherical_jn

    k = np.arange(count)
    total = np.zeros(count)
    for (start, end), (first, last), weight in zip(edges.tolist(), gains.tolist(), weights.tolist(), strict=True):
        # The angles are reduced with more digits, since k is large.
        middle = np.pi * (k * ((np.longdouble(start) + end) / 2) % 2).astype(float)
        half = np.pi * k * (end - start) / 2
        even = (first + last) * spherical_jn(0, half)
        odd = (last - first) * spherical_jn(1, half)
        total += weight * (end - start) / 2 * (even * np.cos(middle) - odd * np.sin(middle))
    return total
