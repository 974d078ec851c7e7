"""The best FIR filter, or array, of a given length; and whether a length can meet the hard limits at all."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import BACKOFF, LIMIT_ROUNDING, OPTIMAL_GAP, PEAK_ROUNDING
from maskfit._engine.candidate import Candidate, Standing, breach_of
from maskfit._engine.certify import certify
from maskfit._engine.kind import Outcome
from maskfit._engine.search import Trial
from maskfit._engine.translate import aim_of
from maskfit._kinds.fir.attempts import solutions
from maskfit._kinds.fir.exact import exact_candidate, exact_refutation
from maskfit._kinds.fir.half_band import unfolded
from maskfit._kinds.fir.posing import ROOT_NYQUIST_DEPTH, Plan, Record, fir_problem
from maskfit._kinds.fir.taps import taps_of
from maskfit._model.figures import Figures
from maskfit._model.mask import Mask
from maskfit._model.pieces import seams_of
from maskfit._numerics.solvers.problem import GAIN_LIMIT, USABLE_GAIN
from maskfit._numerics.solvers.solution import Proof, Solution
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.verifiers import verified

_log = logging.getLogger(__name__)
_CLEARLY = 2 * OPTIMAL_GAP  # a t this far from 1 tells whether a length serves, whatever the backoff
_HIDDEN_BREACH_DB = 0.1  # a limit that is passed by this much holds only by the allowance for rounding
_SETTLING = 0.1  # the worst violation under which the bound is near the optimum
_HELD_BACK = (
    "a better filter would rise so far where nothing limits it that rounding would spoil its bands; give those "
    "frequencies an upper limit"
)
_BY_ROOTS = "The factorisation '{}' was not accurate enough for this design, so the taps come from the roots."


@dataclass(frozen=True)
class _CaseOutcome(Outcome):
    trouble: str = "the solver found the limits impossible, but its proof did not stand"
    t: float = math.inf  # the best filter's objective or, with none, the share of the tolerances that it needs


def design_length(mask: Mask, count: int, near: Solution | None = None, backoff: float = BACKOFF) -> Outcome:
    """The best verified filter over every gap in which its amplitude may change sign, and the proofs for each."""
    exact = exact_candidate(mask, count)
    outcomes = [_CaseOutcome(exact, t=-math.inf)] if exact else []
    if not exact or mask.minimizes:
        outcomes += [_design_case(case, count, near, backoff) for case in _cases(mask, count)]
    best = min(outcomes, key=lambda outcome: (outcome.t, outcome.broken is None))
    return replace(best, proofs=tuple(proof for outcome in outcomes for proof in outcome.proofs))


def _cases(mask: Mask, count: int) -> list[Mask]:
    return [mask if seam is None else replace(mask, seam=seam) for seam in seams_of(mask, count)]


def _design_case(mask: Mask, count: int, near: Solution | None, backoff: float) -> _CaseOutcome:
    aim = aim_of(mask)
    problem = fir_problem(mask, count, aim)
    if problem.size == 0:
        return _CaseOutcome(None, trouble="the length leaves no freedom")
    if refutation := exact_refutation(mask, count):
        return _CaseOutcome(None, tuple(refutation))
    if aim != "margin" or len(seams_of(mask, count)) > 1:
        near = None
    if near is not None and near.t < 1:  # the search found this length to serve, perhaps only just
        backoff = min(backoff, (1 - near.t) / 4)
    record = Record(mask, count, aim, problem, near=near, backoff=backoff)
    if aim == "margin":
        record.guess = near.t if near else 1.0
        record.enough = None if mask.spec.method == "sdp" else _is_clearly_short
    return _best_of(record)


def _best_of(record: Record) -> _CaseOutcome:
    """Each attempt's filter is judged as it comes, and the judgement tells the next attempt whether it is needed."""
    mask = record.mask
    proofs = _Proofs(record)
    outcome = _CaseOutcome(None)
    standing = Standing.UNPROVEN  # of the best filter
    for plan, solution in solutions(record):
        found = _measured(record, plan, solution)
        record.figures = found.figures
        proofs.update(plan, solution)
        strict = plan.limits.problem.gain_limit > GAIN_LIMIT or _beats_its_bound(mask, found, solution)
        if not found.figures.holds:
            _log.info("  But %s.", breach_of(mask, found.figures))
            outcome = replace(outcome, trouble=breach_of(mask, found.figures), broken=found.figures)
        elif _drowned_in_rounding(mask, found.figures, strict):
            _log.info("  But its gain is so high that rounding decides its lowest levels.")
            outcome = replace(outcome, trouble="the limits need a gain so high that rounding decides the lowest levels")
        else:
            own_standing = found.standing(mask, proofs.checked)
            t = found.objective if mask.minimizes else solution.t
            if (own_standing, t) < (standing, outcome.t):
                outcome = replace(outcome, best=found, t=t)
                standing = own_standing
        if outcome.best is not None:
            if outcome.best is not found:  # the new proof may have settled an earlier filter
                standing = outcome.best.standing(mask, proofs.checked)
            record.served = True
            record.settled = standing is Standing.SETTLED
    if outcome.best is None and outcome.broken and record.aim == "objective":
        record.proof = record.limits.under_usable_gain(record.proof) or record.proof
    proofs.update()
    trouble = str(record.stall) if record.stall and outcome.broken is None else outcome.trouble
    return replace(outcome, proofs=tuple(proofs.checked), trouble=trouble)


