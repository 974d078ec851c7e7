"""The mask in the plane: each band as a region of the square from -pi to pi, and the curves that can bound it.

A point is (w1, w2), along the first and the second axis of the taps. The response is the same at (-w1, -w2), so of each
pair of opposite curves one is enough.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._model.mask import Mask

ON_THE_EDGE = 1e-12  # a point that is so little outside a region counts as inside
_DISTANCES = {"circle": np.hypot, "diamond": np.add, "square": np.maximum}  # from the origin, by a band's shape


@dataclass(frozen=True)
class Curve:
    """A straight line, or with a `bend` an arc that turns to the left. Its parameter is the length along it."""

    start: complex  # w1 + j w2
    heading: complex  # of unit size
    length: float
    bend: float = 0.0  # one over the radius

    @classmethod
    def line(cls, start: complex, end: complex) -> "Curve":
        return cls(start, (end - start) / abs(end - start) if end != start else 1, abs(end - start))

    def at(self, along: Floats) -> np.ndarray:
        way = (np.exp(1j * self.bend * along) - 1) / (1j * self.bend) if self.bend else along  # heading east from 0
        points: np.ndarray = self.start + self.heading * way
        return points

    def steps(self, density: float) -> Floats:
        """Lengths along it, from end to end, with so many in a length of pi."""
        return np.linspace(0, self.length, math.ceil(density * self.length / math.pi) + 1)

    def tangent(self, along: Floats) -> np.ndarray:
        return np.asarray(self.heading * np.exp(1j * self.bend * along))


def _contour(shape: str, size: float) -> list[Curve]:
    """One half of it."""
    if size == 0:
        return [Curve.line(0, 0)]
    if shape == "circle":
        return [Curve(size, 1j, math.pi * size, 1 / size)]
    first, second, third = (1, 1j, -1) if shape == "diamond" else (1 - 1j, 1 + 1j, -1 + 1j)
    return [Curve.line(size * first, size * second), Curve.line(size * second, size * third)]


BORDER = _contour("square", math.pi)


class Region(Protocol):
    def depth(self, points: np.ndarray) -> Floats:
        """Positive inside and negative outside. It changes no faster than the point moves."""

    def curves(self) -> list[Curve]:
        """Its edges lie on these and on the border."""


def room_at(region: Region, points: np.ndarray) -> Floats:
    """The depth within both the region and the square."""
    room: Floats = np.minimum(region.depth(points), np.pi - np.maximum(np.abs(points.real), np.abs(points.imag)))
    return room


def contains(region: Region, points: np.ndarray) -> np.ndarray:
    return room_at(region, points) >= -ON_THE_EDGE


def grid_over(region: Region, shape: tuple[int, ...], density: float) -> np.ndarray:
    """For taps of this shape: so many points a tap from 0 to pi, and twice as many on the edges."""
    first, second = (math.ceil(density * count) + 1 for count in shape)
    inside = np.linspace(-np.pi, np.pi, 2 * first + 1)[:, None] + 1j * np.linspace(0, np.pi, second + 1)
    edges = (curve.at(curve.steps(2 * max(first, second))) for curve in region.curves())
    points = np.concatenate((inside.ravel(), *edges))
    kept: np.ndarray = points[contains(region, points)]
    return kept


@dataclass(frozen=True)
class Ring:
    shape: str
    start: float
    end: float
    sector: tuple[float, float] | None  # in degrees: its middle, from 0 to 180, and half of its width

    def depth(self, points: np.ndarray) -> Floats:
        distance = _DISTANCES[self.shape](np.abs(points.real), np.abs(points.imag))
        depth: Floats = self.end - distance
        if self.start:
            depth = np.minimum(depth, distance - self.start)
        if self.shape == "diamond":  # along a diagonal its distance grows faster than the point moves
            depth = depth / math.sqrt(2)
        if self.sector:
            middle, half_width = self.sector
            off = np.abs((np.angle(points, deg=True) - middle + 90) % 180 - 90)
            depth = np.minimum(depth, np.abs(points) * np.sin(np.radians(half_width - off)))
        return depth

    def curves(self) -> list[Curve]:
        sizes = {self.start, self.end} if self.start else {self.end}
        in_reach = [size for size in sorted(sizes) if size <= 2 * math.pi]
        curves = [curve for size in in_reach for curve in _contour(self.shape, size)]
        if self.sector:
            middle, half_width = self.sector
            for side in (middle - half_width, middle + half_width):
                curves.append(Curve.line(0, math.pi * math.sqrt(2) * complex(np.exp(1j * math.radians(side)))))
        return curves


@dataclass(frozen=True)
class Outside:
    rings: Sequence[Ring]

    def depth(self, points: np.ndarray) -> Floats:
        depth: Floats = -np.max([np.full(points.shape, -np.inf), *(ring.depth(points) for ring in self.rings)], axis=0)
        return depth

    def curves(self) -> list[Curve]:
        return list(dict.fromkeys(curve for ring in self.rings for curve in ring.curves()))


def rings_of(mask: Mask) -> list[Ring]:
    """One for each band."""
    rings = []
    for band, stated in zip(mask.bands, mask.spec.bands, strict=False):
        low, high = stated.angle or (0.0, 180.0)
        sector = ((low + high) / 2 % 180, (high - low) / 2) if high - low < 180 else None
        rings.append(Ring(stated.shape, band.start, band.end, sector))
    points = [Ring("circle", band.start, band.end, None) for band in mask.bands[len(rings) :]]
    return rings + points


def gaps_of(mask: Mask) -> Outside:
    return Outside([ring for ring, band in zip(rings_of(mask), mask.bands, strict=True) if band.limits_above])
