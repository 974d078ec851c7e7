"""The greatest and the least power of an FIR filter on a range, compiled. No fast-math here.

It is the search of `search`, for a level that is constant. The response is a Taylor series about each point of a grid,
which serves the cell that reaches half a step to either side. Positions are in steps of that grid.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.compile import kernel

_DEPTH = 44  # halvings of a cell, after which the points are a rounding apart
_LEFT, _RIGHT, _AT_LEFT, _AT_RIGHT = range(4)  # an interval: its ends within its cell, and the power at them
_POWER, _POSITION, _ROOM = range(3)  # an extreme


@kernel()
def extremes(
    series: Numbers, size: int, start: float, end: float, share: float, noise: float, least: Floats, greatest: Floats
) -> None:
    """Fill in each extreme between two positions: its power, its position, and how far another could pass it.

    That room is in the magnitude. It is `share` of the spread between the two, or the `noise` if that is more.
    """
    first = math.floor(start + 0.5)
    count = math.floor(end + 0.5) - first + 1
    intervals = np.empty((count, 4))
    bends = np.empty(count)
    least[_POWER], greatest[_POWER] = math.inf, -math.inf
    for i in range(count):
        cell = _cell(series, size, first + i)
        bends[i] = _bend(series, cell)
        intervals[i, _LEFT], intervals[i, _RIGHT] = max(start - first - i, -0.5), min(end - first - i, 0.5)
        for side in range(2):
            offset = intervals[i, _LEFT + side]
            power = _power(series, cell, offset)
            intervals[i, _AT_LEFT + side] = power
            if not power >= least[_POWER]:  # a NaN wins, so that it is seen
                least[_POWER], least[_POSITION] = power, first + i + offset
            if not power <= greatest[_POWER]:
                greatest[_POWER], greatest[_POSITION] = power, first + i + offset
    spread = math.sqrt(greatest[_POWER]) - math.sqrt(least[_POWER])
    least[_ROOM] = greatest[_ROOM] = max(share * spread, noise)
    _pursue(series, size, first, intervals, bends, -1.0, least)
    _pursue(series, size, first, intervals, bends, 1.0, greatest)


@kernel()
def _pursue(
    series: Numbers, size: int, first: int, intervals: Floats, bends: Floats, sign: float, best: Floats
) -> None:
    """Halve each interval in which sign times the power could pass the best so far by more than its room."""
    stack = np.empty((_DEPTH + 2, 4))
    for i in range(len(intervals)):
        cell = _cell(series, size, first + i)
        for k in range(4):
            stack[0, k] = intervals[i, k]
        depth = 1
        while depth > 0:
            depth -= 1
            left, right = stack[depth, _LEFT], stack[depth, _RIGHT]
            at_left, at_right = stack[depth, _AT_LEFT], stack[depth, _AT_RIGHT]
            passing = max(math.sqrt(best[_POWER]) + sign * best[_ROOM], 0.0) ** 2
            hidden = max(sign * at_left, sign * at_right) + bends[i] * (right - left) ** 2 / 8
            is_zero_already = sign < 0 and passing == 0
            # With no room, rounding can leave the square of the root short of the best, which every interval passes.
            could_pass = hidden > max(sign * passing, sign * best[_POWER])
            if not could_pass or is_zero_already or right - left < 0.5**_DEPTH:
                continue
            middle = (left + right) / 2
            power = _power(series, cell, middle)
            if sign * power > sign * best[_POWER]:
                best[_POWER], best[_POSITION] = power, first + i + middle
            if sign * at_left > sign * at_right:  # the more promising half goes on top
                left_half, right_half = depth + 1, depth
            else:
                left_half, right_half = depth, depth + 1
            stack[left_half, _LEFT], stack[left_half, _RIGHT] = left, middle
            stack[left_half, _AT_LEFT], stack[left_half, _AT_RIGHT] = at_left, power
            stack[right_half, _LEFT], stack[right_half, _RIGHT] = middle, right
            stack[right_half, _AT_LEFT], stack[right_half, _AT_RIGHT] = power, at_right
            depth += 2


@kernel()
def _cell(series: Numbers, size: int, position: int) -> int:
    """The column of `series` for a whole position. For real taps it holds only half of the circle."""
    last: int = series.shape[1] - 1
    return min(position % size, last)


@kernel()
def _power(series: Numbers, cell: int, offset: float) -> float:
    real = imag = 0.0
    for order in range(len(series) - 1, -1, -1):
        real = real * offset + series[order, cell].real
        imag = imag * offset + series[order, cell].imag
    return real * real + imag * imag


@kernel()
def _bend(series: Numbers, cell: int) -> float:
    """A bound on the power's curvature within half a step of the cell's centre."""
    total = 0.0
    reach = 1.0
    for order in range(2, len(series)):
        term = 0.0  # of the power's own series
        for k in range(order + 1):
            one, other = series[k, cell], series[order - k, cell]
            term += one.real * other.real + one.imag * other.imag
        total += abs(term) * order * (order - 1) * reach
        reach /= 2
    return total
