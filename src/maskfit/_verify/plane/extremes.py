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
from maskfit._model.filters.plane import Plane, offsets
from maskfit._model.regions import BORDER, Curve, Region, contains, grid_over, room_at

_ORDER = 6
_CLOSE = 1e-10  # of the value: a cell that cannot beat the best by more is given up
_SMALLEST = 1e-13  # reach of a cell
_MOST_CELLS = 200_000  # as on a ridge that is exactly level. Their bound then stands as it is.
_AT_ONCE = 4096
_ROUGH_DENSITY = 0.5  # points a tap from 0 to pi, which tell the sign that is likely to be higher
_QUARTERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])  # from the middle of a cell to those of its parts


@dataclass
class Highest:
    value: float = -math.inf  # of the best sample; it stays so if the region is empty
    point: complex = 0
    bound: float = -math.inf


def highest_of_both_signs(taps: Floats, region: Region) -> tuple[Highest, Highest]:
    """Of the amplitude of taps that are symmetric about their centre, and of minus that; the higher first.

    Once both signs reach zero the least magnitude is known, and the lower one matters only if it could be the higher
    after all. That spares following a null along its whole line, which every binomial blur has.
    """
    samples = Plane(taps).at_points(grid_over(region, taps.shape, _ROUGH_DENSITY)).real
    if samples.max(initial=0) < -samples.min(initial=0):
        taps = -taps
    first = _highest(taps, region, -math.inf)
    second = _highest(-taps, region, first.value)
    return (second, first) if second.value > first.value else (first, second)


