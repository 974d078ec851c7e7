"""One FIR problem as it is posed to the solvers, and the record of how each attempt at it has ended."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from maskfit._base.errors import SpecError
from maskfit._base.tolerances import BACKOFF
from maskfit._base.wording import setting
from maskfit._engine.translate import Aim, problem_for
from maskfit._kinds.fir.half_band import folded, folds
from maskfit._model.figures import Figures
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.interior.strategies import MAX_UNKNOWNS
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.solution import Enough, Overlong, Proof, ProvenInfeasible, Solution, Stalled

_log = logging.getLogger(__name__)
ROOT_NYQUIST_DEPTH = 3e-6  # the passband's power is 1 less the stopband's, so that must stay well above rounding

Method = Callable[["Record", "Plan"], Solution]


@dataclass(frozen=True)
class Plan:
    """What one attempt solves, and how."""

    method: Method
    mask: Mask
    limits: Limits
    backoff: float
    stricter: bool = False  # whether it asks more than the problem as stated, of which its proofs then say nothing
    by_roots: bool = False  # whatever factorisation the spec asks for

    def posing(self, problem: Problem) -> "Plan":
        return replace(self, limits=Limits(problem))


Found = tuple[Plan, Solution]


@dataclass
class Record:
    """The attempts at one length so far. The conditions in `attempts` read it."""

    mask: Mask
    count: int
    aim: Aim
    problem: Problem  # as stated
    guess: float = 0.0  # of t
    near: Solution | None = None  # of the same limits at a nearby length
    enough: Enough | None = None
    backoff: float = BACKOFF
    converged: bool = False  # whether any solver has finished
    last: Found | None = None  # finished or not
    stall: Stalled | None = None  # of the last attempt
    useful_size: int | None = None  # in unknowns, about, if the exchange has found the filter far too long
    proof: Proof = field(default_factory=lambda: Proof(0.0))  # the best for the mask as stated
    # The caller's judgement:
    figures: Figures | None = None  # of the last attempt's filter, if that was measured
    served: bool = False  # whether any filter so far keeps the mask
    settled: bool = False

    @cached_property
    def limits(self) -> Limits:
        return Limits(self.problem)

    @property
    def subject(self) -> str:
        return self.mask.describe((self.count,))

    @property
    def solution(self) -> Solution | None:
        return self.last[1] if self.last else None

    @property
    def ruled_out(self) -> bool:
        return self.proof.bound == math.inf or (self.aim == "margin" and self.proof.bound > 1)

    @property
    def is_over(self) -> bool:
        return self.settled or self.ruled_out

    def run(self, plan: Plan) -> Iterator[Found]:
        """The plan's solution, if it has one, which may be only the best of a solver that stalled."""
        self.stall = None
        self.figures = None
        solution = None
        try:
            solution = plan.method(self, plan)
            proof = plan.limits.stronger(solution.proof) if solution.gain_limit else solution.proof
            self.converged |= not solution.provisional
            _log.info("  It reached t = %.7g, with a bound of %.7g.", solution.t, proof.bound)
        except ProvenInfeasible as infeasible:
            proof = infeasible.proof
            _log.info("  It found that the hard limits cannot be met.")
        except Stalled as stall:
            self.stall = stall
            solution = stall.best
            if isinstance(stall, Overlong):
                self.useful_size = stall.size
            proof = plan.limits.stronger(stall.proof)
            _log.info("  It stopped: %s.", stall)
        if not plan.stricter and proof.bound >= self.proof.bound:
            self.proof = proof
        if solution is not None:
            self.last = plan, solution
            if not self.ruled_out:
                yield self.last


def fir_problem(mask: Mask, count: int, aim: Aim) -> Problem:
    """The problem at this length; refused if the method that it needs cannot take it."""
    problem = problem_for(mask, (count,), aim)
    if count > 1 and folds(mask):
        problem = folded(problem)
    method = mask.spec.method
    if method == "exchange" and not problem.pointwise:
        raise SpecError(
            f"{setting('method', 'exchange')} handles limits on the level only, and this spec has an energy, slope, "
            "norm, average, floating gain or Nyquist condition; use 'auto' or 'interior'",
            field="method",
        )
    if (method == "interior" or not problem.pointwise) and problem.size > MAX_UNKNOWNS:
        raise SpecError(
            f"this design has {problem.size:,} unknowns, and the interior-point method that it needs takes "
            f"{MAX_UNKNOWNS:,}; use fewer {mask.size_keys[0]}, or only limits on the level",
            field=mask.size_keys[0],
        )
    if method == "sdp" and mask.sized:
        from maskfit._numerics.solvers.sdp.polynomial import check_reach

        check_reach(Limits(problem))
    if problem.nyquist and problem.power and aim == "objective":
        weights = [band.weight.highest for band in mask.bands if band.goal == "peak"]
        problem = replace(problem, least_t=ROOT_NYQUIST_DEPTH * max(weights, default=0))
    return problem
