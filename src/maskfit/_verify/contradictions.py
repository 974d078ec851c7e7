"""What rules filters out with no need of a certificate: limits that collide, and zeros that a symmetry forces."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.errors import SpecError
from maskfit._base.tolerances import LIMIT_ROUNDING
from maskfit._base.wording import setting
from maskfit._model.mask import Level, Mask
from maskfit._model.pieces import TURN, Piece, pieces_of
from maskfit._model.sizes import symmetry_zeros

_SAMPLES = 2049  # along an overlap, where a level is not constant
_NOTHING = 1e-12  # a level under this share of its own highest is zero to rounding


@dataclass(frozen=True)
class Contradiction:
    words: str  # the cause and the remedy
    band: int  # the number of the one that is to give way


def contradiction_in(mask: Mask) -> Contradiction | None:
    """Why no filter of any size meets the limits, if that is plain from the limits alone."""
    pieces = pieces_of(mask)
    lowers = [(piece, piece.band.lower) for piece in pieces if piece.band.lower is not None]
    uppers = [(piece, piece.band.upper) for piece in pieces if piece.band.upper is not None]
    # A ripple in dB is infinite wherever the response is zero, so such a band needs gain as a lower limit does.
    fits = [(piece, piece.band.gain) for piece in pieces if piece.band.goal == "ripple_db" and piece.band.gain]
    for (low, lower), (high, upper) in itertools.product(lowers, uppers):
        if collision := _collision(mask, low, lower, high, upper):
            return Contradiction(collision, high.band.number)
    return _opposite_signs(lowers + fits) or _null_in_a_fit(mask, fits, uppers) or _silent_band(mask)


def _opposite_signs(needing_gain: list[tuple[Piece, Level]]) -> Contradiction | None:
    for (one, level), (other, other_level) in itertools.combinations(needing_gain, 2):
        start = max(one.start, other.start)
        if one.band.sign == other.band.sign or start > min(one.end, other.end):
            continue
        at = np.array([start])
        if np.max(one.level(level, at) + other.level(other_level, at)) > 0:
            numbers = f"{one.band.number} and {other.band.number}"
            return Contradiction(
                f"bands {numbers} meet with opposite signs; leave a gap between them", other.band.number
            )
    return None


def _null_in_a_fit(
    mask: Mask, fits: list[tuple[Piece, Level]], uppers: list[tuple[Piece, Level]]
) -> Contradiction | None:
    for (fitted, gain), (null, upper) in itertools.product(fits, uppers):
        inside = upper.highest == 0 and null.band.is_point and fitted.start <= null.start <= fitted.end
        if inside and np.max(fitted.level(gain, np.array([null.start]))) > 0:
            remedy = "leave a gap round the null" if null.shift == fitted.shift else mask.axis.wrapping
            return Contradiction(
                f"band {null.band.number} puts a null inside band {fitted.band.number}, whose ripple in dB is then "
                f"infinite: {remedy}",
                null.band.number,
            )
    return None


def _silent_band(mask: Mask) -> Contradiction | None:
    for band in mask.bands:
        if not band.is_point and band.upper is not None and band.upper.highest == 0:
            return Contradiction(
                f"band {band.number} allows no gain at all between {' and '.join(map(mask.axis.name, band.edges))}, "
                "and only silence is zero over a whole band; give it a small upper limit",
                band.number,
            )
    return None


def _collision(mask: Mask, low: Piece, lower: Level, high: Piece, upper: Level) -> str | None:
    start, end = max(low.start, high.start), min(low.end, high.end)
    if start > end or lower.highest <= upper.lowest:
        return None
    w = np.concatenate((np.linspace(start, end, _SAMPLES), low.knots, high.knots)).clip(start, end)
    least, most, _ = np.broadcast_arrays(low.level(lower, w), high.level(upper, w), w)
    excess = least * (1 - LIMIT_ROUNDING) - most * (1 + LIMIT_ROUNDING)
    if excess[worst := int(excess.argmax())] <= 0:
        return None
    here, there = (mask.axis.name(float(mask.axis.from_radians(w[worst] - piece.shift))) for piece in (low, high))
    needs, allows = f"at least {decibels(least[worst]):.4g} dB", f"at most {decibels(most[worst]):.4g} dB"
    if low is high:
        raise SpecError(
            f"band {low.band.number} at {here} must be {needs} and {allows}; keep lower under upper",
            field=("bands", low.band.number - 1),
        )
    cause = "the limits collide; leave a transition between the bands, or relax one of them"
    return (
        f"band {low.band.number} needs {needs} at {here}, but band {high.band.number} allows {allows} at {there}: "
        f"{cause if low.shift == high.shift else mask.axis.wrapping}"
    )


def constant_gain(mask: Mask) -> float | None:
    """The gain, if a band fixes it over an interval: a polynomial that is constant there is constant everywhere."""
    for band in mask.bands:
        if band.upper is not None and not band.is_point and band.exact and band.upper.lowest == band.upper.highest:
            return band.sign * band.upper.highest
    return None


def forced_zero(mask: Mask, count: int, hard_only: bool = False) -> str | None:
    """The cause and the remedy, if the symmetry gives this length a zero where a band wants gain.

    Unless `hard_only`, the gain of a minimised band counts as well as a lower limit.
    """
    wanted = [(band, level) for band in mask.bands for level in (band.lower, None if hard_only else band.gain) if level]
    if mask.circle:
        wanting = {band for band, level in wanted if level.lowest > _NOTHING * level.highest}
        pieces = (
            [piece for piece in pieces_of(mask) if piece.band in wanting] if mask.symmetric and count % 2 == 0 else []
        )
        return _ALL_ROUND if _go_all_round(pieces) else None
    for zero, (band, level) in itertools.product(symmetry_zeros(mask, count), wanted):
        if zero in (band.start, band.end) and np.max(level(np.array([zero]))) > _NOTHING * level.highest:
            if zero == 0:
                return (
                    f"antisymmetric taps force a zero at 0, inside band {band.number}; "
                    f"start it above 0, or use {setting('phase', 'linear')}"
                )
            symmetry = "antisymmetric" if mask.antisymmetric else "symmetric"
            own, other = ("odd", "even") if count % 2 else ("even", "odd")
            return (
                f"an {own} length with {symmetry} taps forces a zero at Nyquist "
                f"({mask.axis.name(mask.axis.domain[1])}), inside band {band.number}; use an {other} length"
            )
    return None


_ALL_ROUND = (
    "an even length in linear phase forces a zero somewhere, but the passbands go all the way round; use an odd length"
)


def _go_all_round(pieces: list[Piece]) -> bool:
    spans = sorted((piece.start, piece.end) for piece in pieces)
    reached = spans[0][0] if spans else 0.0
    for start, end in spans:
        reached = max(reached, end) if start <= reached else -math.inf
    return bool(spans) and reached >= spans[0][0] + TURN - 1e-9
