"""The highest amplitude in a region, by branch and bound, with a bound on whatever lies between the samples.

It is reached at a stationary point inside the region, or on an edge. So the square is cut into cells and each edge into
pieces. Taylor's expansion about the middle bounds each, and those that might still beat the best sample are halved.
The expansion has its own terms up to the sixth order, and for the rest a bound that holds everywhere.
"""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers
from maskfit._base.progress import charge, checkpoint
from maskfit._model.filters.plane import offsets
from maskfit._model.regions import BORDER, Curve, Region, contains, room_at

_ORDER = 6
_CLOSE = 1e-10  # of the value: a cell that cannot beat the best by more is given up
_SMALLEST = 1e-13
_MOST_CELLS = 200_000  # as on a ridge that is exactly level. Their bound then stands as it is.
_AT_ONCE = 4096


@dataclass
class Highest:
    value: float = -math.inf  # of the best sample; it stays so if the region is empty
    point: complex = 0
    bound: float = -math.inf


def highest(taps: Floats, region: Region) -> Highest:
    """Of the amplitude of taps that are symmetric about their centre."""
    search = _Search(taps, region)
    for curve in (*region.curves(), *BORDER):
        search.along(curve)
    search.inside()
    return search.best


def _parabola(slope: Floats, bend: Floats, reach: float) -> Floats:
    """The most of slope x + bend x^2 / 2, for |x| <= reach."""
    x = np.where(bend < 0, np.minimum(np.abs(slope) / np.where(bend < 0, -bend, 1), reach), reach)
    most: Floats = np.abs(slope) * x + bend * x * x / 2
    return most


class _Search:
    def __init__(self, taps: Floats, region: Region) -> None:
        self._region, self.best, self._count = region, Highest(), 2 * max(taps.shape)
        self._offsets = rows, columns = offsets(len(taps)), offsets(taps.shape[1])
        first, self._second = ((-1j * own[:, None]) ** np.arange(_ORDER + 1) for own in self._offsets)
        self._weighted = (first[:, :, None] * taps[:, None]).reshape(len(taps), -1)
        self._beyond = float((np.abs(taps) * np.hypot(rows[:, None], columns) ** (_ORDER + 1)).sum())
        self._rounding = 4 * EPSILON * float(np.abs(taps).sum())

    def _derivatives(self, points: Numbers) -> Floats:
        """By point, and by their order along each axis."""
        parts = []
        for own in np.array_split(points, len(points) // _AT_ONCE + 1):
            checkpoint()
            charge(8 * len(own) * self._weighted.size)
            rows, columns = (
                np.exp(-1j * w[:, None] * k) for w, k in zip((own.real, own.imag), self._offsets, strict=True)
            )
            summed = (rows @ self._weighted).reshape(len(own), _ORDER + 1, len(self._second)) * columns[:, None]
            parts.append(
                (summed.reshape(-1, len(self._second)) @ self._second).real.reshape(-1, _ORDER + 1, _ORDER + 1)
            )
        return np.concatenate(parts)

    def _most(self, table: Floats, order: int, reach: float) -> Floats:
        """That the derivative of this order can be, in any direction and within reach of each point."""
        most = self._beyond * reach ** (_ORDER + 1 - order) / math.factorial(_ORDER + 1 - order) + 0 * table[:, 0, 0]
        for k in range(order, _ORDER + 1):
            size = np.sqrt(sum(math.comb(k, j) * table[:, j, k - j] ** 2 for j in range(k + 1)))
            most += size * reach ** (k - order) / math.factorial(k - order)
        return most

    def _undecided(self, points: Numbers, values: Floats, bounds: Floats, reach: float) -> Numbers:
        """Take note of the samples, and of the bounds that are final. The others are still to be halved."""
        best, samples = self.best, np.where(contains(self._region, points), values, -np.inf)
        if samples.max(initial=-np.inf) > best.value:
            best.value, best.point = float(samples.max()), complex(points[samples.argmax()])
        level = best.value + _CLOSE * abs(best.value) + self._rounding if best.value > -math.inf else -math.inf
        undecided: Numbers = (bounds > level) & (reach > _SMALLEST and len(points) < _MOST_CELLS)
        best.bound = max(best.bound, best.value, float(bounds[~undecided].max(initial=-np.inf)))
        return undecided

    def along(self, curve: Curve) -> None:
        count = math.ceil(self._count * curve.length / math.pi) + 1
        reach, bend = curve.length / count / 2, curve.bend
        along = (2 * np.arange(count) + 1) * reach
        while len(along := along[room_at(self._region, curve.at(along)) >= -reach - 10 * _SMALLEST]):
            table, heading = self._derivatives(points := curve.at(along)), curve.tangent(along)
            turned, x, y = (table[:, 1, 0] + 1j * table[:, 0, 1]) / heading, heading.real, heading.imag
            second = table[:, 2, 0] * x * x + 2 * table[:, 1, 1] * x * y + table[:, 0, 2] * y * y + bend * turned.imag
            third = sum(factor * self._most(table, k, reach) for k, factor in ((3, 1), (2, 3 * bend), (1, bend**2)))
            bounds = table[:, 0, 0] + _parabola(turned.real, second, reach) + third * reach**3 / 6
            along, reach = along[self._undecided(points, table[:, 0, 0], bounds, reach)], reach / 2
            along = np.concatenate((along - reach, along + reach))

    def inside(self) -> None:
        half = math.pi / self._count / 2
        across = (2 * np.arange(-self._count, self._count) + 1) * half
        points = (across[:, None] + 1j * across[self._count :]).ravel()
        while len(points := points[room_at(self._region, points) >= -(reach := half * math.sqrt(2))]):
            table = self._derivatives(points)
            mean, spread = (
                (table[:, 2, 0] + table[:, 0, 2]) / 2,
                (table[:, 2, 0] - table[:, 0, 2]) / 2 + 1j * table[:, 1, 1],
            )
            slope = (table[:, 1, 0] + 1j * table[:, 0, 1]) * np.exp(-0.5j * np.angle(spread))  # on the principal axes
            rise = _parabola(slope.real, mean + abs(spread), reach) + _parabola(slope.imag, mean - abs(spread), reach)
            bounds = table[:, 0, 0] + rise + self._most(table, 3, reach) * reach**3 / 6
            bounds[np.abs(slope) > self._most(table, 2, reach) * reach + self._rounding * self._count] = -np.inf
            points, half = points[self._undecided(points, table[:, 0, 0], bounds, reach)], half / 2
            points = (points[:, None] + half * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])).ravel()
