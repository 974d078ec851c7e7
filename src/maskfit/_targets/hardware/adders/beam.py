"""A beam search over whole-number taps, for the fewest adders that keep within limits at a grid of points.

The taps are fixed one by one, the small ones first: they can be zeros, which save the most, and their factors go on to
build the large ones. Each partial filter has a price so far, and an error that the best real values of its other taps
would leave. With k taps to go, the filters that can still follow from it fill a volume of about (1 - error)^k. The more
there are, the cheaper the best of them, so the beam keeps the least of price - worth x log(volume).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from maskfit._base.arrays import EPSILON, Floats, Integers
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import checkpoint
from maskfit._targets.hardware.adders.branching import ADDER, MOST_BRANCHES, branch

_WORTH = 0.6  # adders for each factor e of volume. On published filters, 0.3 to 1 do alike.
_SWAPS_A_TAP = 60  # and one more for each tap that there is, as measured over all the branches of one partial filter
_LEAST_SWAPS = 4  # that a partial filter is reckoned to take, in deciding whether to use threads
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
        """A dual feasible one to start from: independent points, one more, and the signs of the sum that cancels.

        The point that limits the step comes last, as `branching` numbers them.
        """
        count, points = self.columns.shape
        _, by_independence = scipy.linalg.qr(self.columns, mode="r", pivoting=True)
        chosen = by_independence[: count + 1]
        weights = np.append(np.linalg.solve(self.columns[:, chosen[:-1]], -self.columns[:, chosen[-1]]), 1)
        return np.append(np.where(weights < 0, 2 * chosen + 1, 2 * chosen), 2 * points)


@dataclass(frozen=True)
class Searched:
    values: Integers  # a row for each filter, the cheapest first
    work: float


class _Beam(NamedTuple):
    """The partial filters that are kept, a row for each."""

    values: Integers  # of the taps that are fixed
    prices: Integers
    references: Integers


class _Branches(NamedTuple):
    """By partial filter and by branch."""

    values: Integers  # of the next tap
    references: Integers
    prices: Integers  # of that tap alone
    errors: Floats  # infinite where there is no branch
    swaps: Integers  # by partial filter only


def searched(limits: Limits, scale: float, leeway: float, largest: int, width: int) -> Searched:
    """The filters for a scale within a share `leeway` of that given, with `width` partial ones kept at each tap."""
    # One more point holds the step q, which is 1 at the scale given, to |q - 1| <= leeway.
    columns = np.pad(limits.columns / scale, ((0, 0), (0, 1)))
    targets = np.append(limits.targets, 1 / leeway)
    beam = _Beam(np.zeros((1, 0), np.int64), np.zeros(1, np.int64), limits.reference[None].copy())
    work = 0.0
    for fixed, uses in enumerate(limits.uses.tolist(), 1):
        checkpoint()
        branches = _branches(beam, columns, targets, uses, largest)
        work += _work_of(beam, int(branches.swaps.sum()), columns)
        beam = _most_promising(beam, branches, len(columns) - fixed, width)
        if not len(beam.values):
            return Searched(np.empty((0, len(columns)), np.int64), work)
    return Searched(beam.values, work)


def _branches(beam: _Beam, columns: Floats, targets: Floats, uses: int, largest: int) -> _Branches:
    parents, unknowns = beam.references.shape
    shape = (parents, MOST_BRANCHES)
    branches = _Branches(
        values=np.empty(shape, np.int64),
        references=np.empty((*shape, unknowns - 1), np.int64),
        prices=np.empty(shape, np.int64),
        errors=np.full(shape, np.inf),
        swaps=np.zeros(parents, np.int64),
    )

    def run(piece: slice) -> None:
        branch(
            columns,
            targets,
            targets[-1],  # the step's weight is its target, so that q = 1 meets it
            uses,
            largest,
            beam.values[piece],
            beam.references[piece],
            branches.values[piece],
            branches.references[piece],
            branches.prices[piece],
            branches.errors[piece],
            branches.swaps[piece],
        )

    in_pieces(run, parents, _LEAST_SWAPS * unknowns * len(targets))
    return branches


def _work_of(beam: _Beam, swaps: int, columns: Floats) -> float:
    """The operations of one tap's branching: those of its swaps, and of setting up each parent."""
    parents, unknowns = beam.references.shape
    for_a_swap = unknowns * (columns.shape[1] + 2 * unknowns) + _SWAP_OVERHEAD
    for_a_parent = unknowns**3 + columns.size / 2
    return float(swaps * for_a_swap + parents * for_a_parent)


def _most_promising(beam: _Beam, branches: _Branches, taps_to_go: int, width: int) -> _Beam:
    """The next beam. After the last tap, every filter that keeps the limits is kept."""
    parents, numbers = np.nonzero(branches.errors <= 1)
    prices = beam.prices[parents] + branches.prices[parents, numbers]
    log_volumes = taps_to_go * np.log(1 + EPSILON - branches.errors[parents, numbers])
    kept = (prices / ADDER - _WORTH * log_volumes).argsort(kind="stable")
    if taps_to_go:
        kept = kept[:width]
    parents, numbers = parents[kept], numbers[kept]
    values = np.column_stack((beam.values[parents], branches.values[parents, numbers]))
    return _Beam(values, prices[kept], branches.references[parents, numbers])
