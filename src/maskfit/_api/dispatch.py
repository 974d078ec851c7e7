"""The way from any mask to its result."""

import numpy as np

from maskfit._api.kinds import kind_of
from maskfit._designs.edges import stretch_edge
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._verify.claims import refuse_contradictions


def design_mask(mask: Mask) -> Result:
    designer = kind_of(mask.spec).designer
    # Wild early iterates overflow harmlessly; nothing that is not verified gets out.
    with np.errstate(all="ignore"):
        if any(band.stretch for band in mask.spec.bands):
            return stretch_edge(mask, designer.trial, design_mask)
        refuse_contradictions(mask)
        return designer.design(mask)
