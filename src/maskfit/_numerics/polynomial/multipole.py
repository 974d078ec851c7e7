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
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.parallel import in_pieces
from maskfit._numerics.polynomial import multipole_loops as loops
from maskfit._numerics.polynomial.kernels import LEAST_EXPONENT
from maskfit._numerics.polynomial.multipole_tree import ORDER, POINTS, TO_SERIES, Mirror, inverse_field, log_field

_NODES_A_BOX = 24
_FEWEST_BOXES = 32
_AT_AN_END = 0.05  # of the nodes' spacing: nearer than this, a node and its mirror image would cancel
_BESIDE_AN_END = 2  # boxes, in which the nodes at that end are taken directly
_POINT_WORK = 300  # in the pairs of point and node that would take as long
_BOX_WORK = 100 * _NODES_A_BOX  # the same for a box's moments
_PI_TAIL = math.sin(math.pi)  # what the double lacks of pi


class Sums(Protocol):
    def __call__(self, x: Floats, size: int | None = None) -> tuple[Floats, Integers]:
        """As `kernels.sums`. The points are in radians, or in the steps of a grid of so many midpoints."""


@dataclass(frozen=True, eq=False)
class _Boxes:
    """Nodes that are sorted by their real parts, which lie in 0 to pi."""

    w: Numbers

    @cached_property
    def count(self) -> int:
        return 1 << round(math.log2(max(len(self.w) / _NODES_A_BOX, _FEWEST_BOXES)))

    @cached_property
    def width(self) -> Floats:
        """A box's width in two parts, the first so short that its multiples are exact."""
        high = float(np.float32(math.pi))
        return np.array([high / self.count, (math.pi - high + _PI_TAIL) / self.count])

    def width_in_steps(self, size: int) -> Floats:
        """The same in the steps of a grid of so many midpoints, so that none of those is rounded."""
        return np.array([size / self.count, 0.0])

    @cached_property
    def _places(self) -> tuple[Numbers, Integers]:
        """Each node's coordinate in its box, and the index at which each box's nodes begin."""
        box = (self.w.real / self.width.sum()).astype(np.int64).clip(0, self.count - 1)
        t = (self.w - (box + 0.5) * self.width[0] - (box + 0.5) * self.width[1]) * (2 / self.width.sum())
        return t, box.searchsorted(np.arange(self.count + 1))

    def with_mirrors(self, values: Numbers, mirror: Mirror) -> Numbers:
        """A value for each node, with the images of the first box's before them and of the last box's after."""
        _, first = self._places
        in_first_box, in_last_box = values[: first[1]], values[first[-2] :]
        return np.concatenate((mirror(in_first_box[::-1]), values, mirror(in_last_box[::-1])))

    @cached_property
    def mirrored_places(self) -> tuple[Numbers, Integers]:
        """The coordinates, and where each box begins, with a mirrored box at each end."""
        t, first = self._places
        nodes = self.with_mirrors(t, lambda t: -t.conj())
        return nodes, np.concatenate(([0], first + first[1], [len(nodes)]))

    def moments(self, charges: Floats) -> Numbers:
        t, first = self._places
        out = np.empty((self.count, ORDER), self.w.dtype)
        in_pieces(lambda s: loops.moments(t, charges, first[s.start : s.stop + 1], out[s]), self.count, _BOX_WORK)
        return out

    @cached_property
    def logs(self) -> Numbers:
        """At each box's points: the logarithm of the product of 2 sin, less that of the near differences."""
        mean = len(self.w) / self.count
        field = log_field(self.moments(np.ones(len(self.w))), mean)
        _, first = self.mirrored_places
        near_surplus = first[3:] - first[:-3] - 3 * mean
        logs: Numbers = field + (near_surplus * math.log(self.width.sum() / 2))[:, None]
        return logs


