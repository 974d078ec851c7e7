"""The linear program at one size: the least t with side x A(w) <= level + slope x t, for each limit and all of its w.

It is solved on a grid, the peaks that break it are added, and it is solved again. For the best filter t is the
objective. For the widest margin, or to show that there is none, t is the share by which the hard limits are widened.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.progress import charge
from maskfit._base.tolerances import BACKOFF, CAP_ROUNDING
from maskfit._kinds.plane.peaks import grid, peaks
from maskfit._kinds.plane.symmetry import Symmetry
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.gaps import gap_cap, highest_allowed, with_cap_held
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.regions import Outside, Region, contains, gaps_of, rings_of
from maskfit._numerics.solvers.mehrotra import DenseRows, minimise
from maskfit._verify.floor import floor_of

FREE_GAIN = 1e3  # times the top of the mask: what the solver allows where nothing else limits the gain
_DENSITY = 1.3  # points a tap from 0 to pi, on the first grid
_GAP = BACKOFF / 10


@dataclass(frozen=True)
class Limit:
    region: Region
    side: int
    level: float
    slope: float
    unit: float  # in which a breach is measured
    hard: bool = True
    leeway: float = 0.0  # that the verifier allows for rounding


def limits_of(mask: Mask, objective: float | None) -> list[Limit]:
    """For about that objective or, given None, for the widest margin."""
    limits: list[Limit] = []
    for band, ring in zip(mask.bands, rings_of(mask), strict=True):
        limits += (Limit(ring, side, level, 0.0, _width(band)) for side, level in _hard(band))
        if band.goal and objective is not None:
            target, weight = band.sign * (band.gain.highest if band.gain else 0.0), band.weight.highest
            limits += (Limit(ring, side, side * target, 1 / weight, objective / weight, False) for side in (1, -1))
    unit = min((limit.unit for limit in limits if limit.level), default=mask.top)
    held = with_cap_held(mask) if objective is None else None
    if (cap := held.gain_limit if held else gap_cap(mask, objective)) is None:
        return _eased(limits, objective) + [
            Limit(gaps_of(mask), s, FREE_GAIN * mask.top, 0.0, FREE_GAIN * mask.top) for s in (1, -1)
        ]
    top = max(
        (band for band in mask.bands if band.limits_above), key=lambda band: highest_allowed(band, objective or 0)
    )
    slope = 1 / top.weight.highest if objective is not None and top.upper is None else 0.0
    gaps = (
        Outside([ring for band, ring in zip(mask.bands, rings_of(mask), strict=True) if band.upper])
        if held
        else gaps_of(mask)
    )
    return _eased(
        limits
        + [
            Limit(gaps, side, cap - slope * (objective or 0.0), slope, unit, leeway=CAP_ROUNDING * cap / 2)
            for side in (1, -1)
        ],
        objective,
    )


def _width(band: MaskBand) -> float:
    lower, upper = (level.highest if level else None for level in (band.lower, band.upper))
    return (upper - lower) / 2 if upper and lower else upper or lower or 0.0


def _hard(band: MaskBand) -> Iterator[tuple[int, float]]:
    """An exact value is built into the taps instead."""
    if band.lower and not band.exact:
        yield -band.sign, -band.lower.highest
    if band.upper and not band.exact:
        yield from ((side, band.upper.highest) for side in ((band.sign,) if band.lower else (1, -1)))


def _eased(limits: list[Limit], objective: float | None) -> list[Limit]:
    """The hard limits widen with t for a margin. Otherwise they are drawn in, so that they hold between the points."""
    if objective is None:
        return [replace(limit, slope=limit.unit) for limit in limits]
    return [replace(limit, level=limit.level - BACKOFF * limit.unit * limit.hard) for limit in limits]


def gain_at_origin(mask: Mask) -> float | None:
    """If it is exact."""
    return next((band.sign * band.upper.highest for band in mask.bands if band.exact and band.upper), None)


class Program:
    """`step` takes one round. `taps` and `t` are its solution, with the objective `reached` and a `hard_breach`."""

    def __init__(self, mask: Mask, symmetry: Symmetry, for_margin: bool) -> None:
        self._mask, self._symmetry, self._origin = mask, symmetry, gain_at_origin(mask)
        self._x = np.eye(symmetry.unknowns)[-1] * (self._origin or 0.0)
        self._objective = None if for_margin else mask.top * max(band.weight.highest for band in mask.bands)
        # A margin could grow for ever over a lone lower limit, and an objective could sink into the rounding.
        self._least = -1.0 if for_margin else floor_of(mask, recursive=False) / 4
        self._limits = limits_of(mask, self._objective)
        self._points = [grid(limit.region, symmetry, _DENSITY) for limit in self._limits]
        self._proof: tuple[Numbers, Floats, Numbers] = np.empty(0), np.empty(0), np.empty(0)
        self.t = self.reached = self.hard_breach = np.inf  # the last is in the limits' units

    @property
    def taps(self) -> Floats:
        return np.asarray(self._x[self._symmetry.orbits])

    def add(self, point: complex) -> None:
        """To the limits of every region that holds it."""
        for index, limit in enumerate(self._limits):
            if contains(limit.region, np.array(point)):
                self._points[index] = np.append(point, self._points[index])

    def step(self) -> None:
        self._solve()
        self.reached = self.hard_breach = 0.0
        for index, limit in enumerate(self._limits):
            allowed = limit.level + limit.slope * self.t + limit.leeway
            points, heights = peaks(limit.side * self.taps, limit.region, self._symmetry, allowed)
            self._points[index] = np.append(self._points[index], points[heights > allowed])
            breach = float(heights.max(initial=allowed) - allowed) / limit.unit
            if limit.hard:
                self.hard_breach = max(self.hard_breach, breach)
            else:
                self.reached = max(self.reached, self.t + breach * limit.unit / limit.slope)
        if self._objective is not None:
            self._objective = max(self.reached, _GAP * self._objective)
            self._limits = limits_of(self._mask, self._objective)

    def _solve(self) -> None:
        """For the change in the taps, in orthonormal columns. A cap that is far off is scaled by its distance."""
        counts, points, scale = list(map(len, self._points)), np.concatenate(self._points), self._objective or 1.0
        stated = [
            (each.side, each.level, each.slope, each.unit, isinstance(each.region, Outside)) for each in self._limits
        ]
        sides, levels, slopes, units, in_gaps = np.repeat(stated, counts, axis=0).T
        rows, free = self._symmetry.rows(points), self._free()
        distances = levels - sides * (rows @ self._x)
        units = np.maximum(units, np.abs(distances) * in_gaps)
        matrix = np.column_stack(((rows @ free) * (sides / units)[:, None], -slopes * scale / units))
        matrix, room = (
            np.vstack((matrix, -np.eye(len(matrix.T))[-1])),
            np.append(distances / units, -self._least / scale),
        )
        charge(4 * matrix.size * len(matrix.T))
        basis, triangle = scipy.linalg.qr(matrix, mode="economic", check_finite=False)
        optimum = minimise(
            DenseRows(np.ascontiguousarray(basis)), room, np.eye(len(triangle))[-1] / triangle[-1, -1], _GAP
        )
        change = scipy.linalg.solve_triangular(triangle, optimum.x, check_finite=False)
        self._x, self.t = self._x + free @ change[:-1], float(change[-1]) * scale
        self._proof = points, optimum.multipliers[:-1] * sides / units, in_gaps > 0

    def _free(self) -> Floats:
        """The changes that the unknowns may make. The centre tap keeps an exact gain at the origin."""
        free = np.eye(len(self._x))
        if self._origin is not None:
            free[-1] = -self._symmetry.rows(np.zeros(1))[0]
        return free if self._origin is None else free[:, :-1]

    def certificate(self, with_gaps: bool) -> Certificate:
        """The multipliers, balanced again and spread over the mask's symmetry. It is yet to be checked."""
        points, multipliers, in_gaps = self._proof
        kept = with_gaps | ~in_gaps
        points, multipliers, weights = points[kept], multipliers[kept], np.sqrt(np.abs(multipliers[kept]))
        rows = self._symmetry.rows(points) @ self._free()
        for _ in range(2 if rows.size else 0):
            multipliers = multipliers - weights * np.linalg.lstsq(rows.T * weights, multipliers @ rows)[0]
        if self._origin is not None:
            points, multipliers = np.append(points, 0), np.append(multipliers, -multipliers.sum())
        images = self._symmetry.images(points)
        pairs = np.column_stack((images.real.ravel(), images.imag.ravel())).ravel()
        group = Inequalities("plane", tuple(pairs.tolist()), tuple(np.tile(multipliers, len(images)).tolist()))
        claim, bound = ("infeasible", None) if self._objective is None else ("objective", 2 * max(self.t, 0.0))
        return Certificate(claim, self._symmetry.shape, bound, (group,))
