"""Spectral factorisation in O(n log n): the zeros near the circle are divided out, and the rest goes by its cepstrum.

The power is sampled finely, and each zero near the circle is found on the polynomial through the samples beside it.
What is left after dividing by those is smooth, so its cepstrum dies away within the grid. Every error on the way is
relative to the power nearby, which is why a deep stopband keeps its digits.

A zero is held as a complex angle v, and stands for exp(j v) and its conjugate.
"""

import math

import numpy as np

from maskfit._base.arrays import Flags, Floats, Numbers, fast_size
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import checkpoint
from maskfit._numerics.factor.near_zeros import near_zeros
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.polynomial.multipole import product_of_sines

_OVERSAMPLING = 8  # samples from 0 to pi, for each tap
_STENCIL = np.array([(k + 1) // 2 * (-1.0) ** (k + 1) for k in range(17)])  # 0, 1, -1, 2...
_FAR = 6.0  # under the circle, over the degree
_SAME = 0.05  # of a stencil's step: zeros this close are one, found twice
_DIP_REACH = 100  # over the degree


def deflated_factor(power: Polynomial, nulls: tuple[float, ...]) -> Numbers:
    """The real minimum-phase taps, up to a gain, whose power is this polynomial's times that of the nulls."""
    count = len(power.nodes) - (power.spare is not None)
    size = fast_size(_OVERSAMPLING * count)
    samples = power.at_midpoints(size)
    (angles, squares), w = _zeros_of(power, samples), (np.arange(size) + 0.5) * (np.pi / size)
    for angle, square in zip(angles[squares < 0].tolist(), squares[squares < 0].tolist(), strict=True):
        own = slice(*w.searchsorted(angle + np.array([-_DIP_REACH, _DIP_REACH]) / count))
        samples[own] /= 1 + square / (w[own] - angle) ** 2  # the two real zeros of a dip become a double one
    zeros, lone = angles + 1j * np.sqrt(np.maximum(squares, 0)), np.isin(angles, (0, np.pi))
    zeros, ends = _evened(zeros[~lone], count - 1), zeros[lone].tolist()
    level, turn = product_of_sines(zeros, size)
    rest = 0.5 * np.log(np.abs(samples) + 1e-300) - level
    for zero in ends:
        factor = -np.expm1(1j * (zero - w))
        rest, level, turn = rest - np.log(abs(factor)), level + np.log(abs(factor)), turn * factor / abs(factor)
    for null in nulls:
        turn *= -np.expm1(1j * (null - w))
    level += rest
    turn *= np.exp(level - level.max() + 1j * _minimum_phase(rest - rest.mean()))
    return _taps(turn, np.arange(count + len(nulls)) - len(zeros))


def _minima(values: Floats) -> Flags:
    padded = np.pad(values, 1, constant_values=np.inf)
    return (values <= padded[:-2]) & (values < padded[2:])


def _zeros_of(power: Polynomial, samples: Floats) -> tuple[Floats, Floats]:
    """The sorted angles of the zeros near the circle, and the squares of their depths, which are negative in a dip."""
    # Beside a band's edge the lobes are narrower than the grid. The nodes lie on those, and show their width.
    w, grid = power.nodes.w, np.pi / len(samples)
    on_nodes, on_grid = w[_minima(power.values)], (np.flatnonzero(_minima(samples)) + 0.5) * grid
    nearby = on_nodes.searchsorted(on_grid - grid) < on_nodes.searchsorted(on_grid + grid)
    lowest = np.sort(np.append(on_nodes, on_grid[~nearby]))
    step = np.minimum(np.interp(lowest, w, np.gradient(w)) / _OVERSAMPLING, grid)
    lowest = np.unique(np.where(lowest < step, 0, np.where(lowest > np.pi - step, np.pi, lowest)))
    step = np.minimum(np.interp(lowest, w, np.gradient(w)) / _OVERSAMPLING, grid)
    around = np.abs(lowest[:, None] + step[:, None] * _STENCIL).ravel()
    values, found = power(np.minimum(around, 2 * np.pi - around)).reshape(len(step), -1), np.empty((len(step), 2))
    in_pieces(lambda s: near_zeros(values[s], _STENCIL, np.pi / _OVERSAMPLING, found[s]), len(found), 4000)
    angle = lowest + step * found[:, 0] * ((lowest > 0) & (lowest < np.pi))
    kept = np.flatnonzero(np.isfinite(found[:, 1]) & (angle >= 0) & (angle <= np.pi))
    kept = kept[angle[kept].argsort(kind="stable")]
    kept = kept[np.diff(angle[kept], prepend=-1) > _SAME * step[kept]]
    return angle[kept], found[kept, 1] * step[kept] ** 2


def _evened(zeros: Numbers, degree: int) -> Numbers:
    """With stand-ins far from the circle wherever there are none, which the cepstrum takes out again.

    Without them the product's logarithm would be as large as the degree, and so would its rounding.
    """
    ends, spacing = np.r_[0, zeros.real, np.pi], 2 * np.pi / degree
    empty = np.flatnonzero(np.diff(ends) > 3 * spacing).tolist()
    added = [np.linspace(ends[k], ends[k + 1], round((ends[k + 1] - ends[k]) / spacing) + 1)[1:-1] for k in empty]
    return np.sort(np.concatenate((zeros, *(each + 1j * _FAR / degree for each in added))))


def _minimum_phase(log_magnitude: Floats) -> Floats:
    import scipy.fft

    checkpoint()
    cepstrum = scipy.fft.dct(log_magnitude) / len(log_magnitude)
    phase: Floats = -scipy.fft.dst(np.append(cepstrum[1:], 0), 3) / 2
    return phase


def _taps(response: Numbers, times: Numbers) -> Floats:
    """The real taps at these times, from the response at the midpoints."""
    import scipy.fft

    checkpoint()
    even, odd = scipy.fft.dct(response.real), scipy.fft.dst(response.imag)
    taps: Floats = even[np.abs(times)] - np.sign(times) * odd[np.abs(times) - 1]
    first = taps[np.argmax(np.abs(taps) > 1e-6 * np.abs(taps).max())]  # that is not rounding
    return taps / math.copysign(2 * len(response), first)
