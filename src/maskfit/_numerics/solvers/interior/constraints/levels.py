"""The pointwise limits, as rows."""

from __future__ import annotations

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.interior.constraints.base import Block, Stage, cut_violations, new_cuts
from maskfit._numerics.solvers.limits import distance


def level_rows(stage: Stage, w: Floats) -> Floats:
    """Rows of the lower limit, the upper limit, and the scale of each."""
    bounds = stage.limits.at(w)
    rows = bounds.with_scales(stage.t)
    # R >= 0 is measured against the lobes beside its zeros.
    taper = bounds.taper if len(stage.limits.fixed) else np.ones(len(w))
    lobes = np.minimum(stage.size(w), rows[1] - rows[0]) * taper
    if stage.problem.power:
        scale = np.minimum(lobes, rows[2])
        for energy in stage.problem.energies:
            # Where the lobes are far under the band's mean, a backoff in that mean costs next to nothing.
            inside = (w >= energy.start) & (w <= energy.end)
            mean = stage.t**2 * np.pi / sum(e.end - e.start for e in stage.problem.energies) / energy.weight(w[inside])
            scale[inside] = np.minimum(lobes[inside] + 4 * mean * taper[inside], (rows[1] * taper)[inside])
        rows[2] = np.where(rows[0] == 0, scale, rows[2])
    return rows


def off_pins(stage: Stage, w: Floats) -> Floats:
    return w[distance(w, stage.limits.pins) > 1e-9] if len(stage.limits.pins) else w


def level_blocks(stage: Stage, w: Floats) -> list[Block]:
    bounds, rows = stage.limits.at(w), level_rows(stage, w)
    return [
        Block("level", w, 2 * i - 1, lambda t, i=i: (np.zeros(len(w)), bounds.limits(t)[i]), rows[2 + i])  # type: ignore[misc]
        for i in (0, 1)
    ]


class LevelFamily:
    def __init__(self) -> None:
        self.cuts = new_cuts()

    def _points(self, stage: Stage) -> Floats:
        return off_pins(stage, stage.limits.usable(merged(stage.base_grid(), stage.limits.knots, self.cuts.points)))

    def blocks(self, stage: Stage) -> list[Block]:
        return level_blocks(stage, self._points(stage))

    def add_cuts(self, stage: Stage) -> float:
        fixed = stage.limits.fixed

        def taper(w: Floats) -> Floats:
            return stage.limits.at(w).taper + 1e-300 if len(fixed) else np.ones(len(w))

        def excess(w: Floats) -> Floats:
            rows, value = level_rows(stage, w), stage.value(w)
            scale = rows[2:] + 1e-300
            # Beside an exact value the room falls to nothing, so rounding is allowed for.
            passed: Floats = np.array([rows[0] - value, value - rows[1]]) - (1 - taper(w)) * 1e-12 * np.abs(rows[:2])
            return passed / scale

        grid = off_pins(stage, stage.search_grid())
        return cut_violations(self.cuts, stage, excess, grid, self._points(stage))
