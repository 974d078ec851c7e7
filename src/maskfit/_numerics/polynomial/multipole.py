"""The sums of `kernels` on the interval, for so many nodes that their time must follow n and not n^2.

The difference of two points is d = sin((w - v)/2) sin((w + v)/2), and sin v / d = cot((w - v)/2) - cot((w + v)/2). So
with each node mirrored, a product of differences and a sum of their inverses are the fields of charges on a circle,
under the kernels log |2 sin| and cot. The circle is cut into equal boxes. The singular part of the three nearest boxes
is taken directly; all else is smooth, and is held by its values at each box's Chebyshev points, which pass up and down
a tree. That is the fast multipole method.

An even charge has no field under the logarithm, so it is taken off every box. For nodes that are spread as a long
filter's are, what is left is small, and the rounding does not grow with n.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Protocol

import numpy as np
from numpy.polynomial import chebyshev

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import checkpoint
from maskfit._numerics.polynomial import multipole_loops as loops

_ORDER = 20  # Chebyshev points a box. A box that is not a neighbour is then followed to 5.8^-20.
_NODES_A_BOX, _FEWEST_BOXES = 24, 32
_AT_AN_END = 0.05  # of the nodes' spacing: nearer than this, a node and its mirror image would cancel
_WORK = 300  # for each point, in the pairs of point and node that would take as long

_POINTS = np.cos(np.pi * (np.arange(_ORDER) + 0.5) / _ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _ORDER - 1)).T  # a row of values times this is its series
_HALVES = [chebyshev.chebvander((_POINTS + side) / 2, _ORDER - 1) @ _TO_SERIES.T for side in (-1, 1)]
_EVEN = np.array(
    [0 if k % 2 else 1 / (1 - k * k) for k in range(_ORDER)]
)  # the moments of a unit charge, spread evenly
_PI_TAIL = math.sin(math.pi)

_Kernel = Callable[[Floats], Floats]
_Mirror = Callable[[Numbers], Numbers]  # from a charge to its image


class Sums(Protocol):
    def __call__(self, x: Floats, size: int | None = None) -> tuple[Floats, Integers]:
        """As `kernels.sums`. The points are in radians, or in the steps of a grid of so many midpoints."""


def _log(d: Floats) -> Floats:
    logs: Floats = np.log(np.abs(2 * np.sin(d / 2)))
    return logs


def _cot(d: Floats) -> Floats:
    return 1 / np.tan(d / 2)


def _smooth_log(d: Floats) -> Floats:
    return np.log(np.sinc(d / (2 * np.pi)))


def _smooth_cot(d: Floats) -> Floats:
    """Less 2 / d, by its series, whose coefficients are Bernoulli's numbers over factorials."""
    series = (1 / 6, 1 / 360, 1 / 15120, 1 / 604800, 1 / 23950080, 691 / 653837184000, 1 / 37362124800)
    smooth: Floats = -d * np.polynomial.polynomial.polyval(d * d, series)
    return smooth


@cache
def _transfers(kernel: _Kernel, boxes: int, offsets: tuple[int, ...]) -> Floats:
    """From the points of boxes so many to the right to those of a box, one over the other."""
    apart = (_POINTS - _POINTS[:, None]) / 2
    return np.vstack([kernel(np.pi / boxes * (apart - offset)) for offset in offsets])


def _levels(moments: Numbers) -> list[Numbers]:
    """The charges at each box's points, from the two largest boxes down."""
    levels = [moments @ _TO_SERIES.T]
    while len(levels[-1]) > 2:
        levels.append(levels[-1].reshape(-1, 2 * _ORDER) @ np.vstack(_HALVES))
    return levels[::-1]


def _gathered(charges: Numbers, mirror: _Mirror, kernel: _Kernel, *offsets: int, boxes: slice = slice(None)) -> Numbers:
    count, image = len(charges), mirror(charges[:3][::-1, ::-1])
    ring = np.vstack((image, charges, mirror(charges[-3:][::-1, ::-1])))
    sources = np.hstack([ring[len(image) + offset :][:count][boxes] for offset in offsets])
    field: Numbers = sources @ _transfers(kernel, count, offsets)
    return field


def _far_field(levels: list[Numbers], mirror: _Mirror, kernel: _Kernel, ends: Sequence[Floats] = ()) -> Numbers:
    """At each box's points, of all but the three nearest boxes. `ends` adds to the third and fourth from each end."""
    field = _gathered(levels[0], mirror, kernel, 2)  # of the four boxes round the circle, one is no neighbour
    for depth, charges in enumerate(levels[1:]):
        field = (field @ np.vstack(_HALVES).T).reshape(-1, _ORDER)
        field[::2] += _gathered(charges, mirror, kernel, -2, 2, 3, boxes=slice(0, None, 2))
        field[1::2] += _gathered(charges, mirror, kernel, -3, -2, 2, boxes=slice(1, None, 2))
        if ends:
            field[2:4] += ends[depth][0]
            field[::-1, ::-1][2:4] -= ends[depth][1]
    checkpoint()
    return field


