"""A second design that keeps the first one's optimum as hard limits, and spends what freedom is left on a new aim."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import BACKOFF, OPTIMAL_GAP, SAFE_GAP
from maskfit._engine.translate import goal_strip, problem_for
from maskfit._kinds.fir.attempts import solutions
from maskfit._kinds.fir.posing import Record
from maskfit._kinds.fir.taps import taps_of
from maskfit._model.filters import Filter
from maskfit._model.mask import Level, Mask, MaskBand
from maskfit._model.pieces import Piece
from maskfit._model.resolving import resolve_band
from maskfit._model.result import Result
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Problem
from maskfit._spec.band import Band
from maskfit._verify.certificates.check import check_certificates
from maskfit._verify.claims import verdict_on
from maskfit._verify.verifiers import verified

_POINTLESS = 100.0  # a weighted error that must stay over this is no improvement
_CLOSE_ENOUGH = 0.1  # the new aim is met once its weighted error is down to this
_GIVEN_UP = 0.05 * OPTIMAL_GAP  # the share of the first objective that the second design may lose
_BACKOFF = BACKOFF * 2 / 3  # less than the first design's, whose filter is then strictly inside the limits
_RATIO_GAP = 0.02  # to which the new aim of sections is minimised
_EXACT_DB = 1e-7  # an objective under this is rounding


def refined(first: Result, aims: list[Band]) -> Result | None:
    """None if no verified filter does as well on the first objective."""
    mask = first.mask
    size = tuple(part or 0 for part in mask.size)
    checkpoint("fitting the rest more closely")
    kept = max((first.figures.objective or 0) * (1 + _GIVEN_UP), (first.verdict.bound or 0) * (1 + SAFE_GAP))
    problem = problem_for(_with_gains_fixed(first), size, "objective").frozen(kept)
    bands = [resolve_band(mask.axis, band, 0) for band in aims]
    added = [goal_strip(Piece(band, band.start, band.end, 0.0)) for band in bands]
    problem = replace(problem, strips=(*problem.strips, *added), least_t=_CLOSE_ENOUGH)
    filter = _sections(mask, problem) if mask.kind.has_poles else _taps(mask, problem)
    return None if filter is None else as_good(first, filter, kept)


def as_good(first: Result, filter: Filter, kept: float) -> Result | None:
    """The result with another filter, if that holds, keeps the objective and has as strong a claim."""
    if not np.isfinite(filter.values).all():
        return None
    mask = first.mask
    figures = verified(mask, filter)
    if not figures.holds or not (figures.objective or 0) <= (1 + OPTIMAL_GAP) * kept + _EXACT_DB:
        return None
    verdict = verdict_on(mask, filter, figures, check_certificates(mask, first.verdict.certificates))
    if first.verdict.settled and not verdict.settled:
        return None
    return replace(first, filter=filter, figures=figures, verdict=verdict)


def _with_gains_fixed(first: Result) -> Mask:
    """The mask with each floating gain held where the first design put it."""
    groups = zip(first.mask.float_groups, first.figures.floating_gains_db, strict=True)
    moved = {band: _shifted(band, 10 ** (offset / 20)) for members, offset in groups for band in members}
    return replace(first.mask, bands=tuple(moved.get(band, band) for band in first.mask.bands))


def _shifted(band: MaskBand, gain: float) -> MaskBand:
    assert band.gain is not None
    # The squared error is not relative to the floating level, so its weight moves too.
    weight = _times(band.weight, gain**2) if band.goal == "ripple_squared" else band.weight
    return replace(band, gain=_times(band.gain, gain), weight=weight, float_db=None, float_group=None)


def _times(level: Level, factor: float) -> Level:
    if level.constant is None:
        return replace(level, source=partial(_product, level, factor))
    return replace(level, source=factor * level.constant)


def _product(level: Level, factor: float, frequency: Floats) -> Floats:
    return factor * level.at(frequency)


def _taps(mask: Mask, problem: Problem) -> Filter | None:
    # Averages leave the first design free to swing within each band, so any second one is an improvement.
    pointless = math.inf if any(fit.average for fit in problem.fits) else _POINTLESS
    count = mask.size[0] or 1
    record = Record(mask, count, "objective", problem, 1.0, enough=lambda t, _: t > pointless, backoff=_BACKOFF)
    for _, solution in solutions(record):
        record.served = True
        record.settled = record.stall is None or solution.method == "interior"
    return taps_of(*record.last, count) if record.last and record.served else None


def _sections(mask: Mask, problem: Problem) -> Filter | None:
    from maskfit._kinds.iir.attempts import held_within_radius
    from maskfit._kinds.iir.sections import sections_of
    from maskfit._numerics.solvers.rational.search import minimise
    from maskfit._numerics.solvers.rational.steps import RatioSolver

    solver = RatioSolver.fresh(Limits(problem), mask.size[1] or 0)
    solution = held_within_radius(mask, solver, minimise(solver, _POINTLESS, _CLOSE_ENOUGH, gap=_RATIO_GAP))
    return None if solution.ratio is None else sections_of(problem, solution.ratio)
