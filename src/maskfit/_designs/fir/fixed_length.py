"""The best FIR filter, or array, of a given length; and whether a length can meet the hard limits at all."""

import logging
import math
from dataclasses import dataclass, replace

from maskfit._arrays import NEPERS_PER_DB
from maskfit._designs.candidate import Candidate, Trial, breach_of
from maskfit._designs.certify import certify
from maskfit._designs.fir.attempts import solutions
from maskfit._designs.fir.exact import exact_candidate, exact_refutation
from maskfit._designs.fir.half_band import unfolded
from maskfit._designs.fir.posing import ROOT_NYQUIST_DEPTH, Plan, Record, fir_problem
from maskfit._designs.fir.taps import taps_of
from maskfit._designs.translate import aim_of
from maskfit._model.figures import Figures
from maskfit._model.gaps import with_cap_held
from maskfit._model.mask import Mask
from maskfit._model.pieces import seams_of
from maskfit._progress import checkpoint
from maskfit._solvers.problem import GAIN_LIMIT, USABLE_GAIN
from maskfit._solvers.solution import Proof, Solution
from maskfit._tolerances import BACKOFF, LIMIT_ROUNDING, OPTIMAL_GAP, PEAK_ROUNDING
from maskfit._verify.certificates.check import Proven
from maskfit._verify.claims import best_under_gain_limit, is_settled
from maskfit._verify.measure import measure

_log = logging.getLogger(__name__)
_CLEARLY = 2 * OPTIMAL_GAP  # a t this far from 1 tells whether a length serves, whatever the backoff
_HIDDEN_BREACH_DB = 0.1  # a limit that is passed by this much holds only by the allowance for rounding
_SETTLING = 0.1  # the worst violation under which the bound is near the optimum
_BY_ROOTS = "The factorisation '{}' was not accurate enough for this design, so the taps come from the roots."


@dataclass(frozen=True)
class Outcome:
    best: Candidate | None  # that holds
    proofs: tuple[Proven, ...] = ()
    t: float = math.inf  # the best filter's objective or, with none, the share of the tolerances that it needs
    trouble: str = "the solver found the limits impossible, but its proof did not stand"  # why there is no filter
    broken: Figures | None = None  # of the last filter that broke the mask


def design_length(mask: Mask, count: int, near: Solution | None = None, backoff: float = BACKOFF) -> Outcome:
    """The best verified filter over every gap in which its amplitude may change sign, and the proofs for each."""
    exact = exact_candidate(mask, count)
    outcomes = [Outcome(exact, t=-math.inf)] if exact else []
    if not exact or mask.minimizes:
        outcomes += [_design_case(case, count, near, backoff) for case in _cases(mask, count)]
    best = min(outcomes, key=lambda outcome: (outcome.t, outcome.broken is None))
    return replace(best, proofs=tuple(proof for outcome in outcomes for proof in outcome.proofs))


def _cases(mask: Mask, count: int) -> list[Mask]:
    return [mask if seam is None else replace(mask, seam=seam) for seam in seams_of(mask, count)]


def _design_case(mask: Mask, count: int, near: Solution | None, backoff: float) -> Outcome:
    aim = aim_of(mask)
    if not (problem := fir_problem(mask, count, aim)).size:
        return Outcome(None, trouble="the length leaves no freedom")
    if refutation := exact_refutation(mask, count):
        return Outcome(None, tuple(refutation))
    near = near if aim == "margin" and len(seams_of(mask, count)) == 1 else None
    if near is not None and near.t < 1:  # the search found this length to serve, perhaps only just
        backoff = min(backoff, (1 - near.t) / 4)
    hopeless = _is_clearly_short if aim == "margin" and mask.spec.method != "sdp" else None
    record = Record(mask, count, aim, problem, near.t if near else float(aim == "margin"), near, hopeless, backoff)
    proofs, outcome, rank = _Proofs(record), Outcome(None), (math.inf, math.inf)
    for plan, solution in solutions(record):
        if record.ruled_out:
            break
        found = _measured(mask, plan, solution, count)
        record.figures = found.figures
        proofs.update(plan, solution)
        strict = plan.limits.problem.gain_limit > GAIN_LIMIT or _beats_its_bound(mask, found, solution)
        if not found.figures.holds:
            _log.info("  But %s.", breach_of(mask, found.figures))
            outcome = replace(outcome, trouble=breach_of(mask, found.figures), broken=found.figures)
        elif _drowned_in_rounding(mask, found.figures, strict):
            _log.info("  But its gain is so high that rounding decides its lowest levels.")
            outcome = replace(outcome, trouble="the limits need a gain so high that rounding decides the lowest levels")
        elif (own := (_doubt(mask, found, proofs.checked), found.objective if mask.minimizes else solution.t)) < rank:
            outcome, rank = replace(outcome, best=found, t=own[1]), own
        earlier = None if outcome.best is found else outcome.best  # which the new proof may have settled
        if rank[0] == 0 or (earlier and _doubt(mask, earlier, proofs.checked) == 0):
            break
    if outcome.best is None and outcome.broken and aim == "objective":
        record.proof = record.limits.under_usable_gain(record.proof) or record.proof
    proofs.update()
    trouble = str(record.stall) if record.stall and outcome.broken is None else outcome.trouble
    return replace(outcome, proofs=tuple(proofs.checked), trouble=trouble)


