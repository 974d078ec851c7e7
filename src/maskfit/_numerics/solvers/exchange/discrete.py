"""The exchange on a finite set of points, for limits that are too jagged to follow on the continuum.

It finds the widest margin m with  lower + m scale <= V <= upper - m scale  at every point. It proves nothing, so
whatever is built from its answer must be verified.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import TINY, Flags, Floats, Integers
from maskfit._base.progress import charge, checkpoint
from maskfit._numerics.polynomial.barycentric import Polynomial, leja_points, nodes_at
from maskfit._numerics.polynomial.extrema import NEARLY_SAME
from maskfit._numerics.solvers.exchange.reference import next_reference, stretched
from maskfit._numerics.solvers.limits import ScaledLimits
from maskfit._numerics.solvers.problem import Problem

_MAX_STEPS = 60
_REFINEMENTS = 4  # of the points, by the peaks that fall between them
_HOPELESS = -2.0  # a margin that is not worth knowing exactly
_RISE = 0.5  # nepers a radian for each unknown: about half of the rise across a transition band
_SETTLED = 2e-3  # in scales
_WORK = 4000  # operations for each point in a step, beside the sums
_ON_A_NULL = 1e-9  # of Q


@dataclass(frozen=True)
class PointLimits:
    w: Floats  # rising
    lower: Floats
    upper: Floats
    scale: Floats

    def where(self, kept: np.ndarray) -> "PointLimits":
        return PointLimits(self.w[kept], self.lower[kept], self.upper[kept], self.scale[kept])

    def merged(self) -> "PointLimits":
        """Sorted, with the limits at each point intersected. Its scale is the least of those that bind."""
        ranked = self.where(self.w.argsort(kind="stable"))
        first = np.flatnonzero(np.diff(ranked.w, prepend=-1) > NEARLY_SAME)
        lower, upper = np.maximum.reduceat(ranked.lower, first), np.minimum.reduceat(ranked.upper, first)
        group = np.repeat(np.arange(len(first)), np.diff(first, append=len(ranked.w)))
        binding = (ranked.lower == lower[group]) | (ranked.upper == upper[group])
        scale = np.minimum.reduceat(np.where(binding, ranked.scale, np.inf), first)
        return PointLimits(ranked.w[first], lower, upper, scale)


class Widest(NamedTuple):
    polynomial: Polynomial  # P
    margin: float  # that Q P keeps
    bound: float  # a margin that no P can pass


def widest_margin(problem: Problem, limits: PointLimits, near: Floats | None = None) -> Widest:
    """Of the problem, only its size and its factor Q are used.

    `near` is the reference of a lowpass of about this size on these limits, which saves a long one its start.
    """
    limits = limits.where(_off_the_nulls(problem, limits.w))
    scales = np.array([_lower_scale(problem, limits), limits.scale])
    grid = _Grid(problem, limits.w, np.array([limits.lower, limits.upper]), scales)
    reference = _first_reference(problem, limits) if near is None else _resized(near, limits.w, problem.size + 1)
    for _ in range(_REFINEMENTS):
        polynomial, bound, value = _exchanged(problem, grid, reference)
        on_the_grid = -_worst(grid.excess(value))
        # Beside an edge the lobes are narrow, and their peaks fall between the points.
        vertices = _vertices(grid.w, value)
        peaks = grid.at(vertices[_off_the_nulls(problem, vertices)])
        at_the_peaks = -peaks.excess(polynomial(peaks.w) * problem.factor(peaks.w)).max(axis=0)
        margin = min(on_the_grid, float(at_the_peaks.min(initial=np.inf)))
        peaks_matter = margin < min(on_the_grid, bound) - _SETTLED
        if not (peaks_matter and on_the_grid > _HOPELESS):
            break
        grid = grid.at(np.union1d(grid.w, peaks.w[at_the_peaks < bound]))
        reference = polynomial.nodes.w
    return Widest(polynomial, margin, bound)


def _off_the_nulls(problem: Problem, w: Floats) -> Flags:
    return np.abs(problem.factor(w)) > _ON_A_NULL


@dataclass(frozen=True)
class _Grid:
    problem: Problem
    w: Floats
    limits: Floats  # a row for the lower ones, and one for the upper
    plain_scales: Floats  # as if there were no nulls

    @cached_property
    def scales(self) -> Floats:
        if not (self.problem.power and self.problem.nulls):
            return self.plain_scales
        lower, upper = self.plain_scales
        return np.array([lower * _beside_the_nulls(self.problem, self.w), upper])

    def excess(self, value: Floats) -> Floats:
        lower, upper = self.limits
        excess: Floats = np.array([lower - value, value - upper]) / self.scales
        return excess

    def at(self, w: Floats) -> "_Grid":
        """On other points, with straight lines between its own."""

        def interpolated(rows: Floats) -> Floats:
            return np.array([np.interp(w, self.w, row) for row in rows])

        return _Grid(self.problem, w, interpolated(self.limits), interpolated(self.plain_scales))


def _worst(excess: Floats) -> float:
    return float(np.nan_to_num(excess.max(), nan=np.inf))


def _lower_scale(problem: Problem, limits: PointLimits) -> Floats:
    """A power's margin over 0 must be small wherever the power is, and it rises only so fast from a deep stopband."""
    if not problem.power:
        return limits.scale
    logs = np.log(np.where(limits.lower > 0, np.inf, limits.upper))
    rise = _RISE * problem.size * limits.w
    from_left = np.minimum.accumulate(logs - rise) + rise
    from_right = np.minimum.accumulate((logs + rise)[::-1])[::-1] - rise
    return np.where(limits.lower > 0, limits.scale, np.exp(np.minimum(from_left, from_right)) / 2)


