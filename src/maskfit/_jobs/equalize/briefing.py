"""From the user's options to the brief: the curves, the crossovers, the range, the level and the filter's size."""

import itertools
import numbers
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize import advice, inputs
from maskfit._jobs.equalize.brief import Brief, Shape, System
from maskfit._jobs.equalize.crossover.choice import crossovers_for, span_within, without_found
from maskfit._jobs.equalize.crossover.design import MADE_UP_DB
from maskfit._jobs.equalize.crossover.shapes import TOP_OCTAVE_HZ, Crossover, level_of
from maskfit._jobs.equalize.crossover.taps import ENOUGH, length_for
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.equalize.parametric.limits import MOST_FILTERS, FilterLimits, limits_of
from maskfit._jobs.equalize.rolloff import level_left_alone, middle_level_of, passband_of
from maskfit._jobs.equalize.smoothing import USUAL_OCTAVES, log_grid, smoothed
from maskfit._spec.kinds import MAX_FACTORED_TAPS
from maskfit._spec.units import format_frequency
from maskfit._verify.residuals import log_mean

_DEFAULT_TAPS = 1024
_PASSED_DB, _FOLLOWED_DB = -6.0, -25.0  # down a crossover's slope: where the level is taken, and where the fit ends
_APART_DB = 6.0
_DIVE_DB = 5.0  # a target that moves by more in the top octave is a headphone's

_Span = tuple[float, float]


@dataclass(frozen=True)
class Briefing:
    briefs: tuple[Brief, ...]  # one, or the left and the right
    crossovers: tuple[Crossover, ...]
    limits: FilterLimits | None  # of the peaks and shelves
    passband: _Span  # of the crossovers, within the range
    remarks: tuple[str, ...]
    cautions: tuple[str, ...]


def briefing_for(options: EqualiserOptions, uses_phase: bool = False) -> Briefing:
    """Two sides get one range, one level and one size."""
    limits = _filter_limits(options)
    rate, cautions = _rate(options, limits)
    reading = {name: getattr(options, name) for name in ("calibration", "column", "channel", "window")}
    groups = [inputs.curves_of(name, given, fs=rate, **reading) for name, given in options.sides.items()]
    measured = [curve for group in groups for curve in group]
    doubts = [doubt for given in options.sides.values() for doubt in inputs.doubts_about(given, uses_phase)]
    systems = _systems(options, measured, rate)
    crossovers, said = crossovers_for(options, systems, rate, limits)
    brief, passband, remarks = _brief(options, rate, without_found(systems, crossovers), measured, crossovers)
    brief, limits, crowded = _sized(options, brief, limits, crossovers)
    ends = np.cumsum([0, *map(len, groups)]).tolist()
    briefs = tuple(replace(brief, systems=brief.systems[start:end]) for start, end in itertools.pairwise(ends))
    remarks += [f"The target stops a band, so the filter holds a {each}." for each in crossovers if not each.named]
    remarks += [*advice.on_length(brief), *(f"{doubt}." for doubt in doubts)]
    if (apart := np.ptp([natural_level(each, passband) for each in briefs])) > _APART_DB:
        cautions.append(f"the sides are {apart:.1f} dB apart, which the filters must undo; measure both at one level")
    return Briefing(briefs, crossovers, limits, passband, tuple(remarks), (*cautions, *doubts, *said, *crowded))


def natural_level(brief: Brief, span: _Span) -> float:
    """The systems' mean over log frequency.

    A room's modes raise that mean, and with it the boost that all else needs; so least squares aims no higher than the
    middle level.
    """
    deviations = [each.passing(*span) if brief.smoothed else each.deviation(*span) for each in brief.systems]
    mean = float(np.mean([log_mean(curve.frequency, curve.magnitude_db) for curve in deviations]))
    return min(mean, middle_level_of(deviations, *span)) if brief.fit == "squares" and brief.smoothed else mean


def _filter_limits(options: EqualiserOptions) -> FilterLimits | None:
    if options.form != "parametric":
        return None
    count = None if options.peq is None else inputs.count_of("peq", options.peq, MOST_FILTERS)
    given = options.peq_gain, options.peq_q, options.peq_frequency, options.peq_steps, options.shelves
    return limits_of(count, options.device, *given)


def _rate(options: EqualiserOptions, limits: FilterLimits | None) -> tuple[float, list[str]]:
    own = limits.rate if limits else None
    rate = own or 48_000.0 if options.fs is None else inputs.frequency_of("fs", options.fs)
    if own is None or own == rate:
        return rate, []
    asked, its = (format_frequency(each, each) for each in (rate, own))
    return rate, [
        f"fs is {asked}, but the {options.device} runs at {its}, where these coefficients put every frequency "
        f"{own / rate:.3g} times as high; leave fs out"
    ]


def _systems(options: EqualiserOptions, measured: list[Response], rate: float) -> list[System]:
    targets = [] if options.target is None else inputs.curves_of("target", options.target, fs=rate)
    if len(targets) not in (0, 1, len(measured)):
        raise SpecError(f"there are {len(targets)} targets for {len(measured)} responses; give one, or one for each")
    usual = None if options.chosen_fit == "squares" and inputs.is_audio(rate) else USUAL_OCTAVES
    octaves = usual if options.smooth is None else inputs.number_of("smooth", options.smooth, 0, 4)
    return [
        System(smoothed(curve, octaves), targets[number % len(targets)] if targets else None)
        for number, curve in enumerate(measured)
    ]


