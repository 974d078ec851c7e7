"""All zeros of a barycentric polynomial, by Aberth's iteration.

With P = l(x) sum c_j / (x - x_j), the logarithmic derivative is sum 1/d_j - (sum c_j/d_j^2) / (sum c_j/d_j): no
product, so no overflow, and no coefficient, so no loss of depth.
"""

import numpy as np

from maskfit._arrays import EPSILON, Floats, Integers, Numbers
from maskfit._polynomial import kernels
from maskfit._progress import checkpoint

_MAX_SWEEPS = 150


def zeros_of(nodes: Floats, terms: Floats) -> Numbers:
    """The len(nodes) - 1 zeros of sum_j terms_j prod_{k != j} (x - nodes_k), for real nodes."""
    ranked = np.sort(nodes)
    spacing, count = np.diff(ranked), np.arange(len(nodes) - 1)
    # Starts on alternate sides of the axis; uneven, since an exactly conjugate pair could never split along it.
    z = ranked[:-1] + spacing * (0.5 + 0.1 * np.sin(2.4 * count) + 0.45j * (-1.0) ** count)
    return improved(z, count, nodes, terms)


def improved(z: Numbers, moving: Integers, nodes: Floats, terms: Floats) -> Numbers:
    """The zeros, from guesses `z` of which those at the indices `moving` are iterated."""
    z, terms = z.copy(), terms / np.abs(terms).max()
    with np.errstate(all="ignore"):
        for _ in range(_MAX_SWEEPS):
            if not len(moving):
                break
            checkpoint()
            poles, value, slope, size = kernels.aberth_sums(z[moving], z, nodes, terms)
            step = value / (poles * value - slope)
            step[~np.isfinite(step)] = 0
            z[moving] -= step
            at_rounding = np.abs(value) <= 2 * EPSILON * size.real
            tiny = np.abs(step) <= 2 * EPSILON * np.abs(z[moving])
            moving = moving[~(at_rounding | tiny)]
    return z
