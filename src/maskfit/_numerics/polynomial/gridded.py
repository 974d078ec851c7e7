"""A band-limited function between its samples, from the polynomial through the nearest few."""

import math

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.compile import kernel

_ON_A_SAMPLE = 1e-100  # stands for a difference of zero


def stencil_weights(count: int) -> Floats:
    """The barycentric weights of so many evenly spaced points."""
    return np.array([(-1.0) ** k * math.comb(count - 1, k) for k in range(count)])


@kernel("contract", "reassoc")
def interpolated(samples: Numbers, position: Floats, weights: Floats, out: Numbers) -> None:
    """Periodic samples at any positions, by the barycentric formula on the nearest few, which have these weights."""
    for i in range(position.size):
        below = np.floor(position[i])
        start = int(below) - weights.size // 2 + 1
        offset = position[i] - below + (weights.size // 2 - 1)  # from that first sample
        total = 0j
        norm = 0.0
        for k in range(weights.size):
            difference = offset - k
            term = weights[k] / (difference if difference else _ON_A_SAMPLE)
            index = start + k
            total += term * samples[index if 0 <= index < samples.size else index % samples.size]
            norm += term
        out[i] = total / norm
