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
_PATIENCE = 6  # precise steps without improvement before giving up
_ROUGH_PATIENCE = 18
_REGULAR = 5.0  # a reference whose worst violation is under this many scales has about the right spread of points
_LIMITS_MEET = 0.5  # the tightening at which a lower and an upper limit meet
_NO_WIDTH_USED = 0.96 * _LIMITS_MEET
_LEAST_LOWERED, _MOST_LOWERED = 0.4, 0.02  # what an estimate of t at which the limits held is multiplied by
_FELL_FAR = 0.7  # of that estimate
# More than rounding could explain.
_T_RAISED = 1 + 1e-9
_LOOSENED = 1 - 1e-6
# A small violation that will not go is rounding in locating the extrema, and the backoff is raised to absorb it.
_STUBBORN_STEPS = 2
_STUBBORN = 0.2 * OPTIMAL_GAP  # small is under this,
_STUBBORN_BACKOFFS = 5  # or under so many backoffs
_ABSORBING = 2.2  # times the violation, since the limits hold when that is under half of the backoff


def exchange(limits: Limits, start: Start, backoff: float, enough: Enough | None = None) -> Solution:
    """Minimise t, with the limits tightened by `backoff` so that they hold on the continuum."""
    points, t = start.points, start.t
    progress = _Progress(backoff)
    for step in range(_MAX_STEPS):
        checkpoint()
        level = levelled(limits, points, t, progress.backoff, regular=step > 1 and progress.last_worst < _REGULAR)
        broken = violations(level, progress.last_worst)
        if not math.isfinite(broken.worst):
            break
        holds = broken.worst <= level.tightening - level.backoff / 2
        if holds and level.final:
            return level.solution()
        t = _lower_estimate(level, broken) if holds else level.t
        if enough is not None and level.tight and enough(t, broken.worst):
            return level.solution()
        progress.record(level, broken, t, holds)
        if progress.adrift > _PATIENCE:
            raise Overlong(start.size)
        if progress.idle >= (_PATIENCE if broken.precise else _ROUGH_PATIENCE):
            break
        moved = _moved_reference(level, broken)
        if moved is not None and len(moved) >= len(start.points):
            points = moved
        elif level.tightening > _LIMITS_MEET and t < _FELL_FAR * progress.served:
            t = math.sqrt(t * progress.served)  # the estimate fell so far at once that the tightened limits cross
        else:
            break
    raise progress.stalled()


def _lower_estimate(level: Levelled, broken: Violations) -> float:
    """The limits held with width to spare, so t was too high by about that share."""
    spare = 2 * (level.tightening - broken.worst)
    return max(level.t * min(max(1 - spare, _MOST_LOWERED), _LEAST_LOWERED), level.limits.least_t)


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

    def record(self, level: Levelled, broken: Violations, next_t: float, holds: bool) -> None:
        if holds:  # the search starts afresh from a lower estimate
            self.served = level.t
            self.highest_t = 0.0
            self.least_worst = math.inf
        self._keep_if_best(level, broken, holds)
        self._count_idle(next_t, level.tightening, broken.worst)
        if next_t <= level.limits.least_t and level.tightening > _NO_WIDTH_USED:
            self.adrift += 1
        is_small = self.backoff / 2 < broken.worst < max(_STUBBORN, _STUBBORN_BACKOFFS * level.backoff)
        if self.idle == _STUBBORN_STEPS and level.tight and is_small:
            self.backoff = _ABSORBING * broken.worst
            self.idle = 0

    def _keep_if_best(self, level: Levelled, broken: Violations, holds: bool) -> None:
        if level.tight:
            self.last_tight = level
        if not broken.precise:
            return
        if holds:  # at a t that is too high, so any tight step is better
            self.best, self.best_worst = level, math.inf
        elif level.tight and broken.worst < self.best_worst:
            self.best, self.best_worst = level, broken.worst

    def _count_idle(self, t: float, tightening: float, worst: float) -> None:
        raised = t > self.highest_t * _T_RAISED
        loosened = tightening < self.least_tightening * _LOOSENED
        halved = worst < self.least_worst / 2
        self.idle = 0 if raised or loosened or halved else self.idle + 1
        self.highest_t = max(t, self.highest_t)
        self.least_worst = min(worst, self.least_worst)
        self.least_tightening = min(tightening, self.least_tightening) if t == self.last_t else tightening
        self.last_t = t
        self.last_worst = worst

    def stalled(self) -> Stalled:
        best = self.best.solution() if self.best else None
        return Stalled("the exchange did not settle", best, self.last_tight.proof() if self.last_tight else None)


def _moved_reference(level: Levelled, broken: Violations) -> Floats | None:
    """The next reference without the pins; None if its points would collide."""
    limits = level.limits
    old, old_above = level.reference.w, level.multipliers > 0
    if len(limits.pins):
        free = ~np.isin(old, limits.pins)
        old, old_above = old[free], old_above[free]
    w = np.concatenate((broken.w, old))
    above = np.concatenate((broken.above, old_above))
    excess = np.concatenate((broken.excess, np.zeros(len(old))))
    if len(limits.fixed):  # the alternation skips a beat at each pin, and where Q changes sign
        above ^= limits.pins.searchsorted(w) % 2 == 1
        above ^= limits.problem.factor(w) < 0
    points = next_reference(w, above, excess, len(old))
    return points if np.diff(points).min(initial=1) >= CLOSEST else None
