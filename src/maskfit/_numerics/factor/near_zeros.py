"""The complex zero that belongs to each minimum of a finely sampled power response, compiled."""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.compile import kernel

_NEAR = 3.0  # under the circle, over the degree. The cepstrum of a deeper zero falls by exp(-8 * 3) within the grid.
_STEPS = 12
_SETTLED = 1e-6  # of a step between samples; the error is then about its cube


@kernel("contract")
def _taylor(differences: Floats, nodes: Floats, z: complex) -> tuple[complex, complex, complex]:
    """The first three Taylor coefficients at z of a polynomial in Newton's form."""
    value = slope = bend = 0j
    for k in range(nodes.size - 1, -1, -1):
        offset = z - nodes[k]
        value, slope, bend = value * offset + differences[k], slope * offset + value, bend * offset + slope
    return value, slope, bend


@kernel("contract")
def near_zeros(samples: Floats, nodes: Floats, rate: float, out: Floats) -> None:
    """For each row of samples about a minimum, the zero's real part and the square of its imaginary part, in steps.

    The square is negative where the power dips below zero, and infinite where no zero is near. The `nodes` lead outward
    from 0, and the ripple has about `rate` radians a step.
    """
    deepest = _NEAR / rate
    for i in range(len(samples)):
        differences = samples[i].copy()
        for order in range(1, nodes.size):
            for k in range(nodes.size - 1, order - 1, -1):
                differences[k] = (differences[k] - differences[k - 1]) / (nodes[k] - nodes[k - order])
        z = 0j
        for _ in range(3):
            value, slope, bend = _taylor(differences, nodes, z)
            z -= min(max(slope.real / (2 * bend.real), -1.0), 1.0) if bend.real > 0 else 0.0
        value, slope, bend = _taylor(differences, nodes, z)
        out[i, 0], out[i, 1] = z.real, math.inf
        if not bend.real > 0:
            continue
        if value.real <= 0:
            out[i, 1] = value.real / bend.real
            continue
        depth = math.acosh(1 + rate**2 * value.real / (2 * bend.real)) / rate  # as if the ripple were a cosine
        z += 1j * (depth if depth > 1e-3 else math.sqrt(value.real / bend.real))
        for _ in range(_STEPS if depth < 1.2 * deepest else 0):
            value, slope, bend = _taylor(differences, nodes, z)
            root = np.sqrt(slope * slope - 4 * value * bend)
            step = 2 * value / (slope + root if abs(slope + root) > abs(slope - root) else slope - root)
            z -= step
            if abs(step) < _SETTLED:
                if abs(z.imag) < deepest and abs(z.real) < 4:
                    out[i, 0], out[i, 1] = z.real, z.imag**2
                break
