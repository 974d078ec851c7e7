"""The products over all anchors, compiled. No fast-math here. Points are (a, b) and anchors (p, q)."""

from maskfit._base.arrays import Floats, Integers
from maskfit._base.compile import kernel

_BLOCK = 256  # points at a time: their running products stay in the first-level cache
_RUN = 8  # factors between rescalings, none of which is over 1
_SHIFT = 400  # the power of two by which a small product is scaled up


@kernel()
def products(a: Floats, b: Floats, p: Floats, q: Floats, circle: bool, product: Floats, exponent: Integers) -> None:
    """Multiply product 2^exponent by each point's differences from the anchors, other than those that are zero."""
    for start in range(0, a.size, _BLOCK):
        block_a, block_b = a[start : start + _BLOCK], b[start : start + _BLOCK]
        running = product[start : start + _BLOCK]
        powers = exponent[start : start + _BLOCK]
        for j in range(p.size):
            pj, qj = p[j], q[j]
            for i in range(running.size):
                in_a, in_b = block_a[i] - pj, qj - block_b[i]
                on_the_interval = in_a if block_a[i] < block_b[i] else in_b
                difference = in_a * qj + in_b * pj if circle else on_the_interval
                running[i] *= difference if difference != 0 else 1.0
            if j % _RUN == _RUN - 1:
                for i in range(running.size):
                    small = abs(running[i]) < 2.0**-_SHIFT
                    running[i] *= 2.0**_SHIFT if small else 1.0
                    powers[i] -= _SHIFT if small else 0


@kernel()
def quotients(a: Floats, b: Floats, p: Floats, q: Floats, weights: Floats, total: Floats, size: Floats) -> None:
    """On the interval: add each point's weight over its difference from each anchor to `total`, and so its size."""
    for i in range(a.size):
        if a[i] < b[i]:
            for j in range(p.size):
                term = weights[i] / (a[i] - p[j])
                total[j] += term
                size[j] += abs(term)
        else:
            for j in range(p.size):
                term = weights[i] / (q[j] - b[i])
                total[j] += term
                size[j] += abs(term)


@kernel()
def near_sums(
    box: Integers, offset: Floats, spans: Integers, boxes: Integers, offsets: Floats, charges: Floats, out: Floats
) -> None:
    """Fill a row of `circle_field.NearSums` for each point, over its span of the sources."""
    for i in range(box.size):
        product = 1.0
        exponent = 0
        total = size = 0.0
        for j in range(spans[i, 0], spans[i, 1]):
            half = 0.5 * (box[i] - boxes[j])
            distance = (offset[i] + half) - (offsets[j] - half)  # exact for close points in neighbouring boxes
            if distance == 0:
                continue
            term = charges[j] / distance
            total += term
            size += abs(term)
            product *= abs(distance)
            if not 2.0**-_SHIFT < product < 2.0**_SHIFT:
                shift = _SHIFT if product > 1 else -_SHIFT
                product *= 2.0**-shift
                exponent += shift
        out[i, 0], out[i, 1] = product, exponent
        out[i, 2], out[i, 3] = total, size
