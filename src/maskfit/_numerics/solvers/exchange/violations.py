"""Where a levelled polynomial passes its tightened limits, and by what share of their constraint scales."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from maskfit._base.arrays import EPSILON, TINY, Flags, Floats
from maskfit._numerics.polynomial.extrema import (
    NEARLY_SAME,
    Excess,
    Maxima,
    distance,
    local_maxima,
    sample_grid,
    sharpened,
)
from maskfit._numerics.solvers.exchange.levelling import Levelled

_NEARLY_SETTLED = 0.2  # once violations and tightening are under this, extrema are worth locating precisely
_FAR_TIGHTENED = 0.02  # beyond this, a wide gap can overshadow the band's edge beside it
_STEEP = 1e-3  # a constraint scale under this share of the mask's width lies at the foot of a tall lobe
_ACCURACY = 0.3  # of the backoff: how closely a precise search finds the height of an extremum
_LEAST_TAPER = 1e-5  # of the scale in which a violation beside an exact value is measured
_LOWER, _UPPER = 0, 1  # the rows of the excess


@dataclass(frozen=True)
class Violations:
    w: Floats
    above: Flags  # whether it passes the upper limit, and not the lower
    excess: Floats
    precise: bool

    @property
    def worst(self) -> float:
        return float(self.excess.max(initial=0))


def violations(level: Levelled, last_worst: float) -> Violations:
    """They are located roughly while the exchange is far from done, and precisely whenever it might stop."""
    nearly_settled = last_worst < _NEARLY_SETTLED and (level.final or level.tightening < _NEARLY_SETTLED)
    broken = _located(level, precise=nearly_settled)
    if level.final and broken.worst < level.tightening and not broken.precise:
        broken = _located(level, precise=True)
    if level.final and broken.worst < level.tightening and not level.tight:
        # Far tightened, the limits are passed most where they are wide, which can hide a breach where they are narrow.
        more = _located(replace(level, tightening=level.backoff), precise=True)
        excess = np.append(broken.excess, more.excess + level.tightening - level.backoff)
        broken = Violations(np.append(broken.w, more.w), np.append(broken.above, more.above), excess, precise=True)
    return broken


def _located(level: Levelled, precise: bool) -> Violations:
    limits = level.limits
    excess = partial(_excess, level)
    grid = limits.usable(sample_grid(level.reference.w, limits.breaks, limits.knots))
    with np.errstate(over="ignore", invalid="ignore"):
        sampled = excess(grid)
        maxima = local_maxima(excess, grid, sampled, limits.corners, _ACCURACY * level.backoff if precise else None)
    if level.tightening > _FAR_TIGHTENED:
        maxima = _with_edges(maxima, limits.breaks, grid, sampled)
    elif precise:
        _sharpen_steep(level, excess, grid, maxima)
    kept = maxima.value > 0
    if len(limits.pins):
        kept &= distance(maxima.w, limits.pins) > NEARLY_SAME
    w, above = maxima.w[kept], maxima.row[kept] == _UPPER
    return Violations(w, above, _in_scales(level, w, above, maxima.value[kept]), precise)


def _excess(level: Levelled, w: Floats) -> Floats:
    """How far P passes each of its two tightened limits, in its own units."""
    has_nulls = bool(level.limits.problem.nulls)
    bounds = level.limits.at(w)
    (lower, upper), scales = bounds.with_scales(level.t)
    value = level.polynomial(w)
    if has_nulls:
        value *= bounds.factor
    passed = level.tightening * scales
    passed[_LOWER] += lower - value
    passed[_UPPER] += value - upper
    return passed / np.abs(bounds.factor) if has_nulls else passed


def _with_edges(maxima: Maxima, breaks: Floats, grid: Floats, sampled: Floats) -> Maxima:
    """With both limits at every break, as if those were maxima too."""
    edges = grid.searchsorted(breaks).clip(0, len(grid) - 1)
    return Maxima(
        np.concatenate((maxima.w, grid[edges], grid[edges])),
        np.concatenate((maxima.row, np.repeat([_LOWER, _UPPER], len(edges)))),
        np.concatenate((maxima.value, sampled[:, edges].ravel())),
    )


def _sharpen_steep(level: Levelled, excess: Excess, grid: Floats, maxima: Maxima) -> None:
    """At the foot of a tall lobe the constraint scale is far below what the usual stencil resolves."""
    w, row, passed = maxima
    (lower, upper), scales = level.limits.at(w).with_scales(level.t)
    fine = _STEEP * (upper - lower)
    steep = np.flatnonzero((scales[row, np.arange(len(w))] < fine) & (passed > -fine))
    if len(steep):
        steep = steep[~np.isin(w[steep], level.limits.corners)]
    if len(steep):
        w[steep], passed[steep] = sharpened(excess, grid, w[steep], row[steep])


def _in_scales(level: Levelled, w: Floats, above: Flags, passed: Floats) -> Floats:
    bounds = level.limits.at(w)
    limit, scale = bounds.with_scales(level.t).facing(above)
    if len(level.limits.fixed):  # beside an exact value the scale falls to nothing, and rounding must not be a breach
        scale = scale / np.maximum(bounds.taper, TINY) * np.maximum(bounds.taper, _LEAST_TAPER)
        scale = np.maximum(scale, 4 * EPSILON * np.abs(limit) / level.backoff)
    shares: Floats = passed * np.abs(bounds.factor) / np.maximum(scale, TINY)
    return shares
