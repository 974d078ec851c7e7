"""The first reference: chosen afresh, in the way that suits its size, or taken from a nearby size."""

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import are_many
from maskfit._numerics.polynomial.equilibrium import panel_edges
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.exchange.leja import leja_start
from maskfit._numerics.solvers.exchange.quantiles import Quantiles
from maskfit._numerics.solvers.exchange.start import Start
from maskfit._numerics.solvers.limits import Limits

_LEJA_IS_QUICK = 10_000  # unknowns, for which its quadratic cost is under a second


def fresh_start(
    limits: Limits, size: int, guess: float, least_t: float, *, may_shorten: bool = False, fixed_t: bool = False
) -> Start:
    """A reference for `size` unknowns or, if it `may_shorten` and fewer already reach `least_t`, for those."""
    # The equilibrium measure sees a level only once in each panel, so it misses the detail of a measured curve.
    many = are_many(size + 1, limits.problem.circle) and not (limits.varying and size <= _LEJA_IS_QUICK)
    if many and (edges := panel_edges(limits.breaks, size)) is not None:
        return Quantiles(limits, edges).start(size, guess, least_t, may_shorten=may_shorten, fixed_t=fixed_t)
    return leja_start(limits, size, guess, least_t, may_shorten=may_shorten, fixed_t=fixed_t)


def rescaled(limits: Limits, points: Floats, t: float, size: int) -> Start:
    """A reference for `size` unknowns from a settled one of a nearby size: each band keeps its share of the points."""
    count = size + 1 - len(limits.pins)
    breaks = limits.breaks
    interval = (breaks.searchsorted(points, "right") - 1).clip(0, len(breaks) - 2)
    closing = (points == breaks[interval]) & (interval > 0)
    closing &= limits.at((breaks[interval] + breaks[interval + 1]) / 2).unlimited(t)
    groups = [points[interval - closing == index] for index in range(len(breaks) - 1)]
    spans = np.array([max(len(group) - 1, 0) for group in groups])
    if not spans.any():
        return fresh_start(limits, size, t, t)
    added = np.diff(np.round(np.cumsum(np.r_[0, spans]) * (count - len(points)) / spans.sum())).astype(int)
    parts = [
        np.interp(np.linspace(0, len(group) - 1, len(group) + extra), np.arange(len(group)), group)
        for group, extra in zip(groups, added.tolist(), strict=True)
        if len(group) + extra > 0
    ]
    spread = merged(*parts)
    return Start(spread, t, size) if len(spread) == count else fresh_start(limits, size, t, t)
