"""The least t at which a ratio keeps its limits. That is quasi-convex, so a safeguarded Newton search finds it."""

import math
from dataclasses import dataclass

from maskfit._base.tolerances import SAFE_GAP, SOLVER_GAP
from maskfit._numerics.solvers.rational.program import Ratio
from maskfit._numerics.solvers.rational.steps import MAX_STEPS, RatioSolver, Step, lengthened
from maskfit._numerics.solvers.solution import NO_PROOF, Proof

_RAISINGS = (1, 10, 100)  # of the first t, tried in turn
_RAISINGS_IN_DB = (1, 4, 10, 16, 24, 36, 50)  # a hundred times 3 dB would leave no scale to work at
_NEAR = 1.02  # within this factor of the least t, steps are solved exactly
_OVER_THE_ESTIMATE = 1.003  # where a rough step goes, once there is a bracket
_FIRST_STRIDE = 4.0
# Shares of the gap that is sought.
_WORTH_A_FILTER = 0.9  # by which the best must lie over the estimate for a better one to be sought
_UNDER_THE_BEST = 0.95  # where a proof is sought
# Steps that give neither a filter nor a proof.
_MOST_UNCLEAR = 8
_COUNTED_WITHIN = 1.3  # of the last filter's t; further off, the stride was merely too long
_SHORTENING = 0.4  # the power to which the stride that failed is raised
_LEAST_STRIDE = 0.002  # as a share of t


@dataclass(frozen=True)
class RatioSolution:
    ratio: Ratio | None = None
    t: float = math.inf  # at which the ratio keeps the limits everywhere
    proof: Proof = NO_PROOF


def minimise(solver: RatioSolver, start: float, least: float, gap: float = SOLVER_GAP) -> RatioSolution:
    """The least t, beginning from one so large that any filter within the hard limits should do."""
    raisings = _RAISINGS_IN_DB if solver.limits.lopsided else _RAISINGS
    return from_any(solver, [start * raising for raising in raisings], least, gap)


def from_any(solver: RatioSolver, starts: list[float], least: float, gap: float) -> RatioSolution:
    """The least t, beginning from the first of these at which a filter is found."""
    for t in starts:
        step = solver.enter(t)
        if step.ratio is not None:
            return descend(solver, t, step, least, gap)
    return RatioSolution()


def descend(solver: RatioSolver, t: float, first: Step, least: float, gap: float = SOLVER_GAP) -> RatioSolution:
    """From a step that succeeded at t: the least t to within `gap`, or `least` if that can be reached."""
    bracket = _Bracket(least, gap, high=t, last_t=t, estimate=first.newton)
    if first.exact:
        bracket.best, bracket.best_t = first.ratio, t
    for _ in range(MAX_STEPS):
        if bracket.closed:
            break
        t = bracket.next_t()
        bracket.record(t, solver.step(t, exact=bracket.near))
    below = bracket.best_t / (1 + SAFE_GAP)  # rounding blurs a proof least from there
    unproven = bracket.best is not None and bracket.best_t > least and bracket.proof.bound < below
    if unproven and gap <= SOLVER_GAP and solver.radius_constraint is None:
        bracket.proof = solver.step(below, exact=True).proof or bracket.proof
    return RatioSolution(bracket.best, bracket.best_t, bracket.proof)


@dataclass
class _Bracket:
    """The least t lies above `low`, where no filter was found, and under `high`, where at least a rough one was."""

    least: float
    gap: float
    high: float
    last_t: float
    estimate: float  # Newton's, from the last step
    low: float = 0.0
    best: Ratio | None = None
    best_t: float = math.inf
    proof: Proof = NO_PROOF
    stride: float = _FIRST_STRIDE
    unclear: int = 0

    @property
    def closed(self) -> bool:
        return self.best_t <= max(self.least, self.low * (1 + self.gap)) or self.unclear > _MOST_UNCLEAR

    @property
    def near(self) -> bool:
        converged = 1 / _NEAR < self.estimate / self.last_t < _NEAR
        return converged or self.high < self.low * _NEAR or self.high <= self.least

    def next_t(self) -> float:
        """Newton's estimate, or a bisection where that falls outside the bracket."""
        t = max(self._by_newton(), self.least)
        inside = 1 + self.gap / 10
        if self.low * inside < t < self.best_t / inside:
            return t
        return max(self._by_bisection(), self.least)

    def _by_newton(self) -> float:
        if not self.near:
            return self.estimate * _OVER_THE_ESTIMATE if self.low > 0 else min(self.estimate, self.high / self.stride)
        if self.best_t > self.estimate * (1 + _WORTH_A_FILTER * self.gap):
            return self.estimate * (1 + self.gap / 3)  # just above the estimate, for the filter
        return self.best_t / (1 + _UNDER_THE_BEST * self.gap)  # just below the filter, for the proof

    def _by_bisection(self) -> float:
        high = self.high
        if not self.low * (1 + self.gap) < high:  # the filter there was only rough, and an exact one may lie higher
            high = min(self.best_t, self.low * (1 + self.gap) ** 2)
        return math.sqrt(self.low * high) if self.low > 0 else high / self.stride

    def record(self, t: float, step: Step) -> None:
        self.last_t = t
        self.estimate = step.newton
        if step.ratio is not None:
            self._lower_high(t, step)
        elif step.proof is not None or step.beyond:
            self._raise_low(t, step)
        else:
            self._shorten_stride(t)

    def _lower_high(self, t: float, step: Step) -> None:
        self.high = min(self.high, t)
        self.stride = lengthened(self.stride)
        if step.exact:
            self.best, self.best_t = step.ratio, t

    def _raise_low(self, t: float, step: Step) -> None:
        self.low = t
        if step.proof is not None:
            self.proof = step.proof
        if not self.high > t:  # the rough filter there has misled
            self.high = min(self.best_t, 2 * t)

    def _shorten_stride(self, t: float) -> None:
        if t > self.high / _COUNTED_WITHIN:
            self.unclear += 1
        self.stride = max(self.high / t, 1) ** _SHORTENING
        if t < self.high / (1 + _LEAST_STRIDE):
            self.estimate = self.high / self.stride
        else:  # right beside the last filter, the same step would only fail again; one further off may not
            self.estimate = self.high / (1 + _LEAST_STRIDE * self.unclear)
        self.last_t = self.high
