"""IIR filters: of the orders given, or of the least that serve."""

from dataclasses import replace

import numpy as np

from maskfit._base.errors import MaskfitError, SolverError
from maskfit._engine.candidate import Candidate, Trial
from maskfit._engine.certify import certify
from maskfit._engine.reach import refuse_too_fine_a_transition, refuse_too_high_an_order
from maskfit._kinds.iir.attempts import noting_fewer, realised
from maskfit._kinds.iir.ladder import every_rung, hard_limits_on, highest_orders, lowest_worth_trying, try_orders
from maskfit._kinds.iir.notches import refuse_too_narrow
from maskfit._kinds.iir.record import Record, minimised
from maskfit._model.filters import Sections
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._model.sizes import unknowns_of
from maskfit._verify import claims
from maskfit._verify.cases import ruling_out
from maskfit._verify.certificates.check import Proven
from maskfit._verify.contradictions import constant_gain
from maskfit._verify.measure import measure

_MARGIN_GAP = 0.02  # how closely the widest margin is sought
_SERVES_GAP = 0.2  # the same, where it matters only that there is one

_Outcome = tuple[Candidate | None, tuple[Proven, ...]]


def design(mask: Mask) -> Result:
    if (gain := constant_gain(mask)) is not None:
        constant = Candidate(sections := Sections(np.array([[gain, 0, 0, 1, 0, 0]], float)), measure(mask, sections))
        claims.refuse_all_but_constant(mask, constant.figures)
        return constant.result(mask, ())
    if mask.size == (None, None):
        refuse_too_high_an_order(mask)
        _refuse_beyond_doubles(mask)
    best, proofs = _best_of_orders(mask) if mask.sized and mask.minimizes else _least_orders(mask)
    if best is None:
        raise _refusal(mask, proofs)
    return best.result(mask, proofs)


def trial(mask: Mask) -> Trial:
    """Whether the orders given can meet the hard limits."""
    return try_orders(mask, highest_orders(mask))


def _refuse_beyond_doubles(mask: Mask) -> None:
    refuse_too_fine_a_transition(mask)
    refuse_too_narrow(mask)


def _best_of_orders(mask: Mask) -> _Outcome:
    if not unknowns_of(mask, orders := highest_orders(mask)):
        return None, ()
    record = realised(minimised(mask, orders))
    unexplained = record.best is None and not record.is_over  # then the hard limits alone may give a proof
    return noting_fewer(record), (*record.proofs, *(trial(mask).proofs if unexplained else ()))


def _least_orders(mask: Mask) -> _Outcome:
    """Climb until the hard limits hold. Where the orders are given, climb on until the margin is comfortable."""
    proofs: list[Proven] = []
    narrow = None
    for rung in hard_limits_on(mask, every_rung(mask)):
        solution = rung.widest_margin(_SERVES_GAP if mask.minimizes else _MARGIN_GAP)
        if solution.t > 1:
            proofs += certify(mask, rung.orders, solution.proof, "margin")
            continue
        record = minimised(mask, rung.orders) if mask.minimizes else Record(mask, rung.orders, rung.solver, solution)
        if (record := realised(replace(record, rung=rung))).best is None:
            continue
        if not mask.sized:
            return record.best, (*proofs, *record.proofs)
        narrow = noting_fewer(record)
        if solution.t <= rung.comfortable:
            break
    return narrow, tuple(proofs)


def _refusal(mask: Mask, proofs: tuple[Proven, ...]) -> MaskfitError:
    highest = highest_orders(mask)
    if ruling_out(mask, [highest], proofs) is not None:
        orders = range(lowest_worth_trying(mask), mask.greatest_size + 1)
        equal: list[tuple[int, ...]] = [(order, order) for order in orders if mask.size != (None, None)]
        needed = next((rung.orders[1] for rung in hard_limits_on(mask, equal) if rung.entered().ratio), None)
        remedy = f"{needed} of each would serve: use that, or leave both out" if needed else "relax those limits"
        if error := claims.impossible_size(mask, highest, proofs, remedy, needed):
            return error
    _refuse_beyond_doubles(mask)
    radius = f" with poles within {mask.spec.max_pole_radius:g}" if mask.spec.max_pole_radius else ""
    return SolverError(
        f"no verified IIR filter{radius} was found, and nothing proves that none exists; "
        f"{'relax the tightest limit, or ' * any(band.has_limits for band in mask.bands)}change the orders"
    )
