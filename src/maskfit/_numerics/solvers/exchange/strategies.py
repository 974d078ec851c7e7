"""The ways to start the exchange. Each runs it from one kind of first reference, and none falls back on another."""

import math

import numpy as np

from maskfit._base.tolerances import LIMIT_ROUNDING
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._numerics.solvers.exchange.iteration import exchange
from maskfit._numerics.solvers.exchange.shortening import shortened
from maskfit._numerics.solvers.exchange.starts import fresh_start, rescaled
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.solution import (
    NO_PROOF,
    Enough,
    Overlong,
    Proof,
    ProvenInfeasible,
    Solution,
    Stalled,
    Terms,
)

_WELL_UNDER = 30.0  # how far below its estimate t starts, where the bound is to rise all the way
_UNDER_A_BOUND = 3  # it starts no further below a bound that is known
_OVERLONG_BY = 16  # a size that is lost in rounding is first cut by two parts in so many, which keeps its parity


def afresh(limits: Limits, backoff: float, guess: float, enough: Enough | None) -> Solution:
    """From a fresh reference. If fewer unknowns already reach the least t, the solution has only those."""
    size = limits.problem.size
    least = limits.least_t
    if len(limits.pins) > size:
        return _overdetermined(limits)
    start = fresh_start(limits, size, guess, least, may_shorten=True)
    if start.size == size:
        try:
            return exchange(limits, start, backoff, enough)
        except Overlong:
            fewer = max(size - 2 * (size // _OVERLONG_BY), len(limits.pins))
            start = fresh_start(limits, fewer, least, least)
    return shortened(limits, start, backoff, enough)


def from_neighbour(limits: Limits, backoff: float, guess: float, enough: Enough | None, near: Solution) -> Solution:
    """From the reference of the same limits at a nearby size."""
    if not len(near.proof.anchors):
        raise Stalled("the other size left no reference")
    points = np.setdiff1d(near.proof.terms[0].w, limits.pins)
    return exchange(limits, rescaled(limits, points, max(guess, limits.least_t), limits.problem.size), backoff, enough)


def from_below(limits: Limits, backoff: float, guess: float, enough: Enough | None, bound: float) -> Solution:
    """From a t well under the optimum, whence the bound rises steadily however poor the first reference is."""
    size = limits.problem.size
    least = limits.least_t
    low = max(fresh_start(limits, size, guess, least).t / _WELL_UNDER, bound / _UNDER_A_BOUND)
    return exchange(limits, fresh_start(limits, size, low, least, fixed_t=True), backoff, enough)


def _overdetermined(limits: Limits) -> Solution:
    """More exact values than unknowns: either one polynomial takes them all, or the worst misfit proves none does."""
    problem = limits.problem
    values = limits.pinned / problem.factor(limits.pins)
    chosen = np.isin(limits.pins, leja_points(limits.pins, np.abs(values), problem.size, problem.circle))
    polynomial = Polynomial(Nodes(limits.pins[chosen], problem.circle), values[chosen])
    misfit = np.abs(polynomial(limits.pins) / values - 1)
    if misfit.max() < LIMIT_ROUNDING:
        return Solution(polynomial, limits.least_t, NO_PROOF, "exchange", np.zeros(problem.size))
    anchors = limits.pins[chosen]
    chosen[misfit.argmax()] = True
    w = limits.pins[chosen]
    multipliers = Nodes(w, problem.circle).weights / problem.factor(w)
    multipliers *= -np.sign(multipliers @ limits.pinned[chosen])
    raise ProvenInfeasible(Proof(math.inf, (Terms("level", w, multipliers),), anchors))
