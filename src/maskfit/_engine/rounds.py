"""The loop for a kind whose limits are convex in the taps, or can be made so by their tangents.

A limit holds on a continuum, and a program can hold it only at finitely many points. So each round solves on the points
in hand, looks for where the answer breaks a limit, and adds those points. The verifier has the last word, and what it
finds worst is held too, in case the program's own search cannot see it.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import BACKOFF, SOLVER_GAP
from maskfit._engine.candidate import Candidate, breach_of
from maskfit._engine.kind import Kind, Outcome
from maskfit._engine.search import Trial
from maskfit._model.certificate import Certificate
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._spec.sizes import Size
from maskfit._verify.certificates.check import check_with_highest_ceiling
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.floor import WITHIN_ROUNDING, floor_of
from maskfit._verify.verifiers import verified

_log = logging.getLogger(__name__)

_LEAST_CEILING = 4.0  # times the top of the mask: a proof that must assume a lower gain than this says too little


@dataclass(frozen=True)
class Round:
    filter: Filter
    t: float  # the objective, or else the share of the tolerances that is needed, on the program's points
    holds: bool  # whether the hard limits hold on the continuum, as far as the program can see
    settled: bool  # whether further rounds would gain nothing


class Program(ABC):
    """The least t at one size."""

    most_rounds: int

    def __init__(self, mask: Mask, size: Size, minimising: bool) -> None:
        self.mask = mask
        self.size = size
        self.minimising = minimising  # the objective; otherwise it seeks the widest margin

    @abstractmethod
    def solve(self) -> bool:
        """On the points in hand. It gives whether that could be done."""

    @abstractmethod
    def add_violations(self) -> Round:
        """Add the points at which the solution breaks a limit, and say how it stands."""

    @abstractmethod
    def hold_worst_points(self, figures: Figures) -> None:
        """Add those that the verifier has found."""

    @abstractmethod
    def candidate(self, filter: Filter, figures: Figures) -> Candidate:
        """With the method's name, and whatever the report should say of it."""

    @abstractmethod
    def certificate(self, bound: float | None) -> Certificate | None:
        """From the last multipliers, for that bound or else for impossibility; None if the limits are not convex.

        Its ceiling is the highest that is worth stating, and is lowered as far as the check needs.
        """


class KindByRounds(Kind):
    """A kind that one program serves, both for its trials and for its best filter."""

    program: ClassVar[type[Program]]

    def trial(self, mask: Mask, size: Size, near: Trial | None = None) -> Trial:
        return trial_by_rounds(self.program(mask, size, minimising=False))

    def solve(self, mask: Mask, size: Size, trial: Trial | None = None) -> Outcome:
        """The hard limits go first. Their trial ends near the widest margin, which is all that they alone ask for."""
        if trial is None and mask.has_limits:
            trial = self.trial(mask, size)
        if trial is not None and not (trial.serves and mask.minimizes):
            return after_trial(trial)
        outcome = best_by_rounds(self.program(mask, size, minimising=True))
        return outcome if outcome.best or trial is None else after_trial(trial)


def trial_by_rounds(program: Program) -> Trial:
    """It stops at the first filter that holds, or at the first proof that none does."""
    mask, t = program.mask, None
    for last in _rounds(program):
        t = last.t
        if last.holds:
            figures = verified(mask, last.filter)
            if _meets_hard_limits(mask, figures):
                return Trial(True, t=t, found=program.candidate(last.filter, figures))
            program.hold_worst_points(figures)
        if t > 1 and (proofs := _proofs(program, None)):
            return Trial(False, proofs, t)
        if last.settled and not last.holds:
            break
    return Trial(False, (), t)


def best_by_rounds(program: Program) -> Outcome:
    """The filter of the last round that holds, with the proof of the very last."""
    mask = program.mask
    best = unverified = last = None
    for last in _rounds(program):
        if not last.holds:
            continue
        if not last.settled:
            unverified = last
            continue
        figures, unverified = verified(mask, last.filter), None
        if not figures.holds:
            _log.info("  But %s.", breach_of(mask, figures))
        else:
            best = program.candidate(last.filter, figures)
            if not program.minimising or best.objective <= _as_good_as(mask, last.t):
                break
        program.hold_worst_points(figures)
    if unverified is not None and (figures := verified(mask, unverified.filter)).holds:
        best = program.candidate(unverified.filter, figures)
    if last is None or not program.minimising:
        return Outcome(best)
    return Outcome(best, _proofs(program, last.t * (1 + BACKOFF)))


def after_trial(trial: Trial, trouble: str = "") -> Outcome:
    """The outcome where nothing better than the trial's own filter is to be had."""
    holds = trial.found is not None and trial.found.figures.holds
    return Outcome(trial.found if holds else None, trial.proofs, trouble, trial=trial)


def _rounds(program: Program) -> Iterator[Round]:
    subject = program.mask.describe(program.size)
    for number in range(1, program.most_rounds + 1):
        checkpoint(f"{'designing' if program.minimising else 'trying'} {subject}, round {number}")
        if not program.solve():
            return
        last = program.add_violations()
        _log.info("%s, round %d: t = %.7g.", subject, number, last.t)
        yield last


def _meets_hard_limits(mask: Mask, figures: Figures) -> bool:
    """A cap that may follow the objective is no hard limit yet."""
    return all(check.holds or (mask.minimizes and check.kind == "gaps") for check in figures.checks)


def _as_good_as(mask: Mask, t: float) -> float:
    """The objective up to which the verifier confirms what the program has reached."""
    floor = floor_of(mask)
    return max(t * (1 + SOLVER_GAP) + WITHIN_ROUNDING * floor / 2, floor)


def _proofs(program: Program, bound: float | None) -> tuple[Proven, ...]:
    """The checked certificate, if it shows anything."""
    mask = program.mask
    if (certificate := program.certificate(bound)) is None:
        return ()
    least = mask.gain_limit if mask.gain_limit and bound is None else _LEAST_CEILING * mask.top
    proof = check_with_highest_ceiling(mask, certificate, least)
    return () if proof is None else (proof,)
