"""The linear program at one size: the least t with side x A(w) <= level + slope x t, for each limit and all of its w.

For the best filter t is the objective. For the widest margin, or to show that there is none, t is the share by which
the hard limits are widened, so that 1 + t is the share of the tolerances that is needed.
"""

import numpy as np
import scipy.linalg

from maskfit._base.arrays import Floats
from maskfit._base.progress import charge, checkpoint
from maskfit._base.tolerances import BACKOFF, SOLVER_GAP
from maskfit._engine.candidate import Candidate
from maskfit._engine.rounds import Program, Round
from maskfit._kinds.plane.limits import gain_at_origin, limits_of
from maskfit._kinds.plane.peaks import grid, peaks
from maskfit._kinds.plane.rows import PlaneRows
from maskfit._kinds.plane.symmetry import Symmetry
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.figures import Figures, PointCheck
from maskfit._model.filters import Filter
from maskfit._model.filters.plane import Plane
from maskfit._model.mask import Mask
from maskfit._model.regions import contains
from maskfit._numerics.solvers.mehrotra import DenseRows, minimise
from maskfit._spec.sizes import Size
from maskfit._verify.floor import WITHIN_ROUNDING, floor_of

_DENSITY = 1.3  # points a tap from 0 to pi, on the first grid
_GAP = BACKOFF / 10  # of the duality
_WIDEST = 0.02  # of the margin: a breach that ends the search for a wider one
_NEARLY_SETTLED = 1.03  # times t: an objective from which the multipliers are believed
_SPARED = SOLVER_GAP / 4  # of the objective, for the cap's backoff
_MOST_CAP_BACKOFF = 0.02
_HIGHEST_CEILING = 1e6  # times the top of the mask: the most that a proof troubles to allow for


