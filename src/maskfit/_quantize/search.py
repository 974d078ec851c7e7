"""Rounded coefficients that still meet the mask: search near the design, then near ones with more margin."""

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass, replace

from maskfit._errors import SolverError, SpecError
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter, Parametric, Sections, with_values
from maskfit._model.machines import Q15, Machine, plain_machine
from maskfit._model.result import FixedPoint, Result
from maskfit._progress import checkpoint
from maskfit._quantize import biquads, taps
from maskfit._quantize.arrangement import arranged
from maskfit._quantize.grid_score import grid_score_for
from maskfit._quantize.margins import Designer, Starts
from maskfit._quantize.words import Grid, Word, single
from maskfit._tolerances import OPTIMAL_GAP
from maskfit._verify.certificates.check import check_certificates
from maskfit._verify.claims import verdict_on, verdict_on_figures
from maskfit._verify.measure import measure
from maskfit._verify.residuals import remeasured

MOST_BITS = 32
_HOPELESS = 6.0  # dB past a limit: no longer FIR filter makes up for so few bits
_HINT_STARTS = 3  # that are tried where all that is wanted is the word that would serve
_FRUITLESS, _FAR_DB = 2, 0.3  # so many starts in a row that come no nearer than this end the search
_UNHEARD_DB = 0.15
_CLOSE_ENOUGH = 1.02  # of the exact objective: more margin would only cost more than this


@dataclass(frozen=True, eq=False)
class _Rounded:
    filter: Filter
    fixed_point: FixedPoint | None
    figures: Figures

    @property
    def breach_db(self) -> float:
        broken = (check for check in self.figures.checks if not check.holds)
        return max((max(-(check.margin_db or -1.0), 1e-12) for check in broken), default=0.0)

    @property
    def rank(self) -> tuple[float, float, float]:
        """How far the mask is broken, then the objective, then the stopband's margin."""
        margins = [c.margin_db for c in self.figures.checks if c.kind == "upper" and c.margin_db is not None]
        return self.breach_db, self.figures.objective or 0.0, -max(margins, default=0.0)


def as_good_as(exact: Result) -> float:
    """The objective up to which rounding has cost nothing. A least-squares equaliser's was never minimised."""
    objective = exact.figures.objective or 0.0
    return objective + _UNHEARD_DB if exact.is_least_squares else objective * (1 + OPTIMAL_GAP)


