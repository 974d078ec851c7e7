"""The ways to start the interior-point method, whose scales need an estimate of t and of the answer's shape."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.solvers.exchange.strategies import afresh
from maskfit._numerics.solvers.interior.rounds import solve_interior
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Energy, Levels, Strip
from maskfit._numerics.solvers.solution import NO_PROOF, Enough, ProvenInfeasible, Solution, Stalled

MAX_UNKNOWNS = 4_200  # the matrices then take about 3 GB
_ROUGH = 0.05  # the worst violation of a solution that is wanted only for its scales
_BLIND_GUESS = 100  # where nothing estimates t, it starts so many times under `wide_t`
_AT_THE_FLOOR = 3  # an easier problem's t within this factor of the least is no estimate
_FAR_UNDER_THE_GUESS = 30  # nor is one that lies so many times under the caller's


def from_relaxation(limits: Limits, backoff: float, guess: float, enough: Enough | None) -> Solution:
    """Scaled by the exchange's answer to the limits on the level alone. A `guess` of 0 is none."""
    problem = limits.problem
    if problem.energies:
        return _least_energy(limits, backoff, guess, enough)
    relaxed = Limits(replace(problem, slopes=(), norm=None))
    rough = None if problem.fits or problem.nyquist else _rough(relaxed, backoff)
    if rough is None:
        return _without_a_shape(limits, backoff, guess, enough)
    if problem.pointwise:
        with suppress(Stalled):  # the exchange may have found that fewer unknowns are enough
            return with_fewer(limits, backoff, len(rough.polynomial.without_spare().nodes))
    if rough.t <= max(_AT_THE_FLOOR * problem.least_t, guess / _FAR_UNDER_THE_GUESS):
        return from_shape(limits, backoff, guess if guess else rough.t, enough)  # the levels alone are no obstacle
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


def _without_a_shape(limits: Limits, backoff: float, guess: float, enough: Enough | None) -> Solution:
    return from_shape(limits, backoff, guess if guess else limits.wide_t / _BLIND_GUESS, enough)


def _least_energy(limits: Limits, backoff: float, guess: float, enough: Enough | None) -> Solution:
    """The least peak under the same limits is within a small factor of the least rms."""
    problem = limits.problem
    peaks = Limits(replace(problem, energies=(), strips=(*problem.strips, *map(_as_peak, problem.energies))))
    rough = _rough(peaks, backoff)
    if rough is None:
        return _without_a_shape(limits, backoff, guess, enough)
    if rough.t <= _AT_THE_FLOOR * peaks.floor_t:
        return replace(rough, proof=NO_PROOF)
    width = sum(energy.end - energy.start for energy in problem.energies)
    return from_shape(limits, backoff, rough.t * math.sqrt(width / math.pi) / 2, enough, rough)


def _as_peak(energy: Energy) -> Strip:
    """The same weighted error, held under t at every point."""

    def levels(w: Floats) -> Levels:
        rate = energy.weight(w) ** -0.5
        if energy.target is None:
            return -math.inf, np.zeros_like(rate), 0.0, rate
        gain = np.abs(energy.target(w))
        return gain, gain, rate, rate

    negative = energy.target is not None and energy.target(np.array([energy.start, energy.end])).sum() < 0
    return Strip(energy.start, energy.end, levels, sign=-1 if negative else 1, knots=energy.knots, soft=True)


def _rough(limits: Limits, backoff: float) -> Solution | None:
    """An answer to an easier problem. If its hard limits are impossible, so are those of the real one."""
    try:
        if limits.problem.pointwise:
            return afresh(limits, backoff, 0.0, lambda _, worst: worst < _ROUGH)
        return from_relaxation(limits, backoff, 0.0, None)
    except Stalled as stall:
        return stall.best
