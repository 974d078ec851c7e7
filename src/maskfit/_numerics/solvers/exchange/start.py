"""A first reference for the exchange with a first estimate of t, and what every way to choose one asks of the mask."""

from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.solvers.limits import Limits, distance


@dataclass(frozen=True)
class Start:
    points: Floats  # without the pins
    t: float
    size: int


def highest_t(limits: Limits, guess: float, least_t: float) -> float:
    highest = max(limits.wide_t / 2, least_t, guess)
    # In the margin problem t is a share of the mask's own widths, and of no interest far above 1.
    return min(highest, 30 * max(guess, 1)) if limits.problem.least_t and guess else highest


def edges_beside_gaps(limits: Limits, t: float) -> Floats:
    """The bands' edges beside gaps. The optimum touches its limits there, even where other points stay away."""
    gap = limits.at((limits.breaks[1:] + limits.breaks[:-1]) / 2).unlimited(t)
    inner = limits.breaks[1:-1]
    edges = inner[(gap[1:] | gap[:-1]) & ~limits.at(inner).unlimited(t)]
    return edges[distance(edges, limits.fixed) > 1e-9] if len(limits.fixed) else edges


def gaps_stay_empty(limits: Limits, t: float) -> bool:
    """Whether every gap is so narrow that the polynomial is still climbing in its middle."""
    bounds = limits.at((limits.breaks[1:] + limits.breaks[:-1]) / 2)
    lower, upper, *units = bounds.with_scales(t)
    return bool((np.minimum(*units) < 0.2 * (upper - lower))[bounds.unlimited(t)].all())
