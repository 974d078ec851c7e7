"""One question about a ratio of two polynomials: is there one within the limits at this t?

At a fixed t the limits are linear in numerator and denominator. Each program is scaled by the last filter found, and
cannot see one that differs by very many decades; so the mask is approached in strides that grow while they succeed.
"""

from dataclasses import dataclass

from maskfit._base.progress import checkpoint
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.rational.multipliers import newton_t, proof_of
from maskfit._numerics.solvers.rational.next_scale import damped, rescaling, spread
from maskfit._numerics.solvers.rational.program import Answer, RadiusConstraint, Ratio, RatioProgram, flat_ratio
from maskfit._numerics.solvers.solution import Proof

MAX_STEPS = 120
_ROUNDS = 12  # of cuts, in one step
_DUALITY_GAP = 1e-8
_NO_ROOM = 10 * _DUALITY_GAP  # a relaxation over this is not rounding
_HOLDS = 0.25  # of the room that a filter has on the points: with this much left between them, it keeps the limits
_NEAR_MISS = 0.3  # a relaxation under this means that a filter exists at a t close by

_FAINT = 1e-4  # a relaxation this small may only reflect a poor scale
_SPREAD = 30.0  # the scale is poor once B has changed by this factor more in one place than in another
_RESCALINGS = 8

# A rough filter will do on the way, but not as the grounds for a small step. It may pass its limits by these shares.
_FAR_FROM_THE_LEAST = 0.7  # of t, for Newton's estimate
_ROUGH = 0.25  # of their width, if that is far
_ROUGH_OF_THE_STEP = 0.3  # otherwise, of the step to it
_LEAST_ROUGH = 0.01  # and so much of their width besides

# Strides: the factors between one step's widths and the next one's.
_FIRST_STRIDE = 10.0
_SHORTEST_STRIDE = 1.2
_LONGEST_STRIDE = 300.0
_LENGTHENING = 1.5  # the power to which one is raised after it succeeds


def lengthened(stride: float) -> float:
    longer: float = min(stride**_LENGTHENING, _LONGEST_STRIDE)
    return longer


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
        program = self._program(self.last, t, slack)
        rescalings = 0
        precise = False
        for _ in range(_ROUNDS):
            checkpoint()
            answer = program.solve(_DUALITY_GAP, precise)
            while abs(answer.relaxation) < _FAINT and rescalings < _RESCALINGS and spread(program, answer) > _SPREAD:
                # B has shrunk so far that the limits hardly show in lambda. Look again at the scale it has taken.
                program = self._program(rescaling(program, answer), t, slack)
                answer = program.solve(_DUALITY_GAP, precise)
                rescalings += 1
            if answer.relaxation < 0:
                if (step := self._with_room(program, answer, exact)) is not None:
                    return step
                continue
            step = self._without_room(program, answer)
            if precise or step.proof is not None or self.radius_constraint is not None or (slack and not step.beyond):
                return step
            precise = True  # rounding has either unbalanced the multipliers or hidden a filter
        return Step()

    def enter(self, t: float) -> Step:
        """Find a filter that roughly keeps the limits at t, or show that none does, by taking the slack away."""
        narrowest = self.limits.narrowest(t)
        least_slack = narrowest / 3  # less is not worth a step of its own
        stride = _FIRST_STRIDE
        step = Step()
        for _ in range(MAX_STEPS):
            slack = self.slack / stride if self.slack / stride > least_slack else 0.0
            step = self.step(t, slack)
            if step.ratio is not None:
                self.slack = slack
                if slack == 0:
                    return step
                stride = lengthened(stride)
                continue
            hopeless = step.proof is not None or (step.beyond and self.radius_constraint is not None)
            if hopeless or stride < _SHORTEST_STRIDE or self.slack < narrowest / 2:
                return step
            stride = min(stride, self.slack / max(slack, least_slack)) ** 0.5
        return step if step.ratio is None else Step()

    def _program(self, scale: Ratio, t: float, slack: float) -> RatioProgram:
        return RatioProgram(self.limits, self.poles, scale, t, slack, self.radius_constraint)

    def _with_room(self, program: RatioProgram, answer: Answer, exact: bool) -> Step | None:
        """For an answer that keeps the limits on the program's points; None if it needs another round of cuts."""
        cut = program.add_cuts(answer)
        holds = cut.relaxation < answer.relaxation * _HOLDS
        newton = 0.0 if program.slack else newton_t(program, answer)
        if not (holds or (not exact and cut.violation < _allowed_roughness(newton, program.t))):
            return None
        self.last = damped(program, answer, cut)
        return Step(self.last, exact=holds, newton=newton)

    def _without_room(self, program: RatioProgram, answer: Answer) -> Step:
        proof = proof_of(program, answer) if self.radius_constraint is None else None
        if proof is not None and not program.slack and answer.relaxation < _NEAR_MISS:
            self.last = program.last  # the next step is close by, and needs this scale too
        newton = 0.0 if program.slack else newton_t(program, answer)
        return Step(proof=proof, beyond=answer.relaxation > _NO_ROOM, newton=newton)


def _allowed_roughness(newton: float, t: float) -> float:
    if newton < _FAR_FROM_THE_LEAST * t:
        return _ROUGH
    return _ROUGH_OF_THE_STEP * (1 - newton / t) + _LEAST_ROUGH
