"""Zeros of a barycentric polynomial, finished in double-double arithmetic.

Where a response is 1 give or take 1e-10, the terms that decide its zeros cancel to ten digits. The values are exact by
definition, so it is enough to work out the weights and the sum with twice the digits. A pair (high, low) stands for
high + low; the error-free sum and product are Knuth's and Dekker's, and must not be contracted or reordered.
"""

import math
from functools import partial

import numpy as np

from maskfit._base.arrays import Flags, Floats, Integers, Numbers
from maskfit._base.compile import kernel
from maskfit._base.parallel import in_pieces
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.polynomial.zeros import improved

Pair = tuple[float, float]
_WORK = 100  # of one double-double term, in plain ones


@kernel()
def _two_sum(a: float, b: float) -> Pair:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@kernel()
def _add(a: Pair, b: Pair) -> Pair:
    high, low = _two_sum(a[0], b[0])
    return _two_sum(high, low + (a[1] + b[1]))


@kernel()
def _times(a: Pair, b: Pair) -> Pair:
    high = a[0] * b[0]
    spread_a, spread_b = 134217729.0 * a[0], 134217729.0 * b[0]
    a1, b1 = spread_a - (spread_a - a[0]), spread_b - (spread_b - b[0])
    a2, b2 = a[0] - a1, b[0] - b1
    low = ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2 + (a[0] * b[1] + a[1] * b[0])
    total = high + low
    return total, low - (total - high)


@kernel()
def _over(a: Pair, b: Pair) -> Pair:
    first = a[0] / b[0]
    back = _times((first, 0.0), b)
    return first, ((a[0] - back[0]) + (a[1] - back[1])) / b[0]


@kernel()
def _terms(own: Floats, nodes: Floats, values: Floats, homogeneous: bool, out: Floats, exponents: Integers) -> None:
    """values_i / prod_{k != i} (x_i - x_k); if `homogeneous`, times (1 + x_i^2) for each two of the factors."""
    for i in range(len(own)):
        x, product, scale, exponent = (own[i, 0], own[i, 1]), (1.0, 0.0), (values[i], 0.0), 0
        lift = _add((1.0, 0.0), _times(x, x))
        for k in range(len(nodes)):
            difference = _add(x, (-nodes[k, 0], -nodes[k, 1]))
            if difference[0] != 0:
                product = _times(product, difference)
            if homogeneous and k % 2:
                product = _over(product, lift)
            if not 2.0**-300 < abs(product[0]) < 2.0**300:
                power = 300 if abs(product[0]) > 1 else -300
                product, exponent = (product[0] * 2.0**-power, product[1] * 2.0**-power), exponent - power
        out[i, 0], out[i, 1] = _over(scale, product)
        exponents[i] = exponent


@kernel()
def _sums(x: Floats, y: Floats, nodes: Floats, terms: Floats, out: Floats) -> None:
    """Rows of the real and imaginary parts of sum_j terms_j / d_j and sum_j terms_j / d_j^2, d_j = x + jy - nodes_j."""
    for i in range(len(x)):
        height = _times((y[i], 0.0), (y[i], 0.0))
        along = across = second = second_across = (0.0, 0.0)
        for j in range(len(nodes)):
            dx = _add((x[i], 0.0), (-nodes[j, 0], -nodes[j, 1]))
            square = _times(dx, dx)
            inverse = _over((1.0, 0.0), _add(square, height))
            share = _times((terms[j, 0], terms[j, 1]), inverse)
            along, across = _add(along, _times(share, dx)), _add(across, share)
            share = _times(share, inverse)
            second = _add(second, _times(share, _add(square, (-height[0], -height[1]))))
            second_across = _add(second_across, _times(share, dx))
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = (
            along[0],
            -y[i] * across[0],
            second[0],
            -2 * y[i] * second_across[0],
        )


def _exact_terms(nodes: Floats, values: Floats, homogeneous: bool) -> Floats:
    out, exponents = np.empty_like(nodes), np.empty(len(nodes), np.int64)
    in_pieces(
        lambda s: _terms(nodes[s], nodes, values[s], homogeneous, out[s], exponents[s]), len(nodes), _WORK * len(nodes)
    )
    sizes = (exponents + np.frexp(out[:, 0])[1])[values != 0]
    terms: Floats = np.ldexp(out, (exponents - sizes.max()).clip(-2000, 2000)[:, None])
    return terms


def _exact_sum(nodes: Floats, terms: Floats, z: Numbers) -> Numbers:
    x, y, out = z.real.copy(), z.imag.copy(), np.empty((len(z), 4))
    in_pieces(lambda s: _sums(x[s], y[s], nodes, terms, out[s]), len(z), _WORK * len(nodes))
    return out.view(complex).T


def _finished(z: Numbers, moving: Flags, nodes: Floats, terms: Floats) -> Numbers:
    return improved(
        z, np.flatnonzero(moving), nodes[:, 0].copy(), terms[:, 0].copy(), partial(_exact_sum, nodes, terms)
    )


def _chart(own: Floats, other: Floats) -> Floats:
    """sin^2 or cos^2 of the half angles, as pairs that sum to 1 exactly with the other."""
    return np.column_stack((own, np.where(own > other, (1 - own) - other, 0)))


def interval_zeros(u: Numbers, power: Polynomial, room: Floats) -> tuple[Numbers, Flags]:
    """From rough zeros in sin^2(w/2): the exact ones, those flagged being in cos^2(w/2)."""
    sines, cosines = power.nodes.coordinates
    nodes = _chart(sines, cosines)
    terms = _exact_terms(nodes, power.values, False)
    if power.spare is not None:  # the terms sum to the coefficient of one degree too many: share it out
        shares = np.abs(power.nodes.weights) * room
        terms[:, 1] -= math.fsum(terms.ravel().tolist()) * shares / shares.sum()
        terms = np.column_stack((total := terms.sum(axis=1), (terms[:, 0] - total) + terms[:, 1]))
    u = _finished(u, np.ones(len(u), bool), nodes, terms)
    upper = u.real > 0.5
    u[upper] = _finished(1 - u + 1e-17j, upper & (np.abs(1 - u) < 0.1), _chart(cosines, sines), terms)[upper]
    return u, upper


def circle_zeros(y: Numbers, nodes: Floats, values: Floats) -> Numbers:
    """From rough zeros and the nodes, both as tangents of half angles."""
    pairs = np.column_stack((nodes, 0 * nodes))
    return _finished(y, np.ones(len(y), bool), pairs, _exact_terms(pairs, values, True))
