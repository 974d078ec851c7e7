"""A mask as limits on the taps. Each reads  value(w) <= fixed(w) + rate(w) t,  and t is to be least.

A disc's value is the distance from its centre, which is convex. A lower limit on |H| and a limit on the group delay are
not, so they are replaced by their tangents at the last taps.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._model.gaps import gap_cap, gaps_of, highest_allowed
from maskfit._model.mask import Level, Mask, MaskBand

Curve = Callable[[Floats], Any]  # a number, where it is the same all over

GAIN_LIMIT = 1e4  # times the mask's top, on gaps that have no cap: rounding in the taps is then at -240 dB
_LEAST_WIDTH = 0.02  # of a passband's gain, for the disc that stands for it before there are tangents
_EXTRA_POINTS = 12  # so that a narrow band has some
_CROWDED = 0.3  # the share by which the points are drawn from even steps to those of Chebyshev
_HELD_WITHIN = 0.5  # of its gain
_LONE_LOWER = 0.05  # the width of a lower limit without an upper one, as a share of it


@dataclass(frozen=True)
class Limit:
    kind: str  # as a certificate names it
    shape: Literal["disc", "floor", "late", "early"]
    band: MaskBand | None
    span: tuple[float, float]
    level: Curve  # of the value, at t = 1 if it is hard, and otherwise at t = 0
    scale: Curve  # of a hard limit: its width; otherwise 1 over its weight
    hard: bool = True
    centre: Curve = lambda _: 0.0

    @property
    def widens(self) -> bool:
        """Whether it takes part in the widest margin. The cap cannot, since the passbands beside it come near it."""
        return self.hard and self.band is not None


def _constant(value: float) -> Curve:
    return lambda _: value


def is_convex(mask: Mask) -> bool:
    if mask.symmetric:
        return True
    bands = [band for band in mask.bands if not _has_one_value(mask, band)]
    return not any(band.lower or band.max_delay_error or band.goal == "ripple" for band in bands)


def _has_one_value(mask: Mask, band: MaskBand) -> bool:
    """Real taps leave an exact gain at 0 Hz only its sign, and a complex target there settles that."""
    if mask.circle or not (band.end == 0 and band.exact):
        return False
    return any(other.start == 0 and (other.max_error or other.goal == "error") for other in mask.bands)


def is_pinned(band: MaskBand) -> bool:
    return band.is_point and (band.exact or (band.max_error is not None and not band.max_error.highest))


def limits_of(mask: Mask, count: int, minimising: bool, t: float) -> list[Limit]:
    """Which band sets the cap depends on t, of which this is the last estimate."""
    own = [limit for band in mask.bands for limit in _of_band(mask, band, count) if limit.hard or minimising]
    limits = own + list(_of_gaps(mask, own, minimising, t))
    if not minimising:
        loose = [band for band in mask.bands if band.max_delay_error and not (band.lower or band.max_error)]
        limits += [_held_up(mask, band, count) for band in loose]
    return limits


def _held_up(mask: Mask, band: MaskBand, count: int) -> Limit:
    """While only the hard limits count, nothing else keeps a minimised passband from zero, where it has no delay."""
    disc = _first_disc(mask, band, count)

    def radius(w: Floats) -> Any:
        return _HELD_WITHIN * np.abs(disc.centre(w))

    return replace(disc, band=None, level=radius, scale=radius)


def first_limits(mask: Mask, count: int) -> list[Limit]:
    """For a mask that is not convex, a start: each passband is a disc about the delay, or about the middle tap."""
    kept = [each for each in limits_of(mask, count, minimising=False, t=1.0) if each.shape == "disc"]
    passing = [band for band in mask.bands if band.passes and not band.max_error and not is_pinned(band)]
    return [each for each in kept if each.band not in passing] + [_first_disc(mask, band, count) for band in passing]


def _first_disc(mask: Mask, band: MaskBand, count: int) -> Limit:
    def middle(w: Floats) -> Any:
        if band.gain:
            return band.gain(w)
        return band.lower(w) + _width(band, w) if band.lower else 0.0

    def radius(w: Floats) -> Any:
        return np.maximum(_width(band, w) if band.lower else 0.0, _LEAST_WIDTH * mask.top)

    def centre(w: Floats) -> Numbers:
        delay = (count - 1) / 2 if mask.spec.delay is None else 0.0
        turned: Numbers = middle(w) * mask.direction(band, w, count) * np.exp(-1j * w * delay)
        return turned

    return Limit("start", "disc", band, (band.start, band.end), radius, radius, centre=centre)


def _width(band: MaskBand, w: Floats) -> Any:
    """Half of what the band allows the magnitude, or for a stopband all of it."""
    if band.lower and band.upper:
        return (band.upper(w) - band.lower(w)) / 2
    if band.lower:
        return _LONE_LOWER * band.lower.highest
    top = band.upper(w) if band.upper else 0.0
    return np.maximum(top - band.gain(w), _LONE_LOWER * top) if band.gain else top


def _of_band(mask: Mask, band: MaskBand, count: int) -> Iterator[Limit]:
    span = band.start, band.end
    width = partial(_width, band)

    def target(w: Floats) -> Any:
        return band.gain(w) * mask.direction(band, w, count) if band.gain else 0.0

    def negative(level: Level) -> Curve:
        return lambda w: -level(w)

    def unweighted(w: Floats) -> Any:
        return 1 / band.weight(w)

    if band.upper and not is_pinned(band):
        yield Limit("upper", "disc", band, span, band.upper, width)
    if band.lower and not is_pinned(band):
        yield Limit("lower", "floor", band, span, negative(band.lower), width)
    if band.max_error and not is_pinned(band):
        yield Limit("max_error", "disc", band, span, band.max_error, band.max_error, centre=target)
    if (stray := band.max_delay_error) is not None:
        yield Limit("delay", "late", band, span, _constant(stray), _constant(stray))
        yield Limit("delay", "early", band, span, _constant(stray), _constant(stray))
    if band.goal == "ripple" and band.gain and not mask.symmetric:
        yield Limit("objective", "disc", band, span, band.gain, unweighted, hard=False)
        yield Limit("objective", "floor", band, span, negative(band.gain), unweighted, hard=False)
    elif band.goal not in (None, "energy"):
        centre = target if band.goal != "peak" else _constant(0.0)
        yield Limit("objective", "disc", band, span, _constant(0.0), unweighted, hard=False, centre=centre)


def _of_gaps(mask: Mask, limits: list[Limit], minimising: bool, t: float) -> Iterator[Limit]:
    held = [band for band in mask.bands if band.limits_above]
    follows = [band for band in held if not (band.upper or band.max_error)]
    cap = gap_cap(mask, t) if minimising or not follows else None
    ceiling = GAIN_LIMIT * mask.top
    level, scale, hard = ceiling, ceiling, True
    if cap:
        highest = max(held, key=lambda band: highest_allowed(band, t))
        if highest in follows:
            level, scale, hard = highest_allowed(highest, 0.0), 1 / highest.weight.lowest, False
        else:  # the cap is kept as closely as the passbands beside it
            passing = [each for each in limits if each.hard and each.band and each.band.passes]
            widths = [float(np.min(each.scale(np.array(each.span)))) for each in passing]
            level, scale = cap, min([cap, *widths])
    for span in gaps_of(mask):
        yield Limit("cap", "disc", None, span, _constant(level), _constant(scale), hard)
    if not minimising:
        for band in follows:
            yield Limit("ceiling", "disc", None, (band.start, band.end), _constant(ceiling), _constant(ceiling))


def first_points(limit: Limit, count: int, density: float) -> Floats:
    """Denser at the edges, as the extrema are."""
    start, end = limit.span
    share = np.linspace(0, 1, math.ceil(density * count * (end - start) / np.pi) + _EXTRA_POINTS)
    points = start + (end - start) * ((1 - _CROWDED) * share + _CROWDED * np.sin(np.pi / 2 * share) ** 2)
    return np.unique(points.clip(start, end))
