"""The O(n^2) operations, which call the compiled loops.

A point w is held by a pair (a, b), in which the difference of two points is a b' - b a'. On the interval [0, pi]
that is (sin^2, cos^2) of w/2, and the difference is (cos w' - cos w)/2; on the circle it is (sin, cos) of w/2, and
the difference is sin((w - w')/2). Neither loses digits near 0 or pi, as cos w does.
"""

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import charge, checkpoint
from maskfit._numerics.polynomial import compiled

_RUN = 16  # as in the compiled loops
_LEJA_PIECE = 100_000_000  # candidate updates between checkpoints
_LEJA_OPERATIONS = 10  # for each of those


def coordinates(w: Floats, circle: bool) -> tuple[Floats, Floats]:
    half = 0.5 * w
    sine, cosine = np.sin(half), np.cos(half)
    if circle:
        return sine, cosine
    # The smaller square is the accurate one. Away from the ends, a + b = 1 is made to hold exactly.
    small = np.minimum(sine, cosine) ** 2
    large = 1 - small
    small = np.where(small > 1 / 1024, 1 - large, small)
    low = sine < cosine
    return np.where(low, small, large), np.where(low, large, small)


def differences(points: tuple[Floats, Floats], nodes: tuple[Floats, Floats], circle: bool) -> Floats:
    """The matrix of differences, a row a node, each accurate to its last digits."""
    (a, b), p, q = points, nodes[0][:, None], nodes[1][:, None]
    if circle:
        return (a - p) * q - (b - q) * p
    low = a < b
    matrix: Floats = np.where(low, a, -b) - np.where(low, p, -q)
    return matrix


def column_products(factors: Numbers) -> tuple[Numbers, Integers]:
    """The products down the columns, as a mantissa and a power of two."""
    product, exponent = np.ones(factors.shape[1], factors.dtype), np.zeros(factors.shape[1], np.int64)
    for start in range(0, len(factors), _RUN):
        product *= factors[start : start + _RUN].prod(axis=0)
        power = np.frexp(np.abs(product))[1]
        product *= np.ldexp(1.0, -power.clip(-1000))
        exponent += power.clip(-1000)
    return product, exponent


def sums(
    points: tuple[Floats, Floats], nodes: tuple[Floats, Floats], weights: Floats, circle: bool
) -> tuple[Floats, Integers]:
    """sum_j weights_j prod_{k != j} difference(point, node_k), as a mantissa and a power of two."""
    (a, b), (p, q) = points, nodes
    total, exponent = np.empty(len(a)), np.empty(len(a), np.int64)
    if circle:
        in_pieces(lambda s: compiled.circle_sums(a[s], b[s], p, q, weights, total[s], exponent[s]), len(a), len(p))
        return total, exponent
    # Below pi/2 a difference is a - p, and above it q - b: put the points of each half together.
    low = a < b
    split = int(np.count_nonzero(low))
    order = None if low[:split].all() else np.argsort(~low, kind="stable")
    if order is not None:
        a, b = a[order], b[order]
    x, mirrored = np.concatenate((a[:split], -b[split:])), -q

    def run(piece: slice) -> None:
        below, above = slice(piece.start, min(piece.stop, split)), slice(max(piece.start, split), piece.stop)
        compiled.interval_sums(x[below], p, weights, total[below], exponent[below])
        compiled.interval_sums(x[above], mirrored, weights, total[above], exponent[above])

    in_pieces(run, len(x), len(p))
    if order is not None:
        total[order], exponent[order] = total.copy(), exponent.copy()
    return total, exponent


def cauchy_sums(points: tuple[Floats, Floats], nodes: tuple[Floats, Floats], first: Floats, second: Floats) -> Floats:
    """Rows of sum_i first_i / d and sum_i second_i / d^2 for each node, over sorted points of the interval."""
    (a, b), (p, q) = points, nodes
    split, out = int(np.count_nonzero(a < b)), np.zeros((len(p), 2))
    upper, mirrored = -b[split:], -q

    def run(piece: slice) -> None:
        compiled.cauchy_sums(a[:split], first[:split], second[:split], p[piece], out[piece])
        compiled.cauchy_sums(upper, first[split:], second[split:], mirrored[piece], out[piece])

    in_pieces(run, len(p), len(a))
    return out.T


def loewner(nodes: tuple[Floats, Floats], g: Floats, c: Floats, out: Floats) -> None:
    """Fill the strict upper triangle of the leading block of `out`, which is in Fortran order."""
    compiled.loewner(*nodes, g, c, out.T)


def leja(points: tuple[Floats, Floats], merit: Floats, count: int) -> Integers:
    """Indices of `count` points, each maximising merit times the product of its distances to those before it."""
    a, b = points
    merit = merit / merit.max()
    chosen, best = np.empty(count, np.int64), int(merit.argmax())
    steps = max(1, _LEJA_PIECE // len(a))
    for start in range(0, count, steps):
        checkpoint()
        best = compiled.leja_steps(a, b, merit, chosen[start : start + steps], best)
    charge(_LEJA_OPERATIONS * count * len(a))
    return chosen


def aberth_sums(z: Numbers, everyone: Numbers, nodes: Floats, weights: Floats) -> Numbers:
    """Four rows of sums at each z, with d_j = z - nodes_j.

    They are: sum 1/d_j less sum 1/(z - z') over the other iterates; sum weights_j/d_j; sum weights_j/d_j^2; and the
    sum of the sizes of the second sum's terms.
    """
    real, imag, rest = z.real.copy(), z.imag.copy(), (nodes, weights, everyone.real.copy(), everyone.imag.copy())
    out = np.empty((len(z), 8))
    in_pieces(lambda s: compiled.aberth_sums(real[s], imag[s], *rest, out[s]), len(z), 6 * len(nodes))
    return out.view(complex).T


def product_on_circle(zeros: Numbers, size: int) -> Numbers:
    """prod_k (z - zeros_k) at the `size` roots of unity z, scaled to peak near 1."""
    # Rounding z would turn the phase by the group delay times 1e-16, noise that leaks into a deep stopband.
    angle = np.arange(size, dtype=np.longdouble) * (8 * np.arctan(np.longdouble(1)) / size)
    exact = np.column_stack((np.cos(angle), np.sin(angle)))
    points = np.hstack((exact.astype(float), (exact - exact.astype(float)).astype(float)))
    real, imag, exponent = np.empty(size), np.empty(size), np.empty(size, np.int64)
    parts = zeros.real.copy(), zeros.imag.copy()
    in_pieces(lambda s: compiled.zero_products(points[s], *parts, real[s], imag[s], exponent[s]), size, 3 * len(zeros))
    product = real + 1j * imag
    scaled: Numbers = product * np.ldexp(1.0, (exponent - exponent[product != 0].max()).clip(-1000, 0))
    return scaled
