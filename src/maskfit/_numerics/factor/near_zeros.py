"""The complex zero that belongs to each minimum of a finely sampled power response, compiled.

The samples about a minimum fix a polynomial. Its own minimum gives a first guess at the zero, and Muller's method,
which steps to the nearer root of the local parabola, finishes it. Distances are in steps between samples.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.compile import kernel

_NEAR = 3.0  # under the circle, over the degree. The cepstrum of a deeper zero falls by exp(-8 * 3) within the grid.
_WORTH_FINISHING = 1.2  # times that depth, for the first guess
_FARTHEST = 4  # along the circle, from the middle sample
_SHALLOW = 1e-3  # under this depth the parabola's guess is used, since acosh loses its digits near 1
_STEPS_TO_THE_MINIMUM = 3
_STEPS_TO_THE_ZERO = 12
_SETTLED = 1e-6  # the error is then about its cube


@kernel("contract")
def _divided_differences(samples: Floats, nodes: Floats) -> Floats:
    """The coefficients of the polynomial through the samples, in Newton's form."""
    differences = samples.copy()
    for order in range(1, nodes.size):
        for k in range(nodes.size - 1, order - 1, -1):
            differences[k] = (differences[k] - differences[k - 1]) / (nodes[k] - nodes[k - order])
    return differences


@kernel("contract")
def _taylor(differences: Floats, nodes: Floats, z: complex) -> tuple[complex, complex, complex]:
    """The first three Taylor coefficients at z of a polynomial in Newton's form."""
    value = slope = bend = 0j
    for k in range(nodes.size - 1, -1, -1):
        offset = z - nodes[k]
        bend = bend * offset + slope
        slope = slope * offset + value
        value = value * offset + differences[k]
    return value, slope, bend


@kernel("contract")
def _minimum(differences: Floats, nodes: Floats) -> complex:
    """On the real axis, by Newton's method from 0, a step at most at a time."""
    z = 0j
    for _ in range(_STEPS_TO_THE_MINIMUM):
        _, slope, bend = _taylor(differences, nodes, z)
        if bend.real > 0:
            z -= min(max(slope.real / (2 * bend.real), -1.0), 1.0)
    return z


@kernel("contract")
def _zero_from(differences: Floats, nodes: Floats, z: complex) -> complex:
    """By Muller's method; infinitely deep if that does not settle."""
    for _ in range(_STEPS_TO_THE_ZERO):
        value, slope, bend = _taylor(differences, nodes, z)
        root = np.sqrt(slope * slope - 4 * value * bend)
        step: complex = 2 * value / (slope + root if abs(slope + root) > abs(slope - root) else slope - root)
        z -= step
        if abs(step) < _SETTLED:
            return z
    return complex(0.0, math.inf)


@kernel("contract")
def near_zeros(samples: Floats, nodes: Floats, rate: float, out: Floats) -> None:
    """For each row of samples about a minimum, the zero's real part and the square of its imaginary part.

    The square is negative where the power dips below zero, and infinite where no zero is near. The `nodes` lead outward
    from 0, and the ripple has about `rate` radians a step.
    """
    deepest = _NEAR / rate
    for i in range(len(samples)):
        differences = _divided_differences(samples[i], nodes)
        z = _minimum(differences, nodes)
        value, _, bend = _taylor(differences, nodes, z)
        out[i, 0], out[i, 1] = z.real, math.inf
        if not bend.real > 0:
            continue
        if value.real <= 0:
            out[i, 1] = value.real / bend.real
            continue
        depth = math.acosh(1 + rate**2 * value.real / (2 * bend.real)) / rate  # as if the ripple were a cosine
        if depth < _WORTH_FINISHING * deepest:
            z += 1j * (depth if depth > _SHALLOW else math.sqrt(value.real / bend.real))
            z = _zero_from(differences, nodes, z)
            if abs(z.imag) < deepest and abs(z.real) < _FARTHEST:
                out[i, 0], out[i, 1] = z.real, z.imag**2
