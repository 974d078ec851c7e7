"""Keeps poles within a radius, by linear conditions that are sufficient but not necessary.

If Re(B / B1) > 0 all along the circle of that radius, then by the argument principle B has as many zeros between it
and the unit circle as B1 has. B1 is made from the last poles, pulled inside, so it has none.
"""

import numpy as np

from maskfit._arrays import Floats, Numbers
from maskfit._polynomial.barycentric import Nodes, Polynomial
from maskfit._solvers.ratio_program import Fence, Ratio


def pulled_in(poles: Numbers, radius: float) -> Numbers:
    return poles * np.minimum(1, radius / np.maximum(np.abs(poles), 1e-300))


def _power(poles: Numbers, z: Numbers) -> Numbers:
    power: Numbers = ((1 - poles[:, None] / z) * (1 - poles.conj()[:, None] * z)).prod(axis=0)
    return power


def with_poles(ratio: Ratio, poles: Numbers) -> Ratio:
    """The ratio with another denominator, as a scale for the next program."""
    nodes = ratio.denominator.nodes
    values = _power(poles, np.exp(1j * nodes.w)).real
    gain = np.median(ratio.denominator.values / values)
    return Ratio(ratio.numerator, Polynomial(nodes, gain * values), ratio.points)


def fence_at(radius: float, reference: Numbers) -> Fence:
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
