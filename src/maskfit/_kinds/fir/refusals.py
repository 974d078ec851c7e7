"""The error for an FIR design that gave no filter: the strongest claim that is proven, and what would serve."""

import math
from contextlib import suppress

from maskfit._base.errors import CapError, MaskfitError, SolverError, SpecError, TimeLimitError
from maskfit._base.progress import metered
from maskfit._engine.candidate import Trial
from maskfit._kinds.fir.estimate import estimate
from maskfit._kinds.fir.fixed_length import Outcome, try_length
from maskfit._kinds.fir.half_band import folds
from maskfit._kinds.fir.shortest import Search
from maskfit._model.mask import Mask
from maskfit._verify import claims
from maskfit._verify.cases import cases_for, ruling_out

# How far to look for the length that would serve, when all that is wanted is a hint in an error.
_HINT_POINTWISE, _HINT_INTERIOR = 6000, 400
_HINT_WORK = 2.4e11  # operations


def refusal(mask: Mask, count: int, outcome: Outcome) -> MaskfitError:
    """Why no filter of the length given has come back."""
    size, proofs, unit = (count,), list(outcome.proofs), mask.size_keys[0]
    cases, silence = ruling_out(mask, [size], proofs), claims.no_better_than_silence(mask, size, proofs)
    in_db = any(band.goal == "ripple_db" for band in mask.bands)  # in which any filter at all is better than silence
    if silence and cases is None and not in_db:
        return silence
    if mask.minimizes and (cases is None or cases.gain_limit):  # the hard limits alone may give a plainer proof
        with metered(_HINT_WORK if cases else math.inf):
            proofs += try_length(mask, count).proofs
    if (cases := ruling_out(mask, [size], proofs)) is not None:
        # Under a solver's gain limit, the least length that meets the hard limits would have nearly that gain.
        huge = cases.gain_limit and not mask.gain_limit
        remedy, needed = (f"use more {unit}, or relax those limits", None) if huge else _hint(mask, count)
        if error := claims.impossible_size(mask, size, proofs, remedy, needed):
            return error
    limited = any(band.has_limits for band in mask.bands)
    return (silence or cap_follows(mask, count, outcome)) or SolverError(
        f"no verified filter of {mask.describe(size)} was found ({outcome.trouble}), and nothing proves that none "
        f"exists; {'relax the tightest limit a little' if limited else 'narrow the widest gap between the bands'}, or "
        "change the length"
    )


def cap_follows(mask: Mask, count: int, outcome: Outcome) -> CapError | None:
    broken, cases = outcome.broken, cases_for(mask, (count,), outcome.proofs)
    if broken is None or cases is None or broken.objective is None or broken.objective >= cases.bound:
        return None
    if not all(check.holds or check.kind == "gaps" for check in broken.checks):
        return None
    return CapError(
        f"with {mask.describe((count,))} the gaps must rise to {broken.gap_peak:.4g}, but their cap follows the "
        f"minimised bands, which stay under that; use more {mask.size_keys[0]}, give a band that upper limit, or set "
        "gaps = 'free'"
    )


def _hint(mask: Mask, count: int) -> tuple[str, int | None]:
    """What to do about a length that is too short, and the least that would serve."""
    unit, search = mask.size_keys[0], Search(mask, {count: Trial(False)})
    longest = min(max(_HINT_POINTWISE if _is_pointwise(mask) else _HINT_INTERIOR, 3 * count // 2), mask.greatest_size)
    with suppress(TimeLimitError), metered(_HINT_WORK):
        needed = None
        with suppress(SpecError):
            needed = search.run(longest)
        if needed is not None:
            return f"{mask.describe((needed,))} would serve: use that, or leave {unit} out", needed
        if search.estimate > longest:
            return f"it needs about {search.estimate:,.0f}: use more, or widen the narrowest transition", None
        return f"no length up to {max(search.trials):,} was found to serve: relax those limits", None
    return f"use more {unit}, or leave {unit} out to find the least that would serve", None


def none_serves(mask: Mask, search: Search) -> MaskfitError:
    unit, guess, greatest = mask.size_keys[0], search.estimate, mask.greatest_size
    if guess > greatest or max(search.trials, default=0) >= greatest - 1:
        needs = f"about {guess:,.0f} {unit}, over" if guess > greatest else f"more {unit} than"
        # A passband that climbs into the cap must turn a corner there, which no width of the transition eases.
        lift = ", set gaps = 'free'" * any(proof.cap for proof in search.proofs)
        return SpecError(
            f"this mask needs {needs} the {greatest:,} that this kind of design reaches; widen the narrowest "
            f"transition{lift}, or filter in several stages"
        )
    longest, remedy = max(search.trials), f"relax them, or give {unit} to try a longer one"
    return claims.impossible_size(mask, (longest,), search.proofs, remedy, up_to=True) or SolverError(
        f"no length up to {mask.describe((longest,))} was found to serve; relax the limits, or give {unit}"
    )


def _is_pointwise(mask: Mask) -> bool:
    sloped = any(band.slope or band.slope_db_per_octave for band in mask.bands)
    return not (sloped or mask.max_norm or (mask.spec.nyquist and not folds(mask)) or mask.spec.method == "interior")


def longest_worth_trying(mask: Mask) -> int:
    greatest = mask.greatest_size
    return greatest if _is_pointwise(mask) else max(_HINT_INTERIOR, min(3 * int(estimate(mask)[0]), greatest))
