"""Keeps poles within a radius, by linear conditions that are sufficient but not necessary.

If Re(B / B1) > 0 all along the circle of that radius, then by the argument principle B has as many zeros between it
and the unit circle as B1 has. B1 is made from the last poles, pulled inside, so it has none.
"""

from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import TINY, Floats, Numbers
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial
from maskfit._numerics.solvers.rational.program import RadiusConstraint, Ratio
from maskfit._numerics.solvers.rational.search import RatioSolution, from_any
from maskfit._numerics.solvers.rational.steps import RatioSolver

# A depth is the radius' own distance from the circle, or a quarter of the radius if that is less.
_PULLS = (2.0, 1.0, 1.0, 0.5, 0.5, 0.25, 0.25, 0.12, 0.12, 0.06, 0.06, 0.03)  # of B1's poles, in depths, for each pass
_MARGIN = 0.003  # depths inside the radius, where the condition is held, since it is held on points only
_PASS_GAP = 0.01  # the optimum of a pass is only local, and not worth finding more closely
_FIRST_SLACK = 30  # the limits are first widened by one part in so many of the top magnitude
_OVER_THE_BEST = 1.5  # a pass tries to start at so many times the best t so far,
_OVER_THE_START = 30  # then at the first t, and last at so many times that
_POINTS_A_POLE, _POINTS_BESIDES = 16, 33  # spread evenly over the half circle
_ACROSS_A_POLE = np.sinh(np.linspace(-4, 4, 41))  # more of them, in its distances from the circle


def within_radius(
    free: RatioSolver, ratio: Ratio, radius: float, poles_of: Callable[[Ratio], Numbers], start: float, least: float
) -> RatioSolution:
    """A local optimum, down to `least`: each pass holds the poles in about the last ones, pulled in less and less."""
    depth = min(1 - radius, radius / 4)
    slack = free.limits.problem.top / _FIRST_SLACK
    best = RatioSolution()
    for pull in _PULLS:
        checkpoint("holding the poles within their radius")
        reference = _pulled_in(poles_of(ratio), radius - pull * depth)
        constraint = _constraint_at(radius - _MARGIN * depth, reference)
        solver = RatioSolver(free.limits, free.poles, _with_poles(ratio, reference), slack, constraint)
        starts = [min(start, _OVER_THE_BEST * best.t), start, _OVER_THE_START * start]
        solution = from_any(solver, starts, least, _PASS_GAP)
        ratio = solver.last if solution.ratio is None else solution.ratio
        if solution.t < best.t and np.abs(poles_of(ratio)).max() <= radius:
            best = solution
        if best.t <= least * (1 + OPTIMAL_GAP):
            break
    return best


def _pulled_in(poles: Numbers, radius: float) -> Numbers:
    return poles * np.minimum(1, radius / np.maximum(np.abs(poles), TINY))


def _power(poles: Numbers, z: Numbers) -> Numbers:
    """The B that has these poles, at any z."""
    power: Numbers = ((1 - poles[:, None] / z) * (1 - poles.conj()[:, None] * z)).prod(axis=0)
    return power


def _with_poles(ratio: Ratio, poles: Numbers) -> Ratio:
    """The ratio with another denominator, as a scale for the next program."""
    nodes = ratio.denominator.nodes
    values = _power(poles, np.exp(1j * nodes.w)).real
    gain = np.median(ratio.denominator.values / values)
    return Ratio(ratio.numerator, Polynomial(nodes, gain * values), ratio.points)


def _constraint_at(radius: float, reference: Numbers) -> RadiusConstraint:
    """Re(B / B1) on the circle of this radius, where B1 has the `reference` poles."""
    angles = [np.linspace(0, np.pi, _POINTS_A_POLE * len(reference) + _POINTS_BESIDES)]
    for pole in reference[reference.imag >= 0]:
        angles.append(np.angle(pole) + (radius - abs(pole)) * _ACROSS_A_POLE)
    z = radius * np.exp(1j * np.unique(np.concatenate(angles).clip(0, np.pi)))
    u = -((1 - z) ** 2) / (4 * z)  # sin^2(w/2), continued off the unit circle
    reference_power = _power(reference, z)

    def rows(nodes: Nodes) -> Floats:
        at_nodes, _ = nodes.coordinates
        from_nodes = u[:, None] - at_nodes
        between_nodes = at_nodes[:, None] - at_nodes + np.eye(len(at_nodes))
        lagrange = from_nodes.prod(axis=1)[:, None] / from_nodes / between_nodes.prod(axis=1)
        real: Floats = (lagrange / reference_power[:, None]).real
        return real

    return rows
