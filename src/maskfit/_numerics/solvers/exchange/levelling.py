"""The polynomial that touches the limits in turn on a reference, and the bound that the reference proves.

On n + 1 points, every P with n free values satisfies sum_j b_j P(w_j) = 0, where the barycentric weights b_j alternate
in sign. With y = b / Q, the limits can therefore hold only if the Farkas residual

    F(t) = sum_{y > 0} y U(t) + sum_{y < 0} y L(t)

is not negative. So the root of F is a lower bound on the optimum, and there one polynomial touches the limits in turn.

A poor reference has F > 0 even at t = 0, where hard limits alone leave it room. Then t stays at its estimate and all
limits are tightened until F = 0; that is weighted Remez, and it keeps the polynomial at the scale of the answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import EPSILON, Floats
from maskfit._numerics.polynomial.barycentric import Polynomial, nodes_at
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.limits import MOST_BACKOFF, Limits, SampledBounds, ScaledLimits
from maskfit._numerics.solvers.scalar import proven_bound, rising_root
from maskfit._numerics.solvers.solution import Proof, ProvenInfeasible, Solution, Stalled, Terms

_ROOT_ACCURACY = 0.2  # of the backoff
_MOST_TERMS = 8192  # the rounding of a fast sum is no more than that of a direct one of this length
_TRUSTED_FALL = 3  # the factor by which any reference may lower the estimate of t
_REGULAR_FALL = 30  # and a regular one
_GOVERNED = 0.05  # of the total scale: t governs a reference if halving it takes F this far under 0
_SAME_SCALES = (0.7, 1.4)  # the change in the total scale within which the backoff need not be measured again


@dataclass(frozen=True)
class Levelled:
    """The polynomial that touches, in turn, the limits at t, each tightened by `tightening` times its scale."""

    reference: SampledBounds
    multipliers: Floats
    polynomial: Polynomial
    t: float
    tightening: float
    backoff: float

    @property
    def limits(self) -> Limits:
        return self.reference.owner

    @property
    def tight(self) -> bool:
        """Whether t is the reference's own bound, so that nothing but the backoff is taken off the limits."""
        return self.tightening < 2 * self.backoff

    @property
    def final(self) -> bool:
        """Whether t can go no lower on this reference. Otherwise it is only an estimate, and not worth precision."""
        return self.tight or self.t <= self.limits.least_t

    def proof(self) -> Proof:
        return _proof(self.reference, self.multipliers, self.t)

    def solution(self) -> Solution:
        limits = self.limits
        proof, gain_limit = self.proof(), None
        if self.reference.unstated(self.t, self.multipliers).any():  # the multipliers bound t under that limit only
            gain_limit = limits.gain_limit(self.t) ** limits.problem.order
        else:
            proof = limits.stronger(proof)
        nodes = limits.at(self.polynomial.nodes.w) if limits.problem.circle else self.reference
        room = nodes.with_scales(self.t).scales.min(axis=0)
        return Solution(self.polynomial, self.t, proof, "exchange", room, gain_limit=gain_limit)


def levelled(limits: Limits, points: Floats, estimate: float, backoff: float, regular: bool) -> Levelled:
    """Level the error on the points. Only a `regular` reference is trusted to lower the estimate of t by much."""
    reference = limits.at(merged(points, limits.pins) if len(limits.pins) else points)
    nodes = nodes_at(reference.w, limits.problem.circle)
    at_estimate = reference.with_scales(estimate)
    lower, upper = at_estimate.limits
    multipliers = nodes.weights / reference.factor
    if multipliers @ (lower + upper) > 0:
        multipliers = -multipliers
    backoff = min(max(backoff, 2 * _rounding(at_estimate)), MOST_BACKOFF)
    t, at_t = _level(reference, multipliers, estimate, at_estimate, backoff, regular)
    above = multipliers > 0
    limit, scale = at_t.facing(above)
    outward = np.where(above, scale, -scale)
    if len(limits.pins):
        limit[reference.w.searchsorted(limits.pins)] = limits.pinned
    share = multipliers * outward
    tightening = float((multipliers * limit).sum() / share.sum())
    polynomial = Polynomial(nodes, (limit - tightening * outward) / reference.factor, spare=int(share.argmax()))
    if limits.problem.circle:  # one more node would turn whole frequencies into halves
        polynomial = polynomial.without_spare()
    return Levelled(reference, multipliers, polynomial, t, tightening, backoff)


