"""The error for a design that gave no filter: the strongest claim that is proven, and what would serve instead."""

from maskfit._base.errors import CapError, MaskfitError, SolverError
from maskfit._base.prose import listed
from maskfit._base.wording import advice, key
from maskfit._engine.kind import Failure, Kind
from maskfit._engine.passes import impossibility_in, with_hard_limits_tried
from maskfit._engine.remedies import WayOut, way_out_of
from maskfit._verify.cases import cases_for


def refusal(kind: Kind, failure: Failure) -> MaskfitError:
    failure = with_hard_limits_tried(kind, failure)
    if (beyond_reach := kind.beyond_reach(failure)) is not None:
        return beyond_reach
    way_out = way_out_of(kind, failure)
    error = _claimed(failure, way_out)
    given = [name for name, count in zip(failure.mask.size_keys, failure.mask.size, strict=False) if count is not None]
    error.field = tuple(given[:1])
    error.needed = way_out.needed
    error.remedies = way_out.remedies
    return error


def _claimed(failure: Failure, way_out: WayOut) -> MaskfitError:
    if (impossibility := impossibility_in(failure)) is not None:
        return impossibility.error(way_out.words)
    return _cap_error(failure) or _unproven(failure, way_out)


def _cap_error(failure: Failure) -> CapError | None:
    """If the best filter beats its bound by breaking the cap on the gaps, and nothing else."""
    mask, broken = failure.mask, failure.outcome.broken
    cases = cases_for(mask, failure.size, failure.outcome.proofs)
    if broken is None or cases is None or broken.objective is None or broken.objective >= cases.bound:
        return None
    if not all(check.holds or check.kind == "gaps" for check in broken.checks):
        return None
    return CapError(
        f"with {mask.describe(failure.size)} the gaps must rise to {broken.gap_peak:.4g}, but their cap follows the "
        f"minimised bands, which stay under that; raise {listed(map(key, mask.size_keys))}, give a band that upper "
        f"limit, or {advice('gaps', 'free')}"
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
