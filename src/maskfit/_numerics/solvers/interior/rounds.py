"""The interior-point method, for every convex problem: solve on a few points, add those that break, solve again."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from maskfit._base.arrays import EPSILON, Floats
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import BACKOFF, LEAST_BACKOFF, OPTIMAL_GAP, SOLVER_GAP
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.interior.constraints import families_beside_levels
from maskfit._numerics.solvers.interior.constraints.base import HOLDS, Stage
from maskfit._numerics.solvers.interior.constraints.levels import LevelFamily, level_rows
from maskfit._numerics.solvers.interior.contacts import newton_finish
from maskfit._numerics.solvers.interior.energy import EnergyForm
from maskfit._numerics.solvers.interior.program import Basis, Outcome, Program
from maskfit._numerics.solvers.interior.scaling import energy_form, lobes_of, scaled_basis, swing_of
from maskfit._numerics.solvers.limits import FLOOR, MOST_BACKOFF, Limits
from maskfit._numerics.solvers.solution import Enough, OutOfRange, Proof, ProvenInfeasible, Solution, Stalled

_MAX_ROUNDS = 50
_PROVING_ROUNDS = 2  # spent just below the best filter, where the bound is sharpest
_RESCALE_BEYOND = 3.0  # the factor by which t may move before the basis is picked anew
_DUALITY_GAP = 0.01 * OPTIMAL_GAP
_ROUGHLY, _ROUGHEST = 0.01, 1e-3  # the duality gap as a share of the last round's violation, and at most
_ENERGY_GAP = 0.1 * OPTIMAL_GAP  # the greatest duality gap of a round that may be the last
_WARM_ROUNDS = 12  # after which something is amiss, and each program starts afresh
_SETTLING = 0.01  # the violation, in constraint scales, from which the multipliers can be trusted
_NEWTON_FROM = 0.5  # the violation, in constraint scales, under which the contacts can be told
_WORTH_NEWTON = 100  # backoffs: a lesser violation is a round or two of cuts from done
_AIM_ABOVE = 0.1 * OPTIMAL_GAP  # how far above the bound each round aims
_STRIDE = 30.0  # the most by which t changes in a round, as the scales must follow it
_AMPLE_ROOM = 0.12  # the share of the scales to spare at which a whole stride is taken
_ASSUMED_GAIN = 1e8  # times the narrowest band: what a proof may assume of frequencies that nothing limits


def solve_interior(
    limits: Limits, backoff: float, guess: float, shape: Polynomial | None = None, enough: Enough | None = None
) -> Solution:
    """The optimum. `guess` estimates t, and `shape` is a polynomial of about the answer's size."""
    problem = limits.problem
    levels, record = LevelFamily(), _Record(limits)
    families = [levels, *families_beside_levels(problem)]
    gains = np.array([math.sqrt(low * high) ** problem.order for low, high in problem.float_bounds])
    scaled = _scaled(limits, max(guess, record.least), gains, backoff, shape)
    stage, violation, next_newton = scaled.stage, math.inf, 1
    for number in range(1, _MAX_ROUNDS + 1):
        checkpoint(f"interior point, round {number}")
        blocks = [block for family in families for block in family.blocks(stage)]
        # While the cuts are still being found, a program need not be solved more closely than it is posed.
        finest = min(_ENERGY_GAP, 3 * stage.backoff) if problem.energies else min(_DUALITY_GAP, stage.backoff / 4)
        gap = min(max(_ROUGHLY * violation * stage.backoff, finest), _ROUGHEST)
        outcome = Program(stage, scaled.basis, blocks, scaled.energy).solve(gap, warm=1 < number <= _WARM_ROUNDS)
        stage = replace(stage, gains=outcome.gains, polynomial=outcome.polynomial)
        proof = _proof_of(stage, outcome)
        violation = max(family.add_cuts(stage) for family in families)
        solution = record.add(stage, outcome, proof, holds=violation < HOLDS)
        if violation * stage.backoff < _SETTLING and backoff <= BACKOFF and not problem.energies:
            backoff = max(_affordable(stage, outcome), LEAST_BACKOFF)
            kept = max(min(backoff, stage.backoff), scaled.rounding)
            stage, violation = replace(stage, backoff=kept), violation * stage.backoff / kept
        t = record.next_t(stage, outcome, holds=violation < HOLDS and gap <= _ENERGY_GAP)
        if t is None and record.best is not None:
            return record.best
        ends = record.proof.bound, solution.t  # the optimum lies between them, so they must tell the same
        if enough and (ends[0] > 1) == (ends[1] > 1) and all(enough(end, violation * stage.backoff) for end in ends):
            return solution
        stage = replace(stage, t=record.reachable(t))
        if _needs_rescaling(stage, scaled.stage, number):
            scaled = _scaled(limits, stage.t, stage.gains, backoff, stage.polynomial)
            stage = scaled.stage
        if number >= next_newton and _WORTH_NEWTON < violation < _NEWTON_FROM / stage.backoff:
            next_newton = 2 * number + 1  # where it fails, it is tried ever more seldom
            if finish := newton_finish(stage, scaled.basis, scaled.energy, families[1:], outcome):
                (stage, outcome, levels.cuts.points), violation = finish, 1.0
                record.add(stage, outcome, record.proof, holds=True)
    raise Stalled("the interior-point method did not settle", record.best, record.proof)


