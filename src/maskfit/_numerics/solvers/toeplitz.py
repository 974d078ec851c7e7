"""The least-squares cosine series for straight lines on bands, at any length.

The normal equations are Toeplitz, so a product is a convolution. Their eigenvalues cluster at the bands' weights and at
zero, with a few in between for each edge, so conjugate gradients need few steps if each is kept orthogonal to the rest.
From a start at zero they never excite what the bands leave undetermined.
"""

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, power_of_two
from maskfit._base.progress import checkpoint

_MOST_ENTRIES = 60_000_000  # of the residuals that are kept


def least_squares(count: int, edges: Floats, gains: Floats, weights: Floats) -> Floats:
    """The odd `count` of symmetric taps. `edges` and `gains` have a row for each band; 1 is Nyquist."""
    half, size = count // 2, power_of_two(2 * count)
    lags = _moments(count, edges, np.ones(gains.shape), weights)
    spectrum = np.fft.rfft(np.concatenate((lags, np.zeros(size - 2 * count + 1), lags[:0:-1]))).real
    # The unknowns are one half of the taps, scaled so that their norm is that of all the taps.
    scale = np.sqrt(np.where(np.arange(half + 1), 2.0, 1.0))

    def mirrored(x: Floats) -> Floats:
        return np.concatenate(((x / scale)[:0:-1], x / scale))

    residual = scale * _moments(half + 1, edges, gains, weights)
    x, direction, first, last = np.zeros(half + 1), np.zeros(half + 1), float(residual @ residual), np.inf
    kept = np.empty((min(half + 1, _MOST_ENTRIES // (half + 1)), half + 1))
    for step in range(len(kept)):
        checkpoint()
        if (left := float(residual @ residual)) <= (2 * EPSILON) ** 2 * first:
            break
        kept[step], direction, last = residual / np.sqrt(left), residual + left / last * direction, left
        pushed = scale * np.fft.irfft(spectrum * np.fft.rfft(mirrored(direction), size))[half:count]
        if (curvature := float(direction @ pushed)) <= 4 * EPSILON * weights.max() * float(direction @ direction):
            break
        x, residual = x + left / curvature * direction, residual - left / curvature * pushed
        residual -= (kept[: step + 1] @ residual) @ kept[: step + 1]
    return mirrored(x)


def _moments(count: int, edges: Floats, gains: Floats, weights: Floats) -> Floats:
    """The weighted integrals of the lines times cos(pi k f), for k under `count`."""
    from scipy.special import spherical_jn

    k, total = np.arange(count), np.zeros(count)
    for (start, end), (first, last), weight in zip(edges.tolist(), gains.tolist(), weights.tolist(), strict=True):
        # The angles are reduced with more digits, since k is large.
        middle = np.pi * (k * ((np.longdouble(start) + end) / 2) % 2).astype(float)
        half = np.pi * k * (end - start) / 2
        even, odd = (first + last) * spherical_jn(0, half), (last - first) * spherical_jn(1, half)
        total += weight * (end - start) / 2 * (even * np.cos(middle) - odd * np.sin(middle))
    return total
