"""Runs the exchange on a pointwise problem: where to start, when fewer taps do, and what to try if it stalls."""

import math
from dataclasses import replace

import numpy as np

from maskfit._polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._solvers.exchange import Enough, exchange
from maskfit._solvers.limits import Limits
from maskfit._solvers.solution import Proof, ProvenInfeasible, Solution, Stalled, Terms
from maskfit._solvers.start import leja_start, rescaled

PINCH_ROOM = 3e-4  # how far above a pinch the design aims: the limits need some width there
_NEAR_FLOOR = 3.0  # a shortened filter that comes within this factor of the floor is at the floor


def least_t(limits: Limits) -> float:
    return max(limits.floor_t, limits.pinch.bound * (1 + PINCH_ROOM))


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
    good_enough = least * (_NEAR_FLOOR if least == limits.floor_t and not problem.least_t else 1)
    growth = 2 * max(1, start.size // 100)
    while start.size < problem.size:
        try:
            solution = exchange(limits, start, hair, least, lambda t, _: t > good_enough)
            if solution.t <= good_enough:
                return with_pinch(limits, replace(solution, proof=Proof(0.0)))
        except (Stalled, ProvenInfeasible):
            pass
        start = leja_start(limits, min(start.size + growth, problem.size), least, least, may_shorten=False)
        growth *= 2
    try:
        return with_pinch(limits, exchange(limits, start, hair, least, enough))
    except Stalled as stall:
        if stall.best is not None or problem.size < 8:
            raise
    return with_pinch(limits, _grown(limits, problem.size, hair, least, enough))


def _grown(limits: Limits, size: int, hair: float, least: float, enough: Enough | None) -> Solution:
    """Solve a smaller problem roughly, and spread its reference over the full size."""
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
