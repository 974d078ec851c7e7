"""Spectral factorisation in O(n log n): the zeros near the circle are divided out, and the rest goes by its cepstrum.

The power is sampled finely, and each zero near the circle is found on the polynomial through the samples beside it.
What is left after dividing by those is smooth, so its cepstrum dies away within the grid. Every error on the way is
relative to the power nearby, which is why a deep stopband keeps its digits.

A zero is held as a complex angle v, and stands for exp(j v) and its conjugate. A response is held as its `level`, the
logarithm of its size, and its `turn`, a unit number.
"""

import itertools
import math

import numpy as np

from maskfit._base.arrays import TINY, Flags, Floats, Numbers, fast_size
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import checkpoint
from maskfit._numerics.factor.near_zeros import near_zeros
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.polynomial.multipole import product_of_sines

_OVERSAMPLING = 8  # samples from 0 to pi, for each tap
_STENCIL = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 7, -7, 8, -8], float)
_ZERO_WORK = 4000  # of finding one, in pairs of point and node
_SAME = 0.05  # of a stencil's step: zeros this close are one, found twice
_DIP_REACH = 100  # over the degree: how far on either side a dip is mended
_STAND_IN_DEPTH = 6.0  # under the circle, over the degree
_WIDEST_HOLE = 3  # spacings of the zeros, beyond which stand-ins are added
_ROUNDING = 1e-6  # of the largest tap: the sign of a smaller one is not trusted


def deflated_factor(power: Polynomial, nulls: tuple[float, ...]) -> Numbers:
    """The real minimum-phase taps, up to a gain, whose power is this polynomial's times that of the nulls."""
    count = len(power.without_spare().nodes)
    size = fast_size(_OVERSAMPLING * count)
    w = (np.arange(size) + 0.5) * (np.pi / size)
    samples = power.at_midpoints(size)
    angles, squared_depths = _zeros_of(power, samples)
    _mend_dips(samples, w, angles, squared_depths, _DIP_REACH / count)
    zeros = angles + 1j * np.sqrt(np.maximum(squared_depths, 0))
    is_real = np.isin(angles, (0, np.pi))
    pairs = _evened(zeros[~is_real], count - 1)
    level, turn = product_of_sines(pairs, size)
    rest = 0.5 * np.log(np.abs(samples) + TINY) - level
    for zero in zeros[is_real].tolist():
        factor = -np.expm1(1j * (zero - w))
        magnitude = np.abs(factor)
        rest = rest - np.log(magnitude)
        level = level + np.log(magnitude)
        turn = turn * factor / magnitude
    for null in nulls:
        turn *= -np.expm1(1j * (null - w))
    level += rest
    turn *= np.exp(level - level.max() + 1j * _minimum_phase(rest - rest.mean()))
    # A product of sines lacks the delay of one sample for each pair.
    return _taps(turn, np.arange(count + len(nulls)) - len(pairs))


def _zeros_of(power: Polynomial, samples: Floats) -> tuple[Floats, Floats]:
    """The sorted angles of the zeros near the circle, and the squares of their depths, which are negative in a dip."""
    minima = _minima_of(power, samples)
    step = _stencil_steps(power, minima, len(samples))
    around = np.abs(minima[:, None] + step[:, None] * _STENCIL).ravel()
    values = power(np.minimum(around, 2 * np.pi - around)).reshape(len(minima), -1)
    out = np.empty((len(minima), 2))
    in_pieces(lambda s: near_zeros(values[s], _STENCIL, np.pi / _OVERSAMPLING, out[s]), len(out), _ZERO_WORK)
    offset, squared_depth = out.T
    angle = np.where((minima > 0) & (minima < np.pi), minima + step * offset, minima)
    kept = np.flatnonzero(np.isfinite(squared_depth) & (angle >= 0) & (angle <= np.pi))
    kept = kept[angle[kept].argsort(kind="stable")]
    kept = kept[np.diff(angle[kept], prepend=-1) > _SAME * step[kept]]
    return angle[kept], squared_depth[kept] * step[kept] ** 2


def _minima_of(power: Polynomial, samples: Floats) -> Floats:
    """About where the power has its minima. Those within a step of an end are put on it.

    Beside a band's edge the lobes are narrower than the grid. The nodes lie on those, so their values count too.
    """
    spacing = np.pi / len(samples)
    on_nodes = power.nodes.w[_is_minimum(power.values)]
    on_grid = (np.flatnonzero(_is_minimum(samples)) + 0.5) * spacing
    seen_twice = on_nodes.searchsorted(on_grid - spacing) < on_nodes.searchsorted(on_grid + spacing)
    minima = np.sort(np.append(on_nodes, on_grid[~seen_twice]))
    step = _stencil_steps(power, minima, len(samples))
    minima[minima > np.pi - step] = np.pi
    minima[minima < step] = 0
    return np.unique(minima)


def _is_minimum(values: Floats) -> Flags:
    padded = np.pad(values, 1, constant_values=np.inf)
    return (values <= padded[:-2]) & (values < padded[2:])


def _stencil_steps(power: Polynomial, w: Floats, size: int) -> Floats:
    """The grid's step, or less where the nodes show the lobes to be narrower."""
    nodes = power.nodes.w
    steps: Floats = np.minimum(np.interp(w, nodes, np.gradient(nodes)) / _OVERSAMPLING, np.pi / size)
    return steps


def _mend_dips(samples: Floats, w: Floats, angles: Floats, squared_depths: Floats, reach: float) -> None:
    """Turn the two real zeros of each dip below zero into a double one."""
    dips = squared_depths < 0
    for angle, square in zip(angles[dips].tolist(), squared_depths[dips].tolist(), strict=True):
        nearby = slice(w.searchsorted(angle - reach), w.searchsorted(angle + reach))
        samples[nearby] /= 1 + square / (w[nearby] - angle) ** 2


def _evened(zeros: Numbers, degree: int) -> Numbers:
    """With stand-ins far from the circle wherever there are none, which the cepstrum takes out again.

    Without them the product's logarithm would be as large as the degree, and so would its rounding.
    """
    spacing = 2 * np.pi / degree
    groups = [zeros]
    for start, end in itertools.pairwise([0.0, *zeros.real.tolist(), np.pi]):
        if end - start > _WIDEST_HOLE * spacing:
            angles = np.linspace(start, end, round((end - start) / spacing) + 1)[1:-1]
            groups.append(angles + 1j * _STAND_IN_DEPTH / degree)
    return np.sort(np.concatenate(groups))


def _minimum_phase(log_magnitude: Floats) -> Floats:
    """The phase that belongs to a magnitude, both at the midpoints."""
    import scipy.fft

    checkpoint()
    cepstrum = scipy.fft.dct(log_magnitude) / len(log_magnitude)
    phase: Floats = -scipy.fft.dst(np.append(cepstrum[1:], 0), 3) / 2
    return phase


def _taps(response: Numbers, times: Numbers) -> Floats:
    """The real taps at these times, from the response at the midpoints. They begin with a positive one."""
    import scipy.fft

    checkpoint()
    even, odd = scipy.fft.dct(response.real), scipy.fft.dst(response.imag)
    taps: Floats = even[np.abs(times)] - np.sign(times) * odd[np.abs(times) - 1]
    first = taps[np.argmax(np.abs(taps) > _ROUNDING * np.abs(taps).max())]
    return taps / math.copysign(2 * len(response), first)
