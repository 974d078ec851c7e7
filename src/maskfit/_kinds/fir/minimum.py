"""Minimum-phase taps from their power response."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import EPSILON, TINY, Floats, Numbers, power_of_two
from maskfit._numerics.factor.deflation import deflated_factor
from maskfit._numerics.factor.kolmogorov import kolmogorov, spectrum_samples
from maskfit._numerics.factor.roots import inner_zeros, taps_from_zeros, zeros_and_dips
from maskfit._numerics.polynomial.barycentric import ManyNodes, Polynomial
from maskfit._numerics.polynomial.series import coefficients_of, series_at
from maskfit._numerics.solvers.problem import Problem
from maskfit._spec.kinds import MAX_FACTORED_TAPS

_SHALLOW = 1e-6  # a power response that stays above this share of its peak has no zero very near the circle
_LIFTS = 2  # times that dips below zero are filled, since one may only grow shallower
_OVERSAMPLINGS = 32, 512  # of the cepstrum, in points for each tap: the second for zeros that are nearer to the circle
_LEAST_TAPS, _MOST_POINTS = 32, 1 << 22  # that the number of those points goes by
_BESIDE_A_DIP = 0.03  # of the nodes' spacing: where the curvature of a dip is taken
_MATCHED = 5.0  # times the error allowed: beyond this, more work is worth trying
_MATCHED_IF_LONG = 20.0  # where that work takes a time that follows n^2. It is under half of the backoff.


def minimum_taps(problem: Problem, power: Polynomial, method: str, room: Floats) -> Numbers:
    """The shortest minimum-phase taps whose power response is Q P, within `room` at the nodes if rounding allows."""
    w = power.nodes.w
    factor = problem.factor(w)
    wanted = np.maximum(power.values * factor, 0)
    # Taps that are off by a rounding of their peak change the power by twice its root times that, and by its square.
    allowed = room + 8 * EPSILON * np.sqrt(len(w) * wanted.max() * wanted) + 100 * EPSILON**2 * wanted.max()
    matched = _MATCHED_IF_LONG if isinstance(power.nodes, ManyNodes) else _MATCHED
    best = np.ones(1)
    least = np.inf
    for taps, factored in _candidates(problem, power, method, allowed / factor):
        found = np.abs(series_at(taps, w)) ** 2
        wanted = np.maximum(factored.values * factor, 0)
        trust = (wanted / allowed) ** 2 / np.maximum(wanted, TINY)
        gain = float(trust @ wanted) / float(trust @ found)
        miss = replace(power, values=(wanted - gain * found) / factor).consistent(allowed / factor)
        error = float(np.abs(miss.values * factor / allowed).max())
        if error < least:
            best, least = taps * np.sqrt(gain), error
        if least < matched:
            break
    return best


def _candidates(problem: Problem, power: Polynomial, method: str, room: Floats) -> Iterator[tuple[Numbers, Polynomial]]:
    """Factors up to a gain, the likeliest first, each with the polynomial that it is a factor of."""
    real = not problem.circle
    count = power.size if real else (power.size + 1) // 2
    nulls = np.exp(1j * np.array(problem.nulls))

    def with_nulls(taps: Numbers) -> Numbers:
        return np.convolve(taps, taps_from_zeros(nulls, real)) if len(nulls) else taps

    def lags() -> Numbers:
        return coefficients_of(power, 2 * count - 1, 1 if real else None)[count - 1 :]

    shallow = power.values.min() > _SHALLOW * power.values.max()
    if method not in ("auto", "roots"):
        from maskfit._numerics.factor.spectral import factor_unchecked

        r = lags()
        yield with_nulls(factor_unchecked(r.real if real else r, method)), power
        return
    if method == "auto" and isinstance(power.nodes, ManyNodes):
        yield deflated_factor(power, problem.nulls), power
        if count <= MAX_FACTORED_TAPS:
            yield from _by_precise_roots(power, nulls, room)
        return
    if method == "auto" and shallow:
        # A smooth response has zeros far from the circle, which rounding hides but the cepstrum does not need.
        r = lags()
        for oversampling in _OVERSAMPLINGS:
            samples = spectrum_samples(r, min(power_of_two(oversampling * max(count, _LEAST_TAPS)), _MOST_POINTS))
            if samples.min() > 0:
                yield with_nulls(kolmogorov(samples, count, real)), power
    yield taps_from_zeros(np.concatenate((inner_zeros(power), nulls)), real), power
    yield from _by_precise_roots(power, nulls, room)


def _by_precise_roots(power: Polynomial, nulls: Numbers, room: Floats) -> Iterator[tuple[Numbers, Polynomial]]:
    for _ in range(1 + _LIFTS):
        zeros, dips = zeros_and_dips(power, room)
        yield taps_from_zeros(np.concatenate((zeros, nulls)), not power.nodes.circle), power
        if not len(dips):
            return
        power, room = _lifted(power, dips, room)


def _lifted(power: Polynomial, dips: Floats, room: Floats) -> tuple[Polynomial, Floats]:
    """Without its dips below zero, each filled from the node on it, or else from the one with most room.

    Beside a very flat passband, rounding hides such a dip in a gap from the solver. To merge its two zeros would tilt
    the whole response by more than that passband's ripple.
    """
    middle = dips.mean(axis=1)
    half = np.diff(dips)[:, 0] / 2
    step = np.maximum(_BESIDE_A_DIP * np.pi / len(power.nodes), 10 * half)
    depth = np.abs(power(middle - step) + power(middle + step)) / 2 * (half / step) ** 2  # of a parabola
    basis = power.nodes.basis(middle)
    each = np.arange(len(dips))
    nearest = np.cos(middle[:, None] - power.nodes.w).argmax(axis=1)
    node = np.where(basis[each, nearest] > 0.5, nearest, (np.abs(basis) * room).argmax(axis=1))
    values = power.values.copy()
    np.add.at(values, node, 2 * depth / basis[each, node])
    kept = np.isin(np.arange(len(room)), node)  # a spare value's misfit must not be shared out to these
    return replace(power, values=values), np.where(kept, 0.0, room)
