"""The ladder of rising orders, on which each filter is the scale for the next.

Far from the answer, a high order has poles and zeros to spare, and they drift onto the circle in pairs. So a high order
is reached through lower ones.
"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace

from maskfit._base.progress import checkpoint
from maskfit._engine.certify import certify
from maskfit._engine.search import Trial
from maskfit._engine.translate import Aim, problem_for
from maskfit._kinds.iir.notches import notch_ratio, notches_of
from maskfit._kinds.iir.reach import alternations, elliptic_order, whole_elliptic_order
from maskfit._model.mask import Mask
from maskfit._model.sizes import unknowns_of
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.rational.search import RatioSolution, descend
from maskfit._numerics.solvers.rational.steps import RatioSolver, Step
from maskfit._numerics.solvers.solution import Proof
from maskfit._spec.sizes import Size, filled_in

_log = logging.getLogger(__name__)
COMFORTABLE = 0.8  # the share of the tolerances at which a design with nothing to minimise stops
_DIRECTLY, _STRIDE = 10, 3  # the highest order that is tried from a flat start, and the steps that lead to a higher one


def lowest_worth_trying(mask: Mask) -> int:
    """Just under what is surely needed, since the order below the one that serves must be proven too low."""
    skipped = alternations(mask) if notches_of(mask) else 0  # any other mask takes its scale from the lower orders
    return max(whole_elliptic_order(mask), skipped, 1) - 1


def every_rung(mask: Mask) -> list[Size]:
    """Rising orders up to the highest. Where only one of the two is sought, the other stays as given."""
    highest = filled_in(mask.size, mask.greatest_size)
    if mask.size.count(None) != 1:
        return _rungs(mask, highest, range(min(lowest_worth_trying(mask), max(highest)), max(highest) + 1))
    rungs = (filled_in(mask.size, order) for order in range(mask.greatest_size + 1))
    return [orders for orders in rungs if unknowns_of(mask, orders)]


def approach(mask: Mask, orders: Size, high: int, low: int = 0) -> list[Size]:
    """The rungs, from about `low` and none over `orders`, that lead up to `high`."""
    if high <= _DIRECTLY or notches_of(mask):
        return []
    under = range(high - _STRIDE, max(low, _DIRECTLY // 2) - 1, -_STRIDE)
    return _rungs(mask, orders, reversed(under))


def _rungs(mask: Mask, highest: Size, orders: Iterable[int]) -> list[Size]:
    rungs = dict.fromkeys(tuple(min(order, most) for most in highest) for order in orders)
    return [rung for rung in rungs if unknowns_of(mask, rung)]


def solver_for(mask: Mask, orders: Size, aim: Aim, below: RatioSolver | None) -> RatioSolver:
    """It starts from wherever the solver of the rung below was left."""
    checkpoint(f"trying {mask.describe(orders)}")
    _log.info("%s: %s.", mask.describe(orders), "meeting the hard limits" if aim == "margin" else "minimising")
    limits = Limits(problem_for(mask, orders, aim))
    poles = orders[1]
    if below is not None:
        return replace(below, limits=limits, poles=poles)
    if notches := notches_of(mask):
        return RatioSolver(limits, poles, notch_ratio(mask, notches, limits.problem), 0.0)
    return RatioSolver.fresh(limits, poles)


@dataclass(frozen=True)
class Rung:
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
        if self.first.ratio is None or self.first.exact:
            return _at_the_limits(self.first)
        return _at_the_limits(replace(self.solver, last=self.first.ratio).step(1.0, exact=True))

    def widest_margin(self, gap: float) -> RatioSolution:
        if self.first.ratio is None:
            return _at_the_limits(self.first)
        solution = descend(self.solver, 1.0, self.first, self.comfortable, gap)
        undecided = solution.t > 1 > solution.proof.bound
        return _at_the_limits(self.solver.step(1.0, exact=True)) if undecided else solution


def _at_the_limits(step: Step) -> RatioSolution:
    return RatioSolution(proof=step.proof or Proof(0.0)) if step.ratio is None else RatioSolution(step.ratio, 1.0)


def rung_at(mask: Mask, orders: Size, below: Rung | None = None) -> Rung:
    """From the rung below or, if there is none, by way of the lower orders that lead up to it."""
    solver = below.solver if below else None
    if below is None:
        for lower in approach(mask, orders, min(max(orders), int(elliptic_order(mask)))):
            solver = solver_for(mask, lower, "margin", solver)
            solver.enter(1.0)
    solver = solver_for(mask, orders, "margin", solver)
    return Rung(orders, solver, solver.enter(1.0))


def try_orders(mask: Mask, orders: Size) -> Trial:
    """Whether these orders can meet the hard limits."""
    if not unknowns_of(mask, orders):
        return Trial(False)
    solution = rung_at(mask, orders).entered()
    return Trial(solution.ratio is not None, tuple(certify(mask, orders, solution.proof, "margin")))
