"""`equalize`: from measured responses to the filter that corrects them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from maskfit._api.design import Design
from maskfit._api.dispatch import design_mask
from maskfit._arrays import Floats, decibels
from maskfit._curves.response import Response, level_at
from maskfit._equalize import inputs
from maskfit._equalize.plan import Plan
from maskfit._equalize.refine import refined
from maskfit._equalize.smoothing import blurred, box_mean, log_grid, smoothed
from maskfit._errors import SpecError
from maskfit._files import PathLike
from maskfit._model.mask import resolve
from maskfit._model.result import Residual, Result
from maskfit._progress import Progress, watched
from maskfit._spec.band import Band
from maskfit._spec.base import changed
from maskfit._spec.kinds import is_symmetric
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency

DEFAULT_TAPS = 1024
_PERIODS = 2  # of the lowest frequency, which a filter must span to shape it


def equalize(
    responses: Any,
    *,
    fs: float | str,
    taps: int | None = None,
    biquads: int | None = None,
    range: Sequence[float | str] | None = None,
    target: Any = None,
    max_boost: Any = 6.0,
    max_cut: Any = math.inf,
    smooth: float = 1 / 6,
    level: float | None = None,
    floating: Literal["common", "each"] | None = None,
    float_db: tuple[float, float] = (-10.0, 10.0),
    error: Literal["db", "squared"] = "db",
    bands: float | Sequence[float | str] | None = None,
    weight: Any = 1.0,
    max_slope: float | None = None,
    max_norm: float | None = None,
    max_pole_radius: float | None = None,
    phase: Literal["minimum", "maximum", "linear"] = "minimum",
    calibration: PathLike | Response | None = None,
    column: str | int | None = None,
    channel: int | None = None,
    window: float | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Design:
    """The filter with the least worst error between measured systems and their target, and then a close fit elsewhere.

    A curve is a file, a `Response`, or a pair of arrays: frequencies in Hz and levels in dB.

    Parameters
    ----------
    responses
        One curve, or a list of them to be equalised together.
    fs, taps, biquads, phase
        The filter: 1,024 taps unless another length, or a number of IIR sections, is given.
    range
        Where to equalise; by default wherever there are data, and at audio rates within 20 Hz to 20 kHz.
    target
        One curve, or one for each system; flat by default.
    max_boost, max_cut
        Limits on the filter's gain in dB: a number, infinity, a curve, or a function of frequency.
    smooth
        In octaves. Unless it is 0, detail finer than the filter can follow is smoothed too, and the response is held
        to ease to unity outside the range.
    level
        The level to reach, in dB above the target; by default the measurements' mean.
    floating, float_db
        Let that level move within `float_db`, for all systems together or for each.
    error
        "db", or "squared" for the distance of the equalised power from its level.
    bands
        Equalise only the average power in bands: their width in octaves, or their edges.
    weight
        On the error: a number, a curve of plain factors, or a function of frequency.
    max_slope, max_norm, max_pole_radius
        Limits on the filter's slope in dB per octave within the range, on the norm of its taps, and on its poles.
    calibration, column, channel, window
        As for `read_response`.

    Returns
    -------
    Design
        The equaliser.

    Examples
    --------
    >>> import maskfit
    >>> d = maskfit.equalize(([100, 1000, 10000], [80, 84, 79]), fs=48000, taps=512)
    >>> d.residuals[0].after_db < 0.2 * d.residuals[0].before_db
    True
    """
    rate = inputs.frequency_of("fs", fs)
    _check_choices(taps, biquads, floating, error, bands)
    size: dict[str, Any] = {"taps": DEFAULT_TAPS if taps is None else taps}
    if biquads is not None:
        order = 2 * inputs.number_of("biquads", biquads, 1, 20)
        size = {"kind": "iir", "zeros": order, "poles": order}
    shape = Spec(
        [Band(0, 0, lower=1)], fs=rate, phase=phase, max_norm=max_norm, max_pole_radius=max_pole_radius, **size
    )
    measured = inputs.curves_of(
        "response", responses, calibration=calibration, column=column, channel=channel, window=window
    )
    targets = [] if target is None else inputs.curves_of("target", target)
    if len(targets) not in (0, 1, len(measured)):
        raise SpecError(f"there are {len(targets)} targets for {len(measured)} responses; give one, or one for each")
    if bands is not None and not isinstance(bands, int | float):
        range = inputs.given_edges(bands)[[0, -1]].tolist()
    low, high = inputs.range_of(range, rate, measured + targets)
    edges = None if bands is None else inputs.band_edges(bands, low, high)
    smooth = inputs.number_of("smooth", smooth, 0, 4)
    deviations = _deviations([smoothed(curve, smooth) for curve in measured], targets, low, high)
    level = _level(deviations, level)
    whole = log_grid(low / 8, rate / 2)
    boost, cut, weights = (
        inputs.profile_of(*pair, whole) for pair in (("max_boost", max_boost), ("max_cut", max_cut), ("weight", weight))
    )
    resolution = rate / shape.taps * (2 if is_symmetric(shape) else 1) if shape.taps else 0.0
    blurring = bool(smooth) and edges is None
    needs = [_need(curve, level, resolution * blurring) for curve in deviations]
    plan = Plan(rate, low, high, needs, boost, cut, weights, resolution)
    floats = [
        {"float_db": float_db, "float_group": "all" if floating == "common" else f"system {number}"} if floating else {}
        for number, _ in enumerate(needs, 1)
    ]
    mask = plan.minimax("ripple_db" if error == "db" else "ripple_squared", edges, floats)
    mask += plan.corridor(float_db if floating else (0.0, 0.0)) if smooth else []
    if max_slope is not None:
        steepest = inputs.number_of("max_slope", max_slope, 1e-3, 1e4)
        mask.append(Band(low, high, slope_db_per_octave=(-steepest, steepest)))
    with watched(progress, time_limit), np.errstate(all="ignore"):
        result = _both_designs(plan, changed(shape, bands=mask), edges)
    residuals = tuple(
        _residual(result, curve, level + offset)
        for curve, offset in zip(deviations, _offsets(result, len(needs)), strict=True)
    )
    remarks = (*result.remarks, *_notes(plan, shape, level, floating, blurring))
    used = inputs.paths_in(responses, target, max_boost, max_cut, weight, calibration)
    return Design(replace(result, residuals=residuals, remarks=remarks), used)


def _check_choices(taps: int | None, biquads: int | None, floating: str | None, error: str, bands: Any) -> None:
    if taps is not None and biquads is not None:
        raise SpecError(f"taps is {taps} and biquads is {biquads}, but a filter is FIR or IIR; keep one")
    if floating not in (None, "common", "each"):
        raise SpecError(f"floating is {floating!r}; use 'common' or 'each'")
    if error not in ("db", "squared"):
        raise SpecError(f"error is {error!r}; use 'db' or 'squared'")
    if error == "squared" and bands is not None:
        raise SpecError("band averages are equalised in dB; leave error at 'db'")


def _deviations(measured: list[Response], targets: list[Response], low: float, high: float) -> list[Response]:
    """Each system's level less its target's, on the range."""
    found = []
    for number, curve in enumerate(measured):
        own = [targets[number % len(targets)]] if targets else []
        knots = np.concatenate([each.frequency for each in (curve, *own)])
        frequency = np.union1d(knots[(knots > low * (1 + 1e-9)) & (knots < high * (1 - 1e-9))], [low, high])
        found.append(
            Response(frequency, level_at(curve, frequency) - sum(level_at(each, frequency) for each in own), curve.name)
        )
    return found


def _mean(frequency: Floats, values: Floats) -> float:
    """Over log frequency."""
    return float(np.trapezoid(values, np.log(frequency)) / math.log(frequency[-1] / frequency[0]))


def _level(deviations: list[Response], given: float | None) -> float:
    if given is not None:
        return inputs.number_of("level", given, -400, 400)
    return float(np.mean([_mean(curve.frequency, curve.magnitude_db) for curve in deviations]))


def _need(deviation: Response, level: float, resolution: float) -> Response:
    """Chasing detail that the filter cannot follow would only spread ripple over the whole range."""
    if not resolution:
        return Response(deviation.frequency, level - deviation.magnitude_db)
    return Response(deviation.frequency, blurred(deviation.frequency, level - deviation.magnitude_db, resolution))


def _offsets(first: Result, count: int) -> list[float]:
    """Where each system's floating level came to rest."""
    gains = first.figures.floating_gains_db or (0.0,)
    return [gains[number % len(gains)] for number in range(count)]


