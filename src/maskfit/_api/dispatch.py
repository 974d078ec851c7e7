"""The way from any mask to its result."""

import logging
from dataclasses import replace

from maskfit._base.errors import CapError, SolverError, TimeLimitError
from maskfit._base.lookup import named
from maskfit._base.progress import metered
from maskfit._engine.candidate import designed_or_none
from maskfit._engine.cap_cost import with_cap_cost
from maskfit._engine.dc_null import blocking_dc
from maskfit._engine.edges import stretch_edge
from maskfit._engine.reach import refuse_too_fine
from maskfit._kinds.iir.cancelling import without_cancelling
from maskfit._model.gaps import with_cap_held
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.kinds import kind_of
from maskfit._verify.claims import refuse_contradictions

_log = logging.getLogger(__name__)
_REVIEW_WORK, _REVIEW_TIMES = 6e10, 2  # a second design may take so many operations, or so many times the first's


def design_mask(mask: Mask) -> Result:
    result: Result = named(kind_of(mask.spec).procedure)(mask)
    return result


def along_one_axis(mask: Mask) -> Result:
    """A cap that follows the objective is not convex. Where that leaves the design open, the cap is held instead.

    A size or an edge that is sought for the hard limits alone may leave room in the gaps only by raising a minimised
    band over the passbands. Under a held cap the search stops sooner, and a refusal has a proof.
    """
    if (held := with_cap_held(mask)) is None:
        return _designed(mask)
    result = None
    try:
        result = _designed(mask)
        if result.verdict.settled or (mask.sized and not _is_stretched(mask)):
            return result
    except TimeLimitError:
        raise
    except (SolverError, CapError) as failure:
        _log.info("There, %s.", failure)
    _log.info("Designing again, with the cap on the gaps held.")
    result = _designed(held) if result is None else designed_or_none(_designed, held) or result
    return replace(result, mask=replace(result.mask, gain_limit=None))


def _is_stretched(mask: Mask) -> bool:
    return any(band.stretch for band in mask.spec.bands)


def _designed(mask: Mask) -> Result:
    designer = named(kind_of(mask.spec).designer)
    if _is_stretched(mask):
        return stretch_edge(mask, designer.trial, _designed)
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

    return with_cap_cost(without_cancelling(blocking_dc(result, variant), variant), variant)
