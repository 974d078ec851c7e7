"""What has become of a mask's nulls in rounded coefficients."""

import math

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.tolerances import PEAK_ROUNDING
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._model.pieces import stated_nulls
from maskfit._model.response import Response

_NEWTON_STEPS = 5
_DIGITS = 9  # of a frequency, so that a zero that has barely moved is seen to have


def nulls_reached(mask: Mask, filter: Filter) -> tuple[str, ...]:
    """A remark on each null's depth, and on where its zero lies. There is none for doubles."""
    nulls = np.array([w for w in stated_nulls(mask) if abs(w) <= mask.axis.visible])
    if not len(nulls) or not filter.word_steps.any():
        return ()

    def named(w: float) -> str:
        return mask.axis.name(float(mask.axis.from_radians(w)), _DIGITS)

    response = filter.response()
    zeros = _zeros_near(response, nulls, mask.circle)
    parts = []
    for null, zero, level in zip(nulls.tolist(), zeros.tolist(), response.magnitude(nulls).tolist(), strict=True):
        if level > PEAK_ROUNDING * mask.top:
            parts.append(f"at {named(null)} is {decibels(level):.1f} dB, with its zero at {named(zero)}")
        else:
            parts.append(f"at {named(null)} is exact")
    return (f"In these coefficients the null {'; that '.join(parts)}.",)


def _zeros_near(response: Response, nulls: Floats, circle: bool) -> Floats:
    """By Newton's method along the circle. For real coefficients, one at 0 or pi stays there."""
    stays = np.zeros(len(nulls), bool) if circle else (nulls <= 0) | (nulls >= math.pi)
    zeros = nulls
    for _ in range(_NEWTON_STEPS):
        with np.errstate(all="ignore"):
            moves = np.nan_to_num((1 / response.log_derivative(zeros)).real, posinf=0, neginf=0)
        zeros = np.where(stays, zeros, zeros - moves).clip(-math.pi if circle else 0.0, math.pi)
    return zeros
