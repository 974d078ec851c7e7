"""IIR filters: of the orders given, or of the least that serve."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from maskfit._designs.candidate import Candidate, Trial
from maskfit._designs.certify import certify
from maskfit._designs.iir.fixed_orders import COMFORTABLE, Outcome, design_orders, realised
from maskfit._designs.reach import elliptic_order
from maskfit._designs.translate import problem_for
from maskfit._errors import MaskfitError, SolverError, SpecError
from maskfit._model.filters import Sections
from maskfit._model.gaps import with_cap_held
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._model.sizes import Size, unknowns_of
from maskfit._progress import checkpoint
from maskfit._solvers.limits import Limits
from maskfit._solvers.rational.search import RatioSolution, descend
from maskfit._solvers.rational.steps import RatioSolver, Step
from maskfit._solvers.solution import Proof
from maskfit._spec.base import changed
from maskfit._verify import claims
from maskfit._verify.cases import ruling_out
from maskfit._verify.certificates.check import Proven
from maskfit._verify.contradictions import constant_gain
from maskfit._verify.floor import floor_of
from maskfit._verify.measure import measure

_log = logging.getLogger(__name__)
_MARGIN_GAP = 0.02  # how closely the widest margin is sought
_SERVES_GAP = 0.2  # the same, where it matters only that there is one
_DIRECTLY, _STRIDE = 12, 4  # the highest order that is tried from a flat start, and the steps that lead to a higher one


def design(mask: Mask) -> Result:
    if (gain := constant_gain(mask)) is not None:
        constant = Candidate(sections := Sections(np.array([[gain, 0, 0, 1, 0, 0]], float)), measure(mask, sections))
        claims.refuse_all_but_constant(mask, constant.figures)
        return constant.result(mask, ())
    if mask.size == (None, None) and (needed := math.ceil(elliptic_order(mask) - 1e-6)) > mask.greatest_size:
        raise SpecError(
            f"this mask needs an order of at least {needed}, over the {mask.greatest_size} that IIR designs reach; "
            "widen the narrowest transition, or filter in several stages"
        )
    outcome = _best_of_orders(mask) if mask.sized and mask.minimizes else _least_orders(mask)
    if outcome.best is None:
        raise _refusal(mask, outcome.proofs)
    return outcome.best.result(mask, outcome.proofs)


def trial(mask: Mask) -> Trial:
    """Whether the orders given can meet the hard limits."""
    for rung in _climb(mask, [_highest(mask)]):
        solution = rung.entered()
        return Trial(solution.ratio is not None, tuple(certify(mask, rung.orders, solution.proof, "margin")))
    return Trial(False)


def _best_of_orders(mask: Mask) -> Outcome:
    full = _highest(mask)
    outcome = design_orders(mask, full) if unknowns_of(mask, full) else Outcome(None)
    if outcome.best and claims.is_settled(mask, outcome.best.filter, outcome.best.figures, outcome.proofs):
        return outcome
    if outcome.best is None and ruling_out(mask, [full], refutation := trial(mask).proofs) is not None:
        return Outcome(None, refutation)
    _log.info("Trying lower orders, since poles and zeros to spare leave the sections ill determined.")
    free = replace(mask, spec=changed(mask.spec, max_pole_radius=None))  # pulling poles in would prove nothing
    for orders in _ladder(mask)[:-1]:
        if (lower := design_orders(free, orders, simplify=False).best) is None:
            continue
        lower = replace(lower, figures=measure(mask, lower.filter))
        if lower.figures.holds and (outcome.best is None or lower.objective < outcome.best.objective):
            outcome = replace(outcome, best=lower)
        if claims.is_settled(mask, lower.filter, lower.figures, outcome.proofs):
            return replace(outcome, best=_noting_fewer(mask, lower, orders))
        if lower.objective <= floor_of(mask, recursive=True):
            break
    return outcome


def _least_orders(mask: Mask) -> Outcome:
    """Climb until the hard limits hold. Where the orders are given, climb on until the margin is comfortable."""
    proofs: list[Proven] = []
    narrow = None
    for rung in _climb(mask, _ladder(mask)):
        solution = rung.widest_margin(_SERVES_GAP if mask.minimizes else _MARGIN_GAP)
        if solution.t > 1:
            proofs += certify(mask, rung.orders, solution.proof, "margin")
            continue
        outcome = design_orders(mask, rung.orders) if mask.minimizes else Outcome(realised(mask, rung.solver, solution))
        if outcome.best is None:  # any filter of these orders is better than one of more
            outcome = replace(outcome, best=rung.any_filter(mask, solution if mask.minimizes else None))
        if outcome.best is None:
            held = with_cap_held(replace(mask, size=rung.orders))
            proofs += trial(held).proofs if held else ()
            continue
        if not mask.sized:
            return Outcome(outcome.best, (*proofs, *outcome.proofs))
        narrow = _noting_fewer(mask, outcome.best, rung.orders)
        if solution.t <= rung.comfortable:
            break
    return Outcome(narrow, tuple(proofs))


def _noting_fewer(mask: Mask, candidate: Candidate, orders: Size) -> Candidate:
    remark = f"{mask.describe(orders)} are enough; more would only come near to cancelling."
    return candidate if orders == mask.size else replace(candidate, remarks=(remark,))


def _highest(mask: Mask) -> Size:
    return tuple(mask.greatest_size if order is None else order for order in mask.size)


def _lowest_worth_trying(mask: Mask, highest: int) -> int:
    """Just under the elliptic bound, since the order below the one that serves must be proven too low."""
    return min(max(math.ceil(elliptic_order(mask) - 1e-6) - 1, 0), highest)


def _ladder(mask: Mask) -> list[Size]:
    """Rising orders up to the highest. Where only one of the two is sought, the other stays as given."""
    highest, one_given = _highest(mask), mask.size.count(None) == 1
    rungs = (
        tuple(
            most if one_given and asked is not None else min(order, most)
            for most, asked in zip(highest, mask.size, strict=True)
        )
        for order in range(0 if one_given else _lowest_worth_trying(mask, max(highest)), max(highest) + 1)
    )
    return [orders for orders in dict.fromkeys(rungs) if unknowns_of(mask, orders)]


@dataclass(frozen=True)
class _Rung:
    """The hard limits at one pair of orders, with the step that first tried them."""

    orders: Size
    solver: RatioSolver
    first: Step

    @property
    def comfortable(self) -> float:
        """The t that is margin enough. It stays clear of where the limits of overlapping bands would cross."""
        return max(COMFORTABLE, (1 + self.solver.limits.least_t) / 2)

    def entered(self) -> RatioSolution:
        """A filter that keeps the hard limits everywhere, or the proof that none does."""
        rough = self.first.ratio is not None and not self.first.exact
        return _at_the_limits(self.solver.step(1.0, exact=True) if rough else self.first)

    def any_filter(self, mask: Mask, widest: RatioSolution | None) -> Candidate | None:
        """With the widest margin or else the first found, whose notches no search for a margin has narrowed."""
        if widest is not None and (found := realised(mask, self.solver, widest)):
            return found
        if self.first.ratio is None:
            return None
        afresh = replace(self, solver=replace(self.solver, last=self.first.ratio))
        return realised(mask, afresh.solver, afresh.entered())

    def widest_margin(self, gap: float) -> RatioSolution:
        if self.first.ratio is None:
            return _at_the_limits(self.first)
        solution = descend(self.solver, 1.0, self.first, self.comfortable, gap)
        undecided = solution.t > 1 > solution.proof.bound
        return _at_the_limits(self.solver.step(1.0, exact=True)) if undecided else solution


def _at_the_limits(step: Step) -> RatioSolution:
    return RatioSolution(proof=step.proof or Proof(0.0)) if step.ratio is None else RatioSolution(step.ratio, 1.0)


def _climb(mask: Mask, ladder: Iterable[Size]) -> Iterator[_Rung]:
    """Try the hard limits at each pair of orders. Each starts from the last one's filter, which is nearer the mask."""
    solver, rungs = None, [orders for orders in ladder if unknowns_of(mask, orders)]
    approach = _approach(mask, rungs[0]) if rungs else []
    for orders in (*approach, *rungs):
        checkpoint(f"trying {mask.describe(orders)}")
        _log.info("%s: trying the hard limits.", mask.describe(orders))
        limits = Limits(problem_for(mask, orders, "margin"))
        solver = replace(solver, limits=limits, poles=orders[1]) if solver else RatioSolver.fresh(limits, orders[1])
        first = solver.enter(1.0)
        if orders not in approach:
            yield _Rung(orders, solver, first)


