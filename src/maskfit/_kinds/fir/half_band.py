"""A half-band filter as a plain one of half the length, which the exchange designs.

Its amplitude is V(w) = (1 + G(2w)) / 2, where G is that of an even length in linear phase. Since V(w) + V(pi - w) = 1,
the limits at w and at pi - w both become limits on G(2w).
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._engine.translate import aim_of, caps_of
from maskfit._model.gaps import gaps_of
from maskfit._model.mask import Mask
from maskfit._model.pieces import SAME_EDGE, stated_nulls
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Levels, Problem, Strip
from maskfit._numerics.solvers.solution import Proof, Terms

_ASSUMED_GAIN = 4.0  # times the top of the mask: what a proof takes for granted where nothing limits the gain


def folds(mask: Mask) -> bool:
    """Whether the mask is a half-band filter's, with limits on the level only and a cap that folds onto itself."""
    spec = mask.spec
    plain = spec.nyquist == 2 and mask.symmetric and not (mask.circle or mask.max_norm or spec.method == "sdp")
    if not plain or stated_nulls(mask):
        return False
    if mask.has_slopes or any(band.goal not in (None, "peak", "ripple") for band in mask.bands):
        return False
    if any(band.exact or band.sign < 0 for band in mask.bands):
        return False
    capped = np.ravel(gaps_of(mask) if caps_of(mask, aim_of(mask)) else [])
    return bool((np.abs(capped + capped[::-1] - math.pi) < SAME_EDGE).all())


def folded(problem: Problem) -> Problem:
    edges = [0.0, math.pi]

    def snapped(angle: float) -> float:
        """An edge that was met before, if one lies within rounding."""
        for edge in edges:
            if abs(edge - angle) < 2 * SAME_EDGE:
                return edge
        edges.append(angle)
        return angle

    parts = [part for strip in problem.strips for part in _folded(strip)]
    strips = tuple(replace(part, start=snapped(part.start), end=snapped(part.end)) for part in parts)
    caps = tuple(replace(cap, levels=_doubled(cap.constant_levels)) for cap in problem.caps)
    return replace(
        problem, size=problem.size // 2, strips=strips, caps=caps, nulls=(math.pi,), nyquist=None, whole=problem
    )


def _doubled(levels: Levels) -> Levels:
    """The limits on 2 V - 1."""
    low, high, low_rate, high_rate = levels
    if isinstance(low, float) and low == -math.inf:  # an upper limit on the magnitude holds on both sides of zero
        low, low_rate = -high, high_rate
    return 2 * low - 1, 2 * high - 1, 2 * low_rate, 2 * high_rate


def _folded(strip: Strip) -> Iterator[Strip]:
    """The parts below and above half of Nyquist. A strip's levels are magnitudes, so their sign is kept apart."""
    low, high, _, _ = _signed(strip, np.array([(strip.start + strip.end) / 2]), 1)
    sign = 1 if np.all(low + high > 0) else -1
    for side, (first, last) in ((1, (strip.start, strip.end)), (-1, (math.pi - strip.end, math.pi - strip.start))):
        if first <= math.pi / 2:

            def levels(angle: Floats, side: int = side) -> Levels:
                return _signed(strip, angle / 2 if side > 0 else math.pi - angle / 2, sign)

            knots = np.sort(2 * (strip.knots if side > 0 else math.pi - strip.knots))
            own = levels if callable(strip.levels) else levels(np.zeros(1))
            end = min(2 * last, math.pi)
            yield replace(strip, start=2 * first, end=end, levels=own, sign=side * sign, knots=knots[knots < math.pi])


def _signed(strip: Strip, w: Floats, sign: int) -> Levels:
    """The limits on sign (2 V - 1)."""
    low, high, low_rate, high_rate = _doubled(strip.levels_at(w))
    return (low, high, low_rate, high_rate) if sign > 0 else (-high, -low, high_rate, low_rate)


def interleaved(taps: Numbers) -> Numbers:
    """The half-band filter of G's taps."""
    whole = np.zeros(2 * len(taps) - 1)
    whole[::2] = taps / 2
    whole[len(taps) - 1] = 0.5
    return whole


def unfolded(proof: Proof, whole: Problem) -> Proof:
    """G(2w) is 2 V(w) or -2 V(pi - w), less or plus the sum of the two, which the Nyquist condition fixes."""
    if not proof.terms:
        return proof
    w = proof.terms[0].w / 2
    multipliers = proof.terms[0].multiplier
    limits = Limits(whole)
    t = proof.bound if proof.bound < math.inf else 1.0
    # A point that rounding has moved just outside its band's edge is put back on it.
    here = _on_edges(w, limits.breaks)
    there = _on_edges(math.pi - w, limits.breaks)
    low, high = limits.at(here).limits(t, stated=True)
    far_low, far_high = limits.at(there).limits(t, stated=True)
    # Each inequality comes from whichever of the two frequencies has the tighter limit.
    own = np.where(multipliers > 0, high <= 1 - far_low, low >= 1 - far_high)
    side = np.where(own, 1.0, -1.0)
    terms = (
        Terms("level", np.where(own, here, there), 2 * side * multipliers),
        Terms("nyquist", np.where(own, here, there), -side * multipliers),
    )
    anchors = (np.arange(whole.size) + 0.5) * math.pi / whole.size
    return Proof(proof.bound, terms, anchors, min(proof.gain_limit, _ASSUMED_GAIN * whole.top))


def _on_edges(w: Floats, edges: Floats) -> Floats:
    nearest = edges[np.abs(w[:, None] - edges).argmin(axis=1)]
    return np.where(np.abs(w - nearest) < 2 * SAME_EDGE, nearest, w)
