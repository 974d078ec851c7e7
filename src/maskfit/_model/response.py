"""The frequency response H of finished coefficients, with a bound on the curvature of its power R = |H|^2.

The verifier rests on this, so it uses no fast-math and no solver code. For taps h[n], with time t = n - middle counted
from their centre and a grid of step d, the response within half a step of the grid point k is the Taylor series

    H(d (k + x)) = exp(-j middle d x) sum_m x^m (-j)^m FFT(h (t d)^m / m!)[k],

so a dozen FFTs give H and its derivatives at any frequency, to rounding.
"""

import math
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers, fast_size

_TURN = 2 * math.pi
_OVERSAMPLING = 8  # grid points round the circle for each tap
_LEAST_LENGTH = 8  # taps; a shorter filter has the grid of one so long
_TERMS = 12  # within half a step of the grid, the twelfth term of the Taylor series is under 1e-17 of the first
_LEAST_POINTS = 32  # inside a range, however narrow, where the grid is an even one

_ROUNDINGS = 4  # of a section's coefficients, and of the frequency itself
_EVEN_POINTS = 129  # over a range, beside those that crowd round the sections' roots
_ROOT_STEP = 0.2  # between those, as a share of their distance from the root
_LEAST_DEPTH = 1e-7  # a root that is nearer to the circle has the points of one so far from it
_PLACES = 12  # decimals, to which those points are rounded so that twins merge


class TaylorTable(NamedTuple):
    series: Numbers  # a row for each order, and a column for each grid point
    size: int  # the number of grid points round the circle
    step: float  # between them, in radians


def density_for(length: float) -> float:
    """The grid points a radian that show every lobe of so many taps."""
    return _OVERSAMPLING * max(length, _LEAST_LENGTH) / _TURN


def even_grid(start: float, end: float, density: float) -> Floats:
    """Evenly spaced points strictly inside the range, at least so many a radian."""
    count = int((end - start) * density) + _LEAST_POINTS
    return np.linspace(start, end, count + 2)[1:-1]


class Response(Protocol):
    density: float  # grid points a radian, where they can be too many to hold at once; otherwise 0

    def value(self, w: Floats) -> Numbers:
        """H itself."""

    def magnitude(self, w: Floats) -> Floats: ...

    def signs(self, w: Floats, antisymmetric: bool) -> Floats:
        """The signs of the amplitude, if the phase is linear."""
        return np.ones(len(w))

    @property
    def table(self) -> TaylorTable | None:
        """Its Taylor series, if it is held as such."""
        return None

    def rough_peak(self) -> float:
        """The greatest magnitude on a grid, as a scale for tolerances."""

    def rounding_at(self, null: float) -> float:
        """What rounding the coefficients, or the frequency, can leave at a null, beyond a share of the peak."""

    def log_derivative(self, w: Floats) -> Numbers:
        """H'/H: the real part is the slope of log|H|, and minus the imaginary part is the group delay."""

    def grid(self, start: float, end: float) -> Floats:
        """Points strictly inside the range, close enough together to show every lobe."""

    def curvature(self, w: Floats) -> Floats | None:
        """A bound on |R''| between the grid points on either side of w, if one is known."""


