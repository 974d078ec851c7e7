"""The root of a rising function of t, over the many decades that t can span.

It takes secant steps while those stay inside the bracket. Otherwise it bisects in log t or, until there is a bracket,
strides outward ever further.
"""

import math
from collections.abc import Callable

HUGE_T = 1e40  # stands for infinity

_MAX_STEPS = 200
_NARROWEST = 1e-14  # bracket, relative to its ends
_FIRST_UP, _FIRST_DOWN = 1.01, 0.99  # the step that gives the secant its second point
_BISECT_EVERY = 6  # steps, since a secant alone can creep
_FIRST_STRIDE = 4.0  # it is squared before each use
_LONGEST_STRIDE = 1e12
_LEAST_BOUND = 1e-12  # of the guess
_UNDER_THE_ROOT = (1 - 1e-9, 1 - 1e-6, 1 - 1e-4, 0.99)  # where a bound is tried, should rounding blur the sign


def rising_root(function: Callable[[float], float], guess: float, least: float, tolerance: float) -> float:
    """Where the function is within `tolerance` of 0: `least` if it is positive there, infinity if it never is."""
    t = max(guess, least)
    value = function(t)
    low, high = 0.0, math.inf
    stride = _FIRST_STRIDE
    last_t = last_value = math.nan
    for step in range(_MAX_STEPS):
        if abs(value) <= tolerance:
            return t
        if value < 0:
            low = t
        else:
            high = t
        if high <= least:
            return least
        if low >= HUGE_T:
            return math.inf
        if high - low <= _NARROWEST * low:
            return high
        proposal = None
        if step == 0:
            proposal = t * (_FIRST_UP if value < 0 else _FIRST_DOWN)
        elif (step + 1) % _BISECT_EVERY != 0 and value != last_value and math.isfinite(value - last_value):
            proposal = t - value * (t - last_t) / (value - last_value)
        if proposal is None or not low < proposal < high:
            stride = min(stride * stride, _LONGEST_STRIDE)
            proposal = _within(low, high, stride)
        last_t, last_value = t, value
        t = min(max(proposal, least), HUGE_T)
        value = function(t)
    return high


def _within(low: float, high: float, stride: float) -> float:
    """The middle of the bracket in log t or, if one side is open, a stride from the other."""
    if high == math.inf:
        return low * stride
    if low == 0:
        return high / stride
    return math.sqrt(low * high)


def proven_bound(function: Callable[[float], float], guess: float) -> float:
    """A t just under the root at which the function is seen to be negative; 0 if there is none."""
    root = rising_root(function, guess, _LEAST_BOUND * guess, 0.0)
    if root == math.inf:
        return root
    for share in _UNDER_THE_ROOT:
        if function(root * share) < 0:
            return root * share
    return 0.0
