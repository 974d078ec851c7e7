"""The O(n^2) loops, compiled by Numba. `kernels` calls them, and says how a point is held.

Every loop runs over a block of points in its innermost level, which vectorises, and moves the exponents of its
running products into integers every few factors, so that they neither overflow nor underflow.
"""

import numpy as np

from maskfit._base.arrays import TINY, Floats, Integers
from maskfit._base.compile import kernel

BETWEEN_RESCALINGS = 16  # factors: 16 differences of 1e-18 still fit in a double
_BLOCK = 256  # points at a time: their running products stay in the first-level cache
_MANTISSA_BITS = 52  # of a double; its exponent lies above them
_EXPONENT_BIAS = 1023
_ZERO_SQUARED = 1e-200  # added to d^2, so that d / d^2 is 0 where d is


@kernel("contract")
def _rescale(first: Floats, second: Floats, exponent: Integers, scratch: Floats, bits: Integers) -> None:
    """Divide both by the power of two nearest their size. `bits` is `scratch` seen as integers."""
    for i in range(first.size):
        scratch[i] = abs(first[i]) + abs(second[i]) + TINY
    for i in range(first.size):
        biased = bits[i] >> _MANTISSA_BITS
        exponent[i] += biased - _EXPONENT_BIAS
        bits[i] = (2 * _EXPONENT_BIAS - biased) << _MANTISSA_BITS  # the inverse of that power of two
    for i in range(first.size):
        first[i] *= scratch[i]
        second[i] *= scratch[i]


@kernel("contract")
def interval_sums(x: Floats, nodes: Floats, weights: Floats, total: Floats, exponent: Integers) -> None:
    """total 2^exponent = sum_j weights_j prod_{k != j} (x - nodes_k), without a division.

    Each node turns the sum into sum d + product weight, and the product into product d. Four nodes go at a time.
    """
    products = np.empty(_BLOCK)
    scratch = np.empty(_BLOCK)
    bits = scratch.view(np.int64)
    fours = nodes.size - nodes.size % 4
    for start in range(0, x.size, _BLOCK):
        point = x[start : start + _BLOCK]
        sums = total[start : start + _BLOCK]
        powers = exponent[start : start + _BLOCK]
        for i in range(point.size):
            sums[i] = 0.0
            products[i] = 1.0
            powers[i] = 0
        for j in range(0, fours, 4):
            x0, x1, x2, x3 = nodes[j], nodes[j + 1], nodes[j + 2], nodes[j + 3]
            c0, c1, c2, c3 = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
            for i in range(point.size):
                d0, d1, d2, d3 = point[i] - x0, point[i] - x1, point[i] - x2, point[i] - x3
                left, right = d0 * d1, d2 * d3
                both = left * right
                sums[i] = sums[i] * both + products[i] * ((c0 * d1 + c1 * d0) * right + (c2 * d3 + c3 * d2) * left)
                products[i] *= both
            if j % BETWEEN_RESCALINGS == BETWEEN_RESCALINGS - 4:
                _rescale(sums, products, powers, scratch, bits)
        for j in range(fours, nodes.size):
            for i in range(point.size):
                difference = point[i] - nodes[j]
                sums[i] = sums[i] * difference + products[i] * weights[j]
                products[i] *= difference


@kernel("contract")
def circle_sums(
    point_sines: Floats,
    point_cosines: Floats,
    node_sines: Floats,
    node_cosines: Floats,
    weights: Floats,
    total: Floats,
    exponent: Integers,
) -> None:
    """As `interval_sums`, with the differences sin((w - w_k)/2), from the sines and cosines of the half angles."""
    products = np.empty(_BLOCK)
    scratch = np.empty(_BLOCK)
    bits = scratch.view(np.int64)
    for start in range(0, point_sines.size, _BLOCK):
        s, c = point_sines[start : start + _BLOCK], point_cosines[start : start + _BLOCK]
        sums = total[start : start + _BLOCK]
        powers = exponent[start : start + _BLOCK]
        for i in range(s.size):
            sums[i] = 0.0
            products[i] = 1.0
            powers[i] = 0
        for j in range(node_sines.size):
            sj, cj = node_sines[j], node_cosines[j]
            weight = weights[j]
            for i in range(s.size):
                difference = (s[i] - sj) * cj - (c[i] - cj) * sj
                sums[i] = sums[i] * difference + products[i] * weight
                products[i] *= difference
            if j % BETWEEN_RESCALINGS == BETWEEN_RESCALINGS - 1:
                _rescale(sums, products, powers, scratch, bits)


@kernel("contract")
def leja_steps(a: Floats, b: Floats, merit: Floats, chosen: Integers, best: int) -> int:
    """Choose `chosen.size` more points, starting with `best`; return the best one after them.

    Each choice multiplies every point's `merit` by its distance from the point chosen.
    """
    bits = merit.view(np.int64)  # positive doubles order as their bits do, and an integer maximum vectorises
    for step in range(chosen.size):
        chosen[step] = best
        p, q = a[best], b[best]
        scale = 1.0 / max(merit[best], TINY)
        most = -1
        best_block = 0
        for start in range(0, a.size, _BLOCK):
            block_a, block_b = a[start : start + _BLOCK], b[start : start + _BLOCK]
            block_merit = merit[start : start + _BLOCK]
            for i in range(block_merit.size):
                block_merit[i] *= abs((block_a[i] - p) * q - (block_b[i] - q) * p) * scale
            most_in_block = 0
            block_bits = bits[start : start + _BLOCK]
            for i in range(block_merit.size):
                most_in_block = max(most_in_block, block_bits[i])
            if most_in_block > most:
                most = most_in_block
                best_block = start
        best = best_block
        while bits[best] != most:
            best += 1
    return best


