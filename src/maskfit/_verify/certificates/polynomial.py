"""What a certificate about the amplitude or the power really shows for a mask, and what it assumes in showing it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._model.certificate import Certificate
from maskfit._model.mask import Mask
from maskfit._model.pieces import signed_groups
from maskfit._verify.certificates.allowed import Bounds, Premise, cap_for
from maskfit._verify.certificates.farkas import Sum
from maskfit._verify.certificates.loads import loads_of
from maskfit._verify.certificates.proven import Proven

_RESOLUTION = 0.01 * OPTIMAL_GAP  # to which a bound is sought, where the one claimed does not stand
_LOWEST_SHARE = 1e-3  # of the bound claimed: anything less is not worth looking for


def checked(
    mask: Mask, certificate: Certificate, earlier: Iterable[Proven] = (), widening: float | None = None
) -> Proven | None:
    """See `check_certificate`."""
    check = _Check(mask, certificate, Sum(mask, certificate), _known_bound(earlier, certificate))
    return check.proven(widening)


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
        return float((self.certificate.ceiling or math.inf) ** (1 / self.mask.level_power))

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
        highest = self._highest_used(by_bands)
        cap = cap_for(self.mask, premise, self.known_bound)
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
        high = claimed
        drop = _RESOLUTION
        low = claimed / (1 + drop)
        while not self._rules_out(Premise(low)):
            if low < _LOWEST_SHARE * claimed:
                return None
            high = low
            drop *= 10
            low = claimed / (1 + drop)
        while high > low * (1 + 2 * _RESOLUTION):
            middle = math.sqrt(low * high)
            if self._rules_out(Premise(middle)):
                low = middle
            else:
                high = middle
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
