"""A pulse: its stopband relative to its gain at 0 Hz, and the interference that it leaves through itself."""

from dataclasses import replace

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.tolerances import LIMIT_ROUNDING
from maskfit._model.figures import Figures, LimitCheck
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._verify.measure import measure


def with_unit_gain(filter: Filter) -> Filter:
    return filter.times(1 / (abs(filter.impulse_response().sum()) or 1.0))


def measure_pulse(mask: Mask, filter: Filter) -> Figures:
    figures = measure(mask, with_unit_gain(filter))
    taps = filter.impulse_response()
    symbols = np.correlate(taps, taps, "full")[len(taps) - 1 :: mask.spec.samples_per_symbol]
    isi = float(np.sqrt(2) * np.linalg.norm(symbols[1:]) / symbols[0].real) if taps.any() else np.inf
    limit = mask.isi or 1.0
    margin = float(decibels(limit) - decibels(isi)) if isi else None
    check = LimitCheck(None, "isi", limit, isi, None, margin, isi <= limit * (1 + LIMIT_ROUNDING))
    return replace(figures, checks=(*figures.checks, check), peak_gain=figures.peak_gain * abs(taps.sum()))
