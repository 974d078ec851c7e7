"""The way from any mask to its result."""

import time
from contextlib import suppress

import numpy as np

from maskfit._api.kinds import kind_of
from maskfit._designs.cap_cost import with_cap_cost
from maskfit._designs.edges import stretch_edge
from maskfit._designs.iir.cancelling import without_cancelling
from maskfit._designs.reach import refuse_too_fine
from maskfit._errors import TimeLimitError
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._progress import watched
from maskfit._verify.claims import refuse_contradictions
from maskfit._warmth import note_design

_REVIEW_SECONDS, _REVIEW_TIMES = 3.0, 2  # a second design may take this long, or this many times as long as the first


def design_mask(mask: Mask) -> Result:
    designer = kind_of(mask.spec).designer
    # Wild early iterates overflow harmlessly; nothing that is not verified gets out.
    with np.errstate(all="ignore"):
        if any(band.stretch for band in mask.spec.bands):
            return stretch_edge(mask, designer.trial, design_mask)
        refuse_contradictions(mask)
        refuse_too_fine(mask)
        return designer.design(mask)


def design_and_review(mask: Mask) -> Result:
    """With the second looks that a user's own design deserves. Each may design a variant, for a limited time."""
    note_design()
    started = time.monotonic()
    result = design_mask(mask)
    seconds = max(_REVIEW_SECONDS, _REVIEW_TIMES * (time.monotonic() - started))

    def variant(mask: Mask) -> Result:
        with watched(None, seconds):
            return design_mask(mask)

    # The design is done, so a time limit that passes now only cuts the review short.
    for review in (without_cancelling, with_cap_cost):
        with suppress(TimeLimitError), np.errstate(all="ignore"):
            result = review(result, variant)
    return result
