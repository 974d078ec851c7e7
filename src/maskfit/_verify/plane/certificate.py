"""Checks a certificate in the plane, and gives the status. Nothing here trusts the solver, or its use of symmetry.

A certificate is a multiplier m at each of some points. For any zero-phase taps h, the sum of m A over the points is
r.h, where r is what rounding leaves. A gain limit G over the plane also limits the norm of h, so the sum is at least
-|r| G. If even the limits that are kindest to the sum keep it under that, no filter obeys them.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, decibels
from maskfit._base.prose import listed
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._model.certificate import Certificate, InfeasibleError
from maskfit._model.figures import Figures
from maskfit._model.filters.plane import offsets
from maskfit._model.gaps import gap_cap, with_cap_held
from maskfit._model.mask import Mask
from maskfit._model.regions import contains, grid_over, rings_of
from maskfit._model.verdict import Verdict
from maskfit._spec.kinds import MAX_PLANE_SIDE
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.floor import floor_note, floor_of

_BISECTIONS = 40
_FAR_BELOW = 1.5  # an assumed gain limit that is this many times the filter's peak does not hold it back


def in_words(size: Sequence[int]) -> str:
    return f"{size[0]} by {size[1]} taps"


def cap_under(mask: Mask, objective: float | None) -> float | None:
    """For filters within that objective or, given None, of any objective."""
    return None if objective is None and with_cap_held(mask) else gap_cap(mask, objective)


def checked(mask: Mask, certificate: Certificate) -> Certificate | None:
    """With the bound that stands, which is at most the one claimed; None if it shows nothing."""
    (group,) = certificate.inequalities
    points, multipliers = np.array(group.frequencies).reshape(-1, 2) @ [1, 1j], np.array(group.multipliers)
    parts = zip((points.real, points.imag), certificate.size, strict=True)
    rows, columns = (np.exp(1j * np.outer(w, offsets(count))) for w, count in parts)
    residual = float(np.linalg.norm(((rows.T * multipliers) @ columns).real))
    residual += 4 * EPSILON * float(np.linalg.norm(multipliers)) * max(certificate.size) ** 2  # its own rounding
    inside = [contains(ring, points) for ring in rings_of(mask)]

    def rules_out(objective: float | None) -> bool:
        gain = min(cap_under(mask, objective) or math.inf, certificate.ceiling or math.inf)
        lower, upper = _allowed(mask, inside, objective, gain)
        return gain < math.inf and multipliers @ np.where(multipliers > 0, upper, lower) + residual * gain < 0

    if certificate.bound is None:
        return certificate if rules_out(None) else None
    low, high = 0.0, certificate.bound
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if rules_out(middle) else (low, middle)
    return replace(certificate, bound=low) if low else None


def _allowed(mask: Mask, inside: list[np.ndarray], objective: float | None, gain: float) -> tuple[Floats, Floats]:
    """The amplitude's limits at each point."""
    lower, upper = np.full(len(inside[0]), -gain), np.full(len(inside[0]), gain)
    for band, own in zip(mask.bands, inside, strict=True):
        least, most = band.lower.highest if band.lower else 0.0, band.upper.highest if band.upper else gain
        if band.goal and objective is not None:
            target, error = band.gain.highest if band.gain else 0.0, objective / band.weight.highest
            least, most = max(least, target - error), min(most, target + error)
        low, high = sorted((band.sign * least, band.sign * most)) if least > 0 else (-most, most)
        lower[own], upper[own] = np.maximum(lower[own], low), np.minimum(upper[own], high)
    return lower, upper


def assumptions(mask: Mask, certificate: Certificate) -> str:
    """One passband may have either sign. One that reaches only the corners may fall into pieces."""
    passing = [band for band in mask.bands if band.passes]
    signed = passing[1:] or any(band.start > math.pi for band in passing)
    parts = [f"the signs of band{'s' * bool(passing[1:])} {listed([str(b.number) for b in passing])} as given"] * bool(
        signed
    )
    parts += [f"a gain under {decibels(certificate.ceiling or 1):.3g} dB everywhere"] * bool(certificate.ceiling)
    return f", with {' and '.join(parts)}" if parts else ""


def verdict_on(mask: Mask, size: tuple[int, ...], figures: Figures, given: Sequence[Certificate]) -> Verdict:
    if not figures.holds or (mask.sized and figures.objective is None):
        return verdict_on_figures(figures)
    proofs = [proof for each in given if (proof := checked(mask, each))]
    verdict, doubts = Verdict("optimal", certificates=tuple(proofs)), []
    if (objective := figures.objective) is not None:
        proof = next((each for each in proofs if each.bound and each.size == size), None)
        said = [f"No filter of {in_words(size)} does better than the bound{assumptions(mask, proof)}."] if proof else []
        verdict = replace(verdict, bound=min(proof.bound or 0.0, objective) if proof else 0.0, notes=tuple(said))
        if objective > (bound := verdict.bound or 0.0) * (1 + OPTIMAL_GAP) or not bound:
            if note := floor_note(objective, bound, floor_of(mask, recursive=False)):
                verdict = replace(verdict, status="floor", notes=(*said, note))
            else:
                doubts.append(
                    f"the objective is {objective / bound - 1:.2%} above the bound" if bound else "no bound was found"
                )
    if not mask.sized and size[0] > 1:
        smaller = (size[0] - 2,) * 2
        if proof := next((each for each in proofs if each.bound is None and each.size >= smaller), None):
            verdict = replace(
                verdict, notes=(*verdict.notes, f"No smaller square can serve{assumptions(mask, proof)}.")
            )
        else:
            doubts.append(f"a filter of {in_words(smaller)} was not ruled out")
    if any((proof.ceiling or math.inf) < _FAR_BELOW * figures.peak_gain for proof in proofs):
        doubts.append("a higher gain in the gaps might do better, so give them an upper limit")
    if doubts:
        return replace(
            verdict, status="feasible", notes=(*verdict.notes, f"Optimality was not shown: {listed(doubts)}.")
        )
    return verdict


def refuse_collisions(mask: Mask) -> None:
    regions, samples = list(zip(mask.bands, rings_of(mask), strict=True)), (MAX_PLANE_SIDE, MAX_PLANE_SIDE)
    for (low, one), (high, other) in itertools.permutations(regions, 2):
        if low.lower and high.upper and low.lower.highest > high.upper.highest:
            points = np.concatenate([grid_over(each, samples, 2) for each in (one, other)])
            for point in points[contains(one, points) & contains(other, points)][:1]:
                where = ", ".join(mask.axis.name(mask.axis.from_radians(w + 0.0), 4) for w in (point.real, point.imag))
                raise InfeasibleError(
                    f"{low.name} needs more gain at ({where}) than {high.name} allows there; leave a gap between them"
                    + ", as a fan does by starting its ranges above 0" * bool(one.sector or other.sector)
                )


def impossible(
    mask: Mask, size: tuple[int, ...], proof: Certificate, remedy: str, needed: int | None
) -> InfeasibleError:
    """For a certificate that has been `checked`."""
    claim = f"no filter of {in_words(size)} can meet the limits{assumptions(mask, proof)}"
    return InfeasibleError(f"{claim}; {remedy}", proof, needed)
