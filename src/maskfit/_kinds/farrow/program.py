"""The cone program at one size: the least t with |H(w, u) - exp(-j w u)| <= t, over the band and every fraction."""

import math

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.tolerances import BACKOFF, SOLVER_GAP
from maskfit._engine.candidate import Candidate
from maskfit._engine.rounds import Program, Round
from maskfit._kinds.farrow.space import Space
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.figures import Figures, FractionCheck
from maskfit._model.filters import Filter
from maskfit._model.filters.farrow import HALF, Farrow
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.cones import ConeProgram, solve_cones
from maskfit._spec.sizes import Size

_GAP = BACKOFF / 10  # of the duality
_LEAST_ERROR = 2e-12  # under which the rounding of the taps hides the error
_RIDGE = 1e-14  # on the change in the taps, which keeps those that the band hardly sees from growing
_SEARCHED = 6  # times as many points as the first program has, along each axis, on which peaks are sought
_HALVINGS = 9  # of the step by which each peak is then climbed
_NEIGHBOURS = np.array([[across, along] for across in (0, -1, 1) for along in (0, -1, 1)])
_BINDS = 1e-7  # of the greatest multiplier: a point with less is left out of the proof
_HIGHEST_CEILING = 1e6  # the most gain that a proof troubles to allow for


