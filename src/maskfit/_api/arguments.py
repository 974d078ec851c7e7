"""The arguments that SciPy's design functions share, checked."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError


def floats_of(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values, float).ravel()
    except (TypeError, ValueError):
        raise SpecError(f"{name} is {values!r:.60}; give a sequence of real numbers") from None
    if not np.isfinite(array).all():
        raise SpecError(f"{name} is {array.tolist()}; every value must be finite")
    return array


def count_of(numtaps: Any) -> int:
    try:
        return operator.index(int(numtaps) if isinstance(numtaps, float) and numtaps.is_integer() else numtaps)
    except TypeError:
        raise SpecError(f"numtaps is {numtaps!r}; give a whole number") from None


def rate_of(fs: float | None, default: float) -> float:
    rate = floats_of(default if fs is None else fs, "fs")
    if len(rate) != 1 or rate[0] <= 0:
        raise SpecError(f"fs is {fs!r:.60}. Sampling needs a single scalar above 0 as its frequency; give one")
    return float(rate[0])