def _brief(
    options: EqualiserOptions,
    rate: float,
    systems: list[System],
    measured: list[Response],
    crossovers: tuple[Crossover, ...],
) -> tuple[Brief, _Span, list[str]]:
    """With a shape that has no size yet, the part of the range that the crossovers pass, and the remarks."""
    asked = inputs.edges_of(options.range)
    if options.bands is not None and not isinstance(options.bands, numbers.Number):
        asked = inputs.edges_of(inputs.given_edges(options.bands)[[0, -1]].tolist())
    covered = span_within(crossovers, systems, inputs.range_covered(rate, measured), _FOLLOWED_DB)
    # The roll-offs belong to the measurements, so they are found with one plain smoothing, whatever the fit's is.
    plain = [
        replace(each, measured=smoothed(raw, USUAL_OCTAVES, 1)) for each, raw in zip(systems, measured, strict=True)
    ]
    unrolled, fit = _inside_rolloffs(plain, covered, crossovers), options.chosen_fit
    broad_top = asked[1] is None and options.smooth is None and fit == "squares" and _dives(systems, covered, rate)
    low, high = unrolled if fit == "squares" else covered
    if any(asked):
        low, high = inputs.range_of(asked, (low, high), rate, measured)
    kept = covered[0] if asked[0] else low, covered[1] if asked[1] or broad_top else high
    remarks = list(advice.on_rolloff(covered, kept, rate))
    if broad_top := broad_top and low < TOP_OCTAVE_HZ / 2 < high:
        high = TOP_OCTAVE_HZ
        remarks.append(
            "Above 10 kHz a measurement cannot be trusted, so only its broad level is followed. A range overrules that."
        )
    whole, passband = log_grid(low / 8, rate / 2), span_within(crossovers, [], (low, high), _PASSED_DB)
    boost, cut, weight = (
        inputs.profile_of(key, getattr(options, key), whole) for key in ("max_boost", "max_cut", "weight")
    )
    shape = Shape(rate, None, options.phase, 0, options.max_norm, options.max_pole_radius)
    stopped = any(each.side == "HP" for each in crossovers), any(each.side == "LP" for each in crossovers)
    brief = Brief(
        fit, shape, systems, low, high, 0.0, True, boost, cut, weight, options.smooth != 0, stopped, broad_top
    )
    heard = span_within(crossovers, [], unrolled, _PASSED_DB)
    alone = level_left_alone([each.passing(*heard) for each in systems], heard, low, high, inputs.is_audio(rate))
    if options.level is not None:
        return replace(brief, level=inputs.number_of("level", options.level, -400, 400)), passband, remarks
    if any(asked) and alone is not None and (fit == "squares" or (brief.smoothed and not options.floating)):
        remarks.append("The level is taken from what the range leaves alone.")
        return replace(brief, level=alone, anchored=True), passband, remarks
    return replace(brief, level=natural_level(brief, passband), fixed=len(options.sides) > 1), passband, remarks


def _inside_rolloffs(systems: list[System], covered: _Span, crossovers: tuple[Crossover, ...]) -> _Span:
    """Down a crossover's slope, a driver may fall further before it counts as rolled off."""
    passed, deviations = (
        span_within(crossovers, [], covered, _PASSED_DB),
        [each.deviation(*covered) for each in systems],
    )
    raised = [
        Response(each.frequency, each.magnitude_db - level_of(crossovers, each.frequency).clip(-MADE_UP_DB / 2))
        for each in deviations
    ]
    return passband_of(raised, *covered, middle_level_of([each.passing(*covered) for each in systems], *passed))


def _dives(systems: list[System], covered: _Span, rate: float) -> bool:
    if not inputs.is_audio(rate) or covered[1] < 1.2 * TOP_OCTAVE_HZ:
        return False
    top = log_grid(TOP_OCTAVE_HZ, covered[1])
    return any(each.target is not None and np.ptp(level_at(each.target, top)) > _DIVE_DB for each in systems)


def _sized(
    options: EqualiserOptions, brief: Brief, limits: FilterLimits | None, crossovers: tuple[Crossover, ...]
) -> tuple[Brief, FilterLimits | None, list[str]]:
    """A crossover that the user named comes on top of the number of filters asked for. Any other is part of it."""
    if options.form == "taps":
        shape = replace(brief.shape, taps=_length(options, brief, crossovers))
        if brief.low >= shape.highest:
            raise SpecError(f"{shape.taps} taps in linear phase must stop Nyquist, and the range lies there; add a tap")
        return replace(brief, shape=shape, high=min(brief.high, shape.highest)), None, []
    count = limits.count if limits else inputs.count_of("biquads", options.biquads, MOST_FILTERS)
    stated = options.peq is not None or limits is None
    within, on_top = (
        sum(len(c.biquads) for c in crossovers if (c.named and stated) == named) for named in (False, True)
    )
    if count <= within:
        raise SpecError(
            f"the crossover takes {within} filters of the {count}, and leaves none; ask for {within + 1} or more"
        )
    most = limits_of(None, options.device, None, None, None, None, None).count if options.device else np.inf
    crowded = [f"with the crossover there are {count + on_top} filters, and the {options.device} has {most}; lower peq"]
    sized = replace(brief, shape=replace(brief.shape, sections=count - within))
    return sized, limits and replace(limits, count=count - within), crowded * (count + on_top > most)


def _length(options: EqualiserOptions, brief: Brief, crossovers: tuple[Crossover, ...]) -> int:
    fs, phase, least = brief.shape.fs, options.phase, 2 * length_for(crossovers, options.phase, ENOUGH)
    if options.taps is None and least <= _DEFAULT_TAPS:
        return _DEFAULT_TAPS
    if options.taps is None or (isinstance(options.taps, str) and options.taps == "auto"):
        most = advice.MOST_TAPS if brief.fit == "squares" else MAX_FACTORED_TAPS
        return advice.taps_for(fs, brief.low, phase, most, least)
    return inputs.count_of("taps", options.taps, advice.MOST_TAPS)
