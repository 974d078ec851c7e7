"""The minimax equaliser: the least worst error, proven, and then as close a fit elsewhere as that leaves room for."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._curves.response import Response
from maskfit._jobs.equalize.brief import Brief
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
    edges, count = options.edges, len(brief.systems)
    # Chasing detail that the filter cannot follow would only spread ripple over the whole range.
    width = brief.shape.resolution if brief.smoothed and edges is None else 0.0
    plan = Plan(brief, [_need(curve, brief.level, width) for curve in brief.deviations])
    smooth = plan if edges is None else replace(plan, needs=[_through_averages(need, edges) for need in plan.needs])
    groups = ["all" if options.floating == "common" else f"system {number + 1}" for number in range(count)]
    floats = [{"float_db": options.float_db, "float_group": group} if options.floating else {} for group in groups]
    drift = options.float_db if options.floating else (0.0, 0.0)
    bands = plan.minimax(options.goal, edges, floats) + (plan.corridor(drift) if brief.smoothed else [])
    if edges is not None and count > 1:
        bands.append(smooth.within_bands(drift))
    if options.max_slope is not None:
        slopes = -options.max_slope, options.max_slope
        bands.append(("max_slope", Band(brief.low, brief.high, slope_db_per_octave=slopes)))
    first = designer(brief.shape.mask(bands))
    gains = first.figures.floating_gains_db or (0.0,)
    offsets = [gains[number % len(gains)] for number in range(count)]
    second = refined(first, smooth.closest(smooth.ideal(offsets)))
    remarks = ["The optimum left no verified room to fit the rest more closely."] * (second is None)
    remarks += ["The objective is that of the curves smoothed to the detail that this length can follow."] * bool(width)
    result = with_spare_sections_through(second or first, brief) if brief.shape.sections else second or first
    return brief.equalised(replace(result, remarks=(*result.remarks, *remarks)), offsets)


def _need(deviation: Response, level: float, width: float) -> Response:
    gain = level - deviation.magnitude_db
    return Response(deviation.frequency, blurred(deviation.frequency, gain, width) if width else gain)


def _through_averages(need: Response, edges: Floats) -> Response:
    """The smooth curve through the bands' averages."""
    power = 10 ** (-need.magnitude_db / 10)
    means = [box_mean(need.frequency, power, np.array([(a + b) / 2]), b - a)[0] for a, b in itertools.pairwise(edges)]
    frequency = log_grid(edges[0], edges[-1])
    return Response(frequency, np.interp(np.log(frequency), np.log(edges[1:] * edges[:-1]) / 2, -10 * np.log10(means)))
