"""The sum of a certificate in the plane. Nothing here trusts the solver, or its use of symmetry.

A certificate is a multiplier m at each of some points. For any zero-phase taps h, the sum of m A over the points is
r.h, where r is what rounding leaves. A gain limit G over the plane also limits the norm of h, so the sum is at least
-|r| G. If even the limits that are kindest to the sum keep it under that, no filter obeys them.
"""

import math
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers
from maskfit._model.certificate import Certificate
from maskfit._model.filters.plane import offsets
from maskfit._model.gaps import cap_follows_objective, gap_cap
from maskfit._model.mask import Mask
from maskfit._model.regions import contains, gaps_of, rings_of
from maskfit._verify.certificates.proven import NAMED_SHARE, Proven


class PlaneSum:
    def __init__(self, mask: Mask, certificate: Certificate) -> None:
        (group,) = certificate.inequalities
        pairs = np.array(group.frequencies).reshape(-1, 2)
        points = pairs[:, 0] + 1j * pairs[:, 1]
        self._mask = mask
        self._multipliers = np.array(group.multipliers)
        self._residual = _residual(points, self._multipliers, certificate.size)
        self._in_band = [contains(ring, points) for ring in rings_of(mask)]
        self._in_gaps = contains(gaps_of(mask), points) & ~np.any(self._in_band, axis=0)

    def slack(self, objective: float | None, ceiling: float) -> float:
        gain = min(self._cap(objective), ceiling)
        if gain == math.inf:
            return -math.inf
        lower, upper = self._allowed(objective, gain)
        kindest = np.where(self._multipliers > 0, upper, lower)
        return -float(self._multipliers @ kindest) - self._residual * gain

    def proven(self, certificate: Certificate) -> Proven:
        weights = np.abs(self._multipliers)
        least_named = NAMED_SHARE * weights.sum()
        bands = zip(self._mask.bands, self._in_band, strict=True)
        limits = tuple(band.name for band, inside in bands if band.has_limits and weights[inside].sum() > least_named)
        cap = self._cap(certificate.bound)
        if (certificate.ceiling or math.inf) < cap:
            return Proven(certificate, limits, None, certificate.ceiling, self._signed_bands())
        rests_on_cap = weights[self._in_gaps].sum() > least_named
        return Proven(
            replace(certificate, ceiling=None), limits, cap if rests_on_cap else None, None, self._signed_bands()
        )

    def _cap(self, objective: float | None) -> float:
        """For the filters within that objective or, given None, for those of any objective."""
        if objective is None and cap_follows_objective(self._mask):
            return math.inf
        return gap_cap(self._mask, objective) or math.inf

    def _allowed(self, objective: float | None, gain: float) -> tuple[Floats, Floats]:
        """The amplitude's lower and upper limit at each point."""
        lower = np.full(len(self._multipliers), -gain)
        upper = np.full(len(self._multipliers), gain)
        for band, inside in zip(self._mask.bands, self._in_band, strict=True):
            least = band.lower.highest if band.lower else 0.0
            most = band.upper.highest if band.upper else gain
            if band.goal and objective is not None:
                target = band.gain.highest if band.gain else 0.0
                error = objective / band.weight.highest
                least, most = max(least, target - error), min(most, target + error)
            low, high = sorted((band.sign * least, band.sign * most)) if least > 0 else (-most, most)
            lower[inside] = np.maximum(lower[inside], low)
            upper[inside] = np.minimum(upper[inside], high)
        return lower, upper

    def _signed_bands(self) -> tuple[int, ...]:
        """One passband may have either sign, unless it reaches only the corners and so falls into pieces."""
        passbands = [band for band in self._mask.bands if band.passes]
        if len(passbands) > 1 or any(band.start > math.pi for band in passbands):
            return tuple(band.number for band in passbands)
        return ()


def _residual(points: Numbers, multipliers: Floats, size: tuple[int, ...]) -> float:
    """The norm of r, with the rounding of this very sum."""
    row_count, column_count = size
    rows = np.exp(1j * np.outer(points.real, offsets(row_count)))
    columns = np.exp(1j * np.outer(points.imag, offsets(column_count)))
    left = float(np.linalg.norm(((rows.T * multipliers) @ columns).real))
    return left + 4 * EPSILON * float(np.linalg.norm(multipliers)) * max(size) ** 2
