"""Picks the method for a problem, and the next one if that stalls."""

import math
from contextlib import suppress
from dataclasses import replace

from maskfit._solvers.exchange.strategies import from_below, from_leja, from_neighbour, from_smaller
from maskfit._solvers.interior.strategies import from_relaxation, from_shape, with_fewer
from maskfit._solvers.limits import Limits
from maskfit._solvers.problem import Law, Problem
from maskfit._solvers.solution import Enough, OutOfRange, Overlong, ProvenInfeasible, Solution, Stalled


def solve(
    problem: Problem,
    method: str,
    backoff: float,
    guess: float = 0.0,
    near: Solution | None = None,
    enough: Enough | None = None,
) -> Solution:
    limits = Limits(problem)
    try:
        return _solve(limits, method, backoff, guess, near, enough)
    except OutOfRange as stall:
        gain = problem.top * stall.proof.bound / limits.wide_t / 2
        linear = all(strip.law is Law.LINEAR for strip in problem.strips if strip.soft)
        if problem.energies or problem.fits or not linear or gain < 400 * problem.top:
            raise
        limit = min(gain**problem.order, stall.proof.gain_limit)
        raise ProvenInfeasible(replace(stall.proof, bound=math.inf, gain_limit=limit)) from None


def _solve(
    limits: Limits, method: str, backoff: float, guess: float, near: Solution | None, enough: Enough | None
) -> Solution:
    problem = limits.problem
    if method == "sdp":
        from maskfit._solvers.sdp.polynomial import check_reach, solve_gram

        check_reach(limits)
        return solve_gram(limits, backoff, solve(problem, "auto", backoff, guess))
    if (not problem.pointwise or method == "interior") and len(limits.pins) <= problem.size:
        return from_relaxation(limits, backoff, guess, enough)
    if near is not None and near.method == "exchange":
        with suppress(Stalled):
            return from_neighbour(limits, backoff, guess, enough, near)
    try:
        return from_leja(limits, backoff, guess, enough)
    except OutOfRange:
        raise
    except Stalled as first:
        stall = first
    if isinstance(stall, Overlong):
        for more in (0.0, 0.04, 0.12):
            with suppress(Stalled):
                return with_fewer(limits, backoff, stall.size + 2 * math.ceil(more * stall.size))
    elif stall.best is None or stall.best.t >= 1.001 * stall.proof.bound:
        with suppress(Stalled):
            return from_below(limits, backoff, guess, enough, stall.proof.bound)
        with suppress(Stalled):
            return from_smaller(limits, backoff, enough)
    if method == "exchange":
        raise stall
    guess = max(stall.proof.bound, guess) or max(limits.least_t, limits.wide_t / 1000)
    try:
        return from_shape(limits, backoff, stall.best.t if stall.best else guess, enough, stall.best)
    except Stalled as second:
        proof = max(stall.proof, second.proof, key=lambda proof: proof.bound)
        raise Stalled(str(second), second.best or stall.best, proof) from None
