"""Array types and the small helpers that every numerical module needs."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[Any]  # real or complex

EPSILON = float(np.finfo(float).eps)
TINY = 1e-300  # added to a divisor, or under a logarithm, that may be zero
NEPERS_PER_DB = float(np.log(10) / 20)
_SILENCE = 1e-20


def decibels(magnitude: Any) -> Any:
    """20 log10 of a magnitude; zero gives minus infinity, with no warning."""
    with np.errstate(divide="ignore"):
        return 20 * np.log10(np.abs(magnitude))


def finite_decibels(magnitude: Any) -> Any:
    """The same, but zero gives -400 dB, so that the levels can be drawn, subtracted and averaged."""
    return decibels(np.abs(magnitude) + _SILENCE)


def clustered(start: float, end: float, count: int) -> Floats:
    """Chebyshev points from start to end, both included: dense at the edges, as extrema are."""
    points: Floats = start + (end - start) * np.sin(np.arange(count) * (np.pi / 2 / max(count - 1, 1))) ** 2
    points[-1] = end
    return points


def power_of_two(least: float) -> int:
    """The smallest power of two that is at least `least`."""
    return 1 << max(int(np.ceil(least)) - 1, 0).bit_length()


def fast_size(least: int) -> int:
    """A length of at least `least` for which an FFT is quick: a power of two, or 5/8 or 6/8 of one."""
    size = power_of_two(least)
    for eighths in (5, 6):
        if size * eighths >= 8 * least:
            return size * eighths // 8
    return size


def divided_up(count: int, divisor: int) -> int:
    """The quotient rounded up, with no float on the way."""
    return -(-count // divisor)


def slices_of(count: int, size: int) -> Iterator[slice]:
    """Slices that cover range(count), each of `size` but the last."""
    for start in range(0, count, size):
        yield slice(start, start + size)