@kernel("contract", "reassoc", "nsz")
def aberth_sums(
    real: Floats, imag: Floats, nodes: Floats, weights: Floats, all_real: Floats, all_imag: Floats, sums: Floats
) -> None:
    """Fill row i of `sums` with the parts of the four `kernels.AberthSums` at z = real_i + j imag_i."""
    for i in range(real.size):
        x, y = real[i], imag[i]
        pole_re = pole_im = value_re = value_im = slope_re = slope_im = size = 0.0
        for j in range(nodes.size):
            dx = x - nodes[j]
            inverse = 1.0 / (dx * dx + y * y + TINY)
            re, im = dx * inverse, -y * inverse
            term_re, term_im = weights[j] * re, weights[j] * im
            pole_re += re
            pole_im += im
            value_re += term_re
            value_im += term_im
            slope_re += term_re * re - term_im * im
            slope_im += 2.0 * term_re * im
            size += abs(term_re) + abs(term_im)
        other_re = other_im = 0.0
        for j in range(all_real.size):
            dx, dy = x - all_real[j], y - all_imag[j]
            inverse = 1.0 / (dx * dx + dy * dy + TINY)
            other_re += dx * inverse
            other_im -= dy * inverse
        sums[i, 0], sums[i, 1] = pole_re - other_re, pole_im - other_im
        sums[i, 2], sums[i, 3] = value_re, value_im
        sums[i, 4], sums[i, 5] = slope_re, slope_im
        sums[i, 6], sums[i, 7] = size, 0.0


@kernel("contract", "reassoc", "nsz")
def cauchy_sums(x: Floats, first: Floats, second: Floats, nodes: Floats, sums: Floats) -> None:
    """Add sum_i first_i / d and sum_i second_i / d^2 to row j of `sums`, with d = x_i - nodes_j unless that is 0."""
    for j in range(nodes.size):
        once = twice = 0.0
        for i in range(x.size):
            difference = x[i] - nodes[j]
            inverse = difference / (difference * difference + _ZERO_SQUARED)
            once += first[i] * inverse
            twice += second[i] * inverse * inverse
        sums[j, 0] += once
        sums[j, 1] += twice


@kernel("contract")
def loewner(p: Floats, q: Floats, g: Floats, c: Floats, rows: Floats) -> None:
    """rows[k, j] = (g_j c_k - g_k c_j) / (x_j - x_k) for j < k, where x = p = 1 - q."""
    for k in range(p.size):
        row = rows[k]
        for j in range(k):
            row[j] = (g[j] * c[k] - g[k] * c[j]) / (p[j] - p[k] if p[k] < q[k] else q[k] - q[j])


@kernel("contract", "reassoc", "nsz")
def circle_cauchy_sums(a: Floats, b: Floats, first: Floats, second: Floats, p: Floats, q: Floats, sums: Floats) -> None:
    """As `cauchy_sums`, with d the sine of half the angle; and a third sum, of first_i times its cotangent."""
    for j in range(p.size):
        once = twice = cotangents = 0.0
        for i in range(a.size):
            sine = (a[i] - p[j]) * q[j] - (b[i] - q[j]) * p[j]
            inverse = sine / (sine * sine + _ZERO_SQUARED)
            once += first[i] * inverse
            twice += second[i] * inverse * inverse
            cotangents += first[i] * inverse * (a[i] * p[j] + b[i] * q[j])
        sums[j, 0], sums[j, 1], sums[j, 2] = once, twice, cotangents


@kernel("contract")
def circle_loewner(p: Floats, q: Floats, g: Floats, c: Floats, rows: Floats) -> None:
    """As `loewner`, over the sine of half the angle."""
    for k in range(p.size):
        row = rows[k]
        for j in range(k):
            row[j] = (g[j] * c[k] - g[k] * c[j]) / ((p[j] - p[k]) * q[k] - (q[j] - q[k]) * p[k])


@kernel("contract")
def zero_products(
    points: Floats, zero_re: Floats, zero_im: Floats, real: Floats, imag: Floats, exponent: Integers
) -> None:
    """(real + j imag) 2^exponent = prod_k (z - zero_k). A row of `points` is z's two parts, then their low bits."""
    scratch = np.empty(_BLOCK)
    bits = scratch.view(np.int64)
    parts = np.empty((4, _BLOCK))
    x, y, x_low, y_low = parts[0], parts[1], parts[2], parts[3]
    for start in range(0, real.size, _BLOCK):
        re, im = real[start : start + _BLOCK], imag[start : start + _BLOCK]
        powers = exponent[start : start + _BLOCK]
        for i in range(re.size):
            re[i], im[i] = 1.0, 0.0
            powers[i] = 0
            for part in range(4):
                parts[part, i] = points[start + i, part]
        for k in range(zero_re.size):
            zx, zy = zero_re[k], zero_im[k]
            for i in range(re.size):
                dx, dy = (x[i] - zx) + x_low[i], (y[i] - zy) + y_low[i]
                re[i], im[i] = re[i] * dx - im[i] * dy, re[i] * dy + im[i] * dx
            if k % BETWEEN_RESCALINGS == BETWEEN_RESCALINGS - 1:
                _rescale(re, im, powers, scratch, bits)
