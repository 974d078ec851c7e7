"""Kaiser's estimate of the length that a mask needs."""

import math

import numpy as np

from maskfit._model.mask import Mask
from maskfit._model.pieces import TURN, pieces_of

_Edge = tuple[float, float, float]  # the frequency, and the lower and upper limit there


def estimate(mask: Mask) -> tuple[float, float]:
    """The length for the hardest transition, and how fast log t falls with each tap."""
    edges = sorted(_edges(mask))
    edges += [
        (w + TURN, lower, upper) for w, lower, upper in edges[:3] if mask.circle
    ]  # a transition may span the seam
    pairs = [pair for step in (1, 2, 3) for pair in zip(edges, edges[step:], strict=False)]
    return max([(1.0, 0.2), *filter(None, (_transition(*pair, mask.symmetric) for pair in pairs))])


def _edges(mask: Mask) -> list[_Edge]:
    edges: list[_Edge] = []
    for piece in pieces_of(mask):
        band, ends = piece.band, np.array([piece.start, piece.end])
        if band.has_limits:
            lower = 0 * ends + (piece.level(band.lower, ends) if band.lower else 0)
            upper = 0 * ends + (piece.level(band.upper, ends) if band.upper else 2 * lower)
            edges += zip(ends.tolist(), lower.tolist(), upper.tolist(), strict=True)
    return [edge for edge in edges if edge[2] > edge[1]]


def _transition(one: _Edge, other: _Edge, symmetric: bool) -> tuple[float, float] | None:
    (_, low, high), (_, floor, stop) = sorted((one, other), key=lambda edge: -edge[1])
    width = other[0] - one[0]
    if low <= stop or width <= 0:
        return None
    step, ripple, depth = (low + high - floor - stop) / 2, (high - low) / 2, (stop - floor) / 2 if floor else stop
    if not symmetric:  # the same design in the power, of twice the length
        step, ripple, depth = step * (high + floor), (high**2 - low**2) / 2, (stop**2 - floor**2) / 2
        width *= 2
    decibels = -10 * math.log10(min(ripple / step, 1) * min(depth / step, 1))
    return max(decibels - 13, 3) / (2.32 * width) + 1, 0.267 * width / (1 if symmetric or floor else 1.5)
