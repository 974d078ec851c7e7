"""Where the nodes of a polynomial may go, and how far it swings there. Every method picks its nodes from these."""

import numpy as np

from maskfit._base.arrays import Floats, clustered
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.limits import Limits, SampledBounds, distance

_CANDIDATES = 6  # for each point to be chosen
_GAP_PENALTY = 100.0  # a point in a transition band is a costlier mistake than one missing from it


def candidates(limits: Limits, t: float, count: int) -> Floats:
    """Points from which `count` good nodes can be chosen, however the mask shares them out."""
    breaks = limits.breaks
    widths = np.diff(breaks)
    open_cells = limits.at(breaks[:-1] + widths / 2).unlimited(t)
    shares = widths / np.where(open_cells | open_cells.all(), breaks[-1] - breaks[0], widths[~open_cells].sum())
    least = min(_CANDIDATES * count, max(24, min(160, 2000 // len(widths))))
    counts = (_CANDIDATES * count * shares).astype(int) + least + 2
    groups = [clustered(*span) for span in zip(breaks[:-1].tolist(), breaks[1:].tolist(), counts.tolist(), strict=True)]
    points = limits.usable(merged(*groups))
    return points[distance(points, limits.pins) > 1e-9] if len(limits.pins) else points


def widths_at(bounds: SampledBounds, t: float) -> tuple[Floats, Floats]:
    """The middle of the mask and its half width, taking a one-sided limit as near where the polynomial will lie."""
    lower, upper, *units = bounds.with_scales(t)
    middle, half = (upper + lower) / 2, np.maximum(upper - lower, 1e-15 * np.abs(upper) + 1e-200) / 2
    unlimited = bounds.unlimited(t)
    if unlimited.any():
        nearest = np.clip(0, lower, upper)
        uncapped = not bounds.owner.problem.caps
        edge = unlimited & (nearest != 0) & (bounds.cell % 2 == 0) & (bounds.cell % (bounds.owner.cells - 1) != 0)
        middle = np.where(unlimited & ((nearest == 0) | uncapped), nearest, middle)
        climbing = unlimited & (nearest == 0) & (np.minimum(*units) < 0.2 * half)
        half = np.where(edge & uncapped, np.abs(nearest), np.where(climbing, _GAP_PENALTY * half, half))
    return middle, half
