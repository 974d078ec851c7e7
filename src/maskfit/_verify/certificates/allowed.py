"""What a mask allows the power or the amplitude V at a certificate's frequencies."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, Floats
from maskfit._base.tolerances import LIMIT_ROUNDING, PEAK_ROUNDING
from maskfit._model.gaps import gap_cap
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.pieces import SAME_EDGE, Piece, pieces_of

ON_EDGE = 3 * SAME_EDGE  # a frequency this near a band belongs to it
_LARGEST_NEPERS = 100.0  # beyond this a limit says nothing, and its square would overflow


@dataclass(frozen=True)
class Premise:
    """The filters that a claim rules out: those with at most this objective or, with none, within the hard limits."""

    objective: float | None = None
    widening: float = 1.0  # of the hard limits' tolerances, where there is no objective


@dataclass(frozen=True)
class Bounds:
    lower: Floats
    upper: Floats

    def facing(self, multipliers: Floats) -> Floats:
        """The limit that each multiplier acts on."""
        return np.where(multipliers > 0, self.upper, self.lower)


class Allowed:
    """At sorted frequencies w, for polynomials of the given `degree`."""

    def __init__(self, mask: Mask, w: Floats, degree: float) -> None:
        self.mask, self.w, self._degree = mask, w, degree
        self.parts: list[tuple[Piece, slice]] = []
        for piece in pieces_of(mask):
            first, last = w.searchsorted([piece.start - ON_EDGE, piece.end + ON_EDGE]).tolist()
            if first < last:
                self.parts.append((piece, slice(first, last)))

    def by_bands(self, premise: Premise) -> Bounds:
        """As signed magnitudes, from the bands alone."""
        # The aliases of a root-Nyquist filter's power sum to 1, so none of them is over it.
        highest = 1.0 if self.mask.spec.nyquist and not self.mask.symmetric else np.inf
        lower, upper = np.full(len(self.w), -np.inf), np.full(len(self.w), highest)
        for piece, part in self.parts:
            for least, most in self._magnitudes(piece, self.w[part], premise):
                least = -most if least is None else np.maximum(least, -most)
                low, high = (least, most) if piece.band.sign > 0 else (-most, -least)
                lower[part], upper[part] = np.maximum(lower[part], low), np.minimum(upper[part], high)
        return Bounds(lower, upper)

    def on_polynomial(self, magnitudes: Bounds, highest: float) -> Bounds:
        """The bounds on V, with the magnitude held under `highest` everywhere."""
        lower, upper = np.maximum(magnitudes.lower, -highest), np.minimum(magnitudes.upper, highest)
        return Bounds(lower, upper) if self.mask.symmetric else Bounds(np.maximum(lower, 0) ** 2, upper**2)

    def _magnitudes(self, piece: Piece, w: Floats, premise: Premise) -> list[tuple[Any, Any]]:
        """Pairs of the least magnitude, None where the sign is open, and the most."""
        band, pairs = piece.band, []
        if band.has_limits:
            lower, upper = (None if level is None else piece.level(level, w) for level in (band.lower, band.upper))
            pairs.append(_hard(self.mask, band, lower, upper, premise))
        if band.slope_has_sign:
            pairs.append((0.0, np.inf))
        if premise.objective is None or band.goal in (None, "average_db"):
            return pairs
        if band.goal == "energy":
            return [*pairs, (None, self._implied_by_energy(piece, premise.objective))]
        least, most = np.array(band.float_db or (0.0, 0.0)) * NEPERS_PER_DB
        low = around_gain(piece, w, premise.objective, math.exp(least))
        high = around_gain(piece, w, premise.objective, math.exp(most)) if band.float_db else low
        return [*pairs, (low[0], high[1])]

    def _implied_by_energy(self, piece: Piece, energy: float) -> float:
        """A polynomial of degree n that is not negative on [a, b] is under (n + 2)^2 / (b - a) times its integral.

        That is after Lukacs. The variable is cos w or, on the circle, the cosine of the distance from the middle.
        """
        half = (piece.end - piece.start) / 2
        width = 2 * math.sin(half / 2) ** 2 if self.mask.circle else 2 * math.sin(half) * math.sin(piece.start + half)
        degree = self._degree * (2 if self.mask.symmetric else 1)
        target = piece.band.target.highest * math.sqrt(2 * half) if piece.band.target else 0.0
        return (math.sqrt(math.pi * energy / piece.band.weight.lowest) + target) / math.sqrt(width) * (degree + 2)


def around_gain(piece: Piece, w: Floats, objective: float, floating: float = 1.0) -> tuple[Any, Any]:
    """The least and most magnitude that a minimised band allows, with its gain multiplied by `floating`."""
    band = piece.band
    error = objective / piece.level(band.weight, w)
    if band.target is None:
        return None, error
    gain = piece.level(band.target, w)
    if band.goal == "ripple":
        return gain - error, gain + error
    if band.goal == "ripple_squared":
        return gain * np.sqrt(np.maximum(floating**2 - error, 0)), gain * np.sqrt(floating**2 + error)
    ratio = np.exp(np.minimum(error * NEPERS_PER_DB, _LARGEST_NEPERS))
    return gain * floating / ratio, gain * floating * ratio


def _hard(mask: Mask, band: MaskBand, lower: Any, upper: Any, premise: Premise) -> tuple[Any, Any]:
    """The limits as stated. Equal ones over a whole band mean no more than that the verifier lets the filter pass."""
    if band.exact and not band.is_point and lower is not None:
        rounding = PEAK_ROUNDING * mask.top
        lower, upper = lower * (1 - LIMIT_ROUNDING) - rounding, upper * (1 + LIMIT_ROUNDING) + rounding
    extra = (premise.widening - 1) * (upper if lower is None else lower if upper is None else (upper - lower) / 2)
    return None if lower is None else lower - extra, np.inf if upper is None else upper + extra


def cap_for(mask: Mask, premise: Premise, known_bound: float) -> float:
    """The cap that every filter of the premise obeys, given a bound on the objective that needs no cap."""
    if premise.objective is not None:
        # A filter with a very low objective may have no cap at all.
        rounding = PEAK_ROUNDING * mask.top * max(band.weight.lowest for band in mask.bands)
        in_force = gap_cap(mask, max(known_bound, LIMIT_ROUNDING * premise.objective, rounding))
        return (in_force and gap_cap(mask, premise.objective)) or math.inf
    if any(band.limits_above and band.upper is None for band in mask.bands) or not gap_cap(mask, None):
        return math.inf  # as high as the objective likes
    return max(_widened_top(mask, band, premise) for band in mask.bands)


def _widened_top(mask: Mask, band: MaskBand, premise: Premise) -> float:
    if band.upper is None:
        return 0.0
    lower = None if band.lower is None else min(band.lower.highest, band.upper.highest)
    return float(_hard(mask, band, lower, band.upper.highest, premise)[1])
