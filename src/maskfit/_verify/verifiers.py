"""The table of verifiers. A kind of design does not judge its own filters: its verifier stands here, apart from it."""

from collections.abc import Callable
from dataclasses import dataclass

from maskfit._model.certificate import Certificate
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter
from maskfit._model.filters.farrow_chain import FarrowChain
from maskfit._model.mask import Mask
from maskfit._verify import contradictions, measure, pulse
from maskfit._verify.certificates.cones import ConeSum
from maskfit._verify.certificates.farrow import FarrowSum
from maskfit._verify.certificates.plane import PlaneSum
from maskfit._verify.certificates.slack import SumOnTaps
from maskfit._verify.contradictions import Contradiction
from maskfit._verify.farrow import measure_farrow
from maskfit._verify.farrow_chain import with_tail
from maskfit._verify.plane import collisions
from maskfit._verify.plane import measure as plane
from maskfit._verify.tones import with_tones


@dataclass(frozen=True)
class Verifier:
    measure: Callable[[Mask, Filter], Figures] = measure.measure
    contradiction: Callable[[Mask], Contradiction | None] = contradictions.contradiction_in
    # It sums a certificate whose inequalities are on the taps. Without it, they are on the amplitude or the power.
    sum_on_taps: Callable[[Mask, Certificate], SumOnTaps] | None = None


_OF_KINDS = {
    "fir": Verifier(),
    "iir": Verifier(),
    "array": Verifier(),
    "delay": Verifier(sum_on_taps=ConeSum),
    "pulse": Verifier(pulse.measure_pulse),
    "plane": Verifier(plane.measure, collisions.collision_in, PlaneSum),
    "farrow": Verifier(measure_farrow, sum_on_taps=FarrowSum),
}

# The forms of filter that have figures beyond those of their response.
_OF_FORMS: dict[str, Callable[..., Figures]] = {"chain": with_tones}


def verifier_of(mask: Mask) -> Verifier:
    return _OF_KINDS[mask.kind.name]


def verified(mask: Mask, filter: Filter) -> Figures:
    """Every figure of the report, measured on the filter's coefficients."""
    if isinstance(filter, FarrowChain):
        return with_tail(verified(mask, filter.head), mask, filter)
    figures = verifier_of(mask).measure(mask, filter)
    further = _OF_FORMS.get(filter.form)
    return further(figures, mask, filter) if further else figures
