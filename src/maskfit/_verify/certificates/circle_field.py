"""Sums of log |2 sin| and of its derivative over many points, in O(n log n) and with a bound on their error.

The circle is cut into equal boxes, and a position is measured in those. The nearest boxes are taken directly, without
the kernel's smooth part. All else is a Taylor series in the two points' offsets within their boxes. With K_k(d) the
kernel's k-th Taylor coefficient at a distance of d boxes, and M_p(b) the sum of charge (-offset)^p in box b, the field
at an offset x in box a is

    sum_n x^n  sum_p C(n + p, n)  sum_b K_(n+p)(a - b) M_p(b).

Each inner sum is a convolution round the circle. The transforms run in extended precision where the machine has it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers, fast_size
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import checkpoint
from maskfit._verify.certificates.kernel import near_sums

_LONG = np.longdouble
_EPSILON = float(np.finfo(_LONG).eps)
_PI = np.arccos(_LONG(-1))
_POINTS_A_BOX = 12
_FEWEST_BOXES = 1024
_NEAR = 4  # boxes on either side, so that the series falls by a factor of 5 with each term
_TERMS = 24
_TRANSFORMS = 6  # roundings for each level of a convolution's three transforms, in the product of its factors' norms
_SIZES_ROUNDING = 1e-12  # of all the charge: more than a convolution in doubles can be off by
# In pairs of point and node that would take as long.
_TRANSFORM_WORK = 100  # for each box
_FAR_WORK = 20 * _TERMS  # for each point
_NEAR_WORK = 1000
NEAR_FACTORS = (2 * _NEAR + 1) * _POINTS_A_BOX


@dataclass(frozen=True, eq=False)
class Places:
    """Points of 0 to pi, each as the nearest box's centre and the offset from it."""

    box: Integers
    offset: Floats

    def __getitem__(self, which: Numbers) -> "Places":
        return Places(self.box[which], self.offset[which])

    @cached_property
    def position(self) -> Numbers:
        position: Numbers = self.box + self.offset.astype(_LONG)
        return position


