"""Arithmetic with twice the digits of a double, for compiled loops.

A pair (high, low) stands for high + low. The error-free sum and product are Knuth's and Dekker's, and must not be
contracted or reordered.
"""

from maskfit._base.compile import kernel

Pair = tuple[float, float]

_SPLITTER = 2.0**27 + 1  # Dekker's, which cuts a double into two halves whose products are exact


@kernel()
def _two_sum(a: float, b: float) -> Pair:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@kernel()
def add(a: Pair, b: Pair) -> Pair:
    high, low = _two_sum(a[0], b[0])
    return _two_sum(high, low + (a[1] + b[1]))


@kernel()
def times(a: Pair, b: Pair) -> Pair:
    high = a[0] * b[0]
    spread_a, spread_b = _SPLITTER * a[0], _SPLITTER * b[0]
    a1, b1 = spread_a - (spread_a - a[0]), spread_b - (spread_b - b[0])
    a2, b2 = a[0] - a1, b[0] - b1
    low = ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2 + (a[0] * b[1] + a[1] * b[0])
    total = high + low
    return total, low - (total - high)


@kernel()
def over(a: Pair, b: Pair) -> Pair:
    first = a[0] / b[0]
    back = times((first, 0.0), b)
    return first, ((a[0] - back[0]) + (a[1] - back[1])) / b[0]
