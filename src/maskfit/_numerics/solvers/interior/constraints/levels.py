"""The pointwise limits, as rows."""

import numpy as np

from maskfit._base.arrays import TINY, Floats
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.interior.constraints.base import LOWER, UPPER, Block, cut_violations, new_cuts
from maskfit._numerics.solvers.interior.stage import Stage
from maskfit._numerics.solvers.limits import SampledBounds, ScaledLimits

_MEANS = 4  # of an energy's power, which are added to the scale of R >= 0 there
_ROUNDING = 1e-12  # of a limit, by which it may be passed beside an exact value, where the room falls to nothing


def scaled_levels(stage: Stage, bounds: SampledBounds) -> ScaledLimits:
    """The limits and their scales, but with R >= 0 measured against the lobes beside its zeros."""
    problem, w = stage.problem, bounds.w
    scaled = bounds.with_scales(stage.t)
    (lower, upper), (lower_scale, _) = scaled
    lobes = np.minimum(stage.swing(w), upper - lower) * bounds.taper
    if not problem.power:
        return scaled
    scale = np.minimum(lobes, lower_scale)
    width = sum(energy.end - energy.start for energy in problem.energies)
    for energy in problem.energies:
        # Where the lobes are far under the band's mean, a backoff in that mean costs next to nothing.
        inside = energy.covers(w)
        taper = bounds.taper[inside]
        mean = stage.t**2 * np.pi / width / energy.weight(w[inside])
        scale[inside] = np.minimum(lobes[inside] + _MEANS * mean * taper, upper[inside] * taper)
    np.copyto(lower_scale, scale, where=lower == 0)
    return scaled


def level_blocks(stage: Stage, w: Floats) -> list[Block]:
    """The lower limits and then the upper ones. Every program begins with these two."""
    bounds = stage.limits.at(w)
    lower_scale, upper_scale = scaled_levels(stage, bounds).scales
    no_gain = np.zeros(len(w))
    return [
        Block("level", w, LOWER, lambda t: (no_gain, bounds.limits(t)[0]), lower_scale),
        Block("level", w, UPPER, lambda t: (no_gain, bounds.limits(t)[1]), upper_scale),
    ]


class LevelFamily:
    def __init__(self) -> None:
        self.cuts = new_cuts()

    def _points(self, stage: Stage) -> Floats:
        limits = stage.limits
        return limits.off_pins(limits.usable(merged(stage.base_grid(), limits.knots, self.cuts.points)))

    def blocks(self, stage: Stage) -> list[Block]:
        return level_blocks(stage, self._points(stage))

    def add_cuts(self, stage: Stage) -> float:
        def excess(w: Floats) -> Floats:
            bounds = stage.limits.at(w)
            limits, scales = scaled_levels(stage, bounds)
            value = stage.value(w)
            rounding = (1 - bounds.taper) * _ROUNDING * np.abs(limits)
            passed: Floats = np.array([limits[0] - value, value - limits[1]]) - rounding
            return passed / (scales + TINY)

        grid = stage.limits.off_pins(stage.search_grid())
        return cut_violations(self.cuts, stage, excess, grid, self._points(stage))
