"""Rounded taps or sections that still meet the mask: search near the design, then near ones with more margin."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from maskfit._base.arrays import Numbers, decibels
from maskfit._base.errors import SpecError
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import OPTIMAL_GAP, WORD_ROUNDING
from maskfit._engine.dc_null import blocks_dc
from maskfit._model.filters import Filter
from maskfit._model.machines import Arithmetic, Machine, plain_machine
from maskfit._model.pieces import stated_nulls
from maskfit._model.result import Result
from maskfit._targets.rounding import section_search, tap_search
from maskfit._targets.rounding.arithmetic import sections_arithmetic, taps_arithmetic
from maskfit._targets.rounding.arrangement import arranged
from maskfit._targets.rounding.complex_error import searched_on_complex_error
from maskfit._targets.rounding.grid_score import GridScore, grid_score_for
from maskfit._targets.rounding.margins import Starts
from maskfit._targets.rounding.numerators import with_zero_at_dc
from maskfit._targets.rounding.quantiser import Quantiser, Rounded
from maskfit._targets.rounding.words import Grid, Word
from maskfit._verify.certificates.check import check_certificates
from maskfit._verify.claims import verdict_on, verdict_on_figures
from maskfit._verify.measure import verified
from maskfit._verify.nulls import nulls_reached
from maskfit._verify.residuals import remeasured

_FRUITLESS = 2  # so many starts in a row that stay far off and come no nearer end the search
_UNHEARD_DB, _HEARD_DB = 0.15, 1.0
_UNHEARD_UNDER = 1e-2  # of an equaliser's peak gain
_CLOSE_ENOUGH = 1.02  # of the exact objective: more margin would only cost more than this


def as_good_as(exact: Result) -> float:
    """The objective up to which rounding has cost nothing. A least-squares equaliser's was never minimised."""
    objective = exact.figures.objective or 0.0
    return objective + _UNHEARD_DB if exact.is_least_squares else objective * (1 + OPTIMAL_GAP)


class _NearDesigns(Quantiser):
    far_db: ClassVar[float]  # past a limit
    hopeless_db: ClassVar[float]  # past a limit, from which a larger design cannot make up for so few bits

    @abstractmethod
    def _near(self, start: Result, word: Word) -> Rounded: ...

    @abstractmethod
    def _plain(self, filter: Filter, grid: Grid) -> Filter | None:
        """Rounded with no search, if that is to be preferred where it serves, as it does not drift from the design."""

    @abstractmethod
    def _searched(self, filter: Filter, grid: Grid, score: GridScore) -> list[Numbers]: ...

    @cached_property
    def starts(self) -> Starts:
        return Starts(self.result, self.designer, self._blocks_dc)

    @cached_property
    def _blocks_dc(self) -> bool:
        return blocks_dc(self.result.mask, self.result.filter)

    def best(self, word: Word, starts: int | None = None) -> Rounded:
        enough = max(_CLOSE_ENOUGH * (self.result.figures.objective or math.inf), as_good_as(self.result))
        best, fruitless = None, 0
        for start in itertools.islice(self.starts, starts):
            checkpoint(f"searching among coefficients of {word}")
            found = self._near(start, word)
            fruitless = fruitless + 1 if best and found.breach_db > max(0.8 * best.breach_db, self.far_db) else 0
            best = found if best is None or found.rank < best.rank else best
            if best.serves and (best is not found or (best.figures.objective or 0) < enough):
                break
            if fruitless == _FRUITLESS or best.breach_db > self.hopeless_db:
                break
        assert best is not None
        return best

    def _on_grid(self, start: Result, grid: Grid) -> Rounded:
        if (filter := self._plain(start.filter, grid)) is not None:
            plain = self._measured(filter, grid)
            if plain.serves and (plain.figures.objective or 0) <= as_good_as(start):
                return plain
        score = grid_score_for(self.result.mask, start, 1e-3 * float(grid.steps.max()))
        found = (start.filter.with_values(values) for values in self._searched(start.filter, grid, score))
        return self._chosen(self._measured(filter, grid) for filter in found)

    def _chosen(self, found: Iterator[Rounded]) -> Rounded:
        """The rank does not see how near a null or an exact value is. The search does, so there its order stands."""
        first, mask = next(found), self.result.mask
        if first.serves and (stated_nulls(mask) or any(band.exact for band in mask.bands)):
            return first
        return min((first, *found), key=lambda each: each.rank)

    def _measured(self, filter: Filter, grid: Grid) -> Rounded:
        return self.judged(grid.rounded(filter))

    def judged(self, rounded: Filter) -> Rounded:
        return Rounded(rounded, verified(self.result.mask, rounded), self._drift_db(rounded))

    def _drift_db(self, rounded: Filter) -> float:
        if self.result.equalisation is None:
            return 0.0
        exact, fs = self.result.filter.response(), self.result.mask.spec.fs
        low, high = (2 * math.pi * edge / fs for edge in self.result.equalisation.range)
        before, after = (each.magnitude(np.geomspace(low, high, 2000)) for each in (exact, rounded.response()))
        floor = _UNHEARD_UNDER * before.max()
        drift = float(np.nan_to_num(np.abs(decibels((after + floor) / (before + floor))), nan=np.inf).max())
        return drift if drift > max(_HEARD_DB, self.result.figures.objective or 0.0) else 0.0

    def as_result(self, found: Rounded, word: Word) -> Result:
        exact, mask, remarks = self.result, self.result.mask, self.result.remarks
        doubt = f"the bound is that of exact coefficients, and the best of {word} lies between it and this"
        if not exact.only_measured and found.filter.size != exact.filter.size:
            doubt = f"the proofs are for exact coefficients, and a smaller filter of {word} was not ruled out"
            sizes = mask.describe(exact.filter.size), mask.describe(found.filter.size)
            remarks = (f"Exact coefficients would need {sizes[0]}; {word} take {sizes[1]}.",)
        if exact.only_measured or exact.is_least_squares:
            verdict = verdict_on_figures(found.figures)
        elif mask.taps_are_unknowns and not exact.verdict.certificates:  # it is not convex, and its notes still say so
            verdict = replace(verdict_on_figures(found.figures), notes=exact.verdict.notes)
        else:
            proofs = check_certificates(mask, exact.verdict.certificates)
            verdict = verdict_on(mask, found.filter, found.figures, proofs, doubt)
        remarks = (*remarks, *nulls_reached(mask, found.filter))
        return remeasured(
            replace(exact, filter=found.filter, figures=found.figures, verdict=verdict, remarks=remarks, gram=())
        )


