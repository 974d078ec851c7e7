"""Rounded taps that still meet the mask."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._model.filters import Filter
from maskfit._model.result import Result
from maskfit._targets.rounding import tap_search
from maskfit._targets.rounding.arithmetic import taps_arithmetic
from maskfit._targets.rounding.complex_error import searched_on_complex_error
from maskfit._targets.rounding.grid_score import GridScore
from maskfit._targets.rounding.margins import roomier_taps
from maskfit._targets.rounding.on_a_grid import GridQuantiser
from maskfit._targets.rounding.quantiser import Rounded
from maskfit._targets.rounding.words import Grid, Word


class TapQuantiser(GridQuantiser):
    far_db = 0.3
    hopeless_db = 6.0
    arithmetic = staticmethod(taps_arithmetic)

    def _roomier(self) -> Iterator[Result]:
        return roomier_taps(self.result)

    def _near(self, start: Result, word: Word) -> Rounded:
        mask, taps = start.mask, start.filter
        if mask.dc_gain and taps.is_complex and not mask.taps_are_unknowns:
            # The phase is free, and integers can sum to the gain only along an axis.
            start = replace(start, filter=taps.with_values(taps.values / np.sign(taps.values.sum())))
        return self._on_grid(start, word.grid_for(start.filter))

    def structure_of(self, filter: Filter) -> tap_search.Structure:
        mask = self.result.mask
        if mask.dc_gain:
            return tap_search.Structure.of(mask, mask.dc_gain * np.sign(filter.values.sum()))
        stops_dc = mask.dc_gain == 0 or (self._blocks_dc and not mask.taps_are_unknowns)
        return tap_search.Structure.of(mask, 0 if stops_dc else None)

    def _plain(self, filter: Filter, grid: Grid) -> Filter | None:
        """A user's own integers stay as they are."""
        are_given_integers = self.result.only_measured and (grid.nearest(filter.values) == filter.values).all()
        return filter if are_given_integers or not grid.bits else None

    def _searched(self, filter: Filter, grid: Grid, score: GridScore) -> list[Numbers]:
        structure = self.structure_of(filter)
        if self.result.mask.taps_are_unknowns:
            return searched_on_complex_error(self.result.mask, filter, structure, grid, score)
        return tap_search.searched(filter.values, structure, grid, score)
