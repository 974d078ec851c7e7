"""All zeros of a barycentric polynomial, by Aberth's iteration.

With P = l(x) sum c_j / (x - x_j), the logarithmic derivative is sum 1/d_j - (sum c_j/d_j^2) / (sum c_j/d_j): no
product, so no overflow, and no coefficient, so no loss of depth.
"""

from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import EPSILON, Flags, Floats, Integers, Numbers
from maskfit._base.progress import checkpoint
from maskfit._numerics.polynomial import kernels

_MAX_SWEEPS = 150
DOUBLE_DOUBLE_EPSILON = EPSILON**1.9
# The starts lie midway between the nodes, on alternate sides of the axis. They are made uneven, since an exactly
# conjugate pair could never split along it.
_START_HEIGHT = 0.45  # of the nodes' spacing
_START_JITTER = 0.1  # of the same
_GOLDEN_ANGLE = 2.4  # with which the jitter never repeats

ExactSums = Callable[[Numbers], Numbers]  # rows of sum c_j / d_j and sum c_j / d_j^2
Sweep = Callable[[Numbers, Numbers], tuple[Numbers, Flags]]  # from some iterates and all: steps, and which are done


def zeros_of(nodes: Floats, terms: Floats) -> Numbers:
    """The len(nodes) - 1 zeros of sum_j terms_j prod_{k != j} (x - nodes_k), for real nodes."""
    ranked = np.sort(nodes)
    index = np.arange(len(nodes) - 1)
    along = 0.5 + _START_JITTER * np.sin(_GOLDEN_ANGLE * index)
    across = 1j * _START_HEIGHT * (-1.0) ** index
    starts = ranked[:-1] + np.diff(ranked) * (along + across)
    return improved(starts, index, nodes, terms / np.abs(terms).max())


def improved(z: Numbers, moving: Integers, nodes: Floats, terms: Floats, exact: ExactSums | None = None) -> Numbers:
    """The zeros, from guesses `z` of which those at the indices `moving` are iterated.

    `exact` gives the two sums over the terms where double precision would lose them to cancellation.
    """
    epsilon = EPSILON if exact is None else DOUBLE_DOUBLE_EPSILON

    def sweep(iterates: Numbers, all_iterates: Numbers) -> tuple[Numbers, Flags]:
        poles, value, slope, size = kernels.aberth_sums(iterates, all_iterates, nodes, terms)
        if exact is not None:
            value, slope = exact(iterates)
        return value / (poles * value - slope), np.abs(value) <= 2 * epsilon * size

    return iterated(z, moving, sweep)


def iterated(z: Numbers, moving: Integers, sweep: Sweep) -> Numbers:
    """Each iterate moves until its value is rounding, or until it stands still."""
    z = z.copy()
    with np.errstate(all="ignore"):
        for _ in range(_MAX_SWEEPS):
            if not len(moving):
                break
            checkpoint()
            step, at_rounding = sweep(z[moving], z)
            step[~np.isfinite(step)] = 0
            z[moving] -= step
            standing = np.abs(step) <= 2 * EPSILON * np.abs(z[moving])
            moving = moving[~(at_rounding | standing)]
    return z
