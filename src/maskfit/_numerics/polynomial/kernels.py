"""The O(n^2) operations, which call the compiled loops.

A point w is held by a pair (a, b), in which the difference of two points is a b' - b a'. On the interval [0, pi]
that is (sin^2, cos^2) of w/2, and the difference is (cos w' - cos w)/2; on the circle it is (sin, cos) of w/2, and
the difference is sin((w - w')/2). Neither loses digits near 0 or pi, as cos w does. A node's pair is called (p, q).
"""

from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers, slices_of
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import charge, checkpoint
from maskfit._numerics.polynomial import compiled

Coordinates = tuple[Floats, Floats]  # (a, b)

LEAST_EXPONENT = -1000  # 2 to this power, and its inverse, are still ordinary doubles
_NEAR_AN_END = 1 / 1024  # a square under this would lose too many digits if it were rounded as 1 less it is
_LEJA_PIECE = 100_000_000  # candidate updates between checkpoints
_LEJA_OPERATIONS = 10  # for each of those
_ABERTH_WORK = 6  # of one node at one iterate, in plain pairs of point and node
_ZERO_WORK = 3  # the same of one complex factor


def coordinates(w: Floats, circle: bool) -> Coordinates:
    half = 0.5 * w
    sine, cosine = np.sin(half), np.cos(half)
    if circle:
        return sine, cosine
    # The smaller square is the accurate one. Away from the ends, a + b = 1 is made to hold exactly.
    small = np.minimum(sine, cosine) ** 2
    large = 1 - small
    small = np.where(small > _NEAR_AN_END, 1 - large, small)
    low = sine < cosine
    return np.where(low, small, large), np.where(low, large, small)


def differences(points: Coordinates, nodes: Coordinates, circle: bool) -> Floats:
    """The matrix of differences, a row a node, each accurate to its last digits."""
    a, b = points
    p, q = nodes[0][:, None], nodes[1][:, None]
    if circle:
        return (a - p) * q - (b - q) * p
    low = a < b
    matrix: Floats = np.where(low, a, -b) - np.where(low, p, -q)
    return matrix


def column_products(factors: Numbers) -> tuple[Numbers, Integers]:
    """The products down the columns, as a mantissa and a power of two."""
    product = np.ones(factors.shape[1], factors.dtype)
    exponent = np.zeros(factors.shape[1], np.int64)
    for rows in slices_of(len(factors), compiled.BETWEEN_RESCALINGS):
        product *= factors[rows].prod(axis=0)
        power = np.frexp(np.abs(product))[1].clip(LEAST_EXPONENT)
        product *= np.ldexp(1.0, -power)
        exponent += power
    return product, exponent


def sums(points: Coordinates, nodes: Coordinates, weights: Floats, circle: bool) -> tuple[Floats, Integers]:
    """sum_j weights_j prod_{k != j} difference(point, node_k), as a mantissa and a power of two."""
    if not circle:
        return _interval_sums(points, nodes, weights)
    a, b = points
    total = np.empty(len(a))
    exponent = np.empty(len(a), np.int64)
    in_pieces(lambda s: compiled.circle_sums(a[s], b[s], *nodes, weights, total[s], exponent[s]), len(a), len(weights))
    return total, exponent


def _interval_sums(points: Coordinates, nodes: Coordinates, weights: Floats) -> tuple[Floats, Integers]:
    """Below pi/2 a difference is a - p, and above it q - b. So the points of each half go together."""
    a, b = points
    p, q = nodes
    low = a < b
    split = int(np.count_nonzero(low))
    order = None
    if not low[:split].all():
        order = np.argsort(~low, kind="stable")
        a, b = a[order], b[order]
    x = np.concatenate((a[:split], -b[split:]))
    mirrored = -q
    total = np.empty(len(x))
    exponent = np.empty(len(x), np.int64)

    def run(piece: slice) -> None:
        below = slice(piece.start, min(piece.stop, split))
        above = slice(max(piece.start, split), piece.stop)
        compiled.interval_sums(x[below], p, weights, total[below], exponent[below])
        compiled.interval_sums(x[above], mirrored, weights, total[above], exponent[above])

    in_pieces(run, len(x), len(p))
    if order is not None:
        total[order] = total.copy()
        exponent[order] = exponent.copy()
    return total, exponent