@cache
def _from_an_end(boxes: int) -> Floats:
    """To the third and fourth box: from the first one's weights, under 1 / d, and from the second one's image."""
    first, second, *others = (np.arange(4)[:, None] + (1 + _POINTS) / 2) * (np.pi / boxes)
    w, v = np.concatenate(others), first[:, None]
    return np.vstack((1 / (np.sin((w - v) / 2) * np.sin((w + v) / 2)), -_cot(w + second[:, None])))


def _inverse_field(weights: Floats, charges: Floats) -> Floats:
    """The sum of weights / d, less its singular part near each box, from the moments of those and of weights / sin v.

    Seen from afar, a charge near an end and its image all but cancel, and a narrow passband's would swamp a deep
    stopband with their rounding. So at every level the box at an end acts through 1 / d itself.
    """
    levels, ends = _levels(charges), []
    own, finest = _levels(weights), levels[-1].copy()
    for whole, level in zip(own[1:], levels[1:], strict=True):
        sources = [[whole[0], level[1]], [whole[-1, ::-1], level[-2, ::-1]]]
        ends.append((np.reshape(sources, (2, -1)) @ _from_an_end(len(level))).reshape(2, 2, _ORDER))
    for level in levels:
        level[[0, -1]] = 0
    field = _far_field(levels, np.negative, _cot, ends) + _gathered(finest, np.negative, _smooth_cot, -1, 0, 1)
    field[1] -= finest[0, ::-1] @ _transfers(_cot, len(field), (-2,))
    field[-2] -= finest[-1, ::-1] @ _transfers(_cot, len(field), (2,))
    return field


@dataclass(frozen=True, eq=False)
class _Boxes:
    """Nodes that are sorted by their real parts, which lie in 0 to pi."""

    w: Numbers

    @cached_property
    def count(self) -> int:
        return 1 << round(math.log2(max(len(self.w) / _NODES_A_BOX, _FEWEST_BOXES)))

    @cached_property
    def width(self) -> Floats:
        """In two parts, the first so short that its multiples are exact."""
        high = float(np.float32(math.pi))
        return np.array([high / self.count, (math.pi - high + _PI_TAIL) / self.count])

    @cached_property
    def _places(self) -> tuple[Numbers, Integers]:
        box = (self.w.real / self.width.sum()).astype(np.int64).clip(0, self.count - 1)
        t = (self.w - (box + 0.5) * self.width[0] - (box + 0.5) * self.width[1]) * (2 / self.width.sum())
        return t, box.searchsorted(np.arange(self.count + 1))

    def with_mirrors(self, values: Numbers, mirror: _Mirror) -> Numbers:
        first = self._places[1]
        return np.concatenate((mirror(values[: first[1]][::-1]), values, mirror(values[first[-2] :][::-1])))

    @cached_property
    def near(self) -> tuple[Numbers, Integers]:
        """The coordinates, and where each box begins, with a mirrored box at each end."""
        t, first = self._places
        nodes = self.with_mirrors(t, lambda t: -t.conj())
        return nodes, np.concatenate(([0], first + first[1], [len(nodes)]))

    def moments(self, charges: Floats) -> Numbers:
        (t, first), out = self._places, np.empty((self.count, _ORDER), self.w.dtype)
        in_pieces(
            lambda s: loops.moments(t, charges, first[s.start : s.stop + 1], out[s]), self.count, 100 * _NODES_A_BOX
        )
        return out

    @cached_property
    def logs(self) -> Numbers:
        """At each box's points: the logarithm of the product of 2 sin, less that of the near differences."""
        mean, first = len(self.w) / self.count, self.near[1]
        levels = _levels(self.moments(np.ones(len(self.w))) - mean * _EVEN)
        field = _far_field(levels, np.conj, _log) + _gathered(levels[-1], np.conj, _smooth_log, -1, 0, 1)
        even = sum((3 + side * _POINTS) * np.log(3 + side * _POINTS) - 3 for side in (1, -1)) * mean / 2
        logs: Numbers = field - even + ((first[3:] - first[:-3] - 3 * mean) * math.log(self.width.sum() / 2))[:, None]
        return logs

    def widths_for(self, size: int | None) -> Floats:
        """In radians or, for a grid of so many midpoints, in its steps, so that no point is rounded."""
        return self.width if size is None else np.array([size / self.count, 0.0])


