"""What a kind of design must say for itself. The engine does the rest."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from maskfit._base.errors import Remedy, SpecError
from maskfit._base.wording import key
from maskfit._engine.candidate import Candidate
from maskfit._engine.search import Sizes, Trial
from maskfit._model.figures import Figures
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.sizes import Size
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.contradictions import forced_zero
from maskfit._views.view import View

Designer = Callable[[Mask], Result | None]  # for a mask that the user never gave, whose refusal would only confuse


@dataclass(frozen=True)
class Outcome:
    """Of a design at one size: a filter that holds, proofs that none does, or neither."""

    best: Candidate | None
    proofs: tuple[Proven, ...] = ()
    trouble: str = ""  # why there is no filter, if that is known
    broken: Figures | None = None  # of the last filter that broke the mask
    trial: Trial | None = None  # of the hard limits alone, if they were tried on the way


@dataclass(frozen=True)
class Failure:
    """A mask that gave no filter, with the outcome at the size given, or at the last that a search tried."""

    mask: Mask
    size: Size
    outcome: Outcome
    estimate: float = 0.0  # of the count that is needed, if a search gave up


class Kind(ABC):
    view: View

    # The first pass over a mask lets a cap that follows the objective rise. A kind may hold it from the start.
    holds_the_cap = False

    @abstractmethod
    def sizes(self, mask: Mask) -> Sizes:
        """Those among which the least is sought, with a first guess."""

    @abstractmethod
    def trial(self, mask: Mask, size: Size, near: Trial | None = None) -> Trial:
        """Whether this size can meet the hard limits, with no more work than it takes to tell."""

    @abstractmethod
    def solve(self, mask: Mask, size: Size, trial: Trial | None = None) -> Outcome:
        """The best verified filter of this size. A search hands on the `trial` by which the size served."""

    def outright(self, mask: Mask) -> Result | None:
        """The result if the mask leaves no choice. It raises if the mask is plainly beyond this kind."""
        return None

    def misses_allowed(self, mask: Mask) -> float:
        """How many sizes a search may pass over that meet the hard limits, and yet give no filter."""
        return 0 if mask.minimizes else 1

    def beyond_reach(self, failure: Failure) -> SpecError | None:
        """The error, if the cause of the failure is a limit of this kind of design and not of the size."""
        return None

    def other_ways(self, failure: Failure) -> Iterator[tuple[str, Remedy]]:
        """Changes that seem to serve where no size does, in words and as keys, the best first."""
        return iter(())

    def reviewed(self, result: Result, designer: Designer) -> Result:
        """After the second looks that this kind's results deserve."""
        return result


def refuse_forced_zero(mask: Mask) -> None:
    """Raise if the symmetry gives the length asked a zero where a band wants gain."""
    (count,) = mask.size
    (name,) = mask.size_keys
    if count is None or (cause := forced_zero(mask, count)) is None:
        return
    if forced_zero(mask, count + 1):  # no length is to blame
        raise SpecError(cause, field="phase")
    raise SpecError(f"{key(name)} is {count}: {cause}", field=name)


def first_lengths(mask: Mask) -> tuple[int, ...]:
    """The least length of each run. In linear phase each parity that the mask allows is a run, with a stride of 2."""
    if not mask.symmetric:
        return (1,)
    parities = (1,) if mask.needs_centre_tap else (1, 2)
    firsts = tuple(count for count in parities if not forced_zero(mask, count))
    if not firsts:
        raise SpecError(forced_zero(mask, 2) or "no length allows this symmetry; use another phase", field="phase")
    return firsts
