"""The minimax equaliser: the least worst error, proven, and then as close a fit elsewhere as that leaves room for."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._curves.response import Response
from maskfit._jobs.equalize.brief import Brief, Labelled
from maskfit._jobs.equalize.smoothing import blurred, box_mean, log_grid
from maskfit._jobs.equalize.worst.plan import Plan
from maskfit._jobs.equalize.worst.refine import refined
from maskfit._jobs.equalize.worst.spare import with_spare_sections_through
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.band import Band


@dataclass(frozen=True)
class Minimax:
    """The options that only this fit has."""

    goal: str
    edges: Floats | None  # of the bands whose averages are equalised
    floating: str | None
    float_db: tuple[float, float]
    max_slope: float | None


def design(brief: Brief, options: Minimax, designer: Callable[[Mask], Result]) -> Result:
    # Chasing detail that the filter cannot follow would only spread ripple over the whole range.
    width = brief.shape.resolution if brief.smoothed and options.edges is None else 0.0
    plan = Plan(brief, [_need(curve, brief.level, width) for curve in brief.deviations])
    smooth_plan = plan
    if options.edges is not None:
        smooth_plan = replace(plan, needs=[_through_averages(need, options.edges) for need in plan.needs])

    result = designer(brief.shape.mask(_bands(plan, smooth_plan, options)))
    offsets = list(result.figures.floating_gains_db or (0.0,))
    if len(offsets) == 1:
        offsets *= len(brief.systems)

    remarks = []
    closer = refined(result, smooth_plan.closest(smooth_plan.ideal(offsets)))
    if closer is None:
        remarks.append("The optimum left no verified room to fit the rest more closely.")
    else:
        result = closer
    if width:
        remarks.append("The objective is that of the curves smoothed to the detail that this length can follow.")
    if brief.shape.sections:
        result = with_spare_sections_through(result, brief)
    return brief.equalised(replace(result, remarks=(*result.remarks, *remarks)), offsets)


def _bands(plan: Plan, smooth_plan: Plan, options: Minimax) -> list[Labelled]:
    brief = plan.brief
    drift = options.float_db if options.floating else (0.0, 0.0)
    floats = [_floating_keys(options, number) for number in range(1, len(brief.systems) + 1)]
    bands = plan.minimax(options.goal, options.edges, floats)
    if brief.smoothed:
        bands += plan.corridor(drift)
    if options.edges is not None and len(brief.systems) > 1:
        bands.append(smooth_plan.within_bands(drift))
    if options.max_slope is not None:
        slopes = -options.max_slope, options.max_slope
        bands.append(("max_slope", Band(brief.low, brief.high, slope_db_per_octave=slopes)))
    return bands


def _floating_keys(options: Minimax, system: int) -> dict[str, Any]:
    if not options.floating:
        return {}
    group = "all" if options.floating == "common" else f"system {system}"
    return {"float_db": options.float_db, "float_group": group}


def _need(deviation: Response, level: float, width: float) -> Response:
    gain = level - deviation.magnitude_db
    return Response(deviation.frequency, blurred(deviation.frequency, gain, width) if width else gain)


def _through_averages(need: Response, edges: Floats) -> Response:
    """The smooth curve through the bands' averages."""
    power = 10 ** (-need.magnitude_db / 10)
    means = [box_mean(need.frequency, power, np.array([(a + b) / 2]), b - a)[0] for a, b in itertools.pairwise(edges)]
    frequency = log_grid(edges[0], edges[-1])
    log_centres = np.log(edges[1:] * edges[:-1]) / 2
    return Response(frequency, np.interp(np.log(frequency), log_centres, -10 * np.log10(means)))
