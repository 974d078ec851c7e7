"""Limits that contradict each other outright, whatever the size of the filter."""

import itertools
import math

import numpy as np

from maskfit._arrays import decibels
from maskfit._designs.mask import pieces
from maskfit._errors import InfeasibleError, SpecError
from maskfit._spec.spec import Spec

_ROUNDING = 1e-11


def check_collisions(spec: Spec) -> None:
    parts = pieces(spec)
    lowers = [piece for piece in parts if piece.band._has("lower")]
    uppers = [piece for piece in parts if piece.band._has("upper")]
    for low, high in itertools.product(lowers, uppers):
        start, end = max(low.start, high.start), min(low.end, high.end)
        lower, upper = low.band._constant("lower"), high.band._constant("upper")
        if start > end or (lower is not None and upper is not None and lower <= upper):
            continue
        w = np.concatenate((np.linspace(start, end, 2049), low.knots, high.knots)).clip(start, end)
        below, above = low.level("lower", w), high.level("upper", w)
        worst = int((below - above * (1 + _ROUNDING)).argmax())
        if below[worst] <= above[worst] * (1 + _ROUNDING):
            continue
        here, there = (spec._name(float(spec._from_radians(w[worst] - piece.shift))) for piece in (low, high))
        levels = f"at least {decibels(below[worst]):.4g} dB", f"at most {decibels(above[worst]):.4g} dB"
        if low.index == high.index and low.shift == high.shift:
            raise SpecError(
                f"band {low.index + 1} at {here} must be {levels[0]} and {levels[1]}; keep lower under upper"
            )
        clash = (
            f"band {low.index + 1} needs {levels[0]} at {here}, but band {high.index + 1} allows {levels[1]} at {there}"
        )
        if low.shift != high.shift and spec.kind == "array":
            raise InfeasibleError(
                f"{clash}: at a spacing of {spec.spacing:g} wavelengths the second angle is a grating lobe of the "
                "first, with the same gain; reduce the spacing, or leave that angle out"
            )
        cause = "the mask wraps round at Nyquist" if low.shift != high.shift else "the limits collide"
        raise InfeasibleError(f"{clash}: {cause}; leave a transition between the bands, or relax one of them")
    for low, other in itertools.combinations(lowers, 2):
        if low.band.sign != other.band.sign and max(low.start, other.start) <= min(low.end, other.end):
            at = np.array([max(low.start, other.start)])
            if max(low.level("lower", at)[0], other.level("lower", at)[0]) > 0:
                raise InfeasibleError(
                    f"bands {low.index + 1} and {other.index + 1} meet with opposite signs; leave a gap between them"
                )
    for number, band in enumerate(spec.bands, 1):
        if band.range[0] < band.range[1] and band._exact and not band._constant("lower"):
            raise InfeasibleError(
                f"band {number} allows no room at all between {spec._name(band.range[0])} and "
                f"{spec._name(band.range[1])}, and only a constant gain can be exact over a whole band; "
                "widen its limits"
            )


def constant_gain(spec: Spec) -> float | None:
    """The gain, if a band fixes it over an interval: a polynomial that is constant there is constant everywhere."""
    for band in spec.bands:
        if band.range[0] < band.range[1] and band._exact:
            return band.sign * band._highest("upper")
    return None


def forced_zero(spec: Spec, taps: int) -> str | None:
    """Why no real filter of this symmetry and parity can serve, if a zero that it must have lies in a passband."""
    if spec._on_circle or not spec._symmetric:
        return None
    odd, anti = taps % 2 == 1, spec.phase == "antisymmetric"
    for frequency in [0.0] * anti + [spec.fs / 2] * (odd == anti):
        for number, band in enumerate(spec.bands, 1):
            wanted = [name for name in ("lower", "gain") if band._has(name) and frequency in band.range]
            if not any(band._level(name, np.array([frequency]))[0] > 1e-12 * band._highest(name) for name in wanted):
                continue
            if frequency == 0:
                return (
                    f"antisymmetric taps force a zero at 0, inside band {number}; "
                    "start it above 0, or use phase = 'linear'"
                )
            return (
                f"an {'odd' if odd else 'even'} length with {'anti' * anti}symmetric taps forces a zero at Nyquist "
                f"({spec._name(frequency)}), inside band {number}; use an {'even' if odd else 'odd'} length"
            )
    return None


def changes_sign(spec: Spec, taps: int) -> str | None:
    """A complex linear-phase amplitude of even length changes sign in one turn, so it must vanish somewhere."""
    if not (spec._on_circle and spec._symmetric and taps % 2 == 0):
        return None
    spans = sorted(
        (piece.start, piece.end) for piece in pieces(spec) if piece.band._has("lower") or piece.band._has("gain")
    )
    reached = spans[0][0] if spans else 0.0
    for start, end in spans:
        reached = max(reached, end) if start <= reached else -math.inf
    if spans and reached >= spans[0][0] + 2 * math.pi - 1e-9:
        return (
            "an even length in linear phase forces a zero somewhere, but the passbands go all the way round; "
            "use an odd length"
        )
    return None
