"""Puts checked certificates together: a claim about a size needs one for every case that the size has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from maskfit._base.arrays import decibels
from maskfit._base.prose import listed, plural
from maskfit._model.certificate import Certificate
from maskfit._model.mask import Mask
from maskfit._model.pieces import seams_of, signed_groups
from maskfit._model.sizes import contains, unknowns_of
from maskfit._model.transitions import stretch_of
from maskfit._spec.sizes import Size
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.contradictions import forced_zero

_NAMED_LIMITS = 6  # at most, in one message


@dataclass(frozen=True)
class Cases:
    """The proofs that one claim rests on."""

    mask: Mask
    proofs: tuple[Proven, ...] = ()

    @property
    def bound(self) -> float:
        return min((proof.bound for proof in self.proofs), default=math.inf)

    @property
    def certificates(self) -> tuple[Certificate, ...]:
        return tuple(proof.certificate for proof in self.proofs)

    @property
    def gain_limit(self) -> float | None:
        return min((proof.gain_limit for proof in self.proofs if proof.gain_limit), default=None)

    @property
    def bands(self) -> list[int]:
        """The indices of those whose limits the proofs rest on."""
        names = {name for proof in self.proofs for name in proof.limits}
        return [index for index, band in enumerate(self.mask.stated_bands) if band.name in names]

    @property
    def limits(self) -> str:
        """The hard limits that the proofs rest on, in words."""
        names = list(dict.fromkeys(name for proof in self.proofs for name in proof.limits))
        if len(names) > _NAMED_LIMITS:
            names = [*names[: _NAMED_LIMITS - 1], f"{len(names) - _NAMED_LIMITS + 1} more"]
        if len(names) > 1:
            return f"{listed(names)} together"
        return names[0] if names else "the mask"

    @property
    def assumptions(self) -> str:
        """Whatever the proofs take as given beyond the bands' own limits, as words to follow the claim."""
        given = [self._signs()]
        corridors = dict.fromkeys(corridor for each in self.certificates for corridor in each.corridors)
        if corridors:
            stretches = listed(stretch_of(corridor, self.mask.axis) for corridor in corridors)
            given.append(f"with the gain led through a smooth corridor {stretches}")
        if cap := min((proof.cap for proof in self.proofs if proof.cap), default=None):
            given.append(f"with the gaps held under their cap of {decibels(cap):+.3g} dB")
        if self.gain_limit:
            level = float(decibels(self.gain_limit))
            shown = math.floor(level) if self.gain_limit > 1.5 * self.mask.top else level  # near the top, digits matter
            given.append(f"without a gain of over {shown:+.4g} dB elsewhere")
        return "".join(f", {words}" for words in given if words)

    @property
    def rests_on_the_cap(self) -> bool:
        return bool(self.mask.gain_limit) or any(proof.cap for proof in self.proofs)

    @property
    def rests_on_signs(self) -> bool:
        return bool(self._signs())

    def _signs(self) -> str:
        if not any(proof.signed for proof in self.proofs):
            return ""

        def tries_each_gap(proof: Proven) -> bool:
            return len(seams_of(self.mask, proof.certificate.size[0])) > 1

        assuming = [proof for proof in self.proofs if proof.signed]
        if len(signed_groups(self.mask)) == 2:  # a change of sign in either gap is then all that there is to choose
            assuming = [proof for proof in assuming if not tries_each_gap(proof)]
        if not assuming:
            return ""
        if all(map(tries_each_gap, assuming)):
            return "with an amplitude that changes sign in only one gap between the passbands"
        stated = len(self.mask.stated_bands)  # a band after these has the sign of the one that it touches
        numbers = sorted({number for proof in assuming for number in proof.signed if number <= stated})
        by_sign = {word: [n for n in numbers if self.mask.bands[n - 1].sign == sign] for word, sign in _SIGNS.items()}
        parts = [f"{word} in {plural('band', len(own))} {listed(own)}" for word, own in by_sign.items() if own]
        return f"with the amplitude's sign {' and '.join(parts)}"


_SIGNS = {"positive": 1, "negative": -1}


def cases_for(mask: Mask, size: Size, proofs: Sequence[Proven]) -> Cases | None:
    """The strongest proof for each way in which the amplitude may change sign; None if one has no proof."""
    fitting = [proof for proof in proofs if contains(mask, proof.certificate.size, size)]
    chosen = []
    for seam in seams_of(mask, size[0]):
        own = [proof for proof in fitting if proof.certificate.seam == seam]
        if not own:
            return None
        chosen.append(max(own, key=lambda proof: (proof.bound, not proof.gain_limit, -proof.certificate.size[0])))
    return Cases(mask, tuple(chosen))


def ruling_out(mask: Mask, sizes: Sequence[Size], proofs: Sequence[Proven]) -> Cases | None:
    """The proofs that none of these sizes meets the hard limits; None if one of them might."""
    found = Cases(mask)
    for size in sizes:
        if not is_void(mask, size):
            cases = cases_for(mask, size, proofs)
            if cases is None or cases.bound < math.inf:
                return None
            found = replace(found, proofs=(*found.proofs, *cases.proofs))
    return found


def is_void(mask: Mask, size: Size) -> bool:
    """Whether the size needs no proof: its nulls leave only silence, or its symmetry breaks a hard limit."""
    no_centre = mask.needs_centre_tap and size[0] % 2 == 0
    return no_centre or not unknowns_of(mask, size) or forced_zero(mask, size[0], hard_only=True) is not None