class PlaneProgram(Program):
    most_rounds = 60

    def __init__(self, mask: Mask, size: Size, minimising: bool) -> None:
        super().__init__(mask, size, minimising)
        self._symmetry = Symmetry.of(mask, size)
        self._origin = gain_at_origin(mask)
        self._free = self._symmetry.free_changes(keeping_origin=self._origin is not None)
        self._x = np.zeros(self._symmetry.unknowns)
        self._x[-1] = self._origin or 0.0
        # The objective that the program is scaled for.
        self._objective = mask.top * max(band.weight.highest for band in mask.bands) if minimising else None
        # An objective could sink into the rounding, and a margin could grow for ever over a lone lower limit.
        self._least = floor_of(mask) / 4 if minimising else -1.0
        self._cap_backoff: float | None = None  # until its price is known
        self._limits = limits_of(mask, self._objective)
        self._points = [grid(limit.region, self._symmetry, _DENSITY) for limit in self._limits]

    @property
    def _taps(self) -> Floats:
        return np.asarray(self._x[self._symmetry.orbits])

    def solve(self) -> bool:
        """For the change in the taps. A cap that is far off is scaled by its distance."""
        points = np.concatenate(self._points)
        scale = self._objective or 1.0
        stated = [(limit.side, limit.level, limit.slope, limit.unit, limit.on_gaps) for limit in self._limits]
        sides, levels, slopes, units, on_gaps = np.repeat(stated, list(map(len, self._points)), axis=0).T
        distances = levels - sides * Plane(self._taps).at_points(points).real
        units = np.where(on_gaps, np.maximum(units, np.abs(distances)), units)
        rows = PlaneRows(self._symmetry, self._free, points, sides / units, -slopes * scale / units)
        room = np.append(distances / units, -self._least / scale)
        only_t = np.eye(1, self._free.shape[1] + 1, self._free.shape[1])[0]
        if rows.are_well_conditioned():
            optimum = minimise(rows, room, only_t, _GAP)
            change = optimum.x
        else:  # its columns are made orthonormal
            charge(4 * len(room) * len(only_t) ** 2)
            checkpoint()
            basis, triangle = scipy.linalg.qr(rows.matrix, mode="economic", check_finite=False)
            optimum = minimise(DenseRows(np.ascontiguousarray(basis)), room, only_t / triangle[-1, -1], _GAP)
            change = scipy.linalg.solve_triangular(triangle, optimum.x, check_finite=False)
        self._x = self._x + self._free @ change[:-1]
        self._t = float(change[-1]) * scale
        self._solved_points = points
        self._price_of_the_cap = float(optimum.multipliers[:-1] @ (on_gaps / units)) * scale  # in t, for its level
        self._multipliers: Floats = optimum.multipliers[:-1] * sides / units
        return True

    def add_violations(self) -> Round:
        taps, t = self._taps, self._t
        reached = hard_breach = 0.0  # the objective on the continuum, and the worst breach of a hard limit in its unit
        for index, limit in enumerate(self._limits):
            allowed = limit.level + limit.slope * t + limit.leeway
            points, heights = peaks(limit.side * taps, limit.region, self._symmetry, allowed)
            self._points[index] = np.append(self._points[index], points[heights > allowed])
            breach = float(heights.max(initial=allowed) - allowed) / limit.unit
            if limit.hard:
                hard_breach = max(hard_breach, breach - limit.backoff)
            else:
                reached = max(reached, t + breach * limit.unit / limit.slope)
        if self._objective is None:
            return Round(Plane(taps), 1 + t, holds=t <= 0 and hard_breach <= -_WIDEST * t, settled=t > 0)
        self._objective = max(reached, _GAP * self._objective)
        was_affordable = self._price_the_cap(t) if reached <= _NEARLY_SETTLED * t else True
        self._limits = limits_of(self.mask, self._objective, self._cap_backoff or BACKOFF)
        floor = floor_of(self.mask)
        near = max(t * (1 + SOLVER_GAP / 2) + WITHIN_ROUNDING * floor / 4, floor / 2)
        return Round(Plane(taps), t, holds=hard_breach <= 0, settled=reached <= near and was_affordable)

    def _price_the_cap(self, t: float) -> bool:
        """Set its backoff to what the bound can spare. It gives whether the last one was within that.

        In a wide gap the optimum is not unique, so the peaks there wander and would take many rounds to pin down. But
        the cap then costs little, and can be drawn in so far that they pass under it.
        """
        cap = self._limits[-1]
        price = max(self._price_of_the_cap * cap.unit / t, _SPARED / _MOST_CAP_BACKOFF)
        affordable = max(_SPARED / price, BACKOFF)
        is_too_dear = cap.backoff > 2 * affordable
        if self._cap_backoff is None or is_too_dear:
            self._cap_backoff = affordable
        return not is_too_dear

    def hold_worst_points(self, figures: Figures) -> None:
        for check in figures.checks:
            assert isinstance(check, PointCheck)
            point = complex(check.frequency or 0.0, check.second_frequency) * self.mask.axis.to_radians(1.0)
            for index, limit in enumerate(self._limits):
                if contains(limit.region, np.array(point)):
                    self._points[index] = np.append(point, self._points[index])

    def candidate(self, filter: Filter, figures: Figures) -> Candidate:
        return Candidate(filter, figures, "interior")

    def certificate(self, bound: float | None) -> Certificate:
        """The multipliers, balanced again and spread over the mask's symmetry."""
        points, multipliers = self._solved_points, self._multipliers
        weights = np.sqrt(np.abs(multipliers))
        rows = self._symmetry.rows(points) @ self._free
        for _ in range(2 if rows.size else 0):  # the second pass takes out the rounding of the first
            multipliers = multipliers - weights * np.linalg.lstsq(rows.T * weights, multipliers @ rows)[0]
        if self._origin is not None:
            points = np.append(points, 0)
            multipliers = np.append(multipliers, -multipliers.sum())
        images = self._symmetry.images(points)
        pairs = np.column_stack((images.real.ravel(), images.imag.ravel())).ravel()
        group = Inequalities("plane", tuple(pairs.tolist()), tuple(np.tile(multipliers, len(images)).tolist()))
        claim = "infeasible" if bound is None else "objective"
        return Certificate(claim, self.size, bound, (group,), ceiling=_HIGHEST_CEILING * self.mask.top)
