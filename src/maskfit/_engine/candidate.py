"""A measured filter on its way to becoming a result, and the answer to "can this size meet the hard limits?"."""

import enum
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from maskfit._base.errors import MaskfitError, TimeLimitError
from maskfit._base.gram import GramPair
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._numerics.solvers.solution import Solution
from maskfit._verify.binding import binding_limits, in_words
from maskfit._verify.certificates.check import Proven
from maskfit._verify.claims import best_under_gain_limit, is_settled, verdict_on

_log = logging.getLogger(__name__)

_NO_GRAM = "Clarabel did not converge far enough for its Gram matrices to show the limits, so they are left out."
_NO_SDP = (
    "The semidefinite program did not settle this design, as happens under about -160 dB and where max_pole_radius "
    "binds, so the filter is another method's and has no Gram matrices."
)
_NO_EXCHANGE = "The exchange did not settle this design, so the filter is the interior-point method's."


class Standing(enum.IntEnum):
    """From best to worst. The second comes before a slightly better filter that rounding has spoilt at more gain."""

    SETTLED = enum.auto()
    BEST_UNDER_GAIN_LIMIT = enum.auto()
    UNPROVEN = enum.auto()


@dataclass(frozen=True, eq=False)
class Candidate:
    filter: Filter
    figures: Figures
    method: str | None = None
    gram: tuple[GramPair, ...] = ()
    remarks: tuple[str, ...] = ()
    doubt: str | None = None  # why it may fall short of its bound

    @property
    def objective(self) -> float:
        return self.figures.objective or 0.0

    def standing(self, mask: Mask, proofs: Sequence[Proven]) -> Standing:
        if is_settled(mask, self.filter, self.figures, proofs):
            return Standing.SETTLED
        limited = best_under_gain_limit(mask, self.filter.size, self.figures, proofs)
        return Standing.BEST_UNDER_GAIN_LIMIT if limited else Standing.UNPROVEN

    def result(self, mask: Mask, proofs: Sequence[Proven]) -> Result:
        verdict = verdict_on(mask, self.filter, self.figures, proofs, self.doubt)
        remarks = (*self.remarks, *self._unmet(mask.spec.method))
        used = (proof for proof in proofs if any(proof.certificate is each for each in verdict.certificates))
        limited = any(proof.limits or proof.cap for proof in proofs)
        binding = binding_limits(self.filter, used) if limited else ()
        remarks += in_words(binding)
        return Result(mask, self.filter, self.figures, verdict, self.method, remarks, gram=self.gram, binding=binding)

    def _unmet(self, asked: str) -> tuple[str, ...]:
        """The remark, if the method that was asked for did not give all that it should."""
        if asked == "sdp" and self.method is not None and not self.gram:
            return (_NO_GRAM if self.method == "sdp" else _NO_SDP,)
        return (_NO_EXCHANGE,) if asked == "exchange" and self.method == "interior" else ()


@dataclass(frozen=True)
class Trial:
    """What a solver makes of the hard limits at one size. Its proofs have been checked; its filter has not."""

    serves: bool
    proofs: tuple[Proven, ...] = ()
    t: float | None = None  # the share of the tolerances that the best filter needs
    solution: Solution | None = None


def designed_or_none(design: Callable[[Mask], Result], mask: Mask) -> Result | None:
    """For a mask that the user never gave, whose refusal would only confuse. The user's time limit still counts."""
    try:
        return design(mask)
    except TimeLimitError:
        raise
    except MaskfitError as failure:
        _log.info("  There, %s.", failure)
        return None


def breach_of(mask: Mask, figures: Figures) -> str:
    check = next(check for check in figures.checks if not check.holds)
    return (
        f"the best found breaks {mask.limit_name(check.band, check.kind)}: {check.worst:.9g} against {check.limit:.9g}"
    )
