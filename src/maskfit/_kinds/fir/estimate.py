"""Kaiser's estimate of the length that a mask needs.

For a transition of width dw in rad/sample, with errors d1 and d2 on its two sides as shares of its step, that is

    (-10 log10(d1 d2) - 13) / (2.32 dw) + 1.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maskfit._model.mask import Mask
from maskfit._model.pieces import TURN, pieces_of

_FREE_DB, _DB_PER_TAP_AND_RADIAN = 13, 2.32  # Kaiser's constants
_FALL_PER_RADIAN = 0.267  # the second of them in nepers
_LEAST_DB = 3  # so that the loosest transition still counts for something
_NEIGHBOURS = 3  # the edges after each that it is paired with, since bands may touch or overlap
_SLOWER_IN_POWER = 1.5  # a stopband's power falls as t^2 and a passband's ripple as t, so t falls this much slower
_NO_TRANSITION = 1.0, 0.2


class _Edge(NamedTuple):
    w: float
    lower: float
    upper: float


def estimate(mask: Mask) -> tuple[float, float]:
    """The length for the hardest transition, and how fast log t falls with each tap."""
    edges = sorted(edge for edge in _edges(mask) if edge.upper > edge.lower)
    if mask.circle:  # a transition may span the seam
        edges += [edge._replace(w=edge.w + TURN) for edge in edges[:_NEIGHBOURS]]
    hardest = _NO_TRANSITION
    for index, one in enumerate(edges):
        for other in edges[index + 1 : index + 1 + _NEIGHBOURS]:
            hardest = max(hardest, _transition(one, other, mask.symmetric))
    return hardest


def _edges(mask: Mask) -> Iterator[_Edge]:
    for piece in pieces_of(mask):
        band = piece.band
        if band.has_limits:
            ends = np.array([piece.start, piece.end])
            lower = piece.level(band.lower, ends) if band.lower else np.zeros(2)
            upper = piece.level(band.upper, ends) if band.upper else 2 * lower
            yield from map(_Edge, ends.tolist(), lower.tolist(), upper.tolist())


def _transition(one: _Edge, other: _Edge, symmetric: bool) -> tuple[float, float]:
    high, low = (one, other) if one.lower >= other.lower else (other, one)
    width = other.w - one.w
    if high.lower <= low.upper or width <= 0:
        return _NO_TRANSITION
    step = (high.lower + high.upper - low.lower - low.upper) / 2
    if symmetric:
        ripple = (high.upper - high.lower) / 2
        depth = (low.upper - low.lower) / 2 if low.lower else low.upper
    else:  # the same design in the power, of twice the length
        step *= high.upper + low.lower
        ripple = (high.upper**2 - high.lower**2) / 2
        depth = (low.upper**2 - low.lower**2) / 2
        width *= 2
    errors_db = -10 * math.log10(min(ripple / step, 1) * min(depth / step, 1))
    length = max(errors_db - _FREE_DB, _LEAST_DB) / (_DB_PER_TAP_AND_RADIAN * width) + 1
    fall = _FALL_PER_RADIAN * width
    if not symmetric and not low.lower:
        fall /= _SLOWER_IN_POWER
    return length, fall
