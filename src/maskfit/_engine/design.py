"""The design of a mask that the user gave: its result, or the error that says why there is none."""

from functools import partial

from maskfit._base.progress import metered
from maskfit._engine.cap_cost import with_cap_cost
from maskfit._engine.kind import Failure, Kind
from maskfit._engine.passes import design_or_none, result_or_failure
from maskfit._engine.refusal import refusal
from maskfit._engine.smooth import smoothly_designed, with_lobes_noted
from maskfit._model.mask import Mask
from maskfit._model.result import Result

_REVIEW_WORK = 6e10  # operations that a second design may take,
_REVIEW_TIMES = 2  # or so many times those of the first


def design(kind: Kind, mask: Mask, to_be_smooth: bool = False) -> Result:
    answer = result_or_failure(kind, mask)
    if isinstance(answer, Failure):
        raise refusal(kind, answer, to_be_smooth)
    return answer


def design_and_review(kind: Kind, mask: Mask) -> Result:
    """With the second looks that a user's own design deserves. Each may design a variant, with limited work."""
    with metered() as first:
        if mask.spec.gaps == "smooth":
            result = smoothly_designed(mask, partial(design, kind, to_be_smooth=True), partial(design_or_none, kind))
        else:
            result = design(kind, mask)
    if mask.spec.gaps == "capped" and mask.kind.dimensions == 1:
        result = with_lobes_noted(result)

    def variant(other: Mask) -> Result | None:
        with metered(max(_REVIEW_WORK, _REVIEW_TIMES * first.spent)):
            return design_or_none(kind, other)
        return None

    return with_cap_cost(kind.reviewed(result, variant), variant)
