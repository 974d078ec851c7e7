"""The sum of a Farrow filter's certificate. Nothing here trusts the solver, or its use of symmetry.

A certificate is a complex multiplier z at each of some points (w, u). Where the error H - D is at most t, so is
Re(z* (H - D)) / |z|. In the sum over the points H cancels, but for what rounding leaves. A gain limit G bounds that,
since the taps of each Chebyshev polynomial in 2u then have a norm of at most 2G. So -sum Re(z* D) <= t sum |z| + r G.
"""

import math

import numpy as np

from maskfit._base.arrays import EPSILON
from maskfit._model.certificate import Certificate
from maskfit._model.filters.farrow import HALF
from maskfit._model.filters.plane import offsets
from maskfit._model.mask import Mask
from maskfit._verify.certificates.inequalities import InvalidCertificate
from maskfit._verify.certificates.proven import Proven


class FarrowSum:
    def __init__(self, mask: Mask, certificate: Certificate) -> None:
        (group,) = certificate.inequalities
        w, fractions = np.array(group.frequencies).reshape(-1, 2).T
        z = np.array(group.multipliers).reshape(-1, 2) @ np.array([1, 1j])
        self._band = mask.bands[0]
        if not ((np.abs(w) <= self._band.end).all() and (np.abs(fractions) <= HALF).all()):
            raise InvalidCertificate("a point lies outside the band, or the fractions")
        length, degree = certificate.size
        polynomials = np.polynomial.chebyshev.chebvander(fractions / HALF, degree)
        left = ((polynomials.T * z.conj()) @ np.exp(-1j * np.outer(w, offsets(length)))).real
        rounding = 4 * EPSILON * float(np.linalg.norm(z))
        self._residual = 2 * float(np.linalg.norm(left, axis=1).sum()) + rounding
        self._of_the_target = -math.fsum((z.conj() * np.exp(-1j * w * fractions)).real.tolist())
        may_err = w != 0 if mask.spec.exact_dc else np.ones(len(w), bool)
        self._weight = float(np.abs(z[may_err]).sum())

    def slack(self, objective: float | None, ceiling: float) -> float:
        limit = self._band.max_error.highest if self._band.max_error else math.inf
        error = limit if objective is None else min(objective, limit)
        return self._of_the_target - error * self._weight - self._residual * ceiling

    def proven(self, certificate: Certificate) -> Proven:
        limits = (self._band.name,) if certificate.bound is None else ()
        return Proven(certificate, limits, None, certificate.ceiling, ())
