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

ADDER = 2  # prices are in halves of an adder
_BEYOND_REACH = 3  # the price of a factor that needs a helper, which a later tap may yet turn out to be
_NEIGHBOURS = 2  # so many values on each side are tried whatever they cost; beyond them only cheaper ones are
_FURTHEST = 48  # steps from the best real value
MOST_BRANCHES = 2 * (_NEIGHBOURS + 3)  # on each side the price can fall three times
_HIGHEST_INPUT = 4  # times the larger of two factors: how far up either is shifted to see if one adder joins them
_SETTLED = 1e-4  # of the mask's width: the worst error may pass the level by this
_MOST_SWAPS = 40  # for each unknown, after which an exchange is taken to cycle
_LEAST_PIVOT = 1e-9
_MARKS = 1 << 16  # the size of the hashed set of odd factors. A collision only makes a tap look cheaper.

# The unknowns are the free taps, and then these two.
_STEP = -2  # q
_LEVEL = -1  # u
_NONE = -1  # for a place in the reference


@kernel("contract")
def _inverted(matrix: Floats) -> Floats:
    """The inverse by Gauss and Jordan, in place. A singular matrix gives NaN, which ends its branch."""
    size = len(matrix)
    pivot_rows = np.empty(size, np.int64)
    for k in range(size):
        largest = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[largest, k]):
                largest = i
        pivot_rows[k] = largest
        for j in range(size):
            matrix[k, j], matrix[largest, j] = matrix[largest, j], matrix[k, j]
        shares = matrix[:, k].copy()
        for i in range(size):  # the column makes room for that of the inverse
            matrix[i, k] = 0.0
        matrix[k, k] = 1.0
        _eliminate(matrix, k, shares)
    for k in range(size - 1, -1, -1):
        for i in range(size):
            matrix[i, k], matrix[i, pivot_rows[k]] = matrix[i, pivot_rows[k]], matrix[i, k]
    return matrix


@kernel("contract")
def _eliminate(matrix: Floats, k: int, shares: Floats) -> None:
    """Divide row k by its own share, and take each other row's share of it off that row."""
    pivot_row = matrix[k]
    pivot = shares[k]
    for j in range(len(pivot_row)):
        pivot_row[j] /= pivot
    for i in range(len(matrix)):
        if i != k:
            row = matrix[i]
            share = shares[i]
            for j in range(len(pivot_row)):
                row[j] -= share * pivot_row[j]


@kernel()
def _index_and_sign(point: int) -> tuple[int, float]:
    return point // 2, -1.0 if point % 2 else 1.0


@kernel()
def _fill_row(row: Floats, free: Floats, fixed: Floats, point: int) -> None:
    """The coefficients of the unknowns in the point's inequality."""
    index, sign = _index_and_sign(point)
    for j in range(len(free)):
        row[j] = sign * free[j, index]
    row[_STEP] = sign * fixed[index]
    row[_LEVEL] = -1.0


@kernel("contract")
def _swap_in(inverse: Floats, unknowns: Floats, row: Floats, excess: float, kept: int) -> int:
    """Bring in a row that is exceeded, and give the place that it took, if any. The place `kept` is never given up."""
    shares = np.dot(inverse, row)
    leaving = _NONE
    least = np.inf
    for i in range(len(shares)):
        if i != kept and shares[i] > _LEAST_PIVOT:
            multiplier = max(-inverse[i, _LEVEL], 0.0)
            ratio = (multiplier + _LEAST_PIVOT) / shares[i]  # of equal ones, the largest pivot wins
            if ratio < least:
                leaving = i
                least = ratio
    if leaving != _NONE:
        _eliminate(inverse, leaving, shares)
        for j in range(len(unknowns)):
            unknowns[j] -= excess * inverse[leaving, j]
    return leaving


@kernel("contract")
def _worst_point(free: Floats, fixed: Floats, targets: Floats, unknowns: Floats) -> tuple[int, float]:
    """The point with the largest error, and the size of that."""
    errors = np.dot(unknowns[:_STEP], free)
    step = unknowns[_STEP]
    for i in range(len(errors)):
        errors[i] += step * fixed[i] - targets[i]
    index = 0
    worst = 0.0
    for i in range(len(errors)):
        if abs(errors[i]) > worst:
            index = i
            worst = abs(errors[i])
    return 2 * index + 1 if errors[index] < 0 else 2 * index, worst


@kernel("contract")
def _exchange(
    free: Floats, fixed: Floats, targets: Floats, reference: Integers, inverse: Floats, unknowns: Floats, kept: int
) -> int:
    """Swap until the error is level, or passes 1; u is then infinite. It gives the number of swaps."""
    row = np.empty(len(unknowns))
    for swaps in range(1, _MOST_SWAPS * len(unknowns)):
        if not unknowns[_LEVEL] <= 1:
            break
        point, worst = _worst_point(free, fixed, targets, unknowns)
        if worst <= unknowns[_LEVEL] + _SETTLED:
            return swaps
        _fill_row(row, free, fixed, point)
        leaving = _swap_in(inverse, unknowns, row, worst - unknowns[_LEVEL], kept)
        if leaving == _NONE:
            break
        reference[leaving] = point
    unknowns[_LEVEL] = np.inf
    return swaps


@kernel()
def _odd(value: int) -> int:
    return abs(value) // (value & -value) if value else 1


