"""`equalize`: from measured responses to the filter that corrects them."""

import math
import numbers
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from maskfit._api.design import Design
from maskfit._api.dispatch import design_mask
from maskfit._curves.response import Response
from maskfit._equalize import advice, inputs
from maskfit._equalize.aim import Aim
from maskfit._equalize.brief import Brief, Shape, System
from maskfit._equalize.least_squares import first_sound
from maskfit._equalize.parametric import design as parametric
from maskfit._equalize.parametric.limits import MOST_FILTERS, FilterLimits, limits_of
from maskfit._equalize.request import fit_for
from maskfit._equalize.rolloff import passband_of
from maskfit._equalize.smoothing import USUAL_OCTAVES, log_grid, smoothed
from maskfit._equalize.squares import design as squares
from maskfit._equalize.worst import design as worst
from maskfit._errors import MaskfitWarning, SpecError
from maskfit._files import PathLike
from maskfit._model.result import Result
from maskfit._progress import Progress, watched
from maskfit._repeatable import repeatable
from maskfit._spec.kinds import MAX_FACTORED_TAPS

DEFAULT_TAPS = 1024
_FREE_SECTIONS = FilterLimits(gain_db=(-24.0, 18.0), steps=(0.0, 0.0, 0.0))  # no device's limits, and no rounding


