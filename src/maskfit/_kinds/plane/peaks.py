"""Where the solver holds a region: a grid to start with, and then the peaks that an amplitude has there."""

import numpy as np
import scipy.ndimage

from maskfit._base.arrays import Floats, Numbers
from maskfit._kinds.plane.symmetry import Symmetry
from maskfit._model.filters.plane import Plane
from maskfit._model.regions import BORDER, Region, contains, grid_over

_FINE = 5  # points a tap from 0 to pi, among which peaks are sought
_CLIMBS, _HALVINGS = 24, 30  # steps towards a smooth peak, and along an edge, where it may end at a corner
_AROUND = np.array([0, 1, -1, 1j, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


def grid(region: Region, symmetry: Symmetry, density: float) -> Numbers:
    """The region's grid, within the one wedge whose images fill the plane."""
    points = grid_over(region, symmetry.shape, density)
    kept: Numbers = points[symmetry.covers(points)]
    return kept


def _may_pass(values: Floats, over: float) -> Numbers:
    """The samples at local peaks that could pass the level. None hides more than it drops to its neighbours."""
    tops = (values == scipy.ndimage.maximum_filter(values, 3, mode="nearest")) & np.isfinite(values)
    drop = values[tops] - scipy.ndimage.minimum_filter(values, 3, mode="nearest")[tops]
    tops[tops] = values[tops] + drop > over
    return np.asarray(tops)


def peaks(taps: Floats, region: Region, symmetry: Symmetry, over: float) -> tuple[Numbers, Floats]:
    """The local peaks, with their heights. Those that cannot pass `over` are left out."""
    count, filter = _FINE * max(taps.shape), Plane(taps)

    def height(points: Numbers) -> Floats:
        return np.where(contains(region, points), filter.at_points(points).real, -np.inf)

    across = np.linspace(-np.pi, np.pi, 2 * count + 1)
    points, values = across[:, None] + 1j * across[count:], filter.on_grid(across, across[count:]).real
    points = points[_may_pass(values, over)]
    points = points[contains(region, points) & symmetry.covers(points)]
    steps = np.full(len(points), np.pi / count / 2)
    for _ in range(_CLIMBS):  # a step is halved only where it gains nothing, so that it can follow a ridge
        tried = points[:, None] + _AROUND * steps[:, None]
        best = height(tried).argmax(axis=1)
        points, steps = tried[np.arange(len(points)), best], np.where(best, steps, steps / 2)
    found = [points]
    for curve in (*region.curves(), *BORDER):
        along = curve.steps(2 * count)
        values = height(points := curve.at(along))
        along = along[_may_pass(values, over) & symmetry.covers(points)]
        for halving in range(_HALVINGS if len(along) else 0):
            tried = along[:, None] + np.array([0, -1, 1]) * np.pi / count / 2 ** (halving + 2)
            along = tried[np.arange(len(along)), height(curve.at(tried)).argmax(axis=1)]
        found.append(curve.at(along))
    return (points := np.concatenate(found)), height(points)
