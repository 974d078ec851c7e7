"""The filter is a gain, times the crossovers, times an ordinary equaliser of what they pass.

Least squares on the power could follow a crossover down only so far, and a floor under it would turn its phase.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.cookbook import sections_of
from maskfit._base.errors import MaskfitWarning, SolverError
from maskfit._base.wording import advice
from maskfit._curves.response import Response
from maskfit._jobs.equalize.aim import NEED_PER_OCTAVE
from maskfit._jobs.equalize.brief import Brief, Labelled, System, table
from maskfit._jobs.equalize.crossover.shapes import Crossover, biquads_of, level_of
from maskfit._jobs.equalize.crossover.taps import taps_of
from maskfit._jobs.equalize.inputs import Profile, profile_at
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
_ROOM_SHARE = 0.9  # of what the crossover takes off, that the correction may put back
_CUT_ROOM_DB = 0.01  # under the limit on the cut, for the straight lines between its knots
_REACH = 1000  # the factor in frequency beyond a crossover, over which its stopband is looked at
_STOPBAND_KNOTS = 240  # over that reach, on both sides
_POINTS_PER_TAP = 8  # at which the ripples of a stopband are looked at
_SILENCE = 1e-15  # added to a gain, so that a null has a level


def design(brief: Brief, crossovers: tuple[Crossover, ...], gain_db: float, fit: Callable[[Brief], Result]) -> Result:
    """The targets of the brief are without the crossovers. `gain_db` brings the systems near to its level."""
    shape = brief.shape
    base: Filter
    if shape.taps:
        base = Taps(taps_of(crossovers, shape.phase, shape.taps))
    else:
        base = Sections(sections_of(biquads_of(crossovers), shape.fs))
    grid = log_grid(min(brief.low, *(each.frequency for each in crossovers)) / _REACH, shape.fs / 2)
    wanted = Response(grid, level_of(crossovers, grid))
    actual = Response(grid, _level_db(base, grid, shape.fs))

    correction = fit(_brief_of_correction(brief, base, wanted, actual, gain_db))
    filter = _joined(base, correction.filter, crossovers, gain_db)

    whole = replace(brief, systems=_with_added_to_targets(brief.systems, wanted))
    if not shape.taps:
        whole = replace(whole, shape=replace(shape, sections=len(filter.values)))
    stopbands = [band for each in crossovers for band in _stopband(each, base, correction, gain_db)]
    mask = whole.shape.mask([*_fit_and_limits(whole, base, correction, gain_db), *stopbands])
    figures = verified(mask, filter)
    if not figures.holds:
        raise SolverError(
            f"{shape.taps} taps cannot hold the {crossovers[0]} within the limits; use more", field="taps"
        )

    remarks = []
    if brief.fit == "worst":
        remarks.append("The correction is the minimax one for what the crossover leaves of the filter.")
    cautions = (*correction.cautions, *_on_missed_shape(crossovers[0], shape.taps, wanted, actual))
    result = Result(
        mask, filter, figures, verdict_on_figures(figures), correction.method, tuple(remarks), cautions=cautions
    )
    assert correction.equalisation is not None
    offset = (correction.equalisation.level_db or 0.0) + gain_db - brief.level
    return whole.equalised(result, [offset] * len(brief.systems))


def _level_db(filter: Filter, frequency: Floats, fs: float) -> Floats:
    w = (2 * np.pi / fs * frequency).clip(max=np.pi)
    level: Floats = decibels(filter.response().magnitude(w) + _SILENCE)
    return level


def _with_added_to_targets(systems: list[System], added: Response) -> list[System]:
    grid = added.frequency
    return [System(each.measured, Response(grid, each.target_at(grid) + added.magnitude_db)) for each in systems]


def _on_missed_shape(
    crossover: Crossover, taps: int | None, wanted: Response, actual: Response
) -> Iterator[MaskfitWarning]:
    passed = wanted.magnitude_db > _STOPPED_DB
    missed = np.abs(actual.magnitude_db - wanted.magnitude_db)[passed].max(initial=0)
    if missed > _SHAPE_DB:
        yield MaskfitWarning(
            f"{taps} taps miss the shape of the {crossover} by {missed:.1f} dB; {advice('taps', 'auto')}", field="taps"
        )


def _brief_of_correction(brief: Brief, base: Filter, wanted: Response, actual: Response, gain_db: float) -> Brief:
    """It also makes up for what the `base` misses of the shape that is `wanted` of it."""
    grid = wanted.frequency

    def moved(limit: Profile, by: Floats | float) -> Profile:
        return limit if limit == math.inf else Response(grid, profile_at(limit, grid) + by)

    # Few taps ripple in their stopband, so the room for a boost goes by whichever of the two shapes is higher.
    taken_off = -np.maximum(wanted.magnitude_db, actual.magnitude_db) - _RIPPLE_DB
    room = _ROOM_SHARE * taken_off.clip(0, MADE_UP_DB)
    missed = (wanted.magnitude_db - actual.magnitude_db).clip(-MADE_UP_DB, MADE_UP_DB)
    skirt = (10 ** (wanted.magnitude_db / 40)).clip(_SKIRT_WEIGHT)  # the root of the crossovers' gain
    shape = brief.shape
    if shape.taps:
        shape = replace(shape, taps=shape.taps - len(base.values) + 1)
    return replace(
        brief,
        shape=shape,
        systems=_with_added_to_targets(brief.systems, Response(grid, missed)),
        level=brief.level - gain_db,
        boost=moved(brief.boost, room - gain_db),
        cut=moved(brief.cut, gain_db),
        weight=Response(grid, profile_at(brief.weight, grid) * skirt),
    )


def _joined(base: Filter, correction: Filter, crossovers: tuple[Crossover, ...], gain_db: float) -> Filter:
    gain = 10 ** (gain_db / 20)
    if not base.has_poles:
        padded = np.pad(correction.values, (0, len(base.values) - 1))
        taps = base.runner()(padded[None])[0] * gain
        symmetric = base.constant_delay is not None and correction.constant_delay is not None
        return Taps((taps + taps[::-1]) / 2 if symmetric else taps)
    sos = Sections(np.vstack((base.values, correction.values))).times(gain)
    if not isinstance(correction, Parametric):
        return sos
    return Parametric(sos.values, (*biquads_of(crossovers), *correction.filters), 0.0, gain_db)


def _fit_and_limits(whole: Brief, base: Filter, correction: Result, gain_db: float) -> list[Labelled]:
    """The fit, whose error is only measured, and the user's limits. That on the cut goes down with the crossovers."""
    inside = log_grid(whole.low, whole.high, NEED_PER_OCTAVE)
    need = np.minimum(whole.need_at(inside), profile_at(whole.boost, inside))
    bands = [("the fit", Band(whole.low, whole.high, gain_db=table(inside, need), minimize="ripple_db"))]
    ceiling = float(decibels(correction.figures.peak_gain)) + gain_db + MADE_UP_DB
    bands += replace(whole, cut=math.inf).limits(ceiling)
    if whole.cut != math.inf:
        lowest = _level_db(base, inside, whole.shape.fs) - profile_at(whole.cut, inside) - _CUT_ROOM_DB
        bands.append(("max_cut", Band(whole.low, whole.high, lower_db=table(inside, lowest))))
    return bands


