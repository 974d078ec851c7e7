"""IIR filters to a mask on the magnitude."""

import math
from dataclasses import replace

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._engine.candidate import only_constant
from maskfit._engine.certify import certify
from maskfit._engine.kind import Designer, Failure, Kind, Outcome
from maskfit._engine.search import Sizes, Trial
from maskfit._kinds.iir.attempts import noting_fewer, realised
from maskfit._kinds.iir.cancelling import without_cancelling
from maskfit._kinds.iir.dc_null import with_dc_blocked
from maskfit._kinds.iir.ladder import Rung, every_rung, rung_at, try_orders
from maskfit._kinds.iir.notches import refuse_too_narrow
from maskfit._kinds.iir.reach import refuse_too_fine_a_transition, refuse_too_high_an_order
from maskfit._kinds.iir.record import Record, minimised
from maskfit._kinds.iir.sections import as_run
from maskfit._model.filters import Sections
from maskfit._model.mask import Mask
from maskfit._model.one_pass import for_one_pass
from maskfit._model.result import Result
from maskfit._model.sizes import unknowns_of
from maskfit._numerics.solvers.rational.search import RatioSolution
from maskfit._spec.sizes import Size, count_sought
from maskfit._verify.cases import ruling_out
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.contradictions import constant_gain
from maskfit._views.forms import SECTIONS

_MARGIN_GAP = 0.02  # how closely the widest margin is sought
_SERVES_GAP = 0.2  # the same, where it matters only that there is one


class Iir(Kind):
    view = SECTIONS

    def outright(self, mask: Mask) -> Result | None:
        if (gain := constant_gain(for_one_pass(mask))) is not None:
            return only_constant(mask, as_run(mask, Sections(np.array([[gain, 0, 0, 1, 0, 0]], float))))
        if mask.size == (None, None):
            refuse_too_high_an_order(mask)
            _refuse_beyond_doubles(mask)
        return None

    def sizes(self, mask: Mask) -> Sizes:
        """Each filter is the scale for the next, so the orders are climbed one by one."""
        firsts = tuple(count_sought(mask.size, orders) for orders in every_rung(mask)[:1])
        return Sizes(firsts, mask.greatest_size, stepwise=True)

    def trial(self, mask: Mask, size: Size, near: Trial | None = None) -> Trial:
        """A search goes on to the widest margin, from which both the design and the next order start."""
        if mask.sized:
            return try_orders(mask, size)
        return _climbed_to(mask, size, near)

    def solve(self, mask: Mask, size: Size, trial: Trial | None = None) -> Outcome:
        if trial is not None:
            record = _realised_on(mask, *trial.start)
            return _outcome(mask, record, record.proofs)
        if not mask.minimizes:
            return _with_comfortable_margin(mask)
        if not unknowns_of(mask, size):
            return Outcome(None)
        record = realised(minimised(mask, size))
        return _outcome(mask, record, record.proofs)

    def misses_allowed(self, mask: Mask) -> float:
        """Sections that are ill determined at one order may well be sound at the next."""
        return math.inf

    def beyond_reach(self, failure: Failure) -> SpecError | None:
        if ruling_out(failure.mask, [failure.size], failure.outcome.proofs) is None:
            try:
                _refuse_beyond_doubles(failure.mask, failed=True)
            except SpecError as error:
                return error
        return None

    def reviewed(self, result: Result, designer: Designer) -> Result:
        return without_cancelling(with_dc_blocked(result, designer), designer)


def _refuse_beyond_doubles(mask: Mask, failed: bool = False) -> None:
    refuse_too_fine_a_transition(mask, failed)
    refuse_too_narrow(mask)


def _climbed_to(mask: Mask, orders: Size, below: Trial | None) -> Trial:
    """Its `start` is the rung, with the solution that has the widest margin there."""
    rung = rung_at(mask, orders, below.start[0] if below else None)
    solution = rung.widest_margin(_SERVES_GAP if mask.minimizes else _MARGIN_GAP)
    if solution.t > 1:
        return Trial(False, tuple(certify(mask, orders, solution.proof, "margin")), start=(rung, solution))
    return Trial(True, t=solution.t, start=(rung, solution))


def _realised_on(mask: Mask, rung: Rung, solution: RatioSolution) -> Record:
    record = minimised(mask, rung.orders) if mask.minimizes else Record(mask, rung.orders, rung.solver, solution)
    return realised(replace(record, rung=rung))


def _with_comfortable_margin(mask: Mask) -> Outcome:
    """Of the orders given, no more are used than that takes, since those to spare would come near to cancelling."""
    proofs: tuple[Proven, ...] = ()
    trial, best = None, None
    for orders in every_rung(mask):
        trial = _climbed_to(mask, orders, trial)
        proofs += trial.proofs
        rung, solution = trial.start
        if trial.serves and (record := _realised_on(mask, rung, solution)).best is not None:
            best = record
            if solution.t <= rung.comfortable:
                break
    return _outcome(mask, best, proofs)


def _outcome(mask: Mask, record: Record | None, proofs: tuple[Proven, ...]) -> Outcome:
    radius = mask.spec.max_pole_radius
    trouble = f"with poles within {radius:g}" if radius else ""
    return Outcome(noting_fewer(record) if record else None, proofs, trouble)
