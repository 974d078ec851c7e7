"""The best FIR filter, or array, of a given length."""

import math
from dataclasses import replace

import numpy as np

from maskfit._arrays import Numbers
from maskfit._designs.failure import breach, failure
from maskfit._designs.linear import linear_taps
from maskfit._designs.mask import Aim, build_problem, caps, user_nulls
from maskfit._designs.minimum import minimum_taps
from maskfit._designs.proofs import certificate
from maskfit._designs.status import OPTIMAL_GAP, judged
from maskfit._errors import SpecError
from maskfit._polynomial.series import series_at
from maskfit._progress import checkpoint
from maskfit._results.design import Design
from maskfit._solvers.choose import solve
from maskfit._solvers.problem import Problem
from maskfit._solvers.solution import OutOfRange, Proof, ProvenInfeasible, Solution, Stalled
from maskfit._spec.band import Band
from maskfit._spec.spec import Spec
from maskfit._verify.measure import measure

BACKOFF = 3e-5  # the share of a band's width by which its limits are drawn in, so that they hold after rounding
AMPLE_MARGIN = 0.5  # the share of the mask's width to settle for, where the least cannot be found
_QUICK_INTERIOR = 600  # unknowns up to which a second opinion from the interior-point method costs only seconds
_ROOT_NYQUIST_DEPTH = 3e-6  # the passband's power is 1 less the stopband's, so that must stay well above rounding


def nulls_of(spec: Spec, taps: int) -> tuple[float, ...]:
    """The angles of the zeros that every filter of this length must have."""
    asked = user_nulls(spec)
    if spec._on_circle:
        return tuple(asked)
    inner = [sign * w for w in asked if 0 < w < math.pi for sign in (1, -1)]
    if not spec._symmetric:
        return (*inner, *(w for w in asked if w in (0, math.pi)))
    # At 0 and pi the symmetry forces a simple zero, or else allows only a double one.
    anti = spec.phase == "antisymmetric"
    forced = {0.0: anti, math.pi: (taps % 2 == 1) == anti}
    return (*inner, *(w for w in forced for _ in range(1 if forced[w] else 2 * (w in asked))))


def problem_for(spec: Spec, taps: int, aim: Aim) -> Problem:
    nulls = nulls_of(spec, taps)
    free = taps - len(nulls)
    if spec._on_circle:
        size = free if spec._symmetric else 2 * free - 1
    else:
        size = (free + 1) // 2 if spec._symmetric else free
    problem = replace(build_problem(spec, aim), size=max(size, 0), nulls=nulls)
    if spec.method == "exchange" and not problem.pointwise:
        raise SpecError(
            "method = 'exchange' handles limits on the level only, and this spec has an energy, slope, norm, average, "
            "floating gain or Nyquist condition; use 'auto' or 'interior'"
        )
    if spec.nyquist and problem.power and aim == "objective":
        weights = [band._highest("weight") for band in spec.bands if band.minimize == "peak"]
        problem = replace(problem, least_t=_ROOT_NYQUIST_DEPTH * max(weights, default=0))
    return problem


def too_long_for_method(spec: Spec, problem: Problem) -> str | None:
    if problem.pointwise and spec.method != "interior":
        return None
    from maskfit._solvers.interior.strategies import MAX_UNKNOWNS

    if problem.size <= MAX_UNKNOWNS:
        return None
    return (
        f"this design has {problem.size:,} unknowns, and the interior-point method that it needs takes "
        f"{MAX_UNKNOWNS:,}; use fewer {spec._size_key}, or only limits on the level"
    )


