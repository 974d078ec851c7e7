"""A band-limited function between its samples, from the polynomial through the nearest few."""

import math

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.compile import kernel


def stencil_weights(count: int) -> Floats:
    """The barycentric weights of so many evenly spaced points."""
    return np.array([(-1.0) ** k * math.comb(count - 1, k) for k in range(count)])


@kernel("contract", "reassoc")
def interpolated(samples: Numbers, position: Floats, weights: Floats, out: Numbers) -> None:
    """Periodic samples at any positions, by the barycentric formula on the nearest few, which have these weights."""
    for i in range(position.size):
        below = np.floor(position[i])
        start, offset = int(below) - weights.size // 2 + 1, position[i] - below + (weights.size // 2 - 1)
        total, norm = 0j, 0.0
        for k in range(weights.size):
            difference = offset - k
            term = weights[k] / (difference if difference else 1e-100)
            index = start + k
            total += term * samples[index if 0 <= index < samples.size else index % samples.size]
            norm += term
        out[i] = total / norm
