"""The exchange on a finite set of points, for limits that are too jagged to follow on the continuum.

It finds the widest margin m with  lower + m scale <= V <= upper - m scale  at every point. It proves nothing, so
whatever is built from its answer must be verified.
"""

from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.progress import charge, checkpoint
from maskfit._numerics.polynomial.barycentric import Polynomial, leja_points, nodes_at
from maskfit._numerics.solvers.exchange.reference import next_reference
from maskfit._numerics.solvers.problem import Problem

_MAX_STEPS, _REFINEMENTS = 60, 4
_HOPELESS = -2.0  # a margin that is not worth knowing exactly
_RISE = 0.5  # nepers a radian for each unknown: about half of the rise across a transition band
_SETTLED = 2e-3  # in scales
_WORK = 4000  # operations for each point in a step, beside the sums
_APART = 1e-9  # points nearer than this are one


@dataclass(frozen=True)
class PointLimits:
    w: Floats  # rising
    lower: Floats
    upper: Floats
    scale: Floats

    def where(self, kept: np.ndarray) -> "PointLimits":
        return PointLimits(self.w[kept], self.lower[kept], self.upper[kept], self.scale[kept])

    def merged(self) -> "PointLimits":
        """Sorted, with the limits at each point intersected."""
        ranked = self.where(self.w.argsort(kind="stable"))
        first = np.flatnonzero(np.diff(ranked.w, prepend=-1) > _APART)
        lower, upper = np.maximum.reduceat(ranked.lower, first), np.minimum.reduceat(ranked.upper, first)
        group = np.repeat(np.arange(len(first)), np.diff(first, append=len(ranked.w)))
        binding = (ranked.lower == lower[group]) | (ranked.upper == upper[group])
        return PointLimits(
            ranked.w[first], lower, upper, np.minimum.reduceat(np.where(binding, ranked.scale, np.inf), first)
        )


def widest_margin(problem: Problem, limits: PointLimits, near: Floats | None = None) -> tuple[Polynomial, float, float]:
    """P, the margin that Q P keeps, and one that no P can pass. Only the problem's size and its factor Q are used.

    `near` is the reference of a lowpass of about this size on these limits, which saves a long one its start.
    """
    limits = limits.where(np.abs(problem.factor(limits.w)) > _APART)
    grid = _Grid(
        limits.w, np.array([limits.lower, limits.upper]), np.array([_lower_scale(problem, limits), limits.scale])
    )
    reference = _first_reference(problem, limits) if near is None else _stretched(near, limits.w, problem.size + 1)
    for _ in range(_REFINEMENTS):
        polynomial, level, value = _exchanged(problem, grid, reference)
        # Beside an edge the lobes are narrow, and their peaks fall between the points.
        peaks, worst = grid.at(_vertices(grid.w, value)), float(np.nan_to_num(grid.excess(value).max(), nan=np.inf))
        missed = peaks.excess(polynomial(peaks.w) * problem.factor(peaks.w)).max(axis=0)
        margin = -max(worst, float(missed.max(initial=-np.inf)))
        if not margin < min(-worst, level) - _SETTLED or not -worst > _HOPELESS:
            break
        grid, reference = grid.including(peaks.w[missed > -level]), polynomial.nodes.w
    return polynomial, margin, level


@dataclass(frozen=True)
class _Grid:
    w: Floats
    limits: Floats  # a row for the lower ones, and one for the upper
    scales: Floats

    def excess(self, value: Floats) -> Floats:
        excess: Floats = np.array([self.limits[0] - value, value - self.limits[1]]) / self.scales
        return excess

    def at(self, w: Floats) -> "_Grid":
        return _Grid(w, *(np.array([np.interp(w, self.w, row) for row in rows]) for rows in (self.limits, self.scales)))

    def including(self, w: Floats) -> "_Grid":
        return self.at(np.union1d(self.w, w))


