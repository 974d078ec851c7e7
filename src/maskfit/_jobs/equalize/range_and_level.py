"""Where an equaliser works, and the level that it aims at: as the user gives them, or as the measurements show."""

import numbers
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.errors import blaming
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize import advice, inputs
from maskfit._jobs.equalize.brief import Brief, Shape, System, grid_from_below
from maskfit._jobs.equalize.crossover.choice import span_within
from maskfit._jobs.equalize.crossover.design import MADE_UP_DB
from maskfit._jobs.equalize.crossover.shapes import TOP_OCTAVE_HZ, Crossover, level_of
from maskfit._jobs.equalize.inputs import Edges, Span
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.equalize.rolloff import level_left_alone, middle_level_of, passband_of
from maskfit._jobs.equalize.smoothing import USUAL_OCTAVES, log_grid, smoothed
from maskfit._verify.residuals import log_mean

_PASSED_DB = -6.0  # down a crossover's slope: as far as the level is taken
_FOLLOWED_DB = -25.0  # and as far as the fit goes
_DIVE_DB = 5.0  # a target that moves by more in the top octave is a headphone's
_INTO_THE_TOP = 1.2  # the factor by which the data must reach into the top octave, for a dive to show
_MOST_LEVEL_DB = 400.0


@dataclass(frozen=True)
class _Range:
    low: float
    high: float
    asked: bool  # whether the user gave an edge
    unrolled: Span  # between the responses' roll-offs
    broad_top: bool
    remarks: list[str]


def unsized_brief(
    options: EqualiserOptions,
    rate: float,
    systems: list[System],
    measured: list[Response],
    crossovers: tuple[Crossover, ...],
) -> tuple[Brief, Span, list[str]]:
    """With the part of the range that the crossovers pass, and the remarks. `measured` are the curves unsmoothed."""
    chosen = _range(options, rate, systems, measured, crossovers)
    whole = grid_from_below(chosen.low, rate)
    passband = span_within(crossovers, [], (chosen.low, chosen.high), _PASSED_DB)
    sides = [each.side for each in crossovers]
    brief = Brief(
        fit=options.chosen_fit,
        shape=Shape(rate, None, options.phase, 0, options.max_norm, options.max_pole_radius),
        systems=systems,
        low=chosen.low,
        high=chosen.high,
        level=0.0,
        fixed=True,
        boost=inputs.profile_of("max_boost", options.max_boost, whole),
        cut=inputs.profile_of("max_cut", options.max_cut, whole),
        weight=inputs.profile_of("weight", options.weight, whole),
        smoothed=options.smooth != 0,
        stopped=("HP" in sides, "LP" in sides),
        broad_top=chosen.broad_top,
    )
    remarks = chosen.remarks
    if options.level is not None:
        brief = replace(brief, level=inputs.number_of("level", options.level, -_MOST_LEVEL_DB, _MOST_LEVEL_DB))
    elif (level := _level_outside(options, brief, chosen, crossovers)) is not None:
        brief = replace(brief, level=level, anchored=True)
        remarks = [*remarks, "The level is taken from what the range leaves alone."]
    else:
        brief = replace(brief, level=natural_level(brief, passband), fixed=len(options.sides) > 1)
    return brief, passband, remarks


def natural_level(brief: Brief, span: Span) -> float:
    """The systems' mean over log frequency.

    A room's modes raise that mean, and with it the boost that all else needs; so least squares aims no higher than the
    middle level.
    """
    deviations = [each.passing(*span) if brief.smoothed else each.deviation(*span) for each in brief.systems]
    mean = float(np.mean([log_mean(curve.frequency, curve.magnitude_db) for curve in deviations]))
    if brief.fit == "squares" and brief.smoothed:
        return min(mean, middle_level_of(deviations, *span))
    return mean


def _level_outside(
    options: EqualiserOptions, brief: Brief, chosen: _Range, crossovers: tuple[Crossover, ...]
) -> float | None:
    """That of what the user's range leaves alone, if there is enough of it and the filter keeps it where it is."""
    keeps_the_outside = brief.fit == "squares" or (brief.smoothed and not options.floating)
    if not (chosen.asked and keeps_the_outside):
        return None
    heard = span_within(crossovers, [], chosen.unrolled, _PASSED_DB)
    deviations = [each.passing(*heard) for each in brief.systems]
    return level_left_alone(deviations, heard, brief.low, brief.high, inputs.is_audio(brief.shape.fs))


def _range(
    options: EqualiserOptions,
    rate: float,
    systems: list[System],
    measured: list[Response],
    crossovers: tuple[Crossover, ...],
) -> _Range:
    option, asked = _edges_asked(options)
    covered = span_within(crossovers, systems, inputs.range_covered(rate, measured), _FOLLOWED_DB)
    unrolled = _inside_rolloffs(systems, measured, covered, crossovers)
    least_squares = options.chosen_fit == "squares"
    low, high = unrolled if least_squares else covered
    if any(asked):
        with blaming(option):
            low, high = inputs.range_of(asked, (low, high), rate, measured)
    top_dives = least_squares and asked[1] is None and options.smooth is None and _dives(systems, covered, rate)

    rolled_off_below = None if asked[0] or low <= covered[0] else low
    rolled_off_above = None if asked[1] or top_dives or high >= covered[1] else high
    remarks = list(advice.on_rolloff(rolled_off_below, rolled_off_above, rate))
    broad_top = top_dives and low < TOP_OCTAVE_HZ / 2 < high
    if broad_top:
        high = TOP_OCTAVE_HZ
        remarks.append(
            "Above 10 kHz a measurement cannot be trusted, so only its broad level is followed. A range overrules that."
        )
    return _Range(low, high, any(asked), unrolled, broad_top, remarks)


def _edges_asked(options: EqualiserOptions) -> tuple[str, Edges]:
    """With the option that gives them: a list of the bands' edges overrules the range."""
    asked = inputs.edges_of(options.range)
    if options.bands is None or isinstance(options.bands, numbers.Number):
        return "range", asked
    edges = inputs.given_edges(options.bands)
    return "bands", (float(edges[0]), float(edges[-1]))


def _inside_rolloffs(
    systems: list[System], measured: list[Response], covered: Span, crossovers: tuple[Crossover, ...]
) -> Span:
    """The roll-offs belong to the measurements, so they are found with one plain smoothing, whatever the fit's is."""
    plain = [
        replace(system, measured=smoothed(raw, USUAL_OCTAVES, passes=1))
        for system, raw in zip(systems, measured, strict=True)
    ]
    raised = []
    for system in plain:
        # Down a crossover's slope, a driver may fall further before it counts as rolled off.
        deviation = system.deviation(*covered)
        slope = level_of(crossovers, deviation.frequency).clip(-MADE_UP_DB / 2)
        raised.append(Response(deviation.frequency, deviation.magnitude_db - slope))
    passed = span_within(crossovers, [], covered, _PASSED_DB)
    middle = middle_level_of([system.passing(*covered) for system in plain], *passed)
    return passband_of(raised, *covered, middle)


def _dives(systems: list[System], covered: Span, rate: float) -> bool:
    if not inputs.is_audio(rate) or covered[1] < _INTO_THE_TOP * TOP_OCTAVE_HZ:
        return False
    top = log_grid(TOP_OCTAVE_HZ, covered[1])
    return any(each.target is not None and np.ptp(level_at(each.target, top)) > _DIVE_DB for each in systems)