class Circle:
    """For about so many points from 0 to pi, each of which also stands for its mirror image."""

    def __init__(self, count: int) -> None:
        self.boxes = fast_size(max(2 * count // _POINTS_A_BOX, _FEWEST_BOXES))

    def places(self, w: Numbers) -> Places:
        position = np.abs(w.astype(_LONG)) * (self.boxes / (2 * _PI)) % self.boxes
        position = np.minimum(position, self.boxes - position)
        box = np.rint(position)
        return Places(box.astype(np.int64), (position - box).astype(float))

    def sine(self, position: Numbers) -> Floats:
        """The sine of half the angle, with all its digits near 0 and a whole turn."""
        turned = np.where(position > self.boxes / 2, self.boxes - position, position)
        sine: Floats = np.sin((turned * (_PI / self.boxes)).astype(float))
        return sine

    @cached_property
    def _kernel(self) -> Numbers:
        """K: a row for each Taylor coefficient of log |2 sin|, at each distance; less log |distance| if it is near."""
        rate = _PI / self.boxes
        distance = np.arange(1, self.boxes // 2 + 1, dtype=_LONG)
        orders = np.arange(1, _TERMS + 1)[:, None]
        rows = np.zeros((_TERMS + 1, self.boxes), _LONG)
        ahead = rows[:, 1 : len(distance) + 1]
        ahead[0] = np.log(2 * np.sin(rate * distance))
        ahead[1:] = rate * self._cotangents(distance) / orders
        ahead[0, :_NEAR] -= np.log(distance[:_NEAR])
        ahead[1:, :_NEAR] += (-1 / distance[:_NEAR]) ** orders / orders
        # In a point's own box, the series of log(2 sin(rate x) / x) has even terms only.
        rows[:8:2, 0] = np.log(2 * rate), -(rate**2) / 6, -(rate**4) / 180, -(rate**6) / 2835
        rows[:, len(distance) + 1 :] = ahead[:, -2::-1] * (-1.0) ** np.arange(_TERMS + 1)[:, None]
        return rows

    def _cotangents(self, distance: Numbers) -> Numbers:
        """The Taylor coefficients of cot at each distance, from cot' = -(1 + cot^2)."""
        rate = _PI / self.boxes
        quarter = self.boxes // 4
        cot = np.empty((_TERMS, len(distance)), _LONG)
        cot[0, :quarter] = 1 / np.tan(rate * distance[:quarter])
        cot[0, quarter:] = np.tan(rate * (self.boxes // 2 - distance[quarter:]))
        for k in range(_TERMS - 1):
            square = np.einsum("ij,ij->j", cot[: k + 1], cot[k::-1])
            if k == 0:
                square += 1
            cot[k + 1] = -rate / (k + 1) * square
        return cot

    @cached_property
    def _kernel_spectra(self) -> Numbers:
        return _real_spectra(self._kernel)

    def field(self, sources: Places, charges: Floats, derivative: int) -> "Field":
        """Of the sorted sources and their mirror images, under the logarithm or its derivative in the position."""
        first = np.flatnonzero(np.diff(sources.box, prepend=-1))  # of each box's sources
        moments = self._moments(sources, charges, first)
        mean = moments[0].mean()  # set apart, since a transform's rounding follows the norm
        moments[0] -= mean
        series, roundings = self._convolved(moments, mean, derivative)
        fullest_box = float(np.add.reduceat(np.abs(charges), first).max()) * 2  # with its image, at an end
        tail = 4 * fullest_box * _TERMS ** (derivative - 1) / (_NEAR + 1) ** _TERMS
        error = tail + _TRANSFORMS * math.log2(self.boxes) * _EPSILON * float(roundings.sum() + abs(mean))
        return Field(self, sources, charges, series, error)

    def _moments(self, sources: Places, charges: Floats, first: Integers) -> Numbers:
        """M: a row for each power of the offset, round the whole circle."""
        moments = np.zeros((_TERMS, self.boxes), _LONG)
        term = charges.astype(_LONG)
        for order, row in enumerate(moments):
            row[sources.box[first]] = np.add.reduceat(term, first)
            row += _mirrored(row) * (-1) ** order
            term *= -sources.offset
        return moments

    def _convolved(self, moments: Numbers, mean: float, derivative: int) -> tuple[Numbers, Floats]:
        """The field's series in each box up to pi; and for each power, the norms that its rounding follows."""
        moment_spectra, kernel_spectra = _real_spectra(moments), self._kernel_spectra
        moment_norms, kernel_norms = _norms(moments), _norms(self._kernel)
        series = np.empty((_TERMS, self.boxes // 2 + 1), _LONG)
        roundings = np.zeros(_TERMS)

        def fill(powers: slice) -> None:
            for n in range(_TERMS)[powers]:
                p = np.arange(_TERMS - n)
                k = p + n + derivative
                counts = np.array([math.comb(m, n) * (m + 1) ** derivative for m in range(n, _TERMS)], _LONG)
                # An odd row's spectrum is held over j. Two of them give -1, and one leaves a j.
                signed = counts * (-1.0) ** (p * k)
                spectrum = np.einsum("i,ij,ij->j", signed, moment_spectra[: len(p)], kernel_spectra[k[0] : k[-1] + 1])
                series[n] = np.fft.irfft(spectrum * 1j ** (k[0] % 2), self.boxes)[: series.shape[1]]
                if k[0] > 0:  # otherwise the mean adds a constant, which is a factor that all products share
                    series[n] += mean * counts[0] * self._kernel[k[0]].sum()
                roundings[n] = counts @ (moment_norms[p] * kernel_norms[k]) / 2**n

        in_pieces(fill, _TERMS, _TRANSFORM_WORK * self.boxes)
        return series, roundings

    def far_sizes(self, sources: Places, charges: Floats) -> Floats:
        """For each box, a bound on the sum of the sizes of the derivative's terms that are not taken directly."""
        masses = np.bincount(sources.box, np.abs(charges), self.boxes)
        distance = np.minimum(np.arange(self.boxes), self.boxes - np.arange(self.boxes))
        spectrum = np.fft.rfft(masses + _mirrored(masses)) * np.fft.rfft(1 / np.maximum(distance - 1, _NEAR))
        sizes: Floats = np.abs(np.fft.irfft(spectrum, self.boxes)) + _SIZES_ROUNDING * masses.sum()
        return sizes


def _mirrored(by_box: Numbers) -> Numbers:
    """About box 0."""
    return np.roll(by_box[::-1], 1)


def _norms(rows: Numbers) -> Numbers:
    norms: Numbers = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return norms


def _real_spectra(rows: Numbers) -> Numbers:
    """The spectra of rows that are even and odd in turn, the odd ones over j."""
    spectra = np.empty((len(rows), rows.shape[1] // 2 + 1), _LONG)

    def fill(orders: slice) -> None:
        for order in range(len(rows))[orders]:
            spectrum = np.fft.rfft(rows[order])
            spectra[order] = spectrum.imag if order % 2 else spectrum.real

    in_pieces(fill, len(rows), _TRANSFORM_WORK * rows.shape[1])
    return spectra


class NearSums(NamedTuple):
    """At each point, over its distances d from the sources in the nearest boxes, but for those that are zero."""

    mantissa: Floats  # of the product of |d|
    exponent: Floats  # its power of two
    total: Floats  # the sum of charge / d
    size: Floats  # that of its terms' sizes


@dataclass(frozen=True, eq=False)
class Field:
    circle: Circle
    sources: Places
    charges: Floats
    series: Numbers  # a row for each power of the offset, a column a box
    error: float  # the most by which `far` is off

    def far(self, at: Places) -> Numbers:
        total = np.zeros(len(at.box), _LONG)
        offset = at.offset.astype(_LONG)

        def fill(part: slice) -> None:
            for row in self.series[::-1]:
                total[part] = total[part] * offset[part] + row[at.box[part]]

        checkpoint()
        in_pieces(fill, len(total), _FAR_WORK)
        return total

    def near(self, at: Places) -> NearSums:
        sources = self.sources
        half = self.circle.boxes // 2
        # The sources beside each end have images beyond it.
        low = np.flatnonzero(sources.box <= _NEAR)[::-1]
        high = np.flatnonzero(sources.box >= half - _NEAR)[::-1]
        box = np.concatenate((-sources.box[low], sources.box, 2 * half - sources.box[high]))
        offset = np.concatenate((-sources.offset[low], sources.offset, -sources.offset[high]))
        charges = np.concatenate((self.charges[low], self.charges, self.charges[high]))
        spans = np.column_stack((box.searchsorted(at.box - _NEAR), box.searchsorted(at.box + _NEAR, "right")))
        out = np.empty((len(spans), 4))

        def fill(part: slice) -> None:
            near_sums(at.box[part], at.offset[part], spans[part], box, offset, charges, out[part])

        in_pieces(fill, len(out), _NEAR_WORK)
        return NearSums(*out.T)
