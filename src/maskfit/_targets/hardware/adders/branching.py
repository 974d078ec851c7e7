"""The compiled step of the search for cheap taps: the whole numbers that the next tap can take, and what each leaves.

The taps fixed so far are v q, for whole numbers v and a step q that is still free. The others are x. At every point

    |columns' (v q, x) - targets| <= u,

and the mask can still be met if the least u is at most 1. That is a Chebyshev problem in (x, q), which the exchange of
Stiefel solves: a reference of as many signed points as there are unknowns, of which the dual simplex method swaps one
at a time. Fixing a tap adds the equation x[0] = v q, which leaves the reference dual feasible. So each branch starts
from its parent's, and takes a few swaps.

A point of a reference is held as 2 index + (1 if its error is negative). The last point is the one that limits q.
"""

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._base.compile import kernel

ADDER = 2  # costs are in halves of an adder
_BEYOND_REACH = 3  # a factor that needs a helper, which a later tap may yet turn out to be
_NEIGHBOURS = 2  # so many values on each side are tried whatever they cost; beyond them only cheaper ones are
_FURTHEST = 48  # steps from the best real value
MOST_BRANCHES = 2 * (_NEIGHBOURS + 3)  # on each side the price can fall three times
_SETTLED = 1e-4  # of the mask's width
_LEAST_PIVOT = 1e-9
_MARKS = 1 << 16


@kernel("contract")
def _inverted(matrix: Floats) -> Floats:
    """By Gauss and Jordan, in place. A singular matrix gives NaN, which ends its branch."""
    size = len(matrix)
    swaps = np.empty(size, np.int64)
    for k in range(size):
        swaps[k] = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[swaps[k], k]):
                swaps[k] = i
        for j in range(size):
            matrix[k, j], matrix[swaps[k], j] = matrix[swaps[k], j], matrix[k, j]
        pivot, matrix[k, k] = matrix[k, k], 1.0
        _eliminate(matrix, k, pivot, matrix[:, k].copy(), True)
    for k in range(size - 1, -1, -1):
        for i in range(size):
            matrix[i, k], matrix[i, swaps[k]] = matrix[i, swaps[k]], matrix[i, k]
    return matrix


@kernel("contract")
def _eliminate(matrix: Floats, k: int, pivot: float, shares: Floats, clear: bool) -> None:
    """Divide row k by the pivot, and take its share off every other row."""
    own = matrix[k]
    for j in range(len(own)):
        own[j] /= pivot
    for i in range(len(matrix)):
        if i != k:
            other, share = matrix[i], shares[i]
            if clear:
                other[k] = 0.0
            for j in range(len(own)):
                other[j] -= share * own[j]


@kernel()
def _fill_row(row: Floats, columns: Floats, fixed: Floats, point: int) -> None:
    sign = 1.0 - 2 * (point & 1)
    for j in range(len(columns)):
        row[j] = sign * columns[j, point >> 1]
    row[-2], row[-1] = sign * fixed[point >> 1], -1.0


@kernel("contract")
def _swap_in(inverse: Floats, unknowns: Floats, row: Floats, excess: float, kept: int) -> int:
    """Bring in a row that is exceeded, and return the place that it took, or -1. The place `kept` is never given up."""
    shares, leaving, least = np.dot(inverse, row), -1, np.inf
    for i in range(len(shares)):
        if i != kept and shares[i] > _LEAST_PIVOT:
            ratio = (max(-inverse[i, -1], 0.0) + _LEAST_PIVOT) / shares[i]  # of equal ones, the largest pivot wins
            if ratio < least:
                leaving, least = i, ratio
    if leaving >= 0:
        _eliminate(inverse, leaving, shares[leaving], shares, False)
        for j in range(len(unknowns)):
            unknowns[j] -= excess * inverse[leaving, j]
    return leaving


@kernel("contract")
def _worst_point(columns: Floats, fixed: Floats, targets: Floats, unknowns: Floats) -> tuple[int, float]:
    errors, index, worst, step = np.dot(unknowns[:-2], columns), 0, 0.0, unknowns[-2]
    for i in range(len(errors)):
        errors[i] += step * fixed[i] - targets[i]
    for i in range(len(errors)):
        if abs(errors[i]) > worst:
            index, worst = i, abs(errors[i])
    return 2 * index + int(errors[index] < 0), worst


