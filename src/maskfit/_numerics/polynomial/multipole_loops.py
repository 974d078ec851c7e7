"""The loops of `multipole`, compiled. A place is a box and a coordinate t from -1 to 1 within it.

Points are taken in runs that share a box, and the innermost loops run over those, so they vectorise.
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
        own = t[first[box] : first[box + 1]]
        old = charges[first[box] : first[box + 1]].astype(t.dtype)
        new = old * own
        out[box, 0], out[box, 1] = old.sum(), new.sum()
        for k in range(2, out.shape[1]):
            total = 0 * out[box, 0]
            for i in range(own.size):
                old[i], new[i] = new[i], 2 * own[i] * new[i] - old[i]
                total += new[i]
            out[box, k] = total


@kernel("contract")
def _run_from(x: Numbers, start: int, width: Floats, boxes: int, t: Numbers) -> tuple[int, int]:
    """The box of x[start] and the length of its run, whose coordinates go into t. `width` has a high and a low part."""
    box, count = min(max(int(x[start].real / (width[0] + width[1])), 0), boxes - 1), 0
    high, low, scale = (box + 0.5) * width[0], (box + 0.5) * width[1], 2 / (width[0] + width[1])
    while start + count < x.size and count < t.size:
        if count and int(x[start + count].real / (width[0] + width[1])) != box:
            break
        t[count], count = (x[start + count] - high - low) * scale, count + 1
    return box, count


@kernel("contract")
def _series(coefficients: Numbers, t: Numbers, out: Numbers, spare: Numbers) -> None:
    """A Chebyshev series of even length, by Clenshaw's rule."""
    for i in range(t.size):
        out[i], spare[i] = coefficients[-1], 0
    for k in range(coefficients.size - 2, 1, -2):
        one, other = coefficients[k], coefficients[k - 1]
        for i in range(t.size):
            spare[i] = 2 * t[i] * out[i] - spare[i] + one
            out[i] = 2 * t[i] * spare[i] - out[i] + other
    for i in range(t.size):
        out[i] = t[i] * out[i] - spare[i] + coefficients[0]


@kernel("contract")
def _rescale(first: Numbers, second: Numbers, exponent: Integers) -> None:
    for i in range(first.size):
        size = abs(first[i].real) + abs(first[i].imag) + abs(second[i].real) + abs(second[i].imag)
        small, large = size < 2.0**-_SHIFT, size > 2.0**_SHIFT
        factor = 2.0**_SHIFT if small else 2.0**-_SHIFT if large else 1.0
        first[i] *= factor
        second[i] *= factor
        exponent[i] += -_SHIFT if small else _SHIFT if large else 0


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

    `first` and the nodes include a mirrored box at each end.
    """
    scratch = np.empty((4, _LONGEST_RUN), x.dtype)
    start = 0
    while start < x.size:
        box, count = _run_from(x, start, width, len(logs), scratch[0])
        t, product, series, spare = scratch[0, :count], scratch[1, :count], scratch[2, :count], scratch[3, :count]
        own, powers = total[start : start + count], exponent[start : start + count]
        _series(far[box], t, own, spare)
        _series(logs[box], t, series, spare)
        for i in range(count):
            product[i], powers[i] = 1, 0
        for near in range(3):
            shift, j, end = 2.0 * (near - 1), first[box + near], first[box + near + 1]
            while j < end:
                stop = min(j + _BETWEEN_RESCALINGS, end)
                for k in range(j, stop - 1, 2):
                    x0, x1, c0, c1 = nodes[k], nodes[k + 1], charges[k], charges[k + 1]
                    for i in range(count):
                        d0, d1 = t[i] - x0 - shift, t[i] - x1 - shift
                        own[i] = own[i] * (d0 * d1) + product[i] * (c0 * d1 + c1 * d0)
                        product[i] *= d0 * d1
                if (stop - j) % 2:
                    x0, c0 = nodes[stop - 1], charges[stop - 1]
                    for i in range(count):
                        own[i] = own[i] * (t[i] - x0 - shift) + product[i] * c0
                        product[i] *= t[i] - x0 - shift
                _rescale(own, product, powers)
                j = stop
        sign = 1 - 2 * ((first[-2] - first[box + 3]) % 2)  # the differences from the far nodes above are negative
        whole = round(series[0].real / np.log(2.0))
        for i in range(count):
            own[i] *= sign * np.exp(series[i] - whole * np.log(2.0))
            powers[i] += whole
        start += count


@kernel("contract")
def products(
    x: Floats, width: Floats, nodes: Numbers, first: Integers, logs: Numbers, level: Floats, turn: Numbers
) -> None:
    """The product of the differences from complex nodes, as the logarithm of its size and a unit number."""
    scratch, exponents = np.empty((9, _LONGEST_RUN)), np.empty(_LONGEST_RUN, np.int64)
    start = 0
    while start < x.size:
        box, count = _run_from(x, start, width, len(logs), scratch[0])
        t, real, imag, powers = scratch[0, :count], scratch[1, :count], scratch[2, :count], exponents[:count]
        size, angle, spare = scratch[3, :count], scratch[4, :count], scratch[5, :count]
        _series(logs[box].real.copy(), t, size, spare)
        _series(logs[box].imag.copy(), t, angle, spare)
        for i in range(count):
            real[i], imag[i], powers[i] = 1 - 2 * ((first[-2] - first[box + 3]) % 2), 0, 0
        for near in range(3):
            for j in range(first[box + near], first[box + near + 1]):
                along, across, shift = nodes[j].real, -nodes[j].imag, 2.0 * (near - 1)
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
