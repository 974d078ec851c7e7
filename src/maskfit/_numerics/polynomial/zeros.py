"""All zeros of a barycentric polynomial, by Aberth's iteration.

With P = l(x) sum c_j / (x - x_j), the logarithmic derivative is sum 1/d_j - (sum c_j/d_j^2) / (sum c_j/d_j): no
product, so no overflow, and no coefficient, so no loss of depth.
"""

from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Integers, Numbers
from maskfit._base.progress import checkpoint
from maskfit._numerics.polynomial import kernels

_MAX_SWEEPS = 150

ExactSum = Callable[[Numbers], Numbers]


def zeros_of(nodes: Floats, terms: Floats) -> Numbers:
    """The len(nodes) - 1 zeros of sum_j terms_j prod_{k != j} (x - nodes_k), for real nodes."""
    ranked = np.sort(nodes)
    spacing, count = np.diff(ranked), np.arange(len(nodes) - 1)
    # Starts on alternate sides of the axis; uneven, since an exactly conjugate pair could never split along it.
    z = ranked[:-1] + spacing * (0.5 + 0.1 * np.sin(2.4 * count) + 0.45j * (-1.0) ** count)
    return improved(z, count, nodes, terms / np.abs(terms).max())


def improved(z: Numbers, moving: Integers, nodes: Floats, terms: Floats, exact: ExactSum | None = None) -> Numbers:
    """The zeros, from guesses `z` of which those at the indices `moving` are iterated.

    `exact` gives the two sums over the terms where double precision would lose them to cancellation.
    """
    z = z.copy()
    with np.errstate(all="ignore"):
        for _ in range(_MAX_SWEEPS):
            if not len(moving):
                break
            checkpoint()
            poles, value, slope, size = kernels.aberth_sums(z[moving], z, nodes, terms)
            value, slope = (value, slope) if exact is None else exact(z[moving])
            step = value / (poles * value - slope)
            step[~np.isfinite(step)] = 0
            z[moving] -= step
            at_rounding = np.abs(value) <= 2 * EPSILON ** (1 if exact is None else 1.9) * size.real
            tiny = np.abs(step) <= 2 * EPSILON * np.abs(z[moving])
            moving = moving[~(at_rounding | tiny)]
    return z
