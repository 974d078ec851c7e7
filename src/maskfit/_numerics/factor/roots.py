"""Spectral factorisation by the zeros.

The zeros of R come in pairs z and 1/conj(z), and the minimum-phase factor takes the inner one of each. They are found
on the barycentric form, and multiplied out on the unit circle only: expanding the product into coefficients would
lose everything below its largest partial sum.
"""

import numpy as np

from maskfit._base.arrays import Flags, Floats, Numbers
from maskfit._numerics.polynomial import kernels
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.polynomial.precise import OFF_THE_AXIS, circle_zeros, interval_zeros
from maskfit._numerics.polynomial.zeros import improved, zeros_of

_NEAR_PI = 0.01  # in cos^2(w/2): zeros within this are finished in that variable
_NEIGHBOURS = 3  # on either side by real part, among which a zero's conjugate is sought


def inner_zeros(power: Polynomial, room: Floats | None = None) -> Numbers:
    """The zeros of the minimum-phase factor of a power response. A slight dip below zero becomes a double zero.

    Each zero is off by rounding over the flattest band's ripple. Given each node's `room` for error, they are finished
    in double-double arithmetic, which a ripple under about 1e-6 needs.
    """
    zeros, _ = zeros_and_dips(power, room)
    return zeros


def zeros_and_dips(power: Polynomial, room: Floats | None = None) -> tuple[Numbers, Floats]:
    """The same zeros, and for each dip that became a double zero a row of the angles at which it begins and ends."""
    if len(power.without_spare().nodes) == 1:
        return np.empty(0, complex), np.empty((0, 2))
    return _on_the_circle(power, room) if power.nodes.circle else _on_the_interval(power, room)


def _on_the_interval(power: Polynomial, room: Floats | None) -> tuple[Numbers, Floats]:
    u, from_pi = _zeros_in_squares(power, room)
    side = np.where(from_pi, -1.0, 1.0)
    crosses = _on_axis(np.where(from_pi, 1 - u, u)) & (u.real > 0)  # R changes its sign there
    from_the_end = 2 * np.arcsin(np.sqrt(u.real[crosses]))
    crossings = np.sort(np.where(from_pi[crosses], np.pi - from_the_end, from_the_end))
    dips, at_the_ends = _paired(power, crossings)
    double = np.exp(0.5j * (dips[:, 0] + dips[:, 1]))
    inner = side[~crosses] / _outer_zeros(u[~crosses])
    return np.concatenate((inner, double, double.conj(), at_the_ends)), dips


def _zeros_in_squares(power: Polynomial, room: Floats | None) -> tuple[Numbers, Flags]:
    """R's zeros in sin^2(w/2), where those near 0 keep their digits; those flagged, nearer pi, are in cos^2(w/2)."""
    lean = power.without_spare()
    sines, cosines = lean.nodes.coordinates
    terms = lean.nodes.weights * lean.values
    u = zeros_of(sines, terms)
    if room is not None:
        return interval_zeros(u, power, room)
    from_pi = u.real > 0.5
    near_pi = np.flatnonzero(from_pi & (np.abs(1 - u) < _NEAR_PI))
    u[from_pi] = improved(1 - u + OFF_THE_AXIS, near_pi, cosines, terms)[from_pi]
    return u, from_pi


def _outer_zeros(u: Numbers) -> Numbers:
    """Of the two z with (z + 1/z) / 2 = 1 - 2u, the larger, in which nothing cancels."""
    cosine: Numbers = 1 - 2 * u
    root: Numbers = 2 * np.sqrt(u) * np.sqrt(u - 1)
    return np.where(np.abs(cosine + root) > np.abs(cosine - root), cosine + root, cosine - root)


def _paired(power: Polynomial, crossings: Floats) -> tuple[Floats, list[float]]:
    """Each crossing pairs with its neighbour or, if R is negative at an end, moves to that end, as z = 1 or -1."""
    if len(crossings) % 2:
        if crossings[0] < np.pi - crossings[-1]:
            return crossings[1:].reshape(-1, 2), [1.0]
        return crossings[:-1].reshape(-1, 2), [-1.0]
    if len(crossings) and (power(np.array([0.0, np.pi])) < 0).all():
        return crossings[1:-1].reshape(-1, 2), [1.0, -1.0]
    return crossings.reshape(-1, 2), []


def _on_axis(zeros: Numbers) -> Flags:
    """Which zeros of a real polynomial are real: those nearer to their own mirror image than to any other zero's."""
    order = np.argsort(zeros.real)
    ranked = zeros[order]
    nearest = np.full(len(zeros), np.inf)
    for step in range(1, min(_NEIGHBOURS + 1, len(zeros))):
        gap = np.abs(ranked[step:] - ranked[:-step].conj())
        nearest[step:] = np.minimum(nearest[step:], gap)
        nearest[:-step] = np.minimum(nearest[:-step], gap)
    real = np.empty(len(zeros), bool)
    real[order] = 2 * np.abs(ranked.imag) <= nearest
    return real


def _on_the_circle(power: Polynomial, room: Floats | None) -> tuple[Numbers, Floats]:
    """With y = tan((w - origin)/2), R is a real polynomial in y times a power of a cosine."""
    w = power.nodes.w
    ring = np.sort(w)
    middles = ring + np.diff(ring, append=ring[0] + 2 * np.pi) / 2
    origin = middles[power(middles).argmax()] + np.pi  # so that y is infinite at R's peak, far from any zero
    half = (w - origin) / 2
    y = zeros_of(np.tan(half), power.nodes.weights * power.values / np.cos(half))
    if room is not None:
        y = circle_zeros(y, np.tan(half), power.values)
    real = _on_axis(y)
    crossings = np.sort(y.real[real])
    dips = crossings[: len(crossings) // 2 * 2].reshape(-1, 2)
    double = (dips[:, 0] + dips[:, 1]) / 2
    off_axis = y[~real]
    inner = off_axis[np.argsort(-off_axis.imag)[: len(w) // 2 - len(double)]]  # the upper half plane is the disc
    y = np.concatenate((inner, double))
    zeros: Numbers = np.exp(1j * origin) * (1 + 1j * y) / (1 - 1j * y)
    return zeros, origin + 2 * np.arctan(dips)


def taps_from_zeros(zeros: Numbers, real: bool) -> Numbers:
    """The coefficients of prod (1 - zero/z), up to a positive factor."""
    count = len(zeros) + 1
    taps = np.fft.fft(kernels.product_on_circle(zeros, count))[::-1] / count
    return taps.real.copy() if real else taps.copy()
