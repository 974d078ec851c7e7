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
        raise SpecError(f"{name} is {values!r:.60}; give a sequence of real numbers", field=name) from None
    if not np.isfinite(array).all():
        raise SpecError(f"{name} is {array.tolist()}; every value must be finite", field=name)
    return array


def count_of(numtaps: Any) -> int:
    """The callers' own messages give its range, in SciPy's words."""
    if isinstance(numtaps, float) and numtaps.is_integer():
        return int(numtaps)
    try:
        return operator.index(numtaps)
    except TypeError:
        raise SpecError(f"numtaps is {numtaps!r}; give a whole number", field="numtaps") from None


def refuse_negative(values: Floats, name: str) -> None:
    if (values < 0).any():
        raise SpecError(f"{name} is {values.tolist()}; no value may be negative", field=name)


def check_edges(edges: Floats, nyquist: float) -> None:
    if (np.diff(edges) < 0).any() or edges[0] < 0 or edges[-1] > nyquist:
        raise SpecError(
            f"bands is {edges.tolist()}; the edges must rise from 0 to at most fs/2 = {nyquist:g}", field="bands"
        )


def rate_of(fs: float | None, default: float) -> float:
    rate = floats_of(default if fs is None else fs, "fs")
    if len(rate) != 1 or rate[0] <= 0:
        raise SpecError(
            f"fs is {fs!r:.60}. Sampling needs a single scalar above 0 as its frequency; give one", field="fs"
        )
    return float(rate[0])
