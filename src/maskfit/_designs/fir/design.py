"""FIR filters and arrays: of the length given, or of the least that serves."""

from contextlib import suppress

import numpy as np

from maskfit._designs.candidate import Candidate, Trial
from maskfit._designs.fir.estimate import estimate
from maskfit._designs.fir.fixed_length import Outcome, design_length, try_length
from maskfit._designs.fir.half_band import folds
from maskfit._designs.fir.padding import padded_shorter
from maskfit._designs.fir.shortest import Search
from maskfit._designs.fir.taps import padded
from maskfit._errors import MaskfitError, SolverError, SpecError, TimeLimitError
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._progress import watched
from maskfit._tolerances import BACKOFF
from maskfit._verify import claims
from maskfit._verify.cases import cases_for, ruling_out
from maskfit._verify.contradictions import constant_gain, forced_zero
from maskfit._verify.measure import measure

# How far to look for the length that would serve, when all that is wanted is a hint in an error.
_HINT_POINTWISE, _HINT_INTERIOR = 6000, 400
_HINT_SECONDS = 12.0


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
    if (refusal_proven := _refusal(mask, count, outcome)) is not None:
        raise refusal_proven
    if (shorter := padded_shorter(mask, count, outcome.trouble)) is not None:
        return shorter.result(mask, outcome.proofs)
    limited = any(band.has_limits for band in mask.bands)
    raise SolverError(
        f"no verified filter of {mask.describe((count,))} was found ({outcome.trouble}), and nothing proves that none "
        f"exists; {'relax the tightest limit a little' if limited else 'narrow the widest gap between the bands'}, or "
        "change the length"
    )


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


def _is_pointwise(mask: Mask) -> bool:
    sloped = any(band.slope or band.slope_db_per_octave for band in mask.bands)
    return not (sloped or mask.max_norm or (mask.spec.nyquist and not folds(mask)) or mask.spec.method == "interior")


def _refusal(mask: Mask, count: int, outcome: Outcome) -> MaskfitError | None:
    """Why no filter of the length given can come back, if that is shown."""
    size, proofs, unit = (count,), list(outcome.proofs), mask.size_keys[0]
    cases = ruling_out(mask, [size], proofs)
    if cases is None and (
        error := claims.no_better_than_silence(mask, size, proofs) or _cap_follows(mask, count, outcome)
    ):
        return error
    if mask.minimizes and cases is None:
        proofs += try_length(mask, count).proofs
    elif mask.minimizes and cases is not None and cases.gain_limit:  # the hard limits alone may give a plainer proof
        with suppress(TimeLimitError), watched(None, _HINT_SECONDS):
            proofs += try_length(mask, count).proofs
    if (cases := ruling_out(mask, [size], proofs)) is not None:
        # Under a gain limit, the least length that meets the hard limits would have nearly that gain.
        remedy, needed = (f"use more {unit}, or relax those limits", None) if cases.gain_limit else _hint(mask, count)
        return claims.impossible_size(mask, size, proofs, remedy, needed)
    return None


def _cap_follows(mask: Mask, count: int, outcome: Outcome) -> SpecError | None:
    broken, cases = outcome.broken, cases_for(mask, (count,), outcome.proofs)
    if broken is None or cases is None or broken.objective is None or broken.objective >= cases.bound:
        return None
    if not all(check.holds or check.kind == "gaps" for check in broken.checks):
        return None
    return SpecError(
        f"with {mask.describe((count,))} the gaps must rise to {broken.gap_peak:.4g}, but their cap follows the "
        f"minimised bands, which stay under that; use more {mask.size_keys[0]}, give a band that upper limit, or set "
        "gaps = 'free'"
    )


def _hint(mask: Mask, count: int) -> tuple[str, int | None]:
    """What to do about a length that is too short, and the least that would serve."""
    unit, search, needed = mask.size_keys[0], Search(mask, {count: Trial(False)}), None
    longest = min(max(_HINT_POINTWISE if _is_pointwise(mask) else _HINT_INTERIOR, 3 * count // 2), mask.greatest_size)
    try:
        with suppress(SpecError), watched(None, _HINT_SECONDS):
            needed = search.run(longest)
    except TimeLimitError:
        return f"use more {unit}, or leave {unit} out to find the least that would serve", None
    if needed is not None:
        return f"{mask.describe((needed,))} would serve: use that, or leave {unit} out", needed
    if search.estimate > longest:
        return f"it needs about {search.estimate:,.0f}: use more, or widen the narrowest transition", None
    return f"no length up to {max(search.trials):,} was found to serve: relax those limits", None


def _shortest(mask: Mask) -> Result:
    search, greatest = Search(mask), mask.greatest_size
    longest = greatest if _is_pointwise(mask) else max(_HINT_INTERIOR, min(3 * int(estimate(mask)[0]), greatest))
    while (least := search.run(longest)) is not None:
        outcome = design_length(mask, least, search.trials[least].solution)
        if outcome.best or mask.minimizes or ruling_out(mask, [(least,)], outcome.proofs) is None:
            break
        search.trials[least] = Trial(False, outcome.proofs)  # a trial stops early, and the full design knows better
    if least is None:
        raise _none_serves(mask, search)
    count, proofs = least, [*search.proofs, *outcome.proofs]
    if outcome.best is None:  # where the margin at the least length is within rounding of nothing, the next has enough
        outcome = design_length(mask, count := least + search.stride)
        proofs += outcome.proofs
    if outcome.best is not None:
        return outcome.best.result(mask, proofs)
    unit = mask.size_keys[0]
    raise _cap_follows(mask, count, outcome) or SolverError(
        f"the search could not settle near {mask.describe((count,))} ({outcome.trouble}); give {unit} yourself"
    )


def _none_serves(mask: Mask, search: Search) -> MaskfitError:
    unit, guess, greatest = mask.size_keys[0], search.estimate, mask.greatest_size
    if guess > greatest or max(search.trials, default=0) >= greatest - 1:
        needs = f"about {guess:,.0f} {unit}, over" if guess > greatest else f"more {unit} than"
        return SpecError(
            f"this mask needs {needs} the {greatest:,} that this kind of design reaches; widen the narrowest "
            "transition, or filter in several stages"
        )
    longest, remedy = max(search.trials), f"relax them, or give {unit} to try a longer one"
    return claims.impossible_size(mask, (longest,), search.proofs, remedy, up_to=True) or SolverError(
        f"no length up to {mask.describe((longest,))} was found to serve; relax the limits, or give {unit}"
    )
