"""Cutting planes: a limit on a continuum is held at finitely many points, and those where it breaks are added.

Both the interior-point program and the rational one solve, look for violations, add cuts, and solve again.
"""

from dataclasses import dataclass, field

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.extrema import Excess, local_maxima, merged

_SETBACKS = 3  # rounds that ended worse than the one before, after which no cut is dropped any more
_NEARLY_DONE = 200  # backoffs: from this violation down, a cut that is dropped is likely to cost a round


def extrema(excess: Excess, grid: Floats, corners: Floats, accuracy: float) -> tuple[Floats, Floats]:
    """The local maxima of every row of `excess`, which `grid` brackets, and their heights."""
    with np.errstate(over="ignore", invalid="ignore"):
        maxima = local_maxima(excess, grid, excess(grid), corners, accuracy)
    return maxima.w, maxima.value


@dataclass
class Cuts:
    """The points added to a base grid.

    An extremum moves when the program is solved again, so each cut brings neighbours: `around` places them, as shares
    of the way to the old points on either side.
    """

    around: tuple[float, ...]
    points: Floats = field(default_factory=lambda: np.empty(0))
    _last_worst: float = np.inf
    _setbacks: int = 0

    def add(self, broken: Floats, current: Floats, span: tuple[float, float]) -> None:
        """Cut at and around the `broken` points, given the `current` points of the program."""
        index = current.searchsorted(broken)
        left, right = current.take(index - 1, mode="clip"), current.take(index, mode="clip")
        shares = np.array(self.around)[:, None]
        reach = np.where(shares < 0, broken - left, right - broken)
        self.points = merged(self.points, (broken + shares * reach).ravel().clip(*span))

    def drop_slack(self, excess: Excess, worst: float, slack: float) -> None:
        """Drop the cuts with more than `slack` to spare, given the `worst` violation in backoffs.

        If the optimum is not unique that can cycle, so it stops after a few setbacks.
        """
        if worst > max(self._last_worst, 1):
            self._setbacks += 1
        self._last_worst = worst
        if len(self.points) and self._setbacks < _SETBACKS and worst > _NEARLY_DONE:
            self.points = self.points[excess(self.points).max(axis=0) > -slack]
