"""Where a levelled polynomial passes its tightened limits, and by what share of their constraint scales."""

from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Integers
from maskfit._numerics.polynomial.extrema import Excess, local_maxima, sample_grid, sharpened
from maskfit._numerics.solvers.exchange.levelling import Levelled
from maskfit._numerics.solvers.limits import distance

_NEARLY_SETTLED = 0.2  # once violations and tightening are under this, extrema are worth locating precisely
_FAR_TIGHTENED = 0.02  # beyond this, a wide gap can overshadow the band's edge beside it
_STEEP = 1e-3  # a constraint scale under this share of the mask's width lies at the foot of a tall lobe
_ACCURACY = 0.3  # of the backoff: how closely a precise search finds the height of an extremum


@dataclass(frozen=True)
class Violations:
    w: Floats
    side: Integers  # 1 is above the upper limit, and 0 below the lower one
    excess: Floats
    precise: bool

    @property
    def worst(self) -> float:
        return float(self.excess.max(initial=0))


def violations(level: Levelled, last_worst: float) -> Violations:
    """Located roughly while the exchange is far from done, and precisely whenever it might stop."""
    found = _located(level, last_worst < _NEARLY_SETTLED and (level.final or level.tightening < _NEARLY_SETTLED))
    if level.final and found.worst < level.tightening and not found.precise:
        found = _located(level, precise=True)
    if level.final and found.worst < level.tightening and not level.tight:
        # Far tightened, the limits are passed most where they are wide, which can hide a breach where they are narrow.
        more = _located(replace(level, tightening=level.backoff), precise=True)
        excess = np.append(found.excess, more.excess + level.tightening - level.backoff)
        found = Violations(np.append(found.w, more.w), np.append(found.side, more.side), excess, precise=True)
    return found


def _located(level: Levelled, precise: bool) -> Violations:
    limits = level.reference.owner

    def excess(w: Floats) -> Floats:
        bounds = limits.at(w)
        rows, value = bounds.with_scales(level.t), level.polynomial(w)
        if limits.problem.nulls:
            value *= bounds.factor
        passed = level.tightening * rows[2:]
        passed[0] += rows[0] - value
        passed[1] += value - rows[1]
        return passed / np.abs(bounds.factor) if limits.problem.nulls else passed

    grid = limits.usable(sample_grid(level.reference.w, limits.breaks, limits.knots))
    with np.errstate(over="ignore", invalid="ignore"):
        sampled = excess(grid)
        accuracy = _ACCURACY * level.backoff if precise else None
        w, side, passed = local_maxima(excess, grid, sampled, limits.corners, accuracy)
    if level.tightening > _FAR_TIGHTENED:
        edges = grid.searchsorted(limits.breaks).clip(0, len(grid) - 1)
        w, passed = np.concatenate((w, grid[edges], grid[edges])), np.concatenate((passed, sampled[:, edges].ravel()))
        side = np.concatenate((side, np.repeat([0, 1], len(edges))))
    elif precise:
        _sharpen_steep(level, excess, grid, w, side, passed)
    keep = passed > 0
    if len(limits.pins):
        keep &= distance(w, limits.pins) > 1e-9
    return Violations(w[keep], side[keep], _in_scales(level, w[keep], side[keep], passed[keep]), precise)


def _sharpen_steep(level: Levelled, excess: Excess, grid: Floats, w: Floats, side: Integers, passed: Floats) -> None:
    """At the foot of a tall lobe the constraint scale is far below what the usual stencil resolves."""
    limits = level.reference.owner
    rows = limits.at(w).with_scales(level.t)
    fine = _STEEP * (rows[1] - rows[0])
    steep = np.flatnonzero((np.where(side, rows[3], rows[2]) < fine) & (passed > -fine))
    if len(steep) and len(steep := steep[~np.isin(w[steep], limits.corners)]):
        w[steep], passed[steep] = sharpened(excess, grid, w[steep], side[steep])


def _in_scales(level: Levelled, w: Floats, side: Integers, passed: Floats) -> Floats:
    limits = level.reference.owner
    bounds = limits.at(w)
    rows = bounds.with_scales(level.t)
    scale = np.where(side, rows[3], rows[2])
    if len(limits.fixed):  # beside an exact value the scale falls to nothing, and rounding must not count as a breach
        scale = scale / np.maximum(bounds.taper, 1e-300) * np.maximum(bounds.taper, 1e-5)
        scale = np.maximum(scale, 4 * EPSILON * np.abs(np.where(side, rows[1], rows[0])) / level.backoff)
    shares: Floats = passed * np.abs(bounds.factor) / np.maximum(scale, 1e-300)
    return shares
