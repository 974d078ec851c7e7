"""Taps in the plane as integers or floats that keep the mask: the lattice point whose error suits the limits best."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from maskfit._base.progress import checkpoint
from maskfit._engine.candidate import designed_or_none
from maskfit._kinds.plane.design import hidden_in_words
from maskfit._kinds.plane.peaks import grid
from maskfit._kinds.plane.program import gain_at_origin, limits_of
from maskfit._kinds.plane.symmetry import Symmetry
from maskfit._model.filters import Filter
from maskfit._model.machines import Arithmetic, Machine
from maskfit._model.regions import Outside
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._targets.rounding.lattice import nearest_points, reduced
from maskfit._targets.rounding.margins import Starts
from maskfit._targets.rounding.quantiser import Quantiser, Rounded
from maskfit._targets.rounding.words import Grid, Word
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.plane.certificate import in_words, verdict_on
from maskfit._verify.plane.measure import PlaneFigures, measure

_DENSITY = 2.5  # points a tap from 0 to pi
_PATHS = 256
_BREACH = 30.0  # breaking a hard limit counts this many times a like rise in the objective
_IN_THE_GAPS = 0.05  # of the weight that a band has, where the response stays far under the cap
_HOPELESS_DB = 6.0
_MOST_SIZES = 4


class PlaneQuantiser(Quantiser):
    def best(self, word: Word, starts: int | None = None) -> Rounded:
        tried = []
        for start in itertools.islice(self._starts(), starts):
            checkpoint(f"searching among coefficients of {word}")
            filter = self._rounded(start, word.grid_for(start.filter))
            tried.append(Rounded(filter, measure(self.result.mask, filter)))
            if tried[-1].serves or tried[-1].breach_db > _HOPELESS_DB:
                break
        return min(tried, key=lambda each: each.rank)

    def _starts(self) -> Iterator[Result]:
        """Those of one size. If the size was left open, those of the next squares follow, and each is designed once."""
        exact = self.result
        for growth in range(1 if exact.mask.sized or exact.only_measured else _MOST_SIZES):
            if growth not in self._by_growth:
                side = len(exact.filter.values) + 2 * growth
                sized = replace(exact.mask, spec=changed(exact.mask.spec, taps=side), size=(side, side))
                first = exact if exact.mask.sized else replace(exact, mask=sized)
                start = designed_or_none(self.designer, sized) if growth else first
                self._by_growth[growth] = Starts(start, self.designer, blocks_dc=False) if start else None
            yield from self._by_growth[growth] or ()

    @cached_property
    def _by_growth(self) -> dict[int, Starts | None]:
        return {}

    def _rounded(self, start: Result, word: Grid) -> Filter:
        mask, taps = self.result.mask, start.filter.values
        symmetry = Symmetry.of(mask, taps.shape)
        exact = np.zeros(symmetry.unknowns)
        exact[symmetry.orbits] = taps * word.scale
        if word.bits is None or start.only_measured:
            return word.rounded(start.filter)
        limits = limits_of(mask, start.figures.objective)
        points = [grid(limit.region, symmetry, _DENSITY) for limit in limits]
        stated = [
            (x.side, x.level + x.slope * (start.figures.objective or 0), x.unit, x.hard, isinstance(x.region, Outside))
            for x in limits
        ]
        sides, allowed, units, hard, in_gaps = np.repeat(stated, list(map(len, points)), axis=0).T
        rows = symmetry.rows(np.concatenate(points)) * (sides / units / word.scale)[:, None]
        free, fixed = np.eye(len(exact)), np.zeros(len(exact))
        if (origin := gain_at_origin(mask)) is not None:
            free[-1], fixed[-1] = -symmetry.rows(np.zeros(1))[0], round(origin * word.scale)
            free = free[:, :-1]
        room = allowed / units - rows @ exact
        weights = np.where(in_gaps, np.maximum(1 / np.maximum(room, 1), _IN_THE_GAPS), 1)
        basis, triangle = reduced(np.asarray(np.linalg.qr((rows * weights[:, None]) @ free, "r")))
        near = (
            nearest_points(triangle, np.asarray(np.linalg.solve(basis, exact[: len(basis)]), float), _PATHS) @ basis.T
        )
        candidates = np.vstack((near, np.rint(exact[: len(basis)]))) @ free.T + fixed
        breaches = (candidates @ rows.T - allowed / units) * np.where(hard, _BREACH, 1)
        scores = np.where(np.abs(candidates).max(axis=1) <= word.largest * word.scale, breaches.max(axis=1), np.inf)
        best = candidates[scores.argmin()] if scores.min() < np.inf else exact
        return word.rounded(start.filter.with_values(best[symmetry.orbits] / word.scale))

    def as_result(self, found: Rounded, word: Word) -> Result:
        exact, size = self.result, found.filter.size
        assert isinstance(found.figures, PlaneFigures)
        verdict = verdict_on(exact.mask, size, found.figures, exact.verdict.certificates)
        grown = f"Exact coefficients would need {in_words(exact.filter.size)}; {word} take {in_words(size)}."
        remarks = (*[grown] * (size != exact.filter.size), hidden_in_words(found.figures))
        verdict = verdict_on_figures(found.figures) if exact.only_measured else verdict
        return replace(exact, filter=found.filter, figures=found.figures, verdict=verdict, remarks=remarks)

    @staticmethod
    def arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
        """No export runs it, so there is no arithmetic to speak of."""
        return None
