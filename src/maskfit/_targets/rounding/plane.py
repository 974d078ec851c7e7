"""Taps in the plane as integers or floats that keep the mask: the lattice point whose error suits the limits best."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import Flags, Floats
from maskfit._kinds.plane.limits import gain_at_origin, limits_of
from maskfit._kinds.plane.peaks import grid
from maskfit._kinds.plane.symmetry import Symmetry
from maskfit._kinds.table import design_or_none
from maskfit._model.filters import Filter
from maskfit._model.machines import Arithmetic, Machine
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._targets.rounding.grid_score import BREACH
from maskfit._targets.rounding.lattice import nearest_points
from maskfit._targets.rounding.margins import roomier_taps
from maskfit._targets.rounding.quantiser import Quantiser, Rounded
from maskfit._targets.rounding.words import Grid, Word

_DENSITY = 2.5  # points a tap from 0 to pi
_PATHS = 256  # that the search in the lattice keeps
_IN_THE_GAPS = 0.05  # of the weight that a band has, where the response stays far under the cap
_MOST_SIZES = 4  # squares that are tried, if the size was left open


class PlaneQuantiser(Quantiser):
    hopeless_db = 6.0
    close_enough = math.inf  # each further design takes seconds, so the first filter that serves is kept

    def _near(self, start: Result, word: Word) -> Rounded:
        steps = word.grid_for(start.filter)
        if word.bits is None or start.only_measured:
            return self.judged(steps.rounded(start.filter))
        taps = _nearest_in_the_lattice(self.result.mask, start, steps)
        return self.judged(steps.rounded(start.filter.with_values(taps)))

    def _roomier(self) -> Iterator[Result]:
        """Those of one size and then, if the size was left open, those of the next squares."""
        exact = self.result
        if exact.mask.sized:
            yield from roomier_taps(exact)
            return
        side = len(exact.filter.values)
        yield from roomier_taps(replace(exact, mask=_of_side(exact.mask, side)))
        for larger in range(side + 2, min(side + 2 * _MOST_SIZES, exact.mask.greatest_size + 1), 2):
            if (result := design_or_none(_of_side(exact.mask, larger))) is not None:
                yield result
                yield from roomier_taps(result)

    @staticmethod
    def arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
        """No export runs it, so there is no arithmetic to speak of."""
        return None


def _of_side(mask: Mask, side: int) -> Mask:
    return replace(mask, spec=changed(mask.spec, taps=side), size=(side, side))


@dataclass(frozen=True)
class _Rows:
    """The limits at the points of a grid, as  rows @ integers <= allowed,  each in the unit of its limit."""

    rows: Floats
    allowed: Floats
    hard: Flags
    on_gaps: Flags

    @classmethod
    def of(cls, mask: Mask, objective: float | None, symmetry: Symmetry, scale: float) -> "_Rows":
        limits = limits_of(mask, objective)
        points = [grid(limit.region, symmetry, _DENSITY) for limit in limits]
        counts = [len(each) for each in points]
        sides = np.repeat([limit.side for limit in limits], counts)
        levels = np.repeat([limit.level + limit.slope * (objective or 0) for limit in limits], counts)
        units = np.repeat([limit.unit for limit in limits], counts)
        hard = np.repeat([limit.hard for limit in limits], counts)
        on_gaps = np.repeat([limit.on_gaps for limit in limits], counts)
        rows = symmetry.rows(np.concatenate(points)) * (sides / units / scale)[:, None]
        return cls(rows, levels / units, hard, on_gaps)


def _nearest_in_the_lattice(mask: Mask, start: Result, steps: Grid) -> Floats:
    """Taps that are whole steps, with the mask's symmetry and any exact gain at the origin."""
    symmetry = Symmetry.of(mask, start.filter.values.shape)
    exact = np.zeros(symmetry.unknowns)
    exact[symmetry.orbits] = start.filter.values * steps.scale
    limits = _Rows.of(mask, start.figures.objective, symmetry, steps.scale)

    origin = gain_at_origin(mask)
    free = symmetry.free_changes(keeping_origin=origin is not None)
    fixed = np.zeros(len(exact))
    fixed[-1] = round((origin or 0.0) * steps.scale)

    room = limits.allowed - limits.rows @ exact
    weights = np.where(limits.on_gaps, np.maximum(1 / np.maximum(room, 1), _IN_THE_GAPS), 1)
    metric = np.asarray(np.linalg.qr((limits.rows * weights[:, None]) @ free, "r"))
    target = exact[: len(metric)]
    near, _ = nearest_points(metric, target, _PATHS)
    candidates = np.vstack((near, np.rint(target))) @ free.T + fixed

    breaches = (candidates @ limits.rows.T - limits.allowed) * np.where(limits.hard, BREACH, 1)
    fitting = np.abs(candidates).max(axis=1) <= steps.largest * steps.scale
    scores = np.where(fitting, breaches.max(axis=1), np.inf)
    best = candidates[scores.argmin()] if fitting.any() else exact
    taps: Floats = best[symmetry.orbits] / steps.scale
    return taps
