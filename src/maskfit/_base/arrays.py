"""Array types and the small helpers that every numerical module needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[Any]  # real or complex

EPSILON = float(np.finfo(float).eps)
NEPERS_PER_DB = float(np.log(10) / 20)


def decibels(magnitude: Any) -> Any:
    """20 log10 of a magnitude; zero gives minus infinity, with no warning."""
    with np.errstate(divide="ignore"):
        return 20 * np.log10(np.abs(magnitude))


def clustered(start: float, end: float, count: int) -> Floats:
    """Chebyshev points from start to end, both included: dense at the edges, as extrema are."""
    points: Floats = start + (end - start) * np.sin(np.arange(count) * (np.pi / 2 / max(count - 1, 1))) ** 2
    points[-1] = end
    return points


def power_of_two(least: float) -> int:
    """The smallest power of two that is at least `least`."""
    return 1 << max(int(np.ceil(least)) - 1, 0).bit_length()


def fast_size(least: int) -> int:
    size = power_of_two(least)
    return next(size * eighths // 8 for eighths in (5, 6, 8) if size * eighths >= 8 * least)