def _highest(taps: Floats, region: Region, other_sign: float) -> Highest:
    search = _Search(taps, region, other_sign)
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
    def __init__(self, taps: Floats, region: Region, other_sign: float) -> None:
        self.best = Highest()
        self._other_sign = other_sign  # the highest of minus this amplitude
        self._region = region
        self._count = 2 * max(taps.shape)  # of the first cells, from 0 to pi
        self._rows = offsets(taps.shape[0])
        self._columns = offsets(taps.shape[1])
        # Each derivative along an axis multiplies a tap by -j times its offset there.
        orders = np.arange(_ORDER + 1)
        row_factors = (-1j * self._rows[:, None]) ** orders
        self._column_factors = (-1j * self._columns[:, None]) ** orders
        self._weighted = (row_factors[:, :, None] * taps[:, None]).reshape(len(taps), -1)
        distances = np.hypot(self._rows[:, None], self._columns)
        self._beyond = float((np.abs(taps) * distances ** (_ORDER + 1)).sum())  # bounds the next derivative everywhere
        self._rounding = 4 * EPSILON * float(np.abs(taps).sum())

    def _derivatives(self, points: Numbers) -> Floats:
        """By point, and by their order along each axis."""
        parts = []
        width = len(self._columns)
        for own in np.array_split(points, len(points) // _AT_ONCE + 1):
            checkpoint()
            charge(8 * len(own) * self._weighted.size)
            row_waves = np.exp(-1j * own.real[:, None] * self._rows)
            column_waves = np.exp(-1j * own.imag[:, None] * self._columns)
            over_rows = (row_waves @ self._weighted).reshape(len(own), _ORDER + 1, width) * column_waves[:, None]
            over_both = over_rows.reshape(-1, width) @ self._column_factors
            parts.append(over_both.real.reshape(-1, _ORDER + 1, _ORDER + 1))
        return np.concatenate(parts)

    def _most(self, table: Floats, order: int, reach: float) -> Floats:
        """That the derivative of this order can be, in any direction and within reach of each point."""
        left = _ORDER + 1 - order
        most = np.full(len(table), self._beyond * reach**left / math.factorial(left))
        for k in range(order, _ORDER + 1):
            size = np.sqrt(sum(math.comb(k, j) * table[:, j, k - j] ** 2 for j in range(k + 1)))
            most += size * reach ** (k - order) / math.factorial(k - order)
        return most

    def _undecided(self, points: Numbers, values: Floats, bounds: Floats, reach: float) -> Numbers:
        """Take note of the samples, and of the bounds that are final. The others are still to be halved."""
        best = self.best
        samples = np.where(contains(self._region, points), values, -np.inf)
        if samples.max(initial=-np.inf) > best.value:
            best.value = float(samples.max())
            best.point = complex(points[samples.argmax()])
        level = best.value + _CLOSE * abs(best.value) + self._rounding if best.value > -math.inf else -math.inf
        if best.value >= -self._rounding:
            level = max(level, self._other_sign)
        can_be_halved = reach > _SMALLEST and len(points) < _MOST_CELLS
        undecided: Numbers = (bounds > level) & can_be_halved
        best.bound = max(best.bound, best.value, float(bounds[~undecided].max(initial=-np.inf)))
        return undecided

    def along(self, curve: Curve) -> None:
        count = math.ceil(self._count * curve.length / math.pi) + 1
        reach = curve.length / count / 2
        middles = (2 * np.arange(count) + 1) * reach  # of the pieces, as lengths along the curve
        while True:
            middles = middles[room_at(self._region, curve.at(middles)) >= -reach - 10 * _SMALLEST]
            if len(middles) == 0:
                return
            points = curve.at(middles)
            table = self._derivatives(points)
            bounds = self._bounds_along(table, curve.tangent(middles), curve.bend, reach)
            middles = middles[self._undecided(points, table[:, 0, 0], bounds, reach)]
            reach /= 2
            middles = np.concatenate((middles - reach, middles + reach))

    def _bounds_along(self, table: Floats, heading: Numbers, bend: float, reach: float) -> Floats:
        """From the derivatives with respect to the length along an arc."""
        x, y = heading.real, heading.imag
        gradient = (table[:, 1, 0] + 1j * table[:, 0, 1]) / heading  # along the arc, and to its left
        second = table[:, 2, 0] * x * x + 2 * table[:, 1, 1] * x * y + table[:, 0, 2] * y * y + bend * gradient.imag
        third = (
            self._most(table, 3, reach) + 3 * bend * self._most(table, 2, reach) + bend**2 * self._most(table, 1, reach)
        )
        return table[:, 0, 0] + _parabola(gradient.real, second, reach) + third * reach**3 / 6

    def inside(self) -> None:
        half = math.pi / self._count / 2  # of a cell's side
        across = (2 * np.arange(-self._count, self._count) + 1) * half
        points = (across[:, None] + 1j * across[self._count :]).ravel()
        while True:
            reach = half * math.sqrt(2)
            points = points[room_at(self._region, points) >= -reach]
            if len(points) == 0:
                return
            table = self._derivatives(points)
            points = points[self._undecided(points, table[:, 0, 0], self._bounds_inside(table, reach), reach)]
            half /= 2
            points = (points[:, None] + half * _QUARTERS).ravel()

    def _bounds_inside(self, table: Floats, reach: float) -> Floats:
        """On a stationary point in each cell; minus infinity if the slope is too steep for there to be one."""
        mean_bend = (table[:, 2, 0] + table[:, 0, 2]) / 2
        spread = (table[:, 2, 0] - table[:, 0, 2]) / 2 + 1j * table[:, 1, 1]
        slope = (table[:, 1, 0] + 1j * table[:, 0, 1]) * np.exp(-0.5j * np.angle(spread))  # on the principal axes
        rise = _parabola(slope.real, mean_bend + abs(spread), reach)
        rise += _parabola(slope.imag, mean_bend - abs(spread), reach)
        bounds = table[:, 0, 0] + rise + self._most(table, 3, reach) * reach**3 / 6
        bounds[np.abs(slope) > self._most(table, 2, reach) * reach + self._rounding * self._count] = -np.inf
        return bounds
