"""Newton's method on the frequencies at which the polynomial touches its limits.

Where it touches at fewer points than it has unknowns, as at the double zeros of a least-energy design, each round of
cuts gains only a constant factor. But a contact's height is a smooth function of the unknowns, with the Hessian
b' b'^T / k, where b' is the slope of the basis there and k the polynomial's curvature. So a program with one row for
each contact, and those Hessians times their multipliers in its objective, converges quadratically.

Those steps prove nothing. They give a polynomial, and tell the ordinary round that bounds it where to cut.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._numerics.polynomial.extrema import CLOSEST, local_maxima, merged
from maskfit._numerics.solvers.interior.constraints.base import HOLDS, Block, Family, Stage
from maskfit._numerics.solvers.interior.constraints.levels import level_blocks, level_rows, off_pins
from maskfit._numerics.solvers.interior.energy import EnergyForm
from maskfit._numerics.solvers.interior.program import Basis, Curvature, Outcome, Program
from maskfit._numerics.solvers.limits import distance
from maskfit._numerics.solvers.solution import Stalled

_MAX_STEPS = 10
_STENCIL = 0.05  # of the grid's step
_NEAR = 0.9  # in constraint scales: an extremum with more slack than this is no contact
_DIP = 3e-5  # in constraint scales: how far a polynomial could pass its limit between two cuts
_ROUGHLY = 0.01  # a step's duality gap, as a share of the last breach
_FINEST_GAP, _ROUGHEST_GAP = 0.02 * OPTIMAL_GAP, 3e-3


@dataclass(frozen=True)
class Contacts:
    w: Floats
    side: Integers  # 0 at a lower limit, and 1 at an upper
    bend: Floats  # the curvature away from the limit; 0 on a corner, where a contact stays
    reach: Floats  # how far from a contact the polynomial has bent away by `_DIP`
    breach: float  # the worst, in backoffs

    @classmethod
    def of(cls, stage: Stage) -> "Contacts":
        def passed(w: Floats) -> Floats:
            (lower, upper), value = stage.limits.at(w).limits(stage.t), stage.value(w)
            return np.array([lower - value, value - upper])

        grid = off_pins(stage, stage.search_grid())
        corners = merged(stage.limits.corners, grid[[0, -1]])
        w, side, height = local_maxima(passed, grid, passed(grid), corners, 0.03 * stage.backoff)
        scale = level_rows(stage, w)[2 + side, np.arange(len(w))] + 1e-300
        near = height > -_NEAR * scale
        w, side, scale = w[near], side[near], scale[near]
        cell = grid.searchsorted(w).clip(1, len(grid) - 1)
        step = np.minimum(_STENCIL * (grid[cell] - grid[cell - 1]), distance(w, corners) / 2)
        stencil = passed(np.concatenate((w - step, w, w + step))).reshape(2, 3, -1)
        left, middle, right = stencil[side, :, np.arange(len(w))].T
        bend, rise = 2 * middle - left - right, (right - left) / 2
        free = (step > 0) & (np.abs(rise) * _STENCIL < bend)
        shift = np.where(free, rise / bend, 0.0)
        breach = 1 + float(((middle + rise * shift / 2) / scale).max(initial=-1)) / stage.backoff
        reach = step * np.minimum(np.sqrt(2 * _DIP * scale / bend), 1)
        return cls(w + shift * step, side, np.where(free, bend / step**2, 0.0), np.where(free, reach, 0.0), breach)

    def loads(self, outcome: Outcome) -> Floats:
        """Each contact takes the multipliers of the rows that are nearest to it."""
        (block, signed), loads = outcome.combination.parts[0], np.zeros(len(self.w))
        for side in np.unique(self.side):
            own = np.flatnonzero(self.side == side)
            nearest = ((self.w[own][1:] + self.w[own][:-1]) / 2).searchsorted(block.w)
            loads[own] = np.bincount(nearest, np.maximum(signed * (2 * side - 1), 0), len(own))
        return loads

    def curvature(self, loads: Floats) -> Curvature:
        curved = self.bend > 0
        return Curvature(self.w[curved], loads[curved] / self.bend[curved])

    def rows(self, stage: Stage, loads: Floats) -> tuple[list[Block], Floats]:
        """At the contacts, and at the nodes well away from them; and the multipliers to expect on those rows."""
        nodes, limits = stage.nodes.w, stage.limits
        away = nodes[distance(nodes, np.sort(self.w)) > np.gradient(nodes) / 3]
        w = off_pins(stage, limits.usable(merged(self.w, away, limits.breaks, limits.knots)))
        expected = np.zeros((2, len(w)))
        expected[self.side, w.searchsorted(self.w - CLOSEST).clip(max=len(w) - 1)] = loads
        return level_blocks(stage, w), expected.ravel()

    @property
    def cuts(self) -> Floats:
        """Two close rows round a contact hold both its height and its slope."""
        return merged(self.w - self.reach, self.w + self.reach)


def newton_finish(
    stage: Stage, basis: Basis, energy: EnergyForm | None, others: list[Family], outcome: Outcome
) -> tuple[Stage, Outcome, Floats] | None:
    """A stage whose polynomial holds, its outcome, and the levels' cuts; None if it does not converge.

    The `others` are the families beside the levels, which go on cutting.
    """
    contacts, breaches = Contacts.of(stage), [math.inf] * 2
    while len(contacts.w) and len(stage.nodes) > 1 and len(breaches) < _MAX_STEPS:
        gap = min(max(_ROUGHLY * contacts.breach * stage.backoff, _FINEST_GAP), _ROUGHEST_GAP)
        blocks, expected = contacts.rows(stage, loads := contacts.loads(outcome))
        blocks += [block for other in others for block in other.blocks(stage)]
        try:
            outcome = Program(stage, basis, blocks, energy).solve(gap, True, expected, contacts.curvature(loads))
        except Stalled:  # so few rows may leave it unbounded
            break
        t = stage.t if energy else max(stage.t * (1 + min(max(outcome.relaxation, -0.5), 1)), stage.limits.least_t)
        stage = replace(stage, gains=outcome.gains, polynomial=outcome.polynomial, t=t)
        contacts = Contacts.of(stage)
        breaches.append(max([contacts.breach, *(other.add_cuts(stage) for other in others)]))
        if breaches[-1] < HOLDS:
            return stage, outcome, contacts.cuts
        if not breaches[-1] < breaches[-3] / 2:
            break
    return None
