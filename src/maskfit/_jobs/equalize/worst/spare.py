"""Sections that a minimax fit has no use for. It parks them far outside the range, as narrow resonances."""

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._jobs.equalize.brief import Brief
from maskfit._jobs.equalize.worst.refine import as_good
from maskfit._model.filters import THROUGH, Sections
from maskfit._model.result import Result

_POINTS = 400  # over the range
_IDLE = 0.01  # a section whose gain varies by less than this share within the range may be idle


def with_spare_sections_through(result: Result, brief: Brief) -> Result:
    """As many sections as were asked for, of which the idle ones pass the signal through."""
    w = result.mask.axis.to_radians(np.geomspace(brief.low, brief.high, _POINTS))
    sos = result.filter.values
    objective = result.figures.objective or 0.0
    gains = np.array([Sections(section[None]).response().magnitude(w) for section in sos])
    variation = np.ptp(gains, axis=1) / gains.max(axis=1)
    for count in range(int((variation < _IDLE).sum()), -1, -1):
        idle = variation.argsort()[:count]
        # Limits that bind leave no room either way, so the gain that they had is tried at its extremes too.
        level = gains[idle].prod(axis=0)
        for gain in dict.fromkeys((float(level.mean()), float(level.min()), float(level.max()))):
            filter = _padded(np.delete(sos, idle, axis=0), gain, brief.shape.sections)
            if fewer := as_good(result, filter, objective):
                return fewer
    return result


def _padded(sos: Floats, gain: float, count: int) -> Sections:
    padded = np.vstack((sos, *[THROUGH] * (count - len(sos))))
    padded[0, :3] *= gain
    return Sections(padded)
