"""The zeros of a polynomial that is held by its coefficients, in a time that follows the square of their number.

Eigenvalues take the cube, so a long filter gets Aberth's iteration. Its values are summed in double-double: a stopband
may lie under the rounding of doubles, and zeros that each stop anywhere in that noise do not multiply out to the taps.
"""

import itertools
from functools import partial

import numpy as np

from maskfit._base.arrays import TINY, Flags, Floats, Numbers
from maskfit._base.compile import kernel
from maskfit._base.errors import SpecError
from maskfit._base.parallel import in_pieces
from maskfit._numerics.polynomial import kernels
from maskfit._numerics.polynomial.double_double import add, times
from maskfit._numerics.polynomial.zeros import DOUBLE_DOUBLE_EPSILON, iterated

_MOST_TAPS = 1 << 15
_MOST_EIGENVALUES = 1024  # which take about two seconds
_BLOCK = 128  # points at a time, which the innermost loop takes side by side
_WORK = 30  # of one term, in plain pairs of point and node
_TURN = 0.7  # radians, by which the starts are turned: an exactly conjugate pair could never split along the axis


def zeros_of_taps(taps: Numbers) -> Numbers:
    """In an order in which they can be multiplied out. Neither the first tap nor the last may be zero."""
    if len(taps) > _MOST_TAPS:
        raise SpecError(
            f"the filter has {len(taps):,} taps, and finding the zeros of more than {_MOST_TAPS:,} would take many "
            "minutes; use its taps, or its response"
        )
    if len(taps) <= _MOST_EIGENVALUES:
        return _in_leja_order(np.roots(taps))
    scaled = taps.astype(complex) * 2.0 ** -np.frexp(np.abs(taps).max())[1]
    zeros = iterated(_starts(scaled), np.arange(len(taps) - 1), partial(_sweep, scaled))
    return _in_leja_order(zeros if np.iscomplexobj(taps) else _in_conjugate_pairs(zeros))


def _in_leja_order(zeros: Numbers) -> Numbers:
    """Each lies as far as it can from those before it, so that no partial product grows huge and then cancels."""
    log_distances = np.zeros(len(zeros))
    order = [int(np.abs(zeros).argmax())] if len(zeros) else []
    while len(order) < len(zeros):
        log_distances += np.log(np.abs(zeros - zeros[order[-1]]) + TINY)
        log_distances[order[-1]] = -np.inf
        order.append(int(log_distances.argmax()))
    return zeros[order]


def _starts(taps: Numbers) -> Numbers:
    """Each edge of the upper hull of log |taps| stands for as many zeros as it is wide, on a circle of its slope."""
    places = np.flatnonzero(taps)
    hull: list[tuple[int, float]] = []
    for corner in zip(places.tolist(), np.log(np.abs(taps[places])).tolist(), strict=True):
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], corner):
            hull.pop()
        hull.append(corner)
    circles = []
    for left, right in itertools.pairwise(hull):
        count = right[0] - left[0]
        angles = 2 * np.pi * np.arange(count) / count + _TURN * (1 + left[0])
        circles.append(np.exp(_slope(left, right) + 1j * angles))
    return np.concatenate(circles)


def _slope(left: tuple[int, float], right: tuple[int, float]) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


def _sweep(taps: Numbers, z: Numbers, all_iterates: Numbers) -> tuple[Numbers, Flags]:
    """Outside the unit circle the reversed taps are summed at 1 / z, so that no power overflows."""
    outside = np.abs(z) > 1
    value, slope, size = sums = np.empty((3, len(z)), complex)
    sums[:, ~outside] = _sums_at(taps, z[~outside])
    inverse = 1 / z[outside]
    sums[:, outside] = _sums_at(taps[::-1], inverse)
    slope[outside] = inverse * ((len(taps) - 1) * value[outside] - inverse * slope[outside])
    repulsion = kernels.aberth_sums(z, all_iterates, np.empty(0), np.empty(0)).poles
    return value / (slope + repulsion * value), np.abs(value) <= DOUBLE_DOUBLE_EPSILON * size.real


def _sums_at(taps: Numbers, z: Numbers) -> Numbers:
    """Rows of the value, its derivative, and the sum of the sizes of its terms."""
    real, imag, x, y = taps.real.copy(), taps.imag.copy(), z.real.copy(), z.imag.copy()
    out = np.zeros((len(z), 6))
    in_pieces(lambda piece: _horner(real, imag, x[piece], y[piece], out[piece]), len(z), _WORK * len(taps))
    return out.view(complex).T


@kernel()
def _times_z_plus(sums: Floats, x: Floats, y: Floats, more: Floats) -> None:
    """In place. The rows of `sums` and `more` are the high and low halves of the real part, then of the imaginary."""
    for i in range(len(x)):
        real, imag = (sums[0, i], sums[1, i]), (sums[2, i], sums[3, i])
        product_real = add(times(real, (x[i], 0.0)), times(imag, (-y[i], 0.0)))
        product_imag = add(times(real, (y[i], 0.0)), times(imag, (x[i], 0.0)))
        sums[0, i], sums[1, i] = add(product_real, (more[0, i], more[1, i]))
        sums[2, i], sums[3, i] = add(product_imag, (more[2, i], more[3, i]))


@kernel()
def _horner(real: Floats, imag: Floats, all_x: Floats, all_y: Floats, out: Floats) -> None:
    for start in range(0, len(all_x), _BLOCK):
        x, y = all_x[start : start + _BLOCK], all_y[start : start + _BLOCK]
        value, slope, tap = np.zeros((4, len(x))), np.zeros((4, len(x))), np.zeros((4, len(x)))
        radius, size = np.hypot(x, y), np.zeros(len(x))
        for k in range(len(real)):
            tap_size = np.hypot(real[k], imag[k])
            for i in range(len(x)):
                tap[0, i], tap[2, i] = real[k], imag[k]
                size[i] = size[i] * radius[i] + tap_size
            _times_z_plus(slope, x, y, value)
            _times_z_plus(value, x, y, tap)
        for i in range(len(x)):
            row = out[start + i]
            row[0], row[1], row[2], row[3], row[4] = value[0, i], value[2, i], slope[0, i], slope[2, i], size[i]


def _in_conjugate_pairs(zeros: Numbers) -> Numbers:
    """Exactly, as SciPy needs them. A zero is real if it lies nearer to its own mirror image than any other does."""
    from scipy.spatial import KDTree  # slow to load, and a short filter never needs it

    points = np.column_stack((zeros.real, zeros.imag))
    is_real = KDTree(points).query(points * [1, -1])[1] == np.arange(len(zeros))
    pairs = min(np.count_nonzero(~is_real & (side * zeros.imag > 0)) for side in (1, -1))
    from_the_top = zeros[np.argsort(-np.where(is_real, 0, np.sin(np.angle(zeros))), kind="stable")]
    upper = from_the_top[:pairs]
    return np.concatenate((upper, upper.conj(), from_the_top[pairs : len(zeros) - pairs].real))