@kernel()
def _odd_factors(values: Integers, marks: Integers, mark: int) -> Integers:
    """The distinct odd factors of the values, and 1. They are also put in `marks`, as the set of this `mark`."""
    factors = np.ones(len(values) + 1, np.int64)
    marks[1] = mark
    count = 1
    for value in values:
        factor = _odd(value)
        if marks[factor % _MARKS] != mark:
            marks[factor % _MARKS] = mark
            factors[count] = factor
            count += 1
    return factors[:count]


@kernel()
def _price(value: int, uses: int, factors: Integers, marks: Integers, mark: int) -> int:
    """The price of a tap that is summed `uses` times, after taps with these odd factors."""
    if value == 0:
        return 0
    wanted = _odd(value)
    if marks[wanted % _MARKS] == mark:
        return ADDER * uses
    # One adder makes it of two factors if it and one of them, either being shifted, add up to the other.
    for factor in factors:
        for shifted, other in ((wanted, factor), (factor, wanted)):
            while shifted <= _HIGHEST_INPUT * max(wanted, factor):
                by_sum = marks[_odd(shifted + other) % _MARKS] == mark
                if by_sum or (shifted != other and marks[_odd(shifted - other) % _MARKS] == mark):
                    return ADDER * (uses + 1)
                shifted *= 2
    return ADDER * uses + _BEYOND_REACH


@kernel("contract")
def _column_of_the_step(columns: Floats, values: Integers, step_weight: float) -> Floats:
    """What the fixed taps add at each point, for each unit of q."""
    fixed = np.zeros(columns.shape[1])
    for j, value in enumerate(values):
        if value:
            column = columns[j]
            for i in range(len(fixed)):
                fixed[i] += value * column[i]
    fixed[-1] = step_weight
    return fixed


@kernel("contract")
def _levelled(free: Floats, fixed: Floats, targets: Floats, reference: Integers) -> tuple[Floats, Floats]:
    """The inverse of the reference's rows, transposed; and the unknowns that meet them all with equality."""
    size = len(reference)
    row = np.empty(size)
    right_sides = np.empty(size)
    matrix = np.empty((size, size))
    for i, point in enumerate(reference):
        index, sign = _index_and_sign(point)
        right_sides[i] = sign * targets[index]
        _fill_row(row, free, fixed, point)
        for j in range(size):
            matrix[j, i] = row[j]
    inverse = _inverted(matrix)
    return inverse, np.dot(right_sides, inverse)


@kernel("contract")
def _with_tap_fixed(
    free: Floats,
    fixed: Floats,
    targets: Floats,
    reference: Integers,
    inverse: Floats,
    unknowns: Floats,
    value: int,
    direction: int,
    new_reference: Integers,
) -> tuple[float, int]:
    """The least error once the first free tap is `value` steps, and the swaps that finding it took.

    The value lies in that `direction` from the tap's best. `new_reference` gets the points without that equation.
    """
    reference = reference.copy()
    inverse = inverse.copy()
    unknowns = unknowns.copy()
    row = np.zeros(len(unknowns))
    row[0] = -direction
    row[_STEP] = direction * value
    kept = _swap_in(inverse, unknowns, row, abs(unknowns[0] - value * unknowns[_STEP]), _NONE)
    if kept == _NONE:
        return np.inf, 0
    swaps = _exchange(free, fixed, targets, reference, inverse, unknowns, kept)
    for i in range(len(new_reference)):
        new_reference[i] = reference[i] if i < kept else reference[i + 1]
    return unknowns[_LEVEL], swaps


@kernel()
def _value_at(centre: float, direction: int, distance: int) -> int:
    """The whole number so far from the centre, on that side. The furthest is zero instead, if that is still to come."""
    below = int(np.floor(centre))
    value = below + 1 + distance if direction > 0 else below - distance
    return 0 if distance == _FURTHEST and value * direction < 0 else value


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
    """Each parent has a row of `values` and of `references`, and room for its branches in each of the `new` arrays.

    The values are tried outwards on each side, until one breaks the limits; all beyond it would too.
    """
    free = columns[values.shape[1] :]
    marks = np.full(_MARKS, -1)
    for parent in range(len(values)):
        reference = references[parent]
        fixed = _column_of_the_step(columns, values[parent], step_weight)
        inverse, best = _levelled(free, fixed, targets, reference)
        swaps[parent] += _exchange(free, fixed, targets, reference, inverse, best, _NONE)
        if not best[_LEVEL] <= 1:
            continue
        factors = _odd_factors(values[parent], marks, parent)
        made = 0
        for direction in (-1, 1):
            cheapest = ADDER * uses + _BEYOND_REACH + 1  # dearer than any
            for distance in range(_FURTHEST + 1):
                value = _value_at(best[0] / best[_STEP], direction, distance)
                must_be_cheaper = distance >= _NEIGHBOURS
                only_zero_is_cheaper = cheapest <= ADDER * uses
                if abs(value) > largest or (must_be_cheaper and only_zero_is_cheaper and value != 0):
                    continue
                price = _price(value, uses, factors, marks, parent)
                if must_be_cheaper and price >= cheapest:
                    continue
                error, taken = _with_tap_fixed(
                    free, fixed, targets, reference, inverse, best, value, direction, new_references[parent, made]
                )
                swaps[parent] += taken
                if not error <= 1:
                    break
                new_values[parent, made] = value
                new_prices[parent, made] = price
                new_errors[parent, made] = error
                cheapest = min(cheapest, price)
                made += 1