def equalize(
    responses: Any,
    *,
    fs: float | str,
    taps: int | Literal["auto"] | None = None,
    biquads: int | None = None,
    peq: int | None = None,
    fit: Literal["squares", "worst"] | None = None,
    range: Sequence[float | str] | None = None,
    target: Any = None,
    max_boost: Any = 6.0,
    max_cut: Any = math.inf,
    smooth: float | None = None,
    level: float | None = None,
    floating: Literal["common", "each"] | None = None,
    float_db: tuple[float, float] = (-10.0, 10.0),
    error: Literal["db", "squared"] | None = None,
    bands: float | Sequence[float | str] | None = None,
    weight: Any = 1.0,
    max_slope: float | None = None,
    max_norm: float | None = None,
    max_pole_radius: float | None = None,
    phase: Literal["minimum", "maximum", "linear"] = "minimum",
    device: str | None = None,
    peq_gain: tuple[float, float] | None = None,
    peq_q: tuple[float, float] | None = None,
    peq_frequency: Sequence[float | str] | None = None,
    peq_steps: tuple[float, float, float] | None = None,
    shelves: bool | None = None,
    calibration: PathLike | Response | None = None,
    column: str | int | None = None,
    channel: int | None = None,
    window: float | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Design:
    """Design the filter that brings measured systems to their target.

    A curve is a file, a `Response`, or a pair of arrays: frequencies in Hz and levels in dB.

    Parameters
    ----------
    responses : curve or list of curves
        Several are equalised together, by one filter.
    fs : float or str
        The filter's sample rate.
    taps : int or "auto", optional
        The length of an FIR filter: 1,024 by default, and with "auto" what the range needs.
    biquads : int, optional
        The number of sections of an IIR filter.
    peq : int, optional
        The number of peaks and shelves of a parametric equaliser.
    fit : {"squares", "worst"}, optional
        Least squares over log frequency, or the least worst error. The default is "squares", unless `smooth` is 0 or
        one of `floating`, `error`, `bands`, `max_slope` and `max_norm` is given. With `peq` it is always "squares".
    range : pair of float or str, optional
        Where to equalise. By default that is wherever there are data, at audio rates within 20 Hz to 20 kHz, and for
        "squares" only between the frequencies at which the response rolls off.
    target : curve or list of curves, optional
        One, or one for each system. It is flat by default.
    max_boost, max_cut : float, curve or callable
        Limits on the filter's gain in dB. Infinity lifts a limit.
    smooth : float, optional
        In octaves. The default is 1/6, and for "squares" at audio rates more in the treble. Unless it is 0, detail
        finer than the filter can follow is smoothed too, and the gain eases to unity outside the range.
    level : float, optional
        The level to reach, in dB above the target; by default the measurements' mean, or their median if lower.
    floating : {"common", "each"}, optional
        Let that level move, for all systems together or for each.
    float_db : pair of float
        How far it may move.
    error : {"db", "squared"}, optional
        The distance in dB, or that of the equalised power from its level.
    bands : float or sequence, optional
        Equalise only the average power in bands: their width in octaves, or their edges.
    weight : float, curve or callable
        Plain factors on the error.
    max_slope, max_norm, max_pole_radius : float, optional
        Limits on the filter's slope in dB per octave within the range, on the norm of its taps, and on its poles.
    phase : {"minimum", "maximum", "linear"}
        Of an FIR filter.
    device : str, optional
        A parametric equaliser with this device's limits; docs/audio.md lists them.
    peq_gain, peq_q, peq_frequency : pair, optional
        The least and the most for each filter's gain in dB, its Q and its frequency.
    peq_steps : three floats, optional
        The steps of frequency, gain and Q. A step of 0 leaves that value unrounded.
    shelves : bool, optional
        Whether shelves may be used beside peaks.
    calibration, column, channel, window : optional
        As for `read_response`.
    time_limit : float, optional
        The seconds after which to give up.
    progress : callable, optional
        It is called with a few words on each stage of the work.

    Returns
    -------
    Design
        The equaliser. Its `residuals` hold the errors before and after.

    Raises
    ------
    SpecError
        A curve cannot be read, or the options do not go together.
    InfeasibleError
        The hard limits of the fit "worst" contradict each other.
    SolverError
        No verified filter was found in time.

    Warns
    -----
    MaskfitWarning
        If the fit "worst" combs, echoes, or raises the rms error.

    Examples
    --------
    >>> import maskfit
    >>> d = maskfit.equalize(([100, 1000, 10000], [80, 84, 79]), fs=48000, taps=512)
    >>> d.residuals[0].after_db < 0.2 * d.residuals[0].before_db
    True
    """
    chosen = fit_for(dict(locals()))
    rate = inputs.frequency_of("fs", fs)
    limits = None
    if peq is not None or device is not None:
        count = None if peq is None else inputs.count_of("peq", peq, MOST_FILTERS)
        limits = limits_of(count, device, peq_gain, peq_q, peq_frequency, peq_steps, shelves)
    sections = limits.count if limits else 0 if biquads is None else inputs.count_of("biquads", biquads, MOST_FILTERS)
    reading = {"calibration": calibration, "column": column, "channel": channel, "window": window, "fs": rate}
    measured = inputs.curves_of("response", responses, **reading)
    targets = [] if target is None else inputs.curves_of("target", target, fs=rate)
    if bands is not None and not isinstance(bands, numbers.Number):
        range = inputs.given_edges(bands)[[0, -1]].tolist()
    systems = _systems(measured, targets, smooth, chosen == "squares" and inputs.is_audio(rate))
    covered = low, high = inputs.range_of(range, rate, measured + targets)
    if range is None and chosen == "squares":
        # The roll-offs belong to the measurements, so they are found with one plain smoothing, whatever the fit's is.
        plain = (
            replace(each, measured=smoothed(raw, USUAL_OCTAVES, 1)) for each, raw in zip(systems, measured, strict=True)
        )
        low, high = passband_of([system.deviation(low, high) for system in plain], low, high)
    length = None if sections else _length(taps, rate, low, phase, chosen)
    shape = Shape(rate, length, phase, sections, max_norm, max_pole_radius)
    high = _reached(shape, low, high)
    whole = log_grid(low / 8, rate / 2)
    profiles = (("max_boost", max_boost), ("max_cut", max_cut), ("weight", weight))
    boost, cut, weights = (inputs.profile_of(name, given, whole) for name, given in profiles)
    level = None if level is None else inputs.number_of("level", level, -400, 400)
    brief = Brief(chosen, shape, systems, low, high, level, boost, cut, weights, smooth != 0)
    with watched(progress, time_limit), repeatable():
        if chosen == "squares":
            result = _least_squares(Aim(brief), limits)
        else:
            edges = None if bands is None else inputs.band_edges(bands, low, high)
            slope = None if max_slope is None else inputs.number_of("max_slope", max_slope, 1e-3, 1e4)
            goal = "ripple_squared" if error == "squared" else "ripple_db"
            result = worst.design(brief, worst.Minimax(goal, edges, floating, float_db, slope), design_mask)
        if harm := advice.harm_of(result, brief):
            warnings.warn(harm, MaskfitWarning, stacklevel=2)
    floats = bool(floating) or (chosen == "squares" and bool(sections) and level is None)
    remarks = (
        *advice.on_rolloff((covered[0], min(covered[1], shape.highest)), brief),
        *advice.on_length(brief),
        f"The level aimed at is {brief.level:.2f} dB over the target{', before it floats' * floats}.",
    )
    used = inputs.paths_in(responses, target, max_boost, max_cut, weight, calibration)
    return Design(replace(result, remarks=(*result.remarks, *remarks)), used)


def _systems(measured: list[Response], targets: list[Response], smooth: float | None, by_ear: bool) -> list[System]:
    if len(targets) not in (0, 1, len(measured)):
        raise SpecError(f"there are {len(targets)} targets for {len(measured)} responses; give one, or one for each")
    usual = None if by_ear else USUAL_OCTAVES
    octaves = usual if smooth is None else inputs.number_of("smooth", smooth, 0, 4)
    return [
        System(smoothed(curve, octaves), targets[number % len(targets)] if targets else None)
        for number, curve in enumerate(measured)
    ]


def _length(taps: Any, fs: float, low: float, phase: str, fit: str) -> int:
    if isinstance(taps, str) and taps == "auto":
        return advice.taps_for(fs, low, phase, advice.MOST_TAPS if fit == "squares" else MAX_FACTORED_TAPS)
    return DEFAULT_TAPS if taps is None else inputs.count_of("taps", taps, advice.MOST_TAPS)


def _reached(shape: Shape, low: float, high: float) -> float:
    """The end of the range, short of where an even length in linear phase falls to its zero at Nyquist."""
    if low >= shape.highest:
        raise SpecError(f"{shape.taps} taps in linear phase must stop Nyquist, and the range lies there; add a tap")
    return min(high, shape.highest)


def _least_squares(aim: Aim, limits: FilterLimits | None) -> Result:
    if limits:
        return parametric.with_preamp(first_sound(aim, parametric.candidates(aim, limits)), limits)
    if count := aim.brief.shape.sections:
        return first_sound(
            aim, parametric.as_sections(parametric.candidates(aim, replace(_FREE_SECTIONS, count=count)))
        )
    return first_sound(aim, squares.candidates(aim))
