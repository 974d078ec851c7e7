"""A first reference for the exchange, and a first estimate of t, from weighted Leja points.

At the optimum the polynomial swings across the whole width of the mask, like the weighted Chebyshev polynomial, whose
extrema Leja points imitate. The widths depend on t, so t is adjusted until the points need a fair share of them.
"""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._arrays import Floats, clustered
from maskfit._polynomial.barycentric import Nodes, leja_points
from maskfit._polynomial.extrema import merged
from maskfit._solvers.limits import Limits, Sites, distance

_CANDIDATES = 6  # for each point to be chosen
_GAP_PENALTY = 100.0  # a point in a transition band is a costlier mistake than one missing from it
_PASSES = 8


@dataclass(frozen=True)
class Start:
    points: Floats  # without the pins
    t: float
    size: int


def candidates(limits: Limits, t: float, count: int) -> Floats:
    """Points from which `count` good nodes can be chosen, however the mask shares them out."""
    breaks = limits.breaks
    widths = np.diff(breaks)
    open_cells = limits.at(breaks[:-1] + widths / 2).unlimited(t)
    shares = widths / np.where(open_cells | open_cells.all(), breaks[-1] - breaks[0], widths[~open_cells].sum())
    least = min(_CANDIDATES * count, max(24, min(160, 2000 // len(widths))))
    counts = (_CANDIDATES * count * shares).astype(int) + least + 2
    groups = [clustered(*span) for span in zip(breaks[:-1].tolist(), breaks[1:].tolist(), counts.tolist(), strict=True)]
    points = limits.usable(merged(*groups))
    return points[distance(points, limits.pins) > 1e-9] if len(limits.pins) else points


def widths_at(sites: Sites, t: float) -> tuple[Floats, Floats]:
    """The middle of the mask and its half width, taking a one-sided limit as near where the polynomial will lie."""
    lower, upper, *units = sites.measures(t)
    middle, half = (upper + lower) / 2, np.maximum(upper - lower, 1e-15 * np.abs(upper) + 1e-200) / 2
    unlimited = sites.unlimited(t)
    if unlimited.any():
        nearest = np.clip(0, lower, upper)
        guarded = not sites.owner.problem.ceilings
        edge = unlimited & (nearest != 0) & (sites.cell % 2 == 0) & (sites.cell % (sites.owner.cells - 1) != 0)
        middle = np.where(unlimited & ((nearest == 0) | guarded), nearest, middle)
        climbing = unlimited & (nearest == 0) & (np.minimum(*units) < 0.2 * half)
        half = np.where(edge & guarded, np.abs(nearest), np.where(climbing, _GAP_PENALTY * half, half))
    return middle, half


def _share_needed(limits: Limits, points: Floats, t: float) -> float:
    """The least share of the mask's width within which a polynomial can stay on these points and the pins."""
    sites = limits.at(np.concatenate((points, limits.pins)))
    multipliers = Nodes(sites.w, limits.problem.circle).weights / sites.factor
    middle, half = widths_at(sites, t)
    return max(abs(float(multipliers @ middle)) / float(np.abs(multipliers) @ half), 1e-18)


def _fair_share(count: int) -> float:
    """What Leja points need when the optimum needs the whole width (measured; their unevenness costs the rest)."""
    return min(0.4, 12 / count)


def _edges(limits: Limits, t: float) -> Floats:
    """The bands' edges beside gaps. The optimum touches its limits there, even where Leja points stay away."""
    gap = limits.at((limits.breaks[1:] + limits.breaks[:-1]) / 2).unlimited(t)
    inner = limits.breaks[1:-1]
    edges = inner[(gap[1:] | gap[:-1]) & ~limits.at(inner).unlimited(t)]
    return edges[distance(edges, limits.fixed) > 1e-9] if len(limits.fixed) else edges


def _gaps_stay_empty(limits: Limits, t: float) -> bool:
    """Whether every gap is so narrow that the polynomial is still climbing in its middle."""
    sites = limits.at((limits.breaks[1:] + limits.breaks[:-1]) / 2)
    lower, upper, *units = sites.measures(t)
    return bool((np.minimum(*units) < 0.2 * (upper - lower))[sites.unlimited(t)].all())


def leja_start(
    limits: Limits, size: int, guess: float, least_t: float, may_shorten: bool, fixed_t: bool = False
) -> Start:
    """A reference for `size` unknowns or, if it `may_shorten` and fewer already reach `least_t`, for those."""
    problem = limits.problem
    count = size + 1 - len(limits.pins)
    sites = limits.at(candidates(limits, guess, count))
    t, last, steepness = max(guess, least_t), None, 0.9
    ceiling = max(limits.wide_t / 2, least_t, guess)
    if problem.least_t and guess:  # t is a share of the mask's own widths, and of no interest far above 1
        ceiling = min(ceiling, 30 * max(guess, 1))
    edges = _edges(limits, t)
    edges = edges[: max(2 * (count // 3), min(count - 1, 2))]
    for _ in range(_PASSES):
        scale = widths_at(sites, t)[1] / np.abs(sites.factor)
        rest = leja_points(sites.w, scale, count - len(edges), problem.circle, np.concatenate((edges, limits.pins)))
        points = np.concatenate((edges, rest))
        miss = math.log(_share_needed(limits, points, t) / _fair_share(count))
        if t == least_t and miss < -2 and may_shorten:
            kept = _fewest(limits, points, t)
            return Start(np.sort(points[:kept]), t, size - count + kept)
        if fixed_t or abs(miss) < 1.2 or (t == least_t and miss < 0) or (t == ceiling and miss > 0):
            break
        if limits.proportional and _gaps_stay_empty(
            limits, rough := min(20 * t * math.exp(miss) * _fair_share(count), ceiling)
        ):
            return Start(np.sort(points), max(rough, least_t), size)
        if last is not None:
            steepness = min(max((last[1] - miss) / math.log(t / last[0]), 0.3), 2.0)
        last = t, miss
        t = min(max(t * math.exp(min(miss / steepness, 60)), least_t), ceiling)
    return Start(np.sort(points), t, size)


def _fewest(limits: Limits, points: Floats, t: float) -> int:
    """How many of the Leja points leave room to spare at t. The first k of them are Leja points themselves."""
    stride = 2 if limits.problem.circle else 1  # on the circle, sizes nest only with the same parity
    drop, too_many = 0, (len(points) - max(1, 2 - len(limits.pins))) // stride + 1
    while too_many - drop > 1:
        middle = (drop + too_many) // 2
        kept = len(points) - stride * middle
        if _share_needed(limits, points[:kept], t) < _fair_share(kept):
            drop = middle
        else:
            too_many = middle
    return len(points) - stride * drop


def rescaled(limits: Limits, points: Floats, t: float, size: int) -> Start:
    """A reference for `size` unknowns from a settled one of a nearby size: each band keeps its share of the points."""
    count = size + 1 - len(limits.pins)
    breaks = limits.breaks
    interval = (breaks.searchsorted(points, "right") - 1).clip(0, len(breaks) - 2)
    closing = (points == breaks[interval]) & (interval > 0)
    closing &= limits.at((breaks[interval] + breaks[interval + 1]) / 2).unlimited(t)
    groups = [points[interval - closing == index] for index in range(len(breaks) - 1)]
    spans = np.array([max(len(group) - 1, 0) for group in groups])
    if not spans.any():
        return leja_start(limits, size, t, t, False)
    added = np.diff(np.round(np.cumsum(np.r_[0, spans]) * (count - len(points)) / spans.sum())).astype(int)
    parts = [
        np.interp(np.linspace(0, len(group) - 1, len(group) + extra), np.arange(len(group)), group)
        for group, extra in zip(groups, added.tolist(), strict=True)
        if len(group) + extra > 0
    ]
    spread = merged(*parts)
    return Start(spread, t, size) if len(spread) == count else leja_start(limits, size, t, t, False)
