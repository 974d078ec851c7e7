"""The transitions from a passband to a stopband, and the corridors that lead the gain through them in one fall.

The shortest filter takes a wide transition for free room, and fills it with lobes to save a tap. A limit on the slope
would forbid that, but only the interior-point method takes one. A corridor is limits on the level, which the exchange
takes at any length.

Its middle c is a Gaussian step, which is so smooth that a short filter can follow it. With p half of the passband's
width, and q the lesser of the stopband's limit and p / 2, the gain keeps within p c + q (1 - c) + 4 p c (1 - c) of
that. This is under 2 p, and so the gain cannot come back up by 4 p, which is twice the passband's ripple.

The step may also come a little sooner or later, or a transition that is barely wide enough for lobes would cost many
taps. That play is too small for a filter of the length to turn round in, and the verifier measures the rise itself.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._model.certificate import Corridor
from maskfit._model.gaps import allowed_at
from maskfit._model.mask import Level, Mask, MaskBand
from maskfit._model.pieces import SAME_EDGE, TURN
from maskfit._spec.axis import Axis, FrequencyAxis

RIPPLES = 2  # by so many times the passband's ripple, the gain may come back up
_CLEAR_OF_ZERO = 3  # times q: the lower limit ends where it is down to this, so that the gain is free to reach zero
_STEPS = 1024  # along a corridor, at one of which that limit ends


@dataclass(frozen=True)
class Transition:
    passband_edge: float  # in rad/sample
    stopband_edge: float
    lower: float  # the passband's limits at its edge
    upper: float
    stop: float  # the stopband's
    sign: int  # of the passband's amplitude

    @property
    def span(self) -> tuple[float, float]:
        return min(self.passband_edge, self.stopband_edge), max(self.passband_edge, self.stopband_edge)

    @property
    def most_rise(self) -> float:
        return RIPPLES * (self.upper - self.lower)

    def corridor(self, play: float) -> Corridor:
        return Corridor(self.passband_edge, self.stopband_edge, self.lower, self.upper, self.stop, play)


def transitions_of(mask: Mask, objective: float | None) -> list[Transition]:
    """A minimised band counts with the error reached. A band that leaves no room, such as a null, has no transition."""
    held = [band for band in mask.stated_bands if band.limits_above]
    transitions = []
    for start, end, turn in _gaps_between(held, wraps=mask.circle and isinstance(mask.axis, FrequencyAxis)):
        before = _Side.at(start, held, objective or 0.0)
        after = _Side.at(end, held, objective or 0.0, turn)
        passing, stopping = (before, after) if before.lower > after.lower else (after, before)
        if stopping.lower == 0 < stopping.upper < passing.lower < passing.upper < math.inf:
            transitions.append(
                Transition(passing.w, stopping.w, passing.lower, passing.upper, stopping.upper, passing.sign)
            )
    if mask.antisymmetric and mask.needs_centre_tap and not mask.circle and held:
        transitions += _to_the_ends(held, objective or 0.0)
    return transitions


def _to_the_ends(bands: Sequence[MaskBand], objective: float) -> Iterator[Transition]:
    """Antisymmetric taps of odd length have a null at each end, which stands for a stopband as deep as the ripple."""
    for edge, end in (min(band.start for band in bands), 0.0), (max(band.end for band in bands), math.pi):
        side = _Side.at(edge, bands, objective)
        stop = (side.upper - side.lower) / 2
        if abs(edge - end) > SAME_EDGE and 0 < stop < side.lower:
            yield Transition(edge, end, side.lower, side.upper, stop, side.sign)


def _gaps_between(bands: Sequence[MaskBand], wraps: bool) -> Iterator[tuple[float, float, float]]:
    """The end of one band, the start of the next, and the turn of the circle that lies between the two, if any."""
    if not bands:
        return
    first, *others = sorted(bands, key=lambda band: band.start)
    reached = first.end
    for band in others:
        if band.start > reached + SAME_EDGE:
            yield reached, band.start, 0.0
        reached = max(reached, band.end)
    if wraps and first.start + TURN > reached + SAME_EDGE:
        yield reached, first.start, TURN


@dataclass(frozen=True)
class _Side:
    """What the bands allow at one end of a gap."""

    w: float
    lower: float
    upper: float
    sign: int

    @classmethod
    def at(cls, w: float, bands: Sequence[MaskBand], objective: float, turn: float = 0.0) -> "_Side":
        there = [band for band in bands if band.start <= w <= band.end]
        lowers, uppers = zip(*(allowed_at(band, w, objective) for band in there), strict=True)
        return cls(w + turn, max(lowers), min(uppers), min(band.sign for band in there))


def with_corridors(mask: Mask, corridors: Sequence[Corridor]) -> Mask:
    """With two more bands for each: one where it has both limits, and one for the rest."""
    bands = list(mask.bands)
    for corridor in corridors:
        label = f"the corridor {stretch_of(corridor, mask.axis)}"
        sign = _sign_at(mask, corridor.passband_edge)
        end_of_lower = _end_of_lower(corridor)
        for one, other, has_lower in (
            (corridor.passband_edge, end_of_lower, True),
            (end_of_lower, corridor.stopband_edge, False),
        ):
            start, end = sorted((one, other))
            edges = float(mask.axis.from_radians(start)), float(mask.axis.from_radians(end))
            upper = Level(mask.axis, edges, partial(_limit, corridor, mask.axis, 1))
            band = MaskBand(len(bands) + 1, edges, start, end, Level(mask.axis, edges, 1.0), upper=upper, label=label)
            if has_lower:
                band = replace(band, lower=replace(upper, source=partial(_limit, corridor, mask.axis, -1)), sign=sign)
            bands.append(band)
    return replace(mask, bands=tuple(bands), corridors=tuple(corridors))


def stretch_of(transition: Corridor | Transition, axis: Axis) -> str:
    """Such as "from 40 Hz to 50 Hz"."""
    start, end = sorted((transition.passband_edge, transition.stopband_edge))
    if end > axis.visible:
        end -= TURN
    return f"from {axis.name(float(axis.from_radians(start)))} to {axis.name(float(axis.from_radians(end)))}"


def _sign_at(mask: Mask, edge: float) -> int:
    def distance(band: MaskBand) -> float:
        return min(abs(math.remainder(own - edge, TURN)) for own in (band.start, band.end))

    return min((band for band in mask.stated_bands if band.passes), key=distance).sign


def _end_of_lower(corridor: Corridor) -> float:
    w = np.linspace(corridor.passband_edge, corridor.stopband_edge, _STEPS + 1)
    clear = _limit_at(corridor, -1, w) > _CLEAR_OF_ZERO * _tail_width(corridor)
    return float(w[min(max(clear.sum() - 1, 1), _STEPS - 1)])


def _tail_width(corridor: Corridor) -> float:
    """q."""
    return min(corridor.stop, (corridor.upper - corridor.lower) / 4)


def _limit(corridor: Corridor, axis: Axis, side: int, frequency: Floats) -> Floats:
    return _limit_at(corridor, side, axis.to_radians(frequency))


def _limit_at(corridor: Corridor, side: int, w: Floats) -> Floats:
    """The upper limit for a `side` of 1, and the lower for -1."""
    from scipy.special import ndtr, ndtri  # only a design with a corridor waits for it to load

    p = (corridor.upper - corridor.lower) / 2
    q = _tail_width(corridor)
    level = corridor.lower + p
    width = corridor.stopband_edge - corridor.passband_edge
    along = ((w - corridor.passband_edge) / width - side * corridor.play / abs(width)).clip(0, 1)
    # The step starts p / 4 under the middle of the passband, and ends 3 q / 4 under the stopband's limit.
    first = ndtri(1 - p / level / 4)
    last = ndtri((corridor.stop - 0.75 * q) / level)
    c = ndtr(first + (last - first) * along)
    room = p * c + q * (1 - c) + 4 * p * c * (1 - c)
    limit: Floats = (level * c + side * room).clip(0, corridor.upper)
    return limit
