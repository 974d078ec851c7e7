"""The unknowns of a Farrow filter.

Reversing time and the fraction together leaves the problem as it is, so its optimum may be taken to have that symmetry:
the taps of each even polynomial T_k(2u) are symmetric, and those of each odd one antisymmetric. About the centre tap,
the first then make the real part of the response and the second the imaginary part, and u >= 0 is all that counts.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg
from numpy.polynomial import chebyshev

from maskfit._base.arrays import Floats, Numbers
from maskfit._model.filters.farrow import HALF, Farrow
from maskfit._model.filters.plane import offsets


@dataclass(frozen=True)
class Space:
    length: int
    degree: int
    exact_dc: bool

    @cached_property
    def _spreads(self) -> list[Floats]:
        """For each polynomial, the orthonormal columns that take its unknowns to its taps."""
        identity = np.eye(self.length)
        symmetric = scipy.linalg.orth(identity + identity[::-1])
        antisymmetric = scipy.linalg.orth(identity - identity[::-1])
        if self.exact_dc:  # no unknown may change a sum
            symmetric = symmetric @ scipy.linalg.null_space(symmetric.sum(axis=0, keepdims=True))
        return [antisymmetric if k % 2 else symmetric for k in range(self.degree + 1)]

    @cached_property
    def _fixed(self) -> Floats:
        """The taps where every unknown is 0."""
        return np.full(self.length, 1 / self.length if self.exact_dc else 0.0)

    def rows(self, w: Floats, fractions: Floats) -> Numbers:
        """The effect of each unknown on the response at each point."""
        waves = np.exp(-1j * np.outer(w, offsets(self.length)))
        even, *others = self._spreads
        effects = [(waves @ even).real, *(1j * (waves @ odd).imag for odd in others[:1])]
        polynomials = chebyshev.chebvander(fractions / HALF, self.degree)
        return np.hstack([effects[k % 2] * polynomials[:, k, None] for k in range(self.degree + 1)]).astype(complex)

    def filter(self, x: Floats) -> Farrow:
        ends = np.cumsum([spread.shape[1] for spread in self._spreads])
        taps = np.array([spread @ own for spread, own in zip(self._spreads, np.split(x, ends[:-1]), strict=True)])
        taps[0] += self._fixed
        values = np.zeros(taps.shape)
        for k, row in enumerate(taps):
            in_powers = chebyshev.cheb2poly(np.eye(k + 1)[k]) / HALF ** np.arange(k + 1)
            values[: k + 1] += np.outer(in_powers, row)
        signs = (-1.0) ** np.arange(self.degree + 1)[:, None]
        return Farrow((values + signs * values[:, ::-1]) / 2)
