"""Minimum-phase taps from their power response."""

from collections.abc import Iterator

import numpy as np

from maskfit._arrays import Numbers, power_of_two
from maskfit._factor.kolmogorov import kolmogorov, spectrum_samples
from maskfit._factor.roots import inner_zeros, taps_from_zeros
from maskfit._polynomial.barycentric import Polynomial
from maskfit._polynomial.series import coefficients_of, series_at
from maskfit._solvers.problem import Problem

_SHALLOW = 1e-6  # a power response that stays above this share of its peak has no zero very near the circle
_MATCHED = 1e-11


def minimum_taps(problem: Problem, power: Polynomial, method: str) -> Numbers:
    """The shortest minimum-phase taps whose power response is Q P."""
    w = power.nodes.w
    wanted = power.values * problem.factor(w)
    weight = np.maximum(wanted, 0) ** 2
    best, best_error = np.ones(1), np.inf
    for taps in _candidates(problem, power, method):
        found = np.abs(series_at(taps, w)) ** 2
        scale = float(weight @ wanted) / float(weight @ found)
        error = float(np.abs(scale * found - wanted).max() / wanted.max())
        if error < best_error:
            best, best_error = taps * np.sqrt(scale), error
        if error < _MATCHED:
            break
    return best


def _candidates(problem: Problem, power: Polynomial, method: str) -> Iterator[Numbers]:
    """Factors up to a gain, the likeliest first."""
    real, size = not problem.circle, len(power.nodes) - (power.spare is not None)
    count = size if real else (size + 1) // 2
    nulls = np.exp(1j * np.array(problem.nulls))

    def with_nulls(taps: Numbers) -> Numbers:
        return np.convolve(taps, taps_from_zeros(nulls, real)) if len(nulls) else taps

    shallow = power.values.min() > _SHALLOW * power.values.max()
    if method not in ("auto", "roots"):
        from maskfit._factor.spectral import factor_unchecked

        r = coefficients_of(power, 2 * count - 1, 1 if real else None)[count - 1 :]
        yield with_nulls(factor_unchecked(r.real if real else r, method))
        return
    if method == "auto" and shallow:
        # A smooth response has zeros far from the circle, which rounding hides but the cepstrum does not need.
        r = coefficients_of(power, 2 * count - 1, 1 if real else None)
        for oversampling in (32, 512):
            samples = spectrum_samples(r[count - 1 :], min(power_of_two(oversampling * max(count, 32)), 1 << 22))
            if samples.min() > 0:
                yield with_nulls(kolmogorov(samples, count, real))
    yield taps_from_zeros(np.concatenate((inner_zeros(power), nulls)), real)
