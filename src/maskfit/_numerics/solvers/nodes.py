"""Where the nodes of a polynomial may go, and how far it swings there. Every method picks its nodes from these."""

import itertools

import numpy as np

from maskfit._base.arrays import Floats, clustered
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.limits import Limits, SampledBounds

CLIMBING = 0.2  # of a gap's room: where its scale is under this, the polynomial is still climbing from a band
_GAP_PENALTY = 100.0  # a point in a transition band is a costlier mistake than one missing from it
_CANDIDATES = 6  # for each point to be chosen
# However narrow an interval is, it may need many points. So all share some more candidates equally, within limits.
_SHARED_CANDIDATES = 2000
_FEWEST_EACH, _MOST_EACH = 24, 160
_NARROWEST = 1e-15  # of a limit: the least width, which is a few roundings
_NARROWEST_AT_ZERO = 1e-200


def candidates(limits: Limits, t: float, count: int) -> Floats:
    """Points from which `count` good nodes can be chosen, however the mask shares them out."""
    breaks = limits.breaks
    widths = np.diff(breaks)
    gaps = limits.at_middles().in_gaps(t)
    # The bands may need all the points between them, and a gap its share of the whole domain.
    shares = widths / np.where(gaps, breaks[-1] - breaks[0], widths[~gaps].sum())
    in_any_case = min(_CANDIDATES * count, max(_FEWEST_EACH, min(_MOST_EACH, _SHARED_CANDIDATES // len(widths))))
    inner_counts = (_CANDIDATES * count * shares).astype(int) + in_any_case
    intervals = zip(itertools.pairwise(breaks.tolist()), inner_counts.tolist(), strict=True)
    groups = [clustered(start, end, inner + 2) for (start, end), inner in intervals]
    return limits.off_pins(limits.usable(merged(*groups)))


def widths_at(bounds: SampledBounds, t: float) -> tuple[Floats, Floats]:
    """The middle of the mask and its half width, taking a one-sided limit as near where the polynomial will lie."""
    (lower, upper), scales = bounds.with_scales(t)
    middle = (upper + lower) / 2
    half = np.maximum(upper - lower, _NARROWEST * np.abs(upper) + _NARROWEST_AT_ZERO) / 2
    gaps = bounds.in_gaps(t)
    if not gaps.any():
        return middle, half
    nearest_to_zero = np.clip(0, lower, upper)
    free = gaps & (nearest_to_zero == 0)
    middle = np.where(free, nearest_to_zero, middle)
    half = np.where(free & (scales.min(axis=0) < CLIMBING * half), _GAP_PENALTY * half, half)
    if not bounds.owner.problem.caps:  # then the middle of a one-sided limit would be half of the gain limit
        one_sided = gaps & ~free
        middle = np.where(one_sided, nearest_to_zero, middle)
        half = np.where(one_sided & bounds.owner.cells.is_inner_break(bounds.cell), np.abs(nearest_to_zero), half)
    return middle, half
