"""The root of a rising function of t, over the many decades that t can span."""

import math
from collections.abc import Callable

HUGE_T = 1e40


def rising_root(function: Callable[[float], float], guess: float, least: float, tolerance: float) -> float:
    """Where the function is within `tolerance` of 0: `least` if it is positive there, infinity if it never is."""
    t = max(guess, least)
    value = function(t)
    low, high, stride = 0.0, math.inf, 4.0
    last: tuple[float, float] | None = None
    for step in range(200):
        if abs(value) <= tolerance:
            return t
        if value < 0:
            low = t
        else:
            high = t
        if high <= least or low >= HUGE_T:
            return least if high <= least else math.inf
        if high - low <= 1e-14 * low:
            return high
        if last is None:
            proposal = t * (1.01 if value < 0 else 0.99)
        elif value != last[1] and step % 6 != 5 and math.isfinite(value - last[1]):
            proposal = t - value * (t - last[0]) / (value - last[1])
        else:
            proposal = math.nan
        if not low < proposal < high:
            stride = min(stride * stride, 1e12)
            proposal = low * stride if high == math.inf else high / stride if low == 0 else math.sqrt(low * high)
        last, t = (t, value), min(max(proposal, least), HUGE_T)
        value = function(t)
    return high


def proven_bound(function: Callable[[float], float], guess: float) -> float:
    """A t just under the root at which the function is seen to be negative; 0 if there is none."""
    root = rising_root(function, guess, 1e-12 * guess, 0.0)
    if root == math.inf:
        return root
    return next((root * share for share in (1 - 1e-9, 1 - 1e-6, 1 - 1e-4, 0.99) if function(root * share) < 0), 0.0)
