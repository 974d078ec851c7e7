"""Where a long weighted Chebyshev polynomial has its extrema: at the quantiles of an equilibrium measure.

The measure is a charge on 0 to pi whose potential, the logarithm of a polynomial with those zeros, follows the
logarithm of a given scale wherever there is charge, and lies under it elsewhere. It is nearly even, and departs from
that beside the breaks of the scale. So it is held on panels that grow with their distance from a break, and their
number hardly depends on the degree.
"""

import itertools
import math

import numpy as np

from maskfit._base.arrays import Flags, Floats, Integers
from maskfit._base.progress import charge, checkpoint

_FINEST_PANEL = 0.02  # in spacings of the points
_WIDEST_PANEL = 0.1  # radians
_EMPTY_PANEL = 1e-13  # radians: one this narrow is rounding
_GROWTHS = (0.2, 0.3, 0.5, 0.8)  # of a panel over its distance from a break; the first that leaves few enough is taken
_FEW_PANELS = 600
_MOST_PANELS = 3000  # a solve costs their cube
_GAP_ROUNDING = 0.3  # a run of charge in a gap gets one point more only if it lacks less than this of it
_ROUNDS = 60  # of the choice of panels that hold charge
_OVER_THE_SCALE = 1e-3  # nepers, by which the potential must pass the scale for a panel to be charged again


def _clausen_series() -> Floats:
    """zeta(2k) / (k (2k + 1)) for k from 1 to 8: the coefficients of Clausen's function, less its logarithm."""
    orders = range(1, 9)
    series = np.array([sum(j ** (-2.0 * k) for j in range(1, 99)) / (k * (2 * k + 1)) for k in orders])
    series[:2] = math.pi**2 / 18, math.pi**4 / 900  # their sums converge too slowly
    series[-1] += (math.log(math.pi) - 1 - series @ 0.25 ** np.array(orders)) * 4.0**8  # so that it is 0 at pi
    return series


_CLAUSEN = _clausen_series()


def _log_integral(angle: Floats) -> Floats:
    """The integral of log |2 sin(x/2)| from 0, which is minus Clausen's function."""
    angle = np.where(angle > np.pi, angle - 2 * np.pi, angle)
    square = (angle / (2 * np.pi)) ** 2
    series = np.zeros(angle.shape)
    for coefficient in _CLAUSEN[::-1].tolist():
        series += coefficient
        series *= square
    integral: Floats = angle * (np.log(np.abs(angle)) - 1 - series)
    return integral


def _graded(start: float, end: float, finest: float, growth: float) -> Floats:
    """The edges of an interval's panels, without its start."""
    half = (end - start) / 2
    offsets = [0.0]
    while offsets[-1] < half:
        offsets.append(offsets[-1] + min(finest + growth * offsets[-1], _WIDEST_PANEL))
    side = np.array(offsets) * (half / offsets[-1])
    return np.concatenate((start + side[1:], end - side[-2::-1]))


def panel_edges(breaks: Floats, count: int) -> Floats | None:
    """The panels for about so many points; None if the breaks are so many that they would cost too much."""
    finest = _FINEST_PANEL * np.pi / count
    for growth in _GROWTHS:
        graded = [_graded(start, end, finest, growth) for start, end in itertools.pairwise(breaks.tolist())]
        edges = np.unique(np.concatenate([breaks[:1], *graded]))
        if len(edges) <= _FEW_PANELS:
            break
    edges = edges[np.append(np.diff(edges) > _EMPTY_PANEL, True)]
    return edges if len(edges) <= _MOST_PANELS else None


class Equilibrium:
    """The measure on given panels. Each call starts from the panels that the last one left charged."""

    def __init__(self, edges: Floats) -> None:
        self._edges = edges
        self._widths = np.diff(edges)
        self.middles = edges[:-1] + self._widths / 2
        x = self.middles[:, None]
        # At each middle, of a unit charge on each panel and on its mirror image.
        self._potentials = np.diff(_log_integral(edges - x) + _log_integral(edges + x)) / self._widths
        self._charged: Flags | None = None

    def points(self, log_scale: Floats, gaps: Flags, count: int) -> Floats:
        """So many extrema, for a scale that is given at the middles. `gaps` flags the panels outside the bands."""
        if self._charged is None:
            self._charged = gaps if gaps.all() else ~gaps
        bands = len(_runs(~gaps))  # each has one extremum more than it has zeros
        masses, self._charged = self._masses(log_scale, count - bands, self._charged)
        runs = _runs(masses > 0)
        run_masses = np.array([masses[run].sum() for run in runs])
        in_a_gap = np.array([gaps[run].all() for run in runs])
        in_a_gap[run_masses.argmax()] = False
        counts = _shared_out(count, run_masses, in_a_gap)
        return np.concatenate([self._quantiles(masses, run, counts[i], in_a_gap[i]) for i, run in enumerate(runs)])

    def _masses(self, log_scale: Floats, total: float, charged: Flags) -> tuple[Floats, Flags]:
        """The charge on each panel, and which have any.

        A panel is emptied if its charge comes out negative, and charged again if the potential there passes the scale.
        """
        even = self._widths * (total / np.pi)
        for _ in range(_ROUNDS):
            checkpoint()
            charge(int(charged.sum()) ** 3)
            departure, constant = self._departure(log_scale, even, charged)
            over = self._potentials @ departure + constant > log_scale + _OVER_THE_SCALE
            before = charged
            charged = np.where(before, even + departure > 0, over)
            if (charged == before).all():
                break
        return np.maximum(even + departure, 0), charged

    def _departure(self, log_scale: Floats, even: Floats, charged: Flags) -> tuple[Floats, float]:
        """The change to an even charge, and the constant, with which the potential is the scale on the charged panels.

        An even charge has no potential, so solving for the departure from it keeps the digits.
        """
        # The last column is the constant's, and the last row keeps the total charge.
        system = np.pad(self._potentials[np.ix_(charged, charged)], (0, 1), constant_values=1)
        system[-1, -1] = 0
        departure = np.where(charged, 0, -even)
        wanted = np.append((log_scale - self._potentials @ departure)[charged], -departure.sum())
        solved = np.linalg.solve(system, wanted)
        departure[charged] = solved[:-1]
        return departure, solved[-1]

    def _quantiles(self, masses: Floats, run: slice, count: int, in_a_gap: bool) -> Floats:
        below = np.append(0, np.cumsum(masses[run]))
        shares = (np.arange(count) + 0.5) / count if in_a_gap or count == 1 else np.linspace(0, 1, count)
        points: Floats = np.interp(shares * below[-1], below, self._edges[run.start : run.stop + 1])
        return points


def _shared_out(count: int, masses: Floats, in_a_gap: Flags) -> Integers:
    """How many of the points each run of charge gets.

    A run has a point at each end, unless it lies wholly in a gap. There a point too many would give the polynomial
    room that it lacks elsewhere, so the share of such a run is rounded down.
    """
    wanted = np.where(in_a_gap, np.floor(masses + _GAP_ROUNDING), masses + 1)
    in_bands = ~in_a_gap
    wanted[in_bands] += (count - wanted.sum()) * wanted[in_bands] / wanted[in_bands].sum()
    counts: Integers = wanted.astype(int)
    by_remainder = np.argsort(counts - wanted)
    counts[by_remainder[: count - counts.sum()]] += 1
    return counts


def _runs(flags: Flags) -> list[slice]:
    """The stretches in which the flags are set."""
    ends = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in ends.reshape(-1, 2).tolist()]
