"""The autocorrelation r[k] = sum h[i + k] conj(h[i]) for k from 0, and its spectrum R = |H|^2."""

from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, Numbers, power_of_two
from maskfit._numerics.factor.kolmogorov import spectrum_samples
from maskfit._numerics.polynomial.extrema import local_maxima
from maskfit._numerics.polynomial.series import series_at

_OVERSAMPLING = 32  # of the grid on which dips are sought
_DIP_ACCURACY = 1e-9  # of a lobe's height
_PRECISE_TERMS = 2_000_000  # that may be summed in extended precision, which is slow
_FEWEST_PRECISE_DIPS = 8


class SpectrumRange(NamedTuple):
    least: float
    least_at: float  # in rad/sample
    peak: float


def autocorrelation(h: Numbers) -> Numbers:
    return np.correlate(h, h, "full")[len(h) - 1 :]


def mismatch(h: Numbers, r: Numbers) -> float:
    """The greatest error with which these taps give r back; infinite if they are not finite."""
    return float(np.nan_to_num(np.abs(autocorrelation(h) - r).max(), nan=np.inf))


def precise_spectrum(r: Numbers, w: Floats) -> Floats:
    """R at w, summed in extended precision where the machine has it."""
    z = np.exp(-1j * w.astype(np.longdouble))
    total: Floats = (2 * np.polyval(r[::-1].astype(np.clongdouble), z).real - r[0].real).astype(float)
    return total


def spectrum_range(r: Numbers) -> SpectrumRange:
    samples = spectrum_samples(r, power_of_two(_OVERSAMPLING * len(r)))
    # A lift must be as small as it can be, so the deepest dips are measured again, with less rounding.
    w = _dips(r, samples)[: max(_FEWEST_PRECISE_DIPS, _PRECISE_TERMS // len(r))]
    values = precise_spectrum(r, w)
    least_at = (float(w[values.argmin()]) + np.pi) % (2 * np.pi) - np.pi
    if not np.iscomplexobj(r):
        least_at = abs(least_at)
    return SpectrumRange(float(values.min()), least_at, float(samples.max()))


def _dips(r: Numbers, samples: Floats) -> Floats:
    """Where the spectrum has its local minima, the deepest first."""
    both_sides = np.concatenate((r[:0:-1].conj(), r))

    def depth(w: Floats) -> Floats:
        return -series_at(both_sides, w).real[None, :]

    # The grid goes a sample past each end of the circle or, for a real r, of its upper half.
    grid = np.arange(-1, len(samples) + 1, dtype=float) * (2 * np.pi / len(samples))
    sampled = -np.concatenate((samples[-1:], samples, samples[:1]))
    if not np.iscomplexobj(r):
        count = len(samples) // 2 + 3
        grid, sampled = grid[:count], sampled[:count]
    dips = local_maxima(depth, grid, sampled[None, :], grid[[0, -1]], _DIP_ACCURACY)
    return dips.w[np.argsort(-dips.value)]
