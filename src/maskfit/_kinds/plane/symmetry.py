"""The taps that share the mask's symmetry. The mean of a filter's mirror images is as good, so they lose nothing."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._model.filters.plane import offsets
from maskfit._model.mask import Mask
from maskfit._model.regions import Ring, rings_of

_ON_THE_EDGE = 1e-6  # degrees: a point that is so little outside a wedge counts as inside


class _Move(NamedTuple):
    """It takes z = w1 + j w2 to turn x z, or to turn x its conjugate."""

    turn: complex  # 1, or j for a quarter
    conjugates: bool


# With z to -z these are the square's symmetries.
_IDENTITY = _Move(1, conjugates=False)
_MIRROR = _Move(1, conjugates=True)
_TRANSPOSE = _Move(1j, conjugates=True)
_QUARTER = _Move(1j, conjugates=False)


def _moved(points: Numbers, move: _Move) -> Numbers:
    return move.turn * (points.conj() if move.conjugates else points)


@dataclass(frozen=True)
class Symmetry:
    shape: tuple[int, ...]
    moves: tuple[_Move, ...]

    @classmethod
    def of(cls, mask: Mask, shape: tuple[int, ...]) -> "Symmetry":
        stated = [band.model_copy(update={"angle": None}) for band in mask.spec.bands]

        def bands(move: _Move) -> set[object]:
            return {(band, _turned(ring, move)) for band, ring in zip(stated, rings_of(mask), strict=False)}

        moves = (_MIRROR, _TRANSPOSE, _QUARTER) if shape[0] == shape[1] else (_MIRROR,)
        return cls(shape, tuple(move for move in moves if bands(move) == bands(_IDENTITY)))

    def images(self, points: Numbers) -> Numbers:
        """A row for the points themselves, and one for each move."""
        return np.array([points, *(_moved(points, move) for move in self.moves)])

    def covers(self, points: Numbers) -> Numbers:
        """Whether each point lies in one wedge whose images fill the plane."""
        start = 45 if self.moves == (_TRANSPOSE,) else 0
        width = 180 / (1 + len(self.moves))  # two moves imply the third
        inside: Numbers = (np.angle(points, deg=True) - start + _ON_THE_EDGE) % 180 <= width + 2 * _ON_THE_EDGE
        return inside

    @cached_property
    def orbits(self) -> Integers:
        """For each tap, the number of the unknown that it equals. The centre tap's is the last."""
        images = self.images(offsets(self.shape[0])[:, None] + 1j * offsets(self.shape[1]))
        labels = -np.abs(images.real * self.shape[1] + images.imag).max(axis=0)
        return np.unique(labels, return_inverse=True)[1].reshape(self.shape)

    @property
    def unknowns(self) -> int:
        return int(self.orbits.max()) + 1

    def free_changes(self, keeping_origin: bool) -> Floats:
        """As columns, the changes that the unknowns may make. The centre tap can keep the gain at the origin."""
        free = np.eye(self.unknowns)
        if not keeping_origin:
            return free
        free[-1] = -self.rows(np.zeros(1))[0]
        return free[:, :-1]

    def products(self, sums: Floats) -> Floats:
        """For each pair of unknowns, the sum over some points of the product of their amplitudes.

        `sums` has that of cos(p.d) over those points p, for each difference d between two taps.
        """
        mirrored, differences, counts = self._places
        evened = sums.ravel()[mirrored].mean(axis=0).ravel()
        products: Floats = evened[differences].mean(axis=0) * np.outer(counts, counts)
        return products

    @cached_property
    def _places(self) -> tuple[Integers, Integers, Integers]:
        """Places in the table of differences, and the number of each unknown's taps.

        The first are those of each difference's images. The second are those of the differences between one tap of an
        unknown and each image of a tap of another.
        """
        up, across = (count - 1 for count in self.shape)

        def place(differences: Numbers) -> Integers:
            return np.asarray(np.rint((differences.real + up) * (2 * across + 1) + differences.imag + across), np.int64)

        _, first, counts = np.unique(self.orbits, return_index=True, return_counts=True)
        taps = (offsets(self.shape[0])[:, None] + 1j * offsets(self.shape[1])).ravel()[first]
        images = np.vstack((self.images(taps), -self.images(taps)))
        every = np.arange(-up, up + 1)[:, None] + 1j * np.arange(-across, across + 1)
        return place(self.images(every)), place(taps[:, None] - images[:, None]), counts

    @property
    def is_mirrored(self) -> bool:
        """Whether the amplitude is the same at minus either frequency."""
        return _MIRROR in self.moves

    def rows(self, points: Numbers) -> Floats:
        """The amplitude of each unknown, at each point."""
        first = np.outer(points.real, offsets(self.shape[0]))
        second = np.outer(points.imag, offsets(self.shape[1]))
        waves = np.cos(first)[:, :, None] * np.cos(second)[:, None]
        if not self.is_mirrored:
            waves -= np.sin(first)[:, :, None] * np.sin(second)[:, None]
        size = self.orbits.size
        gather = scipy.sparse.csr_array((np.ones(size), (np.arange(size), self.orbits.ravel())))
        return np.asarray(waves.reshape(len(points), size) @ gather)


def _turned(ring: Ring, move: _Move) -> Ring:
    if ring.sector is None:
        return ring
    middle, half_width = ring.sector
    if move.conjugates:
        middle = -middle
    if move.turn != 1:
        middle += 90
    return replace(ring, sector=(round(middle % 180, 9) % 180, round(half_width, 9)))