@kernel("contract")
def _exchange(
    columns: Floats, fixed: Floats, targets: Floats, reference: Integers, inverse: Floats, unknowns: Floats, kept: int
) -> int:
    """Swap until the error is level, or passes 1; u is then infinite. It returns the number of swaps."""
    row = np.empty(len(unknowns))
    for swaps in range(1, 40 * len(unknowns)):
        if not unknowns[-1] <= 1:
            break
        point, worst = _worst_point(columns, fixed, targets, unknowns)
        if worst <= unknowns[-1] + _SETTLED:
            return swaps
        _fill_row(row, columns, fixed, point)
        leaving = _swap_in(inverse, unknowns, row, worst - unknowns[-1], kept)
        if leaving < 0:
            break
        reference[leaving] = point
    unknowns[-1] = np.inf
    return swaps


@kernel()
def _odd(value: int) -> int:
    return abs(value) // (value & -value) if value else 1


@kernel()
def _price(value: int, uses: int, factors: Integers, marks: Integers, mark: int) -> int:
    """Of a tap that is summed `uses` times, after taps with these odd factors, which `marks` holds as a set."""
    if value == 0:
        return 0
    own = _odd(value)
    if marks[own % _MARKS] == mark:
        return ADDER * uses
    for factor in factors:
        for one, other in ((own, factor), (factor, own)):
            raised = one
            while raised <= 4 * max(own, factor):
                if marks[_odd(raised + other) % _MARKS] == mark or (
                    raised != other and marks[_odd(raised - other) % _MARKS] == mark
                ):
                    return ADDER * (uses + 1)
                raised *= 2
    return ADDER * uses + _BEYOND_REACH


@kernel("contract")
def branch(
    columns: Floats,
    targets: Floats,
    step_weight: float,
    uses: int,
    largest: int,
    values: Integers,
    references: Integers,
    new_values: Integers,
    new_references: Integers,
    new_prices: Integers,
    new_errors: Floats,
    swaps: Integers,
) -> None:
    """Each parent has a row of `values` and of `references`, and room for its branches in each of the `new` arrays."""
    level, size = values.shape[1], references.shape[1]
    free, marks, factors = columns[level:], np.full(_MARKS, -1), np.ones(level + 1, np.int64)
    row, sides, matrix = np.empty(size), np.empty(size), np.empty((size, size))
    for parent in range(len(values)):
        fixed, count, marks[1] = np.zeros(len(targets)), 1, parent
        for j in range(level):
            value, column = values[parent, j], columns[j]
            for i in range(len(fixed) if value else 0):
                fixed[i] += value * column[i]
            if marks[_odd(value) % _MARKS] != parent:
                factors[count], marks[_odd(value) % _MARKS], count = _odd(value), parent, count + 1
        fixed[-1] = step_weight
        for i, point in enumerate(references[parent]):
            _fill_row(row, free, fixed, point)
            sides[i] = (1 - 2 * (point & 1)) * targets[point >> 1]
            for j in range(size):
                matrix[j, i] = row[j]
        inverse = _inverted(matrix)
        best = np.dot(sides, inverse)
        swaps[parent] += _exchange(free, fixed, targets, references[parent], inverse, best, -1)
        if not best[-1] <= 1:
            continue
        centre, made = best[0] / best[-2], 0
        for direction in (-1, 1):
            first, cheapest = int(np.floor(centre)) + (direction > 0), ADDER * uses + _BEYOND_REACH + 1
            for distance in range(_FURTHEST + 1):
                value = first + direction * distance
                if distance == _FURTHEST and value * direction < 0:
                    value = 0
                if abs(value) > largest or (distance >= _NEIGHBOURS and value and cheapest <= ADDER * uses):
                    continue
                price = _price(value, uses, factors[:count], marks, parent)
                if distance >= _NEIGHBOURS and price >= cheapest:
                    continue
                own, unknowns, reference = inverse.copy(), best.copy(), references[parent].copy()
                row[:] = 0.0
                row[0], row[-2] = -direction, direction * value
                kept = _swap_in(own, unknowns, row, abs(best[0] - value * best[-2]), -1)
                if kept < 0:
                    break
                swaps[parent] += _exchange(free, fixed, targets, reference, own, unknowns, kept)
                if not unknowns[-1] <= 1:
                    break
                for i in range(size - 1):
                    new_references[parent, made, i] = reference[i + (i >= kept)]
                new_values[parent, made], new_prices[parent, made], new_errors[parent, made] = (
                    value,
                    price,
                    unknowns[-1],
                )
                cheapest, made = min(cheapest, price), made + 1
