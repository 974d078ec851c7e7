"""The exchange method, for limits L(w; t) <= Q P(w) <= U(w; t).

On n + 1 points, every P with n free values satisfies sum_j b_j P(w_j) = 0, where the barycentric weights b_j alternate
in sign. With y = b / Q, the limits can therefore hold only if

    F(t) = sum_{y > 0} y U(t) + sum_{y < 0} y L(t) >= 0,

so the root of F is a lower bound on the optimum, and at that root one polynomial touches the limits in turn. Each step
moves the points to where that polynomial passes its limits most, which raises the bound, until it passes them nowhere.

A poor reference has F > 0 even at t = 0, where hard limits alone leave it room. Then t stays at its estimate and all
limits are drawn in until F = 0; that is weighted Remez, and it keeps the polynomial at the scale of the answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from maskfit._arrays import EPSILON, Floats, Integers
from maskfit._polynomial.barycentric import Nodes, Polynomial
from maskfit._polynomial.extrema import CLOSEST, local_maxima, merged, sample_grid, sharpened
from maskfit._progress import checkpoint
from maskfit._solvers.limits import Limits, Sites, distance
from maskfit._solvers.reference import next_reference
from maskfit._solvers.rehearsal import rehearsed
from maskfit._solvers.scalar import proven_bound, rising_root
from maskfit._solvers.solution import OutOfRange, Overlong, Proof, ProvenInfeasible, Solution, Stalled, Terms
from maskfit._solvers.start import Start

_MAX_STEPS = 400
_PATIENCE = 6  # steps without gain before giving up
_NEAR = 0.02  # once the limits are passed by less than this share, extrema are located precisely
_MOST_HAIR = 0.05
_STUBBORN = 2e-4
_STEEP = 1e-3
_NO_WIDTH_USED = 0.48  # drawn in by a half, the limits meet

Enough = Callable[[float, float], bool]  # given the bound and the worst excess: may the search stop early?


@dataclass(frozen=True)
class _Levelled:
    """The polynomial that touches, in turn, the limits at t drawn in by `draw` times their fineness."""

    sites: Sites
    multipliers: Floats
    polynomial: Polynomial
    t: float
    draw: float
    hair: float


def exchange(limits: Limits, start: Start, hair: float, least_t: float, enough: Enough | None = None) -> Solution:
    """Minimise t, down to `least_t`, with the limits drawn in by `hair` so that they hold on the continuum."""
    settled = rehearsed(limits, start, least_t)
    points, t, adrift = (settled or start).points, (settled or start).t, 0
    worst, best, record, idle = 0.0 if settled else math.inf, None, (0.0, 0.0, math.inf), 0
    last_tight: _Levelled | None = None
    served = 0.0
    for step in range(_MAX_STEPS):
        checkpoint()
        level = _level(limits, points, t, hair, least_t, regular=step > 1 and worst < 5)
        t = level.t
        tight = level.draw < 2 * level.hair
        final = tight or t <= least_t  # else t is only an estimate, and not worth precision
        precise = worst < 10 * _NEAR and (final or level.draw < 10 * _NEAR)
        w, side, excess = _violations(limits, level, precise)
        if not precise and final and excess.max(initial=0) < level.draw:
            precise = True
            w, side, excess = _violations(limits, level, precise)
        if final and not tight and excess.max(initial=0) < level.draw:
            # Far drawn in, the limits are passed most where they are wide, which can hide a breach where they pinch.
            at, on, by = _violations(limits, replace(level, draw=level.hair), True)
            w, side, excess = np.append(w, at), np.append(side, on), np.append(excess, by + level.draw - level.hair)
        worst = float(excess.max(initial=0))
        if not math.isfinite(worst):
            break
        if worst <= level.draw - level.hair / 2:
            if final:
                return _solution(limits, level)
            served = t  # the estimate was too high
            best, record = (0.0, level) if precise else best, (0.0, 0.0, math.inf)
            t = max(t * min(max(1 - 2 * (level.draw - worst), 0.02), 0.4), least_t)
        elif tight and precise and (best is None or worst < best[0] or best[0] == 0):
            best = worst, level
        last_tight = level if tight else last_tight
        if enough is not None and tight and enough(t, worst):
            return _solution(limits, level)
        gained = t > record[0] * (1 + 1e-9) or level.draw < record[1] * (1 - 1e-6) or worst < 0.5 * record[2]
        record = max(t, record[0]), level.draw, min(worst, record[2])
        idle = 0 if gained else idle + 1
        adrift += t <= least_t and level.draw > _NO_WIDTH_USED
        if adrift > _PATIENCE:
            raise Overlong(start.size)
        if idle == 2 and tight and worst < max(_STUBBORN, 5 * level.hair) and hair < 2 * worst:
            hair, idle = 2.2 * worst, 0  # what is left is rounding in locating the extrema
        if idle >= _PATIENCE * (1 if precise else 3):
            break
        if len(moved := _next_reference(limits, level, w, side, excess)) >= len(start.points):
            points = moved
        elif level.draw > 0.5 and t < 0.7 * served:  # the estimate fell so far at once that the drawn limits cross
            t = math.sqrt(t * served)
        else:
            break
    proof = _proof(last_tight.sites, last_tight.multipliers, last_tight.t) if last_tight else None
    raise Stalled("the exchange did not settle", _solution(limits, best[1]) if best else None, proof)


def _surplus(sites: Sites, multipliers: Floats, stated: bool) -> Callable[[float], float]:
    """F as a function of t."""
    above, below = np.maximum(multipliers, 0), np.minimum(multipliers, 0)
    if sites.varying:

        def by_point(t: float) -> float:
            lower, upper = sites.limits(t, stated)
            return float(multipliers @ np.where(multipliers > 0, upper, lower))

        return by_point
    # Pairwise sums: F is a small difference of these totals.
    edges = np.flatnonzero(np.diff(sites.cell, prepend=-1))
    totals = list(
        zip(sites.cell[edges].tolist(), *np.add.reduceat([above, below], edges, axis=1).tolist(), strict=True)
    )

    def by_cell(t: float) -> float:
        lower, upper = sites.owner.cell_limits(t, stated)
        return float(sum((up and up * upper[cell]) + (down and down * lower[cell]) for cell, up, down in totals))

    return by_cell


def _level(limits: Limits, points: Floats, t: float, hair: float, least_t: float, regular: bool) -> _Levelled:
    sites = limits.at(merged(points, limits.pins) if len(limits.pins) else points)
    nodes = Nodes(sites.w, limits.problem.circle)
    multipliers = nodes.weights / sites.factor
    lower, upper, lower_unit, upper_unit = sites.measures(t)
    if multipliers @ (lower + upper) > 0:
        multipliers = -multipliers
    above, size = multipliers > 0, np.abs(multipliers)
    give = float(size @ np.where(above, upper_unit, lower_unit))
    if not 0 < give < math.inf:
        raise Stalled("the reference collapsed")
    noise = (
        EPSILON * math.sqrt(len(size)) * float(np.max(np.abs(upper) / (upper - lower), where=upper_unit > 0, initial=0))
    )
    hair = min(max(hair, 2 * noise), _MOST_HAIR)
    surplus = _surplus(sites, multipliers, stated=False)
    root = rising_root(lambda t: surplus(t) / give - hair, t, least_t, 0.2 * hair)
    if root == math.inf:
        proof = _proof(sites, multipliers, t)
        if proof.bound == math.inf:
            raise ProvenInfeasible(proof)
        raise Stalled("the hard limits leave no room to spare")
    if root > limits.absurd_t:
        raise OutOfRange("the hard limits need a huge gain elsewhere", proof=_proof(sites, multipliers, t))
    if root != t:
        rows = sites.measures(root)
        given = float(size @ np.where(above, rows[3], rows[2]))
        # A much lower root is taken only if t really governs the reference, and not the slack in its hard limits.
        if root > t / (30 if regular else 3) or (root > least_t and surplus(root / 2) < -0.05 * given):
            t = root
            if not 0.7 < given / give < 1.4:
                t = min(rising_root(lambda t: surplus(t) / given - hair, t, least_t, 0.2 * hair), 2 * root)
                rows = sites.measures(t)
            lower, upper, lower_unit, upper_unit = rows
    limit, unit = np.where(above, upper, lower), np.where(above, upper_unit, -lower_unit)
    if len(limits.pins):
        limit[sites.w.searchsorted(limits.pins)] = limits.pinned
    share = multipliers * unit
    draw = float((multipliers * limit).sum() / share.sum())
    spare = int(share.argmax())
    polynomial = Polynomial(nodes, (limit - draw * unit) / sites.factor, spare)
    if limits.problem.circle:  # one more node would turn whole frequencies into halves
        polynomial = polynomial.without_spare()
    return _Levelled(sites, multipliers, polynomial, t, draw, hair)


def _violations(limits: Limits, level: _Levelled, precise: bool) -> tuple[Floats, Integers, Floats]:
    """Where the polynomial passes its drawn limits, on which side (1 is above), and by what share of their fineness."""

    def excess(w: Floats) -> Floats:
        sites = limits.at(w)
        rows, value = sites.measures(level.t), level.polynomial(w)
        if limits.problem.nulls:
            value *= sites.factor
        passed = level.draw * rows[2:]
        passed[0] += rows[0] - value
        passed[1] += value - rows[1]
        return passed / np.abs(sites.factor) if limits.problem.nulls else passed

    grid = limits.usable(sample_grid(level.sites.w, limits.breaks, limits.knots))
    with np.errstate(over="ignore", invalid="ignore"):
        sampled = excess(grid)
        w, side, passed = local_maxima(excess, grid, sampled, limits.corners, 0.3 * level.hair if precise else None)
    if level.draw > _NEAR:  # a wide gap, drawn far in, can overshadow the band's edge beside it
        edges = grid.searchsorted(limits.breaks).clip(0, len(grid) - 1)
        w, passed = np.concatenate((w, grid[edges], grid[edges])), np.concatenate((passed, sampled[:, edges].ravel()))
        side = np.concatenate((side, np.repeat([0, 1], len(edges))))
    elif precise:
        # At the foot of a tall lobe the fineness is far below what the usual stencil resolves.
        rows = limits.at(w).measures(level.t)
        unit = np.where(side, rows[3], rows[2])
        steep = np.flatnonzero((unit < _STEEP * (rows[1] - rows[0])) & (passed > -_STEEP * (rows[1] - rows[0])))
        if len(steep) and len(steep := steep[~np.isin(w[steep], limits.corners)]):
            w[steep], passed[steep] = sharpened(excess, grid, w[steep], side[steep])
    keep = passed > 0
    if len(limits.pins):
        keep &= distance(w, limits.pins) > 1e-9
    sites, side = limits.at(w[keep]), side[keep]
    rows = sites.measures(level.t)
    unit = np.where(side, rows[3], rows[2])
    if len(limits.fixed):
        unit = unit / np.maximum(sites.taper, 1e-300) * np.maximum(sites.taper, 1e-5)
        unit = np.maximum(unit, 4 * EPSILON * np.abs(np.where(side, rows[1], rows[0])) / level.hair)
    return sites.w, side, passed[keep] * np.abs(sites.factor) / np.maximum(unit, 1e-300)


def _next_reference(limits: Limits, level: _Levelled, w: Floats, side: Integers, excess: Floats) -> Floats:
    free = ~np.isin(level.sites.w, limits.pins) if len(limits.pins) else slice(None)
    old = level.sites.w[free]
    w, excess = np.concatenate((w, old)), np.concatenate((excess, np.zeros(len(old))))
    above = np.concatenate((side > 0, level.multipliers[free] > 0))
    if len(limits.fixed):  # the alternation skips a beat at each pin, and where Q changes sign
        above ^= (limits.problem.factor(w) < 0) ^ (limits.pins.searchsorted(w) % 2 == 1)
    points = next_reference(w, above, excess, np.arange(len(w)) >= len(w) - len(old))
    return points if np.diff(points).min(initial=1) >= CLOSEST else points[:0]


def _proof(sites: Sites, multipliers: Floats, t: float) -> Proof:
    """The bound from the limits as stated, less what rounding in the multipliers could add to it."""
    lower, upper = sites.limits(t)
    terms = multipliers * np.where(multipliers > 0, upper, lower)
    rounding = 4 * EPSILON * (math.sqrt(len(terms) * float(terms @ terms)) + float(np.abs(terms).sum()))
    surplus = _surplus(sites, multipliers, stated=True)
    anchors = np.delete(sites.w, int(np.argmax(np.abs(multipliers) * (upper - lower))))
    return Proof(proven_bound(lambda t: surplus(t) + rounding, t), (Terms("level", sites.w, multipliers),), anchors)


def _solution(limits: Limits, level: _Levelled) -> Solution:
    lower, upper = level.sites.limits(level.t, stated=True)
    guarded = bool(np.isinf(np.where(level.multipliers > 0, upper, lower)).any())
    proof = _proof(level.sites, level.multipliers, level.t)
    sites = limits.at(level.polynomial.nodes.w) if limits.problem.circle else level.sites
    room = sites.measures(level.t)[2:].min(axis=0)
    return Solution(level.polynomial, level.t, proof, "exchange", room, guarded=guarded)