def _is_clearly_short(t: float, worst: float) -> bool:
    return worst < _SETTLING and t > 1 + _CLEARLY


def _beats_its_bound(mask: Mask, found: Candidate, solution: Solution) -> bool:
    """At a gain so high that what is allowed for rounding could explain it."""
    bound = mask.objective_at(solution.proof.bound)
    return found.objective < bound and mask.minimizes and found.figures.peak_gain > USABLE_GAIN * mask.top


def _drowned_in_rounding(mask: Mask, figures: Figures, strict: bool) -> bool:
    """Whether the filter holds only because what is allowed for rounding grows with its peak gain."""
    lowest = math.inf  # that a band whose ripple in dB is minimised may reach
    for band in mask.bands:
        if band.goal == "ripple_db" and band.gain:
            lowest = min(lowest, band.gain.lowest * 10 ** (-(figures.objective or 0) / band.weight.lowest / 20))
    sunk = lowest < PEAK_ROUNDING * figures.peak_gain
    breach_db = -min((check.margin_db or 0 for check in figures.checks if check.band), default=0)
    if strict and breach_db > LIMIT_ROUNDING / NEPERS_PER_DB:
        return True
    return (sunk or breach_db > _HIDDEN_BREACH_DB) and figures.peak_gain > 2 * mask.top


def _measured(record: Record, plan: Plan, solution: Solution) -> Candidate:
    mask = record.mask
    taps = taps_of(plan, solution, record.count)
    checkpoint(f"{record.subject}: verifying")
    figures = verified(mask, taps)
    doubt = None
    if mask.spec.nyquist and not mask.symmetric and (figures.objective or math.inf) < 3 * ROOT_NYQUIST_DEPTH:
        doubt = "a root-Nyquist design stops near -110 dB, where its passband is flat to rounding"
    if solution.gain_limit and mask.minimizes:
        doubt = _HELD_BACK
    remarks = [_BY_ROOTS.format(mask.spec.factorization)] if plan.by_roots else []
    if plan.stricter and plan.mask is mask:
        remarks.append(f"This is a filter of {mask.describe((len(np.trim_zeros(taps.values)),))}, padded with zeros.")
        doubt = "at the full length the solvers found no filter that keeps the mask"
    return Candidate(taps, figures, solution.method, solution.gram, tuple(remarks), doubt)


class _Proofs:
    """Checks each new proof in a record once."""

    def __init__(self, record: Record) -> None:
        self.checked: list[Proven] = []
        self._record = record
        self._last: Proof | None = None

    def update(self, plan: Plan | None = None, solution: Solution | None = None) -> None:
        if self._record.proof is not self._last:
            self._last = self._record.proof
            self._check(self._last)
        if plan and solution and solution.gain_limit and not plan.stricter:
            # The same multipliers prove the solution itself, for filters under the gain limit that held it back.
            self._check(replace(solution.proof, bound=solution.t, gain_limit=solution.gain_limit))

    def _check(self, proof: Proof) -> None:
        record = self._record
        proof = unfolded(proof, record.problem.whole) if record.problem.whole else proof
        self.checked += certify(record.mask, (record.count,), proof, record.aim, self.checked)


def try_length(mask: Mask, count: int, guess: float = 1.0, near: Solution | None = None) -> Trial:
    """Whether this length can meet the hard limits, with no more work than it takes to tell."""
    checkpoint(f"trying {mask.describe((count,))}")
    if exact_candidate(mask, count):
        return Trial(True)
    cases = _cases(mask, count)
    trials = []
    for case in cases:
        trials.append(_try_case(case, count, guess, near if len(cases) == 1 else None))
        if trials[-1].serves:
            break
    best = min(trials, key=lambda trial: (not trial.serves, trial.t or math.inf))
    return replace(best, proofs=tuple(proof for trial in trials for proof in trial.proofs))


def _try_case(mask: Mask, count: int, guess: float, near: Solution | None) -> Trial:
    problem = fir_problem(mask, count, "margin")
    if problem.size == 0:
        return Trial(False)
    if refutation := exact_refutation(mask, count):
        return Trial(False, tuple(refutation))

    def enough(t: float, worst: float) -> bool:
        # Wider tolerances absorb a breach of the levels, but not one of a slope or an equality.
        serves = not (problem.slopes or problem.nyquist) and t * (1 + 3 * worst) < 1 - _CLEARLY
        return _is_clearly_short(t, worst) or (worst < _SETTLING and serves)

    record = Record(mask, count, "margin", problem, guess, near, enough)
    proofs = _Proofs(record)
    for plan, solution in solutions(record):
        record.served = solution.t <= 1
        needs_more_gain = solution.gain_limit is not None and solution.t > 1 + _CLEARLY and not plan.stricter
        if needs_more_gain:
            proofs.update(plan, solution)
        record.settled = record.served or needs_more_gain
    proofs.update()
    if record.last is None or (record.last[0].stricter and not record.served):
        return Trial(False, tuple(proofs.checked), record.proof.bound if 1 < record.proof.bound < math.inf else None)
    plan, solution = record.last
    return Trial(record.served, tuple(proofs.checked), solution.t, None if plan.stricter else solution)
