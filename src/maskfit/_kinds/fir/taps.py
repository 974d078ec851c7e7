"""From a solver's polynomial to taps, with their symmetry, zero taps and nulls made exact."""

import math

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.progress import checkpoint
from maskfit._kinds.fir.half_band import interleaved
from maskfit._kinds.fir.linear import linear_taps
from maskfit._kinds.fir.minimum import minimum_taps
from maskfit._kinds.fir.mirrored import mirrors_itself, with_every_other_tap_zero
from maskfit._kinds.fir.nyquist import with_zero_lags, with_zero_taps
from maskfit._kinds.fir.posing import Plan
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask
from maskfit._model.pieces import SAME_EDGE, TURN, stated_nulls
from maskfit._numerics.solvers.solution import Solution

_SHARE_OF_BACKOFF = 0.02  # that forming the taps may use up
_ENOUGH_MARGIN = 1e-4  # a margin on the hard limits gives as much room as a backoff, up to this
_SAME_NULL = 1e-3  # the singular value under which two nulls that lie close together count as one
_NYQUIST_ROOM = 1e4  # a solution with equalities asks for far less error than its levels need


def taps_of(plan: Plan, solution: Solution, count: int) -> Taps:
    mask = plan.mask
    problem = plan.limits.problem
    margin = 0.0 if mask.minimizes else min(max(1 - solution.t, 0), _ENOUGH_MARGIN)
    room = _SHARE_OF_BACKOFF * (plan.backoff + 2 * margin) * solution.room
    checkpoint(f"{mask.describe((count,))}: forming the coefficients")
    if mask.symmetric:
        taps = linear_taps(problem, solution.polynomial, mask.antisymmetric, room)
        taps = interleaved(taps) if problem.whole else taps
        taps = np.pad(taps, (count - len(taps)) // 2)
    else:
        taps = minimum_taps(problem, solution.polynomial, "roots" if plan.by_roots else mask.spec.factorization, room)
    if problem.nyquist and np.isfinite(taps).all():
        exact = with_zero_taps if mask.symmetric else with_zero_lags
        taps = exact(taps, problem.nyquist, solution.polynomial.nodes.w, room * _NYQUIST_ROOM)
    if mask.odd_length and mirrors_itself(mask):
        taps = with_every_other_tap_zero(taps, mask.antisymmetric)
    if nulls := [_as_given(mask, w) for w in stated_nulls(mask)]:
        if not mask.circle:  # real taps have the mirror images too
            nulls = sorted({*nulls, *(-w for w in nulls if w < math.pi)})
        taps = _nulled(taps, np.array(nulls))
    return padded(mask, np.nan_to_num(taps), count)


def padded(mask: Mask, taps: Numbers, count: int) -> Taps:
    """Minimum-phase or nearly symmetric taps at the length and in the phase asked."""
    if not mask.symmetric:
        taps = np.pad(taps, (0, count - len(taps)))
        return Taps(taps[::-1].conj().copy() if mask.spec.phase == "maximum" else taps)
    taps = np.pad(taps, (count - len(taps)) // 2) if len(taps) < count else taps
    if factor := mask.spec.nyquist:
        taps[count // 2 % factor :: factor] = 0
        taps[count // 2] = 1 / factor
    return Taps((taps + taps[::-1].conj() * mask.mirror_sign) / 2)


def _as_given(mask: Mask, w: float) -> float:
    """The band's own edge. Wrapping it round the circle has moved it by a rounding, which a steep null would show."""
    edges = (edge for band in mask.bands for edge in (band.start, band.end))
    return min(edges, key=lambda edge: (round(abs(math.remainder(edge - w, TURN)) / SAME_EDGE), abs(edge - w)))


def _nulled(taps: Numbers, nulls: Floats) -> Numbers:
    """The nearest taps that vanish at the nulls, where rounding in the rest of the response has leaked."""
    # In doubles the angles of a long filter would be rounded by more than a null may be missed.
    waves = np.exp(-1j * nulls[:, None] * (np.arange(len(taps), dtype=np.longdouble) - (len(taps) - 1) / 2))
    correction = np.linalg.lstsq(waves.astype(complex), (waves @ taps).astype(complex), rcond=_SAME_NULL)[0]
    nearest: Numbers = taps - (correction if np.iscomplexobj(taps) else correction.real)
    return nearest
