"""The solvers, each started from what the record of earlier attempts offers."""

import math

from maskfit._designs.fir.posing import Method, Plan, Record
from maskfit._solvers.exchange import strategies as exchange
from maskfit._solvers.interior import strategies as interior
from maskfit._solvers.solution import Solution


def from_neighbour(record: Record, plan: Plan) -> Solution:
    assert record.near is not None
    return exchange.from_neighbour(plan.limits, plan.backoff, record.guess, record.enough, record.near)


def from_own_reference(record: Record, plan: Plan) -> Solution:
    assert record.solution is not None
    return exchange.from_neighbour(plan.limits, plan.backoff, record.solution.t, record.enough, record.solution)


def from_leja(record: Record, plan: Plan) -> Solution:
    return exchange.from_leja(plan.limits, plan.backoff, _guess(record), record.enough)


def from_below(record: Record, plan: Plan) -> Solution:
    return exchange.from_below(plan.limits, plan.backoff, record.guess, record.enough, record.proof.bound)


def from_smaller(record: Record, plan: Plan) -> Solution:
    return exchange.from_smaller(plan.limits, plan.backoff, record.enough)


def from_relaxation(record: Record, plan: Plan) -> Solution:
    return interior.from_relaxation(plan.limits, plan.backoff, _guess(record), record.enough)


def from_last(record: Record, plan: Plan) -> Solution:
    limits, last = plan.limits, record.solution
    guess = last.t if last else max(record.proof.bound, record.guess) or max(limits.least_t, limits.wide_t / 1000)
    return interior.from_shape(limits, plan.backoff, guess, record.enough, last)


def with_fewer(share: float) -> Method:
    """With the size at which the exchange lost its way, and this `share` more."""

    def method(record: Record, plan: Plan) -> Solution:
        assert record.enough_unknowns is not None
        size = record.enough_unknowns + 2 * math.ceil(share * record.enough_unknowns)
        return interior.with_fewer(plan.limits, plan.backoff, size)

    return method


def gram(record: Record, plan: Plan) -> Solution:
    from maskfit._solvers.sdp.polynomial import solve_gram

    assert record.solution is not None
    return solve_gram(plan.limits, plan.backoff, record.solution)


def _guess(record: Record) -> float:
    return record.solution.t if record.solution else record.guess