def _approach(mask: Mask, orders: Size) -> list[Size]:
    """Lower orders that lead up to a high one. While the limits are wide, spare poles would drift onto the circle."""
    needed = min(max(orders), int(elliptic_order(mask)))
    lower = (tuple(min(order, most) for most in orders) for order in range(needed - _STRIDE, _STRIDE, -_STRIDE))
    return [each for each in lower if needed > _DIRECTLY and unknowns_of(mask, each)][::-1]


def _refusal(mask: Mask, proofs: tuple[Proven, ...]) -> MaskfitError:
    highest = _highest(mask)
    if ruling_out(mask, [highest], proofs) is None and (held := with_cap_held(mask)) is not None:
        return _refusal(held, trial(held).proofs)
    if ruling_out(mask, [highest], proofs) is not None:
        orders = range(_lowest_worth_trying(mask, mask.greatest_size + 1), mask.greatest_size + 1)
        equal = [(order, order) for order in orders if mask.size != (None, None)]
        needed = next((rung.orders[1] for rung in _climb(mask, equal) if rung.entered().ratio is not None), None)
        remedy = f"{needed} of each would serve: use that, or leave both out" if needed else "relax those limits"
        if error := claims.impossible_size(mask, highest, proofs, remedy, needed):
            return error
    radius = f" with poles within {mask.spec.max_pole_radius:g}" if mask.spec.max_pole_radius else ""
    return SolverError(
        f"no verified IIR filter{radius} was found, and nothing proves that none exists; "
        f"{'relax the tightest limit, or ' * any(band.has_limits for band in mask.bands)}change the orders"
    )
