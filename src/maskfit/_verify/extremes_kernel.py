"""The greatest or the least power of an FIR filter on a range, compiled. It is the search of `search`, for a level that
is constant. No fast-math here.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.compile import kernel

_DEPTH = 44  # halvings of a cell, after which the points are a rounding apart


@kernel()
def _power(series: Numbers, cell: int, offset: float) -> float:
    real = imag = 0.0
    for order in range(len(series) - 1, -1, -1):
        real, imag = real * offset + series[order, cell].real, imag * offset + series[order, cell].imag
    return real * real + imag * imag


@kernel()
def _bend(series: Numbers, cell: int) -> float:
    """A bound on the power's curvature within half a step of the cell's centre."""
    total, reach = 0.0, 1.0
    for order in range(2, len(series)):
        term = 0.0
        for k in range(order + 1):
            one, other = series[k, cell], series[order - k, cell]
            term += one.real * other.real + one.imag * other.imag
        total, reach = total + abs(term) * order * (order - 1) * reach, reach / 2
    return total


@kernel()
def extremes(series: Numbers, size: int, start: float, end: float, share: float, noise: float, found: Floats) -> None:
    """Between two positions, in steps of the grid. Rows of `found` are for the least and for the greatest power: that
    power, its position, and how far another could pass it, which is `share` of their spread or the magnitude's `noise`.
    """
    first, count = math.floor(start + 0.5), math.floor(end + 0.5) - math.floor(start + 0.5) + 1
    ends, bends = np.empty((count, 4)), np.empty(count)
    found[0, 0], found[1, 0] = math.inf, -math.inf
    for i in range(count):
        cell = min((first + i) % size, series.shape[1] - 1)
        ends[i, 0], ends[i, 1], bends[i] = max(start - first - i, -0.5), min(end - first - i, 0.5), _bend(series, cell)
        for side in range(2):
            ends[i, 2 + side] = value = _power(series, cell, ends[i, side])
            for row in range(2):
                if not (2 * row - 1) * (value - found[row, 0]) <= 0:
                    found[row, 0], found[row, 1] = value, first + i + ends[i, side]
    stack, spread = np.empty((_DEPTH + 2, 4)), math.sqrt(found[1, 0]) - math.sqrt(found[0, 0])
    for row in range(2):
        sign, room = 2 * row - 1, max(share * spread, noise)
        for i in range(count):
            cell, depth = min((first + i) % size, series.shape[1] - 1), 1
            for k in range(4):
                stack[0, k] = ends[i, k]
            while depth:
                depth -= 1
                left, right, at_left, at_right = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
                passing = sign * max(math.sqrt(found[row, 0]) + sign * room, 0.0) ** 2
                hidden = max(sign * at_left, sign * at_right) + bends[i] * (right - left) ** 2 / 8
                if not hidden > passing or (row == 0 and passing == 0) or right - left < 0.5**_DEPTH:
                    continue
                middle = (left + right) / 2
                value = _power(series, cell, middle)
                if sign * (value - found[row, 0]) > 0:
                    found[row, 0], found[row, 1] = value, first + i + middle
                # The more promising half goes on top.
                near = depth + (sign * at_left > sign * at_right)
                far = 2 * depth + 1 - near
                stack[near, 0], stack[near, 1], stack[near, 2], stack[near, 3] = left, middle, at_left, value
                stack[far, 0], stack[far, 1], stack[far, 2], stack[far, 3] = middle, right, value, at_right
                depth += 2
        found[row, 2] = room
