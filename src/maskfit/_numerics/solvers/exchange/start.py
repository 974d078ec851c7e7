"""A first reference for the exchange with a first estimate of t, and what every way to choose one asks of the mask.

Each way adjusts t until its points need a fair share of the mask's widths. Its `miss` is the logarithm of the share
that they need over the fair one, and falls about in proportion as log t rises.
"""

from dataclasses import dataclass

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.extrema import NEARLY_SAME, distance
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.nodes import CLIMBING

ROOM_TO_SPARE = 2.0  # a miss this far under 0, at the least t, shows that fewer unknowns would do
FIRST_STEEPNESS = 0.9  # of the miss against log t, until two trials have shown it
STEEPEST = 2.0
LONGEST_STEP = 60  # in log t
_WIDEST_MARGIN = 30  # times the mask's own widths, or the guess


@dataclass(frozen=True)
class Start:
    points: Floats  # without the pins
    t: float
    size: int


def highest_t(limits: Limits, guess: float, least_t: float) -> float:
    """The highest estimate that is worth starting from."""
    highest = max(limits.wide_t / 2, least_t, guess)
    if limits.problem.least_t and guess:  # the margin problem, where t is a share of the mask's own widths
        return min(highest, _WIDEST_MARGIN * max(guess, 1))
    return highest


def is_held_at_an_end(t: float, miss: float, least_t: float, highest: float) -> bool:
    """Whether the miss asks for a t beyond the range."""
    return (t == least_t and miss < 0) or (t == highest and miss > 0)


def edges_beside_gaps(limits: Limits, t: float) -> Floats:
    """The bands' edges beside gaps. The optimum touches its limits there, even where other points stay away."""
    gaps = limits.at_middles().in_gaps(t)
    inner = limits.breaks[1:-1]
    edges = inner[(gaps[1:] | gaps[:-1]) & ~limits.at(inner).in_gaps(t)]
    return edges[distance(edges, limits.fixed) > NEARLY_SAME] if len(limits.fixed) else edges


def gaps_stay_empty(limits: Limits, t: float) -> bool:
    """Whether every gap is so narrow that the polynomial is still climbing in its middle."""
    middles = limits.at_middles()
    (lower, upper), scales = middles.with_scales(t)
    climbing = scales.min(axis=0) < CLIMBING * (upper - lower)
    return bool(climbing[middles.in_gaps(t)].all())
