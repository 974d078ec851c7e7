"""FIR filters and arrays: of the length given, or of the least that serves."""

import numpy as np

from maskfit._base.errors import SolverError, SpecError
from maskfit._base.tolerances import BACKOFF
from maskfit._engine.candidate import Candidate, Trial
from maskfit._kinds.fir.fixed_length import design_length, try_length
from maskfit._kinds.fir.refusals import cap_follows, longest_worth_trying, none_serves, refusal
from maskfit._kinds.fir.shortest import Search
from maskfit._kinds.fir.taps import padded
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._verify import claims
from maskfit._verify.cases import ruling_out
from maskfit._verify.contradictions import constant_gain, forced_zero
from maskfit._verify.measure import measure


def design(mask: Mask, backoff: float = BACKOFF) -> Result:
    (count,) = mask.size
    if count is not None and (cause := forced_zero(mask, count)):
        raise SpecError(f"{mask.size_keys[0]} is {count}: {cause}")
    if (gain := constant_gain(mask)) is not None:
        return _constant(mask, count or 1, gain)
    if count is None:
        return _shortest(mask)
    outcome = design_length(mask, count, backoff=backoff)
    if outcome.best is not None:
        return outcome.best.result(mask, outcome.proofs)
    raise refusal(mask, count, outcome)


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
    """A trial stops early and forms no taps, so the design itself has the last word on whether a length serves."""
    search, longest, missed = Search(mask), longest_worth_trying(mask), False
    while (count := search.run(longest)) is not None:
        outcome = design_length(mask, count, search.trials[count].solution)
        if outcome.best is not None:
            return outcome.best.result(mask, [*search.proofs, *outcome.proofs])
        if mask.minimizes or (missed and ruling_out(mask, [(count,)], outcome.proofs) is None):
            raise cap_follows(mask, count, outcome) or SolverError(
                f"the search could not settle near {mask.describe((count,))} ({outcome.trouble}); give "
                f"{mask.size_keys[0]} yourself"
            )
        search.trials[count], missed = Trial(False, outcome.proofs), True
    raise none_serves(mask, search)
