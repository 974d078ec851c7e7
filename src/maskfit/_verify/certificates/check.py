"""The check of any certificate, by the verifier of the mask's kind."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from maskfit._model.certificate import Certificate
from maskfit._model.mask import Mask
from maskfit._model.transitions import with_corridors
from maskfit._verify.certificates import polynomial, slack
from maskfit._verify.certificates.inequalities import InvalidCertificate
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.verifiers import verifier_of

_MALFORMED = (InvalidCertificate, IndexError, ValueError)  # the last two come from lists whose lengths do not match


def check_certificate(
    mask: Mask, certificate: Certificate, earlier: Iterable[Proven] = (), widening: float | None = None
) -> Proven | None:
    """None if it shows nothing. A bound that it does not bear out is lowered to one that it does.

    An `earlier` bound on the objective may show that the gaps have a cap. A `widening` of the tolerances that is
    thought to be ruled out as well is checked too.
    """
    mask, certificate = _with_same_corridors(mask, certificate)
    if certificate.seam != mask.seam:
        mask = replace(mask, seam=certificate.seam)
    summed = verifier_of(mask).sum_on_taps
    try:
        with np.errstate(all="ignore"):
            if summed is None:
                return polynomial.checked(mask, certificate, earlier, widening)
            return slack.checked(summed(mask, certificate), certificate)
    except _MALFORMED:
        return None


def _with_same_corridors(mask: Mask, certificate: Certificate) -> tuple[Mask, Certificate]:
    """A proof that was made under corridors says so from then on, and brings them along when it is checked again."""
    if mask.corridors:
        return mask, replace(certificate, corridors=mask.corridors)
    return (with_corridors(mask, certificate.corridors) if certificate.corridors else mask), certificate


def check_with_highest_ceiling(mask: Mask, certificate: Certificate, least: float) -> Proven | None:
    """The same for a certificate about the taps, whose ceiling is lowered towards `least` as far as it needs."""
    summed = verifier_of(mask).sum_on_taps
    assert summed is not None
    mask, certificate = _with_same_corridors(mask, certificate)
    try:
        with np.errstate(all="ignore"):
            total = summed(mask, certificate)
            ceiling = slack.highest_ceiling(total, certificate, least, mask.top)
            return slack.checked(total, replace(certificate, ceiling=ceiling))
    except _MALFORMED:
        return None


def check_certificates(mask: Mask, certificates: Iterable[Certificate]) -> list[Proven]:
    """Those of a finished design that stand. Each may rely on the bounds before it."""
    proofs: list[Proven] = []
    for certificate in certificates:
        proof = check_certificate(mask, certificate, proofs)
        if proof is not None:
            proofs.append(proof)
    return proofs