def taps_of(spec: Spec, problem: Problem, solution: Solution, count: int, backoff: float = BACKOFF) -> Numbers:
    """The solution as `count` taps, with its symmetry, zero taps and nulls made exact."""
    checkpoint(f"{count} {spec._size_key}: forming the coefficients")
    room = 0.02 * backoff * solution.room
    if spec._symmetric:
        taps = linear_taps(problem, solution.polynomial, spec.phase == "antisymmetric", room)
        taps = np.pad(taps, (count - len(taps)) // 2)
    else:
        taps = minimum_taps(problem, solution.polynomial, spec.factorization, room)
    if nulls := user_nulls(spec):
        taps = _nulled(
            taps, np.array(nulls if spec._on_circle else sorted({*nulls, *(-w for w in nulls if w < math.pi)}))
        )
    if not spec._symmetric:
        taps = np.pad(taps, (0, count - len(taps)))
        return taps[::-1].conj().copy() if spec.phase == "maximum" else taps
    if spec.nyquist:
        taps[count // 2 % spec.nyquist :: spec.nyquist] = 0
        taps[count // 2] = 1 / spec.nyquist
    symmetric: Numbers = (taps + taps[::-1].conj() * (-1 if spec.phase == "antisymmetric" else 1)) / 2
    return symmetric


def _nulled(taps: Numbers, nulls: Numbers) -> Numbers:
    """The nearest taps that vanish at the nulls, where rounding in the rest of the response has leaked."""
    waves = np.exp(-1j * nulls[:, None] * (np.arange(len(taps)) - (len(taps) - 1) / 2))
    correction = np.linalg.lstsq(waves, series_at(taps, nulls), rcond=1e-3)[0]
    return taps - (correction if np.iscomplexobj(taps) else correction.real)


def with_points_nulled(spec: Spec) -> Spec | None:
    """The spec with a null at each stopband of one point, if it has any.

    Among tall lobes, the double zero of R that meets a deep limit at one point cannot be placed precisely enough.
    A null asks for slightly more, and is exact.
    """
    points = [b for b in spec.bands if b.range[0] == b.range[1] and not (b._has("lower") or b._has("gain") or b._exact)]
    nulls = [Band(band.range[0], exact=0) for band in points if band._has("upper") or band.minimize]
    return spec._replace(bands=[*spec.bands, *nulls]) if nulls and not spec._symmetric else None


def design_length(spec: Spec, count: int, near: Solution | None = None, backoff: float = BACKOFF) -> Design:
    """The verified optimum at this length. Raises `ProvenInfeasible` if there is none."""
    aim: Aim = "objective" if spec._minimizes else "margin"
    stated = problem = problem_for(spec, count, aim)
    if problem.size == 0:
        raise ProvenInfeasible(Proof(math.inf))
    if refusal := too_long_for_method(spec, problem):
        raise SpecError(refusal)
    best: Design | None = None
    broken: Design | None = None
    solved, proof, reason, method = spec, Proof(0.0), "", spec.method
    guess = near.t if near and aim == "margin" else float(aim == "margin")
    untried = {"finer", "coarser", "coarsest", "interior", "capped"}
    untried |= {"nulled"} if with_points_nulled(spec) else set()
    untried |= {"ample"} if aim == "margin" else set()
    while True:
        checkpoint(f"{count} {spec._size_key}: solving")
        # With a null to fall back on, the slow method can wait.
        quick = "nulled" in untried and method == "auto" and problem.pointwise
        solution: Solution | None
        try:
            solution = solve(
                problem, "exchange" if quick else method, backoff, guess, near if aim == "margin" else None
            )
            shown = solution.proof
        except Stalled as stall:
            solution, shown, reason = stall.best, stall.proof, str(stall)
            if isinstance(stall, OutOfRange):
                untried.clear()
        except ProvenInfeasible:
            if solved is spec:
                raise
            solution, shown = None, proof
        proof = shown if solved is spec and shown.bound > proof.bound else proof
        if aim == "margin" and proof.bound > 1:
            raise ProvenInfeasible(proof)
        found = None
        if solution is not None:
            taps = taps_of(solved, problem, solution, count, backoff)
            found, guess = _verified(spec, taps, replace(solution, proof=proof), stated), solution.t
            if found.holds and (found.status != "feasible" or aim == "margin"):
                return found
            if found.holds and (best is None or (found.objective or 0) < (best.objective or 0)):
                best = found
            reason, broken = (reason, broken) if found.holds else (breach(found), found)
        step = next((step for step in _remedies(spec, problem, solution, found) if step in untried), None)
        if step is None:
            break
        untried.remove(step)
        if step == "capped" and found is not None:
            problem = replace(problem, caps=caps(spec, aim, found.objective or 0.0))
        if step == "ample":
            problem = replace(problem, least_t=AMPLE_MARGIN)
        if step == "nulled" and (nulled := with_points_nulled(spec)) and problem_for(nulled, count, aim).size:
            solved, problem = nulled, problem_for(nulled, count, aim)
        backoff = {"finer": backoff / 1000, "coarser": 5 * BACKOFF, "coarsest": 300 * BACKOFF}.get(step, BACKOFF)
        method, near = "interior" if step == "interior" else method, None
    if best is not None:
        return best
    raise failure(spec, count, stated.nulls, proof, reason, broken)


def _remedies(spec: Spec, problem: Problem, solution: Solution | None, found: Design | None) -> list[str]:
    """What might help after an attempt that broke the mask, or did not come close to its bound."""
    steps = ["nulled", "finer"]
    if found is not None and solution is not None and not found.holds:
        if not problem.caps and spec._minimizes and caps(spec, "objective", found.objective or 0.0):
            steps = ["capped"]
        elif spec._minimizes or solution.t < 1:
            steps = ["nulled", "coarser", "coarsest"]
    small = problem.size <= _QUICK_INTERIOR
    second_opinion = solution is not None and solution.method == "exchange" and spec.method == "auto" and small
    return [*steps, "ample", *["interior"] * second_opinion]


def _verified(spec: Spec, taps: Numbers, solution: Solution, problem: Problem) -> Design:
    count = len(taps)
    checkpoint(f"{count} {spec._size_key}: verifying")
    figures = measure(spec, np.nan_to_num(taps))
    bound = solution.proof.bound ** (2 if problem.energies else 1) if spec._minimizes else None
    status, notes = judged(spec, figures, bound, solution.gain_limit is not None)
    proofs = (certificate(solution.proof, (count,), problem.nulls, bound),) if bound else ()
    if bound is not None and figures.objective is not None and bound < figures.objective * OPTIMAL_GAP:
        bound = min(bound, figures.objective)
    return Design(spec, taps, figures, status, bound, solution.method, proofs, notes, gram=solution.gram)
