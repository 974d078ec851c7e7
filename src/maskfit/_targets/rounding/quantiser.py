"""What rounding is for every form of filter: to a word, to the fewest bits, or to what a format holds."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from maskfit._base.errors import Remedy, ShortWordError, SolverError, SpecError
from maskfit._base.progress import checkpoint
from maskfit._base.wording import if_offered, key
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter
from maskfit._model.machines import Q15, Arithmetic, Machine
from maskfit._model.result import Result
from maskfit._model.verdict import Verdict
from maskfit._targets.rounding.drift import as_good_as, drift_db
from maskfit._targets.rounding.words import Word
from maskfit._verify.certificates.check import check_certificates
from maskfit._verify.claims import verdict_on, verdict_on_figures
from maskfit._verify.residuals import remeasured
from maskfit._verify.verifiers import verified

MOST_BITS = 32
_HINT_STARTS = 3  # that are tried where all that is wanted is the word that would serve
_FRUITLESS = 2  # so many starts in a row that stay far off and come no nearer end the search
_NEARER = 0.8  # of the least breach so far
_BREACH_WITHOUT_DB = 1.0  # what a broken limit counts for, if it has no margin in dB
_LEAST_BREACH_DB = 1e-12  # so that whatever breaks a limit ranks after whatever does not


@dataclass(frozen=True, eq=False)
class Rounded:
    filter: Filter
    figures: Figures
    drift_db: float = 0.0  # by which an equaliser has moved, if that is too far. Its mask hardly holds it in place.

    @property
    def serves(self) -> bool:
        return self.figures.holds and not (self.drift_db or self.is_silent)

    @property
    def is_silent(self) -> bool:
        """Whether a numerator was rounded away. That meets any mask that has only upper limits, but is no filter."""
        return not self.figures.peak_gain

    @property
    def breach_db(self) -> float:
        worst = _BREACH_WITHOUT_DB if self.is_silent else 0.0
        for check in self.figures.checks:
            if not check.holds:
                breach = -check.margin_db if check.margin_db else _BREACH_WITHOUT_DB
                worst = max(worst, breach, _LEAST_BREACH_DB)
        return worst + self.drift_db

    @property
    def rank(self) -> tuple[float, float, float]:
        """How far the mask is broken, then the objective, then the stopband's margin."""
        upper = [check for check in self.figures.checks if check.kind == "upper"]
        margins = [check.margin_db for check in upper if check.margin_db is not None]
        return self.breach_db, self.figures.objective or 0.0, -max(margins, default=0.0)


class Starts:
    """The designs near which rounded filters are sought. Each is made only when it is needed, and only once."""

    def __init__(self, designs: Iterator[Result]) -> None:
        self._designs = designs
        self._made: list[Result] = []

    def __iter__(self) -> Iterator[Result]:
        for index in itertools.count():
            if index == len(self._made):
                if (design := next(self._designs, None)) is None:
                    return
                self._made.append(design)
            yield self._made[index]


