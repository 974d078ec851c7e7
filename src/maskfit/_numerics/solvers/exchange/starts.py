"""The first reference: chosen afresh, in the way that suits its size, or taken from a nearby size."""

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import are_many
from maskfit._numerics.polynomial.equilibrium import panel_edges
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.exchange.leja import leja_start
from maskfit._numerics.solvers.exchange.quantiles import Quantiles
from maskfit._numerics.solvers.exchange.reference import stretched
from maskfit._numerics.solvers.exchange.start import Start
from maskfit._numerics.solvers.limits import Limits

_LEJA_IS_QUICK = 10_000  # unknowns, for which its quadratic cost is under a second


def fresh_start(
    limits: Limits, size: int, guess: float, least_t: float, *, may_shorten: bool = False, fixed_t: bool = False
) -> Start:
    """A reference for `size` unknowns or, if it `may_shorten` and fewer already reach `least_t`, for those."""
    # The equilibrium measure sees a level only once in each panel, so it misses the detail of a measured curve.
    needs_detail = bool(limits.varying) and size <= _LEJA_IS_QUICK
    if are_many(size + 1, limits.problem.circle) and not needs_detail:
        edges = panel_edges(limits.breaks, size)
        if edges is not None:
            return Quantiles(limits, edges).start(size, guess, least_t, may_shorten=may_shorten, fixed_t=fixed_t)
    return leja_start(limits, size, guess, least_t, may_shorten=may_shorten, fixed_t=fixed_t)


def rescaled(limits: Limits, points: Floats, t: float, size: int) -> Start:
    """A reference for `size` unknowns from a settled one of a nearby size: each band keeps its share of the points."""
    count = size + 1 - len(limits.pins)
    groups = _by_interval(limits, points, t)
    lobes = np.array([max(len(group) - 1, 0) for group in groups])
    if not lobes.any():
        return fresh_start(limits, size, t, t)
    added_so_far = np.round(np.cumsum(lobes) * (count - len(points)) / lobes.sum())
    added = np.diff(added_so_far, prepend=0).astype(int).tolist()
    counts = [len(group) + more for group, more in zip(groups, added, strict=True)]
    spread = merged(*(stretched(group, n) for group, n in zip(groups, counts, strict=True) if n > 0))
    return Start(spread, t, size) if len(spread) == count else fresh_start(limits, size, t, t)


def _by_interval(limits: Limits, points: Floats, t: float) -> list[Floats]:
    """The points between each two breaks. One on the break that opens a gap belongs to the band before it."""
    breaks = limits.breaks
    interval = (breaks.searchsorted(points, "right") - 1).clip(0, len(breaks) - 2)
    opens_a_gap = (points == breaks[interval]) & (interval > 0) & limits.at_middles().in_gaps(t)[interval]
    interval[opens_a_gap] -= 1
    return [points[interval == index] for index in range(len(breaks) - 1)]
