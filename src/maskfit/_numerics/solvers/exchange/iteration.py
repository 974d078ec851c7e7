"""The exchange method, for limits L(w; t) <= Q P(w) <= U(w; t).

Each step levels the error on a reference of n + 1 points, which gives a lower bound on the optimum. It then moves the
points to where the polynomial passes its limits most, which raises the bound, until it passes them nowhere.
"""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._numerics.polynomial.extrema import CLOSEST
from maskfit._numerics.solvers.exchange.levelling import Levelled, levelled
from maskfit._numerics.solvers.exchange.reference import next_reference
from maskfit._numerics.solvers.exchange.start import Start
from maskfit._numerics.solvers.exchange.violations import Violations, violations
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.solution import Enough, Overlong, Solution, Stalled

_MAX_STEPS = 400
_PATIENCE = 6  # precise steps without improvement before giving up; rough ones get three times as many
_REGULAR = 5.0  # a reference whose worst violation is under this many scales has about the right spread of points
_STUBBORN = 0.2 * OPTIMAL_GAP  # a violation this small that will not go is rounding, and the backoff can absorb it
_LIMITS_MEET = 0.5  # the tightening at which a lower and an upper limit meet
_NO_WIDTH_USED = 0.96 * _LIMITS_MEET


def exchange(limits: Limits, start: Start, backoff: float, enough: Enough | None = None) -> Solution:
    """Minimise t, with the limits tightened by `backoff` so that they hold on the continuum."""
    points, t, progress = start.points, start.t, _Progress(backoff)
    for step in range(_MAX_STEPS):
        checkpoint()
        level = levelled(limits, points, t, progress.backoff, regular=step > 1 and progress.last_worst < _REGULAR)
        found = violations(level, progress.last_worst)
        if not math.isfinite(found.worst):
            break
        holds = found.worst <= level.tightening - level.backoff / 2
        if holds and level.final:
            return level.solution()
        t = _lower_estimate(level, found) if holds else level.t
        if enough is not None and level.tight and enough(t, found.worst):
            return level.solution()
        progress.record(level, found, t, holds)
        if progress.adrift > _PATIENCE:
            raise Overlong(start.size)
        if progress.idle >= _PATIENCE * (1 if found.precise else 3):
            break
        if len(moved := _moved_reference(level, found)) >= len(start.points):
            points = moved
        elif level.tightening > _LIMITS_MEET and t < 0.7 * progress.served:
            t = math.sqrt(t * progress.served)  # the estimate fell so far at once that the tightened limits cross
        else:
            break
    raise progress.stalled()


def _lower_estimate(level: Levelled, found: Violations) -> float:
    """The limits held with width to spare, so t was too high by about that share."""
    spare = 2 * (level.tightening - found.worst)
    return max(level.t * min(max(1 - spare, 0.02), 0.4), level.reference.owner.least_t)


@dataclass
class _Progress:
    """What the steps so far have reached, from which the exchange tells whether it is still getting anywhere."""

    backoff: float
    last_worst: float = math.inf
    highest_t: float = 0.0
    last_t: float = 0.0
    least_tightening: float = 0.0  # since t last changed
    least_worst: float = math.inf
    idle: int = 0  # steps since the last improvement
    adrift: int = 0  # steps at the least t that used next to none of the mask's width
    served: float = 0.0  # the last estimate of t at which the limits held
    best: Levelled | None = None
    best_worst: float = math.inf
    last_tight: Levelled | None = None

    def record(self, level: Levelled, found: Violations, next_t: float, holds: bool) -> None:
        if holds:  # the search starts afresh from a lower estimate
            self.served, self.highest_t, self.least_worst = level.t, 0.0, math.inf
        if found.precise and (holds or (level.tight and found.worst < self.best_worst)):
            self.best, self.best_worst = level, math.inf if holds else found.worst
        self.idle = 0 if self._improved(next_t, level.tightening, found.worst) else self.idle + 1
        self.highest_t, self.least_worst = max(next_t, self.highest_t), min(found.worst, self.least_worst)
        self.least_tightening = min(level.tightening, self.least_tightening if next_t == self.last_t else math.inf)
        self.last_t, self.last_worst = next_t, found.worst
        self.last_tight = level if level.tight else self.last_tight
        self.adrift += next_t <= level.reference.owner.least_t and level.tightening > _NO_WIDTH_USED
        if self.idle == 2 and level.tight and self.backoff / 2 < found.worst < max(_STUBBORN, 5 * level.backoff):
            self.backoff, self.idle = 2.2 * found.worst, 0  # what is left is rounding in locating the extrema

    def _improved(self, t: float, tightening: float, worst: float) -> bool:
        """By more than rounding could explain."""
        raised, loosened = t > self.highest_t * (1 + 1e-9), tightening < self.least_tightening * (1 - 1e-6)
        return raised or loosened or worst < self.least_worst / 2

    def stalled(self) -> Stalled:
        best = self.best.solution() if self.best else None
        return Stalled("the exchange did not settle", best, self.last_tight.proof() if self.last_tight else None)


def _moved_reference(level: Levelled, found: Violations) -> Floats:
    """The next reference without the pins; empty if its points would collide."""
    limits = level.reference.owner
    free = ~np.isin(level.reference.w, limits.pins) if len(limits.pins) else slice(None)
    old = level.reference.w[free]
    w, excess = np.concatenate((found.w, old)), np.concatenate((found.excess, np.zeros(len(old))))
    above = np.concatenate((found.side > 0, level.multipliers[free] > 0))
    if len(limits.fixed):  # the alternation skips a beat at each pin, and where Q changes sign
        above ^= (limits.problem.factor(w) < 0) ^ (limits.pins.searchsorted(w) % 2 == 1)
    points = next_reference(w, above, excess, np.arange(len(w)) >= len(w) - len(old))
    return points if np.diff(points).min(initial=1) >= CLOSEST else points[:0]
