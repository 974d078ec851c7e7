"""Rounded sections that still meet the mask."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._base.tolerances import WORD_ROUNDING
from maskfit._engine.dc_null import with_null_at_dc
from maskfit._model.filters import Filter
from maskfit._model.machines import Arithmetic, Machine, plain_machine
from maskfit._model.pieces import stated_nulls
from maskfit._model.result import Result
from maskfit._targets.rounding import section_search
from maskfit._targets.rounding.arithmetic import sections_arithmetic
from maskfit._targets.rounding.arrangement import arranged
from maskfit._targets.rounding.grid_score import GridScore
from maskfit._targets.rounding.margins import with_more_margin
from maskfit._targets.rounding.numerators import with_gain_shared_at_dc, with_zero_at_dc
from maskfit._targets.rounding.on_a_grid import GridQuantiser
from maskfit._targets.rounding.quantiser import Rounded
from maskfit._targets.rounding.words import Grid, Word

_OF_THE_ALLOWED = 0.9  # error at an exact value, since the allowance moves a little with the coefficients


class SectionQuantiser(GridQuantiser):
    far_db = 6.0
    hopeless_db = math.inf  # a higher order can mend much
    scale_is_a0 = True

    def _roomier(self) -> Iterator[Result]:
        mask = self.result.mask
        if mask.has_limits:
            yield from with_more_margin(with_null_at_dc(mask) if self._blocks_dc else mask)

    @staticmethod
    def arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
        return sections_arithmetic(filter.values, machine) if filter.is_stable else None

    def fraction(self, bits: int) -> Word:
        """The sections share one shift."""
        return Word(bits, None, 2.0 ** (bits - 1))

    def _near(self, start: Result, word: Word) -> Rounded:
        """In their quietest arrangement or, if that cannot be rounded, in the one that they have."""
        if self._blocks_dc:
            start = replace(start, filter=start.filter.with_values(with_zero_at_dc(start.filter.values)))
        if word.bits and (gain := self.result.mask.dc_gain):
            start = replace(start, filter=start.filter.with_values(with_gain_shared_at_dc(start.filter.values, gain)))
        filter = start.filter
        tried = []
        if word.bits and len(filter.values) > 1 and not start.only_measured:
            sos = arranged(filter.values, self.machine or plain_machine(word.bits))
            if gain := self.result.mask.dc_gain:
                sos = with_gain_shared_at_dc(sos, gain)
            quiet = filter.with_values(sos)
            with suppress(SpecError):  # its coefficients may not fit the word
                tried.append(self._on_grid(replace(start, filter=quiet), word.grid_for(quiet)))
        if not (tried and tried[0].serves):
            tried.append(self._on_grid(start, word.grid_for(filter)))
        return min(tried, key=lambda each: each.rank)

    def _kept_on(self, grid: Grid) -> section_search.Kept:
        mask = self.result.mask
        return section_search.Kept(mask.spec.max_pole_radius or 1.0, dc_gains=bool(mask.dc_gain and grid.bits))

    @cached_property
    def _has_notches(self) -> bool:
        return any(0 < null < math.pi for null in stated_nulls(self.result.mask))

    def _plain(self, filter: Filter, grid: Grid) -> Filter | None:
        if self._has_notches:  # the search makes them far deeper
            return None
        return filter.with_values(section_search.rounded(filter.values, grid, self._kept_on(grid)))

    def _searched(self, filter: Filter, grid: Grid, score: GridScore) -> list[Numbers]:
        """An exact value gets the room that the verifier allows it in this word."""
        plain = grid.rounded(filter)
        values = score.middle[score.pinned]
        widest = WORD_ROUNDING * np.where(values > 0, values, self.result.mask.top)
        allowed = np.fmin([plain.word_error(w) for w in score.w[score.pinned]], widest)
        score = score.with_pinned_room(_OF_THE_ALLOWED * allowed)
        return section_search.searched(filter.values, grid, score, self._kept_on(grid))