@dataclass(frozen=True)
class _Scaled:
    stage: Stage
    basis: Basis
    energy: EnergyForm | None
    rounding: float  # the least backoff that it needs


def _scaled(limits: Limits, t: float, gains: Floats, backoff: float, polynomial: Polynomial | None) -> _Scaled:
    size = swing_of(limits, t, gains, polynomial)
    nodes, basis = scaled_basis(limits, t, size)
    offsets = np.abs(basis.centre[basis.free]) / basis.scale
    rounding = 16 * EPSILON * math.sqrt(len(nodes)) * float(offsets.max(initial=0))
    backoff = min(max(backoff, rounding), MOST_BACKOFF)
    stage = Stage(limits, nodes, t, gains, backoff, lobes_of(limits, size, polynomial), polynomial)
    return _Scaled(
        stage, basis, energy_form(stage, basis.centre) if limits.problem.energies else None, min(rounding, MOST_BACKOFF)
    )


def _needs_rescaling(stage: Stage, scaled_for: Stage, number: int) -> bool:
    moved = not 1 / _RESCALE_BEYOND < stage.t / scaled_for.t < _RESCALE_BEYOND
    # Integrals and slopes shape the polynomial in ways that the first scales could only guess.
    guessed = number < 3 and not stage.problem.pointwise
    return moved or guessed or stage.limits.spans_decades(stage.t)


def _affordable(stage: Stage, outcome: Outcome) -> float:
    """The backoff, or less if it costs so much of the objective that the bound could not be met."""
    with_it, without = (outcome.combination.tightened_bound(backoff) for backoff in (stage.backoff, 0.0))
    cost = with_it / without - 1 if 0 < without < with_it < math.inf else 0.0
    return min(stage.backoff, BACKOFF) * (SOLVER_GAP / 4 / cost if cost > SOLVER_GAP / 2 else 1)


def _proof_of(stage: Stage, outcome: Outcome) -> Proof:
    """With no assumption if that gives a bound; otherwise under a gain limit that the polynomial stays far below."""
    problem, proof = stage.problem, outcome.combination.proof()
    if proof.bound == math.inf:
        raise ProvenInfeasible(proof)
    gain_limit = max(_ASSUMED_GAIN * stage.limits.narrowest(stage.t), 4 * problem.top) ** problem.order
    peak = np.abs(outcome.polynomial.values * problem.factor(stage.nodes.w)).max()
    if proof.bound > 0 or problem.caps:
        return proof
    if not peak < gain_limit / 2.5**problem.order:  # it bounds only the filters under the solver's own gain limit
        return replace(outcome.with_gain_limit().proof(), bound=0.0)
    proof = outcome.combination.proof(gain_limit)
    return proof if proof.bound < math.inf else Proof(0.0)


