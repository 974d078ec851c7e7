"""The filter is a gain, times the crossovers, times an ordinary equaliser of what they pass.

Least squares on the power could follow a crossover down only so far, and a floor under it would turn its phase.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.cookbook import sections_of
from maskfit._base.errors import MaskfitWarning, SolverError
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.brief import Brief, Labelled, Profile, System, table
from maskfit._jobs.equalize.crossover.shapes import Crossover, level_of
from maskfit._jobs.equalize.crossover.taps import taps_of
from maskfit._jobs.equalize.inputs import profile_at
from maskfit._jobs.equalize.smoothing import log_grid
from maskfit._model.filters import Filter, Parametric, Sections, Taps
from maskfit._model.result import Result
from maskfit._spec.band import Band
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.verifiers import verified

MADE_UP_DB = 12.0  # of a driver's own roll-off, that the correction may undo where the crossover has taken as much off
_SKIRT_WEIGHT = 0.3  # on the error far down a crossover's slope
_STOPPED_DB, _FLOOR_DB, _SPARE_DB = -12.0, -60.0, 1.0  # the limit on a stopband: where it starts, ends, and its room
_RIPPLE_DB = 0.02  # of a crossover in taps, that may hide between the points of a grid
_SHAPE_DB = 1.0  # by which a crossover in few taps may miss its shape unremarked


def design(brief: Brief, crossovers: tuple[Crossover, ...], gain_db: float, fit: Callable[[Brief], Result]) -> Result:
    """The targets of the brief are without the crossovers. `gain_db` brings the systems near to its level."""
    shape, grid = (
        brief.shape,
        log_grid(min(brief.low, *(each.frequency for each in crossovers)) / 1000, brief.shape.fs / 2),
    )
    base: Filter = Sections(sections_of([each for own in crossovers for each in own.biquads], shape.fs))
    base = Taps(taps_of(crossovers, shape.phase, shape.taps)) if shape.taps else base
    wanted, actual = level_of(crossovers, grid), _level_db(base, grid, shape.fs)
    inner = fit(_correction(brief, base, Response(grid, wanted), Response(grid, actual), gain_db))
    filter = _joined(base, inner.filter, crossovers, gain_db)
    whole = replace(
        brief,
        shape=shape if shape.taps else replace(shape, sections=len(filter.values)),
        systems=[System(each.measured, Response(grid, each.target_at(grid) + wanted)) for each in brief.systems],
    )
    mask = whole.shape.mask(_bands(whole, crossovers, base, inner, gain_db))
    if not (figures := verified(mask, filter)).holds:
        raise SolverError(f"{shape.taps} taps cannot hold the {crossovers[0]} within the limits; use more")
    assert inner.equalisation is not None
    offsets = [(inner.equalisation.level_db or 0.0) + gain_db - brief.level] * len(brief.systems)
    said = ["The correction is the minimax one for what the crossover leaves of the filter."] * (brief.fit == "worst")
    missed = np.abs(actual - wanted)[(wanted > _STOPPED_DB)].max(initial=0)
    cautions = [f"{shape.taps} taps miss the shape of the {crossovers[0]} by {missed:.1f} dB; set taps to auto"] * bool(
        missed > _SHAPE_DB
    )
    result = Result(
        mask,
        filter,
        figures,
        verdict_on_figures(figures),
        inner.method,
        tuple(said),
        cautions=tuple(map(MaskfitWarning, cautions)),
    )
    return whole.equalised(result, offsets)


def _level_db(filter: Filter, frequency: Floats, fs: float) -> Floats:
    level: Floats = decibels(filter.response().magnitude((2 * np.pi / fs * frequency).clip(max=np.pi)) + 1e-15)
    return level


def _correction(brief: Brief, base: Filter, wanted: Response, actual: Response, gain_db: float) -> Brief:
    grid, taps = wanted.frequency, brief.shape.taps

    def moved(limit: Profile, by: Floats) -> Profile:
        return limit if limit == math.inf else Response(grid, profile_at(limit, grid) + by)

    # Few taps ripple in their stopband, so the room for a boost goes by whichever of the two shapes is higher.
    room = 0.9 * (-np.maximum(wanted.magnitude_db, actual.magnitude_db) - _RIPPLE_DB).clip(0, MADE_UP_DB)
    missed = (wanted.magnitude_db - actual.magnitude_db).clip(-MADE_UP_DB, MADE_UP_DB)
    return replace(
        brief,
        shape=replace(brief.shape, taps=taps and taps - len(base.values) + 1),
        systems=[System(each.measured, Response(grid, each.target_at(grid) + missed)) for each in brief.systems],
        level=brief.level - gain_db,
        boost=moved(brief.boost, room - gain_db),
        cut=moved(brief.cut, gain_db + 0 * grid),
        weight=Response(grid, profile_at(brief.weight, grid) * (10 ** (wanted.magnitude_db / 40)).clip(_SKIRT_WEIGHT)),
    )


def _joined(base: Filter, correction: Filter, crossovers: tuple[Crossover, ...], gain_db: float) -> Filter:
    gain = 10 ** (gain_db / 20)
    if not base.has_poles:
        taps = base.runner()(np.pad(correction.values, (0, len(base.values) - 1))[None])[0] * gain
        symmetric = base.constant_delay is not None and correction.constant_delay is not None
        return Taps((taps + taps[::-1]) / 2 if symmetric else taps)
    sos = Sections(np.vstack((base.values, correction.values))).times(gain)
    if not isinstance(correction, Parametric):
        return sos
    filters = (*(each for own in crossovers for each in own.biquads), *correction.filters)
    return Parametric(sos.values, filters, 0.0, gain_db)


def _bands(
    whole: Brief, crossovers: tuple[Crossover, ...], base: Filter, inner: Result, gain_db: float
) -> list[Labelled]:
    """The fit, whose error is only measured, the user's limits, and one under which each stopband stays stopped."""
    fs, inside = whole.shape.fs, log_grid(whole.low, whole.high, 192)
    need = whole.level - np.mean([level_at(curve, inside) for curve in whole.deviations], axis=0)
    need = np.minimum(need, profile_at(whole.boost, inside))
    bands = [("the fit", Band(whole.low, whole.high, gain_db=table(inside, need), minimize="ripple_db"))]
    bands += replace(whole, cut=math.inf).limits(float(decibels(inner.figures.peak_gain)) + gain_db + MADE_UP_DB)
    if whole.cut != math.inf:
        lowest = _level_db(base, inside, fs) - profile_at(whole.cut, inside) - 0.01
        bands.append(("max_cut", Band(whole.low, whole.high, lower_db=table(inside, lowest))))
    for crossover in crossovers:
        steps = crossover.frequency * np.geomspace(1e-3, 1e3, 240)
        knots = steps[(crossover.level_db(steps) < _STOPPED_DB) & (steps < fs / 2)]
        if len(knots) < 2:
            continue
        span = (0.0, float(knots[-1])) if crossover.side == "HP" else (float(knots[0]), fs / 2)
        dense = np.union1d(np.linspace(*span, 8 * len(base.values) + 2), log_grid(knots[0], knots[-1]))
        inwards = slice(None, None, 1 if crossover.side == "HP" else -1)
        envelope = np.maximum.accumulate(_level_db(base, dense, fs)[inwards])[inwards]
        correction = max(float(decibels(inner.magnitude(dense).max())), 0.0)
        next_knots = (knots * (steps[1] / steps[0]) ** (inwards.step or 1)).clip(*span)
        upper = np.maximum(np.interp(next_knots, dense, envelope) + correction + gain_db + _SPARE_DB, _FLOOR_DB)
        bands.append((f"the stopband of the {crossover}", Band(*span, upper_db=table(knots, upper))))
    return bands
