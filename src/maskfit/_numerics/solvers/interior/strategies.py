"""The ways to start the interior-point method, whose scales need an estimate of t and of the answer's shape."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.solvers.exchange.strategies import afresh
from maskfit._numerics.solvers.interior.rounds import solve_interior
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Energy, Levels, Problem, Strip
from maskfit._numerics.solvers.solution import Enough, Proof, ProvenInfeasible, Solution, Stalled

MAX_UNKNOWNS = 4_200  # the matrices then take about 3 GB
_ROUGH = 0.05  # the worst violation of a solution that is wanted only for its scales


def from_relaxation(limits: Limits, backoff: float, guess: float, enough: Enough | None) -> Solution:
    """Scaled by the exchange's answer to the limits on the level alone."""
    problem = limits.problem
    if problem.energies:
        return _least_energy(limits, backoff, guess, enough)
    relaxed = Limits(replace(problem, slopes=(), norm=None))
    rough = None if problem.fits or problem.nyquist else _rough(relaxed, backoff)
    if rough is None:
        return from_shape(limits, backoff, guess or limits.wide_t / 100, enough)
    if problem.pointwise:
        with suppress(Stalled):  # the exchange may have found that fewer unknowns are enough
            return with_fewer(limits, backoff, len(rough.polynomial.without_spare().nodes))
    if rough.t <= max(3 * problem.least_t, guess / 30):  # the levels alone are no obstacle, and give no scale
        return from_shape(limits, backoff, guess or rough.t, enough)
    return from_shape(limits, backoff, rough.t, enough, rough)


def from_shape(
    limits: Limits, backoff: float, guess: float, enough: Enough | None, near: Solution | None = None
) -> Solution:
    """Scaled by an estimate of t and, if there is one, by a polynomial `near` the answer."""
    if limits.problem.size > MAX_UNKNOWNS:
        raise Stalled("the exchange did not settle, and the filter is too long for the interior-point method", near)
    return solve_interior(limits, backoff, guess, near.polynomial if near else None, enough)


def with_fewer(limits: Limits, backoff: float, size: int) -> Solution:
    """The solution of a smaller size, which must already reach the least t."""
    if size < limits.problem.size:
        with suppress(ProvenInfeasible, Stalled):  # neither says anything of the full size
            solution = from_shape(Limits(replace(limits.problem, size=size)), backoff, limits.least_t, None)
            if solution.t <= limits.good_enough_t:
                return replace(solution, proof=limits.crossing)
    raise Stalled(f"{size} unknowns do not reach the floor")


def _least_energy(limits: Limits, backoff: float, guess: float, enough: Enough | None) -> Solution:
    """The least peak under the same limits is within a small factor of the least rms."""
    peaks = Limits(_as_peaks(limits.problem))
    rough = _rough(peaks, backoff)
    if rough is None:
        return from_shape(limits, backoff, guess or limits.wide_t / 100, enough)
    if rough.t <= 3 * peaks.floor_t:
        return replace(rough, proof=Proof(0.0))
    width = sum(energy.end - energy.start for energy in limits.problem.energies)
    return from_shape(limits, backoff, rough.t * math.sqrt(width / math.pi) / 2, enough, rough)


def _as_peaks(problem: Problem) -> Problem:
    def peak(energy: Energy) -> Strip:
        def levels(w: Floats) -> Levels:
            rate = energy.weight(w) ** -0.5
            if energy.target is None:
                return -math.inf, 0 * rate, 0.0, rate
            return np.abs(energy.target(w)), np.abs(energy.target(w)), rate, rate

        negative = energy.target is not None and energy.target(np.array([energy.start, energy.end])).sum() < 0
        return Strip(energy.start, energy.end, levels, sign=-1 if negative else 1, knots=energy.knots, soft=True)

    return replace(problem, energies=(), strips=(*problem.strips, *map(peak, problem.energies)))


def _rough(limits: Limits, backoff: float) -> Solution | None:
    """An answer to an easier problem. If its hard limits are impossible, so are those of the real one."""
    try:
        if limits.problem.pointwise:
            return afresh(limits, backoff, 0.0, lambda _, worst: worst < _ROUGH)
        return from_relaxation(limits, backoff, 0.0, None)
    except Stalled as stall:
        return stall.best
