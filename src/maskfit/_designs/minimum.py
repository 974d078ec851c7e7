"""Minimum-phase taps from their power response."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._arrays import EPSILON, Floats, Numbers, power_of_two
from maskfit._factor.kolmogorov import kolmogorov, spectrum_samples
from maskfit._factor.roots import inner_zeros, taps_from_zeros
from maskfit._polynomial.barycentric import Polynomial
from maskfit._polynomial.series import coefficients_of, series_at
from maskfit._solvers.problem import Problem

_SHALLOW = 1e-6  # a power response that stays above this share of its peak has no zero very near the circle
_MATCHED = 20.0  # times the error allowed: beyond this, more work is worth trying
_POLISHES = 10


def minimum_taps(problem: Problem, power: Polynomial, method: str, room: Floats) -> Numbers:
    """The shortest minimum-phase taps whose power response is Q P, within `room` at the nodes if rounding allows."""
    w, factor = power.nodes.w, problem.factor(power.nodes.w)
    wanted = np.maximum(power.values * factor, 0)
    allowed = room + 4 * EPSILON * np.sqrt(wanted.max() * wanted) + 100 * EPSILON**2 * wanted.max()

    def judged(taps: Numbers) -> tuple[float, Numbers, Polynomial]:
        miss = replace(power, values=(wanted - np.abs(series_at(taps, w)) ** 2) / factor).consistent(allowed / factor)
        return float(np.nan_to_num(np.abs(miss.values * factor / allowed).max(), nan=np.inf)), taps, miss

    best, least = np.ones(1), np.inf
    for taps in _candidates(problem, power, method):
        gain = float(wanted**2 @ wanted) / float(wanted**2 @ np.abs(series_at(taps, w)) ** 2)
        (error, taps, miss), oversampling = judged(taps * np.sqrt(gain)), 3
        for _ in range(_POLISHES if method in ("auto", "roots") else 0):
            if error < 1 or oversampling > (50 if error > _MATCHED else 3):
                break
            found = judged(_polished(problem, taps, miss, oversampling))
            oversampling *= 1 if found[0] < error / 2 else 4
            error, taps, miss = found if found[0] < error else (error, taps, miss)
        best, least = (taps, error) if error < least else (best, least)
        if least < 10 * _MATCHED:
            break
    return best


def _polished(problem: Problem, taps: Numbers, miss: Polynomial, oversampling: int) -> Numbers:
    """A Newton step: H grows by the causal part of miss / |H|^2.

    The zeros that shape a very flat passband are found only to rounding over its ripple. They lie well off the circle,
    so their error is a smooth factor, which a short transform takes out.
    """
    size = power_of_two(oversampling * max(len(taps), 64))
    w = (np.arange(size) + 0.5) * (2 * np.pi / size)  # half a step along, away from the usual nulls
    turn = np.exp(-1j * np.pi * np.arange(size) / size)
    response = np.fft.fft(taps * turn[: len(taps)], size)
    own = w if problem.circle else w[: size // 2]
    change = miss(own) * problem.factor(own)
    change = change if problem.circle else np.concatenate((change, change[::-1]))
    cepstrum = np.fft.ifft((change / (np.abs(response) ** 2 + 1e-300)).clip(-0.5, 0.5))
    cepstrum[0] /= 2
    cepstrum[size // 2 :] = 0
    step = (np.fft.ifft(response * np.fft.fft(cepstrum)) / turn)[: len(taps)]
    return taps + (step if problem.circle else step.real)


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
