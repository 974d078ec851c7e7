"""What a mask allows the power or the amplitude V at a certificate's frequencies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, Floats
from maskfit._base.tolerances import LIMIT_ROUNDING, PEAK_ROUNDING
from maskfit._model.gaps import gap_cap
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.pieces import SAME_EDGE, Piece, pieces_of

ON_EDGE = 3 * SAME_EDGE  # a frequency this near a band belongs to it
LARGEST_NEPERS = 100.0  # beyond this a limit says nothing, and its square would overflow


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


class Magnitudes(NamedTuple):
    """Each is a number, or an array over some frequencies."""

    least: Any  # None where the amplitude may take either sign
    most: Any


class Allowed:
    """At sorted frequencies w, for polynomials of the given `degree`."""

    def __init__(self, mask: Mask, w: Floats, degree: float) -> None:
        self.mask = mask
        self.w = w
        self._degree = degree
        self.parts: list[tuple[Piece, slice]] = []  # each with its frequencies, if it has any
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
        if self.mask.symmetric:
            return Bounds(lower, upper)
        return Bounds(np.maximum(lower, 0) ** self.mask.level_power, upper**self.mask.level_power)

    def _magnitudes(self, piece: Piece, w: Floats, premise: Premise) -> Iterator[Magnitudes]:
        """What each of the band's limits, and its goal, allow by themselves."""
        band = piece.band
        if band.has_limits:
            lower = None if band.lower is None else piece.level(band.lower, w)
            upper = None if band.upper is None else piece.level(band.upper, w)
            yield _hard(self.mask, band, lower, upper, premise)
        if band.slope_has_sign:
            yield Magnitudes(0.0, np.inf)
        if premise.objective is None or band.goal in (None, "average_db"):
            return
        if band.goal == "energy":
            yield Magnitudes(None, self._implied_by_energy(piece, premise.objective))
        elif band.float_db is None:
            yield around_gain(piece, w, premise.objective)
        else:
            least_db, most_db = band.float_db
            lowest = around_gain(piece, w, premise.objective, math.exp(least_db * NEPERS_PER_DB))
            highest = around_gain(piece, w, premise.objective, math.exp(most_db * NEPERS_PER_DB))
            yield Magnitudes(lowest.least, highest.most)

    def _implied_by_energy(self, piece: Piece, energy: float) -> float:
        """A polynomial of degree n that is not negative on [a, b] is under (n + 2)^2 / (b - a) times its integral.

        That is after Lukacs. The variable is cos w or, on the circle, the cosine of the distance from the middle.
        """
        half = (piece.end - piece.start) / 2
        width = 2 * math.sin(half / 2) ** 2 if self.mask.circle else 2 * math.sin(half) * math.sin(piece.start + half)
        degree = 2 * self._degree if self.mask.symmetric else self._degree  # of |H|^2
        target = piece.band.target.highest * math.sqrt(2 * half) if piece.band.target else 0.0
        return (math.sqrt(math.pi * energy / piece.band.weight.lowest) + target) / math.sqrt(width) * (degree + 2)


def around_gain(piece: Piece, w: Floats, objective: float, floating: float = 1.0) -> Magnitudes:
    """What a minimised band allows, with its gain multiplied by `floating`."""
    band = piece.band
    error = objective / piece.level(band.weight, w)
    if band.target is None:
        return Magnitudes(None, error)
    gain = piece.level(band.target, w)
    if band.goal == "ripple":
        return Magnitudes(gain - error, gain + error)
    if band.goal == "ripple_squared":
        return Magnitudes(gain * np.sqrt(np.maximum(floating**2 - error, 0)), gain * np.sqrt(floating**2 + error))
    ratio = np.exp(np.minimum(error * NEPERS_PER_DB, LARGEST_NEPERS))
    return Magnitudes(gain * floating / ratio, gain * floating * ratio)


def _hard(mask: Mask, band: MaskBand, lower: Any, upper: Any, premise: Premise) -> Magnitudes:
    """The stated limits, of which one may be None, with their tolerance widened as the premise says."""
    widening = premise.widening - 1
    if lower is None:
        return Magnitudes(None, upper + widening * upper)
    if upper is None:
        return Magnitudes(lower - widening * lower, np.inf)
    if band.exact and not band.is_point:  # that means no more than that the verifier lets the filter pass
        rounding = PEAK_ROUNDING * mask.top
        lower, upper = lower * (1 - LIMIT_ROUNDING) - rounding, upper * (1 + LIMIT_ROUNDING) + rounding
    extra = widening * ((upper - lower) / 2)
    return Magnitudes(lower - extra, upper + extra)


def cap_for(mask: Mask, premise: Premise, known_bound: float) -> float:
    """The cap that every filter of the premise obeys, given a bound on the objective that needs no cap."""
    if premise.objective is not None:
        rounding = PEAK_ROUNDING * mask.top * max(band.weight.lowest for band in mask.bands)
        least_objective = max(known_bound, LIMIT_ROUNDING * premise.objective, rounding)
        if not gap_cap(mask, least_objective):  # a filter with a very low objective may have no cap at all
            return math.inf
        cap = gap_cap(mask, premise.objective)
        return cap if cap else math.inf
    follows_the_objective = any(band.limits_above and band.upper is None for band in mask.bands)
    if follows_the_objective or not gap_cap(mask, None):
        return math.inf
    return max(_widened_top(mask, band, premise) for band in mask.bands)


def _widened_top(mask: Mask, band: MaskBand, premise: Premise) -> float:
    if band.upper is None:
        return 0.0
    lower = None if band.lower is None else min(band.lower.highest, band.upper.highest)
    return float(_hard(mask, band, lower, band.upper.highest, premise).most)
