"""Newton's method on the frequencies at which the polynomial touches its limits.

Where it touches at fewer points than it has unknowns, as at the double zeros of a least-energy design, each round of
cuts gains only a constant factor. But a contact's height is a smooth function of the unknowns, with the Hessian
b' b'^T / k, where b' is the slope of the basis there and k the polynomial's curvature. So a program with one row for
each contact, and those Hessians times their multipliers in its objective, converges quadratically.

Those steps prove nothing. They give a polynomial, and tell the ordinary round that bounds it where to cut.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import TINY, Floats, Integers
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._numerics.polynomial.extrema import CLOSEST, distance, local_maxima, merged, spacing_at
from maskfit._numerics.solvers.interior.constraints.base import EXTREMUM_ACCURACY, HOLDS, Block, Family
from maskfit._numerics.solvers.interior.constraints.levels import level_blocks, scaled_levels
from maskfit._numerics.solvers.interior.energy import EnergyForm
from maskfit._numerics.solvers.interior.program import Curvature, Outcome, Program
from maskfit._numerics.solvers.interior.stage import Basis, Stage
from maskfit._numerics.solvers.solution import Stalled

_MAX_STEPS = 8
_STENCIL = 0.05  # of the grid's step
_NEAR = 0.9  # in constraint scales: an extremum with more slack than this is no contact
_DIP = 3e-5  # in constraint scales: how far a polynomial could pass its limit between two cuts
_OWN_ROW_FROM = 3  # a node keeps its rows if no contact lies within one part in so many of the nodes' spacing
_ROUGHLY = 0.01  # a step's duality gap, as a share of the last breach
_FINEST_GAP = 0.02 * OPTIMAL_GAP
_ROUGHEST_GAP = 3e-3
_LEAST_RELAXATION, _MOST_RELAXATION = -0.5, 1  # that t follows in one step, so that it at most halves or doubles


class Finish(NamedTuple):
    stage: Stage  # whose polynomial holds
    outcome: Outcome
    cuts: Floats  # for the levels


def newton_finish(
    stage: Stage, basis: Basis, energy: EnergyForm | None, others: list[Family], outcome: Outcome
) -> Finish | None:
    """None if it does not converge. The `others` are the families beside the levels, which go on cutting."""
    contacts = _Contacts.of(stage)
    last_breach = breach_before = math.inf
    for _ in range(_MAX_STEPS):
        if not len(contacts.w) or len(stage.nodes) <= 1:
            return None
        gap = min(max(_ROUGHLY * contacts.breach * stage.backoff, _FINEST_GAP), _ROUGHEST_GAP)
        loads = contacts.loads(outcome)
        blocks, expected = contacts.rows(stage, loads)
        blocks += [block for family in others for block in family.blocks(stage)]
        try:
            program = Program(stage, basis, blocks, energy)
            outcome = program.solve(gap, warm=True, expected=expected, curvature=contacts.curvature(loads))
        except Stalled:  # so few rows may leave it unbounded
            return None
        stage = replace(stage, gains=outcome.gains, polynomial=outcome.polynomial)
        if energy is None:
            relaxation = min(max(outcome.relaxation, _LEAST_RELAXATION), _MOST_RELAXATION)
            stage = replace(stage, t=max(stage.t * (1 + relaxation), stage.limits.least_t))
        contacts = _Contacts.of(stage)
        breach = max([contacts.breach, *(family.add_cuts(stage) for family in others)])
        if breach < HOLDS:
            return Finish(stage, outcome, contacts.cuts)
        if not breach < breach_before / 2:  # two steps have not halved it
            return None
        breach_before, last_breach = last_breach, breach
    return None


@dataclass(frozen=True)
class _Contacts:
    w: Floats
    row: Integers  # 0 at a lower limit, and 1 at an upper
    bend: Floats  # the curvature away from the limit; 0 on a corner, where a contact stays
    reach: Floats  # how far from a contact the polynomial has bent away by `_DIP`
    breach: float  # the worst, in backoffs

    @classmethod
    def of(cls, stage: Stage) -> "_Contacts":
        limits = stage.limits

        def passed(w: Floats) -> Floats:
            lower, upper = limits.at(w).limits(stage.t)
            value = stage.value(w)
            return np.array([lower - value, value - upper])

        grid = limits.off_pins(stage.search_grid())
        corners = merged(limits.corners, grid[[0, -1]])
        w, row, height = local_maxima(passed, grid, passed(grid), corners, EXTREMUM_ACCURACY * stage.backoff)
        scale = scaled_levels(stage, limits.at(w)).scales[row, np.arange(len(w))] + TINY
        near = height > -_NEAR * scale
        w, row, scale = w[near], row[near], scale[near]
        # A parabola through each gives its curvature, and moves it to its top.
        step = np.minimum(_STENCIL * spacing_at(grid, w), distance(w, corners) / 2)
        stencil = passed(np.concatenate((w - step, w, w + step))).reshape(2, 3, -1)
        left, middle, right = stencil[row, :, np.arange(len(w))].T
        bend = 2 * middle - left - right
        rise = (right - left) / 2
        free = (step > 0) & (np.abs(rise) * _STENCIL < bend)  # its top lies within a step of the grid
        shift = np.where(free, rise / bend, 0.0)
        breach = 1 + float(((middle + rise * shift / 2) / scale).max(initial=-1)) / stage.backoff
        reach = step * np.minimum(np.sqrt(2 * _DIP * scale / bend), 1)
        return cls(w + shift * step, row, np.where(free, bend / step**2, 0.0), np.where(free, reach, 0.0), breach)

    def loads(self, outcome: Outcome) -> Floats:
        """Each contact takes the multipliers of the rows on its side that are nearest to it."""
        assert outcome.combination.levels is not None
        block, signed = outcome.combination.levels
        loads = np.zeros(len(self.w))
        for row, multipliers in enumerate((-signed, signed)):
            on_this_side = np.flatnonzero(self.row == row)
            if len(on_this_side):
                w = self.w[on_this_side]
                nearest = ((w[1:] + w[:-1]) / 2).searchsorted(block.w)
                loads[on_this_side] = np.bincount(nearest, np.maximum(multipliers, 0), len(w))
        return loads

    def curvature(self, loads: Floats) -> Curvature:
        curved = self.bend > 0
        return Curvature(self.w[curved], loads[curved] / self.bend[curved])

    def rows(self, stage: Stage, loads: Floats) -> tuple[list[Block], Floats]:
        """The levels at the contacts, and at the nodes well away from them; and the multipliers to expect on those."""
        limits = stage.limits
        nodes = stage.nodes.w
        away = nodes[distance(nodes, np.sort(self.w)) > np.gradient(nodes) / _OWN_ROW_FROM]
        w = limits.off_pins(limits.usable(merged(self.w, away, limits.breaks, limits.knots)))
        expected = np.zeros((2, len(w)))
        expected[self.row, w.searchsorted(self.w - CLOSEST).clip(max=len(w) - 1)] = loads
        return level_blocks(stage, w), expected.ravel()

    @property
    def cuts(self) -> Floats:
        """Two close rows round a contact hold both its height and its slope."""
        return merged(self.w - self.reach, self.w + self.reach)
