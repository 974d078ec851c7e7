"""From a briefing to its equalisers: one, or the left and the right."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from maskfit._jobs.equalize import advice, inputs
from maskfit._jobs.equalize.aim import Aim
from maskfit._jobs.equalize.brief import Brief
from maskfit._jobs.equalize.briefing import Briefing, briefing_for, natural_level
from maskfit._jobs.equalize.crossover import design as crossed
from maskfit._jobs.equalize.least_squares import first_sound
from maskfit._jobs.equalize.mixed.design import Mixed
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.equalize.parametric import design as parametric
from maskfit._jobs.equalize.parametric.limits import FilterLimits
from maskfit._jobs.equalize.smoothing import log_grid
from maskfit._jobs.equalize.squares import design as squares
from maskfit._jobs.equalize.worst import design as worst
from maskfit._model.mask import Mask
from maskfit._model.result import Result

_FREE_SECTIONS = FilterLimits(gain_db=(-24.0, 18.0), steps=(0.0, 0.0, 0.0))  # no device's limits, and no rounding

Designer = Callable[[Mask], Result]


def equalisers(options: EqualiserOptions, designer: Designer) -> tuple[list[Result], list[str]]:
    """With the warnings that they call for."""
    mixed = Mixed.of(options) if options.phase == "mixed" else None
    briefing = briefing_for(options := mixed.options if mixed else options, uses_phase=mixed is not None)
    results, cautions = [], list(briefing.cautions)

    def fit(brief: Brief) -> Result:
        result = _fitted(options, briefing.limits, designer, brief)
        cautions.extend(filter(None, [advice.harm_of(result, brief)]))
        return result

    for side, brief in enumerate(briefing.briefs):
        if crossovers := briefing.crossovers:
            result = crossed.design(brief, crossovers, _gain_db(briefing, brief), fit)
        else:
            result = mixed.design(side, brief, fit, designer) if mixed else fit(brief)
        assert result.equalisation is not None
        keeps_level = bool(crossovers) and options.level is not None
        result = replace(result, equalisation=replace(result.equalisation, keeps_level=keeps_level))
        remarks = (*result.remarks, *briefing.remarks, advice.on_level(result, briefing.passband))
        cautions += map(str, result.cautions)
        results.append(replace(result, remarks=remarks, cautions=()))
    if briefing.limits:
        results = parametric.with_preamp(results, briefing.limits)
    return results, list(dict.fromkeys(cautions))


def _gain_db(briefing: Briefing, brief: Brief) -> float:
    """What brings one way of a loudspeaker to the level, within the limits and in the steps that a player has."""
    if not brief.fixed or (briefing.limits and not briefing.limits.preamp):
        return 0.0
    whole, step = log_grid(brief.low / 8, brief.shape.fs / 2), (briefing.limits and briefing.limits.steps[1]) or 0.01
    cut, boost = (float(inputs.profile_at(limit, whole).min()) for limit in (brief.cut, brief.boost))
    wanted = float(np.clip(brief.level - natural_level(brief, briefing.passband), -cut, boost))
    return round(math.trunc(wanted / step) * step, 9) + 0.0


def _fitted(options: EqualiserOptions, limits: FilterLimits | None, designer: Designer, brief: Brief) -> Result:
    if brief.fit == "worst":
        return worst.design(brief, _minimax(options, brief), designer)
    aim = Aim(brief)
    if not (count := brief.shape.sections):
        return first_sound(aim, squares.candidates(aim))
    banks = partial(parametric.candidates, aim)
    return first_sound(
        aim, banks(limits) if limits else parametric.as_sections(banks(replace(_FREE_SECTIONS, count=count)))
    )


def _minimax(options: EqualiserOptions, brief: Brief) -> worst.Minimax:
    edges = None if options.bands is None else inputs.band_edges(options.bands, brief.low, brief.high)
    slope = None if options.max_slope is None else inputs.number_of("max_slope", options.max_slope, 1e-3, 1e4)
    goal = "ripple_squared" if options.error == "squared" else "ripple_db"
    return worst.Minimax(goal, edges, options.floating, options.float_db, slope)
