"""Limits on the slope of the magnitude."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._model.figures import LimitCheck
from maskfit._spec.units import DB_PER_OCTAVE
from maskfit._verify.probe import BandProbe
from maskfit._verify.search import Sampled, Score

_SLOPE_ROUNDING = 1e-6  # at a gain of 1 or more; under that, in proportion to the band's greatest magnitude
_LOG_SLOPE_ROUNDING = 1e-4  # in dB per octave, which no gain changes
_AT_A_ZERO = 1e3  # times the rounding: here |H| has a corner and no slope, and its noise is not a breach
_PURSUED = 1e-3  # of the rounding that is allowed: smaller differences in the slope are not pursued


def check_slopes(probe: BandProbe) -> Iterator[LimitCheck]:
    band = probe.band
    response = probe.response

    def absolute(w: Floats) -> Floats:
        magnitude = response.magnitude(w)
        slope = np.nan_to_num(response.log_derivative(w).real) * magnitude
        return np.where(magnitude > _AT_A_ZERO * probe.noise, slope, 0)

    def logarithmic(w: Floats) -> Floats:
        slope: Floats = np.nan_to_num(response.log_derivative(w).real * w * DB_PER_OCTAVE)
        return slope

    if band.slope is not None:
        level = max(math.sqrt(probe.power.values.max()), _AT_A_ZERO * probe.noise / _SLOPE_ROUNDING)
        yield from _both_sides(probe, "slope", band.slope, absolute, _SLOPE_ROUNDING * min(level, 1))
    if band.slope_db_per_octave is not None:
        yield from _both_sides(probe, "slope_db_per_octave", band.slope_db_per_octave, logarithmic, _LOG_SLOPE_ROUNDING)


def _both_sides(
    probe: BandProbe, name: str, limits: tuple[float, float], slope: Callable[[Floats], Floats], rounding: float
) -> Iterator[LimitCheck]:
    w = probe.power.w
    kept = probe.response.magnitude(w) > _AT_A_ZERO * probe.noise
    kept[len(w) // 2] = True  # so that a band that is all zeros still has a sample
    sampled = Sampled.of(slope, w[kept])
    least, most = limits
    for side, limit, direction in (("least", least, -1), ("most", most, 1)):
        if math.isfinite(limit):
            excess = _excess_over(limit + direction * rounding, direction)
            worst = sampled.worst(excess, direction, _PURSUED * rounding, limit=True)
            at = probe.frequency(worst.w)
            yield LimitCheck(probe.band.number, f"{side}_{name}", limit, worst.value, at, None, worst.score <= 0)


def _excess_over(limit: float, direction: int) -> Score:
    return lambda values, _: direction * (values - limit)
