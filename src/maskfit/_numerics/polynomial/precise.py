"""Zeros of a barycentric polynomial, finished in double-double arithmetic.

Where a response is 1 give or take 1e-10, the terms that decide its zeros cancel to ten digits. The values are exact by
definition, so it is enough to work out the weights and the sum with twice the digits. An array of pairs has a row for
each.
"""

import math
from functools import partial

import numpy as np

from maskfit._base.arrays import Flags, Floats, Integers, Numbers
from maskfit._base.compile import kernel
from maskfit._base.parallel import in_pieces
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.polynomial.double_double import add, over, times
from maskfit._numerics.polynomial.zeros import improved

OFF_THE_AXIS = 1e-17j  # added to a guess, since an iterate that is exactly real stays so
_WORK = 100  # of one double-double term, in plain ones
_SHIFT = 300  # the power of two by which a product that strays is brought back
_WIDEST_SHIFT = 2000  # any double underflows or overflows with so many
_NEAR_PI = 0.1  # in cos^2(w/2): zeros within this are finished again in that variable


@kernel()
def _terms(points: Floats, nodes: Floats, values: Floats, homogeneous: bool, out: Floats, exponents: Integers) -> None:
    """out 2^exponents = values_i / prod_{k != i} (x_i - x_k), where the `points` x_i are some of the nodes.

    If `homogeneous`, that is multiplied by 1 + x_i^2 for each two of the factors.
    """
    for i in range(len(points)):
        x = (points[i, 0], points[i, 1])
        lift = add((1.0, 0.0), times(x, x))
        product = (1.0, 0.0)
        exponent = 0
        for k in range(len(nodes)):
            difference = add(x, (-nodes[k, 0], -nodes[k, 1]))
            if difference[0] != 0:
                product = times(product, difference)
            if homogeneous and k % 2 == 1:
                product = over(product, lift)
            if not 2.0**-_SHIFT < abs(product[0]) < 2.0**_SHIFT:
                power = _SHIFT if abs(product[0]) > 1 else -_SHIFT
                product = (product[0] * 2.0**-power, product[1] * 2.0**-power)
                exponent -= power
        out[i, 0], out[i, 1] = over((values[i], 0.0), product)
        exponents[i] = exponent


@kernel()
def _sums(x: Floats, y: Floats, nodes: Floats, terms: Floats, out: Floats) -> None:
    """Rows of the real and imaginary parts of sum_j terms_j / d_j and sum_j terms_j / d_j^2, d_j = x + jy - nodes_j."""
    for i in range(len(x)):
        y_squared = times((y[i], 0.0), (y[i], 0.0))
        # The imaginary parts are summed without their common factors, -y and -2y.
        value_re = value_im = slope_re = slope_im = (0.0, 0.0)
        for j in range(len(nodes)):
            dx = add((x[i], 0.0), (-nodes[j, 0], -nodes[j, 1]))
            dx_squared = times(dx, dx)
            inverse = over((1.0, 0.0), add(dx_squared, y_squared))
            share = times((terms[j, 0], terms[j, 1]), inverse)
            value_re = add(value_re, times(share, dx))
            value_im = add(value_im, share)
            share = times(share, inverse)
            slope_re = add(slope_re, times(share, add(dx_squared, (-y_squared[0], -y_squared[1]))))
            slope_im = add(slope_im, times(share, dx))
        out[i, 0], out[i, 1] = value_re[0], -y[i] * value_im[0]
        out[i, 2], out[i, 3] = slope_re[0], -2 * y[i] * slope_im[0]


def _exact_terms(nodes: Floats, values: Floats, homogeneous: bool) -> Floats:
    """The barycentric weights times the values, as pairs, scaled so that the largest is near 1."""
    out = np.empty_like(nodes)
    exponents = np.empty(len(nodes), np.int64)

    def run(piece: slice) -> None:
        _terms(nodes[piece], nodes, values[piece], homogeneous, out[piece], exponents[piece])

    in_pieces(run, len(nodes), _WORK * len(nodes))
    highest = (exponents + np.frexp(out[:, 0])[1])[values != 0].max()
    terms: Floats = np.ldexp(out, (exponents - highest).clip(-_WIDEST_SHIFT, _WIDEST_SHIFT)[:, None])
    return terms


def _exact_sums(nodes: Floats, terms: Floats, z: Numbers) -> Numbers:
    x, y = z.real.copy(), z.imag.copy()
    out = np.empty((len(z), 4))
    in_pieces(lambda s: _sums(x[s], y[s], nodes, terms, out[s]), len(z), _WORK * len(nodes))
    return out.view(complex).T


def _finished(z: Numbers, moving: Flags, nodes: Floats, terms: Floats) -> Numbers:
    exact = partial(_exact_sums, nodes, terms)
    return improved(z, np.flatnonzero(moving), nodes[:, 0].copy(), terms[:, 0].copy(), exact)


def _as_pairs(squares: Floats, complements: Floats) -> Floats:
    """sin^2 or cos^2 of the half angles, as pairs that sum to 1 exactly with the other."""
    return np.column_stack((squares, np.where(squares > complements, (1 - squares) - complements, 0)))


def _summing_to_zero(terms: Floats, shares: Floats) -> Floats:
    """With a spare node, the terms sum to the coefficient of one degree too many. That is taken out, in shares."""
    high = terms[:, 0]
    low = terms[:, 1] - math.fsum(terms.ravel().tolist()) * shares / shares.sum()
    total = high + low
    return np.column_stack((total, (high - total) + low))


def interval_zeros(u: Numbers, power: Polynomial, room: Floats) -> tuple[Numbers, Flags]:
    """From rough zeros in sin^2(w/2): the exact ones, those flagged being in cos^2(w/2)."""
    sines, cosines = power.nodes.coordinates
    nodes = _as_pairs(sines, cosines)
    terms = _exact_terms(nodes, power.values, homogeneous=False)
    if power.spare is not None:
        terms = _summing_to_zero(terms, np.abs(power.nodes.weights) * room)
    u = _finished(u, np.ones(len(u), bool), nodes, terms)
    upper = u.real > 0.5
    near_pi = upper & (np.abs(1 - u) < _NEAR_PI)
    u[upper] = _finished(1 - u + OFF_THE_AXIS, near_pi, _as_pairs(cosines, sines), terms)[upper]
    return u, upper


def circle_zeros(y: Numbers, nodes: Floats, values: Floats) -> Numbers:
    """The exact zeros, from rough ones and the nodes, all as tangents of half angles."""
    pairs = np.column_stack((nodes, np.zeros(len(nodes))))
    return _finished(y, np.ones(len(y), bool), pairs, _exact_terms(pairs, values, homogeneous=True))
