"""The interior-point method, for every convex problem: solve on a few points, add those that break, solve again."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import EPSILON, Floats
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import BACKOFF, LEAST_BACKOFF, OPTIMAL_GAP, SOLVER_GAP
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.interior.constraints import families_beside_levels
from maskfit._numerics.solvers.interior.constraints.base import HOLDS, Family
from maskfit._numerics.solvers.interior.constraints.levels import LevelFamily
from maskfit._numerics.solvers.interior.contacts import newton_finish
from maskfit._numerics.solvers.interior.energy import EnergyForm, energy_form
from maskfit._numerics.solvers.interior.program import Outcome, Program
from maskfit._numerics.solvers.interior.record import Record
from maskfit._numerics.solvers.interior.scaling import ExpectedSwing, lobes_of, scaled_basis
from maskfit._numerics.solvers.interior.stage import Basis, Stage
from maskfit._numerics.solvers.limits import LEAST_GAIN_LIMIT, MOST_BACKOFF, Limits
from maskfit._numerics.solvers.solution import NO_PROOF, Enough, Proof, ProvenInfeasible, Solution, Stalled

_MAX_ROUNDS = 50
_WARM_ROUNDS = 12  # after which something is amiss, and each program starts afresh
_GUESSED_ROUNDS = 2  # integrals and slopes shape the polynomial in ways that the first scales can only guess
_RESCALE_BEYOND = 3.0  # the factor by which t may move before the basis is picked anew

# Duality gaps. While the cuts are still being found, a program need not be solved more closely than it is posed.
_ROUGHLY = 0.01  # of the last round's violation
_ROUGHEST_GAP = 1e-3
_FINEST_GAP = 0.01 * OPTIMAL_GAP
_FINEST_IN_BACKOFFS = 0.25  # if that is less
_FINAL_GAP = 0.1 * OPTIMAL_GAP  # the greatest of a round that may be the last, and the finest that an energy needs
_FINAL_IN_BACKOFFS = 3  # if that is less

_SETTLING = 0.01  # the violation, in constraint scales, from which the multipliers can be trusted
_NEWTON_FROM = 0.5  # the violation, in constraint scales, under which the contacts can be told
_WORTH_NEWTON = 100  # backoffs: a lesser violation is a round or two of cuts from done
_ASSUMED_GAIN = 1e8  # times the narrowest band: what a proof may assume of frequencies that nothing limits
_WELL_UNDER = 2.5  # the factor by which the magnitude must stay under that


def solve_interior(
    limits: Limits, backoff: float, guess: float, shape: Polynomial | None = None, enough: Enough | None = None
) -> Solution:
    """The optimum. `guess` estimates t, and `shape` is a polynomial of about the answer's size."""
    return _Rounds(limits, backoff, guess, shape).run(enough)


@dataclass(frozen=True)
class _Scaled:
    stage: Stage  # for which the rest was chosen
    basis: Basis
    energy: EnergyForm | None
    rounding: float  # the least backoff that it needs


