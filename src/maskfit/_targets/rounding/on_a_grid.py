"""What the rounding of taps and of sections share: a search that a score on a grid of frequencies guides."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

from maskfit._base.arrays import Numbers
from maskfit._engine.dc_null import blocks_dc
from maskfit._model.filters import Filter
from maskfit._model.pieces import stated_nulls
from maskfit._model.result import Result
from maskfit._targets.rounding.drift import as_good_as
from maskfit._targets.rounding.grid_score import GridScore, grid_score_for
from maskfit._targets.rounding.quantiser import Quantiser, Rounded
from maskfit._targets.rounding.words import Grid
from maskfit._verify.nulls import nulls_reached


class GridQuantiser(Quantiser):
    @abstractmethod
    def _plain(self, filter: Filter, grid: Grid) -> Filter | None:
        """Rounded with no search, if that is to be preferred where it serves, as it does not drift from the design."""

    @abstractmethod
    def _searched(self, filter: Filter, grid: Grid, score: GridScore) -> list[Numbers]: ...

    @cached_property
    def _blocks_dc(self) -> bool:
        return blocks_dc(self.result.mask, self.result.filter)

    def _on_grid(self, start: Result, grid: Grid) -> Rounded:
        if (filter := self._plain(start.filter, grid)) is not None:
            plain = self._measured(filter, grid)
            if plain.serves and (plain.figures.objective or 0) <= as_good_as(start):
                return plain
        score = grid_score_for(self.result.mask, start, grid.finest_room)
        found = (start.filter.with_values(values) for values in self._searched(start.filter, grid, score))
        return self._chosen(self._measured(filter, grid) for filter in found)

    def _chosen(self, found: Iterator[Rounded]) -> Rounded:
        """The rank does not see how near a null or an exact value is. The search does, so there its order stands."""
        mask = self.result.mask
        first = next(found)
        if first.serves and (stated_nulls(mask) or any(band.exact for band in mask.bands)):
            return first
        return min((first, *found), key=lambda each: each.rank)

    def _measured(self, filter: Filter, grid: Grid) -> Rounded:
        return self.judged(grid.rounded(filter))

    def _remarks_on_nulls(self, rounded: Filter) -> tuple[str, ...]:
        return tuple(nulls_reached(self.result.mask, rounded))
