"""`equalize`: from measured responses to the filter that corrects them."""

import numbers
import warnings
from dataclasses import replace
from typing import Any

from maskfit._api.design import Design
from maskfit._api.dispatch import design_mask
from maskfit._curves.response import Response
from maskfit._equalize import advice, inputs
from maskfit._equalize.aim import Aim
from maskfit._equalize.brief import Brief, Shape, System
from maskfit._equalize.least_squares import first_sound
from maskfit._equalize.options import EqualiserOptions
from maskfit._equalize.parametric import design as parametric
from maskfit._equalize.parametric.limits import MOST_FILTERS, FilterLimits, limits_of
from maskfit._equalize.rolloff import passband_of
from maskfit._equalize.smoothing import USUAL_OCTAVES, log_grid, smoothed
from maskfit._equalize.squares import design as squares
from maskfit._equalize.worst import design as worst
from maskfit._errors import MaskfitWarning, SpecError
from maskfit._model.result import Result
from maskfit._options import files_named, takes
from maskfit._progress import watched
from maskfit._repeatable import repeatable
from maskfit._spec.kinds import MAX_FACTORED_TAPS

DEFAULT_TAPS = 1024
_FREE_SECTIONS = FilterLimits(gain_db=(-24.0, 18.0), steps=(0.0, 0.0, 0.0))  # no device's limits, and no rounding


@takes(EqualiserOptions)
def equalize(options: EqualiserOptions) -> Design:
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
    rate, fit = inputs.frequency_of("fs", options.fs), options.chosen_fit
    limits = _filter_limits(options)
    brief, covered = _brief(options, rate, limits)
    with watched(options.progress, options.time_limit), repeatable():
        if fit == "squares":
            result = _least_squares(Aim(brief), limits)
        else:
            result = worst.design(brief, _minimax(options, brief), design_mask)
        if harm := advice.harm_of(result, brief):
            warnings.warn(harm, MaskfitWarning, stacklevel=3)
    floats = bool(options.floating) or (fit == "squares" and bool(brief.shape.sections) and options.level is None)
    remarks = (
        *advice.on_rolloff((covered[0], min(covered[1], brief.shape.highest)), brief),
        *advice.on_length(brief),
        f"The level aimed at is {brief.level:.2f} dB over the target{', before it floats' * floats}.",
    )
    return Design(replace(result, remarks=(*result.remarks, *remarks)), files_named(options))


def _filter_limits(options: EqualiserOptions) -> FilterLimits | None:
    if options.form != "parametric":
        return None
    count = None if options.peq is None else inputs.count_of("peq", options.peq, MOST_FILTERS)
    given = options.peq_gain, options.peq_q, options.peq_frequency, options.peq_steps, options.shelves
    return limits_of(count, options.device, *given)


def _brief(options: EqualiserOptions, rate: float, limits: FilterLimits | None) -> tuple[Brief, tuple[float, float]]:
    """With the range that the measurements cover, of which the one equalised may be a part."""
    fit, sections = options.chosen_fit, limits.count if limits else 0
    if options.biquads is not None:
        sections = inputs.count_of("biquads", options.biquads, MOST_FILTERS)
    reading = {name: getattr(options, name) for name in ("calibration", "column", "channel", "window")}
    measured = inputs.curves_of("response", options.responses, fs=rate, **reading)
    targets = [] if options.target is None else inputs.curves_of("target", options.target, fs=rate)
    asked = options.range
    if options.bands is not None and not isinstance(options.bands, numbers.Number):
        asked = inputs.given_edges(options.bands)[[0, -1]].tolist()
    systems = _systems(measured, targets, options.smooth, fit == "squares" and inputs.is_audio(rate))
    covered = low, high = inputs.range_of(asked, rate, measured + targets)
    if asked is None and fit == "squares":
        # The roll-offs belong to the measurements, so they are found with one plain smoothing, whatever the fit's is.
        plain = (
            replace(each, measured=smoothed(raw, USUAL_OCTAVES, 1)) for each, raw in zip(systems, measured, strict=True)
        )
        low, high = passband_of([system.deviation(low, high) for system in plain], low, high)
    length = None if sections else _length(options.taps, rate, low, options.phase, fit)
    shape = Shape(rate, length, options.phase, sections, options.max_norm, options.max_pole_radius)
    high, whole = _reached(shape, low, high), log_grid(low / 8, rate / 2)
    boost, cut, weights = (
        inputs.profile_of(name, getattr(options, name), whole) for name in ("max_boost", "max_cut", "weight")
    )
    level = None if options.level is None else inputs.number_of("level", options.level, -400, 400)
    return Brief(fit, shape, systems, low, high, level, boost, cut, weights, options.smooth != 0), covered


def _minimax(options: EqualiserOptions, brief: Brief) -> worst.Minimax:
    edges = None if options.bands is None else inputs.band_edges(options.bands, brief.low, brief.high)
    slope = None if options.max_slope is None else inputs.number_of("max_slope", options.max_slope, 1e-3, 1e4)
    goal = "ripple_squared" if options.error == "squared" else "ripple_db"
    return worst.Minimax(goal, edges, options.floating, options.float_db, slope)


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
