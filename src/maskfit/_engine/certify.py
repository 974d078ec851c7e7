"""From a solver's proof to a certificate, which counts only once the verifier has checked it."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from maskfit._engine.translate import Aim
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.mask import Mask
from maskfit._model.sizes import nulls_of
from maskfit._numerics.solvers.problem import USABLE_GAIN
from maskfit._numerics.solvers.solution import Proof, Terms
from maskfit._spec.sizes import Size
from maskfit._verify.certificates.check import check_certificate
from maskfit._verify.certificates.proven import Proven

_log = logging.getLogger(__name__)
_UNDER = 1 - 1e-6  # a widening is checked this far under the solver's figure, which includes no allowance for rounding


def certify(mask: Mask, size: Size, proof: Proof, aim: Aim, earlier: Sequence[Proven] = ()) -> list[Proven]:
    """The checked certificate, if the proof shows a bound on the objective or that the hard limits cannot be met."""
    impossible = proof.bound == math.inf or (aim == "margin" and proof.bound >= 1)
    if not proof.terms or not (impossible or (aim == "objective" and proof.bound > 0)):
        return []
    held = mask.gain_limit**mask.level_power if mask.gain_limit and aim == "margin" else math.inf
    ceiling = min(proof.gain_limit, held)
    certificate = Certificate(
        claim="infeasible" if impossible else "objective",
        size=size,
        bound=None if impossible else mask.objective_at(proof.bound),
        inequalities=tuple(map(_inequalities, proof.terms)),
        anchors=tuple(proof.anchors.tolist()),
        nulls=nulls_of(mask, size),
        ceiling=ceiling if ceiling < math.inf else None,
        seam=mask.seam,
    )
    widening = proof.bound * _UNDER if aim == "margin" and 1 < proof.bound * _UNDER < math.inf else None
    proven = check_certificate(mask, certificate, earlier, widening)
    usable = (USABLE_GAIN * mask.top) ** mask.level_power
    if proven is None and impossible and ceiling > usable:  # rounding in the multipliers grows with the gain allowed
        proven = check_certificate(mask, replace(certificate, ceiling=usable), earlier, widening)
    if proven is None or proven.bound < (certificate.bound or 0):
        shown = "nothing" if proven is None else f"only {proven.bound:.7g}"
        _log.info("%s: the proof of t > %.7g shows %s when it is checked.", mask.describe(size), proof.bound, shown)
    return [] if proven is None else [proven]


def _inequalities(terms: Terms) -> Inequalities:
    bands = () if terms.band is None or not terms.band.all() else tuple(terms.band.tolist())
    tangents = () if terms.tangent is None else tuple(terms.tangent.tolist())
    return Inequalities(terms.kind, tuple(terms.w.tolist()), tuple(terms.multiplier.tolist()), bands, tangents)