class _Rounds:
    def __init__(self, limits: Limits, backoff: float, guess: float, shape: Polynomial | None) -> None:
        problem = limits.problem
        self._backoff = backoff  # as wanted; the stage's may be more, for rounding
        self._record = Record(limits)
        self._levels = LevelFamily()
        self._others = families_beside_levels(problem)
        self._families: list[Family] = [self._levels, *self._others]
        gains = np.array([math.sqrt(low * high) ** problem.order for low, high in problem.float_bounds])
        self._scaled = _scaled(limits, max(guess, self._record.least_t), gains, backoff, shape)
        self._stage = self._scaled.stage
        self._violation = math.inf  # of the last round, in backoffs
        self._next_newton = 1  # the round from which Newton's method may be tried

    def run(self, enough: Enough | None) -> Solution:
        record = self._record
        for number in range(1, _MAX_ROUNDS + 1):
            checkpoint(f"interior point, round {number}")
            gap = self._duality_gap()
            outcome = self._solve(gap, warm=1 < number <= _WARM_ROUNDS)
            proof = _proof_of(self._stage, outcome)
            self._violation = max(family.add_cuts(self._stage) for family in self._families)
            solution = record.add(self._stage, outcome, proof, holds=self._violation < HOLDS)
            self._lower_a_costly_backoff(outcome)
            t = record.next_t(self._stage, outcome, holds=self._violation < HOLDS and gap <= _FINAL_GAP)
            if t is None and record.best is not None:
                return record.best
            if enough is not None and self._is_enough(enough, solution):
                return solution
            self._aim_at(record.reachable(t), number)
            self._try_newton(outcome, number)
        raise Stalled("the interior-point method did not settle", record.best, record.proof)

    def _duality_gap(self) -> float:
        backoff = self._stage.backoff
        if self._stage.problem.energies:
            finest = min(_FINAL_GAP, _FINAL_IN_BACKOFFS * backoff)
        else:
            finest = min(_FINEST_GAP, _FINEST_IN_BACKOFFS * backoff)
        return min(max(_ROUGHLY * self._violation * backoff, finest), _ROUGHEST_GAP)

    def _solve(self, gap: float, warm: bool) -> Outcome:
        stage = self._stage
        blocks = [block for family in self._families for block in family.blocks(stage)]
        outcome = Program(stage, self._scaled.basis, blocks, self._scaled.energy).solve(gap, warm)
        self._stage = replace(stage, gains=outcome.gains, polynomial=outcome.polynomial)
        return outcome

    def _lower_a_costly_backoff(self, outcome: Outcome) -> None:
        stage = self._stage
        settling = self._violation * stage.backoff < _SETTLING
        if settling and self._backoff <= BACKOFF and not stage.problem.energies:
            self._backoff = max(_affordable(stage, outcome), LEAST_BACKOFF)
            self._stage = replace(stage, backoff=max(min(self._backoff, stage.backoff), self._scaled.rounding))
            self._violation = self._violation * stage.backoff / self._stage.backoff

    def _is_enough(self, enough: Enough, solution: Solution) -> bool:
        """The optimum lies between the bound and this t, so they must tell the same: both serve, or neither does."""
        bound = self._record.proof.bound
        violation = self._violation * self._stage.backoff
        return (bound > 1) == (solution.t > 1) and enough(bound, violation) and enough(solution.t, violation)

    def _aim_at(self, t: float, number: int) -> None:
        stage = self._stage
        moved = not 1 / _RESCALE_BEYOND < t / self._scaled.stage.t < _RESCALE_BEYOND
        guessed = number <= _GUESSED_ROUNDS and not stage.problem.pointwise
        if moved or guessed or stage.limits.spans_decades(t):
            self._scaled = _scaled(stage.limits, t, stage.gains, self._backoff, stage.polynomial)
            self._stage = self._scaled.stage
        else:
            self._stage = replace(stage, t=t)

    def _try_newton(self, outcome: Outcome, number: int) -> None:
        if number < self._next_newton or not _WORTH_NEWTON < self._violation < _NEWTON_FROM / self._stage.backoff:
            return
        self._next_newton = 2 * number + 1  # where it fails, it is tried ever more seldom
        finish = newton_finish(self._stage, self._scaled.basis, self._scaled.energy, self._others, outcome)
        if finish is not None:
            self._stage = finish.stage
            self._levels.cuts.points = finish.cuts
            self._violation = 1.0
            self._record.add(finish.stage, finish.outcome, self._record.proof, holds=True)


def _scaled(limits: Limits, t: float, gains: Floats, backoff: float, polynomial: Polynomial | None) -> _Scaled:
    swing = ExpectedSwing(limits, t, gains, polynomial)
    nodes, basis = scaled_basis(limits, t, swing)
    offsets = np.abs(basis.centre[basis.free]) / basis.scale
    rounding = min(16 * EPSILON * math.sqrt(len(nodes)) * float(offsets.max(initial=0)), MOST_BACKOFF)
    backoff = min(max(backoff, rounding), MOST_BACKOFF)
    stage = Stage(limits, nodes, t, gains, backoff, lobes_of(limits, swing, polynomial), polynomial)
    energy = energy_form(stage, basis.centre) if limits.problem.energies else None
    return _Scaled(stage, basis, energy, rounding)


def _affordable(stage: Stage, outcome: Outcome) -> float:
    """The backoff or, if it costs the objective over half of the gap that is allowed, one that costs a quarter."""
    with_it = outcome.combination.tightened_bound(stage.backoff)
    without = outcome.combination.tightened_bound(0.0)
    cost = with_it / without - 1 if 0 < without < with_it < math.inf else 0.0
    backoff = min(stage.backoff, BACKOFF)
    return backoff * (SOLVER_GAP / 4 / cost) if cost > SOLVER_GAP / 2 else backoff


def _proof_of(stage: Stage, outcome: Outcome) -> Proof:
    """With no assumption if that gives a bound; otherwise under a gain limit that the polynomial stays far below."""
    problem = stage.problem
    proof = outcome.combination.proof()
    if proof.bound == math.inf:
        raise ProvenInfeasible(proof)
    if proof.bound > 0 or problem.caps:
        return proof
    gain_limit = max(_ASSUMED_GAIN * stage.limits.narrowest(stage.t), LEAST_GAIN_LIMIT * problem.top) ** problem.order
    peak = np.abs(outcome.polynomial.values * problem.factor(stage.nodes.w)).max()
    if not peak < gain_limit / _WELL_UNDER**problem.order:  # it bounds only the filters under the solver's gain limit
        return replace(outcome.with_gain_limit().proof(), bound=0.0)
    proof = outcome.combination.proof(gain_limit)
    return proof if proof.bound < math.inf else NO_PROOF