class TapQuantiser(_NearDesigns):
    far_db, hopeless_db = 0.3, 6.0
    arithmetic = staticmethod(taps_arithmetic)

    def _near(self, start: Result, word: Word) -> Rounded:
        return self._on_grid(start, word.grid_for(start.filter))

    def _plain(self, filter: Filter, grid: Grid) -> Filter | None:
        return None if grid.bits else filter

    def _searched(self, filter: Filter, grid: Grid, score: GridScore) -> list[Numbers]:
        if self.result.mask.taps_are_unknowns:
            return searched_on_complex_error(self.result.mask, filter, grid, score)
        structure = tap_search.Structure.of(self.result.mask, self._blocks_dc)
        return tap_search.searched(filter.values, structure, grid, score)


class SectionQuantiser(_NearDesigns):
    far_db, hopeless_db = 6.0, math.inf  # a higher order can mend much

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
        filter, tried = start.filter, []
        if word.bits and len(filter.values) > 1 and not start.only_measured:
            quiet = filter.with_values(arranged(filter.values, self.machine or plain_machine(word.bits)))
            with suppress(SpecError):  # its coefficients may not fit the word
                tried.append(self._on_grid(replace(start, filter=quiet), word.grid_for(quiet)))
        if not (tried and tried[0].serves):
            tried.append(self._on_grid(start, word.grid_for(filter)))
        return min(tried, key=lambda each: each.rank)

    @property
    def _radius(self) -> float:
        return self.result.mask.spec.max_pole_radius or 1.0

    @cached_property
    def _has_notches(self) -> bool:
        return any(0 < null < math.pi for null in stated_nulls(self.result.mask))

    def _plain(self, filter: Filter, grid: Grid) -> Filter | None:
        if self._has_notches:  # the search makes them far deeper
            return None
        return filter.with_values(section_search.rounded(filter.values, grid, self._radius))

    def _searched(self, filter: Filter, grid: Grid, score: GridScore) -> list[Numbers]:
        plain, pinned = grid.rounded(filter), score.pinned
        widest = WORD_ROUNDING * np.where(score.middle[pinned] > 0, score.middle[pinned], self.result.mask.top)
        room = np.fmin([plain.word_error(w) for w in score.w[pinned]], widest)
        return section_search.searched(filter.values, grid, score.with_pinned_room(0.9 * room), self._radius)
