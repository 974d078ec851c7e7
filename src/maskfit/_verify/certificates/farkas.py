"""The weighted sum of a certificate's inequalities, with the polynomial cancelled out of it.

What is left says 0 <= F, where the Farkas residual F is the same sum of the limits. If F is negative, rounding
included, no filter keeps those limits. For an IIR filter, what is left is a claim on its denominator instead.
"""

import math
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import EPSILON, NEPERS_PER_DB, Floats
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.mask import Mask
from maskfit._model.pieces import TURN
from maskfit._model.sizes import nulls_of, numerator_length, unknowns_of
from maskfit._verify.certificates.allowed import ON_EDGE, Allowed, Bounds
from maskfit._verify.certificates.anchors import Anchors
from maskfit._verify.certificates.inequalities import Functional, Reader, require
from maskfit._verify.certificates.many_anchors import ManyAnchors

_DEEP = 1e-7  # in the power or the amplitude
_MANY = 8000  # anchors, from which the fast sums are quicker


class _Levels(NamedTuple):
    """Level inequalities whose left sides cancel."""

    w: Floats
    multipliers: Floats
    sizes: Floats  # of the terms that each multiplier is the sum of
    epsilon: float  # the relative error that all those terms may share
    rounding: float  # that of each by itself


class Sum:
    """Level inequalities `multipliers` at `allowed.w`, and the other `functionals`, whose left sides cancel."""

    def __init__(self, mask: Mask, certificate: Certificate) -> None:
        self.mask = mask
        self._size = certificate.size
        has_poles = len(certificate.size) > 1
        degree = (numerator_length(mask, certificate.size) - 1) * mask.order / 2
        anchors = np.array(sorted(certificate.anchors), float)
        self._is_rational = has_poles and len(anchors) > 0
        self._denominator = [group for group in certificate.inequalities if group.kind == "denominator"]
        others = [group for group in certificate.inequalities if group.kind not in ("level", "denominator")]
        require(not (has_poles and others))
        reader = Reader(mask, degree, anchors)
        self.functionals = [functional for group in others for functional in reader.functionals(group)]
        levels = self._cancelling_levels(certificate, anchors)
        order = levels.w.argsort(kind="stable")
        self.allowed = Allowed(mask, levels.w[order], degree)
        self.multipliers = levels.multipliers[order]
        self._sizes = levels.sizes[order]
        self._epsilon = levels.epsilon
        self._rounding = levels.rounding

    def _cancelling_levels(self, certificate: Certificate, anchors: Floats) -> _Levels:
        nulls = nulls_of(self.mask, certificate.size)
        w, multipliers = _terms([group for group in certificate.inequalities if group.kind == "level"])
        if not len(anchors):
            require(not self.functionals and _cancels_pointwise(w, multipliers, nulls))
            return _Levels(w, multipliers, np.abs(multipliers), EPSILON, EPSILON)
        require(len(anchors) == unknowns_of(self.mask, certificate.size) and (np.diff(anchors) > 0).all())
        return _cancelled(self._basis(certificate, anchors, nulls), w, multipliers, self.functionals)

    def _basis(self, certificate: Certificate, anchors: Floats, nulls: tuple[float, ...]) -> Anchors | ManyAnchors:
        mask = self.mask
        sloped = any(functional.on_slope is not None for functional in self.functionals)
        if len(anchors) > _MANY and not (mask.circle or sloped):
            return ManyAnchors(anchors, nulls, mask.order)
        # The terms of a derivative, or of a very flat Nyquist or floating passband, are far larger than their sum.
        # So they get whatever more digits there are.
        precision = np.longdouble if sloped or self._is_very_flat(certificate.bound) else float
        return Anchors(anchors.astype(precision), mask.circle, nulls, mask.order)

    def _is_very_flat(self, bound: float | None) -> bool:
        if not bound:
            return False
        if self.mask.spec.nyquist:  # the passband's ripple is the stopband's V
            return bound**self.mask.order < _DEEP
        return bool(self.mask.float_groups) and bound < _DEEP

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
        total = 0.0
        fixed = self.functionals
        for members in self.mask.float_groups:
            floating = [functional for functional in self.functionals if functional.is_on(members)]
            fixed = [functional for functional in fixed if not functional.is_on(members)]
            assert members[0].float_db is not None
            gains = [math.exp(end * NEPERS_PER_DB) for end in members[0].float_db]
            total += max(_summed_limits(floating, objective, gain) for gain in gains)
        return total + _summed_limits(fixed, objective, 1.0)

    def _denominator_is_positive(self, masses: Floats, errors: Floats) -> bool:
        """The sum says that sum masses B(w) <= 0. That is false if it is a positive mix of B's values.

        The first group of the denominator holds the multipliers spent on B >= 0, and the second the points of the mix.
        """
        if len(self._denominator) != 2:
            return False
        on_positivity, of_the_mix = self._denominator
        poles = self._size[1]
        if len(set(of_the_mix.frequencies)) != poles + 1:
            return False
        w, spent = _terms([on_positivity])
        basis = Anchors(np.array(of_the_mix.frequencies), circle=False)
        mix, sizes = basis.combination(np.append(self.allowed.w, w), np.append(masses, -spent))
        _, error_sizes = basis.combination(self.allowed.w, errors)
        return bool((spent >= 0).all() and (mix > 4 * EPSILON * (sizes + error_sizes)).all())


def _summed_limits(functionals: list[Functional], objective: float | None, gain: float) -> float:
    return sum(functional.limit(objective, gain) for functional in functionals)


def _terms(groups: list[Inequalities]) -> tuple[Floats, Floats]:
    """The frequencies and the multipliers of all the groups, without those that are zero."""
    w, multipliers = np.hstack([np.empty((2, 0)), *([group.frequencies, group.multipliers] for group in groups)])
    return w[multipliers != 0], multipliers[multipliers != 0]


def _cancelled(basis: Anchors | ManyAnchors, w: Floats, multipliers: Floats, functionals: list[Functional]) -> _Levels:
    """The multipliers at the anchors are worked out anew, as those that cancel all the rest."""
    off_anchors = basis.w.take(basis.w.searchsorted(w), mode="clip") != w
    w, multipliers = w[off_anchors], multipliers[off_anchors]
    on_anchors, sizes = basis.combination(w, multipliers)
    for functional in functionals:
        part, part_sizes = basis.combination(functional.w, functional.on_value, functional.on_slope)
        on_anchors = on_anchors + part
        sizes = sizes + part_sizes
    used = sizes != 0
    w = np.append(w, basis.w[used]).astype(float)
    sizes = np.append(np.abs(multipliers), sizes[used]).astype(float) * basis.excess_rounding(w)
    multipliers = np.append(multipliers, -on_anchors[used]).astype(float)
    return _Levels(w, multipliers, sizes, basis.epsilon, basis.rounding)


def _cancels_pointwise(w: Floats, multipliers: Floats, nulls: tuple[float, ...]) -> bool:
    """With no anchors, the limits at one frequency must contradict each other, or a null there."""
    points, point_of = np.unique(w, return_inverse=True)
    cancel = np.bincount(point_of, multipliers) == 0
    from_nulls = np.abs((points[:, None] - np.array(nulls) + math.pi) % TURN - math.pi)
    return len(w) > 0 and bool((cancel | (from_nulls < ON_EDGE).any(axis=1)).all())