def _rounding(scaled: ScaledLimits) -> float:
    """The error of the polynomial's values, as a share of the narrowest width."""
    (lower, upper), (_, upper_scale) = scaled
    terms = min(len(lower), _MOST_TERMS)
    level_over_width = np.max(np.abs(upper) / (upper - lower), where=upper_scale > 0, initial=0)
    return EPSILON * math.sqrt(terms) * float(level_over_width)


def _total_scale(multipliers: Floats, scaled: ScaledLimits) -> float:
    """How far F falls when every limit is tightened by its whole scale."""
    lower_scale, upper_scale = scaled.scales
    return float(np.abs(multipliers) @ np.where(multipliers > 0, upper_scale, lower_scale))


def _level(
    reference: SampledBounds,
    multipliers: Floats,
    estimate: float,
    at_estimate: ScaledLimits,
    backoff: float,
    regular: bool,
) -> tuple[float, ScaledLimits]:
    """The t at which to level, and the limits and scales there."""
    limits = reference.owner
    residual = _farkas_residual(reference, multipliers, stated=False)

    def root_from(start: float, scale: float) -> float:
        return rising_root(lambda t: residual(t) / scale - backoff, start, limits.least_t, _ROOT_ACCURACY * backoff)

    scale = _total_scale(multipliers, at_estimate)
    if not 0 < scale < math.inf:
        raise Stalled("the reference collapsed")
    root = root_from(estimate, scale)
    if root > limits.absurd_t or root == math.inf:
        raise _beyond_reach(limits, root, _proof(reference, multipliers, estimate))
    if root == estimate:
        return estimate, at_estimate
    at_root = reference.with_scales(root)
    root_scale = _total_scale(multipliers, at_root)
    # A much lower root is taken only if t really governs the reference, and not the slack in its hard limits.
    if not root > estimate / (_REGULAR_FALL if regular else _TRUSTED_FALL):
        governed = root > limits.least_t and residual(root / 2) < -_GOVERNED * root_scale
        if not governed:
            return estimate, at_estimate
    if _SAME_SCALES[0] < root_scale / scale < _SAME_SCALES[1]:
        return root, at_root
    root = min(root_from(root, root_scale), 2 * root)  # the backoff was measured in scales that no longer apply
    return root, reference.with_scales(root)


def _beyond_reach(limits: Limits, root: float, proof: Proof) -> Exception:
    if root < math.inf:
        return limits.out_of_range(proof)
    return ProvenInfeasible(proof) if proof.bound == math.inf else Stalled("the hard limits leave no room to spare")


def _farkas_residual(reference: SampledBounds, multipliers: Floats, stated: bool) -> Callable[[float], float]:
    """F as a function of t."""
    if reference.varying:

        def by_point(t: float) -> float:
            lower, upper = reference.limits(t, stated)
            return float(multipliers @ np.where(multipliers > 0, upper, lower))

        return by_point
    # Each cell's multipliers are summed once, and pairwise: F is a small difference of these totals.
    firsts = np.flatnonzero(np.diff(reference.cell, prepend=-1))
    ups, downs = np.add.reduceat([np.maximum(multipliers, 0), np.minimum(multipliers, 0)], firsts, axis=1).tolist()
    totals = list(zip(reference.cell[firsts].tolist(), ups, downs, strict=True))

    def by_cell(t: float) -> float:
        lower, upper = reference.owner.cell_limits(t, stated)
        total = 0.0
        for cell, up, down in totals:  # a limit that no multiplier acts on may be infinite
            on_upper = up * upper[cell] if up else 0.0
            on_lower = down * lower[cell] if down else 0.0
            total += on_upper + on_lower
        return float(total)

    return by_cell


def _proof(reference: SampledBounds, multipliers: Floats, t: float) -> Proof:
    """The bound from the limits as stated, less what rounding in the multipliers could add to it."""
    lower, upper = reference.limits(t)
    terms = multipliers * np.where(multipliers > 0, upper, lower)
    rounding = 4 * EPSILON * (math.sqrt(len(terms) * float(terms @ terms)) + float(np.abs(terms).sum()))
    residual = _farkas_residual(reference, multipliers, stated=True)
    anchors = np.delete(reference.w, int(np.argmax(np.abs(multipliers) * (upper - lower))))
    bound = proven_bound(lambda t: residual(t) + rounding, t)
    return Proof(bound, (Terms("level", reference.w, multipliers),), anchors)
