"""Rewrites a linear functional of a polynomial as a combination of its values at the anchors.

With the Lagrange polynomials l_j of the anchors, sum_i c_i P(w_i) = sum_j (sum_i c_i l_j(w_i)) P(a_j). A derivative is
taken by a complex step: P(w + j e) = P(w) + j e P'(w) to rounding, with no cancellation even on an anchor.

A point is held as a pair (a, b), and an anchor as (p, q): see `_coordinates`.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers, slices_of
from maskfit._base.parallel import in_pieces
from maskfit._base.progress import checkpoint
from maskfit._verify.certificates.kernel import products, quotients

FEW_POINTS = 8  # for which a direct sum in NumPy is as quick as any
_STEP = 1e-30  # the complex step
_ON_ANCHOR = 1e-70  # stands for a difference of zero
_RUN = 12  # factors that are multiplied before their exponent is set apart
_ENTRIES_AT_ONCE = 500_000  # of a matrix of differences
_QUOTIENT_WORK = 4  # in plain pairs of point and anchor
# Nearer to an end than about one lobe, a rounding of sin^2(w/2) would be too long a way to move a point.
_LEAST_MOVED = (1e-7, 2.0**-10)  # that square at one lobe is held within these


class Anchors:
    """The space of V = Q P, where Q holds the `nulls` (`order` times each) and the anchors fix P.

    The work is done in the precision of `w`.
    """

    def __init__(self, w: Floats, circle: bool, nulls: tuple[float, ...] = (), order: int = 1) -> None:
        self.w = w
        self._circle = circle
        self._nulls = nulls
        self._order = order
        self.epsilon = float(np.finfo(w.dtype).eps)
        self._compiled = w.dtype == float  # the kernels have no extended precision
        self._least_moved = float(np.clip(1 / len(w) ** 2, *_LEAST_MOVED))
        self._p, self._q = self._coordinates(w)
        self._products, self._exponents = self._anchors_products()

    @property
    def rounding(self) -> float:
        """The relative error of one term. On the circle no difference is exact, and their errors can add up."""
        roundings = 4 * math.sqrt(len(self.w))
        if self._circle:
            roundings += len(self.w)
        return self.epsilon * roundings

    def excess_rounding(self, w: Floats) -> Floats:
        """Times `rounding`. The differences from a point that was not moved may all round the same way."""
        if self._circle:
            return np.ones(len(w))
        small = np.minimum(*self._coordinates(w))
        unmoved = (small > 0) & (small <= self._least_moved)
        return np.where(unmoved, max(math.sqrt(len(self.w)) / 16, 1), 1.0)

    def combination(self, w: Floats, on_value: Floats, on_slope: Floats | None = None) -> tuple[Floats, Floats]:
        """The weights on V's values at the anchors that equal sum on_value V(w) + on_slope V'(w).

        With them, the sum of the sizes of each one's terms, against which its rounding is measured.
        """
        w = w.astype(self.w.dtype)
        weights: Numbers = on_value.astype(self.w.dtype)
        step: complex = 0.0
        if on_slope is not None:  # the real part of a term is then that of the value plus that of the slope
            step = 1j * _STEP
            weights = weights - 1j * on_slope / _STEP
        weights = weights * self._factor(w, step)
        total, size = np.zeros((2, len(self.w)), self.w.dtype)
        if self._compiled and not self._circle and on_slope is None and len(w) > FEW_POINTS:
            w, weights = self._add_compiled(w, weights.real, total, size)
        for part in slices_of(len(w), max(1, _ENTRIES_AT_ONCE // len(self.w))):
            checkpoint()
            terms = (self._lagrange(w[part], step) * weights[part]).real
            total += terms.sum(axis=1)
            size += np.abs(terms).sum(axis=1)
        factor = self._factor(self.w)
        return total / factor, size / np.abs(factor)

    def _add_compiled(self, w: Floats, weights: Floats, total: Floats, size: Floats) -> tuple[Floats, Floats]:
        """Add the terms of the points that lie off the anchors, and return the others with their weights."""
        a, b = self._coordinates(w)
        p, q = self._p, self._q
        on_an_anchor = np.where(a < b, np.isin(a, p), np.isin(b, q))
        a, b = a[~on_an_anchor], b[~on_an_anchor]
        product, exponent = self._compiled_products(a, b)
        pull = weights[~on_an_anchor] * np.ldexp(product, exponent - self._common_exponent)
        in_pieces(lambda s: quotients(a, b, p[s], q[s], pull, total[s], size[s]), len(p), _QUOTIENT_WORK * len(a) + 1)
        anchors_weights = self._weights()
        total *= anchors_weights
        size *= np.abs(anchors_weights)
        return w[on_an_anchor], weights[on_an_anchor]

    @property
    def _common_exponent(self) -> int:
        """The products' exponents are large but nearly equal, so this is taken out before they are applied."""
        return int(self._exponents.min())

    def _weights(self) -> Floats:
        """The barycentric weights, times 2 to that power."""
        weights: Floats = np.ldexp(1 / self._products, self._common_exponent - self._exponents)
        return weights

    def _factor(self, w: Floats, step: complex = 0.0) -> Numbers:
        """Q, at the very points at which P is taken. Near a null, the rounding of a point is a large share of Q."""
        if self._circle or not self._nulls:
            roots = [np.sin((w + step - null) / 2) for null in self._nulls]
        else:
            roots = self._roots_on_the_interval(w, step)
        return math.prod((root**self._order for root in roots), start=np.ones(len(w), w.dtype))

    def _roots_on_the_interval(self, w: Floats, step: complex) -> list[Numbers]:
        """Q's factors: one for a null at an end, and one for each conjugate pair of the others."""
        a, b = self._coordinates(w)
        at_ends = {
            0.0: np.sqrt(a) * np.sign(np.sin(w / 2)) + step * np.cos(w / 2) / 2,
            math.pi: np.sqrt(b) * np.sign(np.cos(w / 2)) - step * np.sin(w / 2) / 2,
        }
        roots = [at_ends[null] for null in self._nulls if null in at_ends]
        inner = np.array([null for null in self._nulls if 0 < null < math.pi], w.dtype)
        rise = step * np.sin(w) / 2
        for p, q in zip(*self._coordinates(inner), strict=True):
            roots.append(np.where(a < b, a - p, q - b) + rise)
        return roots

    def _coordinates(self, w: Floats) -> tuple[Floats, Floats]:
        """The sine and cosine of w/2 or, for real taps, their squares: these keep their digits near 0 and pi."""
        sine, cosine = np.sin(w / 2), np.cos(w / 2)
        if self._circle:
            return sine, cosine
        low = np.abs(sine) < np.abs(cosine)
        small = np.where(low, sine, cosine) ** 2
        # Moving a point by a rounding, so that the two squares sum to 1 exactly, makes its differences exact.
        small = np.where(small > self._least_moved, 1 - (1 - small), small)
        return np.where(low, small, 1 - small), np.where(low, 1 - small, small)

    def _differences(self, a: Floats, b: Floats) -> Floats:
        """A row an anchor, and a column a point."""
        p, q = self._p[:, None], self._q[:, None]
        return (a - p) * q + (q - b) * p if self._circle else np.where(a < b, a - p, q - b)

    def _anchors_products(self) -> tuple[Floats, Integers]:
        """Each anchor's product of differences from the others, as a mantissa and a power of two."""
        if self._compiled:
            return self._compiled_products(self._p, self._q)
        return _column_products(self._differences(self._p, self._q) + np.eye(len(self.w)))

    def _compiled_products(self, a: Floats, b: Floats) -> tuple[Floats, Integers]:
        p, q = self._p, self._q
        product = np.ones(len(a))
        exponent = np.zeros(len(a), np.int64)
        in_pieces(lambda s: products(a[s], b[s], p, q, self._circle, product[s], exponent[s]), len(a), len(p))
        mantissa, extra = np.frexp(product)
        return mantissa, exponent + extra

    def _lagrange(self, w: Floats, step: complex) -> Numbers:
        """The Lagrange polynomials at w + step, a row an anchor."""
        differences: Numbers = self._differences(*self._coordinates(w))
        if step:
            twice_the_slope = np.cos((w - self.w[:, None]) / 2) if self._circle else np.sin(w)
            differences = differences + step * twice_the_slope / 2
        differences[differences == 0] = _ON_ANCHOR
        # The nearest anchor's factor is kept out of the product: dividing by it again would cancel in a derivative.
        nearest = np.abs(differences).argmin(axis=0), np.arange(len(w))
        smallest = differences[nearest]
        differences[nearest] = 1
        product, exponent = _column_products(differences)
        ratios = smallest / differences
        ratios[nearest] = 1
        product = product * np.ldexp(1.0, exponent - self._common_exponent)
        lagrange: Numbers = ratios * product * self._weights()[:, None]
        return lagrange


def _column_products(factors: Numbers) -> tuple[Numbers, Integers]:
    """The products down the columns, as a mantissa and a power of two."""
    exponent = np.zeros(factors.shape[1], np.int64)
    while True:
        runs = np.multiply.reduceat(factors, np.arange(0, len(factors), _RUN), axis=0)
        powers = np.frexp(np.abs(runs))[1]
        factors = runs * np.ldexp(1.0, -powers)
        exponent = exponent + powers.sum(axis=0)
        if len(factors) == 1:
            return factors[0], exponent
