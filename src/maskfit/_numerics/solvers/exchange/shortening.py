"""Finds a size that just reaches the least t. Far past it the optimum is lost in rounding, so more is not safer."""

import enum
from dataclasses import replace

from maskfit._numerics.polynomial.barycentric import are_many
from maskfit._numerics.solvers.exchange.iteration import exchange
from maskfit._numerics.solvers.exchange.start import Start
from maskfit._numerics.solvers.exchange.starts import fresh_start
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.solution import Enough, Overlong, ProvenInfeasible, Solution, Stalled

_FIRST_STRIDE = 64  # is one part in so many of the size
_TO_SPARE = 50  # one part in so many is added to the size that is suggested when none serves
_NARROWLY = 1.01  # a t within this factor of the one wanted was missed for want of length, and not by rounding


class _Miss(enum.Enum):
    TOO_SHORT = enum.auto()
    TOO_LONG = enum.auto()  # lost in rounding


def shortened(limits: Limits, start: Start, backoff: float, enough: Enough | None) -> Solution:
    """Gallop from the start's size, then bisect, between sizes that are too short and sizes that are too long."""
    full = limits.problem.size
    step = limits.problem.size_step
    short, long = max(len(limits.pins), 1) - 1, full + step
    stride = step * max(1, start.size // _FIRST_STRIDE)
    while True:
        size = start.size
        outcome = _full(limits, start, backoff, enough) if size == full else _fewer(limits, start, backoff)
        if isinstance(outcome, Solution):
            return outcome
        if outcome is _Miss.TOO_SHORT:
            short = size
            size = min(size + stride, (size + long + 1) // 2 if long <= full else full)
        else:
            long = size
            size = max(size - stride, (size + short) // 2)
        size += (full - size) % step
        stride *= 2
        if not short < size < long:
            raise Overlong(min(long + step * (long // _TO_SPARE), full))
        start = fresh_start(limits, size, limits.least_t, limits.least_t, fixed_t=True)


def _full(limits: Limits, start: Start, backoff: float, enough: Enough | None) -> Solution | _Miss:
    try:
        return exchange(limits, start, backoff, enough)
    except Overlong:
        return _Miss.TOO_LONG


def _fewer(limits: Limits, start: Start, backoff: float) -> Solution | _Miss:
    """The solution, if this size is good enough."""
    good_enough = limits.good_enough_t
    problem = limits.problem
    # The constraint scales grow at a rate that follows the degree, and a long filter's would be far off.
    at_this_size = Limits(replace(problem, size=start.size)) if are_many(problem.size, problem.circle) else limits
    try:
        solution = exchange(at_this_size, start, backoff, lambda t, _: t > good_enough)
    except ProvenInfeasible:
        return _Miss.TOO_SHORT
    except Stalled as stall:
        return _Miss.TOO_SHORT if stall.proof.bound > good_enough else _Miss.TOO_LONG
    if solution.t <= good_enough:
        return replace(solution, proof=limits.crossing)  # its own proof is for the smaller size only
    if solution.proof.bound > limits.least_t or solution.t < _NARROWLY * good_enough or solution.gain_limit is not None:
        return _Miss.TOO_SHORT
    return _Miss.TOO_LONG
