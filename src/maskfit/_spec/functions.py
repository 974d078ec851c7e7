"""A level that is given as a function: where its corners lie, and a table that can be saved in its place."""

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.tolerances import TABLE_ERROR
from maskfit._spec.levels import Level, Table, evaluate

_CELLS = 700  # at first. Their ends are no round numbers, since a corner on an end would not show.
_HALVINGS = 30  # of a cell, which leaves 1e-12 of the band
_MOST_CELLS = 4096  # that are followed at once; only a noisy function has more
_UNSEEN = 1e-10  # of the level: a corner that lifts it by less cannot decide a limit
_WIDER = 16  # a cell so many times as wide has 16^4 times the fourth difference if it is smooth, and 16 at a corner
_FIVE = np.linspace(0, 1, 5)

_MOST_ROWS = 1 << 15


def corners_of(function: Level, edges: tuple[float, float]) -> tuple[float, ...]:
    """Each corner, and both sides of each jump. Cells are halved until their fourth differences vanish."""
    low, high = edges

    def roughness(start: Floats, width: Floats) -> Floats:
        """In units of what is too small to matter."""
        values = evaluate(function, edges, (start + width * _FIVE[:, None]).clip(low, high).ravel()).reshape(5, -1)
        rough: Floats = np.abs(np.diff(values, 4, axis=0)[0]) / (_UNSEEN * np.abs(values).max(axis=0) + least)
        return rough

    ends = low + (high - low) * np.linspace(0, 1, _CELLS + 1) ** 1.1
    least = 1e-4 * _UNSEEN * np.abs(evaluate(function, edges, ends)).max() + 1e-300
    start, width, found = ends[:-1], np.diff(ends), [np.empty(0)]
    rough = roughness(start, width)
    for _ in range(_HALVINGS):
        kept = np.argsort(-rough, kind="stable")[: min(np.count_nonzero(rough > 1), _MOST_CELLS)]
        if not len(kept):
            break
        start, width, before = start[kept], width[kept] / 2, rough[kept]
        rough = roughness(np.append(start, start + width), np.tile(width, 2))
        if (ended := (rough.reshape(2, -1) <= 1).all(axis=0)).any():
            middle, reach = (start + width)[ended], _WIDER * width[ended]
            found.append(middle[roughness(middle - reach, 2 * reach) < _WIDER**2.5 * before[ended]])
        start, width = np.append(start, start + width), np.tile(width, 2)
    found += [start[rough > 1], (start + width)[rough > 1]]
    corners, margin = np.unique(np.concatenate(found)), 1e-9 * (high - low)
    return tuple(corners[(corners > low + margin) & (corners < high - margin)].tolist())


def tabulated(function: Level, edges: tuple[float, float], in_db: bool, outward: int) -> Table:
    """Rows are added until the table follows the function. What it still misses by, a limit gives way: `outward` is
    1 for an upper limit, -1 for a lower one and otherwise 0. So a filter that kept the function keeps the table.
    """
    frequency = np.unique(np.append(np.linspace(*edges, 257), corners_of(function, edges)))
    while True:
        values = evaluate(function, edges, frequency)
        middle = (frequency[1:] + frequency[:-1]) / 2
        wanted = evaluate(function, edges, middle)
        missed = wanted - Table(tuple(frequency), tuple(values))(middle)
        allowed = TABLE_ERROR * (10 if in_db else np.abs(wanted) + 1e-6 * np.abs(values).max())
        coarse = (np.abs(missed) > allowed) & (np.diff(frequency) > 1e-11 * (edges[1] - edges[0]))
        if not coarse.any() or len(frequency) > _MOST_ROWS:
            break
        frequency = np.union1d(frequency, middle[coarse])
    # A parabola that misses by e in the middle stays under a line from 0 at one end to 4 e at the other.
    short = np.pad(np.abs(missed), 1)
    moved = values + 4 * outward * np.maximum(short[1:], short[:-1])
    moved = moved if in_db else np.where(values == 0, 0.0, moved.clip(0))
    return Table(tuple(frequency.tolist()), tuple(moved.tolist()))