def _stopband(crossover: Crossover, base: Filter, correction: Result, gain_db: float) -> Iterator[Labelled]:
    """A limit under which what the crossover stops stays stopped: the envelope of the base, raised by the rest."""
    nyquist = crossover.fs / 2
    steps = crossover.frequency * np.geomspace(1 / _REACH, _REACH, _STOPBAND_KNOTS)
    knots = steps[(crossover.level_db(steps) < _STOPPED_DB) & (steps < nyquist)]
    if len(knots) < 2:
        return
    if crossover.side == "HP":
        span, inwards = (0.0, float(knots[-1])), 1
    else:
        span, inwards = (float(knots[0]), nyquist), -1
    dense = np.union1d(np.linspace(*span, _POINTS_PER_TAP * len(base.values) + 2), log_grid(knots[0], knots[-1]))
    envelope = np.maximum.accumulate(_level_db(base, dense, crossover.fs)[::inwards])[::inwards]
    boost_db = max(float(decibels(correction.magnitude(dense).max())), 0.0)
    # Each knot takes the envelope at the next one inwards, so that the lines between them stay over it.
    next_knots = (knots * (steps[1] / steps[0]) ** inwards).clip(*span)
    upper = np.maximum(np.interp(next_knots, dense, envelope) + boost_db + gain_db + _SPARE_DB, _FLOOR_DB)
    yield f"the stopband of the {crossover}", Band(*span, upper_db=table(knots, upper))
