"""Limits on the coefficients themselves: the norm, a Nyquist filter's zeros, stability."""

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.tolerances import LIMIT_ROUNDING, WORD_ROUNDING
from maskfit._model.figures import LimitCheck
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask


def check_structure(mask: Mask, filter: Filter) -> list[LimitCheck]:
    if (radius := filter.pole_radius) is not None:
        limit = 1.0 if mask.spec.max_pole_radius is None else mask.spec.max_pole_radius
        return [_check("pole_radius", limit, radius, radius < 1 and radius <= limit * (1 + LIMIT_ROUNDING))]
    checks: list[LimitCheck] = []
    if mask.max_norm is not None:
        norm = float(np.linalg.norm(filter.values))
        checks.append(_check("norm", mask.max_norm, norm, norm <= mask.max_norm * (1 + LIMIT_ROUNDING)))
    if mask.spec.nyquist:
        miss = _interference(filter.values, mask.spec.nyquist, mask.symmetric)
        limit = LIMIT_ROUNDING + min(mask.spec.nyquist * _pulse_error(filter, mask.symmetric), WORD_ROUNDING)
        checks.append(_check("nyquist", limit, miss, miss <= limit))
    return checks


def _check(kind: str, limit: float, value: float, holds: bool) -> LimitCheck:
    return LimitCheck(None, kind, limit, value, None, None, holds)


def _interference(taps: Numbers, factor: int, symmetric: bool) -> float:
    """How far the pulse, at every so many samples, is from a single one. Other taps are half of a matched pair."""
    pulse = taps if symmetric else np.correlate(taps, taps, "full")
    centre = len(pulse) // 2
    samples = pulse[centre % factor :: factor] * factor
    samples[centre // factor] -= 1
    return float(np.abs(samples).max())


def _pulse_error(filter: Filter, symmetric: bool) -> float:
    """What the word leaves in one sample of the pulse: the centre tap's rounding, or that of a sum of products."""
    if symmetric:
        return float(np.max(filter.word_steps[len(filter.values) // 2])) / 2
    return 2 * float(np.linalg.norm(filter.values) * filter.word_steps.max())
