"""Runs the exchange on a pointwise problem: where to start, when fewer taps do, and what to try if it stalls."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from maskfit._polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._solvers.exchange import Enough, exchange
from maskfit._solvers.limits import Limits
from maskfit._solvers.solution import OutOfRange, Overlong, Proof, ProvenInfeasible, Solution, Stalled, Terms
from maskfit._solvers.start import Start, leja_start, rescaled

PINCH_ROOM = 3e-4  # how far above a pinch the design aims: the limits need some width there
_NEAR_FLOOR = 5.0  # a shortened filter that comes within this factor of the floor is at the floor


def least_t(limits: Limits) -> float:
    return max(limits.floor_t, limits.pinch.bound * (1 + PINCH_ROOM))


def good_enough_t(limits: Limits) -> float:
    """The t at which a shortened filter serves as well as the full one could."""
    least = least_t(limits)
    return least * (_NEAR_FLOOR if least == limits.floor_t else 1)


def with_pinch(limits: Limits, solution: Solution) -> Solution:
    """The solution with the better of its own bound and the pinch's."""
    return replace(solution, proof=limits.pinch) if limits.pinch.bound > solution.proof.bound else solution


def solve_pointwise(
    limits: Limits, hair: float, guess: float = 0.0, near: Solution | None = None, enough: Enough | None = None
) -> Solution:
    """The optimum. `guess` estimates t, and `near` solves the same limits at a nearby size."""
    problem, least = limits.problem, least_t(limits)
    if len(limits.pins) > problem.size:
        return _overdetermined(limits)
    if near is not None and near.method == "exchange" and len(near.proof.anchors):
        points = np.setdiff1d(near.proof.terms[0].w, limits.pins)
        try:
            start = rescaled(limits, points, max(guess, least), problem.size)
            return with_pinch(limits, exchange(limits, start, hair, least, enough))
        except Stalled:
            pass
    start = leja_start(limits, problem.size, guess, least, may_shorten=True)
    try:
        if start.size == problem.size:
            return with_pinch(limits, exchange(limits, start, hair, least, enough))
    except Overlong:
        start = leja_start(
            limits, max(problem.size - 2 * (problem.size // 16), len(limits.pins)), least, least, may_shorten=False
        )
    except Stalled as stall:
        if isinstance(stall, OutOfRange) or (stall.best is not None and stall.best.t < 1.001 * stall.proof.bound):
            raise
        # From well under the optimum the bound rises steadily, however poor the first reference.
        lower = leja_start(limits, problem.size, max(start.t / 30, stall.proof.bound / 3), least, False, fixed_t=True)
        with suppress(Stalled):
            return with_pinch(limits, exchange(limits, lower, hair, least, enough))
        with suppress(Stalled):
            return with_pinch(limits, _grown(limits, problem.size, hair, least, enough))
        raise
    return with_pinch(limits, _shortened(limits, start, hair, least, enough))


def _shortened(limits: Limits, start: Start, hair: float, least: float, enough: Enough | None) -> Solution:
    """Find a size that just reaches the least t. Far past it the optimum is lost in rounding, so more is not safer."""
    full = limits.problem.size
    good_enough = good_enough_t(limits)
    stride = 2 if limits.problem.circle else 1
    short, long, reach = max(len(limits.pins), 1) - stride, full + stride, stride * max(1, start.size // 64)
    while True:
        size = start.size
        try:
            solution = exchange(limits, start, hair, least, enough if size == full else lambda t, _: t > good_enough)
            if size == full:
                return solution
            if solution.t <= good_enough:
                return replace(solution, proof=Proof(0.0))
            too_short = solution.proof.bound > least or solution.t < 1.01 * good_enough or solution.guarded
        except ProvenInfeasible:
            if size == full:
                raise
            too_short = True
        except Stalled as stall:
            if size == full and not isinstance(stall, Overlong):
                raise
            too_short = stall.proof.bound > good_enough
        if too_short:
            short, size = size, min(size + reach, (size + long + 1) // 2 if long <= full else full)
        else:
            long, size = size, max(size - reach, (size + short) // 2)
        size, reach = size + (full - size) % stride, 2 * reach
        if not short < size < long:
            raise Overlong(min(long + stride * (long // 50), full))
        start = leja_start(limits, size, least, least, may_shorten=False, fixed_t=True)


def _grown(limits: Limits, size: int, hair: float, least: float, enough: Enough | None) -> Solution:
    """Solve a smaller problem roughly, and spread its reference over the full size."""
    if size < 8 + len(limits.pins):
        raise Stalled("the exchange did not settle")
    smaller = size - 2 * max(1, size // 16)
    try:
        start = leja_start(limits, smaller, least, least, may_shorten=False)
        rough = exchange(limits, start, hair, least, lambda _, worst: worst < 0.1)
    except (ProvenInfeasible, Stalled):
        raise Stalled("the exchange did not settle") from None
    points = np.setdiff1d(rough.proof.terms[0].w, limits.pins)
    return exchange(limits, rescaled(limits, points, max(rough.t / 4, least), size), hair, least, enough)


def _overdetermined(limits: Limits) -> Solution:
    """More exact values than unknowns: either one polynomial takes them all, or the worst misfit proves none does."""
    problem = limits.problem
    values = limits.pinned / problem.factor(limits.pins)
    chosen = np.isin(limits.pins, leja_points(limits.pins, np.abs(values), problem.size, problem.circle))
    polynomial = Polynomial(Nodes(limits.pins[chosen], problem.circle), values[chosen])
    misfit = np.abs(polynomial(limits.pins) / values - 1)
    if misfit.max() < 1e-9:
        return Solution(polynomial, least_t(limits), Proof(0.0), "exchange", np.zeros(problem.size))
    anchors = limits.pins[chosen]
    chosen[misfit.argmax()] = True
    w = limits.pins[chosen]
    multipliers = Nodes(w, problem.circle).weights / problem.factor(w)
    multipliers *= -np.sign(multipliers @ limits.pinned[chosen])
    raise ProvenInfeasible(Proof(math.inf, (Terms("level", w, multipliers),), anchors))