def _lower_scale(problem: Problem, limits: PointLimits) -> Floats:
    """A power's margin over 0 must be small wherever the power is, and it rises only so fast from a deep stopband."""
    if not problem.power:
        return limits.scale
    logs, rise = np.log(np.where(limits.lower > 0, np.inf, limits.upper)), _RISE * problem.size * limits.w
    from_left, from_right = (
        np.minimum.accumulate(logs - rise) + rise,
        np.minimum.accumulate((logs + rise)[::-1])[::-1] - rise,
    )
    return np.where(limits.lower > 0, limits.scale, np.exp(np.minimum(from_left, from_right)) / 2)


def _first_reference(problem: Problem, limits: PointLimits) -> Floats:
    """Where the width jumps there is an edge, and the optimum touches its limits there."""
    w, half = limits.w, np.abs(limits.upper - limits.lower) / 2 + 1e-300
    jumps = np.diff(np.log(half))
    edges = w[np.unique([index + (jumps[index] < 0) for index in np.argsort(-np.abs(jumps))[: min(2, problem.size)]])]
    rest = leja_points(w, half / np.abs(problem.factor(w)), problem.size + 1 - len(edges), False, edges)
    return np.union1d(edges, rest)


def _stretched(reference: Floats, w: Floats, count: int) -> Floats:
    """So many of the points w. Each side of the widest gap keeps its share of the reference."""
    below = int(np.diff(reference).argmax()) + 1
    counts = (share := round(below * count / len(reference))), count - share
    sides = zip(np.split(reference, [below]), counts, strict=True)
    wanted = np.concatenate([np.interp(np.linspace(0, len(s) - 1, n), np.arange(len(s)), s) for s, n in sides])
    order = np.arange(count)
    return w[np.minimum(np.maximum.accumulate(w.searchsorted(wanted) - order), len(w) - count) + order]


def _vertices(w: Floats, value: Floats) -> Floats:
    """Of the parabolas through each extremum and its neighbours."""
    slope, middle = np.diff(value) / np.diff(w), (w[1:] + w[:-1]) / 2
    turns = np.flatnonzero(slope[:-1] * slope[1:] < 0)
    found: Floats = middle[turns] + np.diff(middle)[turns] * slope[turns] / (slope[turns] - slope[turns + 1])
    return found[np.abs(found - w[turns + 1]) > _APART]


def _exchanged(problem: Problem, grid: _Grid, reference: Floats) -> tuple[Polynomial, float, Floats]:
    """The best iterate, the margin that it keeps on its reference, and its values on the grid."""
    w, factor, chosen = grid.w, problem.factor(grid.w), grid.w.searchsorted(reference)
    best, widest = None, -np.inf
    for _ in range(_MAX_STEPS):
        checkpoint()
        charge(_WORK * len(w))
        nodes = nodes_at(w[chosen], False)
        multipliers = nodes.weights / factor[chosen]
        multipliers *= -1 if multipliers @ grid.limits[:, chosen].sum(axis=0) > 0 else 1
        above = multipliers > 0
        limit, scale = grid.limits[above * 1, chosen], grid.scales[above * 1, chosen]
        shares = np.abs(multipliers) * scale
        level = float(multipliers @ limit / shares.sum())
        polynomial = Polynomial(
            nodes, (limit - level * np.sign(multipliers) * scale) / factor[chosen], int(shares.argmax())
        )
        excess = level + grid.excess(value := polynomial(w) * factor)
        margin = level - float(np.nan_to_num(excess.max(), nan=np.inf))
        if best is None or margin > widest:
            best, widest = (polynomial, level, value), margin
        if not level - margin > _SETTLED * max(abs(level), 1):
            break
        peaks = excess > 0
        peaks[:, 1:] &= excess[:, 1:] >= excess[:, :-1]
        peaks[:, :-1] &= excess[:, :-1] >= excess[:, 1:]
        side, index = np.nonzero(peaks)
        old = np.arange(len(index) + len(chosen)) >= len(index)
        points, heights = w[np.append(index, chosen)], np.append(excess[side, index], 0 * shares)
        moved = np.unique(w.searchsorted(next_reference(points, np.append(side == 1, above), heights, old)))
        if len(moved) < len(chosen) or (moved == chosen).all():
            break
        chosen = moved
    assert best is not None
    return best
