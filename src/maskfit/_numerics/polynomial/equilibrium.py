"""Where a long weighted Chebyshev polynomial has its extrema: at the quantiles of an equilibrium measure.

The measure is a charge on 0 to pi whose potential, the logarithm of a polynomial with those zeros, follows the
logarithm of a given scale wherever there is charge, and lies under it elsewhere. It is nearly even, and departs from
that beside the breaks of the scale. So it is held on panels that grow with their distance from a break, and their
number hardly depends on the degree.
"""

import itertools
import math

import numpy as np

from maskfit._base.arrays import Flags, Floats
from maskfit._base.progress import charge, checkpoint

_FINEST = 0.02  # panel, in spacings of the points
_GROWTHS = (0.2, 0.3, 0.5, 0.8)  # of a panel over its distance from a break; the first that leaves few enough is taken
_FEW, _MOST = 600, 3000  # panels
_WIDEST = 0.1  # radians
_LOOSE_ROUNDING = 0.3
_ROUNDS = 60  # of the choice of panels that hold charge
# zeta(2k) / (k (2k + 1)), for Clausen's function
_CLAUSEN = np.array([sum(j ** (-2.0 * k) for j in range(1, 99)) / (k * (2 * k + 1)) for k in range(1, 9)])
_CLAUSEN[:2] = math.pi**2 / 18, math.pi**4 / 900
_CLAUSEN[-1] += (math.log(math.pi) - 1 - _CLAUSEN @ 0.25 ** np.arange(1, 9)) * 4.0**8  # so that it is 0 at pi


def _log_integral(angle: Floats) -> Floats:
    """Of log |2 sin(x/2)| from 0, which is minus Clausen's function."""
    angle = np.where(angle > np.pi, angle - 2 * np.pi, angle)
    square, series = (angle / (2 * np.pi)) ** 2, np.zeros(angle.shape)
    for coefficient in _CLAUSEN[::-1].tolist():
        series += coefficient
        series *= square
    integral: Floats = angle * (np.log(np.abs(angle)) - 1 - series)
    return integral


def _graded(start: float, end: float, finest: float, growth: float) -> Floats:
    """The edges of an interval's panels, without its start."""
    half, offsets = (end - start) / 2, [0.0]
    while offsets[-1] < half:
        offsets.append(offsets[-1] + min(finest + growth * offsets[-1], _WIDEST))
    side = np.array(offsets) * (half / offsets[-1])
    return np.concatenate((start + side[1:], end - side[-2::-1]))


def panel_edges(breaks: Floats, count: int) -> Floats | None:
    """For about so many points; None if the breaks are so many that the panels would cost too much."""
    finest, spans = _FINEST * np.pi / count, list(itertools.pairwise(breaks.tolist()))
    for growth in _GROWTHS:
        edges = np.unique(np.concatenate([breaks[:1], *(_graded(*span, finest, growth) for span in spans)]))
        if len(edges) <= _FEW:
            break
    edges = edges[np.append(np.diff(edges) > 1e-13, True)]
    return edges if len(edges) <= _MOST else None


class Equilibrium:
    def __init__(self, edges: Floats) -> None:
        self._edges, self._widths = edges, np.diff(edges)
        self.middles = edges[:-1] + self._widths / 2
        x = self.middles[:, None]
        # At each middle, of a unit charge on each panel and on its mirror image.
        self._potentials = np.diff(_log_integral(edges - x) + _log_integral(edges + x)) / self._widths
        self._charged: Flags | None = None

    def points(self, log_scale: Floats, gaps: Flags, count: int) -> Floats:
        """So many extrema, for a scale that is given at the middles.

        A run of charge has a point at each end, unless it lies wholly in the `gaps`. There a point too many would
        give the polynomial room that it lacks elsewhere, so the share of such a run is rounded down.
        """
        self._charged = ~gaps | gaps.all() if self._charged is None else self._charged
        masses = self._masses(log_scale, count - len(_runs(~gaps)))
        runs = _runs(masses > 0)
        loose = np.array([gaps[run].all() for run in runs])
        wanted = np.array([masses[run].sum() for run in runs])
        loose[wanted.argmax()] = False
        wanted = np.where(loose, np.floor(wanted + _LOOSE_ROUNDING), wanted + 1)
        wanted[~loose] += (count - wanted.sum()) * wanted[~loose] / wanted[~loose].sum()
        counts = wanted.astype(int)
        counts[np.argsort(counts - wanted)[: count - counts.sum()]] += 1
        return np.concatenate([self._quantiles(masses, *each) for each in zip(runs, counts, loose, strict=True)])

    def _masses(self, log_scale: Floats, total: float) -> Floats:
        """An even charge has no potential, so the departure from it is solved for, which keeps the digits."""
        even, charged = self._widths * (total / np.pi), self._charged
        assert charged is not None
        for _ in range(_ROUNDS):
            checkpoint()
            charge(int(charged.sum()) ** 3)
            system = np.pad(self._potentials[np.ix_(charged, charged)], (0, 1), constant_values=1)
            system[-1, -1], departure = 0, np.where(charged, 0, -even)
            wanted = np.append((log_scale - self._potentials @ departure)[charged], -departure.sum())
            solved = np.linalg.solve(system, wanted)
            departure[charged] = solved[:-1]
            over = self._potentials @ departure + solved[-1] > log_scale + 1e-3
            before, charged = charged, np.where(charged, even + departure > 0, over)
            if (charged == before).all():
                break
        self._charged = charged
        return np.maximum(even + departure, 0)

    def _quantiles(self, masses: Floats, run: slice, count: int, loose: bool) -> Floats:
        below = np.append(0, np.cumsum(masses[run]))
        shares = (np.arange(count) + 0.5) / count if loose or count == 1 else np.linspace(0, 1, count)
        points: Floats = np.interp(shares * below[-1], below, self._edges[run.start : run.stop + 1])
        return points


def _runs(flags: Flags) -> list[slice]:
    ends = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in ends.reshape(-1, 2).tolist()]
