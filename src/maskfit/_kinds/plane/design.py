"""From a mask in the plane to its result: the least square if no size is given, then the best filter of that size."""

import math
from dataclasses import dataclass, replace

from maskfit._base.errors import SolverError, SpecError, TimeLimitError
from maskfit._base.progress import checkpoint, metered
from maskfit._base.tolerances import BACKOFF, OPTIMAL_GAP, SOLVER_GAP
from maskfit._kinds.plane.program import FREE_GAIN, Program
from maskfit._kinds.plane.symmetry import Symmetry
from maskfit._model.certificate import Certificate, InfeasibleError
from maskfit._model.figures import PointCheck
from maskfit._model.filters.plane import Plane
from maskfit._model.gaps import with_cap_held
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.kinds import MAX_PLANE_SIDE
from maskfit._spec.plane import shape_of
from maskfit._verify.floor import WITHIN_ROUNDING, floor_of
from maskfit._verify.plane.certificate import cap_under, checked, impossible, in_words, refuse_collisions, verdict_on
from maskfit._verify.plane.measure import PlaneFigures, measure

MOST_UNKNOWNS = 1024
_MOST_ROUNDS = 60
_WIDEST = 0.02  # of the margin: a breach that ends the search for a wider one
_HINT_WORK = 1e11  # operations, for the size that would serve
_CEILINGS = (1e6, 1e4)  # times the top of the mask: what a proof would rather assume than the solver's own limit


@dataclass(frozen=True)
class _Found:
    filter: Plane
    figures: PlaneFigures
    proof: Certificate | None = None


def design(mask: Mask) -> Result:
    refuse_collisions(mask)
    shape, found, proofs = shape_of(mask.spec), None, []
    if shape is None:
        found, proof = _least_square(mask, 1)
        shape, proofs = found.filter.values.shape, [proof] if proof else []
    elif (unknowns := Symmetry.of(mask, shape).unknowns) > MOST_UNKNOWNS:
        raise SpecError(
            f"{in_words(shape)} with this mask's symmetry are {unknowns:,} unknowns, over the {MOST_UNKNOWNS:,} that "
            f"designs reach; use at most {in_words([_greatest_side(mask)] * 2)}"
        )
    elif mask.has_limits:
        if not isinstance(widest := _widest(mask, shape), _Found):
            raise _refusal(mask, shape, widest)
        found = widest
    if found is None or mask.minimizes:
        found = _best(mask, shape)
    verdict = verdict_on(mask, shape, found.figures, [*proofs, *filter(None, [found.proof])])
    return Result(mask, found.filter, found.figures, verdict, "interior", (hidden_in_words(found.figures),))


def hidden_in_words(figures: PlaneFigures) -> str:
    return f"Between its samples, the magnitude cannot pass these figures by more than {figures.hidden:.1g}."


def _verified(mask: Mask, program: Program) -> _Found:
    """Whatever the verifier finds worst is held from now on, in case the search for peaks cannot see it."""
    figures = measure(mask, filter := Plane(program.taps))
    for check in (check for check in figures.checks if isinstance(check, PointCheck)):
        program.add(complex(check.frequency or 0.0, check.second_frequency) * mask.axis.to_radians(1.0))
    return _Found(filter, figures)


def _widest(mask: Mask, shape: tuple[int, int]) -> _Found | Certificate | None:
    """The filter with the widest margin to the hard limits; or the proof that none meets them; or neither."""
    program, hard = Program(mask, Symmetry.of(mask, shape), for_margin=True), _hard_limits_alone(mask)
    for _ in range(_MOST_ROUNDS):
        checkpoint(f"trying {in_words(shape)}")
        program.step()
        if program.t > 0:
            return _proof(mask, program)
        if program.hard_breach <= -_WIDEST * program.t and (found := _verified(hard, program)).figures.holds:
            return found
    return None


def _hard_limits_alone(mask: Mask) -> Mask:
    """A cap that follows the objective says nothing until that is minimised."""
    return replace(mask, spec=mask.spec.model_copy(update={"gaps": "free"})) if with_cap_held(mask) else mask


def _best(mask: Mask, shape: tuple[int, int]) -> _Found:
    program, floor = Program(mask, Symmetry.of(mask, shape), for_margin=False), floor_of(mask, recursive=False)
    for number in range(1, _MOST_ROUNDS + 1):
        checkpoint(f"designing {in_words(shape)}, round {number}")
        program.step()
        near = max(program.t * (1 + SOLVER_GAP / 2) + WITHIN_ROUNDING * floor / 4, floor / 2)
        if (program.reached <= near and program.hard_breach <= BACKOFF) or number == _MOST_ROUNDS:
            found = _verified(mask, program)
            if found.figures.holds and (found.figures.objective or 0.0) <= 2 * near - max(program.t, 0.0):
                break
    if not found.figures.holds:
        raise SolverError(
            f"no filter of {in_words(shape)} was found that keeps the limits; relax them, or use more taps"
        )
    return replace(found, proof=_proof(mask, program))


def _proof(mask: Mask, program: Program) -> Certificate | None:
    """Of those that show as much, the one that assumes the least."""
    whole, held = program.certificate(with_gaps=True), with_cap_held(mask)
    if cap_under(mask, whole.bound) is not None:
        return checked(mask, whole)
    bands_alone = program.certificate(with_gaps=False)
    tried = [replace(bands_alone, ceiling=ceiling * mask.top) for ceiling in _CEILINGS]
    tried.append(replace(whole, ceiling=held.gain_limit if held and whole.bound is None else FREE_GAIN * mask.top))
    proofs = [proof for each in tried if (proof := checked(mask, each))]
    enough = max((proof.bound or 0.0 for proof in proofs), default=0.0) * (1 - OPTIMAL_GAP / 10)
    return next((proof for proof in proofs if (proof.bound or 0.0) >= enough), None)


def _greatest_side(mask: Mask) -> int:
    sides = range(MAX_PLANE_SIDE, 0, -2)
    return next(side for side in sides if Symmetry.of(mask, (side, side)).unknowns <= MOST_UNKNOWNS)


def _least_square(mask: Mask, side: int) -> tuple[_Found, Certificate | None]:
    """From that side up, with the proof for the next smaller one. A square holds all the smaller ones."""
    failed, proof, found, greatest = side - 2, None, None, _greatest_side(mask)
    while found is None or len(found.filter.values) > failed + 2:
        if isinstance(outcome := _widest(mask, (side, side)), _Found):
            found = outcome
        elif side >= greatest:
            raise _refusal(mask, (side, side), outcome, hint=False)
        else:
            failed, proof = side, outcome
        side = (failed + len(found.filter.values)) // 2 | 1 if found else min(math.ceil(1.3 * side + 1) | 1, greatest)
    return found, proof


def _refusal(mask: Mask, shape: tuple[int, int], proof: Certificate | None, hint: bool = True) -> Exception:
    needed = None
    if hint and min(shape) < _greatest_side(mask):
        with metered(_HINT_WORK):
            try:
                needed = len(_least_square(mask, min(shape) + 2)[0].filter.values)
            except TimeLimitError:
                raise
            except (InfeasibleError, SolverError):
                pass
    remedy = f"{in_words((needed, needed))} would serve" if needed else "widen the transitions, or relax the limits"
    if proof is None:
        return SolverError(f"a filter of {in_words(shape)} could be neither designed nor ruled out; {remedy}")
    return impossible(mask, shape, proof, remedy, needed)
