"""One question about a ratio of two polynomials: is there one within the limits at this t?

At a fixed t the limits are linear in numerator and denominator. Each program is scaled by the last filter found, and
cannot see one that differs by very many decades; so the mask is approached in strides that grow while they succeed.
"""

from dataclasses import dataclass

from maskfit._base.progress import checkpoint
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.rational.program import Answer, RadiusConstraint, Ratio, RatioProgram, flat_ratio
from maskfit._numerics.solvers.solution import Proof

MAX_STEPS = 120
LONGEST_STRIDE = 300.0  # the greatest factor between one step's widths and the next one's
_ROUNDS = 12  # of cuts, in one step
_DUALITY_GAP = 1e-8
_FAINT = 1e-4  # a relaxation this small may only reflect a poor scale
_SPREAD = 30.0  # the scale is poor once B has changed by this factor more in one place than in another
_RESCALINGS = 8
_NEAR_MISS = 0.3  # a relaxation under this means that a filter exists at a t close by
_ROUGH = 0.25  # a step on the way may pass its limits by this share of their width


@dataclass(frozen=True)
class Step:
    ratio: Ratio | None = None  # a filter that keeps the limits, at least roughly
    exact: bool = False  # whether it keeps them everywhere
    proof: Proof | None = None  # that no filter does
    beyond: bool = False  # whether the program had no room, proven or not
    newton: float = 0.0  # the estimate of the least t


@dataclass
class RatioSolver:
    limits: Limits
    poles: int
    last: Ratio
    slack: float  # by which the last filter needs the limits widened
    radius_constraint: RadiusConstraint | None = None

    @classmethod
    def fresh(cls, limits: Limits, poles: int) -> "RatioSolver":
        return cls(limits, poles, flat_ratio(), limits.problem.top)

    def step(self, t: float, slack: float = 0.0, exact: bool = False) -> Step:
        """Solve and cut at t, until the filter keeps the limits (roughly, unless `exact`) or none can."""
        program, rescalings, precise = self._program(self.last, t, slack), 0, False
        for _ in range(_ROUNDS):
            checkpoint()
            answer = program.solve(_DUALITY_GAP, precise)
            while abs(answer.relaxation) < _FAINT and rescalings < _RESCALINGS and program.spread(answer) > _SPREAD:
                # B has shrunk so far that the limits hardly show in lambda. Look again at the scale it has taken.
                program = self._program(program.rescaling(answer), t, slack)
                answer, rescalings = program.solve(_DUALITY_GAP, precise), rescalings + 1
            if not answer.relaxation < 0:
                step = self._without_room(program, answer)
                if precise or step.proof is not None or self.radius_constraint or (slack and not step.beyond):
                    return step
                precise = True  # rounding has either unbalanced the multipliers or hidden a filter
                continue
            relaxation, violation, ratio = program.add_cuts(answer)
            holds, newton = relaxation < answer.relaxation / 4, 0.0 if slack else program.newton(answer)
            # A rough filter will do on the way, but not as the grounds for a small step.
            if holds or (not exact and violation < (_ROUGH if newton < 0.7 * t else 0.3 * (1 - newton / t) + 0.01)):
                self.last = program.damped(ratio, relaxation)
                return Step(self.last, holds, newton=newton)
        return Step()

    def enter(self, t: float) -> Step:
        """Find a filter that roughly keeps the limits at t, or show that none does, by taking the slack away."""
        narrowest = self.limits.narrowest(t)
        stride, step = 10.0, Step()
        for _ in range(MAX_STEPS):
            slack = self.slack / stride if self.slack / stride > narrowest / 3 else 0.0
            step = self.step(t, slack)
            hopeless = step.proof is not None or (step.beyond and self.radius_constraint is not None)
            if step.ratio is not None:
                self.slack, stride = slack, min(stride**1.5, LONGEST_STRIDE)
                if not slack:
                    break
            elif hopeless or stride < 1.2 or self.slack < narrowest / 2:
                break
            else:
                stride = min(stride, self.slack / max(slack, narrowest / 3)) ** 0.5
        return step if step.ratio is None or not self.slack else Step()

    def _program(self, scale: Ratio, t: float, slack: float) -> RatioProgram:
        return RatioProgram(self.limits, self.poles, scale, t, slack, self.radius_constraint)

    def _without_room(self, program: RatioProgram, answer: Answer) -> Step:
        proof = None if self.radius_constraint else program.proof(answer)
        if proof is not None and not program.slack and answer.relaxation < _NEAR_MISS:
            self.last = program.last  # the next step is close by, and needs this scale too
        newton = 0.0 if program.slack else program.newton(answer)
        return Step(None, False, proof, answer.relaxation > 10 * _DUALITY_GAP, newton)