def _both_designs(plan: Plan, spec: Spec, edges: Floats | None) -> Result:
    first = design_mask(resolve(spec))
    if edges is not None:  # aim at the smooth curve through the bands' averages
        plan = replace(plan, needs=[_through_averages(need, edges) for need in plan.needs])
    ideal = plan.ideal(_offsets(first, len(plan.needs)))
    second = refined(first, plan.closest(ideal, spec.taps, is_symmetric(spec)))
    note = "The optimum left no verified room to fit the rest more closely."
    return second or replace(first, remarks=(*first.remarks, note))


def _through_averages(need: Response, edges: Floats) -> Response:
    power = 10 ** (-need.magnitude_db / 10)
    means = [box_mean(need.frequency, power, np.array([(a + b) / 2]), b - a)[0] for a, b in itertools.pairwise(edges)]
    frequency = log_grid(edges[0], edges[-1])
    return Response(frequency, np.interp(np.log(frequency), np.log(edges[1:] * edges[:-1]) / 2, -10 * np.log10(means)))


def _residual(result: Result, deviation: Response, level: float) -> Residual:
    low, high = deviation.frequency[[0, -1]]
    dense = np.linspace(low, high, 32 * (result.mask.spec.taps or 128))
    frequency = np.unique(np.concatenate((deviation.frequency, log_grid(low, high, 384), dense)))
    before = level_at(deviation, frequency)
    after = before + decibels(result.magnitude(frequency))
    swings = [float(np.ptp(curve)) / 2 for curve in (before, after)]
    spreads = [math.sqrt(_mean(frequency, (curve - _mean(frequency, curve)) ** 2)) for curve in (before, after)]
    kept = tuple(deviation.frequency.tolist()), tuple((deviation.magnitude_db - level).tolist())
    return Residual(deviation.name, swings[0], swings[1], spreads[0], spreads[1], *kept)


def _notes(plan: Plan, shape: Spec, level: float, floating: str | None, blurring: bool) -> list[str]:
    notes = [f"The level aimed at is {level:.2f} dB over the target{', before it floats' * bool(floating)}."]
    if shape.taps and blurring:
        notes.append(
            "The objective is measured on the curves smoothed further, to the detail that this length can follow."
        )
    if shape.taps and plan.low < _PERIODS * plan.resolution:
        enough = math.ceil(_PERIODS * plan.resolution * shape.taps / plan.low)
        lowest, reached = (format_frequency(f, plan.fs, 3) for f in (plan.low, _PERIODS * plan.resolution))
        notes.append(
            f"{shape.taps} taps are too few for {lowest}: they shape the response in detail only above about "
            f"{reached}. Use {enough:,} or more, or start the range higher."
        )
    return notes
