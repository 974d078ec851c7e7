"""A quick score of candidate responses on a grid. It only guides the search: the verifier has the last word."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, Floats, Integers, Numbers
from maskfit._model.gaps import gap_cap, gaps_of
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.result import Result

_DENSITY = 12  # points a tap, over half the circle
_POINTS_A_REACH, _FURTHEST_ROOT = 10, 0.2  # for sections: points within the distance to the nearest pole or zero
BREACH = 30.0  # breaking a hard limit by a share of its width counts this many times a like rise in the objective
_INSIDE = 0.985  # what the grid may use of a hard limit's width, since the peaks fall between its points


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

    def with_null_at_dc(self, room: float) -> "GridScore":
        parts = zip((self.w, self.middle, self.room, self.hard), (0.0, 0.0, room, True), strict=True)
        w, middle, rooms, hard = (np.append(*pair) for pair in parts)
        return GridScore(w, middle, rooms, hard, np.append(self.pinned, len(self.w)))

    def holds(self, magnitudes: Floats) -> bool:
        return bool((self.shares(magnitudes)[self.hard] <= _INSIDE).all())

    def shares(self, magnitudes: Floats) -> Floats:
        """How much of its room each point uses. Rows are candidates."""
        return np.abs(magnitudes - self.middle) / self.room

    def penalties(self, magnitudes: Floats) -> Floats:
        shares = self.shares(magnitudes)
        if self.hard.all():
            return shares
        return np.where(self.hard, (1 + BREACH * (shares - _INSIDE)).clip(0) ** 2, shares)


_Part = tuple[Floats, Floats, Floats, bool]  # the fields of a score, over one band or gap


def grid_score_for(mask: Mask, start: Result, finest: float, density: float = _DENSITY) -> GridScore:
    """For the limits of `mask`, with minimised bands as wide as `start` needs them. No room is under `finest`."""
    response = start.filter.response()
    has_poles = start.filter.has_poles
    roots = np.concatenate(start.filter.roots()[:2]) if has_poles else np.empty(0)

    def points(low: float, high: float, density: float) -> Floats:
        if low == high:
            return np.array([low])
        if has_poles:
            return np.concatenate(([low], _thinned(response.grid(low, high), roots), [high]))
        count = int(density * len(start.filter.values) * (high - low) / np.pi) + 1
        near = np.array([0.25, 0.5, 1.5]) * (high - low) / count
        return np.unique(np.concatenate((np.linspace(low, high, count + 1), low + near, high - near)).clip(low, high))

    parts: list[_Part] = []
    for band in mask.bands:
        w = points(band.start, band.end, density)
        parts += _band_parts(band, start, w, response.magnitude(w))
    limit = gap_cap(mask, start.figures.objective) or 2 * start.figures.peak_gain
    for w in (points(*span, density / 2) for span in gaps_of(mask)):
        parts.append((w, 0 * w, limit / _INSIDE + 0 * w, True))
    w, middle, room, hard = (np.concatenate([np.broadcast_to(p[i], len(p[0])) for p in parts]) for i in range(4))
    return GridScore(w, middle, np.maximum(room, finest), hard, np.flatnonzero(hard & (room <= 1e-11 * middle)))


def _band_parts(band: MaskBand, start: Result, w: Floats, now: Floats) -> Iterator[_Part]:
    if band.has_limits:
        upper = band.upper(w) if band.upper else 2 * now
        lower = band.lower(w) if band.lower else -upper
        yield w, (upper + lower) / 2, (upper - lower) / 2, True
    if band.max_error:
        yield w, now, band.max_error(w) + 0 * w, True
    if band.goal == "energy":
        yield w, 0 * w, now.max() + 0 * w, False
    elif band.goal == "average_db" or band.float_db:
        yield w, now, 0.01 * np.sqrt(np.mean(now**2)) + 0 * w, False
    elif band.goal:
        gain = band.gain(w) if band.gain else 0 * w
        unit = {"ripple_db": gain * NEPERS_PER_DB, "ripple_squared": gain / 2}.get(band.goal, 1.0)
        # An equaliser may be far better than its objective over most of the band, so it stays near itself.
        yield w, now if start.equalisation else gain, (start.figures.objective or 0) / band.weight(w) * unit, False


def _thinned(w: Floats, roots: Numbers) -> Floats:
    """Each root brings its own points. Where those of several overlap, only as many are needed as the nearest asks."""
    reach = np.abs(np.exp(1j * w)[:, None] - roots).min(axis=1, initial=_FURTHEST_ROOT)
    cells = np.floor(np.cumsum(np.diff(w, prepend=w[:1]) / (reach + 1e-300)) * _POINTS_A_REACH)
    kept: Floats = w[np.diff(cells, prepend=-1) > 0]
    return kept
