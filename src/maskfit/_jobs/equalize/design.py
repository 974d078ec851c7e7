"""From a briefing to its equalisers: one, or the left and the right."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from maskfit._base.errors import MaskfitError
from maskfit._jobs.equalize import advice, inputs
from maskfit._jobs.equalize.aim import Aim
from maskfit._jobs.equalize.brief import Brief
from maskfit._jobs.equalize.briefing import Briefing, briefing_for
from maskfit._jobs.equalize.crossover import design as crossed
from maskfit._jobs.equalize.least_squares import first_sound
from maskfit._jobs.equalize.mixed.design import Mixed
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.equalize.parametric import design as parametric
from maskfit._jobs.equalize.parametric.limits import FilterLimits
from maskfit._jobs.equalize.range_and_level import natural_level
from maskfit._jobs.equalize.squares import design as squares
from maskfit._jobs.equalize.worst import design as worst
from maskfit._kinds.table import design_mask
from maskfit._model.mask import Mask
from maskfit._model.result import Result

_FREE_SECTIONS = FilterLimits(gain_db=(-24.0, 18.0), steps=(0.0, 0.0, 0.0))  # no device's limits, and no rounding
_LEAST_SLOPE, _MOST_SLOPE = 1e-3, 1e4  # dB an octave

# The option of `equalize` that gives each of these keys of a mask's spec.
_OPTION_FOR = {
    "taps": "taps",
    "zeros": "biquads",
    "poles": "biquads",
    "max_norm": "max_norm",
    "max_pole_radius": "max_pole_radius",
    "delay": "delay",
    "phase": "phase",
    "fs": "fs",
}


def equalisers(options: EqualiserOptions) -> list[Result]:
    """Each has the cautions that it calls for."""
    mixed = None
    if options.phase == "mixed":
        mixed = Mixed.of(options)
        options = mixed.options
    briefing = briefing_for(options, uses_phase=mixed is not None)
    fit = partial(_with_crossovers, options, briefing)
    results = []
    for side, brief in enumerate(briefing.briefs):
        result = fit(brief) if mixed is None else mixed.design(side, brief, fit, _designed)
        keeps_level = bool(briefing.crossovers) and options.level is not None
        on_length = advice.on_length(brief, (lambda _: 0) if mixed is None else mixed.taps_ahead_of)
        results.append(_finished(replace(result, remarks=(*result.remarks, *on_length)), briefing, keeps_level))
    if briefing.limits:
        return parametric.with_preamp(results, briefing.limits)
    return results


def _finished(result: Result, briefing: Briefing, keeps_level: bool) -> Result:
    assert result.equalisation is not None
    result = replace(result, equalisation=replace(result.equalisation, keeps_level=keeps_level))
    remarks = (*result.remarks, *briefing.remarks, advice.on_level(result, briefing.passband))
    cautions = (*briefing.stopbands.cautions_on(result), *briefing.cautions, *result.cautions)
    return replace(result, remarks=remarks, cautions=cautions)


def _with_crossovers(options: EqualiserOptions, briefing: Briefing, brief: Brief) -> Result:
    fit = partial(_fitted, options, briefing.limits)
    if not briefing.crossovers:
        return fit(brief)
    return crossed.design(brief, briefing.crossovers, _gain_db(briefing, brief), fit)


def _gain_db(briefing: Briefing, brief: Brief) -> float:
    """What brings one way of a loudspeaker to the level, within the limits and in the steps that a player has."""
    limits = briefing.limits or FilterLimits(steps=_FREE_SECTIONS.steps)
    if not brief.fixed or not limits.preamp:
        return 0.0
    cut = float(inputs.profile_at(brief.cut, brief.whole_grid()).min())
    boost = float(inputs.profile_at(brief.boost, brief.whole_grid()).min())
    wanted = float(np.clip(brief.level - natural_level(brief, briefing.passband), -cut, boost))
    return parametric.in_steps(math.trunc(wanted / limits.preamp_step), limits.preamp_step)


def _fitted(options: EqualiserOptions, limits: FilterLimits | None, brief: Brief) -> Result:
    """An equaliser in minimum, maximum or linear phase, with no crossover."""
    if brief.fit == "worst":
        result = worst.design(brief, _minimax(options, brief), _designed)
    else:
        result = _least_squares(Aim(brief), limits)
    return replace(result, cautions=(*result.cautions, *advice.harms_of(result, brief)))


def _least_squares(aim: Aim, limits: FilterLimits | None) -> Result:
    count = aim.brief.shape.sections
    if count == 0:
        return first_sound(aim, squares.candidates(aim))
    if limits is not None:
        return first_sound(aim, parametric.candidates(aim, limits))
    banks = parametric.candidates(aim, replace(_FREE_SECTIONS, count=count))
    return first_sound(aim, parametric.as_sections(banks))


def _minimax(options: EqualiserOptions, brief: Brief) -> worst.Minimax:
    edges = None if options.bands is None else inputs.band_edges(options.bands, brief.low, brief.high)
    slope = options.max_slope
    if slope is not None:
        slope = inputs.number_of("max_slope", slope, _LEAST_SLOPE, _MOST_SLOPE)
    goal = "ripple_squared" if options.error == "squared" else "ripple_db"
    return worst.Minimax(goal, edges, options.floating, options.float_db, slope)


def _designed(mask: Mask) -> Result:
    """A refusal blames the user's option. Its remedies were tried on this mask, which another size would change."""
    try:
        return design_mask(mask)
    except MaskfitError as error:
        option = _OPTION_FOR.get(str(error.field[0])) if error.field else None
        error.field = () if option is None else (option,)
        error.remedies = ()
        raise
