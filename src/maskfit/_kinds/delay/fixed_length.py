"""Whether a length can meet the hard limits, and its best filter."""

import logging
import math
from dataclasses import dataclass, replace

from maskfit._base.arrays import Numbers
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import BACKOFF, LEAST_BACKOFF, SOLVER_GAP
from maskfit._engine.candidate import Candidate
from maskfit._kinds.delay.limits import GAIN_LIMIT, is_convex
from maskfit._kinds.delay.rounds import Round, Rounds
from maskfit._kinds.delay.space import Space
from maskfit._model.certificate import Certificate
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask
from maskfit._verify.certificates.check import Proven, check_certificate
from maskfit._verify.claims import is_settled
from maskfit._verify.measure import measure

_log = logging.getLogger(__name__)
_CEILINGS = (1, 0.1, 0.01, 1e-3, 4e-4)  # of the gain limit: a proof that cannot bear one assumes the next
_STALLED = 2e-3  # the share by which new tangents must lower t, to be worth another round
_HOPELESS_AFTER = 12  # such rounds, at their present pace


@dataclass(frozen=True)
class Outcome:
    best: Candidate | None = None
    proofs: tuple[Proven, ...] = ()
    t: float = math.inf  # the share of the tolerances that this length needs, as far as that is known


def try_length(mask: Mask, count: int) -> Outcome:
    """It stops at the first filter that holds."""
    checkpoint(f"trying {mask.describe((count,))}")
    if (space := Space.of(mask, count)) is None:
        return Outcome()
    t, convex = math.inf, is_convex(mask)
    for each in Rounds(space, minimising=False):
        gain, t = t - each.t, each.t
        if each.holds and (found := _measured(mask, each.taps, hard_only=True)):
            return Outcome(found, (), t)
        if convex and t > 1 and (proof := _proven(mask, count, each, None)):
            return Outcome(None, (proof,), t)
        if each.settled if convex else t - _HOPELESS_AFTER * abs(gain) > 1:
            break
    _log.info("  %s need %.4g of the tolerances.", mask.describe((count,)), t)
    return Outcome(None, (), t)


def design_length(mask: Mask, count: int, known: Outcome | None = None) -> Outcome:
    """A convex objective goes first, and the hard limits are tried alone only if that fails."""
    convex = is_convex(mask)
    if known is None and not (convex and mask.minimizes) and (known := try_length(mask, count)).best is None:
        return known
    start, best = known.best.filter.values if known and known.best and not convex else None, Outcome()
    checkpoint(f"designing {mask.describe((count,))}")
    for backoff in (BACKOFF, 30 * LEAST_BACKOFF) if convex and mask.minimizes else (BACKOFF,):
        if (found := _solved(mask, count, start, backoff)).best is None:
            break
        if best.best is None or found.best.objective < best.best.objective:
            best = replace(found, proofs=(*best.proofs, *found.proofs))
        if is_settled(mask, found.best.filter, found.best.figures, best.proofs):
            break
    if best.best is not None:
        return best
    known = known or try_length(mask, count)
    return known if known.best is None or known.best.figures.holds else Outcome(t=known.t)


def _solved(mask: Mask, count: int, start: Numbers | None, backoff: float) -> Outcome:
    if (space := Space.of(mask, count)) is None:
        return Outcome()
    convex, holding, last = is_convex(mask), [], None
    for each in Rounds(space, mask.minimizes, start, backoff):
        stalled = convex or (last is not None and abs(last.t - each.t) < _STALLED * each.t)
        holding += [last := each] * each.holds
        if each.holds and each.settled and stalled:
            break
    found = next(filter(None, (_measured(mask, each.taps) for each in holding[:-4:-1])), None)
    proof = _proven(mask, count, last, last.t) if last and convex and mask.minimizes else None
    return Outcome(found, tuple(filter(None, [proof])))


def _measured(mask: Mask, taps: Numbers, hard_only: bool = False) -> Candidate | None:
    """A cap that follows the objective is no hard limit yet."""
    figures = measure(mask, filter := Taps(taps.astype(complex) if mask.circle else taps.real))
    holds = all(check.holds or (hard_only and mask.minimizes and check.kind == "gaps") for check in figures.checks)
    return Candidate(filter, figures, "cone", doubt=None if is_convex(mask) else _not_convex(mask)) if holds else None


def _not_convex(mask: Mask) -> str:
    limit = "group delay" if any(band.max_delay_error for band in mask.bands) else "magnitude from below"
    return (
        f"with free phase a limit on the {limit} is not convex, so a {'better' if mask.sized else 'shorter'} filter "
        "may exist; a limit on the complex error (max_error) comes with a proof"
    )


def _proven(mask: Mask, count: int, last: Round, objective: float | None) -> Proven | None:
    """Under the highest gain limit that costs it next to nothing."""
    claim, proofs = "infeasible" if objective is None else "objective", []
    for share in _CEILINGS:
        claimed = objective and objective * (1 + BACKOFF)
        certificate = Certificate(claim, (count,), claimed, last.inequalities, ceiling=share * GAIN_LIMIT * mask.top)
        if proof := check_certificate(mask, certificate):
            if not proof.gain_limit or proof.bound >= (objective or 0) * (1 - SOLVER_GAP / 2):
                return proof
            proofs.append(proof)
    best = max((proof.bound for proof in proofs), default=0.0)
    return next((proof for proof in proofs if proof.bound >= best * (1 - SOLVER_GAP / 2)), None)
