"""The weighted sum of a certificate's inequalities, with the polynomial cancelled out of it.

What is left says 0 <= F, where the Farkas residual F is the same sum of the limits. If F is negative, rounding
included, no filter keeps those limits. For an IIR filter, what is left is a claim on its denominator instead.
"""

import math

import numpy as np

from maskfit._base.arrays import EPSILON, NEPERS_PER_DB, Floats
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.mask import Mask
from maskfit._model.pieces import TURN
from maskfit._model.sizes import nulls_of, numerator_length, unknowns_of
from maskfit._verify.certificates.allowed import ON_EDGE, Allowed, Bounds
from maskfit._verify.certificates.anchors import Anchors
from maskfit._verify.certificates.inequalities import Functional, InvalidCertificate, Reader
from maskfit._verify.certificates.many_anchors import ManyAnchors

_DEEP = 1e-7  # in the power or the amplitude
_MANY = 8000  # anchors, from which the fast sums are quicker


class Sum:
    """Level inequalities `multipliers` at `allowed.w`, and the other `functionals`, whose left sides cancel."""

    def __init__(self, mask: Mask, certificate: Certificate) -> None:
        self.mask, self._size = mask, certificate.size
        degree = (numerator_length(mask, certificate.size) - 1) * mask.order / 2
        anchors, nulls = np.array(sorted(certificate.anchors), float), nulls_of(mask, certificate.size)
        groups = {kind: [g for g in certificate.inequalities if g.kind == kind] for kind in ("level", "denominator")}
        others = [group for group in certificate.inequalities if group.kind not in groups]
        if len(certificate.size) > 1 and others:
            raise InvalidCertificate
        self.functionals = [each for group in others for each in Reader(mask, degree, anchors).functionals(group)]
        self._denominator = groups["denominator"]
        w, multipliers = _terms(groups["level"])
        if len(anchors):
            if len(anchors) != unknowns_of(mask, certificate.size) or not (np.diff(anchors) > 0).all():
                raise InvalidCertificate
            basis = self._basis(certificate, anchors, nulls)
            w, multipliers, sizes = _cancelled(basis, w, multipliers, self.functionals)
            self._epsilon, self._rounding = basis.epsilon, basis.rounding
        elif self.functionals or not _cancels_pointwise(w, multipliers, nulls):
            raise InvalidCertificate
        else:
            sizes, self._epsilon, self._rounding = np.abs(multipliers), EPSILON, EPSILON
        order = w.argsort(kind="stable")
        self.allowed, self.multipliers, self._sizes = Allowed(mask, w[order], degree), multipliers[order], sizes[order]
        self._is_rational = len(certificate.size) > 1 and len(anchors) > 0

    def _basis(self, certificate: Certificate, anchors: Floats, nulls: tuple[float, ...]) -> Anchors | ManyAnchors:
        mask, sloped = self.mask, any(each.on_slope is not None for each in self.functionals)
        if len(anchors) > _MANY and not (mask.circle or sloped):
            return ManyAnchors(anchors, nulls, mask.order)
        # The terms of a derivative, or of a very flat Nyquist or floating passband, are far larger than their sum.
        # So they get whatever more digits there are.
        error = (certificate.bound or 1) ** (mask.order if mask.spec.nyquist else 1)
        deep = bool(mask.spec.nyquist or mask.float_groups) and error < _DEEP
        return Anchors(anchors.astype(np.longdouble if deep or sloped else float), mask.circle, nulls, mask.order)

    def contradicts(self, bounds: Bounds, objective: float | None) -> bool:
        """Whether no filter can keep these bounds on V, and the other limits at this objective."""
        facing = bounds.facing(self.multipliers)
        # Where rounding could have given a multiplier the wrong sign, the limit on the other side is needed too.
        unsure = np.abs(self.multipliers) <= self._rounding * self._sizes
        errors = self._sizes * np.where(unsure, np.maximum(bounds.upper, -bounds.lower), np.abs(facing))
        if self._is_rational:
            return self._denominator_is_positive(-self.multipliers * facing, errors)
        terms = self.multipliers * facing
        rounding = 2 * (EPSILON * np.abs(terms).sum() + self._epsilon * errors.sum())
        rounding += self._rounding * math.sqrt(errors @ errors)
        return bool(terms.sum() + self._other_limits(objective) + rounding < 0)

    def _other_limits(self, objective: float | None) -> float:
        """Each floating gain is taken at whichever end of its range is worse for the proof."""
        total, floating = 0.0, []
        for members in self.mask.float_groups:
            own = [each for each in self.functionals if each.piece is not None and each.piece.band in members]
            gains = [math.exp(end * NEPERS_PER_DB) for end in members[0].float_db or ()]
            total += max(sum(each.limit(objective, gain) for each in own) for gain in gains)
            floating += [id(each) for each in own]
        return total + sum(each.limit(objective, 1.0) for each in self.functionals if id(each) not in floating)

    def _denominator_is_positive(self, masses: Floats, errors: Floats) -> bool:
        """The sum says that sum masses B(w) <= 0. That is false if it is a positive mix of B's values."""
        if len(self._denominator) != 2 or len(set(self._denominator[1].frequencies)) != self._size[1] + 1:
            return False
        w, spent = _terms(self._denominator[:1])
        basis = Anchors(np.array(self._denominator[1].frequencies), circle=False)
        mix, sizes = basis.combination(np.append(self.allowed.w, w), np.append(masses, -spent))
        rounding = 4 * EPSILON * (sizes + basis.combination(self.allowed.w, errors)[1])
        return bool((spent >= 0).all() and (mix > rounding).all())


def _terms(groups: list[Inequalities]) -> tuple[Floats, Floats]:
    w, multipliers = np.hstack([np.empty((2, 0)), *([group.frequencies, group.multipliers] for group in groups)])
    return w[multipliers != 0], multipliers[multipliers != 0]


def _cancelled(
    basis: Anchors | ManyAnchors, w: Floats, multipliers: Floats, functionals: list[Functional]
) -> tuple[Floats, Floats, Floats]:
    """The multipliers at the anchors are worked out anew, as those that cancel all the rest."""
    off = basis.w.take(basis.w.searchsorted(w), mode="clip") != w
    total, sizes = basis.combination(w[off], multipliers[off])
    for each in functionals:
        part, size = basis.combination(each.w, each.on_value, each.on_slope)
        total, sizes = total + part, sizes + size
    used = sizes != 0
    points = np.append(w[off], basis.w[used]).astype(float)
    return (
        points,
        np.append(multipliers[off], -total[used]).astype(float),
        np.append(np.abs(multipliers[off]), sizes[used]).astype(float) * basis.excess_rounding(points),
    )


def _cancels_pointwise(w: Floats, multipliers: Floats, nulls: tuple[float, ...]) -> bool:
    """With no anchors, the limits at one frequency must contradict each other, or a null there."""
    points, owner = np.unique(w, return_inverse=True)
    distances = np.abs((points[:, None] - np.array(nulls) + math.pi) % TURN - math.pi)
    return len(w) > 0 and bool(((np.bincount(owner, multipliers) == 0) | (distances < ON_EDGE).any(axis=1)).all())
