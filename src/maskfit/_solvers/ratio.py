"""The globally best ratio of two polynomials, by a sequence of linear programs.

At a fixed t the limits are linear in numerator and denominator, so the problem is quasi-convex. Each program is scaled
by the last filter found, and cannot see one that differs by very many decades; so the mask is approached in strides
that grow while they succeed.
"""

import math
from dataclasses import dataclass

from maskfit._progress import checkpoint
from maskfit._solvers.limits import Limits
from maskfit._solvers.ratio_program import Fence, Ratio, RatioProgram, flat_ratio
from maskfit._solvers.solution import Proof

_MAX_STEPS = 120
_ROUNDS = 12
_GAP = 1e-8
_FAINT = 1e-4  # a lambda this small may only reflect a poor scale
_SPREAD = 30.0
_NEAR_MISS = 0.3
_RESCALINGS = 8
_ROUGH = 0.25  # a step on the way may pass its limits by this share of their width
_CLOSE = 6e-4
_LONGEST_STRIDE = 300.0


@dataclass(frozen=True)
class Step:
    ratio: Ratio | None = None  # a filter that keeps the limits, at least roughly
    exact: bool = False  # whether it keeps them everywhere
    proof: Proof | None = None
    beyond: bool = False  # whether the program had no room, proven or not
    newton: float = 0.0


@dataclass(frozen=True)
class Result:
    ratio: Ratio | None
    t: float
    proof: Proof


@dataclass
class RatioSolver:
    limits: Limits
    poles: int
    last: Ratio
    slack: float  # by which the last filter needs the limits widened
    fence: Fence | None = None

    @classmethod
    def fresh(cls, limits: Limits, poles: int) -> "RatioSolver":
        return cls(limits, poles, flat_ratio(), limits.problem.top)

    def step(self, t: float, slack: float = 0.0, exact: bool = False) -> Step:
        program, rescalings = RatioProgram(self.limits, self.poles, self.last, t, slack, self.fence), 0
        for _ in range(_ROUNDS):
            checkpoint()
            answer = program.solve(_GAP)
            while abs(answer.give) < _FAINT and rescalings < _RESCALINGS and program.spread(answer) > _SPREAD:
                # B has shrunk so far that the limits hardly show in lambda. Look again at the scale it has taken.
                program = RatioProgram(self.limits, self.poles, program.rescaling(answer), t, slack, self.fence)
                answer, rescalings = program.solve(_GAP), rescalings + 1
            if not answer.give < 0:
                proof = None if self.fence else program.proof(answer)
                if proof is not None and not slack and answer.give < _NEAR_MISS:
                    self.last = program.last  # the next step is close by, and needs this scale too
                return Step(None, False, proof, answer.give > 10 * _GAP, 0.0 if slack else program.newton(answer))
            give, relative, ratio = program.tighten(answer)
            holds, newton = give < answer.give / 4, 0.0 if slack else program.newton(answer)
            # A rough filter will do on the way, but not as the grounds for a small step.
            if holds or (not exact and relative < (_ROUGH if newton < 0.7 * t else 0.3 * (1 - newton / t) + 0.01)):
                self.last = ratio
                return Step(ratio, holds, newton=newton)
        return Step()

    def enter(self, t: float) -> Step:
        """Find a filter that roughly keeps the limits at t, or show that none does."""
        narrowest = self.limits.narrowest(t)
        stride, step = 10.0, Step()
        for _ in range(_MAX_STEPS):
            slack = self.slack / stride if self.slack / stride > narrowest / 3 else 0.0
            step = self.step(t, slack)
            if step.ratio is not None:
                self.slack, stride = slack, min(stride**1.5, _LONGEST_STRIDE)
                if not slack:
                    break
            elif step.proof is not None or stride < 1.2 or self.slack < narrowest / 2 or (step.beyond and self.fence):
                break
            else:
                stride = min(stride, self.slack / max(slack, narrowest / 3)) ** 0.5
        return step if step.ratio is None or not self.slack else Step()

    def minimise(self, start: float, least: float, close: float = _CLOSE) -> Result:
        """The least t, beginning from one so large that any filter within the hard limits should do."""
        # An error in dB is already a logarithm: a hundred times 3 dB would leave no scale to work at.
        for t in (start * times for times in ((1, 4, 10, 16, 24, 36, 50) if self.limits.lopsided else (1, 10, 100))):
            if (step := self.enter(t)).ratio is not None:
                return self.descend(t, step, least, close)
        return Result(None, math.inf, Proof(0.0))

    def descend(self, t: float, first: Step, least: float, close: float = _CLOSE) -> Result:
        """From a step that succeeded at t, the least t, or `least` if that can be reached."""
        best, best_t, proof = (first.ratio, t, Proof(0.0)) if first.exact else (None, math.inf, Proof(0.0))
        low, high, step, stride, unclear = 0.0, t, first, 4.0, 0
        for _ in range(_MAX_STEPS):
            if best_t <= max(least, low * (1 + close)) or unclear > 8:
                break
            near = abs(math.log(max(step.newton, 1e-300) / t)) < 0.02 or high < low * 1.02 or high <= least
            if near:  # aim just above the estimate for the filter, then just below it for the proof
                t = (
                    step.newton * (1 + close / 3)
                    if best_t > step.newton * (1 + 0.9 * close)
                    else best_t / (1 + 0.95 * close)
                )
            elif low:
                t = step.newton * 1.003
            else:
                t = min(step.newton, high / stride)
            t = max(t, least)
            if not low * (1 + close / 10) < t < best_t / (1 + close / 10):
                top = high if low * (1 + close) < high else min(best_t, low * (1 + close) ** 2)
                t = max(math.sqrt(low * top) if low else top / stride, least)
            step = self.step(t, exact=near)
            if step.ratio is not None:
                high, stride = min(high, t), min(stride**1.5, _LONGEST_STRIDE)
                best, best_t = (step.ratio, t) if step.exact else (best, best_t)
                if step.newton < 0.97 * low and high < 1.02 * low and low > proof.bound:
                    low, unclear = proof.bound, unclear + 1  # that was rounding, not a limit
            elif step.proof is not None or step.beyond:
                low, proof = t, step.proof or proof
                high = high if high > low else min(best_t, 2 * low)
            else:  # neither a filter nor a proof: take a shorter stride
                unclear += t > high / 1.3
                stride = max(high / t, 1) ** 0.4
                # Right beside the last filter, the same step would only fail again; one further off may not.
                step, t = Step(newton=high / (stride if t < high / 1.002 else 1 + 0.002 * unclear)), high
        for gap in (1.0009, 1.004, 1.03):  # where rounding blurs a proof, one from further below may still stand
            if least < best_t < math.inf and proof.bound < best_t / gap and not self.fence and close <= _CLOSE:
                proof = self.step(best_t / gap, exact=True).proof or proof
        if best is None:
            for factor in (1.01, 1.3, 3.0):
                if (step := self.step(high * factor, exact=True)).ratio is not None:
                    return Result(step.ratio, high * factor, proof)
        return Result(best, best_t, proof)