class FirResponse(Response):
    """H as a Taylor series about each point of an oversampled FFT grid."""

    density = 0.0

    def __init__(self, taps: Numbers) -> None:
        self._size = fast_size(_OVERSAMPLING * max(len(taps), _LEAST_LENGTH))
        self._step = _TURN / self._size
        # Time counts from the middle, which halves the series' reach and leaves the magnitude alone.
        self._middle = (len(taps) - 1) / 2
        time = (np.arange(len(taps)) - self._middle) * self._step
        moments = np.empty((_TERMS, len(taps)), taps.dtype)
        moments[0] = taps
        for order in range(1, _TERMS):
            moments[order] = moments[order - 1] * time / order
        if np.iscomplexobj(taps):
            self._series = np.fft.fft(moments, self._size, out=np.empty((_TERMS, self._size), complex))
        else:
            self._series = np.fft.rfft(moments, self._size, out=np.empty((_TERMS, self._size // 2 + 1), complex))
        powers_of_minus_j = np.array([1, -1j, -1, 1j])
        self._series *= powers_of_minus_j[np.arange(_TERMS) % 4, None]

    @property
    def table(self) -> TaylorTable:
        return TaylorTable(self._series, self._size, self._step)

    def _locate(self, w: Floats) -> tuple[Numbers, Floats]:
        """The nearest grid point to each frequency, and the offset from there in steps."""
        position = w / self._step
        nearest = np.rint(position)
        return nearest.astype(np.int64) % self._size, position - nearest

    def _sum(self, series: Numbers, w: Floats) -> Numbers:
        """The series at each frequency, by Horner's rule."""
        cell, offset = self._locate(w)
        offset = offset.astype(complex)
        total: Numbers = series[-1].take(cell)
        for row in series[-2::-1]:
            total *= offset
            total += row.take(cell)
        return total

    def value(self, w: Floats) -> Numbers:
        _, offset = self._locate(w)
        turned: Numbers = self._sum(self._series, w) * np.exp(-1j * self._middle * self._step * offset)
        return turned

    def magnitude(self, w: Floats) -> Floats:
        return np.abs(self._sum(self._series, w))

    def signs(self, w: Floats, antisymmetric: bool) -> Floats:
        centred = self._sum(self._series, w) * np.exp(1j * self._middle * self._step * np.rint(w / self._step))
        amplitude = centred.imag if antisymmetric else centred.real
        return np.where(amplitude < 0, -1.0, 1.0)

    def rough_peak(self) -> float:
        return float(np.abs(self._series[0]).max())

    def rounding_at(self, null: float) -> float:
        """The slope there, times the rounding in placing the frequency on the grid."""
        slope = float(np.abs(self._sum(self._derivative, np.array([null])))[0])
        return slope * 2 * EPSILON * abs(null)

    @cached_property
    def _derivative(self) -> Numbers:
        return self._series[1:] * (np.arange(1, _TERMS)[:, None] / self._step)

    def log_derivative(self, w: Floats) -> Numbers:
        with np.errstate(all="ignore"):
            return self._sum(self._derivative, w) / self._sum(self._series, w) - 1j * self._middle

    def grid(self, start: float, end: float) -> Floats:
        points = np.arange(math.floor(start / self._step), math.ceil(end / self._step) + 1, dtype=float) * self._step
        return points[(points > start) & (points < end)]

    @cached_property
    def _curvatures(self) -> Floats:
        """For each grid point, a bound on |R''| within half a step: the sum of the sizes of its series' terms."""
        real, imag = self._series.real.copy(), self._series.imag.copy()
        total = np.zeros(real.shape[1])
        for order in range(2, _TERMS):
            # R's coefficient of this order is the convolution of H's with their conjugates.
            term = np.einsum("ij,ij->j", real[: order + 1], real[order::-1])
            term += np.einsum("ij,ij->j", imag[: order + 1], imag[order::-1])
            total += np.abs(term) * (order * (order - 1) * 0.5 ** (order - 2))
        return total / self._step**2

    def curvature(self, w: Floats) -> Floats | None:
        left = np.floor(w / self._step).astype(np.int64) % self._size
        right = (left + 1) % self._size
        return np.maximum(self._curvatures.take(left, mode="clip"), self._curvatures.take(right, mode="clip"))


class IirResponse(Response):
    """H of second-order sections, expanded about 0 or pi, where the terms of a narrow filter's sections cancel.

    A numerator or a denominator c0 + c1 / z + c2 / z^2, times z, is c1 + (c0 + c2) cos w + j (c0 - c2) sin w. The real
    part is written with sin^2(w/2) or cos^2(w/2), so that only the sums of the coefficients need extended precision.
    """

    density = 0.0

    def __init__(self, sos: Floats) -> None:
        self._sos = sos.astype(np.longdouble)
        self._roots = np.concatenate([np.roots(half) for section in sos for half in (section[:3], section[3:])])

    def _halves(self, w: Floats) -> tuple[Numbers, Numbers]:
        """The sections' numerators and denominators in turn, each times z, and the derivatives of those."""
        first, middle, last = self._sos.reshape(-1, 3).T[:, :, None]
        at_zero = (first + middle + last).astype(float)
        at_nyquist = (middle - first - last).astype(float)
        outer = (first + last).astype(float)
        skew = (first - last).astype(float)
        low = w < np.pi / 2
        small = np.where(low, np.sin(w / 2), np.cos(w / 2)) ** 2
        real = np.where(low, at_zero - 2 * outer * small, at_nyquist + 2 * outer * small)
        sine = np.sin(w)
        return real + 1j * skew * sine, 1j * skew * np.cos(w) - outer * sine

    def value(self, w: Floats) -> Numbers:
        halves, _ = self._halves(w)
        return _product_of_ratios(halves)

    def magnitude(self, w: Floats) -> Floats:
        halves, _ = self._halves(w)
        return _product_of_ratios(np.abs(halves))

    def rough_peak(self) -> float:
        return float(self.magnitude(np.append(self.grid(0, np.pi), [0, np.pi])).max())

    def rounding_at(self, null: float) -> float:
        """Each numerator is known to a few roundings of its coefficients, and a pole nearby magnifies that."""
        halves, _ = self._halves(np.array([null]))
        numerators = np.abs(halves[::2, 0])
        denominators = np.abs(halves[1::2, 0])
        errors = _ROUNDINGS * EPSILON * np.abs(self._sos[:, :3]).sum(axis=1).astype(float)
        if not (numerators <= errors).any():  # no section has a zero there
            return 0.0
        with np.errstate(all="ignore"):
            return float(np.prod(np.maximum(numerators, errors) / denominators))

    def log_derivative(self, w: Floats) -> Numbers:
        values, derivatives = self._halves(w)
        with np.errstate(all="ignore"):
            rates = derivatives / values
            total: Numbers = (rates[::2] - rates[1::2]).sum(axis=0)
        return total

    def grid(self, start: float, end: float) -> Floats:
        # The response can change only on the scale of the distance to the nearest pole or zero.
        groups = [np.linspace(start, end, _EVEN_POINTS)]
        for root in self._roots[self._roots.imag >= 0]:
            depth = max(abs(1 - abs(root)), _LEAST_DEPTH)
            reach = math.asinh(np.pi / depth)
            groups.append(abs(np.angle(root)) + depth * np.sinh(np.arange(-reach, reach, _ROOT_STEP)))
        points = np.unique(np.concatenate(groups).round(_PLACES))
        hair = 10.0**-_PLACES
        return points[(points > start + hair) & (points < end - hair)]

    def curvature(self, w: Floats) -> Floats | None:
        return None


class TwoPassResponse(Response):
    """|H|^2, which is what a pass forwards and a pass backwards leave."""

    density = 0.0

    def __init__(self, one_pass: Response) -> None:
        self._one_pass = one_pass

    def value(self, w: Floats) -> Numbers:
        return self.magnitude(w).astype(complex)

    def magnitude(self, w: Floats) -> Floats:
        return self._one_pass.magnitude(w) ** 2

    def rough_peak(self) -> float:
        return self._one_pass.rough_peak() ** 2

    def rounding_at(self, null: float) -> float:
        return self._one_pass.rounding_at(null) ** 2

    def log_derivative(self, w: Floats) -> Numbers:
        slopes: Floats = 2 * self._one_pass.log_derivative(w).real
        return slopes.astype(complex)

    def grid(self, start: float, end: float) -> Floats:
        return self._one_pass.grid(start, end)

    def curvature(self, w: Floats) -> Floats | None:
        return None


def _product_of_ratios(halves: Numbers) -> Numbers:
    """Over the sections, whose numerators and denominators are the rows in turn."""
    with np.errstate(all="ignore"):
        product: Numbers = (halves[::2] / halves[1::2]).prod(axis=0)
    return product
