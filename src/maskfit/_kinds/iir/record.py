"""The solver's answer at one pair of orders, and the best sections that have been made of it so far."""

import logging
from dataclasses import dataclass

import numpy as np

from maskfit._base.tolerances import OPTIMAL_GAP, SOLVER_GAP
from maskfit._engine.candidate import Candidate, breach_of
from maskfit._engine.certify import certify
from maskfit._kinds.iir.ladder import Rung, approach, solver_for, try_orders
from maskfit._kinds.iir.reach import elliptic_order
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.rational.search import RatioSolution, minimise
from maskfit._numerics.solvers.rational.steps import RatioSolver
from maskfit._spec.sizes import Size
from maskfit._verify.cases import ruling_out
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.claims import is_settled
from maskfit._verify.floor import floor_of

_log = logging.getLogger(__name__)
_CANCELLING = 0.02  # a zero this near a pole, relative to the pole's distance from the circle, all but cancels it
_ROUGH_GAP = 0.25  # how closely the orders on the way are solved


@dataclass
class Record:
    mask: Mask
    orders: Size  # of the solution
    solver: RatioSolver
    solution: RatioSolution
    proofs: tuple[Proven, ...] = ()
    rung: Rung | None = None  # where a search found these orders to meet the hard limits
    best: Candidate | None = None  # that holds

    @property
    def subject(self) -> str:
        return self.mask.describe(self.orders)

    @property
    def is_over(self) -> bool:
        """A least objective with a pole and a zero to spare is to be had from lower orders too."""
        if self.best is None:
            return ruling_out(self.mask, [self.orders], self.proofs) is not None
        return self._settles(self.best) and not (self.mask.minimizes and _cancels(self.best.filter))

    def judge(self, found: Candidate) -> None:
        if not found.figures.holds:
            _log.info("  But %s.", breach_of(self.mask, found.figures))
        elif self._is_as_good(found):
            self.best = found

    def _is_as_good(self, found: Candidate) -> bool:
        """A later attempt is made for a reason, so it wins a tie."""
        if self.best is None or self._settles(found):
            return True
        return not self._settles(self.best) and found.objective <= self.best.objective * (1 + OPTIMAL_GAP)

    def _settles(self, found: Candidate) -> bool:
        return is_settled(self.mask, found.filter, found.figures, self.proofs)


def _cancels(filter: Filter) -> bool:
    zeros, poles, _ = filter.roots()
    poles = poles[poles != 0]  # those only fill a section up
    return bool((np.abs(zeros[:, None] - poles) < _CANCELLING * (1 - np.abs(poles)) + 1e-6).any())


def minimised(mask: Mask, orders: Size) -> Record:
    """The least objective at these orders, or at lower ones on the way if they reach the floor already."""
    start = 0.0  # the t from which each rung descends
    gap = SOLVER_GAP / 2 if mask.runs_twice else SOLVER_GAP  # the peak of two passes is t squared, with twice its gap
    solver = None
    for own in (*approach(mask, orders, max(orders), int(elliptic_order(mask))), orders):
        solver = solver_for(mask, own, "objective", solver)
        limits = solver.limits
        least = max(limits.least_t, 2 * limits.floor_t, floor_of(mask) / 5)
        start = start or max(limits.wide_t / 3, 2 * least)
        solution = minimise(solver, start, least, gap if own == orders else _ROUGH_GAP)
        if solution.t <= min(least, floor_of(mask)):
            break
        if solution.ratio is not None and own != orders:
            solver.last = solution.ratio
            start = max(solution.t, 2 * least)
    assert solver is not None
    proofs = tuple(certify(mask, own, limits.stronger(solution.proof), "objective")) if own == orders else ()
    if solution.ratio is None:
        proofs += try_orders(mask, own).proofs
    return Record(mask, own, solver, solution, proofs)
