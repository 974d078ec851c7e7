"""A beam search over whole-number taps, for the fewest adders that keep within limits at a grid of points.

The taps are fixed one by one, the small ones first: they can be zeros, which save the most, and their factors go on to
build the large ones. Each partial filter has a price so far, and an error that the best real values of its other taps
would leave. With k taps to go, the filters that can still follow from it fill a volume of about (1 - error)^k. The more
there are, the cheaper the best of them, so the beam keeps the least of price - worth x log(volume).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg

from maskfit._base.arrays import EPSILON, Floats, Integers
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import checkpoint
from maskfit._targets.hardware.adders.branching import ADDER, MOST_BRANCHES, branch

_WORTH = 0.6  # adders for each factor e of volume. On published filters, 0.3 to 1 do alike.
_SWAPS_A_TAP = 60  # and one more for each tap that there is, as measured over all the branches of one partial filter
_SWAP_OVERHEAD = 6000  # the operations that the bookkeeping of a swap is worth


@dataclass(frozen=True)
class Limits:
    """|columns' x - targets| <= 1 for the distinct taps x, which stand in the order in which they are to be fixed."""

    columns: Floats
    targets: Floats
    uses: Integers  # how often each stands in the filter

    @property
    def work(self) -> float:
        """About as many operations as a search takes for each unit of its width."""
        count, points = self.columns.shape
        return float(_SWAPS_A_TAP + count) * int(count) * int(count * points + _SWAP_OVERHEAD)

    @cached_property
    def reference(self) -> Integers:
        """A dual feasible one to start from: independent points, one more, and the signs of the sum that cancels."""
        count, points = self.columns.shape
        chosen = scipy.linalg.qr(self.columns, mode="r", pivoting=True)[1][: count + 1]
        weights = np.append(np.linalg.solve(self.columns[:, chosen[:-1]], -self.columns[:, chosen[-1]]), 1)
        return np.append(2 * chosen + (weights < 0), 2 * points)


@dataclass(frozen=True)
class Found:
    values: Integers  # a row for each filter, the cheapest first
    work: float


def searched(limits: Limits, scale: float, leeway: float, largest: int, width: int) -> Found:
    """For a scale within a share `leeway` of that given, and with `width` partial filters kept at each tap."""
    columns = np.pad(limits.columns / scale, ((0, 0), (0, 1)))
    targets, work = np.append(limits.targets, 1 / leeway), 0.0
    values, prices, references = np.zeros((1, 0), np.int64), np.zeros(1, np.int64), limits.reference[None].copy()
    for uses in limits.uses.tolist():
        checkpoint()
        size = references.shape[1]
        own, references, added, errors, swaps = _branches(
            columns, targets, 1 / leeway, uses, largest, values, references
        )
        work += swaps * (size * (len(targets) + 2 * size) + _SWAP_OVERHEAD) + len(values) * (size**3 + columns.size / 2)
        parents, branches = np.nonzero(errors <= 1)
        totals = prices[parents] + added[parents, branches]
        volumes = (size - 3) * np.log(1 + EPSILON - errors[parents, branches])
        kept = (totals / ADDER - _WORTH * volumes).argsort(kind="stable")[: width if size > 3 else None]
        parents, branches, prices = parents[kept], branches[kept], totals[kept]
        values, references = np.column_stack((values[parents], own[parents, branches])), references[parents, branches]
        if not len(values):
            return Found(np.empty((0, len(columns)), np.int64), work)
    return Found(values, work)


def _branches(
    columns: Floats, targets: Floats, weight: float, uses: int, largest: int, values: Integers, references: Integers
) -> tuple[Integers, Integers, Integers, Floats, int]:
    shape, size = (len(values), MOST_BRANCHES), references.shape[1]
    new = np.empty(shape, np.int64), np.empty((*shape, size - 1), np.int64), np.empty(shape, np.int64)
    errors, swaps = np.full(shape, np.inf), np.zeros(len(values), np.int64)

    def run(piece: slice) -> None:
        own: Any = (part[piece] for part in (values, references, *new, errors, swaps))
        branch(columns, targets, weight, uses, largest, *own)

    in_pieces(run, len(values), 4 * size * len(targets))
    return *new, errors, int(swaps.sum())