def _beside_the_nulls(problem: Problem, w: Floats) -> Floats:
    """Towards a null a power falls as the square of the distance, from about half a lobe away."""
    nulls = np.sort([-np.inf, *problem.nulls, np.inf])
    after = nulls.searchsorted(w)
    distance = np.minimum(nulls[after] - w, w - nulls[after - 1])
    share: Floats = np.minimum(distance * problem.degree / np.pi, 1) ** 2
    return share


def _first_reference(problem: Problem, limits: PointLimits) -> Floats:
    """Leja points and two edges: where the width jumps most, the optimum touches the limits on the narrow side."""
    w = limits.w
    half = np.abs(limits.upper - limits.lower) / 2 + TINY
    jumps = np.diff(np.log(half))
    greatest = np.argsort(-np.abs(jumps))[: min(2, problem.size)]
    edges = w[np.unique(np.where(jumps[greatest] < 0, greatest + 1, greatest))]
    count = problem.size + 1 - len(edges)
    return np.union1d(edges, leja_points(w, half / np.abs(problem.factor(w)), count, circle=False, fixed=edges))


def _resized(reference: Floats, w: Floats, count: int) -> Floats:
    """So many of the points w. Each side of the widest gap keeps its share of the reference."""
    split = int(np.diff(reference).argmax()) + 1
    below = round(split * count / len(reference))
    wanted = np.concatenate((stretched(reference[:split], below), stretched(reference[split:], count - below)))
    # Each takes the next point of w that is not yet taken, and leaves enough for the rest.
    rank = np.arange(count)
    skipped = np.minimum(np.maximum.accumulate(w.searchsorted(wanted) - rank), len(w) - count)
    return w[skipped + rank]


def _vertices(w: Floats, value: Floats) -> Floats:
    """The tops of the parabolas through each extremum and its neighbours, unless they are points already."""
    slope = np.diff(value) / np.diff(w)
    middle = (w[1:] + w[:-1]) / 2
    turns = np.flatnonzero(slope[:-1] * slope[1:] < 0)
    tops: Floats = middle[turns] + np.diff(middle)[turns] * slope[turns] / (slope[turns] - slope[turns + 1])
    return tops[np.abs(tops - w[turns + 1]) > NEARLY_SAME]


class _Iterate(NamedTuple):
    polynomial: Polynomial
    level: float  # the margin that it keeps on its reference
    value: Floats  # of Q P on the grid


def _exchanged(problem: Problem, grid: _Grid, reference: Floats) -> _Iterate:
    """The iterate that keeps the widest margin on the grid."""
    factor = problem.factor(grid.w)
    chosen = grid.w.searchsorted(reference)
    best, widest = None, -np.inf
    for _ in range(_MAX_STEPS):
        checkpoint()
        charge(_WORK * len(grid.w))
        iterate, above = _levelled(grid, factor, chosen)
        level = iterate.level
        excess = level + grid.excess(iterate.value)
        margin = level - _worst(excess)
        if best is None or margin > widest:
            best, widest = iterate, margin
        if not level - margin > _SETTLED * max(abs(level), 1):
            break
        moved = _moved(grid.w, excess, chosen, above, turned=factor * factor[0] < 0)
        if len(moved) < len(chosen) or (moved == chosen).all():
            break
        chosen = moved
    assert best is not None
    return best


def _levelled(grid: _Grid, factor: Floats, chosen: Integers) -> tuple[_Iterate, Flags]:
    """The polynomial with one margin on all the chosen points, and where that is from the upper limit."""
    nodes = nodes_at(grid.w[chosen], circle=False)
    reference = ScaledLimits(grid.limits[:, chosen], grid.scales[:, chosen])
    multipliers = nodes.weights / factor[chosen]
    if multipliers @ reference.limits.sum(axis=0) > 0:
        multipliers = -multipliers
    above = multipliers > 0
    limit, scale = reference.facing(above)
    shares = np.abs(multipliers) * scale
    level = float(multipliers @ limit / shares.sum())
    values = (limit - level * np.sign(multipliers) * scale) / factor[chosen]
    polynomial = Polynomial(nodes, values, spare=int(shares.argmax()))
    return _Iterate(polynomial, level, polynomial(grid.w) * factor), above


def _moved(w: Floats, excess: Floats, chosen: Integers, above: Flags, turned: Flags) -> Integers:
    """The next reference, from the peaks of the excess over the level.

    It is P that alternates, so the sides change places where Q has `turned` its sign.
    """
    is_peak = excess > 0
    is_peak[:, 1:] &= excess[:, 1:] >= excess[:, :-1]
    is_peak[:, :-1] &= excess[:, :-1] >= excess[:, 1:]
    row, index = np.nonzero(is_peak)
    points = np.append(index, chosen)
    sides = np.append(row == 1, above) ^ turned[points]
    heights = np.append(excess[row, index], np.zeros(len(chosen)))
    return np.unique(w.searchsorted(next_reference(w[points], sides, heights, len(chosen))))
