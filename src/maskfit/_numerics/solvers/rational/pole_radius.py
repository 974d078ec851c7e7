"""Keeps poles within a radius, by linear conditions that are sufficient but not necessary.

If Re(B / B1) > 0 all along the circle of that radius, then by the argument principle B has as many zeros between it
and the unit circle as B1 has. B1 is made from the last poles, pulled inside, so it has none.
"""

from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial
from maskfit._numerics.solvers.rational.program import RadiusConstraint, Ratio
from maskfit._numerics.solvers.rational.search import RatioSolution, descend
from maskfit._numerics.solvers.rational.steps import RatioSolver

# How far inside the radius each pass pulls the poles of B1, in shares of the radius' own distance from the circle.
_PULLS = (2.0, 1.0, 1.0, 0.5, 0.5, 0.25, 0.25, 0.12, 0.12, 0.06, 0.06, 0.03)
_PASS_GAP = 0.01  # the optimum of a pass is only local, and not worth finding more closely


def within_radius(
    free: RatioSolver, ratio: Ratio, radius: float, poles_of: Callable[[Ratio], Numbers], start: float, least: float
) -> RatioSolution:
    """A local optimum, down to `least`: each pass holds the poles in about the last ones, pulled in less and less."""
    depth, best = min(1 - radius, radius / 4), RatioSolution()
    for pull in _PULLS:
        checkpoint("holding the poles within their radius")
        reference = _pulled_in(poles_of(ratio), radius - pull * depth)
        constraint = _constraint_at(radius - 0.003 * depth, reference)
        slack = free.limits.problem.top / 30
        solver = RatioSolver(free.limits, free.poles, _with_poles(ratio, reference), slack, constraint)
        found = RatioSolution()
        for t in (min(start, 1.5 * best.t), start, 30 * start):
            if (step := solver.enter(t)).ratio is not None:
                found = descend(solver, t, step, least, _PASS_GAP)
                break
        ratio = found.ratio or solver.last
        if found.t < best.t and np.abs(poles_of(ratio)).max() <= radius:
            best = found
        if best.t <= least * (1 + OPTIMAL_GAP):
            break
    return best


def _pulled_in(poles: Numbers, radius: float) -> Numbers:
    return poles * np.minimum(1, radius / np.maximum(np.abs(poles), 1e-300))


def _power(poles: Numbers, z: Numbers) -> Numbers:
    power: Numbers = ((1 - poles[:, None] / z) * (1 - poles.conj()[:, None] * z)).prod(axis=0)
    return power


def _with_poles(ratio: Ratio, poles: Numbers) -> Ratio:
    """The ratio with another denominator, as a scale for the next program."""
    nodes = ratio.denominator.nodes
    values = _power(poles, np.exp(1j * nodes.w)).real
    gain = np.median(ratio.denominator.values / values)
    return Ratio(ratio.numerator, Polynomial(nodes, gain * values), ratio.points)


def _constraint_at(radius: float, reference: Numbers) -> RadiusConstraint:
    groups = [np.linspace(0, np.pi, 16 * len(reference) + 33)]
    for pole in reference[reference.imag >= 0]:
        groups.append(np.angle(pole) + (radius - abs(pole)) * np.sinh(np.linspace(-4, 4, 41)))
    z = radius * np.exp(1j * np.unique(np.concatenate(groups).clip(0, np.pi)))
    u, against = -((1 - z) ** 2) / (4 * z), _power(reference, z)

    def rows(nodes: Nodes) -> Floats:
        own = nodes.coordinates[0]
        apart = own[:, None] - own + np.eye(len(own))
        basis = (u[:, None] - own).prod(axis=1)[:, None] / (u[:, None] - own) / apart.prod(axis=1)
        real: Floats = (basis / against[:, None]).real
        return real

    return rows
