"""FIR filters to a mask on the magnitude, in minimum or linear phase."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._base.tolerances import BACKOFF
from maskfit._engine.candidate import only_constant
from maskfit._engine.kind import Failure, Kind, Outcome, first_lengths, refuse_forced_zero
from maskfit._engine.passes import search_of
from maskfit._engine.search import SURE_OF_ESTIMATE, Sizes, Trial
from maskfit._kinds.fir.estimate import estimate
from maskfit._kinds.fir.exact import exact_length
from maskfit._kinds.fir.fixed_length import design_length, try_length
from maskfit._kinds.fir.half_band import folds
from maskfit._kinds.fir.miniature import miniature
from maskfit._kinds.fir.taps import padded
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.sizes import Size
from maskfit._verify.contradictions import constant_gain, forced_zero
from maskfit._views.forms import TAPS

# The interior-point method takes a time that follows the cube of the length. So where a mask needs it, a search ends
_INTERIOR_LENGTH = 400  # at this length,
_INTERIOR_ESTIMATES = 3  # or at so many times the estimate.


@dataclass(frozen=True)
class Fir(Kind):
    backoff: float = BACKOFF
    view = TAPS

    def outright(self, mask: Mask) -> Result | None:
        refuse_forced_zero(mask)
        gain = constant_gain(mask)
        return None if gain is None else only_constant(mask, _constant(mask, gain))

    def sizes(self, mask: Mask) -> Sizes:
        guess, fall = estimate(mask)
        last = mask.greatest_size
        if not _is_pointwise(mask):
            last = max(_INTERIOR_LENGTH, min(_INTERIOR_ESTIMATES * int(guess), last))
        if (spelt_out := exact_length(mask)) is not None:
            guess = last = spelt_out
        elif guess <= last * SURE_OF_ESTIMATE:
            guess = self._from_miniature(mask, guess)
        return Sizes(first_lengths(mask), last, stride=2 if mask.symmetric else 1, guess=guess, fall=fall)

    def _from_miniature(self, mask: Mask, guess: float) -> float:
        """A better guess: where t crosses 1 for the mask in miniature, scaled back."""
        if (scaled := miniature(mask, guess)) is None:
            return guess
        small, factor = scaled
        sizes = replace(self.sizes(small), last=int(2 * guess / factor))
        search = search_of(self, small, sizes)
        if (least := search.least()) is None:
            return guess
        serving = search.trials[least].t
        failing = search.trials.get(least - sizes.stride, Trial(False)).t
        if not (failing and serving and failing > serving):
            return guess
        return (least - 1 + sizes.stride * math.log(serving) / math.log(failing / serving)) * factor + 1

    def trial(self, mask: Mask, size: Size, near: Trial | None = None) -> Trial:
        (count,) = size
        if forced_zero(mask, count):
            return Trial(False)
        if near is None:
            return try_length(mask, count)
        return try_length(mask, count, near.t or 1.0, near.start)

    def solve(self, mask: Mask, size: Size, trial: Trial | None = None) -> Outcome:
        (count,) = size
        return design_length(mask, count, trial.start if trial else None, self.backoff)

    def beyond_reach(self, failure: Failure) -> SpecError | None:
        mask = failure.mask
        trial = failure.outcome.trial
        (count,) = failure.size
        (unit,) = mask.size_keys
        greatest = mask.greatest_size
        if mask.sized or (trial and trial.serves):
            return None
        if failure.estimate > greatest:
            needs = f"about {failure.estimate:,.0f} {unit}, over"
        elif count >= greatest - 1:
            needs = f"more {unit} than"
        else:
            return None
        remedy = "widen the narrowest transition"
        if any(proof.cap for proof in failure.outcome.proofs):
            # A passband that climbs into the cap must turn a corner there, which no width of the transition eases.
            remedy += ", give the gaps a band with a higher upper limit"
        return SpecError(
            f"this mask needs {needs} the {greatest:,} that this kind of design reaches; {remedy}, or filter in "
            "several stages"
        )


def _constant(mask: Mask, gain: float) -> Taps | None:
    """One tap, padded to the length asked; None if the symmetry does not allow that."""
    count = mask.size[0] or 1
    if mask.symmetric and count % 2 == 0:
        return None
    if mask.antisymmetric:
        return padded(mask, np.array([gain * 1j]), count) if mask.circle else None
    return padded(mask, np.array([gain], complex if mask.circle else float), count)


def _is_pointwise(mask: Mask) -> bool:
    """Whether the exchange can try the hard limits."""
    equalities = mask.spec.nyquist and not folds(mask)
    return not (mask.has_slopes or equalities or mask.max_norm or mask.spec.method == "interior")
