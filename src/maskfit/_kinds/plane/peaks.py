"""Where the solver holds a region: a grid to start with, and then the peaks that an amplitude has there."""

from collections.abc import Callable

import numpy as np
import scipy.ndimage

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.progress import checkpoint
from maskfit._kinds.plane.rows import amplitude
from maskfit._kinds.plane.symmetry import Symmetry
from maskfit._model.filters.plane import Plane
from maskfit._model.regions import BORDER, Curve, Region, contains, grid_over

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
    count = _FINE * max(taps.shape)

    def height(points: Numbers) -> Floats:
        return np.where(contains(region, points), amplitude(taps, points), -np.inf)

    across = np.linspace(-np.pi, np.pi, 2 * count + 1)
    upwards = across[count:]
    starts = (across[:, None] + 1j * upwards)[_may_pass(Plane(taps).on_grid(across, upwards).real, over)]
    starts = starts[contains(region, starts) & symmetry.covers(starts)]
    found = [_climbed(height, starts, np.pi / count / 2)]
    for curve in (*region.curves(), *BORDER):
        checkpoint()
        along = curve.steps(2 * count)
        on_curve = curve.at(along)
        along = along[_may_pass(height(on_curve), over) & symmetry.covers(on_curve)]
        if len(along):
            found.append(_climbed_along(height, curve, along, np.pi / count / 4))
    points = np.concatenate(found)
    return points, height(points)


def _climbed(height: Callable[[Numbers], Floats], points: Numbers, first_step: float) -> Numbers:
    """A step is halved only where it gains nothing, so that it can follow a ridge."""
    steps = np.full(len(points), first_step)
    for _ in range(_CLIMBS):
        tried = points[:, None] + _AROUND * steps[:, None]
        best = height(tried).argmax(axis=1)
        points = tried[np.arange(len(points)), best]
        steps = np.where(best == 0, steps / 2, steps)
    return points


def _climbed_along(height: Callable[[Numbers], Floats], curve: Curve, along: Floats, step: float) -> Numbers:
    for _ in range(_HALVINGS):
        tried = along[:, None] + np.array([0, -step, step])
        along = tried[np.arange(len(along)), height(curve.at(tried)).argmax(axis=1)]
        step /= 2
    return curve.at(along)
