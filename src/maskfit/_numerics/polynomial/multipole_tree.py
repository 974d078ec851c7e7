"""The smooth part of the field of charges on a circle, passed up and down a tree of boxes. See `multipole`.

0 to pi is cut into a power of two of equal boxes, and the other half of the circle holds their mirror images. An array
has a row for each box. A field is held by its values at the box's Chebyshev points, and the charges in a box by
equivalent ones at those points, which have the same Chebyshev moments.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.progress import checkpoint

ORDER = 20  # Chebyshev points a box. A box that is not a neighbour is then followed to 5.8^-20.
POINTS = np.cos(np.pi * (np.arange(ORDER) + 0.5) / ORDER)
TO_SERIES = np.linalg.inv(chebyshev.chebvander(POINTS, ORDER - 1)).T  # a row of values times this is its series

# A box's Lagrange polynomials, a row for each point of its two halves.
_HALVES = np.vstack([chebyshev.chebvander((POINTS + side) / 2, ORDER - 1) @ TO_SERIES.T for side in (-1, 1)])
_EVEN_MOMENTS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(ORDER)])  # of a unit charge, spread evenly
_NEAREST = (-1, 0, 1)  # boxes to the right
# The boxes that are not a box's neighbours, though their parents are its parent's.
_FAR_FROM_A_LEFT_HALF = (-2, 2, 3)
_FAR_FROM_A_RIGHT_HALF = (-3, -2, 2)
_FARTHEST = 3

Mirror = Callable[[Numbers], Numbers]  # from a charge to its image
_Kernel = Callable[[Floats], Floats]  # of the angle between two points


def _log(d: Floats) -> Floats:
    logs: Floats = np.log(np.abs(2 * np.sin(d / 2)))
    return logs


def _cot(d: Floats) -> Floats:
    return 1 / np.tan(d / 2)


def _smooth_log(d: Floats) -> Floats:
    """`_log` less log |d|."""
    return np.log(np.sinc(d / (2 * np.pi)))


def _smooth_cot(d: Floats) -> Floats:
    """`_cot` less 2 / d, by its series, whose coefficients are Bernoulli's numbers over factorials."""
    series = (1 / 6, 1 / 360, 1 / 15120, 1 / 604800, 1 / 23950080, 691 / 653837184000, 1 / 37362124800)
    smooth: Floats = -d * np.polynomial.polynomial.polyval(d * d, series)
    return smooth


def log_field(moments: Numbers, mean: float) -> Numbers:
    """The sum of log |2 sin| over unit charges, less the logarithms of the distances from those in the nearest boxes.

    The `mean` charge of a box is taken off before the tree, and its part in the nearest boxes is put right afterwards.
    Those distances are in half widths of a box, and the caller adds what that unit leaves over.
    """
    levels = _levels(moments - mean * _EVEN_MOMENTS)
    field = _far_field(levels, np.conj, _log) + _gathered(levels[-1], np.conj, _smooth_log, _NEAREST)
    # The three nearest boxes reach from -3 to 3, and the integral of log d is d log d - d.
    to_the_left, to_the_right = 3 + POINTS, 3 - POINTS
    integral = (to_the_left * np.log(to_the_left) - 3) + (to_the_right * np.log(to_the_right) - 3)
    smooth: Numbers = field - integral * mean / 2
    return smooth


def inverse_field(weight_moments: Floats, charge_moments: Floats) -> Floats:
    """The sum of weights / d, less its singular part near each box. The charges are weights / sin v.

    Seen from afar, a charge near an end and its image all but cancel, and a narrow passband's would swamp a deep
    stopband with their rounding. So at every level the box at an end acts through 1 / d itself.
    """
    levels = _levels(charge_moments)
    finest = levels[-1].copy()
    weight_levels = _levels(weight_moments)
    ends = [_from_the_ends(weights, charges) for weights, charges in zip(weight_levels[1:], levels[1:], strict=True)]
    for charges in levels:
        charges[[0, -1]] = 0
    field = _far_field(levels, np.negative, _cot, ends) + _gathered(finest, np.negative, _smooth_cot, _NEAREST)
    # An end box is near to its neighbour, but its image is not.
    field[1] -= finest[0, ::-1] @ _transfers(_cot, len(field), (-2,))
    field[-2] -= finest[-1, ::-1] @ _transfers(_cot, len(field), (2,))
    return field


def _levels(moments: Numbers) -> list[Numbers]:
    """The charges at each box's points, from the two largest boxes down."""
    levels = [moments @ TO_SERIES.T]
    while len(levels[-1]) > 2:
        levels.append(levels[-1].reshape(-1, 2 * ORDER) @ _HALVES)
    return levels[::-1]


def _far_field(levels: list[Numbers], mirror: Mirror, kernel: _Kernel, ends: Sequence[Floats] = ()) -> Numbers:
    """The field of all but the three nearest boxes. At each level, `ends` adds to the third and fourth from an end."""
    field = _gathered(levels[0], mirror, kernel, (2,))  # of the four boxes round the circle, one is no neighbour
    left_halves, right_halves = slice(0, None, 2), slice(1, None, 2)
    for depth, charges in enumerate(levels[1:]):
        field = (field @ _HALVES.T).reshape(-1, ORDER)
        field[left_halves] += _gathered(charges, mirror, kernel, _FAR_FROM_A_LEFT_HALF, left_halves)
        field[right_halves] += _gathered(charges, mirror, kernel, _FAR_FROM_A_RIGHT_HALF, right_halves)
        if ends:
            from_zero, from_pi = ends[depth]
            field[2:4] += from_zero
            field[::-1, ::-1][2:4] -= from_pi
    checkpoint()
    return field


def _gathered(
    charges: Numbers, mirror: Mirror, kernel: _Kernel, offsets: tuple[int, ...], boxes: slice = slice(None)
) -> Numbers:
    """The field in each of the `boxes`, of those that lie so many to its right."""
    count = len(charges)
    before = mirror(charges[:_FARTHEST][::-1, ::-1])
    after = mirror(charges[-_FARTHEST:][::-1, ::-1])
    ring = np.vstack((before, charges, after))
    sources = np.hstack([ring[len(before) + offset :][:count][boxes] for offset in offsets])
    field: Numbers = sources @ _transfers(kernel, count, offsets)
    return field


@cache
def _transfers(kernel: _Kernel, boxes: int, offsets: tuple[int, ...]) -> Floats:
    """The matrices from the points of boxes so many to the right to those of a box, one over the other."""
    apart = (POINTS - POINTS[:, None]) / 2
    return np.vstack([kernel(np.pi / boxes * (apart - offset)) for offset in offsets])


def _from_the_ends(weights: Floats, charges: Floats) -> Floats:
    """The field in the third and fourth box from 0, and the same from pi, seen mirrored."""
    at_zero = [weights[0], charges[1]]
    at_pi = [weights[-1, ::-1], charges[-2, ::-1]]
    fields: Floats = np.reshape([at_zero, at_pi], (2, -1)) @ _end_transfers(len(charges))
    return fields.reshape(2, 2, ORDER)


@cache
def _end_transfers(boxes: int) -> Floats:
    """To the third and fourth box: from the first one's weights, under 1 / d, and from the second one's image."""
    first, second, third, fourth = (np.arange(4)[:, None] + (1 + POINTS) / 2) * (np.pi / boxes)
    w = np.concatenate((third, fourth))
    v = first[:, None]
    return np.vstack((1 / (np.sin((w - v) / 2) * np.sin((w + v) / 2)), -_cot(w + second[:, None])))
