"""FIR filters and arrays: of the length given, or of the least that serves."""

from dataclasses import replace

import numpy as np

from maskfit._designs.candidate import Candidate, Trial
from maskfit._designs.fir.fixed_length import design_length, try_length
from maskfit._designs.fir.padding import padded_shorter
from maskfit._designs.fir.refusals import cap_follows, last_word, longest_worth_trying, none_serves, proven_refusal
from maskfit._designs.fir.shortest import Search
from maskfit._designs.fir.taps import padded
from maskfit._errors import SolverError, SpecError
from maskfit._model.gaps import with_cap_held
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._tolerances import BACKOFF
from maskfit._verify import claims
from maskfit._verify.cases import ruling_out
from maskfit._verify.contradictions import constant_gain, forced_zero
from maskfit._verify.measure import measure


def design(mask: Mask, backoff: float = BACKOFF) -> Result:
    (count,) = mask.size
    if count is not None and (refusal := forced_zero(mask, count)):
        raise SpecError(f"{mask.size_keys[0]} is {count}: {refusal}")
    if (gain := constant_gain(mask)) is not None:
        return _constant(mask, count or 1, gain)
    if count is None:
        return _shortest(mask)
    outcome = design_length(mask, count, backoff=backoff)
    if outcome.best is not None:
        return outcome.best.result(mask, outcome.proofs)
    if (error := proven_refusal(mask, count, outcome)) is not None:
        raise error
    if (shorter := padded_shorter(mask, count, outcome.trouble)) is not None:
        return shorter.result(mask, outcome.proofs)
    raise last_word(mask, count, outcome)


def trial(mask: Mask) -> Trial:
    """Whether the length given can meet the hard limits."""
    count = mask.size[0] or 1
    return Trial(False) if forced_zero(mask, count) else try_length(mask, count)


def _constant(mask: Mask, count: int, gain: float) -> Result:
    possible = not mask.symmetric or (count % 2 == 1 and (mask.circle or not mask.antisymmetric))
    tap = np.array([gain * 1j if mask.antisymmetric else gain], complex if mask.circle or mask.antisymmetric else float)
    found = Candidate(taps := padded(mask, tap, count), measure(mask, taps)) if possible else None
    claims.refuse_all_but_constant(mask, found.figures if found else None)
    assert found is not None
    return found.result(mask, ())


def _shortest(mask: Mask) -> Result:
    search, longest = Search(mask), longest_worth_trying(mask)
    while (least := search.run(longest)) is not None:
        outcome = design_length(mask, least, search.trials[least].solution)
        if outcome.best or mask.minimizes or ruling_out(mask, [(least,)], outcome.proofs) is None:
            break
        search.trials[least] = Trial(False, outcome.proofs)  # a trial stops early, and the full design knows better
    if least is None:
        raise none_serves(mask, search)
    if outcome.best is None and (held := with_cap_held(mask)) is not None:
        return replace(_shortest(held), mask=mask)
    count, proofs = least, [*search.proofs, *outcome.proofs]
    if outcome.best is None:  # where the margin at the least length is within rounding of nothing, the next has enough
        outcome = design_length(mask, count := least + search.stride)
        proofs += outcome.proofs
    if outcome.best is not None:
        return outcome.best.result(mask, proofs)
    unit = mask.size_keys[0]
    raise cap_follows(mask, count, outcome) or SolverError(
        f"the search could not settle near {mask.describe((count,))} ({outcome.trouble}); give {unit} yourself"
    )
