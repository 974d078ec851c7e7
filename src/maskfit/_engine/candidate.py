"""A measured filter on its way to becoming a result."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass

from maskfit._base.gram import GramPair
from maskfit._base.wording import key
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._verify.binding import binding_limits, in_words
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.claims import (
    best_under_gain_limit,
    is_settled,
    refuse_all_but_constant,
    verdict_on,
    verdict_on_figures,
)
from maskfit._verify.verifiers import verified

_NO_GRAM = "Clarabel did not converge far enough for its Gram matrices to show the limits, so they are left out."
_NO_SDP = (
    "The semidefinite program did not settle this design, as happens under about -160 dB and where "
    f"{key('max_pole_radius')} binds, so the filter is another method's and has no Gram matrices."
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
    provable: bool = True  # if not, no bound was ever sought

    @property
    def objective(self) -> float:
        return self.figures.objective or 0.0

    def standing(self, mask: Mask, proofs: Sequence[Proven]) -> Standing:
        if is_settled(mask, self.filter, self.figures, proofs):
            return Standing.SETTLED
        limited = best_under_gain_limit(mask, self.filter.size, self.figures, proofs)
        return Standing.BEST_UNDER_GAIN_LIMIT if limited else Standing.UNPROVEN

    def result(self, mask: Mask, proofs: Sequence[Proven]) -> Result:
        if not self.provable:
            return Result(mask, self.filter, self.figures, verdict_on_figures(self.figures), self.method, self.remarks)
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


def breach_of(mask: Mask, figures: Figures) -> str:
    check = next(check for check in figures.checks if not check.holds)
    return (
        f"the best found breaks {mask.limit_name(check.band, check.kind)}: {check.worst:.9g} against {check.limit:.9g}"
    )


def only_constant(mask: Mask, constant: Filter | None) -> Result:
    """The result where a band fixes the gain over an interval. None is a filter that the symmetry forbids."""
    figures = None if constant is None else verified(mask, constant)
    refuse_all_but_constant(mask, figures)
    assert constant is not None and figures is not None
    return Candidate(constant, figures).result(mask, ())
