"""What the families of constraints share. Each is a set of rows at finitely many points.

A family gives its current `Block`s, and adds cuts at the points where a polynomial breaks it. Violations are counted
in backoffs from the tightened limit, so that the limit as stated lies at 1.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.extrema import Excess, merged
from maskfit._numerics.solvers.cutting import Cuts, extrema
from maskfit._numerics.solvers.interior.stage import Stage

LOWER, EQUAL, UPPER = -1, 0, 1  # the sides of a block

HOLDS = 0.6  # of the backoff: a violation up to this leaves the stated limits a margin for rounding
EXTREMUM_ACCURACY = 0.03  # of the backoff
_WORTH_A_CUT = 0.1  # of the backoff
_AROUND_A_CUT = (-0.7, -0.35, 0.0, 0.35, 0.7)
_SLACK = 30  # times the worst violation: a cut with so much to spare is dropped
_LEAST_SLACK, _MOST_SLACK = 0.01, 0.05  # in constraint scales

Limit = Callable[[float], tuple[Floats, Floats]]  # at t: the part for each unit of the floating gain, and the fixed one


@dataclass(frozen=True, eq=False)
class Block:
    """Rows side * row(V) <= side * (gain * per_gain + fixed), or equalities.

    Without a `matrix` on the nodes' values, row(V) is V(w).
    """

    kind: str  # as in a `Certificate`
    w: Floats
    side: int
    limit: Limit
    scale: Floats
    matrix: Floats | None = None
    group: int | None = None  # whose gain it floats with
    band: int = 0
    tangent: Floats | None = None

    def gain_in(self, stage: Stage) -> float:
        return 0.0 if self.group is None else float(stage.gains[self.group])


class Family(Protocol):
    def blocks(self, stage: Stage) -> list[Block]: ...

    def add_cuts(self, stage: Stage) -> float:
        """Add the points where the stage's polynomial breaks the tightened limits; return the worst violation."""


def with_rows(blocks: list[Block]) -> list[tuple[Block, slice]]:
    """Each block with the rows that it takes when they are stacked."""
    ends = itertools.accumulate(len(block.w) for block in blocks)
    return [(block, slice(end - len(block.w), end)) for block, end in zip(blocks, ends, strict=True)]


def new_cuts() -> Cuts:
    return Cuts(_AROUND_A_CUT)


def cut_violations(cuts: Cuts, stage: Stage, excess: Excess, grid: Floats, current: Floats) -> float:
    """Cut where the tightened limits break, and return the worst violation.

    `excess` has a row a side, in constraint scales, and is 0 on the stated limit.
    """
    corners = merged(stage.limits.corners, grid[[0, -1]])
    w, heights = extrema(excess, grid, corners, EXTREMUM_ACCURACY * stage.backoff)
    violations = 1 + heights / stage.backoff
    worst = float(violations.max(initial=0))
    cuts.drop_slack(excess, worst, min(max(_SLACK * worst * stage.backoff, _LEAST_SLACK), _MOST_SLACK))
    cuts.add(w[violations > _WORTH_A_CUT], current, (grid[0], grid[-1]))
    return worst


def fixed_limit(fixed: Floats) -> Limit:
    return lambda _: (np.zeros(len(fixed)), fixed)
