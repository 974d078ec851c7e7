"""From a mask to its result or its failure: at the size given, at the least that serves, or with an edge moved."""

import logging
from dataclasses import replace
from functools import partial

from maskfit._base.errors import MaskfitError, SolverError, TimeLimitError
from maskfit._base.progress import metered
from maskfit._engine.edges import stretch_edge
from maskfit._engine.kind import Failure, Kind, Outcome
from maskfit._engine.precision import refuse_too_fine
from maskfit._engine.search import Search, Sizes, Trial
from maskfit._model.gaps import with_cap_held
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.sizes import filled_in
from maskfit._verify import claims
from maskfit._verify.cases import ruling_out
from maskfit._verify.claims import Impossibility

_log = logging.getLogger(__name__)

_A_LITTLE_MORE, _A_FEW_MORE = 1.25, 8  # the factor and the count by which a size may pass one that it is near
_PLAINER_PROOF_WORK = 2.4e11  # operations, for a proof that assumes less than the one in hand


def design_or_none(kind: Kind, mask: Mask) -> Result | None:
    """For a mask that the user never gave, whose refusal would only confuse. The user's time limit still counts."""
    try:
        answer = result_or_failure(kind, mask)
    except TimeLimitError:
        raise
    except MaskfitError as refusal:
        _log.info("  There, %s.", refusal)
        return None
    return answer if isinstance(answer, Result) else None


def result_or_failure(kind: Kind, mask: Mask) -> Result | Failure:
    """A mask that is plainly invalid or impossible raises instead.

    A cap that follows the objective is not convex. A size or an edge that is sought for the hard limits alone may leave
    room in the gaps only by raising a minimised band over the passbands. Where that leaves the design open, a second
    pass holds the cap: its search stops sooner, and its refusal has a proof.
    """
    held = with_cap_held(mask)
    if held is None:
        return _one_pass(kind, mask)
    if kind.holds_the_cap:
        return _without_gain_limit(_one_pass(kind, held))
    first = _first_pass(kind, mask)
    if first is not None and _is_final(kind, mask, first):
        return first
    _log.info("Designing again, with the cap on the gaps held.")
    if isinstance(first, Result):
        return _without_gain_limit(design_or_none(kind, held) or first)
    return _without_gain_limit(_one_pass(kind, held))


def _first_pass(kind: Kind, mask: Mask) -> Result | Failure | None:
    """None if it ends in an error that the second pass may not meet."""
    try:
        answer = _one_pass(kind, mask)
    except TimeLimitError:
        raise
    except SolverError as error:
        _log.info("There, %s.", error)
        return None
    return answer if isinstance(answer, Result) else with_hard_limits_tried(kind, answer)


def _is_final(kind: Kind, mask: Mask, answer: Result | Failure) -> bool:
    if isinstance(answer, Result):
        return answer.verdict.settled or (mask.sized and not _is_stretched(mask))
    return kind.beyond_reach(answer) is not None or impossibility_in(answer) is not None


def _without_gain_limit(answer: Result | Failure) -> Result | Failure:
    """A result is for the mask as it was stated. A failure keeps the limit, since its proofs rest on that."""
    if isinstance(answer, Failure):
        return answer
    return replace(answer, mask=replace(answer.mask, gain_limit=None))


def _is_stretched(mask: Mask) -> bool:
    return any(band.stretch for band in mask.spec.bands)


def _one_pass(kind: Kind, mask: Mask) -> Result | Failure:
    if _is_stretched(mask):
        return stretch_edge(kind, mask, partial(_one_pass, kind))
    claims.refuse_contradictions(mask)
    refuse_too_fine(mask)
    if (result := kind.outright(mask)) is not None:
        return result
    if not mask.sized:
        return _of_least_size(kind, mask)
    size = filled_in(mask.size, 0)
    outcome = kind.solve(mask, size)
    return Failure(mask, size, outcome) if outcome.best is None else outcome.best.result(mask, outcome.proofs)


def search_of(kind: Kind, mask: Mask, sizes: Sizes) -> Search:
    return Search(sizes, lambda count, near: kind.trial(mask, filled_in(mask.size, count), near))


def _of_least_size(kind: Kind, mask: Mask) -> Result | Failure:
    """A trial stops early and may form no filter, so the design itself has the last word on whether a size serves."""
    sizes = kind.sizes(mask)
    if (near := mask.count_near) is not None:
        sizes = replace(sizes, guess=near + 1, last=min(sizes.last, int(_A_LITTLE_MORE * near) + _A_FEW_MORE))
    search = search_of(kind, mask, sizes)
    misses = 0
    while (count := search.least()) is not None:
        size, trial = filled_in(mask.size, count), search.trials[count]
        outcome = kind.solve(mask, size, trial)
        if outcome.best is not None:
            return outcome.best.result(mask, (*search.proofs, *outcome.proofs))
        if ruling_out(mask, [size], outcome.proofs) is None:
            misses += 1
        if misses > kind.misses_allowed(mask):
            return Failure(mask, size, replace(outcome, trial=trial))
        search.reject(count, outcome.proofs)
    size = filled_in(mask.size, max(search.trials, default=search.sizes.last))
    return Failure(mask, size, Outcome(None, search.proofs, trial=Trial(False)), search.estimate)


def with_hard_limits_tried(kind: Kind, failure: Failure) -> Failure:
    """Where an objective was minimised in vain, the hard limits alone may give a proof, or a plainer one."""
    mask, outcome = failure.mask, failure.outcome
    if outcome.trial is not None or not mask.minimizes:
        return failure
    cases = ruling_out(mask, [failure.size], outcome.proofs)
    if cases is None:
        silent = claims.no_better_than_silence(mask, failure.size, outcome.proofs) is not None
        if silent and not mask.minimizes_ripple_db:  # in dB, any filter at all is better than silence
            return failure
        trial = kind.trial(mask, failure.size)
    else:
        trial = Trial(False)
        if cases.gain_limit:
            with metered(_PLAINER_PROOF_WORK):
                trial = kind.trial(mask, failure.size)
    return replace(failure, outcome=replace(outcome, proofs=(*outcome.proofs, *trial.proofs), trial=trial))


def impossibility_in(failure: Failure) -> Impossibility | None:
    """The strongest claim that its proofs bear out."""
    mask, size, proofs = failure.mask, failure.size, failure.outcome.proofs
    if (too_small := claims.too_small(mask, size, proofs)) is not None:
        return too_small
    return claims.no_better_than_silence(mask, size, proofs) if mask.sized else None