@dataclass
class _Record:
    """The best filter and the best bound of the rounds so far, and what to aim at next."""

    limits: Limits
    best: Solution | None = None
    proof: Proof = field(default_factory=lambda: Proof(0.0))
    proving_rounds: int = 0
    too_low: tuple[float, float] = (0.0, 0.0)  # the last t that left no room, and its relaxation

    @property
    def least(self) -> float:
        return 0.0 if self.limits.problem.energies else self.limits.least_t

    def add(self, stage: Stage, outcome: Outcome, proof: Proof, holds: bool) -> Solution:
        self.proof = max(proof, self.proof, key=lambda proof: proof.bound)
        solution = _solution(stage, outcome, self.limits.stronger(self.proof))
        if holds and (self.best is None or solution.t <= self.best.t):
            self.best = solution
        elif self.best is not None:
            self.best = replace(self.best, proof=solution.proof)
        return solution

    def next_t(self, stage: Stage, outcome: Outcome, holds: bool) -> float | None:
        """None once the best filter is as good as it will get."""
        best = self.best
        if best is not None and best.t <= max(self.least, best.proof.bound * (1 + SOLVER_GAP)):
            return None
        if stage.problem.energies:  # the program minimises the energy itself, and t is only its scale
            reached = math.sqrt(max(outcome.energy, 0))
            well_scaled = 0.5 < reached / stage.t < 2 or reached < _energy_floor(self.limits)
            return None if holds and well_scaled else max(reached, stage.t / 100, self.proof.bound)
        t = self._bracketed(_newton_t(stage, outcome, max(self.least, self.proof.bound)), stage, outcome.relaxation)
        if best is None or t <= best.t * (1 - SOLVER_GAP) or not (holds or self.proving_rounds):
            return t
        self.proving_rounds += 1  # no better filter is to be had
        return best.t / (1 + 0.9 * SOLVER_GAP) if self.proving_rounds <= _PROVING_ROUNDS else None

    def _bracketed(self, t: float, stage: Stage, relaxation: float) -> float:
        """Where the multipliers give no bound, the steps can swing back to a t that was too low. A secant cannot."""
        low, missed = self.too_low
        if relaxation > 0:
            self.too_low = stage.t, min(relaxation, 1)
        elif not self.proof.bound and 0 < low < stage.t and t < low * (1 + missed / 2):
            return max(t, stage.t + (stage.t - low) * relaxation / (missed - relaxation))
        return t

    def reachable(self, t: float | None) -> float:
        limits, problem = self.limits, self.limits.problem
        if t is None or t == math.inf:
            raise Stalled("the hard limits leave no room to spare", self.best, self.proof)
        if limits.is_silent(t):
            raise OutOfRange("the hard limits leave next to no gain in a fitted band", self.best, self.proof)
        if t > (limits.absurd_t if problem.pointwise or problem.least_t or problem.energies else 1e3 * limits.wide_t):
            raise limits.out_of_range(self.proof, self.best)
        return t


def _energy_floor(limits: Limits) -> float:
    """Under this t, rounding in the taps would decide the stopband, and with it where its zeros lie."""
    weight = max(float(energy.weight(np.array([energy.start]))[0]) for energy in limits.problem.energies)
    return 3 * FLOOR * limits.problem.top * math.sqrt(weight)


def _newton_t(stage: Stage, outcome: Outcome, least: float) -> float:
    """The t at which these multipliers leave no room, approached in strides that the scales can follow."""
    root, relaxation = outcome.combination.tightened_bound(stage.backoff) * (1 + _AIM_ABOVE), outcome.relaxation
    if relaxation > 0:
        # Where rounding or the gain limit leaves the multipliers with no bound, the relaxation tells how far off t is.
        root = max(root, stage.t * (1 + min(relaxation, 0.5) + _AIM_ABOVE))
        return root if root < math.inf or relaxation < 1e-3 or stage.t > 1e16 * least else _STRIDE * stage.t
    if relaxation < -0.99 and stage.problem.fits and all(fit.average for fit in stage.problem.fits):
        return least  # the averages can be met exactly
    # A trust region. The multipliers belong to this t, and their root is a linear guess that may lie far too low. The
    # room that is left is measured, so the step in log t is held in proportion to that.
    return max(min(root, stage.t), stage.t / _STRIDE ** min(-relaxation / _AMPLE_ROOM, 1), least)


def _binding_gain_limit(stage: Stage) -> float | None:
    bounds = stage.limits.at(stage.base_grid(2))
    free = bounds.w[np.isinf(np.subtract(*bounds.limits(stage.t, stated=True)))]
    limit: float = stage.limits.gain_limit(stage.t) ** stage.problem.order
    return limit if len(free) and np.abs(stage.value(free)).max() > 0.3 * limit else None


def _solution(stage: Stage, outcome: Outcome, proof: Proof) -> Solution:
    problem, w = stage.problem, stage.nodes.w
    # Slopes and equalities are sensitive to errors that the levels would not notice.
    room = np.minimum(level_rows(stage, w)[2:].min(axis=0), stage.size(w)) * (1 if problem.pointwise else 1e-4)
    t = math.sqrt(max(outcome.energy, 0)) if problem.energies else stage.t
    return Solution(outcome.polynomial, t, proof, "interior", room, gain_limit=_binding_gain_limit(stage))
