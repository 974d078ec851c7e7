"""Rounded taps for a mask that also limits the phase or the samples, which a score of the magnitude would let drift.

The search is on the rounding error alone, whose complex response is kept small where the tolerances are narrow.
"""

from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._targets.rounding.grid_score import GridScore
from maskfit._targets.rounding.sums import Sums
from maskfit._targets.rounding.tap_search import Structure, searched
from maskfit._targets.rounding.words import Grid


def searched_on_complex_error(
    mask: Mask, filter: Filter, structure: Structure, grid: Grid, score: GridScore
) -> list[Numbers]:
    """Candidates, the best first."""
    taps = filter.values
    nearest = grid.nearest(taps)
    remainder = taps - nearest
    for sample in mask.samples:
        if sample.exact and sample.of == "impulse":
            first, last = sample.range
            remainder[first : last + 1] = 0  # which the search leaves alone
    room = _room(mask, len(taps), grid, score)
    on_error = replace(score, middle=np.zeros(len(room)), room=room, hard=np.ones(len(room), bool), of_error=True)
    if structure.sums and structure.sums.value is not None:
        structure = replace(structure, sums=Sums(value=structure.sums.value - nearest.sum()))
    moves = searched(remainder, structure, grid, on_error)
    candidates = [nearest + move for move in moves]
    return [candidate for candidate in candidates if grid.fits(candidate)] + [nearest]


def _room(mask: Mask, length: int, grid: Grid, score: GridScore) -> Floats:
    """For the error, at the score's points."""
    room = np.minimum(score.room, (mask.isi or np.inf) * mask.top)
    for band in mask.bands:
        inside = (score.w >= band.start) & (score.w <= band.end)
        if band.max_error:
            allowed = np.maximum(band.max_error(score.w[inside]), grid.finest_room)
            room[inside] = np.minimum(room[inside], allowed)
        if band.max_delay_error:  # an error e in the response moves the delay by about e times half the length
            room[inside] = np.minimum(room[inside], 2 * band.max_delay_error / length * mask.top)
    return room
