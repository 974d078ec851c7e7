"""Sums of log |2 sin| and of its derivative over many points, in O(n log n) and with a bound on their error.

The circle is cut into equal boxes, and a position is measured in those. The nearest boxes are taken directly, without
the kernel's smooth part. All else is a Taylor series in the two points' offsets within their boxes, and each of its
terms is a convolution round the circle. The transforms run in extended precision where the machine has it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers, fast_size
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import checkpoint
from maskfit._verify.certificates.kernel import near_sums

_LONG = np.longdouble
_EPSILON = float(np.finfo(_LONG).eps)
_PI = np.arccos(_LONG(-1))
_POINTS_A_BOX = 12
_NEAR = 4  # boxes on either side, so that the series falls by a factor of 5 with each term
_TERMS = 24
_TRANSFORMS = 6  # roundings for each level of a convolution's three transforms, in the product of its factors' norms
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
        self.boxes = fast_size(max(2 * count // _POINTS_A_BOX, 1024))

    def places(self, w: Numbers) -> Places:
        position = np.abs(w.astype(_LONG)) * (self.boxes / (2 * _PI)) % self.boxes
        position = np.minimum(position, self.boxes - position)
        box = np.rint(position)
        return Places(box.astype(np.int64), (position - box).astype(float))

    def sine(self, position: Numbers) -> Floats:
        """Of half the angle, with all its digits near 0 and a whole turn."""
        turned = np.where(position > self.boxes / 2, self.boxes - position, position)
        sine: Floats = np.sin((turned * (_PI / self.boxes)).astype(float))
        return sine

    @cached_property
    def _kernel(self) -> Numbers:
        """A row for each Taylor coefficient of log |2 sin|, at each distance; less log |distance| if that is near."""
        rate, distance = _PI / self.boxes, np.arange(1, self.boxes // 2 + 1, dtype=_LONG)
        cot = np.empty((_TERMS, len(distance)), _LONG)
        cot[0] = np.tan(rate * (self.boxes // 2 - distance))
        cot[0, : self.boxes // 4] = 1 / np.tan(rate * distance[: self.boxes // 4])
        for k in range(_TERMS - 1):  # cot' = -(1 + cot^2)
            cot[k + 1] = -rate / (k + 1) * (np.einsum("ij,ij->j", cot[: k + 1], cot[k::-1]) + (k == 0))
        orders, rows = np.arange(1, _TERMS + 1)[:, None], np.zeros((_TERMS + 1, self.boxes), _LONG)
        half = rows[:, 1 : len(distance) + 1]
        half[0], half[1:] = np.log(2 * np.sin(rate * distance)), rate * cot / orders
        half[0, :_NEAR] -= np.log(distance[:_NEAR])
        half[1:, :_NEAR] += (-1 / distance[:_NEAR]) ** orders / orders
        rows[:8:2, 0] = np.log(2 * rate), -(rate**2) / 6, -(rate**4) / 180, -(rate**6) / 2835
        rows[:, len(distance) + 1 :] = half[:, -2::-1] * (-1.0) ** np.arange(_TERMS + 1)[:, None]
        return rows

    @cached_property
    def _spectra(self) -> Numbers:
        """An even row has a real spectrum, and an odd one an imaginary one."""
        return _real_parts(self._kernel)

    def field(self, sources: Places, charges: Floats, derivative: int) -> "Field":
        """Of the sorted sources and their mirror images, under the logarithm or its derivative in the position."""
        first = np.flatnonzero(np.diff(sources.box, prepend=-1))
        moments, term = np.zeros((_TERMS, self.boxes), _LONG), charges.astype(_LONG)
        for order, row in enumerate(moments):
            row[sources.box[first]] = np.add.reduceat(term, first)
            row += np.roll(row[::-1], 1) * (-1) ** order
            term *= -sources.offset
        mean = moments[0].mean()  # set apart, since a transform's rounding follows the norm
        moments[0] -= mean
        own, kernel = _real_parts(moments), self._spectra
        norms = [np.sqrt(np.einsum("ij,ij->i", rows, rows)) for rows in (moments, self._kernel)]
        series, rounding = np.empty((_TERMS, self.boxes // 2 + 1), _LONG), np.zeros(_TERMS)

        def fill(orders: slice) -> None:
            for order in range(_TERMS)[orders]:
                p, k = np.arange(_TERMS - order), np.arange(order, _TERMS) + derivative
                counts = np.array([math.comb(n, order) * (n + 1) ** derivative for n in range(order, _TERMS)], _LONG)
                spectrum = np.einsum("i,ij,ij->j", counts * (-1.0) ** (p * k), own[: len(p)], kernel[k[0] : k[-1] + 1])
                series[order] = np.fft.irfft(spectrum * 1j ** (k[0] % 2), self.boxes)[: series.shape[1]]
                series[order] += mean * counts[0] * self._kernel[k[0]].sum() * (k[0] > 0)  # or a common factor
                rounding[order] = counts @ (norms[0][p] * norms[1][k]) / 2**order

        in_pieces(fill, _TERMS, 100 * self.boxes)
        crowded = float(np.add.reduceat(np.abs(charges), first).max()) * 2
        tail = 4 * crowded * _TERMS ** (derivative - 1) / (_NEAR + 1) ** _TERMS
        error = tail + _TRANSFORMS * math.log2(self.boxes) * _EPSILON * float(rounding.sum() + abs(mean))
        return Field(self, sources, charges, series, error)

    def far_sizes(self, sources: Places, charges: Floats) -> Floats:
        """For each box, a bound on the sum of the sizes of the derivative's terms that are not taken directly."""
        masses = np.bincount(sources.box, np.abs(charges), self.boxes)
        distance = np.minimum(np.arange(self.boxes), self.boxes - np.arange(self.boxes))
        spectrum = np.fft.rfft(masses + np.roll(masses[::-1], 1)) * np.fft.rfft(1 / np.maximum(distance - 1, _NEAR))
        sizes: Floats = np.abs(np.fft.irfft(spectrum, self.boxes)) + 1e-12 * masses.sum()  # over their own rounding
        return sizes


