"""What the rounds of the interior-point method have reached, and the t at which the next one is to aim."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.tolerances import OPTIMAL_GAP, SOLVER_GAP
from maskfit._numerics.solvers.interior.constraints.levels import scaled_levels
from maskfit._numerics.solvers.interior.program import Outcome
from maskfit._numerics.solvers.interior.stage import Stage
from maskfit._numerics.solvers.limits import FLOOR, LEAST_ABSURD, Limits
from maskfit._numerics.solvers.solution import NO_PROOF, OutOfRange, Proof, Solution, Stalled

_PROVING_ROUNDS = 2  # spent just below the best filter, where the bound is sharpest
_PROVING_GAP = 0.9 * SOLVER_GAP  # how far below
_AIM_ABOVE = 0.1 * OPTIMAL_GAP  # how far above the bound each round aims
_STRIDE = 30.0  # the most by which t changes in a round, as the scales must follow it
_AMPLE_ROOM = 0.12  # the share of the scales to spare at which a whole stride is taken
_TRUSTED_RELAXATION = 0.5  # the most by which it raises t, as a share
# Multipliers that rule out every t may only reflect poor scales, so t strides on, unless one of these holds.
_SLIGHT_RELAXATION = 1e-3
_WIDEST_RANGE = 1e16  # times the least t
_ALL_THE_ROOM = -0.99  # a relaxation under this has closed the limits

_WELL_SCALED = 2  # the factor within which an energy's root must lie of the t that its program was scaled for
_ENERGY_STRIDE = 100  # the most by which that t falls in a round
_ENERGY_FLOOR = 3 * FLOOR  # of the top magnitude

_BINDING = 0.3  # of the gain limit: a polynomial that comes so near is held down by it
_SENSITIVE = 1e-4  # of the levels' room: slopes and equalities notice errors that the levels would not


@dataclass
class Record:
    limits: Limits
    best: Solution | None = None
    proof: Proof = NO_PROOF
    proving_rounds: int = 0
    too_low_t: float = 0.0  # the last t that left no room
    too_low_relaxation: float = 0.0

    @property
    def least_t(self) -> float:
        return 0.0 if self.limits.problem.energies else self.limits.least_t

    def add(self, stage: Stage, outcome: Outcome, proof: Proof, holds: bool) -> Solution:
        """The round's solution, with the best proof so far."""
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
        if best is not None and best.t <= max(self.least_t, best.proof.bound * (1 + SOLVER_GAP)):
            return None
        if stage.problem.energies:
            return self._next_energy_scale(stage, outcome, holds)
        t = _newton_t(stage, outcome, max(self.least_t, self.proof.bound))
        t = self._bracketed(t, stage, outcome.relaxation)
        is_proving = holds or self.proving_rounds > 0
        if best is None or t <= best.t * (1 - SOLVER_GAP) or not is_proving:
            return t
        self.proving_rounds += 1  # no better filter is to be had
        return best.t / (1 + _PROVING_GAP) if self.proving_rounds <= _PROVING_ROUNDS else None

    def _next_energy_scale(self, stage: Stage, outcome: Outcome, holds: bool) -> float | None:
        """The program minimises the energy itself, and t is only its scale."""
        reached = _t_reached(stage, outcome)
        well_scaled = 1 / _WELL_SCALED < reached / stage.t < _WELL_SCALED or reached < _energy_floor(self.limits)
        if holds and well_scaled:
            return None
        return max(reached, stage.t / _ENERGY_STRIDE, self.proof.bound)

    def _bracketed(self, t: float, stage: Stage, relaxation: float) -> float:
        """Where the multipliers give no bound, the steps can swing back to a t that was too low. A secant cannot."""
        low, missed = self.too_low_t, self.too_low_relaxation
        if relaxation > 0:
            self.too_low_t, self.too_low_relaxation = stage.t, min(relaxation, 1)
        elif self.proof.bound == 0 and 0 < low < stage.t and t < low * (1 + missed / 2):
            return max(t, stage.t + (stage.t - low) * relaxation / (missed - relaxation))
        return t

    def reachable(self, t: float | None) -> float:
        """The same t, unless it is so high that the search must stop."""
        limits = self.limits
        problem = limits.problem
        if t is None or t == math.inf:
            raise Stalled("the hard limits leave no room to spare", self.best, self.proof)
        if limits.is_silent(t):
            raise OutOfRange("the hard limits leave next to no gain in a fitted band", self.best, self.proof)
        if problem.pointwise or problem.least_t or problem.energies:
            absurd = limits.absurd_t
        else:
            absurd = LEAST_ABSURD * limits.wide_t
        if t > absurd:
            raise limits.out_of_range(self.proof, self.best)
        return t


def _energy_floor(limits: Limits) -> float:
    """Under this t, rounding in the taps would decide the stopband, and with it where its zeros lie."""
    weight = max(energy.first_weight for energy in limits.problem.energies)
    return _ENERGY_FLOOR * limits.problem.top * math.sqrt(weight)


def _newton_t(stage: Stage, outcome: Outcome, least: float) -> float:
    """The t at which these multipliers leave no room, approached in strides that the scales can follow."""
    root = outcome.combination.tightened_bound(stage.backoff) * (1 + _AIM_ABOVE)
    relaxation = outcome.relaxation
    if relaxation > 0:
        # Where rounding or the gain limit leaves the multipliers with no bound, the relaxation tells how far off t is.
        root = max(root, stage.t * (1 + min(relaxation, _TRUSTED_RELAXATION) + _AIM_ABOVE))
        if root < math.inf or relaxation < _SLIGHT_RELAXATION or stage.t > _WIDEST_RANGE * least:
            return root
        return _STRIDE * stage.t
    fits = stage.problem.fits
    if relaxation < _ALL_THE_ROOM and fits and all(fit.average for fit in fits):
        return least  # the averages can be met exactly
    # A trust region. The multipliers belong to this t, and their root is a linear guess that may lie far too low. The
    # room that is left is measured, so the step in log t is held in proportion to that.
    stride: float = _STRIDE ** min(-relaxation / _AMPLE_ROOM, 1)
    return max(min(root, stage.t), stage.t / stride, least)


def _t_reached(stage: Stage, outcome: Outcome) -> float:
    return math.sqrt(max(outcome.energy, 0)) if stage.problem.energies else stage.t


def _solution(stage: Stage, outcome: Outcome, proof: Proof) -> Solution:
    w = stage.nodes.w
    room = np.minimum(scaled_levels(stage, stage.limits.at(w)).scales.min(axis=0), stage.swing(w))
    if not stage.problem.pointwise:
        room = room * _SENSITIVE
    t = _t_reached(stage, outcome)
    return Solution(outcome.polynomial, t, proof, "interior", room, gain_limit=_binding_gain_limit(stage))


def _binding_gain_limit(stage: Stage) -> float | None:
    """The solver's own limit on the polynomial, if that comes near it where the problem states none."""
    bounds = stage.limits.at(stage.base_grid(2))
    lower, upper = bounds.limits(stage.t, stated=True)
    free = bounds.w[np.isinf(upper - lower)]
    limit: float = stage.limits.gain_limit(stage.t) ** stage.problem.order
    if len(free) and np.abs(stage.value(free)).max() > _BINDING * limit:
        return limit
    return None
