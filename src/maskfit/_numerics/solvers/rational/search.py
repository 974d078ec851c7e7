"""The least t at which a ratio keeps its limits. That is quasi-convex, so a safeguarded Newton search finds it."""

import math
from dataclasses import dataclass, field

from maskfit._base.tolerances import SAFE_GAP, SOLVER_GAP
from maskfit._numerics.solvers.rational.program import Ratio
from maskfit._numerics.solvers.rational.steps import LONGEST_STRIDE, MAX_STEPS, RatioSolver, Step
from maskfit._numerics.solvers.solution import Proof

_NEAR = 1.02  # within this factor of the least t, steps are solved exactly
_MOST_UNCLEAR = 8  # steps that gave neither a filter nor a proof


@dataclass(frozen=True)
class RatioSolution:
    ratio: Ratio | None = None
    t: float = math.inf  # at which the ratio keeps the limits everywhere
    proof: Proof = field(default_factory=lambda: Proof(0.0))


def minimise(solver: RatioSolver, start: float, least: float, gap: float = SOLVER_GAP) -> RatioSolution:
    """The least t, beginning from one so large that any filter within the hard limits should do."""
    # An error in dB is already a logarithm: a hundred times 3 dB would leave no scale to work at.
    for times in (1, 4, 10, 16, 24, 36, 50) if solver.limits.lopsided else (1, 10, 100):
        if (step := solver.enter(start * times)).ratio is not None:
            return descend(solver, start * times, step, least, gap)
    return RatioSolution()


def descend(solver: RatioSolver, t: float, first: Step, least: float, gap: float = SOLVER_GAP) -> RatioSolution:
    """From a step that succeeded at t: the least t to within `gap`, or `least` if that can be reached."""
    bracket = _Bracket(least, gap, high=t, last_t=t, estimate=first.newton)
    if first.exact:
        bracket.best, bracket.best_t = first.ratio, t
    for _ in range(MAX_STEPS):
        if bracket.closed:
            break
        near = bracket.near
        t = bracket.next_t(near)
        bracket.record(t, solver.step(t, exact=near))
    below = bracket.best_t / (1 + SAFE_GAP)
    unproven = bracket.best is not None and bracket.best_t > least and bracket.proof.bound < below
    if unproven and gap <= SOLVER_GAP and not solver.radius_constraint:  # rounding blurs a proof least from there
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
    proof: Proof = field(default_factory=lambda: Proof(0.0))
    stride: float = 4.0
    unclear: int = 0

    @property
    def closed(self) -> bool:
        return self.best_t <= max(self.least, self.low * (1 + self.gap)) or self.unclear > _MOST_UNCLEAR

    @property
    def near(self) -> bool:
        converged = 1 / _NEAR < self.estimate / self.last_t < _NEAR
        return converged or self.high < self.low * _NEAR or self.high <= self.least

    def next_t(self, near: bool) -> float:
        """Newton's estimate, or a bisection where that falls outside the bracket."""
        gap, low = self.gap, self.low
        if not near:
            t = self.estimate * 1.003 if low else min(self.estimate, self.high / self.stride)
        elif self.best_t > self.estimate * (1 + 0.9 * gap):
            t = self.estimate * (1 + gap / 3)  # just above the estimate, for the filter
        else:
            t = self.best_t / (1 + 0.95 * gap)  # just below the filter, for the proof
        if low * (1 + gap / 10) < max(t, self.least) < self.best_t / (1 + gap / 10):
            return max(t, self.least)
        top = self.high if low * (1 + gap) < self.high else min(self.best_t, low * (1 + gap) ** 2)
        return max(math.sqrt(low * top) if low else top / self.stride, self.least)

    def record(self, t: float, step: Step) -> None:
        self.last_t, self.estimate = t, step.newton
        if step.ratio is not None:
            self._found(t, step)
        elif step.proof is not None or step.beyond:
            self.low, self.proof = t, step.proof or self.proof
            self.high = self.high if self.high > t else min(self.best_t, 2 * t)
        else:
            self._shorten_stride(t)

    def _found(self, t: float, step: Step) -> None:
        self.high, self.stride = min(self.high, t), min(self.stride**1.5, LONGEST_STRIDE)
        if step.exact:
            self.best, self.best_t = step.ratio, t

    def _shorten_stride(self, t: float) -> None:
        self.unclear += t > self.high / 1.3
        self.stride = max(self.high / t, 1) ** 0.4
        # Right beside the last filter, the same step would only fail again; one further off may not.
        self.estimate = self.high / (self.stride if t < self.high / 1.002 else 1 + 0.002 * self.unclear)
        self.last_t = self.high