def _doubt(mask: Mask, found: Candidate, proofs: list[Proven]) -> int:
    """0 if the filter is settled, 1 if it is the best under a gain limit, and otherwise 2.

    The second comes before a slightly better filter that rounding has spoilt under a higher limit.
    """
    if is_settled(mask, found.filter, found.figures, proofs):
        return 0
    return 1 if best_under_gain_limit(mask, found.filter.size, found.figures, proofs) else 2


def _is_clearly_short(t: float, worst: float) -> bool:
    return worst < _SETTLING and t > 1 + _CLEARLY


def _beats_its_bound(mask: Mask, found: Candidate, solution: Solution) -> bool:
    """At a gain so high that what is allowed for rounding could explain it."""
    bound = solution.proof.bound ** (2 if mask.minimizes_energy else 1)
    return found.objective < bound and mask.minimizes and found.figures.peak_gain > USABLE_GAIN * mask.top


def _drowned_in_rounding(mask: Mask, figures: Figures, strict: bool) -> bool:
    """Whether the filter holds only because what is allowed for rounding grows with its peak gain."""
    gains = ((band.gain.lowest, band.weight.lowest) for band in mask.bands if band.goal == "ripple_db" and band.gain)
    lowest = (gain * 10 ** (-(figures.objective or 0) / weight / 20) for gain, weight in gains)
    sunk = min(lowest, default=math.inf) < PEAK_ROUNDING * figures.peak_gain
    breach_db = -min((check.margin_db or 0 for check in figures.checks if check.band), default=0)
    if strict and breach_db > LIMIT_ROUNDING / NEPERS_PER_DB:
        return True
    return (sunk or breach_db > _HIDDEN_BREACH_DB) and figures.peak_gain > 2 * mask.top


def _measured(mask: Mask, plan: Plan, solution: Solution, count: int) -> Candidate:
    taps = taps_of(plan, solution, count)
    checkpoint(f"{mask.describe((count,))}: verifying")
    figures, doubt = measure(mask, taps), None
    if mask.spec.nyquist and not mask.symmetric and (figures.objective or math.inf) < 3 * ROOT_NYQUIST_DEPTH:
        doubt = "a root-Nyquist design stops near -110 dB, where its passband is flat to rounding"
    remarks = (_BY_ROOTS.format(mask.spec.factorization),) * plan.by_roots
    return Candidate(taps, figures, solution.method, solution.gram, remarks, doubt)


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
        if plan and solution and solution.gain_limit and plan.mask is self._record.mask:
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
    cases, trials = _cases(mask, count), []
    for case in cases:
        trials.append(_try_case(case, count, guess, near if len(cases) == 1 else None))
        if trials[-1].serves:
            break
    if not any(trial.serves or trial.proofs for trial in trials) and (held := with_cap_held(mask)):
        # With nothing to hold the gaps down the solvers may lose their scale. What serves under a limit serves without.
        trials += [trial for trial in [try_length(held, count, guess)] if trial.serves]
    best = min(trials, key=lambda trial: (not trial.serves, trial.t or math.inf))
    return replace(best, proofs=tuple(proof for trial in trials for proof in trial.proofs))


def _try_case(mask: Mask, count: int, guess: float, near: Solution | None) -> Trial:
    if not (problem := fir_problem(mask, count, "margin")).size:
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
        if solution.t <= 1 and not record.ruled_out:
            return Trial(True, (), solution.t, solution if plan.mask is mask else None)
        if solution.gain_limit and solution.t > 1 + _CLEARLY:
            proofs.update(plan, solution)
            break
    proofs.update()
    t = record.solution.t if record.solution else record.proof.bound if 1 < record.proof.bound < math.inf else None
    return Trial(False, tuple(proofs.checked), t, record.solution)
