"""The frequency response of finished coefficients, with a bound on its curvature. No fast-math, no solver code."""

import math
from functools import cached_property
from typing import Protocol

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers, fast_size

_OVERSAMPLING = 8
_TERMS = 12  # within half a step of the grid, the twelfth term of the Taylor series is under 1e-17 of the first
_ROUNDINGS = 4  # of a section's coefficients, and of the frequency itself
_TURN = 2 * math.pi


class Response(Protocol):
    density: float  # grid points a radian, where they can be too many to hold at once; otherwise 0

    def value(self, w: Floats) -> Numbers:
        """H itself."""

    def magnitude(self, w: Floats) -> Floats: ...

    def signs(self, w: Floats, antisymmetric: bool) -> Floats:
        """Of the amplitude, if the phase is linear."""
        return np.ones(len(w))

    @property
    def table(self) -> tuple[Numbers, int, float] | None:
        """If it is held as Taylor series: those, a row for each order; their number round the circle; their step."""
        return None

    def rough_peak(self) -> float: ...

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
        self._real = not np.iscomplexobj(taps)
        self._size = fast_size(_OVERSAMPLING * max(len(taps), 8))
        self._step = _TURN / self._size
        # Time counts from the middle, which halves the series' reach and leaves the magnitude alone.
        self._middle = (len(taps) - 1) / 2
        time = (np.arange(len(taps)) - self._middle) * self._step
        transform = np.fft.rfft if self._real else np.fft.fft
        self._series = np.empty((_TERMS, self._size // 2 + 1 if self._real else self._size), complex)
        moments = np.empty((_TERMS, len(taps)), taps.dtype)
        moments[0] = taps
        for order in range(1, _TERMS):
            moments[order] = moments[order - 1] * time / order
        transform(moments, self._size, out=self._series)
        self._series *= np.array([1, -1j, -1, 1j])[np.arange(_TERMS) % 4, None]

    @property
    def table(self) -> tuple[Numbers, int, float]:
        return self._series, self._size, self._step

    def _locate(self, w: Floats) -> tuple[Numbers, Floats]:
        position = w / self._step
        nearest = np.rint(position)
        return nearest.astype(np.int64) % self._size, position - nearest

    def _sum(self, series: Numbers, w: Floats) -> Numbers:
        cell, offset = self._locate(w)
        offset = offset.astype(complex)
        total: Numbers = series[-1].take(cell)
        for row in series[-2::-1]:
            total *= offset
            total += row.take(cell)
        return total

    def value(self, w: Floats) -> Numbers:
        turned: Numbers = self._sum(self._series, w) * np.exp(-1j * self._middle * self._step * self._locate(w)[1])
        return turned

    def magnitude(self, w: Floats) -> Floats:
        return np.abs(self._sum(self._series, w))

    def signs(self, w: Floats, antisymmetric: bool) -> Floats:
        centred = self._sum(self._series, w) * np.exp(1j * self._middle * self._step * np.rint(w / self._step))
        return np.where((centred.imag if antisymmetric else centred.real) < 0, -1.0, 1.0)

    def rough_peak(self) -> float:
        return float(np.abs(self._series[0]).max())

    def rounding_at(self, null: float) -> float:
        """The slope there, times the rounding in placing the frequency on the grid."""
        return float(np.abs(self._sum(self._derivative, np.array([null])))[0]) * 2 * EPSILON * abs(null)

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
    def _bends(self) -> Floats:
        """For each grid point, a bound on |R''| within half a step: the sum of the sizes of its series' terms."""
        real, imag = self._series.real.copy(), self._series.imag.copy()
        total = np.zeros(real.shape[1])
        for order in range(2, _TERMS):
            term = np.einsum("ij,ij->j", real[: order + 1], real[order::-1])
            term += np.einsum("ij,ij->j", imag[: order + 1], imag[order::-1])
            total += np.abs(term) * (order * (order - 1) * 0.5 ** (order - 2))
        return total / self._step**2

    def curvature(self, w: Floats) -> Floats | None:
        left = np.floor(w / self._step).astype(np.int64) % self._size
        right = (left + 1) % self._size
        return np.maximum(self._bends.take(left, mode="clip"), self._bends.take(right, mode="clip"))


class IirResponse(Response):
    """H of second-order sections, expanded about 0 or pi, where the terms of a narrow filter's sections cancel."""

    density = 0.0

    def __init__(self, sos: Floats) -> None:
        self._sos = sos.astype(np.longdouble)
        self._roots = np.concatenate([np.roots(half) for section in sos for half in (section[:3], section[3:])])

    def _halves(self, w: Floats) -> tuple[Numbers, Numbers]:
        """The sections' numerators and denominators, each times z, and the derivatives of those."""
        first, middle, last = self._sos.reshape(-1, 3).T[:, :, None]
        low = w < np.pi / 2
        small = np.where(low, np.sin(w / 2), np.cos(w / 2)) ** 2
        outer, sine = (first + last).astype(float), np.sin(w)
        at_zero, at_nyquist = (first + middle + last).astype(float), (middle - first - last).astype(float)
        real = np.where(low, at_zero - 2 * outer * small, at_nyquist + 2 * outer * small)
        skew = (first - last).astype(float)
        return real + 1j * skew * sine, 1j * skew * np.cos(w) - outer * sine

    def value(self, w: Floats) -> Numbers:
        halves = self._halves(w)[0]
        with np.errstate(all="ignore"):
            product: Numbers = (halves[::2] / halves[1::2]).prod(axis=0)
        return product

    def magnitude(self, w: Floats) -> Floats:
        halves = np.abs(self._halves(w)[0])
        with np.errstate(all="ignore"):
            product: Floats = (halves[::2] / halves[1::2]).prod(axis=0)
        return product

    def rough_peak(self) -> float:
        return float(self.magnitude(np.append(self.grid(0, np.pi), [0, np.pi])).max())

    def rounding_at(self, null: float) -> float:
        """Each numerator is known to a few roundings of its coefficients, and a pole nearby magnifies that."""
        halves = np.abs(self._halves(np.array([null]))[0][:, 0])
        errors = _ROUNDINGS * EPSILON * np.abs(self._sos[:, :3]).sum(axis=1).astype(float)
        with np.errstate(all="ignore"):
            return float(np.prod(np.maximum(halves[::2], errors) / halves[1::2])) * bool((halves[::2] <= errors).any())

    def log_derivative(self, w: Floats) -> Numbers:
        values, derivatives = self._halves(w)
        with np.errstate(all="ignore"):
            rates = derivatives / values
            total: Numbers = (rates[::2] - rates[1::2]).sum(axis=0)
        return total

    def grid(self, start: float, end: float) -> Floats:
        # The response can change only on the scale of the distance to the nearest pole or zero.
        groups = [np.linspace(start, end, 129)]
        for root in self._roots[self._roots.imag >= 0]:
            depth = max(abs(1 - abs(root)), 1e-7)
            reach = math.asinh(np.pi / depth)
            groups.append(abs(np.angle(root)) + depth * np.sinh(np.arange(-reach, reach, 0.2)))
        points = np.unique(np.concatenate(groups).round(12))
        return points[(points > start + 1e-12) & (points < end - 1e-12)]

    def curvature(self, w: Floats) -> Floats | None:
        return None
