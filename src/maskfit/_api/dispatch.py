"""The way from any mask to its result."""

from maskfit._designs.candidate import designed_or_none
from maskfit._designs.cap_cost import with_cap_cost
from maskfit._designs.edges import stretch_edge
from maskfit._designs.iir.cancelling import without_cancelling
from maskfit._designs.reach import refuse_too_fine
from maskfit._lookup import named
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._progress import metered
from maskfit._spec.kinds import kind_of
from maskfit._verify.claims import refuse_contradictions

_REVIEW_WORK, _REVIEW_TIMES = 6e10, 2  # a second design may take so many operations, or so many times the first's


def design_mask(mask: Mask) -> Result:
    designer = named(kind_of(mask.spec).designer)
    if any(band.stretch for band in mask.spec.bands):
        return stretch_edge(mask, designer.trial, design_mask)
    refuse_contradictions(mask)
    refuse_too_fine(mask)
    result: Result = designer.design(mask)
    return result


def design_and_review(mask: Mask) -> Result:
    """With the second looks that a user's own design deserves. Each may design a variant, with limited work."""
    with metered() as first:
        result = design_mask(mask)

    def variant(mask: Mask) -> Result | None:
        with metered(max(_REVIEW_WORK, _REVIEW_TIMES * first.spent)):
            return designed_or_none(design_mask, mask)
        return None

    return with_cap_cost(without_cancelling(result, variant), variant)
