"""Moves one band edge as far as the size allows. A wider band only adds limits, so bisection finds the extreme."""

from collections.abc import Callable
from dataclasses import replace

from maskfit._designs.collisions import check_collisions, forced_zero
from maskfit._errors import InfeasibleError, SolverError, SpecError, TimeLimitError
from maskfit._results.certificate import Certificate
from maskfit._results.design import Design
from maskfit._spec.spec import Spec

_RESOLUTION = 1e-6  # of the whole range of frequencies

# Whether the hard limits can be met and, if they provably cannot, the proof.
Test = Callable[[Spec], tuple[bool, Certificate | None]]


def stretch_edge(spec: Spec, serves: Test, design: Callable[[Spec], Design]) -> Design:
    index = next(index for index, band in enumerate(spec.bands) if band.stretch)
    band = spec.bands[index]
    side = int(band.stretch == "end")

    def moved(edge: float) -> Spec:
        edges = (band.range[0], edge) if side else (edge, band.range[1])
        bands = [*spec.bands[:index], band._replace(range=edges, stretch=None), *spec.bands[index + 1 :]]
        return spec._replace(bands=bands)

    def verdict(edge: float) -> tuple[bool, bool, Certificate | None]:
        """Whether the edge serves, and whether it is proven not to."""
        try:
            trial = moved(edge)
            check_collisions(trial)
        except (InfeasibleError, SpecError):
            return False, True, None
        if forced_zero(trial, trial.taps or 1):
            return False, True, None
        found, proof = serves(trial)
        return found, proof is not None, proof

    resolution = _RESOLUTION * (spec._domain[1] - spec._domain[0])
    good, bad, ruled_out, proof = band.range[side], spec._domain[side], None, None
    if not verdict(good)[0]:  # the edge given is only a first guess: draw it back
        good = band.range[1 - side] + (1 if side else -1) * min(1000 * resolution, band.range[1] - band.range[0])
        if not verdict(good)[0]:
            return design(moved(good))
    edge = bad
    while True:
        found, proven, certificate = verdict(edge)
        good, bad = (edge, bad) if found else (good, edge)
        ruled_out, proof = (edge, certificate) if proven else (ruled_out, proof)
        if abs(good - bad) <= resolution:
            break
        edge = (good + bad) / 2
    inward = resolution * (-1 if side else 1)
    try:
        result = design(moved(good))
    except (SolverError, InfeasibleError) as failure:
        if isinstance(failure, TimeLimitError):
            raise
        good += 20 * inward  # at the very extreme there is no room for rounding
        result = design(moved(good))
    note = f"Band {index + 1} {'ends' if side else 'starts'} at {spec._name(good, 8)}"
    note += "." if ruled_out is None else f"; at {spec._name(ruled_out, 8)} no filter of this size can serve."
    extreme = good == bad or (ruled_out is not None and abs(ruled_out - good) <= 100 * resolution)
    status = "feasible" if not extreme else result.status if spec._minimizes else "optimal"
    notes = (
        (*result.notes, note)
        if extreme
        else (*result.notes, note, "Optimality was not shown: the edge may go further.")
    )
    return replace(result, status=status, notes=notes, certificates=(*result.certificates, *filter(None, [proof])))