class CauchySums(NamedTuple):
    """Over the points, for each node, with d their difference."""

    once: Floats  # sum first / d
    twice: Floats  # sum second / d^2
    fractions: Floats  # sum first f, where f_j - f_k over the nodes' own difference is 1 / (d_j d_k)


def cauchy_sums(points: Coordinates, nodes: Coordinates, first: Floats, second: Floats, circle: bool) -> CauchySums:
    """The points must be sorted. On the interval f is 1 / d, and on the circle the cotangent of half the angle."""
    a, b = points
    p, q = nodes
    if circle:
        out = np.empty((len(p), 3))
        in_pieces(lambda s: compiled.circle_cauchy_sums(a, b, first, second, p[s], q[s], out[s]), len(p), len(a))
        return CauchySums(*out.T)
    split = int(np.count_nonzero(a < b))
    upper_points, mirrored = -b[split:], -q
    out = np.zeros((len(p), 2))

    def run(piece: slice) -> None:
        compiled.cauchy_sums(a[:split], first[:split], second[:split], p[piece], out[piece])
        compiled.cauchy_sums(upper_points, first[split:], second[split:], mirrored[piece], out[piece])

    in_pieces(run, len(p), len(a))
    once, twice = out.T
    return CauchySums(once, twice, fractions=once)


def loewner(nodes: Coordinates, g: Floats, c: Floats, circle: bool, out: Floats) -> None:
    """Put (g_j c_k - g_k c_j) / d(w_j, w_k) above the diagonal in the leading block of `out`, in Fortran order."""
    (compiled.circle_loewner if circle else compiled.loewner)(*nodes, g, c, out.T)


def leja(points: Coordinates, merit: Floats, count: int) -> Integers:
    """Indices of `count` points, each maximising merit times the product of its distances to those before it."""
    a, b = points
    merit = merit / merit.max()
    chosen = np.empty(count, np.int64)
    best = int(merit.argmax())
    for steps in slices_of(count, max(1, _LEJA_PIECE // len(a))):
        checkpoint()
        best = compiled.leja_steps(a, b, merit, chosen[steps], best)
    charge(_LEJA_OPERATIONS * count * len(a))
    return chosen


class AberthSums(NamedTuple):
    """At each iterate z, with d_j = z - nodes_j."""

    poles: Numbers  # sum 1 / d_j, less sum 1 / (z - z') over the other iterates
    value: Numbers  # sum weights_j / d_j
    slope: Numbers  # sum weights_j / d_j^2
    size: Floats  # the sum of the sizes of the value's terms


def aberth_sums(z: Numbers, all_iterates: Numbers, nodes: Floats, weights: Floats) -> AberthSums:
    real, imag = z.real.copy(), z.imag.copy()
    all_real, all_imag = all_iterates.real.copy(), all_iterates.imag.copy()
    out = np.empty((len(z), 8))

    def run(piece: slice) -> None:
        compiled.aberth_sums(real[piece], imag[piece], nodes, weights, all_real, all_imag, out[piece])

    in_pieces(run, len(z), _ABERTH_WORK * max(len(nodes), len(all_iterates)))
    poles, value, slope, size = out.view(complex).T
    return AberthSums(poles, value, slope, size.real)


def product_on_circle(zeros: Numbers, size: int) -> Numbers:
    """prod_k (z - zeros_k) at the `size` roots of unity z, scaled to peak near 1."""
    points = _roots_of_unity(size)
    zero_re, zero_im = zeros.real.copy(), zeros.imag.copy()
    real, imag = np.empty(size), np.empty(size)
    exponent = np.empty(size, np.int64)

    def run(piece: slice) -> None:
        compiled.zero_products(points[piece], zero_re, zero_im, real[piece], imag[piece], exponent[piece])

    in_pieces(run, size, _ZERO_WORK * len(zeros))
    product = real + 1j * imag
    highest = exponent[product != 0].max()
    scaled: Numbers = product * np.ldexp(1.0, (exponent - highest).clip(LEAST_EXPONENT, 0))
    return scaled


def _roots_of_unity(size: int) -> Floats:
    """A row for each: its two parts, and then what rounding took from them.

    Rounding z would turn the phase by the group delay times 1e-16, noise that leaks into a deep stopband.
    """
    turn = 8 * np.arctan(np.longdouble(1))
    angle = np.arange(size, dtype=np.longdouble) * (turn / size)
    exact = np.column_stack((np.cos(angle), np.sin(angle)))
    rounded = exact.astype(float)
    return np.hstack((rounded, (exact - rounded).astype(float)))
