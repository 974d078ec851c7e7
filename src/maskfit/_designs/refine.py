"""A second design that keeps the first one's optimum as hard limits, and spends what freedom is left on a new aim."""

import math
from dataclasses import replace

from maskfit._arrays import Numbers
from maskfit._designs.fixed_length import problem_for, taps_of
from maskfit._designs.mask import build_problem
from maskfit._designs.status import judged
from maskfit._progress import checkpoint
from maskfit._results.design import Design
from maskfit._solvers.choose import solve
from maskfit._solvers.limits import Limits
from maskfit._solvers.problem import Problem
from maskfit._solvers.solution import ProvenInfeasible, Stalled
from maskfit._spec.band import Band
from maskfit._spec.levels import Table
from maskfit._spec.spec import Spec
from maskfit._verify.measure import measure

_KEPT = 1.0009  # of the bound: just inside what still counts as optimal
_BACKOFF = 2e-5
_POINTLESS = 100.0  # a weighted error that must stay over this is no improvement
_CLOSE_ENOUGH = 0.1  # the new aim is met once its weighted error is down to this


def refined(first: Design, aims: list[Band]) -> Design | None:
    """None if no verified filter does as well on the first objective."""
    spec = first.spec
    assert first.objective is not None
    checkpoint("fitting the rest more closely")
    kept = max(first.objective * 1.00005, (first.bound or 0) * _KEPT)
    fixed = _with_gains_fixed(first)
    problem = problem_for(fixed, spec.taps or 1, "objective").frozen(kept)
    added = build_problem(Spec(aims, fs=spec.fs, taps=1), "objective").strips
    problem = replace(problem, strips=(*problem.strips, *added), least_t=_CLOSE_ENOUGH)
    coefficients = _sections(spec, problem) if spec.kind == "iir" else _taps(spec, problem)
    if coefficients is None:
        return None
    figures = measure(spec, coefficients)
    status, notes = judged(spec, figures, first.bound)
    if (
        not figures.holds
        or (status != first.status and status != "optimal")
        or not (figures.objective or 0) <= 1.001 * kept + 1e-7
    ):
        return None
    return replace(
        first, _coefficients=coefficients, _figures=figures, status=status, notes=first.notes and (notes or first.notes)
    )


def _with_gains_fixed(first: Design) -> Spec:
    """The spec with each floating gain held where the first design put it."""
    bands = list(first.spec.bands)
    for members, offset in zip(first.spec._float_groups(), first._figures.floating_gains_db, strict=True):
        for index in members:
            bands[index] = _shifted(bands[index], offset)
    return first.spec._replace(bands=bands)


def _shifted(band: Band, offset_db: float) -> Band:
    gain, weight = band.gain_db, band.weight
    assert isinstance(gain, Table)
    if band.minimize == "ripple_squared":  # that error is not relative to the level
        factor = 10 ** (offset_db / 10)
        weight = (
            Table(weight.frequency, tuple(factor * v for v in weight.value))
            if isinstance(weight, Table)
            else factor * band._highest("weight")
        )
    moved = Table(gain.frequency, tuple(value + offset_db for value in gain.value))
    return band._replace(gain_db=moved, weight=weight, float_db=None, float_group=None)


def _taps(spec: Spec, problem: Problem) -> Numbers | None:
    # Averages leave the first design free to swing within each band, so any second one is an improvement.
    pointless = math.inf if any(fit.average for fit in problem.fits) else _POINTLESS
    try:
        solution = solve(problem, "auto", _BACKOFF, guess=1.0, enough=lambda t, _: t > pointless)
    except ProvenInfeasible:
        return None
    except Stalled as stall:
        if stall.best is None:
            return None
        solution = stall.best
    return taps_of(spec, problem, solution, spec.taps or 1, _BACKOFF)


def _sections(spec: Spec, problem: Problem) -> Numbers | None:
    from maskfit._designs.iir import within_radius
    from maskfit._designs.sections import sections_of
    from maskfit._solvers.rational.search import minimise
    from maskfit._solvers.rational.steps import RatioSolver

    solver = RatioSolver.fresh(Limits(replace(problem, size=(spec.zeros or 0) + 1)), spec.poles or 0)
    result = within_radius(spec, solver, minimise(solver, 100.0, _CLOSE_ENOUGH, gap=0.02))
    return None if result.ratio is None or result.t == math.inf else sections_of(problem, result.ratio)
