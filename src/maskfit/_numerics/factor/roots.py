"""Spectral factorisation by the zeros.

The zeros of R come in pairs z and 1/conj(z), and the minimum-phase factor takes the inner one of each. They are found
on the barycentric form, and multiplied out on the unit circle only: expanding the product into coefficients would
lose everything below its largest partial sum.
"""

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._numerics.polynomial import kernels
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.polynomial.precise import circle_zeros, interval_zeros
from maskfit._numerics.polynomial.zeros import improved, zeros_of


def inner_zeros(power: Polynomial, room: Floats | None = None) -> Numbers:
    """The zeros of the minimum-phase factor of a power response. A slight dip below zero becomes a double zero.

    Each zero is off by rounding over the flattest band's ripple. Given each node's `room` for error, they are finished
    in double-double arithmetic, which a ripple under about 1e-6 needs.
    """
    return zeros_and_dips(power, room)[0]


def zeros_and_dips(power: Polynomial, room: Floats | None = None) -> tuple[Numbers, Floats]:
    """The same zeros, and for each dip that became a double zero a row of the angles at which it begins and ends."""
    if len(power.without_spare().nodes) == 1:
        return np.empty(0, complex), np.empty((0, 2))
    return _circle_zeros(power, room) if power.nodes.circle else _interval_zeros(power, room)


def _interval_zeros(power: Polynomial, room: Floats | None) -> tuple[Numbers, Floats]:
    # In sin^2(w/2) the zeros near w = 0 keep their digits; those nearer pi are finished in cos^2(w/2).
    lean = power.without_spare()
    (sines, cosines), terms = lean.nodes.coordinates, lean.nodes.weights * lean.values
    u = zeros_of(sines, terms)
    if room is None:
        upper = u.real > 0.5
        u[upper] = improved(1 - u + 1e-17j, np.flatnonzero(upper & (np.abs(1 - u) < 0.01)), cosines, terms)[upper]
    else:
        u, upper = interval_zeros(u, power, room)
    side = np.where(upper, -1.0, 1.0)
    crossing = _on_axis(np.where(upper, 1 - u, u)) & (u.real > 0)
    angles = np.sort(2 * np.arcsin(np.sqrt(u.real[crossing])) * side[crossing] + np.pi * upper[crossing])
    u, side = u[~crossing], side[~crossing]
    root = 2 * np.sqrt(u) * np.sqrt(u - 1)
    outer = np.where(np.abs(1 - 2 * u + root) > np.abs(1 - 2 * u - root), 1 - 2 * u + root, 1 - 2 * u - root)
    # Each crossing pairs with its neighbour or, if R is negative at an end, moves to that end.
    ends = []
    if len(angles) % 2 or (len(angles) and (power(np.array([0.0, np.pi])) < 0).all()):
        if len(angles) % 2 == 0 or angles[0] < np.pi - angles[-1]:
            angles, ends = angles[1:], [1.0]
        if len(angles) % 2:
            angles, ends = angles[:-1], [*ends, -1.0]
    double = np.exp(0.5j * (angles[::2] + angles[1::2]))
    return np.concatenate((side / outer, double, double.conj(), ends)), angles.reshape(-1, 2)


def _on_axis(zeros: Numbers) -> Numbers:
    """Which zeros of a real polynomial are real: those nearer to their own mirror image than to any other zero's."""
    order = np.argsort(zeros.real)
    ranked = zeros[order]
    nearest = np.full(len(zeros), np.inf)
    for step in range(1, min(4, len(zeros))):
        gap = np.abs(ranked[step:] - ranked[:-step].conj())
        nearest[step:] = np.minimum(nearest[step:], gap)
        nearest[:-step] = np.minimum(nearest[:-step], gap)
    real = np.empty(len(zeros), bool)
    real[order] = 2 * np.abs(ranked.imag) <= nearest
    return real


def _circle_zeros(power: Polynomial, room: Floats | None) -> tuple[Numbers, Floats]:
    # With y = tan((w - origin)/2), R is a real polynomial in y times a power of a cosine. Infinity goes at R's peak.
    w = power.nodes.w
    ring = np.sort(w)
    middles = ring + np.diff(ring, append=ring[0] + 2 * np.pi) / 2
    origin = middles[power(middles).argmax()] + np.pi
    half = (w - origin) / 2
    y = zeros_of(np.tan(half), power.nodes.weights * power.values / np.cos(half))
    if room is not None:
        y = circle_zeros(y, np.tan(half), power.values)
    real = _on_axis(y)
    crossing = np.sort(y.real[real])
    double = (crossing[:-1:2] + crossing[1::2]) / 2
    rest = y[~real]
    y = np.concatenate((rest[np.argsort(-rest.imag)[: len(w) // 2 - len(double)]], double))
    zeros: Numbers = np.exp(1j * origin) * (1 + 1j * y) / (1 - 1j * y)
    return zeros, origin + 2 * np.arctan(crossing[: 2 * len(double)]).reshape(-1, 2)


def taps_from_zeros(zeros: Numbers, real: bool) -> Numbers:
    """The coefficients of prod (1 - zero/z), up to a positive factor."""
    count = len(zeros) + 1
    taps = np.fft.fft(kernels.product_on_circle(zeros, count))[::-1] / count
    return taps.real.copy() if real else taps.copy()
