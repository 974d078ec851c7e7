"""The commonest problem in compiled steps: constant limits that widen in proportion to t, and slack gaps.

At a few hundred unknowns a step of the general exchange is mostly the cost of calling NumPy. This loop works in cos w
and knows nothing of caps, so its answer is provisional: where it does not verify, the general exchange takes over.
"""

import itertools

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial, are_many
from maskfit._numerics.solvers.exchange.remez_kernel import first_reference, settle
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.solution import Proof, Solution, Stalled, Terms

_DEEPEST = 1e-9  # of the top magnitude: below this, cos w has too few digits
_IN_A_GAP = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
_UNDER = 1 - 1e-7  # the bound lies this far under the levelled error, which is rounded


def is_plain(limits: Limits) -> bool:
    problem = limits.problem
    if not (problem.strips and limits.proportional and problem.size > 1) or are_many(problem.size + 1, False):
        return False
    edges = [edge for span in sorted((strip.start, strip.end) for strip in problem.strips) for edge in span]
    apart = all(one < other for one, other in itertools.pairwise(edges))
    special = problem.circle or limits.varying or limits.lopsided or len(limits.pins)
    return apart and not special and set(problem.nulls) <= {0.0, np.pi}


def solve_plain(limits: Limits) -> Solution:
    problem, bands = limits.problem, _bands(limits)
    nulls, count = np.array(problem.nulls, float), problem.size + 1
    w, band = np.empty(count), np.empty(count, np.int64)
    first_reference(bands, nulls, w, band)
    least = max(limits.floor_t, _DEEPEST * limits.wide_t * (not problem.least_t))
    t = settle(w, band, bands, nulls, least)
    if not least < t < (np.inf if problem.least_t else limits.wide_t):
        raise Stalled("the loop did not settle")
    nodes, factor, (level, half) = Nodes(w, False), problem.factor(w), bands[band, 2:].T
    multipliers = nodes.weights / factor
    multipliers *= -np.sign(multipliers @ level)
    spare = int((np.abs(multipliers) * half).argmax())
    t = -float(multipliers @ level) / float(np.abs(multipliers) @ half)
    polynomial = Polynomial(nodes, (level + np.copysign(t * half, multipliers)) / factor, spare)
    proof = Proof(t * _UNDER, (Terms("level", w, multipliers),), np.concatenate((w[:spare], w[spare + 1 :])))
    if _rises_in_a_gap(limits, bands, polynomial, t):
        raise Stalled("the response rises too far in a gap", proof=proof)
    return Solution(polynomial, t, proof, "exchange", 2 * t * half, provisional=True)


def _bands(limits: Limits) -> Floats:
    """A row for each: its edges, its level, and its half width at t = 1."""
    first, last = limits.usable(limits.breaks)[[0, -1]].tolist()
    rows = []
    for strip in limits.problem.strips:
        _, level, _, rate = strip.constant_levels
        rows.append((max(strip.start, first), min(strip.end, last), strip.sign * level, rate))
    return np.array(sorted(rows))


def _rises_in_a_gap(limits: Limits, bands: Floats, polynomial: Polynomial, t: float) -> bool:
    starts, ends = np.append(0, bands[:, 1]), np.append(bands[:, 0], np.pi)
    w = (starts[:, None] + (ends - starts)[:, None] * _IN_A_GAP)[starts < ends].ravel()
    highest = limits.table(t).stated_cap if limits.problem.caps else limits.gain_limit(t)
    return not np.abs(polynomial(w) * limits.problem.factor(w)).max(initial=0) <= highest
