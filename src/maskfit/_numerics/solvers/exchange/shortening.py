"""Finds a size that just reaches the least t. Far past it the optimum is lost in rounding, so more is not safer."""

from dataclasses import replace

from maskfit._numerics.polynomial.barycentric import are_many
from maskfit._numerics.solvers.exchange.iteration import exchange
from maskfit._numerics.solvers.exchange.start import Start
from maskfit._numerics.solvers.exchange.starts import fresh_start
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.solution import Enough, Overlong, ProvenInfeasible, Solution, Stalled


def shortened(limits: Limits, start: Start, backoff: float, enough: Enough | None) -> Solution:
    """Gallop from the start's size, then bisect, between sizes that are too short and sizes that are too long."""
    full, least = limits.problem.size, limits.least_t
    stride = 2 if limits.problem.circle else 1  # on the circle, sizes nest only with the same parity
    short, long, reach = max(len(limits.pins), 1) - 1, full + stride, stride * max(1, start.size // 64)
    while True:
        size = start.size
        solution, too_short = _full(limits, start, backoff, enough) if size == full else _fewer(limits, start, backoff)
        if solution is not None:
            return solution
        if too_short:
            short, size = size, min(size + reach, (size + long + 1) // 2 if long <= full else full)
        else:
            long, size = size, max(size - reach, (size + short) // 2)
        size, reach = size + (full - size) % stride, 2 * reach
        if not short < size < long:
            raise Overlong(min(long + stride * (long // 50), full))
        start = fresh_start(limits, size, least, least, fixed_t=True)


def _full(limits: Limits, start: Start, backoff: float, enough: Enough | None) -> tuple[Solution | None, bool]:
    try:
        return exchange(limits, start, backoff, enough), False
    except Overlong:
        return None, False


def _fewer(limits: Limits, start: Start, backoff: float) -> tuple[Solution | None, bool]:
    """The solution if this size is good enough; otherwise whether it is too short, as against lost in rounding."""
    good_enough, problem = limits.good_enough_t, limits.problem
    # The constraint scales grow at a rate that follows the degree, and a long filter's would be far off.
    own = Limits(replace(problem, size=start.size)) if are_many(problem.size, problem.circle) else limits
    try:
        solution = exchange(own, start, backoff, lambda t, _: t > good_enough)
    except ProvenInfeasible:
        return None, True
    except Stalled as stall:
        return None, stall.proof.bound > good_enough
    if solution.t <= good_enough:
        return replace(solution, proof=limits.crossing), False  # its own proof is for the smaller size only
    narrowly = solution.t < 1.01 * good_enough
    return None, solution.proof.bound > limits.least_t or narrowly or solution.gain_limit is not None
