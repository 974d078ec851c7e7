"""The loops of `multipole`, compiled. A place is a box and a coordinate t from -1 to 1 within it.

Points are taken in runs that share a box, and the innermost loops run over those, so they vectorise. The nodes of box
b begin at first[b]. In `sums` and `products` there is a mirrored box at each end, so there they begin at first[b + 1].
"""

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.compile import kernel

_LONGEST_RUN = 256  # points
_BETWEEN_RESCALINGS = 16  # factors
_SHIFT = 400  # the power of two by which a product that strays is brought back


@kernel("contract", "reassoc", "nsz")
def moments(t: Numbers, charges: Floats, first: Integers, out: Numbers) -> None:
    """out[b, k] = the sum of charges T_k(t) over the nodes of box b."""
    for box in range(first.size - 1):
        places = t[first[box] : first[box + 1]]
        old = charges[first[box] : first[box + 1]].astype(t.dtype)
        new = old * places
        out[box, 0], out[box, 1] = old.sum(), new.sum()
        for k in range(2, out.shape[1]):
            total = 0 * out[box, 0]  # real or complex, as the nodes are
            for i in range(places.size):
                old[i], new[i] = new[i], 2 * places[i] * new[i] - old[i]
                total += new[i]
            out[box, k] = total


@kernel("contract")
def _run_from(x: Numbers, start: int, width: Floats, boxes: int, t: Numbers) -> tuple[int, int]:
    """The box of x[start] and the length of its run, whose coordinates go into t. `width` has a high and a low part."""
    whole_width = width[0] + width[1]
    box = min(max(int(x[start].real / whole_width), 0), boxes - 1)
    centre_high, centre_low = (box + 0.5) * width[0], (box + 0.5) * width[1]
    scale = 2 / whole_width
    count = 0
    while start + count < x.size and count < t.size:
        if count > 0 and int(x[start + count].real / whole_width) != box:
            break
        t[count] = (x[start + count] - centre_high - centre_low) * scale
        count += 1
    return box, count


@kernel("contract")
def _series(coefficients: Numbers, t: Numbers, out: Numbers, spare: Numbers) -> None:
    """Fill `out` with a Chebyshev series of even length at t, by Clenshaw's rule."""
    for i in range(t.size):
        out[i] = coefficients[-1]
        spare[i] = 0
    for k in range(coefficients.size - 2, 1, -2):
        even, odd = coefficients[k], coefficients[k - 1]
        for i in range(t.size):
            spare[i] = 2 * t[i] * out[i] - spare[i] + even
            out[i] = 2 * t[i] * spare[i] - out[i] + odd
    for i in range(t.size):
        out[i] = t[i] * out[i] - spare[i] + coefficients[0]


@kernel("contract")
def _rescale(first: Numbers, second: Numbers, exponent: Integers) -> None:
    """Bring both back into range where they have strayed. It chooses without branching, so that it vectorises."""
    for i in range(first.size):
        size = abs(first[i].real) + abs(first[i].imag) + abs(second[i].real) + abs(second[i].imag)
        small, large = size < 2.0**-_SHIFT, size > 2.0**_SHIFT
        factor = 2.0**-_SHIFT if large else 1.0
        factor = 2.0**_SHIFT if small else factor
        shift = _SHIFT if large else 0
        shift = -_SHIFT if small else shift
        first[i] *= factor
        second[i] *= factor
        exponent[i] += shift


@kernel()
def _far_sign(first: Integers, box: int) -> int:
    """The sign of the product of the differences from the far nodes: those above the box are negative."""
    nodes_above = first[-2] - first[box + 3]
    return -1 if nodes_above % 2 else 1


@kernel("contract")
def sums(
    x: Numbers,
    width: Floats,
    nodes: Floats,
    first: Integers,
    charges: Floats,
    logs: Floats,
    far: Floats,
    total: Numbers,
    exponent: Integers,
) -> None:
    """total 2^exponent = exp(logs) prod d_j (far + sum charges_j / d_j) over the three nearest boxes, with no division.

    `logs` and `far` have a Chebyshev series for each box.
    """
    scratch = np.empty((4, _LONGEST_RUN), x.dtype)
    start = 0
    while start < x.size:
        box, count = _run_from(x, start, width, len(logs), scratch[0])
        t, product, log, spare = scratch[0, :count], scratch[1, :count], scratch[2, :count], scratch[3, :count]
        running = total[start : start + count]
        powers = exponent[start : start + count]
        _series(far[box], t, running, spare)
        _series(logs[box], t, log, spare)
        for i in range(count):
            product[i] = 1
            powers[i] = 0
        for near in range(3):
            shift = 2.0 * (near - 1)  # from that box's coordinate to this one's
            end = first[box + near + 1]
            for j in range(first[box + near], end, _BETWEEN_RESCALINGS):
                stop = min(j + _BETWEEN_RESCALINGS, end)
                for k in range(j, stop - 1, 2):
                    x0, x1 = nodes[k], nodes[k + 1]
                    c0, c1 = charges[k], charges[k + 1]
                    for i in range(count):
                        d0, d1 = t[i] - x0 - shift, t[i] - x1 - shift
                        running[i] = running[i] * (d0 * d1) + product[i] * (c0 * d1 + c1 * d0)
                        product[i] *= d0 * d1
                if (stop - j) % 2:
                    x0, c0 = nodes[stop - 1], charges[stop - 1]
                    for i in range(count):
                        running[i] = running[i] * (t[i] - x0 - shift) + product[i] * c0
                        product[i] *= t[i] - x0 - shift
                _rescale(running, product, powers)
        sign = _far_sign(first, box)
        whole_bits = round(log[0].real / np.log(2.0))
        for i in range(count):
            running[i] *= sign * np.exp(log[i] - whole_bits * np.log(2.0))
            powers[i] += whole_bits
        start += count


@kernel("contract")
def products(
    x: Floats, width: Floats, nodes: Numbers, first: Integers, logs: Numbers, level: Floats, turn: Numbers
) -> None:
    """The product of the differences from complex nodes, as the logarithm of its size and a unit number."""
    scratch = np.empty((6, _LONGEST_RUN))
    exponents = np.empty(_LONGEST_RUN, np.int64)
    start = 0
    while start < x.size:
        box, count = _run_from(x, start, width, len(logs), scratch[0])
        t, real, imag = scratch[0, :count], scratch[1, :count], scratch[2, :count]
        size, angle, spare = scratch[3, :count], scratch[4, :count], scratch[5, :count]
        powers = exponents[:count]
        _series(logs[box].real.copy(), t, size, spare)
        _series(logs[box].imag.copy(), t, angle, spare)
        sign = _far_sign(first, box)
        for i in range(count):
            real[i], imag[i] = sign, 0
            powers[i] = 0
        for near in range(3):
            shift = 2.0 * (near - 1)
            for j in range(first[box + near], first[box + near + 1]):
                along, across = nodes[j].real, -nodes[j].imag
                for i in range(count):
                    d = t[i] - along - shift
                    real[i], imag[i] = real[i] * d - imag[i] * across, real[i] * across + imag[i] * d
                if j % _BETWEEN_RESCALINGS == 0:
                    _rescale(real, imag, powers)
        for i in range(count):
            length = np.hypot(real[i], imag[i])
            level[start + i] = size[i] + np.log(length) + powers[i] * np.log(2.0)
            turn[start + i] = complex(real[i], imag[i]) / length * complex(np.cos(angle[i]), np.sin(angle[i]))
        start += count
