"""The error for a design that gave no filter: the strongest claim that is proven, and what would serve instead."""

from dataclasses import replace

from maskfit._base.errors import CapError, MaskfitError, SolverError
from maskfit._base.prose import listed
from maskfit._base.wording import key
from maskfit._engine.kind import Failure, Kind
from maskfit._engine.passes import impossibility_in, with_hard_limits_tried
from maskfit._engine.remedies import WayOut, way_out_of, with_free_gaps_offered, with_smooth_size_offered
from maskfit._verify.cases import cases_for


def refusal(kind: Kind, failure: Failure, to_be_smooth: bool) -> MaskfitError:
    failure = with_hard_limits_tried(kind, failure)
    if (beyond_reach := kind.beyond_reach(failure)) is not None:
        return beyond_reach
    way_out = way_out_of(kind, failure)
    if to_be_smooth:
        way_out = with_smooth_size_offered(kind, failure.mask, way_out)
    impossibility = impossibility_in(failure)
    breaks_the_cap = impossibility is None and _breaks_only_the_cap(failure)
    if breaks_the_cap:
        names = listed(map(key, failure.mask.size_keys))
        way_out = replace(way_out, words=f"raise {names}, or give a band that upper limit")
    if breaks_the_cap or (impossibility is not None and impossibility.cases.rests_on_the_cap):
        way_out = with_free_gaps_offered(kind, failure.mask, way_out)
    error: MaskfitError
    if impossibility is not None:
        error = impossibility.error(way_out.words)
    else:
        error = _cap_error(failure, way_out) if breaks_the_cap else _unproven(failure, way_out)
    given = [name for name, count in zip(failure.mask.size_keys, failure.mask.size, strict=False) if count is not None]
    error.field = tuple(given[:1])
    error.needed = way_out.needed
    error.remedies = way_out.remedies
    return error


def _breaks_only_the_cap(failure: Failure) -> bool:
    """Whether the best filter beats its bound by breaking the cap on the gaps, and nothing else."""
    broken = failure.outcome.broken
    cases = cases_for(failure.mask, failure.size, failure.outcome.proofs)
    if broken is None or cases is None or broken.objective is None or broken.objective >= cases.bound:
        return False
    return all(check.holds or check.kind == "gaps" for check in broken.checks)


def _cap_error(failure: Failure, way_out: WayOut) -> CapError:
    assert failure.outcome.broken is not None
    return CapError(
        f"with {failure.mask.describe(failure.size)} the gaps must rise to {failure.outcome.broken.gap_peak:.4g}, but "
        f"their cap follows the minimised bands, which stay under that; {way_out.words}"
    )


def _unproven(failure: Failure, way_out: WayOut) -> SolverError:
    mask, outcome = failure.mask, failure.outcome
    sizes = mask.describe(failure.size)
    cause = f" ({outcome.trouble})" if outcome.trouble else ""
    if outcome.trial is not None and outcome.trial.serves and mask.has_limits:
        return SolverError(
            f"{sizes} can meet the hard limits, but no verified filter was found{cause}; {way_out.words}"
        )
    if not mask.sized:
        sizes = f"up to {sizes}"
    return SolverError(
        f"no verified filter of {sizes} was found{cause}, and nothing proves that none exists; {way_out.words}"
    )
