"""The solvers, each started from what the record of earlier attempts offers."""

from maskfit._kinds.fir.posing import Plan, Record
from maskfit._numerics.solvers.exchange import strategies as exchange
from maskfit._numerics.solvers.interior import strategies as interior
from maskfit._numerics.solvers.solution import Solution

_USUAL_NARROWING = 1000  # from the t at which any filter serves, where nothing is known yet


def from_neighbour(record: Record, plan: Plan) -> Solution:
    assert record.near is not None
    return exchange.from_neighbour(plan.limits, plan.backoff, record.guess, record.enough, record.near)


def afresh(record: Record, plan: Plan) -> Solution:
    return exchange.afresh(plan.limits, plan.backoff, _guess(record), record.enough)


def from_below(record: Record, plan: Plan) -> Solution:
    return exchange.from_below(plan.limits, plan.backoff, record.guess, record.enough, record.proof.bound)


def from_relaxation(record: Record, plan: Plan) -> Solution:
    return interior.from_relaxation(plan.limits, plan.backoff, _guess(record), record.enough)


def cold(record: Record, plan: Plan) -> Solution:
    """By the exchange, if that can take the plan."""
    if plan.limits.problem.pointwise:
        return afresh(record, plan)
    return from_relaxation(record, plan)


def from_last(record: Record, plan: Plan) -> Solution:
    limits, last = plan.limits, record.solution
    guess = last.t if last else max(record.proof.bound, record.guess)
    if last is None and guess == 0:
        guess = max(limits.least_t, limits.wide_t / _USUAL_NARROWING)
    return interior.from_shape(limits, plan.backoff, guess, record.enough, last)


def from_floor(_: Record, plan: Plan) -> Solution:
    return interior.from_shape(plan.limits, plan.backoff, plan.limits.least_t, None)


def again(record: Record, plan: Plan) -> Solution:
    """By the method of the last solution. The exchange goes on from its reference, if that is of the same problem."""
    assert record.last is not None
    before, last = record.last
    if last.method != "exchange":
        return from_last(record, plan)
    if before.limits is plan.limits and len(last.proof.anchors) == plan.limits.problem.size and not last.provisional:
        return exchange.from_neighbour(plan.limits, plan.backoff, last.t, record.enough, last)
    return cold(record, plan)


def gram(record: Record, plan: Plan) -> Solution:
    from maskfit._numerics.solvers.sdp.polynomial import solve_gram

    assert record.solution is not None
    return solve_gram(plan.limits, plan.backoff, record.solution)


def _guess(record: Record) -> float:
    return record.solution.t if record.solution else record.guess
