"""What a certificate really shows for a mask, and what it assumes in showing it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._model.certificate import Certificate
from maskfit._model.mask import Mask
from maskfit._model.pieces import signed_groups
from maskfit._verify.certificates import cones
from maskfit._verify.certificates.allowed import Bounds, Premise, cap_for
from maskfit._verify.certificates.farkas import Sum
from maskfit._verify.certificates.inequalities import InvalidCertificate
from maskfit._verify.certificates.loads import Load, loads_of

_RESOLUTION = 0.01 * OPTIMAL_GAP  # to which a bound is sought, where the one claimed does not stand
_LOWEST_SHARE = 1e-3  # of the bound claimed: anything less is not worth looking for


@dataclass(frozen=True)
class Proven:
    """A certificate that has been checked. Only `check_certificate` makes one."""

    certificate: Certificate  # with the bound that stands
    limits: tuple[str, ...]  # the hard limits that it rests on
    cap: float | None  # on the gaps, if it rests on that
    gain_limit: float | None  # on the magnitude, if it rests on that
    signed: tuple[int, ...]  # the bands whose signs it takes as given
    widening: float | None  # for impossibility: the tolerances would have to be at least this many times as wide
    loads: Callable[[], Iterator[Load]] = field(compare=False, repr=False)

    @property
    def bound(self) -> float:
        """Infinite where the hard limits cannot be met at all."""
        return math.inf if self.certificate.bound is None else self.certificate.bound


def check_certificate(
    mask: Mask, certificate: Certificate, earlier: Iterable[Proven] = (), widening: float | None = None
) -> Proven | None:
    """None if it shows nothing. A bound that it does not bear out is lowered to one that it does.

    An `earlier` bound on the objective may show that the gaps have a cap. A `widening` of the tolerances that is
    thought to be ruled out as well is checked too.
    """
    mask = mask if certificate.seam == mask.seam else replace(mask, seam=certificate.seam)
    try:
        with np.errstate(all="ignore"):
            if mask.taps_are_unknowns:
                return _of_cones(mask, certificate)
            return _Check(mask, certificate, Sum(mask, certificate), _known_bound(earlier, certificate)).proven(
                widening
            )
    except (InvalidCertificate, IndexError, ValueError):  # the last two come from lists whose lengths do not match
        return None


def _of_cones(mask: Mask, certificate: Certificate) -> Proven | None:
    if (own := cones.checked(mask, certificate)) is None:
        return None
    return Proven(own.certificate, own.limits, own.cap, own.gain_limit, own.signed, None, partial(iter, own.loads))


def check_certificates(mask: Mask, certificates: Iterable[Certificate]) -> list[Proven]:
    """Those of a finished design that stand. Each may rely on the bounds before it."""
    proofs: list[Proven] = []
    for certificate in certificates:
        proofs += filter(None, [check_certificate(mask, certificate, proofs)])
    return proofs


def _known_bound(proofs: Iterable[Proven], later: Certificate) -> float:
    """The best bound that is already shown, with no gain limit, for the case that a later certificate speaks of."""
    same = (p for p in proofs if (p.certificate.size, p.certificate.seam) == (later.size, later.seam))
    return max((proof.bound for proof in same if proof.bound < math.inf and not proof.gain_limit), default=0.0)


@dataclass(frozen=True)
class _Check:
    mask: Mask
    certificate: Certificate
    sum: Sum
    known_bound: float

    @property
    def gain_limit(self) -> float:
        return float((self.certificate.ceiling or math.inf) ** (1 / self.mask.order))

    def proven(self, widening: float | None) -> Proven | None:
        claimed = self.certificate.bound if self.certificate.claim == "objective" else None
        premise = Premise(claimed)
        by_bands = self.sum.allowed.by_bands(premise)
        if not self._rules_out(premise, by_bands):
            if claimed is None or (lower := self._best_under(claimed)) is None:
                return None
            premise = Premise(lower)
            by_bands = self.sum.allowed.by_bands(premise)
        if widening is not None and not (claimed is None and self._rules_out(Premise(widening=widening))):
            widening = None
        highest, cap = self._highest_used(by_bands), cap_for(self.mask, premise, self.known_bound)
        assumed = self.gain_limit < min(highest, cap)
        certificate = replace(
            self.certificate, bound=premise.objective, ceiling=self.certificate.ceiling if assumed else None
        )
        used_cap = cap if cap < highest and not assumed else None
        loads = partial(loads_of, self.sum, by_bands, cap, premise.objective)
        gain_limit = self.gain_limit if assumed else None
        return Proven(certificate, self._limits(), used_cap, gain_limit, self._signed(), widening, loads)

    def _rules_out(self, premise: Premise, by_bands: Bounds | None = None) -> bool:
        allowed = self.sum.allowed
        highest = min(cap_for(self.mask, premise, self.known_bound), self.gain_limit)
        bounds = allowed.on_polynomial(by_bands or allowed.by_bands(premise), highest)
        return self.sum.contradicts(bounds, premise.objective)

    def _best_under(self, claimed: float) -> float | None:
        """Step down ever further until a bound stands, then bisect."""
        high, drop = claimed, _RESOLUTION
        while not self._rules_out(Premise(low := claimed / (1 + drop))):
            if low < _LOWEST_SHARE * claimed:
                return None
            high, drop = low, 10 * drop
        while high > low * (1 + 2 * _RESOLUTION):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if self._rules_out(Premise(middle)) else (low, middle)
        return low

    def _highest_used(self, by_bands: Bounds) -> float:
        """The greatest magnitude that the bands allow on the side that a multiplier acts on."""
        facing = by_bands.facing(self.sum.multipliers)
        if self.certificate.ceiling:  # a multiplier that is rounding alone may have needed it on either side
            facing = np.maximum(by_bands.upper, -by_bands.lower if self.mask.symmetric else 0)
        return float((np.abs(facing) if self.mask.symmetric else facing).max(initial=0))

    def _limits(self) -> tuple[str, ...]:
        names = [piece.band.name for piece, _ in self.sum.allowed.parts if piece.band.has_limits]
        names += [each.name for each in self.sum.functionals]
        return tuple(filter(None, dict.fromkeys(names)))

    def _signed(self) -> tuple[int, ...]:
        """One run of passbands may be given either sign, so only a second one makes signs an assumption."""
        if not self.mask.symmetric:
            return ()
        used = {piece.band for piece, _ in self.sum.allowed.parts}
        used |= {each.piece.band for each in self.sum.functionals if each.piece}
        groups = [bands for group in signed_groups(self.mask) if (bands := {piece.band for piece in group} & used)]
        bands = {band for group in groups for band in group}
        unforced = any(band.slope_has_sign and not band.passes for band in bands) and not any(b.passes for b in bands)
        mixed = len({band.sign for band in bands}) > 1
        return tuple(sorted(band.number for band in bands)) if len(groups) > 1 or unforced or mixed else ()
