"""How far an equaliser leaves each system from its target, measured on its final coefficients."""

import math
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats, decibels, finite_decibels
from maskfit._model.result import Residual, Result
from maskfit._verify.timing import with_figures

_PER_OCTAVE = 384  # points, which is enough for sections and for the curve itself
_LEAST_POINTS = 200
_PER_TAP = 16  # points over the whole axis, which shows every ripple of an FIR filter


def log_mean(frequency: Floats, values: Floats) -> float:
    """The mean over log frequency."""
    return float(np.trapezoid(values, np.log(frequency)) / math.log(frequency[-1] / frequency[0]))


def remeasured(result: Result) -> Result:
    """With the residuals and the headroom of the filter that it now holds."""
    if (equalisation := result.equalisation) is None:
        return result
    low, high = equalisation.range
    fs = result.mask.spec.fs
    ripple_points = int(_PER_TAP * len(result.filter.values) * 2 * (high - low) / fs)
    even = np.linspace(low, high, ripple_points + 2)
    logarithmic = np.geomspace(low, high, int(_PER_OCTAVE * math.log2(high / low)) + _LEAST_POINTS)
    frequency = np.unique(np.concatenate((even, logarithmic, *(each.frequency for each in equalisation.residuals))))
    gain = finite_decibels(result.magnitude(frequency))
    residuals = tuple(_measured(residual, frequency, gain) for residual in equalisation.residuals)
    headroom = max(float(decibels(result.figures.peak_gain)), 0.0)
    timing = equalisation.timing
    if timing is not None:
        timing = with_figures(timing, result.filter, fs, (low, high), result.is_least_squares)
    return replace(result, equalisation=replace(equalisation, residuals=residuals, headroom_db=headroom, timing=timing))


def _measured(residual: Residual, frequency: Floats, gain: Floats) -> Residual:
    before = np.interp(np.log(frequency), np.log(residual.frequency), residual.deviation_db)
    after = before + gain
    return replace(
        residual,
        before_db=float(np.ptp(before)) / 2,
        after_db=float(np.ptp(after)) / 2,
        before_rms_db=_rms_about_the_mean(frequency, before),
        after_rms_db=_rms_about_the_mean(frequency, after),
    )


def _rms_about_the_mean(frequency: Floats, level: Floats) -> float:
    return math.sqrt(log_mean(frequency, (level - log_mean(frequency, level)) ** 2))
