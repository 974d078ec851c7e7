"""A quick score of candidate responses on a grid. It only guides the search: the verifier has the last word."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, Floats, Integers, Numbers
from maskfit._model.gaps import gap_cap, gaps_of
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.result import Result

_DENSITY = 12  # points a tap, over half the circle
_POINTS_A_REACH, _FURTHEST_ROOT = 10, 0.2  # for sections: points within the distance to the nearest pole or zero
BREACH = 30.0  # breaking a hard limit by a share of its width counts this many times a like rise in the objective
_INSIDE = 0.985  # what the grid may use of a hard limit's width, since the peaks fall between its points
_NEAR_AN_EDGE = np.array([0.25, 0.5, 1.5])  # further points, in the grid's steps, as the lobes there are narrow
_NO_LIMIT = 2  # times the present level: what stands for an upper limit where there is none
_PINNED = 1e-11  # of its level: a point with no more room than this has one value only
_STAYS_WITHIN = 0.01  # of its level: the room of a band whose limits move with it


@dataclass(frozen=True)
class GridScore:
    """At each point, the magnitude should lie within `room` of `middle`."""

    w: Floats
    middle: Floats
    room: Floats
    hard: Numbers
    pinned: Integers = field(default_factory=lambda: np.empty(0, int))  # the points that have one value only
    of_error: bool = False  # whether the magnitude is that of the rounding error, and not that of the filter

    def at(self, points: Integers) -> "GridScore":
        return GridScore(self.w[points], self.middle[points], self.room[points], self.hard[points])

    def with_pinned_room(self, room: Floats) -> "GridScore":
        rooms = self.room.copy()
        rooms[self.pinned] = np.maximum(room, rooms[self.pinned])
        return replace(self, room=rooms)

    def without_pins_at(self, w: Floats) -> "GridScore":
        """For a search that cannot change the response there."""
        is_pinned = np.isin(np.arange(len(self.w)), self.pinned)
        kept = np.flatnonzero(~(is_pinned & np.isin(self.w, w)))
        return replace(self.at(kept), pinned=np.flatnonzero(is_pinned[kept]), of_error=self.of_error)

    def holds(self, magnitudes: Floats) -> bool:
        return bool((self.shares(magnitudes)[self.hard] <= _INSIDE).all())

    def shares(self, magnitudes: Floats) -> Floats:
        """How much of its room each point uses. Rows are candidates."""
        return np.abs(magnitudes - self.middle) / self.room

    def penalties(self, magnitudes: Floats) -> Floats:
        """The shares, except that beside an objective a hard limit costs nothing until it is near, and then much."""
        shares = self.shares(magnitudes)
        if self.hard.all():
            return shares
        return np.where(self.hard, (1 + BREACH * (shares - _INSIDE)).clip(0) ** 2, shares)


def high_power_sums(penalties: Floats, squarings: int) -> Floats:
    """Of each row: a smooth stand-in for its worst. Squaring is far quicker than a power."""
    for _ in range(squarings):
        penalties = np.square(penalties)
    sums: Floats = penalties.sum(axis=-1)
    return sums


class _Part(NamedTuple):
    """A score over one band or gap. One number may stand for all its points."""

    w: Floats
    middle: Floats | float
    room: Floats | float
    hard: bool


def grid_score_for(mask: Mask, start: Result, finest: float, density: float = _DENSITY) -> GridScore:
    """For the limits of `mask`, with minimised bands as wide as `start` needs them. No room is under `finest`."""
    response = start.filter.response()
    roots = np.concatenate(start.filter.roots()[:2]) if start.filter.has_poles else None

    def points(low: float, high: float, density: float) -> Floats:
        if low == high:
            return np.array([low])
        if roots is not None:
            return np.concatenate(([low], _thinned(response.grid(low, high), roots), [high]))
        return _even_points(low, high, density * len(start.filter.values))

    parts: list[_Part] = []
    for band in mask.bands:
        w = points(band.start, band.end, density)
        parts += _band_parts(band, start, w, response.magnitude(w))
    cap = gap_cap(mask, start.figures.objective) or _NO_LIMIT * start.figures.peak_gain
    for low, high in gaps_of(mask):
        parts.append(_Part(points(low, high, density / 2), 0.0, cap / _INSIDE, hard=True))

    w = np.concatenate([part.w for part in parts])
    middle = np.concatenate([np.broadcast_to(part.middle, len(part.w)) for part in parts])
    room = np.concatenate([np.broadcast_to(part.room, len(part.w)) for part in parts])
    hard = np.concatenate([np.full(len(part.w), part.hard) for part in parts])
    pinned = np.flatnonzero(hard & (room <= _PINNED * middle))
    return GridScore(w, middle, np.maximum(room, finest), hard, pinned)


def _even_points(low: float, high: float, to_pi: float) -> Floats:
    count = int(to_pi * (high - low) / np.pi) + 1
    near = _NEAR_AN_EDGE * (high - low) / count
    return np.unique(np.concatenate((np.linspace(low, high, count + 1), low + near, high - near)).clip(low, high))


def _band_parts(band: MaskBand, start: Result, w: Floats, magnitude: Floats) -> Iterator[_Part]:
    if band.has_limits:
        upper = band.upper(w) if band.upper else _NO_LIMIT * magnitude
        lower = band.lower(w) if band.lower else -upper
        yield _Part(w, (upper + lower) / 2, (upper - lower) / 2, hard=True)
    if band.max_error:
        yield _Part(w, magnitude, band.max_error(w), hard=True)
    if band.goal == "energy":
        yield _Part(w, 0.0, magnitude.max(), hard=False)
    elif band.goal == "average_db" or band.float_db:
        yield _Part(w, magnitude, _STAYS_WITHIN * np.sqrt(np.mean(magnitude**2)), hard=False)
    elif band.goal:
        gain = band.gain(w) if band.gain else np.zeros(len(w))
        magnitude_a_unit = {"ripple_db": gain * NEPERS_PER_DB, "ripple_squared": gain / 2}.get(band.goal, 1.0)
        room = (start.figures.objective or 0) / band.weight(w) * magnitude_a_unit
        # An equaliser may be far better than its objective over most of the band, so it stays near itself.
        yield _Part(w, magnitude if start.equalisation else gain, room, hard=False)


def _thinned(w: Floats, roots: Numbers) -> Floats:
    """Each root brings its own points. Where those of several overlap, only as many are needed as the nearest asks."""
    reach = np.abs(np.exp(1j * w)[:, None] - roots).min(axis=1, initial=_FURTHEST_ROOT)
    reaches_so_far = np.cumsum(np.diff(w, prepend=w[:1]) / (reach + 1e-300))
    cells = np.floor(reaches_so_far * _POINTS_A_REACH)
    first_in_each_cell: Floats = w[np.diff(cells, prepend=-1) > 0]
    return first_in_each_cell
