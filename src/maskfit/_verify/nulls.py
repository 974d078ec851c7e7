"""What has become of a mask's nulls in rounded coefficients."""

import math

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.tolerances import PEAK_ROUNDING
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._model.pieces import stated_nulls

_NEWTON_STEPS = 5


def nulls_reached(mask: Mask, filter: Filter) -> tuple[str, ...]:
    """A remark on each null's depth, and on where its zero lies. There is none for doubles."""
    nulls = np.array([w for w in stated_nulls(mask) if abs(w) <= mask.axis.visible])
    if not (len(nulls) and filter.word_steps.any()):
        return ()
    response, zeros = filter.response(), nulls
    inner = mask.circle | ((nulls > 0) & (nulls < math.pi))
    for _ in range(_NEWTON_STEPS):
        with np.errstate(all="ignore"):
            moves = np.nan_to_num((1 / response.log_derivative(zeros)).real, posinf=0, neginf=0)
        zeros = (zeros - moves * inner).clip(-math.pi * mask.circle, math.pi)
    parts = []
    for null, zero, level in zip(nulls.tolist(), zeros.tolist(), response.magnitude(nulls).tolist(), strict=True):
        asked, reached = (mask.axis.name(float(mask.axis.from_radians(w)), 9) for w in (null, zero))
        depth = f"{decibels(level):.1f} dB, with its zero at {reached}" if level > PEAK_ROUNDING * mask.top else "exact"
        parts.append(f"at {asked} is {depth}")
    return (f"In these coefficients the null {'; that '.join(parts)}.",)
