"""Limits on the slope of the magnitude."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._model.figures import LimitCheck
from maskfit._spec.units import DB_PER_OCTAVE
from maskfit._verify.probe import BandProbe
from maskfit._verify.search import Sampled

_SLOPE_ROUNDING = 1e-6  # at a gain of 1 or more; under that, in proportion to the band's greatest magnitude
_LOG_SLOPE_ROUNDING = 1e-4  # in dB per octave, which no gain changes
_AT_A_ZERO = 1e3  # times the rounding: here |H| has a corner and no slope, and its noise is not a breach


def check_slopes(probe: BandProbe) -> Iterator[LimitCheck]:
    band, response = probe.band, probe.response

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
    sampled = Sampled.of(slope, w[(probe.response.magnitude(w) > _AT_A_ZERO * probe.noise) | (w == w[len(w) // 2])])
    for limit, direction, side in zip(limits, (-1, 1), ("least", "most"), strict=True):
        if math.isfinite(limit):
            worst = sampled.worst(_passes(limit + direction * rounding, direction), direction, 1e-3 * rounding, True)
            at = probe.frequency(worst.w)
            yield LimitCheck(probe.band.number, f"{side}_{name}", limit, worst.value, at, None, worst.score <= 0)


def _passes(limit: float, direction: int) -> Callable[[Floats, Floats], Floats]:
    return lambda values, _: direction * (values - limit)
