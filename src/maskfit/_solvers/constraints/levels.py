"""The pointwise limits, as rows."""

from __future__ import annotations

import numpy as np

from maskfit._arrays import Floats
from maskfit._polynomial.extrema import merged
from maskfit._solvers.constraints.base import Block, Cuts, Stage
from maskfit._solvers.limits import distance


def level_measures(stage: Stage, w: Floats) -> Floats:
    """Rows of the lower limit, the upper limit, and the unit of each."""
    sites = stage.limits.at(w)
    rows = sites.measures(stage.t)
    # R >= 0 is measured against the lobes beside its zeros.
    taper = sites.taper if len(stage.limits.fixed) else np.ones(len(w))
    lobes = np.minimum(stage.size(w), rows[1] - rows[0]) * taper
    if stage.problem.power:
        unit = np.minimum(lobes, rows[2])
        for energy in stage.problem.energies:
            # Where the lobes are far under the band's mean, lifting them by a hair of that mean costs next to nothing.
            inside = (w >= energy.start) & (w <= energy.end)
            mean = stage.t**2 * np.pi / sum(e.end - e.start for e in stage.problem.energies) / energy.weight(w[inside])
            unit[inside] = np.minimum(lobes[inside] + 4 * mean * taper[inside], (rows[1] * taper)[inside])
        rows[2] = np.where(rows[0] == 0, unit, rows[2])
    return rows


class LevelFamily:
    def __init__(self) -> None:
        self.cuts = Cuts()

    def _points(self, stage: Stage) -> Floats:
        w = stage.limits.usable(merged(stage.base_grid(), stage.limits.knots, self.cuts.added))
        return w[distance(w, stage.limits.pins) > 1e-9] if len(stage.limits.pins) else w

    def blocks(self, stage: Stage) -> list[Block]:
        w = self._points(stage)
        sites, rows = stage.limits.at(w), level_measures(stage, w)
        return [
            Block("level", w, 2 * i - 1, lambda t, i=i: (np.zeros(len(w)), sites.limits(t)[i]), rows[2 + i])  # type: ignore[misc]
            for i in (0, 1)
        ]

    def tighten(self, stage: Stage) -> float:
        fixed = stage.limits.fixed

        def taper(w: Floats) -> Floats:
            return stage.limits.at(w).taper + 1e-300 if len(fixed) else np.ones(len(w))

        def excess(w: Floats) -> Floats:
            rows, value = level_measures(stage, w), stage.value(w)
            unit = rows[2:] + 1e-300
            # Beside an exact value the room falls to nothing, so rounding is allowed for.
            passed: Floats = np.array([rows[0] - value, value - rows[1]]) - (1 - taper(w)) * 1e-12 * np.abs(rows[:2])
            return passed / unit

        grid = stage.search_grid()
        grid = grid[distance(grid, stage.limits.pins) > 1e-9] if len(stage.limits.pins) else grid
        return self.cuts.tighten(stage, excess, grid, self._points(stage))
