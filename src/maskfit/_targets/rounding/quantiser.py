"""What rounding is for every form of filter: to a word, to the fewest bits, or to what a format holds."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from maskfit._base.errors import SolverError, SpecError
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter
from maskfit._model.machines import Q15, Arithmetic, Machine
from maskfit._model.result import Result
from maskfit._targets.rounding.margins import Designer
from maskfit._targets.rounding.words import Word

MOST_BITS = 32
_HINT_STARTS = 3  # that are tried where all that is wanted is the word that would serve


@dataclass(frozen=True, eq=False)
class Rounded:
    filter: Filter
    figures: Figures
    drift_db: float = 0.0  # by which an equaliser has moved, if that is too far. Its mask hardly holds it in place.

    @property
    def serves(self) -> bool:
        return self.figures.holds and not self.drift_db

    @property
    def breach_db(self) -> float:
        broken = (check for check in self.figures.checks if not check.holds)
        return max((max(-(check.margin_db or -1.0), 1e-12) for check in broken), default=0.0) + self.drift_db

    @property
    def rank(self) -> tuple[float, float, float]:
        """How far the mask is broken, then the objective, then the stopband's margin."""
        margins = [c.margin_db for c in self.figures.checks if c.kind == "upper" and c.margin_db is not None]
        return self.breach_db, self.figures.objective or 0.0, -max(margins, default=0.0)


class Quantiser(ABC):
    """Each form of filter names its own. The `designer` makes designs with more margin, for the `machine` if any."""

    def __init__(self, result: Result, designer: Designer, machine: Machine | None = None) -> None:
        self.result, self.designer, self.machine = result, designer, machine

    @abstractmethod
    def best(self, word: Word, starts: int | None = None) -> Rounded:
        """One that holds, or else the one that breaks the mask least, from at most so many designs."""

    @abstractmethod
    def as_result(self, found: Rounded, word: Word) -> Result:
        """With its verdict given anew."""

    def unchanged(self, word: Word) -> Filter | None:
        """The filter in that word, if it needs no rounding."""
        rounded = word.grid_for(exact := self.result.filter).rounded(exact)
        return rounded if (rounded.values == exact.values).all() else None

    @staticmethod
    @abstractmethod
    def arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
        """What the machine does to the signal; None if that is not worth a figure."""

    def fraction(self, bits: int) -> Word:
        """CMSIS's word, in which taps have no shift."""
        return Word(bits, 2.0 ** (bits - 1))

    def to_machine(self, force: bool) -> Result:
        bits = self.machine.bits if self.machine else None
        word = self.fraction(bits) if bits else Word(None)
        return replace(self.result, filter=same) if (same := self.unchanged(word)) else self.to_word(word, force)

    def to_word(self, word: Word, force: bool) -> Result:
        found = self.best(word)
        if found.serves or force:
            return self.as_result(found, word)
        raise self.refusal(found, word)

    def refusal(self, found: Rounded, word: Word) -> SolverError:
        return SolverError(
            f"no coefficients of {word} were found that {self._shortfall(found)}; "
            f"{self._remedy(word)}, or use force to keep them anyway"
        )

    def _shortfall(self, found: Rounded) -> str:
        if found.figures.holds:
            return f"keep the equaliser's response: the best move it by {found.drift_db:.3g} dB"
        worst = min((check for check in found.figures.checks if not check.holds), key=lambda c: c.margin_db or 0)
        amount = (
            f"by {-worst.margin_db:.3g} dB" if worst.margin_db else f"with {worst.worst:.7g} against {worst.limit:.7g}"
        )
        return (
            f"meet the mask: the best break {self.result.mask.limit_name(worst.band, worst.kind)} {amount} at one point"
        )

    def _remedy(self, word: Word) -> str:
        if word.bits is None:
            return "use a format of double precision (wav64, text, c)"
        if (enough := self.fewest(range(word.bits + 1, MOST_BITS + 1), None, _HINT_STARTS)) is None:
            return "relax the mask"
        return f"use more bits: {enough[1]} would serve" + ", as cmsis-q31 has" * (self.machine is Q15)

    def to_fewest_bits(self, scale: float | None) -> Result:
        if not self.result.mask.has_limits:
            raise SpecError("the mask has no hard limit, so any number of bits meets it; give the number")
        if (found := self.fewest(range(2, MOST_BITS + 1), scale)) is None:
            raise SolverError(f"no coefficients of up to {MOST_BITS} bits were found that meet the mask; relax it")
        return self.as_result(*found)

    def fewest(
        self,
        among: range,
        scale: float | None,
        starts: int | None = None,
        good: Callable[[Rounded], bool] = lambda found: found.serves,
    ) -> tuple[Rounded, Word] | None:
        """Bisection: the search is not exhaustive, so this is the fewest found, not a proven least."""
        low, high, best = among.start - 1, among.stop, None
        while high - low > 1:
            word = Word(bits := (low + high) // 2, scale)
            try:
                found = self.best(word, starts)
            except SpecError:  # the coefficients do not fit the word
                found = None
            low, high, best = (low, bits, (found, word)) if found and good(found) else (bits, high, best)
        return best