class FastNodes:
    """Real nodes in any order. The few at 0 or pi are kept out of the tree, and put into its tables afterwards."""

    def __init__(self, w: Floats) -> None:
        is_sorted = (w[1:] >= w[:-1]).all()
        order = np.arange(len(w)) if is_sorted else w.argsort(kind="stable")
        at_an_end = np.minimum(w, np.pi - w)[order] < _AT_AN_END * np.pi / len(w)
        ends = order[at_an_end].tolist()
        self._w = w
        self._inner = order[~at_an_end]
        self._at_zero = [node for node in ends if w[node] < np.pi / 2]
        self._at_pi = [node for node in ends if w[node] > np.pi / 2]
        self._boxes = _Boxes(w[self._inner])
        self._inverses: dict[int, Floats] = {}  # by the node at an end
        logs = self._boxes.logs
        for node in ends:
            log, self._inverses[node] = self._tables_of(float(w[node]))
            logs = logs + log
        self._logs = logs @ TO_SERIES

    def _tables_of(self, node: float) -> tuple[Floats, Floats]:
        """log |d| and 1 / d for a node at an end, at each box's points; 0 in the boxes beside that end."""
        boxes = self._boxes
        from_the_end = (np.arange(_BESIDE_AN_END, boxes.count)[:, None] + (1 + POINTS) / 2) * boxes.width.sum()
        differences = np.sin(from_the_end / 2) ** 2 - min(math.sin(node / 2), math.cos(node / 2)) ** 2
        beside = ((_BESIDE_AN_END, 0), (0, 0))
        log = np.pad(np.log(differences), beside)
        inverse = np.pad(1 / differences, beside)
        if node < np.pi / 2:
            return log, inverse
        return log[::-1, ::-1], -inverse[::-1, ::-1]

    def products(self) -> tuple[Floats, Integers]:
        """Each node's product of differences from the others. On a node, no other term is left of a sum."""
        return self._sums(np.ones(len(self._w)), np.zeros(self._logs.shape))(self._w)

    def sums(self, weights: Floats) -> Sums:
        boxes = self._boxes
        inner = weights[self._inner]
        far = inverse_field(boxes.moments(inner), boxes.moments(inner / np.sin(boxes.w)))
        far += sum(weights[node] * inverse for node, inverse in self._inverses.items())
        return self._sums(weights, far @ TO_SERIES)

    def _sums(self, weights: Floats, far: Floats) -> Sums:
        boxes = self._boxes
        charges = boxes.with_mirrors(weights[self._inner] / np.sin(boxes.w) * (4 / boxes.width.sum()), np.negative)

        def at(x: Floats, size: int | None = None) -> tuple[Floats, Integers]:
            width = boxes.width if size is None else boxes.width_in_steps(size)
            total, exponent = self._in_the_tree(x, width, charges, far)
            if self._at_zero:
                self._add_end_nodes(x, width, weights, total, exponent, at_pi=False)
            if self._at_pi:
                self._add_end_nodes(x, width, weights, total, exponent, at_pi=True)
            if len(self._at_pi) % 2:  # the differences from those are negative
                total *= -1
            exponent -= 2 * len(boxes.w)  # each difference is a quarter of the product of two factors
            return total, exponent

        return at

    def _in_the_tree(self, x: Floats, width: Floats, charges: Floats, far: Floats) -> tuple[Floats, Integers]:
        nodes, first = self._boxes.mirrored_places
        total = np.empty(len(x), x.dtype)
        exponent = np.empty(len(x), np.int64)

        def run(piece: slice) -> None:
            loops.sums(x[piece], width, nodes, first, charges, self._logs, far, total[piece], exponent[piece])

        in_pieces(run, len(x), _POINT_WORK)
        return total, exponent

    def _product_in_the_tree(self, x: Floats, width: Floats) -> tuple[Floats, Integers]:
        """The product of the differences alone: a sum with no charges, and a far field of 1."""
        nodes, _ = self._boxes.mirrored_places
        ones = np.zeros(self._logs.shape)
        ones[:, 0] = 1
        return self._in_the_tree(x, width, np.zeros(len(nodes)), ones)

    def _add_end_nodes(
        self, x: Floats, width: Floats, weights: Floats, total: Floats, exponent: Integers, at_pi: bool
    ) -> None:
        """Take one end's nodes into the sums at the points beside it. The differences' sign is left to the caller."""
        boxes = self._boxes
        box = x / width.sum()
        if at_pi:
            nodes, boxes_before, sign = self._at_pi, boxes.count, -1
            near = np.flatnonzero(box >= boxes.count - _BESIDE_AN_END)
        else:
            nodes, boxes_before, sign = self._at_zero, 0, 1
            near = np.flatnonzero(box < _BESIDE_AN_END)
        product, powers = self._product_in_the_tree(x[near], width)
        common = np.where(product == 0, exponent[near], np.maximum(exponent[near], powers))
        running = total[near] * 2.0 ** (exponent[near] - common).clip(LEAST_EXPONENT, 0)
        product = product * 2.0 ** (powers - common).clip(LEAST_EXPONENT, 0)
        # Both the points and the nodes are measured from the end, in radians.
        w = (x[near] - width[0] * boxes_before - width[1] * boxes_before) * (boxes.width.sum() / width.sum())
        for node in nodes:
            v = self._w[node] - boxes.width[0] * boxes_before - boxes.width[1] * boxes_before
            difference = np.sin((w - v) / 2) * np.sin((w + v) / 2)
            running = running * difference + product * weights[node] * sign
            product = product * difference
        total[near] = running
        exponent[near] = common


def product_of_sines(zeros: Numbers, size: int) -> tuple[Floats, Numbers]:
    """Over complex v, the product of 4 sin((w - v)/2) sin((w + conj v)/2), at so many midpoints w of 0 to pi.

    It comes as the logarithm of its size, and a unit number. The zeros must be sorted, and lie near the real axis.
    """
    boxes = _Boxes(zeros)
    width = boxes.width_in_steps(size)
    nodes, first = boxes.mirrored_places
    logs = boxes.logs @ TO_SERIES
    x = np.arange(0.5, size, dtype=float)
    level = np.empty(size)
    turn = np.empty(size, complex)
    in_pieces(lambda s: loops.products(x[s], width, nodes, first, logs, level[s], turn[s]), size, 2 * _POINT_WORK)
    return level, turn