class Quantiser(ABC):
    """It searches near the design, and then near designs with more margin. Each form of filter has its own."""

    hopeless_db: ClassVar[float]  # past a limit, from which a larger design cannot make up for so few bits
    far_db: ClassVar[float] = math.inf  # past a limit, from which a start that comes no nearer counts as fruitless
    close_enough: ClassVar[float] = 1.02  # times the exact objective: more margin would only cost more than this
    scale_is_a0: ClassVar[bool] = False  # whether the scale is a coefficient too, and so must be whole

    def __init__(self, result: Result, machine: Machine | None = None) -> None:
        self.result = result
        self.machine = machine  # that is to run the filter, if that is known

    @abstractmethod
    def _near(self, start: Result, word: Word) -> Rounded:
        """The best rounding of this design."""

    @abstractmethod
    def _roomier(self) -> Iterator[Result]:
        """Designs that leave ever more room for the rounding."""

    @staticmethod
    @abstractmethod
    def arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
        """What the machine does to the signal; None if that is not worth a figure."""

    @cached_property
    def starts(self) -> Starts:
        exact = self.result
        can_be_redesigned = not (exact.only_measured or exact.equalisation)
        return Starts(itertools.chain([exact], self._roomier() if can_be_redesigned else ()))

    def best(self, word: Word, starts: int | None = None) -> Rounded:
        """One that holds, or else the one that breaks the mask least, from at most so many designs."""
        enough = max(self.close_enough * (self.result.figures.objective or math.inf), as_good_as(self.result))
        best = None
        fruitless = 0
        for start in itertools.islice(self.starts, starts):
            checkpoint(f"searching among coefficients of {word}")
            found = self._near(start, word)
            if best is not None and found.breach_db > max(_NEARER * best.breach_db, self.far_db):
                fruitless += 1
            else:
                fruitless = 0
            if best is None or found.rank < best.rank:
                best = found
            more_margin_may_help = best is found and (best.figures.objective or 0) >= enough
            if best.serves and not more_margin_may_help:
                break
            if fruitless == _FRUITLESS or best.breach_db > self.hopeless_db:
                break
        assert best is not None
        return best

    def judged(self, rounded: Filter) -> Rounded:
        return Rounded(rounded, verified(self.result.mask, rounded), drift_db(self.result, rounded))

    def as_result(self, found: Rounded, word: Word) -> Result:
        """With its verdict given anew."""
        exact = self.result
        grown = not exact.only_measured and found.filter.size != exact.filter.size
        remarks = self._remarks_on_growth(found.filter, word) if grown else exact.remarks
        return remeasured(
            replace(
                exact,
                filter=found.filter,
                figures=found.figures,
                verdict=self._verdict(found, word, grown),
                remarks=(*remarks, *self._remarks_on_nulls(found.filter)),
                gram=(),
            )
        )

    def _verdict(self, found: Rounded, word: Word, grown: bool) -> Verdict:
        exact = self.result
        mask = exact.mask
        if exact.only_measured or exact.is_least_squares:
            return verdict_on_figures(found.figures)
        if mask.taps_are_unknowns and not exact.verdict.certificates:  # it is not convex, and its notes still say so
            return replace(verdict_on_figures(found.figures), notes=exact.verdict.notes)
        if grown:
            doubt = f"the proofs are for exact coefficients, and a smaller filter of {word} was not ruled out"
        else:
            doubt = f"the bound is that of exact coefficients, and the best of {word} lies between it and this"
        proofs = check_certificates(mask, exact.verdict.certificates)
        return verdict_on(mask, found.filter, found.figures, proofs, doubt)

    def _remarks_on_growth(self, rounded: Filter, word: Word) -> tuple[str, ...]:
        """They take the place of the exact design's."""
        describe = self.result.mask.describe
        return (
            f"Exact coefficients would need {describe(self.result.filter.size)}; {word} take {describe(rounded.size)}.",
        )

    def _remarks_on_nulls(self, rounded: Filter) -> tuple[str, ...]:
        return ()

    def unchanged(self, word: Word) -> Filter | None:
        """The filter in that word, if it needs no rounding."""
        exact = self.result.filter
        rounded = word.grid_for(exact).rounded(exact)
        return rounded if (rounded.values == exact.values).all() else None

    def fraction(self, bits: int) -> Word:
        """CMSIS's word, in which taps have no shift."""
        return Word(bits, 2.0 ** (bits - 1), is_a_formats=True)

    def to_machine(self, force: bool) -> Result:
        word = self.fraction(self.machine.bits) if self.machine and self.machine.bits else Word(None)
        return self.in_word(word, force)

    def in_word(self, word: Word, force: bool) -> Result:
        """As it is, if it needs no rounding."""
        if (same := self.unchanged(word)) is not None:
            return replace(self.result, filter=same)
        return self.to_word(word, force)

    def to_word(self, word: Word, force: bool) -> Result:
        found = self.best(word)
        if found.serves or force:
            return self.as_result(found, word)
        raise self.refusal(found, word)

    def to_fewest_bits(self, scale: float | None) -> Result:
        if not self.result.mask.has_limits:
            raise SpecError("the mask has no hard limit, so any number of bits meets it; give the number", field="bits")
        if (found := self.fewest(range(2, MOST_BITS + 1), scale)) is None:
            raise SolverError(
                f"no coefficients of up to {MOST_BITS} bits were found that meet the mask; relax it", field="bits"
            )
        return self.as_result(*found)

    def fewest(
        self,
        among: range,
        scale: float | None,
        starts: int | None = None,
        good: Callable[[Rounded], bool] = lambda found: found.serves,
    ) -> tuple[Rounded, Word] | None:
        """Bisection: the search is not exhaustive, so this is the fewest found, not a proven least."""
        too_few, enough = among.start - 1, among.stop
        best = None
        while enough - too_few > 1:
            bits = (too_few + enough) // 2
            word = Word(bits, scale)
            try:
                found = self.best(word, starts)
            except SpecError:  # the coefficients do not fit the word
                found = None
            if found is not None and good(found):
                enough = bits
                best = found, word
            else:
                too_few = bits
        return best

    def refusal(self, found: Rounded, word: Word) -> SolverError:
        """A format chooses the word if there is a machine, and otherwise the user has."""
        scale_is_at_fault = self._serves_at_its_own_scale(word)
        enough = None if scale_is_at_fault else self._longer_word(word)
        way_out, remedies = self._way_out(word, scale_is_at_fault, enough)
        at_fault = "scale" if scale_is_at_fault else "bits"
        anyway = if_offered("force", f", or use {key('force')} to keep them anyway")
        error = ShortWordError(
            f"no coefficients of {word} were found that {self._shortfall(found)}; {way_out}{anyway}",
            field="format" if self.machine else at_fault,
            remedies=remedies,
        )
        error.enough = enough
        return error

    def _shortfall(self, found: Rounded) -> str:
        if found.figures.holds and found.is_silent:
            return "pass any signal: they round the filter to nothing"
        if found.figures.holds:
            return f"keep the equaliser's response: the best move it by {found.drift_db:.3g} dB"
        broken = [check for check in found.figures.checks if not check.holds]
        worst = min(broken, key=lambda check: check.margin_db or 0)
        limit = self.result.mask.limit_name(worst.band, worst.kind)
        if worst.margin_db:
            return f"meet the mask: the best break {limit} by {-worst.margin_db:.3g} dB at one point"
        return f"meet the mask: the best break {limit} with {worst.worst:.7g} against {worst.limit:.7g} at one point"

    def _serves_at_its_own_scale(self, word: Word) -> bool:
        if word.bits is None or word.scale is None or self.machine:
            return False
        return self.fewest(range(word.bits, word.bits + 1), None) is not None

    def _longer_word(self, word: Word) -> int | None:
        """The fewest bits beyond its own that were found to serve."""
        if word.bits is None or (found := self.fewest(range(word.bits + 1, MOST_BITS + 1), None, _HINT_STARTS)) is None:
            return None
        bits = found[1].bits
        assert bits is not None
        # That search was hurried, and the one that the user gets may do with less.
        while bits - 1 > word.bits and self.fewest(range(bits - 1, bits), None):
            bits -= 1
        return bits

    def _way_out(self, word: Word, scale_is_at_fault: bool, enough: int | None) -> tuple[str, list[Remedy]]:
        if word.bits is None:
            return "use a format of double precision (wav64, text, c)", []
        if scale_is_at_fault:
            return f"that word would serve with {key('scale')} left out", [{"scale": None}]
        if enough is None:
            return "relax the mask", []
        words = f"use more bits: {enough} bits would serve"
        if self.machine is Q15:
            return f"{words}, as cmsis-q31 has", []
        if self.machine is not None:
            return words, []
        if word.scale is None:
            return words, [{"bits": enough}]
        return f"{words}, with {key('scale')} left out", [{"bits": enough, "scale": None}]
