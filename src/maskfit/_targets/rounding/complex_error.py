"""Rounded taps for a mask that also limits the phase or the samples, which a score of the magnitude would let drift.

The search is on the rounding error alone, whose complex response is kept small where the tolerances are narrow.
"""

from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._targets.rounding.grid_score import GridScore
from maskfit._targets.rounding.tap_search import Structure, searched
from maskfit._targets.rounding.words import Grid


def searched_on_complex_error(mask: Mask, filter: Filter, grid: Grid, score: GridScore) -> list[Numbers]:
    taps, room = filter.values, np.minimum(score.room, (mask.isi or np.inf) * mask.top)
    for band in mask.bands:
        inside = (score.w >= band.start) & (score.w <= band.end)
        if band.max_error:
            room[inside] = np.minimum(
                room[inside], np.maximum(band.max_error(score.w[inside]), 1e-3 * grid.steps.max())
            )
        if band.max_delay_error:  # an error e in the response moves the delay by about e times half the length
            room[inside] = np.minimum(room[inside], 2 * band.max_delay_error / len(taps) * mask.top)
    nearest = np.round(taps / grid.steps) * grid.steps
    remainder = taps - nearest
    for own in (own for own in mask.samples if own.exact and own.of == "impulse"):
        remainder[own.range[0] : own.range[1] + 1] = 0  # which the search leaves alone
    on_error = replace(score, middle=0 * room, room=room, hard=np.ones(len(room), bool), of_error=True)
    found = [nearest + each for each in searched(remainder, Structure.of(mask, False), grid, on_error)]
    return [each for each in found if np.abs(each.view(float)).max() <= grid.largest] + [nearest]
