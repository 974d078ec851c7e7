"""From the multipliers of a finite program to level inequalities that cancel exactly, whatever the solver did.

Each row of a program is an inequality that every filter within the limits obeys. Their weighted sum should leave
nothing on the unknown polynomial, but leaves a small residual on its values at the nodes. The nodes have limits too,
so adding those in cancels it. The interior-point proof and the rational one both begin so.
"""

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.solvers.limits import SampledBounds
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.solution import Terms


def net_multipliers(bounds: SampledBounds, t: float, below: Floats, above: Floats) -> Floats:
    """One signed multiplier for the two limits at each point; none where only the solver's gain limit stands."""
    net = above - below
    return np.where(bounds.unstated(t, net), 0.0, net)


def cancelled(problem: Problem, w: Floats, multipliers: Floats, nodes: Floats, residual: Floats) -> Terms:
    """The level inequalities, with those at the nodes that cancel the `residual` on P's values there."""
    points, index = np.unique(np.concatenate((w, nodes)), return_inverse=True)
    net = np.bincount(index, np.concatenate((multipliers, -residual / problem.factor(nodes)))).astype(float)
    return Terms("level", points[net != 0], net[net != 0])
