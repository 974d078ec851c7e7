"""Rounded taps that still meet the mask."""

from collections.abc import Iterator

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
        return self._on_grid(start, word.grid_for(start.filter))

    def _plain(self, filter: Filter, grid: Grid) -> Filter | None:
        return None if grid.bits else filter

    def _searched(self, filter: Filter, grid: Grid, score: GridScore) -> list[Numbers]:
        if self.result.mask.taps_are_unknowns:
            return searched_on_complex_error(self.result.mask, filter, grid, score)
        structure = tap_search.Structure.of(self.result.mask, self._blocks_dc)
        return tap_search.searched(filter.values, structure, grid, score)