class Quantiser:
    """Sections are arranged for the `machine` that will run them, or else for the plain one of each word."""

    def __init__(self, result: Result, designer: Designer, machine: Machine | None = None) -> None:
        self._result, self._starts, self._machine = result, Starts(result, designer), machine

    def to_word(self, word: Word, force: bool) -> Result:
        found = self._best(word)
        if found.figures.holds or force:
            return self._as_result(found, word)
        worst = min((check for check in found.figures.checks if not check.holds), key=lambda c: c.margin_db or 0)
        broken = self._result.mask.limit_name(worst.band, worst.kind)
        amount = (
            f"by {-worst.margin_db:.3g} dB" if worst.margin_db else f"with {worst.worst:.7g} against {worst.limit:.7g}"
        )
        if word.bits is None:
            remedy = "use a format of double precision (wav64, text, c)"
        else:
            enough = self._fewest(word.bits + 1, None, _HINT_STARTS)
            remedy = f"{enough[1]} would serve" if enough else "relax the mask"
            remedy += ", as cmsis-q31 has" * (self._machine is Q15 and enough is not None)
        raise SolverError(
            f"no coefficients of {word} were found that meet the mask: the best break {broken} {amount} at one point; "
            f"{remedy}, or use force to keep them anyway"
        )

    def to_fewest_bits(self, scale: float | None) -> Result:
        if not any(band.has_limits for band in self._result.mask.bands):
            raise SpecError("the mask has no hard limit, so any number of bits meets it; give the number")
        if (found := self._fewest(2, scale)) is None:
            raise SolverError(f"no coefficients of up to {MOST_BITS} bits were found that meet the mask; relax it")
        return self._as_result(*found)

    def to_float32(self, force: bool) -> Result:
        values = self._result.filter.values
        return (
            replace(self._result, fixed_point=None)
            if (single(values) == values).all()
            else self.to_word(Word(None), force)
        )

    def to_fraction(self, bits: int, force: bool) -> Result:
        """In CMSIS's fractional formats. FIR taps have no shift; sections share one, by a power of two."""
        one, filter = 2.0 ** (bits - 1), self._result.filter
        word = Word(bits, None, one) if isinstance(filter, Sections) else Word(bits, one)
        rounded, fixed = word.grid_for(filter).rounded(filter)
        return (
            replace(self._result, fixed_point=fixed)
            if (rounded.values == filter.values).all()
            else self.to_word(word, force)
        )

    def _fewest(self, least: int, scale: float | None, starts: int | None = None) -> tuple[_Rounded, Word] | None:
        """Bisection: the search is not exhaustive, so this is the fewest found, not a proven least."""
        low, high, best = least - 1, MOST_BITS + 1, None
        while high - low > 1:
            word = Word(bits := (low + high) // 2, scale)
            try:
                found = self._best(word, starts)
            except SpecError:
                found = None
            low, high, best = (low, bits, (found, word)) if found and found.figures.holds else (bits, high, best)
        return best

    def _best(self, word: Word, starts: int | None = None) -> _Rounded:
        """One that holds, or else the one that breaks the mask least."""
        best, enough = None, max(_CLOSE_ENOUGH * (self._result.figures.objective or math.inf), as_good_as(self._result))
        fruitless = 0
        for start in itertools.islice(self._starts, starts):
            checkpoint(f"searching among coefficients of {word}")
            found = self._near_any(start, word)
            far = _HOPELESS if isinstance(start.filter, Sections) else _FAR_DB  # a higher order can mend much
            fruitless = fruitless + 1 if best and found.breach_db > max(0.8 * best.breach_db, far) else 0
            best = found if best is None or found.rank < best.rank else best
            if best.figures.holds and (best is not found or (best.figures.objective or 0) < enough):
                break
            if fruitless == _FRUITLESS or (best.breach_db > _HOPELESS and not isinstance(start.filter, Sections)):
                break
        assert best is not None
        return best

    def _near_any(self, start: Result, word: Word) -> _Rounded:
        """Sections in their quietest arrangement or, if that cannot be rounded, in the one that they have."""
        filter, tried = start.filter, []
        if word.bits and isinstance(filter, Sections) and len(filter.values) > 1 and start.method != "check":
            quiet = arranged(filter, self._machine or plain_machine(word.bits))
            with suppress(SpecError):  # its coefficients may not fit the word
                tried.append(self._near(replace(start, filter=quiet), word.grid_for(quiet)))
        if not (tried and tried[0].figures.holds):
            tried.append(self._near(start, word.grid_for(filter)))
        return min(tried, key=lambda each: each.rank)

    def _near(self, start: Result, grid: Grid) -> _Rounded:
        mask, filter = self._result.mask, start.filter
        if isinstance(filter, Sections) or grid.bits is None:  # here a needless search would only drift from the design
            plain = self._measured(filter, grid)
            if plain.figures.holds and (plain.figures.objective or 0) <= as_good_as(start):
                return plain
        score = grid_score_for(mask, start, 1e-3 * float(grid.steps.max()))
        if isinstance(filter, Sections):
            found = biquads.searched(filter.values, grid.steps, score, grid.largest, mask.spec.max_pole_radius or 1.0)
        else:
            found = taps.searched(mask, filter.values, grid.steps, score, grid.largest)
        return min((self._measured(with_values(filter, values), grid) for values in found), key=lambda each: each.rank)

    def _measured(self, filter: Filter, grid: Grid) -> _Rounded:
        rounded, fixed = grid.rounded(filter)
        return _Rounded(rounded, fixed, measure(self._result.mask, rounded))

    def _as_result(self, found: _Rounded, word: Word) -> Result:
        """The verdict is given anew, for the rounded filter and its own size."""
        exact, mask, remarks = self._result, self._result.mask, self._result.remarks
        doubt = f"the bound is that of exact coefficients, and the best of {word} lies between it and this"
        if exact.method != "check" and found.filter.size != exact.filter.size:
            doubt = f"the proofs are for exact coefficients, and a smaller filter of {word} was not ruled out"
            sizes = mask.describe(exact.filter.size), mask.describe(found.filter.size)
            remarks = (f"Exact coefficients would need {sizes[0]}; {word} take {sizes[1]}.",)
        if exact.method == "check" or exact.is_least_squares:
            verdict = verdict_on_figures(found.figures)
        else:
            proofs = check_certificates(mask, exact.verdict.certificates)
            verdict = verdict_on(mask, found.filter, found.figures, proofs, doubt)
        # Rounded sections still stand for the same peaks and shelves, and need the same preamp.
        filter = found.filter
        if isinstance(exact.filter, Parametric):
            filter = replace(exact.filter, values=filter.values.real)
        rounded = replace(
            exact,
            filter=filter,
            figures=found.figures,
            verdict=verdict,
            remarks=remarks,
            fixed_point=found.fixed_point,
            gram=(),
        )
        return remeasured(rounded)