class FarrowProgram(Program):
    """A point is a pair of angles, a and b, with w = edge cos a and u = cos b / 2. In those the ripples are even."""

    most_rounds = 30

    def __init__(self, mask: Mask, size: Size, minimising: bool) -> None:
        super().__init__(mask, size, minimising)
        length, degree = size
        band = mask.bands[0]
        self._edge = band.end
        self._limit = band.max_error.highest if band.max_error else math.inf
        self._space = Space(length, degree, mask.spec.exact_dc)
        self._counts = np.array([length + 2, degree + 3])  # about two points for each ripple
        self._points = _grid(self._counts).reshape(-1, 2)
        rows, errors = self._rows(), self._errors(self._space.filter(np.zeros(self._rows().shape[1])), self._points)
        self._x = _least_squares(rows, -errors)

    def _at(self, points: Floats) -> tuple[Floats, Floats]:
        """The frequencies and the fractions. A quarter turn gives exactly 0."""
        return self._edge * np.sin(np.pi / 2 - points[..., 0]), HALF * np.sin(np.pi / 2 - points[..., 1])

    def _rows(self) -> Numbers:
        return self._space.rows(*self._at(self._points))

    def _errors(self, filter: Farrow, points: Floats) -> Numbers:
        return filter.errors(*self._at(points))

    def solve(self) -> bool:
        """For the change in the taps and for t, both in units of the error so far."""
        rows = self._rows()
        errors = self._errors(self._space.filter(self._x), self._points)
        scale = max(float(np.abs(errors).max()), _LEAST_ERROR)
        count = rows.shape[1]
        only_t = np.eye(count + 1)[-1]
        discs = np.zeros((len(rows), 3, count + 1))
        discs[:, 0] = -only_t
        discs[:, 1, :-1], discs[:, 2, :-1] = -rows.real, -rows.imag
        limits = np.column_stack((np.zeros(len(rows)), errors.real, errors.imag)) / scale
        least_t = np.array([-_LEAST_ERROR / scale])
        ridge = _RIDGE * np.eye(count, count + 1)
        solution = solve_cones(ConeProgram(only_t, discs, limits, -only_t[None], least_t, ridge, np.zeros(count)), _GAP)
        if not np.isfinite(solution.x).all():
            return False
        self._x = self._x + scale * solution.x[:-1]
        self._t = scale * float(solution.x[-1])
        self._solved_points = self._points
        self._multipliers: Numbers = -solution.disc_multipliers @ np.array([1, 1j])
        return True

    def add_violations(self) -> Round:
        filter = self._space.filter(self._x)
        peaks, heights = self._peaks(filter)
        self._points = np.vstack((self._points, peaks[heights > self._t]))
        reached = float(heights.max())
        settled = reached <= max(self._t * (1 + SOLVER_GAP / 2), 2 * _LEAST_ERROR)
        holds = reached <= self._limit * (1 - BACKOFF)
        if self.minimising:
            return Round(filter, self._t, holds, settled)
        return Round(filter, self._t / self._limit, holds, settled or self._t > self._limit)

    def _peaks(self, filter: Farrow) -> tuple[Floats, Floats]:
        """The local peaks of the error on a finer grid, each then climbed in ever smaller steps."""
        counts = _SEARCHED * self._counts
        grid = _grid(counts)
        w, fractions = self._at(grid)
        levels = np.abs(filter.errors(w[:, :1], fractions[:1]))
        padded = np.pad(levels, 1, "reflect")
        around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))
        peaks = grid[(levels >= around) & (levels > levels.max() / 2)]
        step = np.pi / 2 / (counts - 1)
        for _ in range(_HALVINGS):
            step = step / 2
            tried = (peaks[:, None] + _NEIGHBOURS * step).clip(0, np.pi / 2)
            peaks = tried[np.arange(len(peaks)), np.abs(self._errors(filter, tried)).argmax(axis=1)]
        return peaks, np.abs(self._errors(filter, peaks))

    def hold_worst_points(self, figures: Figures) -> None:
        worst = figures.checks[0]
        assert isinstance(worst, FractionCheck)
        shares = np.array([self.mask.axis.to_radians(worst.frequency or 0.0) / self._edge, abs(worst.fraction) / HALF])
        self._points = np.vstack((self._points, np.arccos(shares.clip(0, 1))))

    def candidate(self, filter: Filter, figures: Figures) -> Candidate:
        return Candidate(filter, figures, "interior")

    def certificate(self, bound: float | None) -> Certificate:
        """The multipliers, balanced again, and with the mirror image of each point at the opposite fraction."""
        binding = np.abs(self._multipliers) > _BINDS * np.abs(self._multipliers).max()
        w, fractions = self._at(self._solved_points[binding])
        z = _balanced(self._multipliers[binding], self._space.rows(w, fractions))
        if self._space.exact_dc:
            w, fractions, z = self._with_sums_cancelled(w, fractions, z)
        points = np.column_stack((np.tile(w, 2), np.append(fractions, -fractions)))
        both = np.append(z, z.conj())
        pairs = np.column_stack((both.real, both.imag))
        group = Inequalities("farrow", tuple(points.ravel().tolist()), tuple(pairs.ravel().tolist()))
        claim = "infeasible" if bound is None else "objective"
        return Certificate(claim, self.size, bound, (group,), ceiling=_HIGHEST_CEILING)

    def _with_sums_cancelled(self, w: Floats, fractions: Floats, z: Numbers) -> tuple[Floats, Floats, Numbers]:
        """By points at 0 Hz, which cost nothing since there is no error there."""
        free = Space(self._space.length, self._space.degree, exact_dc=False)
        at_dc = HALF * np.cos(np.linspace(0, np.pi / 2, self._space.degree // 2 + 2))
        left = (z.conj() @ free.rows(w, fractions)).real
        cancelling = np.linalg.lstsq(free.rows(0 * at_dc, at_dc).real.T, -left)[0]
        return np.append(w, 0 * at_dc), np.append(fractions, at_dc), np.append(z, cancelling)


def _grid(counts: np.ndarray) -> Floats:
    first, second = (np.linspace(0, np.pi / 2, count) for count in counts.tolist())
    return np.stack(np.meshgrid(first, second, indexing="ij"), axis=-1)


def _least_squares(rows: Numbers, wanted: Numbers) -> Floats:
    x: Floats = np.linalg.lstsq(np.vstack((rows.real, rows.imag)), np.append(wanted.real, wanted.imag), 1e-13)[0]
    return x


def _balanced(z: Numbers, rows: Numbers) -> Numbers:
    """So that the unknowns cancel to rounding. Each multiplier moves in proportion to its own size."""
    parts = np.append(z.real, z.imag)
    matrix = np.vstack((rows.real, rows.imag))
    weights = np.tile(np.sqrt(np.abs(z)), 2)
    for _ in range(2 if matrix.size else 0):  # the second pass takes out the rounding of the first
        parts = parts - weights * np.linalg.lstsq(matrix.T * weights, parts @ matrix)[0]
    balanced: Numbers = parts[: len(z)] + 1j * parts[len(z) :]
    return balanced
