"""What to tell the user when no attempt at a given length gave a verified filter."""

from maskfit._designs.proofs import certificate, colliding
from maskfit._errors import InfeasibleError, MaskfitError, SolverError, SpecError
from maskfit._results.design import Design
from maskfit._solvers.solution import Proof
from maskfit._spec.spec import Spec

_AS_BAD = 0.999


def breach(design: Design) -> str:
    check = next(check for check in design.checks if not check.holds)
    where = f"band {check.band}'s " if check.band else "the "
    return f"the best found breaks {where}{check.kind} limit: {check.worst:.9g} against {check.limit:.9g}"


def failure(
    spec: Spec, count: int, nulls: tuple[float, ...], proof: Proof, reason: str, broken: Design | None
) -> MaskfitError:
    """`proof` is the best bound seen, and `broken` the last filter that broke the mask."""
    size = f"{count} {spec._size_key}"
    silence = max((b._highest("weight") * b._highest("gain") for b in spec.bands if b.minimize == "ripple"), default=0)
    if 0 < _AS_BAD * silence <= proof.bound <= silence:
        return InfeasibleError(
            f"no filter of {size} does better than silence within the limits of {colliding(spec, proof)}: its ripple "
            f"is at least {proof.bound:.4g}; use more {spec._size_key}, or relax those limits",
            certificate(proof, (count,), nulls, proof.bound),
        )
    only_gaps = broken is not None and all(check.holds or check.kind == "gaps" for check in broken.checks)
    if broken and only_gaps and broken.objective is not None and broken.objective < proof.bound:
        return SpecError(
            f"with {size} the gaps must rise to {broken._figures.gap_peak:.4g}, but their cap follows the "
            f"minimised bands, which stay under that; use more {spec._size_key}, "
            "give a band that upper limit, or set gaps = 'free'"
        )
    return SolverError(
        f"no verified filter of {size} was found ({reason}), and nothing proves that none exists; "
        "relax the tightest limit a little, or change the length"
    )
