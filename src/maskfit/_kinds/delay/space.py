"""The taps that the symmetry and the exact values leave, as an origin and directions; and the rows on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from scipy.linalg import qr, solve_triangular

from maskfit._base.arrays import Floats, Numbers
from maskfit._kinds.delay.limits import is_pinned
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.tap_cones import Directions, Squares
from maskfit._numerics.solvers.waves import Waves
from maskfit._spec.sample import Sample

REAL_AND_IMAGINARY = np.array([1, -1j])  # the factors on H whose real parts are those two

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)  # exact to rounding over one cycle
_CONSISTENT = 1e-11  # the misfit that rounding leaves in exact values that agree
_DEPENDENT = 1e-12  # the singular value under which an equality repeats the others
_EXTRA_PANELS = 5  # of the quadrature, beyond one for each cycle
_LONE_WIDTH = 0.1  # of a limit on samples that has only one side, as a share of it or of the mask's top


@dataclass(frozen=True)
class Space:
    mask: Mask
    origin: Numbers
    directions: Directions

    @classmethod
    def of(cls, mask: Mask, count: int) -> "Space | None":
        """None if the exact values contradict each other at this length."""
        equalities = list(_equalities(mask, count))
        if not (equalities or mask.circle or mask.symmetric):
            return cls(mask, np.zeros(count), Directions(count))
        each: Any = scipy.sparse.csr_array(scipy.sparse.identity(count))
        matrix = scipy.sparse.csr_array(scipy.sparse.hstack((each, 1j * each))) if mask.circle else each
        if mask.symmetric:
            free = count // 2 if mask.antisymmetric else (count + 1) // 2
            matrix = (matrix + mask.mirror_sign * matrix[::-1])[:, :free]
        directions = Directions(count, matrix)
        if not equalities:
            return cls(mask, np.zeros(count), directions)
        rows = directions.on_unknowns(np.array([row for row, _ in equalities]))
        values = np.array([value for _, value in equalities])
        origin = np.linalg.lstsq(rows, values, rcond=_DEPENDENT)[0]
        if np.abs(rows @ origin - values).max() > _CONSISTENT * max(np.abs(values).max(), 1):
            return None
        return cls(mask, directions.taps(origin), Directions(count, matrix @ _changes_that_keep(rows)))

    @property
    def count(self) -> int:
        return len(self.origin)

    @property
    def unknowns(self) -> int:
        return self.directions.unknowns

    def taps(self, x: Floats) -> Numbers:
        taps = self.origin + self.directions.taps(x)
        if self.mask.symmetric:
            taps = (taps + self.mask.mirror_sign * taps[::-1]) / 2
        for sample in self.mask.samples:
            if sample.exact and sample.of == "impulse":  # these are set outright, to be rid of rounding
                first, last = sample.range
                taps[first : last + 1] = sample.upper
                if self.mask.symmetric:
                    taps[::-1][first : last + 1] = (sample.upper or 0.0) * self.mask.mirror_sign
        return taps

    def at_origin(self, waves: Waves) -> Floats:
        """What the rows give where the unknowns are zero."""
        return waves.times(self.origin) if self.origin.any() else np.zeros(waves.factors.shape[:2])

    def energy(self) -> Squares:
        """The one that is minimised."""
        mask = self.mask
        parts = []
        for band in (band for band in mask.bands if band.goal == "energy"):
            cycles = (band.end - band.start) * (self.count + abs(mask.spec.delay or 0)) / (2 * np.pi)
            edges = np.union1d(
                np.linspace(band.start, band.end, int(cycles) + _EXTRA_PANELS), mask.axis.to_radians(band.knots)
            )
            half = np.diff(edges)[:, None] / 2
            w = (edges[:-1, None] + half * (1 + _NODES)).ravel()
            target = (band.gain(w) if band.gain else 0.0) * mask.direction(band, w, self.count)
            parts.append((w, np.sqrt((half * _WEIGHTS).ravel() * band.weight(w) / np.pi), target))
        w, roots, target = map(np.concatenate, zip(*parts, strict=True))
        waves = Waves(w, roots[:, None, None] * REAL_AND_IMAGINARY[:, None], self.count)
        targets = roots[:, None] * np.column_stack((target.real, target.imag))
        return Squares(waves, targets - self.at_origin(waves), self.directions)


def _changes_that_keep(rows: Floats) -> scipy.sparse.csr_array:
    """As columns: each unknown that stays free, with what the others must do to keep the rows' values."""
    triangle, order = qr(rows, mode="r", pivoting=True, check_finite=False)
    sizes = np.abs(triangle.diagonal())
    rank = int(np.count_nonzero(sizes > _DEPENDENT * sizes.max(initial=0)))
    following = -solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:], check_finite=False)
    changes = scipy.sparse.vstack((scipy.sparse.csr_array(following), scipy.sparse.identity(len(order) - rank)))
    return scipy.sparse.csr_array(changes)[np.argsort(order)]


@dataclass(frozen=True)
class SampleRows:
    """rows @ taps <= limits. A row of a lower limit is negated."""

    rows: Floats
    limits: Floats
    scales: Floats
    names: list[tuple[int, int, int]]  # the limit's number, the index and the side

    @classmethod
    def of(cls, mask: Mask, count: int) -> "SampleRows":
        rows, limits, scales, names = [], [], [], []
        for number, sample in enumerate(mask.samples, 1):
            # A tap beyond the end is zero, and needs a row only if the limit rules that out.
            indices = [i for i in sample.indices(count) if sample.of == "step" or i < count or sample.excludes_zero]
            for side, limit in ((-1, sample.lower), (1, sample.upper)):
                if limit is None or sample.exact:
                    continue
                for index in indices:
                    rows.append(side * _row(sample, index, count))
                    limits.append(side * limit)
                    scales.append(_scale(mask, sample))
                    names.append((number, index, side))
        return cls(np.reshape(rows, (-1, count)), np.array(limits), np.array(scales), names)


def _row(own: Sample, index: int, count: int) -> Floats:
    return (np.arange(count) == index if own.of == "impulse" else np.arange(count) <= index).astype(float)


def _scale(mask: Mask, own: Sample) -> float:
    """A range that zero nearly ends, as an undershoot's does, is only as wide as that end for the margin."""
    ends = [abs(limit) for limit in (own.lower, own.upper) if limit is not None]
    width = (own.upper - own.lower) / 2 if own.lower is not None and own.upper is not None else np.inf
    return float(min(width, max(min(ends), _LONE_WIDTH**2 * mask.top), _LONE_WIDTH * max(*ends, mask.top)))


def _equalities(mask: Mask, count: int) -> Iterator[tuple[Numbers, float]]:
    """Each is Re(row @ taps) = value."""
    for own in (own for own in mask.samples if own.exact):
        yield from ((_row(own, index, count), own.upper or 0.0) for index in own.indices(count))
    for band in filter(is_pinned, mask.bands):
        level = band.upper if band.exact else band.gain
        w = np.array([band.start])
        value = (level.highest if level else 0.0) * mask.direction(band, w, count)[0]
        waves = np.exp(-1j * band.start * np.arange(count))
        yield from ((waves, value.real), (-1j * waves, value.imag))
