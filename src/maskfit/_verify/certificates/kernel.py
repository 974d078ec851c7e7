"""The products over all anchors, compiled. No fast-math here."""

from maskfit._arrays import Floats, Integers
from maskfit._compile import kernel

_BLOCK = 256  # points at a time: their running products stay in the first-level cache
_RUN = 8  # factors between rescalings, none of which is over 1
_SHIFT = 400  # the power of two by which a small product is scaled up


@kernel()
def products(a: Floats, b: Floats, p: Floats, q: Floats, circle: bool, product: Floats, exponent: Integers) -> None:
    """Multiply product 2^exponent by each point's differences from the anchors, other than those that are zero."""
    for start in range(0, a.size, _BLOCK):
        own_a, own_b = a[start : start + _BLOCK], b[start : start + _BLOCK]
        running, powers = product[start : start + _BLOCK], exponent[start : start + _BLOCK]
        for j in range(p.size):
            pj, qj = p[j], q[j]
            for i in range(running.size):
                first, second = own_a[i] - pj, qj - own_b[i]
                difference = first * qj + second * pj if circle else first if own_a[i] < own_b[i] else second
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
                total[j], size[j] = total[j] + term, size[j] + abs(term)
        else:
            for j in range(p.size):
                term = weights[i] / (q[j] - b[i])
                total[j], size[j] = total[j] + term, size[j] + abs(term)
