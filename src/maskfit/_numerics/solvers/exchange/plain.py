"""The commonest problem in compiled steps: constant limits that widen in proportion to t, and slack gaps.

At a few hundred unknowns a step of the general exchange is mostly the cost of calling NumPy. This loop works in cos w
and knows nothing of caps, so its answer is provisional: where it does not verify, the general exchange takes over.
"""

import itertools

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial, are_many
from maskfit._numerics.solvers.exchange.remez_kernel import END, LEVEL, START, first_reference, settle
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.solution import Proof, Solution, Stalled, Terms

_DEEPEST = 1e-9  # of the top magnitude: below this, cos w has too few digits
_IN_A_GAP = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])  # where it is sampled, as shares of it
_UNDER = 1 - 1e-7  # the bound lies this far under the levelled error, which is rounded


def is_plain(limits: Limits) -> bool:
    problem = limits.problem
    if not problem.strips or not limits.proportional or problem.size <= 1 or are_many(problem.size + 1, circle=False):
        return False
    if problem.circle or limits.varying or limits.lopsided or len(limits.pins) or set(problem.nulls) - {0.0, np.pi}:
        return False
    spans = sorted((strip.start, strip.end) for strip in problem.strips)
    edges = itertools.chain.from_iterable(spans)
    return all(edge < next_edge for edge, next_edge in itertools.pairwise(edges))  # no band is a point, and none touch


def solve_plain(limits: Limits) -> Solution:
    problem = limits.problem
    bands = _bands(limits)
    nulls = np.array(problem.nulls, float)
    w = np.empty(problem.size + 1)
    band = np.empty(problem.size + 1, np.int64)
    first_reference(bands, nulls, w, band)
    if problem.least_t:  # the margin problem, where t is a share of the mask's own widths
        least, most = limits.floor_t, np.inf
    else:
        least, most = max(limits.floor_t, _DEEPEST * limits.wide_t), limits.wide_t
    if not least < settle(w, band, bands, nulls, least) < most:
        raise Stalled("the loop did not settle")
    solution = _levelled_on(problem, w, band, bands)
    if _rises_in_a_gap(limits, bands, solution):
        raise Stalled("the response rises too far in a gap", proof=solution.proof)
    return solution


def _bands(limits: Limits) -> Floats:
    """A row for each, as `remez_kernel` takes them. The half width is that at t = 1."""
    first, last = limits.usable(limits.breaks)[[0, -1]].tolist()
    rows = []
    for strip in limits.problem.strips:
        _, level, _, rate = strip.constant_levels
        rows.append((max(strip.start, first), min(strip.end, last), strip.sign * level, rate))
    return np.array(sorted(rows))


def _levelled_on(problem: Problem, w: Floats, band: Integers, bands: Floats) -> Solution:
    """The error levelled once more on the settled reference, with the weights that keep their digits."""
    nodes = Nodes(w, circle=False)
    factor = problem.factor(w)
    level, half = bands[band, LEVEL:].T
    multipliers = nodes.weights / factor
    multipliers *= -np.sign(multipliers @ level)
    spare = int((np.abs(multipliers) * half).argmax())
    t = -float(multipliers @ level) / float(np.abs(multipliers) @ half)
    polynomial = Polynomial(nodes, (level + np.copysign(t * half, multipliers)) / factor, spare)
    proof = Proof(t * _UNDER, (Terms("level", w, multipliers),), anchors=np.delete(w, spare))
    return Solution(polynomial, t, proof, "exchange", 2 * t * half, provisional=True)


def _rises_in_a_gap(limits: Limits, bands: Floats, solution: Solution) -> bool:
    starts, ends = np.append(0, bands[:, END]), np.append(bands[:, START], np.pi)
    w = (starts[:, None] + (ends - starts)[:, None] * _IN_A_GAP)[starts < ends].ravel()
    highest = limits.table(solution.t).stated_cap if limits.problem.caps else limits.gain_limit(solution.t)
    return not np.abs(solution.polynomial(w) * limits.problem.factor(w)).max(initial=0) <= highest
