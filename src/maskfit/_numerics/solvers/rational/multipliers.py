"""What the multipliers of a rational program tell: an estimate of the least t, and a proof that a t is too low."""

import numpy as np

from maskfit._base.arrays import EPSILON, Floats
from maskfit._numerics.solvers.farkas import cancelled, net_multipliers
from maskfit._numerics.solvers.rational.program import Answer, RatioProgram
from maskfit._numerics.solvers.scalar import rising_root
from maskfit._numerics.solvers.solution import Proof, Terms

_LOWEST_ESTIMATE = 1e-3  # of the program's t
_ESTIMATE_ACCURACY = 1e-5  # of the room at that t


def newton_t(program: RatioProgram, answer: Answer) -> float:
    """The t at which lambda would be 0, if the multipliers and B stayed as they are."""
    on_a_limit = answer.multipliers[:2].max(axis=0) > 0
    w = answer.w[on_a_limit]
    below, above, positive = answer.multipliers[:, on_a_limit]
    a = answer.ratio.numerator(w) * program.limits.problem.factor(w)
    b = answer.ratio.denominator(w)
    bounds = program.limits.at(w)

    def room(t: float) -> float:
        lower, upper = bounds.limits(t)
        return float(below @ (a - lower * b) + above @ (np.minimum(upper, program.highest) * b - a) + positive @ b)

    return rising_root(room, program.t, _LOWEST_ESTIMATE * program.t, _ESTIMATE_ACCURACY * abs(room(program.t)))


def proof_of(program: RatioProgram, answer: Answer) -> Proof | None:
    """The proof, if the multipliers show that no filter of these orders keeps the stated limits at t.

    Once A is cancelled (see `farkas`), the sum of the rows says that a combination of B's values is at most 0.
    That is false if the combination is a positive mix of the values at B's nodes.
    """
    limits = program.limits
    a_nodes, b_nodes = program.numerator.nodes, program.denominator.nodes
    below, above, positive = answer.multipliers
    net = net_multipliers(limits.at(answer.w), program.t, below, above)
    w = np.append(answer.w, limits.pins)
    signed = np.append(net, _pin_multipliers(program, answer))
    residual = (signed * limits.problem.factor(w)) @ a_nodes.basis(w)
    levels = cancelled(limits.problem, w, signed, a_nodes.w, residual)
    # The stated limits are tighter than the program's. What that gains is spent on B >= 0, to keep the balance.
    lower, upper = program.posed(answer.w).limits
    positive = np.maximum(positive + _on_denominator(program, answer.w, net) - (below * lower - above * upper), 0)
    weights = np.append(_on_denominator(program, levels.w, levels.multiplier), -positive)
    basis = b_nodes.basis(np.append(levels.w, answer.w))
    mix = weights @ basis
    if not (mix > 16 * EPSILON * (np.abs(weights) @ np.abs(basis))).all():
        return None
    terms = levels, Terms("denominator", answer.w, positive), Terms("denominator", b_nodes.w, mix)
    return Proof(program.t, terms, a_nodes.w)


def _on_denominator(program: RatioProgram, w: Floats, multipliers: Floats) -> Floats:
    """The weight that each level inequality puts on B(w)."""
    lower, upper = program.limits.at(w).limits(program.t, stated=True)
    return -multipliers * np.where(multipliers > 0, upper, lower)


def _pin_multipliers(program: RatioProgram, answer: Answer) -> Floats:
    """Those of the exact values: what balances the inequalities' pull, beside that of B's mean."""
    if not len(program.limits.pins):
        return np.empty(0)
    rows, units = program.inequalities(answer.w)
    lengths = np.linalg.norm(program.pin_rows(), axis=1)
    pull = (answer.multipliers * units).ravel() @ rows
    equal, _ = program.equalities()
    on_equalities = np.linalg.lstsq(equal.T, -pull)[0]
    on_pins: Floats = on_equalities[1:] / lengths
    return on_pins