class FastNodes:
    """Real nodes in any order. The few at 0 or pi are kept out of the tree, and put into its tables afterwards."""

    def __init__(self, w: Floats) -> None:
        order = np.arange(len(w)) if (w[1:] >= w[:-1]).all() else w.argsort(kind="stable")
        at_an_end = np.minimum(w, np.pi - w)[order] < _AT_AN_END * np.pi / len(w)
        self._w, self._inner, self._ends = w, order[~at_an_end], order[at_an_end].tolist()
        self._boxes = boxes = _Boxes(w[self._inner])
        self._inverses, logs = [], boxes.logs  # at the points of all boxes but the two beside that end
        for end in w[self._ends].tolist():
            points = (np.arange(2, boxes.count)[:, None] + (1 + _POINTS) / 2) * boxes.width.sum()
            differences = np.sin(points / 2) ** 2 - min(math.sin(end / 2), math.cos(end / 2)) ** 2
            log, inverse = (np.pad(each, ((2, 0), (0, 0))) for each in (np.log(differences), 1 / differences))
            self._inverses.append(inverse if end < 1 else -inverse[::-1, ::-1])
            logs = logs + (log if end < 1 else log[::-1, ::-1])
        self._logs = logs @ _TO_SERIES

    def products(self) -> tuple[Floats, Integers]:
        """Each node's product of differences from the others. On a node, no other term is left of a sum."""
        return self._sums(np.ones(len(self._w)), np.zeros(self._logs.shape))(self._w)

    def sums(self, weights: Floats) -> Sums:
        boxes, inner = self._boxes, weights[self._inner]
        far = _inverse_field(boxes.moments(inner), boxes.moments(inner / np.sin(boxes.w)))
        far += sum(weights[end] * inverse for end, inverse in zip(self._ends, self._inverses, strict=True))
        return self._sums(weights, far @ _TO_SERIES)

    def _sums(self, weights: Floats, far: Floats) -> Sums:
        boxes = self._boxes
        charges = boxes.with_mirrors(weights[self._inner] / np.sin(boxes.w) * (4 / boxes.width.sum()), np.negative)

        def at(x: Floats, size: int | None = None) -> tuple[Floats, Integers]:
            width = boxes.widths_for(size)
            total, exponent = self._in_the_tree(x, width, charges, far)
            for side, own in self._beside_the_ends(x, width):
                total[own], exponent[own] = self._with_ends(x[own], width, side, weights, total[own], exponent[own])
            if sum(self._w[end] > 1 for end in self._ends) % 2:
                total *= -1
            exponent -= 2 * len(boxes.w)  # each difference is a quarter of the product of two factors
            return total, exponent

        return at

    def _in_the_tree(self, x: Numbers, width: Floats, charges: Floats, far: Floats) -> tuple[Numbers, Integers]:
        total, exponent, tables = np.empty(len(x), x.dtype), np.empty(len(x), np.int64), (charges, self._logs, far)
        in_pieces(lambda s: loops.sums(x[s], width, *self._boxes.near, *tables, total[s], exponent[s]), len(x), _WORK)
        return total, exponent

    def _beside_the_ends(self, x: Numbers, width: Floats) -> Iterator[tuple[int, Integers]]:
        for side in {int(self._w[end] > 1) for end in self._ends}:
            box = x.real / width.sum()
            yield side, np.flatnonzero(box >= self._boxes.count - 2 if side else box < 2)

    def _with_ends(
        self, x: Numbers, width: Floats, side: int, weights: Floats, total: Numbers, exponent: Integers
    ) -> tuple[Numbers, Integers]:
        """Beside an end, its nodes are taken directly. The sign of their differences is left to the caller."""
        ones = np.broadcast_to(np.eye(1, _ORDER), self._logs.shape).copy()
        product, powers = self._in_the_tree(x, width, np.zeros(len(self._boxes.near[0])), ones)
        common = np.where(product == 0, exponent, np.maximum(exponent, powers))
        total, product = (
            each * 2.0 ** (own - common).clip(-1000, 0) for each, own in ((total, exponent), (product, powers))
        )
        whole = width * self._boxes.count * side
        from_the_end = (x - whole[0] - whole[1]) * (self._boxes.width.sum() / width.sum())
        for end in (end for end in self._ends if (self._w[end] > 1) == side):
            node = (
                self._w[end]
                - side * self._boxes.width[0] * self._boxes.count
                - side * self._boxes.width[1] * self._boxes.count
            )
            difference = np.sin((from_the_end - node) / 2) * np.sin((from_the_end + node) / 2)
            total, product = total * difference + product * weights[end] * (-1) ** side, product * difference
        return total, common


def product_of_sines(zeros: Numbers, size: int) -> tuple[Floats, Numbers]:
    """Over complex v, of 4 sin((w - v)/2) sin((w + conj v)/2), at so many midpoints w of 0 to pi.

    It comes as the logarithm of its size, and a unit number. The zeros must be sorted, and lie near the real axis.
    """
    boxes, x, level, turn = _Boxes(zeros), np.arange(0.5, size, dtype=float), np.empty(size), np.empty(size, complex)
    tables = boxes.widths_for(size), *boxes.near, boxes.logs @ _TO_SERIES
    in_pieces(lambda s: loops.products(x[s], *tables, level[s], turn[s]), size, 2 * _WORK)
    return level, turn
