"""Picks the method for a problem, and the next one if that stalls."""

import math
from contextlib import suppress
from dataclasses import replace

from maskfit._arrays import Floats
from maskfit._solvers.exchange import Enough
from maskfit._solvers.limits import Limits
from maskfit._solvers.pointwise import good_enough_t, least_t, solve_pointwise
from maskfit._solvers.problem import Energy, Law, Levels, Problem, Strip
from maskfit._solvers.solution import OutOfRange, Overlong, Proof, ProvenInfeasible, Solution, Stalled

_UNUSABLE = 400  # times the top of the mask: the least ceiling under which a mask is called impossible


def solve(
    problem: Problem,
    method: str,
    hair: float,
    guess: float = 0.0,
    near: Solution | None = None,
    enough: Enough | None = None,
) -> Solution:
    """The optimum by `method`, with limits drawn in by `hair`. See `solve_pointwise` for the rest."""
    limits = Limits(problem)
    try:
        return _solve(limits, method, hair, guess, near, enough)
    except OutOfRange as stall:
        # The bound shows that the hard limits force a minimised band up to at least this gain.
        gain = problem.top * stall.proof.bound / limits.wide_t / 2
        linear = all(strip.law is Law.LINEAR for strip in problem.strips if strip.soft)
        if problem.energies or problem.fits or not linear or gain < _UNUSABLE * problem.top:
            raise
        ceiling = min(gain ** (2 if problem.power else 1), stall.proof.ceiling)
        raise ProvenInfeasible(replace(stall.proof, bound=math.inf, ceiling=ceiling)) from None


def _solve(
    limits: Limits, method: str, hair: float, guess: float, near: Solution | None, enough: Enough | None
) -> Solution:
    problem = limits.problem
    if method == "sdp":
        from maskfit._solvers.gram import solve_gram

        return solve_gram(limits, hair, lambda: solve(problem, "auto", hair, guess))
    if (problem.pointwise and method != "interior") or len(limits.pins) > problem.size:
        try:
            return solve_pointwise(limits, hair, guess, near, enough)
        except Stalled as stall:
            if method == "exchange" or isinstance(stall, OutOfRange):
                raise
            if isinstance(stall, Overlong):
                for more in (0.0, 0.04, 0.12):
                    if shorter := _at_least_t(limits, stall.size + 2 * math.ceil(more * stall.size), hair):
                        return shorter
            guess = max(stall.proof.bound, guess) or max(least_t(limits), limits.wide_t / 1000)
            try:
                return _interior(limits, hair, stall.best.t if stall.best else guess, stall.best, enough)
            except Stalled as second:
                proof = max(stall.proof, second.proof, key=lambda proof: proof.bound)
                raise Stalled(str(second), second.best or stall.best, proof) from None
    rough = _estimate(problem, hair)
    if rough is None:
        return _interior(limits, hair, guess or limits.wide_t / 100, None, enough)
    if problem.energies:
        if rough.t <= 3 * Limits(_as_peaks(problem)).floor_t:
            return replace(rough, proof=Proof(0.0))
        width = sum(energy.end - energy.start for energy in problem.energies)
        return _interior(limits, hair, rough.t * math.sqrt(width / math.pi) / 2, rough, enough)
    if problem.pointwise and (shorter := _at_least_t(limits, len(rough.polynomial.without_spare().nodes), hair)):
        return shorter
    if rough.t <= 3 * problem.least_t:  # the levels alone are no obstacle, so they say nothing of the scale
        return _interior(limits, hair, guess or rough.t, None, enough)
    return _interior(limits, hair, rough.t, rough, enough)


def _interior(limits: Limits, hair: float, guess: float, near: Solution | None, enough: Enough | None) -> Solution:
    from maskfit._solvers.interior import MAX_UNKNOWNS, solve_interior
    from maskfit._solvers.threads import blas_for

    if limits.problem.size > MAX_UNKNOWNS:
        raise Stalled("the exchange did not settle, and the filter is too long for the interior-point method", near)
    with blas_for(limits.problem.size):
        return solve_interior(limits, hair, guess, near.polynomial if near else None, enough)


def _at_least_t(limits: Limits, size: int, hair: float) -> Solution | None:
    """The interior-point solution of a smaller size, if that already reaches the least t."""
    least = least_t(limits)
    if size < limits.problem.size:
        with suppress(ProvenInfeasible, Stalled):  # neither says anything of the full size
            solution = _interior(Limits(replace(limits.problem, size=size)), hair, least, None, None)
            if solution.t <= good_enough_t(limits):
                return replace(solution, proof=limits.pinch)
    return None


def _as_peaks(problem: Problem) -> Problem:
    def peak(energy: Energy) -> Strip:
        def levels(w: Floats) -> Levels:
            rate = energy.weight(w) ** -0.5
            return -math.inf, 0 * rate, 0.0, rate

        return Strip(energy.start, energy.end, levels, knots=energy.knots, soft=True)

    return replace(problem, energies=(), strips=(*problem.strips, *map(peak, problem.energies)))


def _estimate(problem: Problem, hair: float) -> Solution | None:
    """A rough answer to an easier problem, which gives the interior-point method its scales."""
    if problem.energies:
        peaks = _as_peaks(problem)
        try:
            return solve(peaks, "auto", hair, enough=(lambda _, worst: worst < 0.05) if peaks.pointwise else None)
        except Stalled as stall:
            return stall.best
    if problem.fits or problem.nyquist:
        return None
    try:
        limits = Limits(replace(problem, slopes=(), norm=None))
        return solve_pointwise(limits, hair, enough=lambda _, worst: worst < 0.05)
    except Stalled as stall:
        return stall.best
