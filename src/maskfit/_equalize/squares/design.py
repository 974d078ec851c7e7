"""The FIR filter whose power, or in linear phase whose amplitude, V minimises

    the integral of (V / V_ideal - 1)^2 df / (f + 2 resolution),   within the limits on the gain.

That is the squared relative error over log frequency, as far down as the length can resolve, and it is convex in V.
Unlike the worst error, it is not ruled by the one frequency that cannot be corrected.
"""

from collections.abc import Iterator

import numpy as np

from maskfit._arrays import NEPERS_PER_DB, Floats, power_of_two
from maskfit._curves.response import level_at
from maskfit._equalize.aim import Aim
from maskfit._equalize.brief import Shape
from maskfit._equalize.squares.solver import Series, fit
from maskfit._factor.kolmogorov import kolmogorov, spectrum_samples
from maskfit._model.filters import Taps
from maskfit._progress import checkpoint

_POINTS_PER_TAP, _LEAST_POINTS = 4, 8192
_MARGIN_DB = 0.01  # by which the limits are tightened; the solver may use half of it
_DEEPEST_DB = 10.0  # under the lowest gain aimed at: this keeps the zeros off the circle, and the factorisation exact
_LATE = 0.35  # of the length: from here on, lags are penalised more and more, so that the tail dies away
_RIDGE = 1.5  # on the last lag, in units of the weight at the lowest frequencies that the length resolves
_SHARES = (1.0, 0.999, 0.99, 0.9, 0.7, 0.4, 0.15)  # of the correction, in the filters that are offered


def candidates(aim: Aim) -> Iterator[Taps]:
    """The fit, then ever weaker mixtures of it with no filter. They are convex, so each breaks the limits less."""
    shape = aim.brief.shape
    count, linear = shape.taps or 1, shape.phase == "linear"
    size = power_of_two(max(_POINTS_PER_TAP * count, _LEAST_POINTS))
    series = Series((count + 1) // 2 if linear else count, size, halves=linear and count % 2 == 0)
    checkpoint("fitting the response")
    fitted, flat = _fitted(aim, series, flat=False), None
    for share in (*_SHARES, 0.0):
        if share < 1 and flat is None:  # an even length in linear phase cannot pass everything, and must fit that too
            flat = _fitted(aim, series, flat=True) if series.halves else series.project(np.ones(size))
        checkpoint("forming the taps")
        yield _taps(shape, series, fitted if flat is None else share * fitted + (1 - share) * flat)


def _fitted(aim: Aim, series: Series, flat: bool) -> Floats:
    shape = aim.brief.shape
    frequency = (np.arange(series.size) + 0.5) * shape.fs / 2 / series.size
    nepers = NEPERS_PER_DB * (1 if shape.phase == "linear" else 2)
    lower, upper = aim.limits_db(frequency)
    margin = np.minimum(_MARGIN_DB, (upper - lower) / 2)
    ideal_db = (level_at(aim.ideal, frequency) * (not flat)).clip(lower + 2 * margin, upper - 2 * margin)
    lower = np.maximum(lower + margin, min(ideal_db.min(), 0) - _DEEPEST_DB)
    ideal, lower, upper = (np.exp(nepers * level) for level in (ideal_db, lower, upper - margin))
    density = 1 / (frequency + 2 * shape.resolution)
    weight, slack = aim.weight(frequency) * density / ideal**2, nepers * _MARGIN_DB / 2 * ideal
    if series.halves:
        fall = (frequency - shape.highest).clip(0) / (shape.fs / 2 - shape.highest)
        ideal, lower = ideal * np.cos(np.pi / 2 * fall**2), np.where(fall > 0, -upper, lower)
    late = ((np.arange(series.count) / series.count - _LATE) / (1 - _LATE)).clip(0) ** 2
    ridge = _RIDGE * late * float(np.mean(density))
    return fit(series, ideal, weight, ridge, lower, upper, slack)


def _taps(shape: Shape, series: Series, x: Floats) -> Taps:
    """The coefficients of the orthonormal cosines are half of a symmetric sequence: the taps, or the lags."""
    half = x / np.sqrt(2 * series.size)
    if not series.halves:
        half[0] *= np.sqrt(2)
    if shape.phase == "linear":
        return Taps(np.concatenate((half[::-1], half[0 if series.halves else 1 :])))
    power = spectrum_samples(half, 4 * series.size)
    taps = kolmogorov(np.maximum(power, 1e-12 * power.max()), len(half), real=True)
    return Taps(taps[::-1].copy() if shape.phase == "maximum" else taps)
