"""From a solver's proof to the certificate that users keep, and to words."""

import math

import numpy as np

from maskfit._results.certificate import Certificate, Inequalities
from maskfit._solvers.solution import Proof
from maskfit._spec.spec import Spec

_NAMES = {"norm": "max_norm", "nyquist": "the Nyquist condition"}


def certificate(proof: Proof, size: tuple[int, ...], nulls: tuple[float, ...], bound: float | None) -> Certificate:
    """Of a `bound` on the objective or, with none, of impossibility."""
    groups = tuple(
        Inequalities(
            terms.kind,
            tuple(terms.w.tolist()),
            tuple(terms.multiplier.tolist()),
            () if terms.band is None or (terms.band < 0).any() else tuple((terms.band + 1).tolist()),
            () if terms.tangent is None else tuple(terms.tangent.tolist()),
        )
        for terms in proof.terms
    )
    claim = "infeasible" if bound is None else "objective"
    return Certificate(
        claim,
        size,
        bound,
        groups,
        tuple(proof.anchors.tolist()),
        nulls,
        proof.gain_limit if proof.gain_limit < math.inf else None,
    )


def proviso(spec: Spec, proof: Proof) -> str:
    """What the proof assumes beyond the spec."""
    if proof.gain_limit == math.inf:
        return ""
    decibels = math.floor((20 if spec._symmetric else 10) * math.log10(proof.gain_limit))
    return f" without a gain of over {decibels:+} dB elsewhere"


def colliding(spec: Spec, proof: Proof) -> str:
    """The limits that the proof rests on."""
    names = []
    levels = np.concatenate([np.empty(0), *(terms.w for terms in proof.terms if terms.kind == "level")])
    for number, band in enumerate(spec.bands, 1):
        start, end = (float(spec._to_radians(edge)) for edge in band.range)
        touched = ((levels - start + 1e-9) % (2 * math.pi) <= end - start + 2e-9).any()
        limited = touched and (band._has("lower") or band._has("upper"))
        sloped = any("slope" in t.kind and t.band is not None and number - 1 in t.band for t in proof.terms)
        if limited or sloped:
            names.append(f"band {number}" + ("'s slope" if sloped and not limited else ""))
    names += [_NAMES[terms.kind] for terms in proof.terms if terms.kind in _NAMES]
    if len(names) > 6:
        names = [*names[:5], f"{len(names) - 5} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), "".join(names[-1:])))) or "the mask"
