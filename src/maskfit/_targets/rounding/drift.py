"""How far rounding may move a filter within its mask. An equaliser's mask hardly holds it in place."""

import math

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._model.filters import Filter
from maskfit._model.result import Result

_UNHEARD_DB = 0.15  # a rise of an equaliser's error that does not count
_HEARD_DB = 1.0  # a change of its response that does
_UNHEARD_UNDER = 1e-2  # of its peak gain: a level at which any change is lost
_POINTS = 2000  # over its range


def as_good_as(exact: Result) -> float:
    """The objective up to which rounding has cost nothing. A least-squares equaliser's was never minimised."""
    objective = exact.figures.objective or 0.0
    return objective + _UNHEARD_DB if exact.is_least_squares else objective * (1 + OPTIMAL_GAP)


def drift_db(exact: Result, rounded: Filter) -> float:
    """By which an equaliser's response has moved; 0 if that is not too far, or if it is no equaliser."""
    if exact.equalisation is None:
        return 0.0
    low, high = (2 * math.pi * edge / exact.mask.spec.fs for edge in exact.equalisation.range)
    w = np.geomspace(low, high, _POINTS)
    before = exact.filter.response().magnitude(w)
    after = rounded.response().magnitude(w)
    floor = _UNHEARD_UNDER * before.max()
    change = np.abs(decibels((after + floor) / (before + floor)))
    drift = float(np.nan_to_num(change, nan=np.inf).max())
    return drift if drift > max(_HEARD_DB, exact.figures.objective or 0.0) else 0.0
