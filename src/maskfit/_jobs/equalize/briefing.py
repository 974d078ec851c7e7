"""From the user's options to the brief: the curves, the crossovers, the range, the level and the filter's size."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.errors import MaskfitWarning, SpecError, marked_message
from maskfit._base.options import whole_of
from maskfit._base.wording import key
from maskfit._curves.response import Response
from maskfit._jobs.equalize import advice, inputs
from maskfit._jobs.equalize.brief import Brief, System
from maskfit._jobs.equalize.crossover.choice import crossovers_for, without_found
from maskfit._jobs.equalize.crossover.shapes import SIDES, Crossover
from maskfit._jobs.equalize.crossover.taps import ENOUGH, length_for
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.equalize.parametric.limits import DEVICES, MOST_FILTERS, FilterLimits, limits_of
from maskfit._jobs.equalize.range_and_level import natural_level, unsized_brief
from maskfit._jobs.equalize.smoothing import USUAL_OCTAVES, smoothed
from maskfit._jobs.equalize.stopbands import Stopbands
from maskfit._spec.kinds import MAX_FACTORED_TAPS
from maskfit._spec.units import format_frequency

_DEFAULT_TAPS = 1024
_DEFAULT_RATE = 48_000.0  # for a device that has none of its own
_WIDEST_SMOOTHING = 4  # octaves
_UNDER_A_CROSSOVER = 2  # the factor in frequency, down to which the upper way is corrected in detail
_APART_DB = 6.0  # two sides that differ by more were probably measured at different levels


@dataclass(frozen=True)
class Briefing:
    briefs: tuple[Brief, ...]  # one, or the left and the right
    crossovers: tuple[Crossover, ...]
    stopbands: Stopbands
    limits: FilterLimits | None  # of the peaks and shelves
    passband: inputs.Span  # of the crossovers, within the range
    remarks: tuple[str, ...]
    cautions: tuple[MaskfitWarning, ...]


def briefing_for(options: EqualiserOptions, uses_phase: bool = False) -> Briefing:
    """Two sides get one range, one level and one size."""
    limits = _filter_limits(options)
    rate = _rate(options, limits)
    sides = [inputs.curves_of(name, given, fs=rate, **options.reading) for name, given in options.sides.items()]
    measured = [curve for side in sides for curve in side]
    systems = _systems(options, measured, rate)
    crossovers, stopbands = crossovers_for(options, systems, rate, limits, uses_phase)
    brief, passband, remarks = unsized_brief(options, rate, without_found(systems, crossovers), measured, crossovers)
    if options.form == "taps":
        brief = _with_length(options, brief, crossovers)
    else:
        brief = replace(brief, shape=replace(brief.shape, sections=_sections_to_fit(options, limits, crossovers)))
    if limits is not None:
        limits = replace(limits, count=brief.shape.sections)
    briefs = _by_side(brief, sides)

    named_sides = zip(options.sides, sides, strict=True)
    doubts = [doubt for name, curves in named_sides for doubt in inputs.doubts_about(name, curves, uses_phase)]
    remarks += inputs.how_taken(measured)
    remarks += [f"The target stops a band, so the filter holds a {each}." for each in crossovers if not each.named]
    remarks += advice.on_bass(brief)
    remarks += [f"{marked_message(doubt)}." for doubt in doubts]
    cautions = (
        *_on_rate(options, limits, rate),
        *_on_sides_apart(briefs, passband),
        *doubts,
        *_on_too_many_filters(options, brief, crossovers),
    )
    return Briefing(briefs, crossovers, stopbands, limits, passband, tuple(remarks), cautions)


def _filter_limits(options: EqualiserOptions) -> FilterLimits | None:
    if options.form != "parametric":
        return None
    count = None if options.peq is None else whole_of("peq", options.peq, 1, MOST_FILTERS)
    given = options.peq_gain, options.peq_q, options.peq_frequency, options.peq_steps, options.shelves
    return limits_of(count, options.device, *given)


def _rate(options: EqualiserOptions, limits: FilterLimits | None) -> float:
    if options.fs is not None:
        return inputs.frequency_of("fs", options.fs)
    if limits is not None and limits.rate is not None:
        return limits.rate
    return _DEFAULT_RATE


def _systems(options: EqualiserOptions, measured: list[Response], rate: float) -> list[System]:
    if options.target is None:
        targets: list[Response | None] = [None]
    else:
        targets = [*inputs.curves_of("target", options.target, fs=rate)]
    if len(targets) == 1:
        targets *= len(measured)
    if len(targets) != len(measured):
        raise SpecError(
            f"there are {len(targets)} targets for {len(measured)} responses; give one, or one for each", field="target"
        )
    octaves = _smoothing(options, rate)
    return [System(smoothed(curve, octaves), target) for curve, target in zip(measured, targets, strict=True)]


def _smoothing(options: EqualiserOptions, rate: float) -> float | None:
    """In octaves. None stands for a width that grows in the treble."""
    if options.smooth is not None:
        return inputs.number_of("smooth", options.smooth, 0, _WIDEST_SMOOTHING)
    if options.chosen_fit == "squares" and inputs.is_audio(rate):
        return None
    return USUAL_OCTAVES


def _by_side(brief: Brief, sides: list[list[Response]]) -> tuple[Brief, ...]:
    briefs = []
    start = 0
    for side in sides:
        briefs.append(replace(brief, systems=brief.systems[start : start + len(side)]))
        start += len(side)
    return tuple(briefs)


def _with_length(options: EqualiserOptions, brief: Brief, crossovers: tuple[Crossover, ...]) -> Brief:
    shape = replace(brief.shape, taps=_length(options, brief, crossovers))
    if brief.low >= shape.highest:
        raise SpecError(
            f"{shape.taps} taps in linear phase must stop Nyquist, and the range lies there; add a tap", field="taps"
        )
    return replace(brief, shape=shape, high=min(brief.high, shape.highest))


def _length(options: EqualiserOptions, brief: Brief, crossovers: tuple[Crossover, ...]) -> int:
    if options.taps is None and options.phase == "linear" and crossovers:
        return max(_length_of_both_ways(each) for each in crossovers)
    least = 2 * length_for(crossovers, options.phase, ENOUGH)  # half for the crossovers, and half for the correction
    if options.taps is None and least <= _DEFAULT_TAPS:
        return _DEFAULT_TAPS
    if options.taps is None or (isinstance(options.taps, str) and options.taps == "auto"):
        most = advice.MOST_TAPS if brief.fit == "squares" else MAX_FACTORED_TAPS
        return advice.taps_for(brief.shape.fs, brief.low, options.phase, most, least)
    return whole_of("taps", options.taps, 1, advice.MOST_TAPS)


def _length_of_both_ways(crossover: Crossover) -> int:
    """In linear phase two ways add up only if they have one delay, so the crossover alone sets their length."""
    ways = (replace(crossover, side=side) for side in SIDES.values())
    least = 2 * max(length_for((way,), "linear", ENOUGH) for way in ways)
    if least <= _DEFAULT_TAPS:
        return _DEFAULT_TAPS
    return advice.taps_for(crossover.fs, crossover.frequency / _UNDER_A_CROSSOVER, "linear", advice.MOST_TAPS, least)


def _sections_to_fit(options: EqualiserOptions, limits: FilterLimits | None, crossovers: tuple[Crossover, ...]) -> int:
    """A crossover that the user named comes on top of a number of filters that they stated. Any other is part of it."""
    count = whole_of("biquads", options.biquads, 1, MOST_FILTERS) if limits is None else limits.count
    stated = options.peq is not None or options.biquads is not None
    taken = sum(len(each.biquads) for each in crossovers if not (each.named and stated))
    if count <= taken:
        raise SpecError(
            f"the crossover takes {taken} filters of the {count}, and leaves none; ask for {taken + 1} or more",
            field="biquads" if limits is None else "peq",
        )
    return count - taken


def _on_rate(options: EqualiserOptions, limits: FilterLimits | None, rate: float) -> Iterator[MaskfitWarning]:
    own = limits.rate if limits else None
    if own is not None and own != rate:
        yield MaskfitWarning(
            f"{key('fs')} is {format_frequency(rate, rate)}, but the {options.device} runs at "
            f"{format_frequency(own, own)}, where these coefficients put every frequency {own / rate:.3g} times as "
            f"high; leave {key('fs')} out",
            field="fs",
        )


def _on_sides_apart(briefs: tuple[Brief, ...], passband: inputs.Span) -> Iterator[MaskfitWarning]:
    apart = np.ptp([natural_level(brief, passband) for brief in briefs])
    if apart > _APART_DB:
        yield MaskfitWarning(
            f"the sides are {apart:.1f} dB apart, which the filters must undo; measure both at one level"
        )


def _on_too_many_filters(
    options: EqualiserOptions, brief: Brief, crossovers: tuple[Crossover, ...]
) -> Iterator[MaskfitWarning]:
    if options.device is None:
        return
    count = brief.shape.sections + sum(len(each.biquads) for each in crossovers)
    most = DEVICES[options.device].count
    if count > most:
        yield MaskfitWarning(
            f"with the crossover there are {count} filters, and the {options.device} has {most}; lower {key('peq')}",
            field="peq",
        )