def _real_parts(rows: Numbers) -> Numbers:
    """The spectra of rows that are even and odd in turn, the odd ones over j."""
    spectra = np.empty((len(rows), rows.shape[1] // 2 + 1), _LONG)

    def fill(orders: slice) -> None:
        for order in range(len(rows))[orders]:
            spectrum = np.fft.rfft(rows[order])
            spectra[order] = spectrum.imag if order % 2 else spectrum.real

    in_pieces(fill, len(rows), 100 * rows.shape[1])
    return spectra


@dataclass(frozen=True, eq=False)
class Field:
    circle: Circle
    sources: Places
    charges: Floats
    series: Numbers  # a row for each power of the offset, a column a box
    error: float  # the most by which `far` is off

    def far(self, at: Places) -> Numbers:
        total, offset = np.zeros(len(at.box), _LONG), at.offset.astype(_LONG)

        def fill(part: slice) -> None:
            for row in self.series[::-1]:
                total[part] = total[part] * offset[part] + row[at.box[part]]

        checkpoint()
        in_pieces(fill, len(total), 20 * _TERMS)
        return total

    def near(self, at: Places) -> Floats:
        """The rows of `near_sums`."""
        own, half = self.sources, self.circle.boxes // 2
        low, high = (np.flatnonzero(flags)[::-1] for flags in (own.box <= _NEAR, own.box >= half - _NEAR))
        box = np.concatenate((-own.box[low], own.box, 2 * half - own.box[high]))
        offset = np.concatenate((-own.offset[low], own.offset, -own.offset[high]))
        charges = np.concatenate((self.charges[low], self.charges, self.charges[high]))
        spans = np.column_stack((box.searchsorted(at.box - _NEAR), box.searchsorted(at.box + _NEAR, "right")))
        out = np.empty((len(spans), 4))
        in_pieces(lambda s: near_sums(at.box[s], at.offset[s], spans[s], box, offset, charges, out[s]), len(out), 1000)
        return out.T
