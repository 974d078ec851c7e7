"""The FIR filter whose power, or in linear phase whose amplitude, V minimises

    the integral of (V / V_ideal - 1)^2 df / (f + 2 resolution),   within the limits on the gain.

That is the squared relative error over log frequency, as far down as the length can resolve, and it is convex in V.
Unlike the worst error, it is not ruled by the one frequency that cannot be corrected.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, TINY, Floats, power_of_two
from maskfit._base.progress import checkpoint
from maskfit._curves.response import level_at
from maskfit._jobs.equalize.aim import Aim
from maskfit._jobs.equalize.brief import Shape
from maskfit._jobs.equalize.squares.solver import Series, fit
from maskfit._model.filters import Taps
from maskfit._numerics.factor.kolmogorov import kolmogorov, spectrum_samples

_log = logging.getLogger(__name__)
_POINTS_PER_TAP, _LEAST_POINTS = 4, 8192
_MARGIN_DB = 0.01  # by which the limits are tightened; the solver may use half of it
_DEEPEST_DB = 10.0  # under the lowest gain aimed at: this keeps the zeros off the circle, and the factorisation exact
_LATE = 0.35  # of the length: from here on, lags are penalised more and more, so that the tail dies away
_RIDGE = 1.5  # on the last lag, in units of the weight at the lowest frequencies that the length resolves
_FINER = 8  # than the grid of the fit, is the one on which the limits are looked at last
_INSIDE_DB = 24.0  # how far a limit that stands alone is taken to be from the other
_LEAST_POWER = 1e-12  # of the greatest, so that the power has a logarithm
_SHARES = (1.0, 0.7, 0.4, 0.15, 0.0)  # of the correction, in the filters that are offered


def candidates(aim: Aim) -> Iterator[Taps]:
    """The fit and then, for a filter so short that it does more harm than good, weaker mixtures of it with none."""
    shape = aim.brief.shape
    count = shape.taps or 1
    linear = shape.phase == "linear"
    size = power_of_two(max(_POINTS_PER_TAP * count, _LEAST_POINTS))
    series = Series((count + 1) // 2 if linear else count, size, halves=linear and count % 2 == 0)
    checkpoint("fitting the response")
    # An even length in linear phase cannot pass everything, and must fit that too.
    flat = _fitted(aim, series, flat=True) if series.halves else series.project(np.ones(size))
    fitted = _within_limits(aim, series, _fitted(aim, series, flat=False), flat)
    for share in _SHARES:
        checkpoint("forming the taps")
        yield _taps(shape, series, share * fitted + (1 - share) * flat)


def _within_limits(aim: Aim, series: Series, x: Floats, flat: Floats) -> Floats:
    """The solver sees a grid, and may stop a little outside the limits. They are convex, so the least mixture with a
    filter strictly inside them mends that. No filter at all would not do: it lies on a limit of 0 dB.
    """
    shape = aim.brief.shape
    fine = replace(series, size=_FINER * series.size)
    frequency = _frequencies(shape, fine)
    lower, upper = aim.limits_db(frequency)
    falling = frequency > shape.highest  # to the zero of an even length at Nyquist
    lower[falling] = -np.inf

    # The filter that is strictly inside is flat, half way between the highest lower limit and the lowest upper one.
    least = max(lower.max(), min(upper.min(), 0) - _INSIDE_DB)
    most = min(upper.min(), max(lower.max(), 0) + _INSIDE_DB)
    inside = flat * _value_of(shape, (least + most) / 2)

    margin = min(_MARGIN_DB / 4, (most - least) / 4)
    lowest = np.where(falling, -np.inf, _value_of(shape, lower + margin))
    values = fine.values(x) * np.sqrt(_FINER)
    breach = values - values.clip(lowest, _value_of(shape, upper - margin))
    way_inside = values - fine.values(inside) * np.sqrt(_FINER) + TINY
    passed = breach != 0
    share = min(float(np.abs(breach[passed] / way_inside[passed]).max(initial=0)), 1.0)
    _log.info("The fit gives up %.2g of itself to keep the limits.", share)
    mixed: Floats = (1 - share) * x + share * inside
    return mixed


def _nepers_per_db(shape: Shape) -> float:
    """Of V, which is the amplitude in linear phase and else the power."""
    return NEPERS_PER_DB if shape.phase == "linear" else 2 * NEPERS_PER_DB


def _value_of(shape: Shape, level_db: Floats | float) -> Floats:
    value: Floats = np.exp(_nepers_per_db(shape) * level_db)
    return value


def _frequencies(shape: Shape, series: Series) -> Floats:
    frequency: Floats = (np.arange(series.size) + 0.5) * shape.fs / 2 / series.size
    return frequency


def _fitted(aim: Aim, series: Series, flat: bool) -> Floats:
    shape = aim.brief.shape
    frequency = _frequencies(shape, series)
    lower_db, upper_db = aim.limits_db(frequency)
    margin = np.minimum(_MARGIN_DB, (upper_db - lower_db) / 2)
    ideal_db = np.zeros(len(frequency)) if flat else level_at(aim.ideal, frequency)
    ideal_db = ideal_db.clip(lower_db + 2 * margin, upper_db - 2 * margin)
    ideal = _value_of(shape, ideal_db)
    lower = _value_of(shape, np.maximum(lower_db + margin, min(ideal_db.min(), 0) - _DEEPEST_DB))
    upper = _value_of(shape, upper_db - margin)
    density = 1 / (frequency + 2 * shape.resolution)
    weight = aim.weight(frequency) * density / ideal**2
    slack = _nepers_per_db(shape) * _MARGIN_DB / 2 * ideal
    if series.halves:  # an even length must fall to zero at Nyquist, and may change sign on the way
        fall = (frequency - shape.highest).clip(0) / (shape.fs / 2 - shape.highest)
        ideal = ideal * np.cos(np.pi / 2 * fall**2)
        lower = np.where(fall > 0, -upper, lower)
    late = ((np.arange(series.count) / series.count - _LATE) / (1 - _LATE)).clip(0) ** 2
    ridge = _RIDGE * late * float(np.mean(density))
    return fit(series, ideal, weight, ridge, lower, upper, slack)


def _taps(shape: Shape, series: Series, x: Floats) -> Taps:
    """The coefficients of the orthonormal cosines are half of a symmetric sequence: the taps, or the lags."""
    half = x / np.sqrt(2 * series.size)
    if not series.halves:
        half[0] *= np.sqrt(2)
    if shape.phase == "linear":
        after_the_middle = half if series.halves else half[1:]
        return Taps(np.concatenate((half[::-1], after_the_middle)))
    power = spectrum_samples(half, 4 * series.size)
    taps = kolmogorov(np.maximum(power, _LEAST_POWER * power.max()), len(half), real=True)
    return Taps(taps[::-1].copy() if shape.phase == "maximum" else taps)
