"""The least lambda with G x - lambda <= h, for rows G that are far from independent.

A tight passband makes numerator and denominator move almost as one, so the program is solved in orthonormal columns.
Whatever its multipliers leave unbalanced there is magnified on the way back, by as much as the passband is tight.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from maskfit._base.arrays import Floats
from maskfit._numerics.solvers.mehrotra import DenseRows, minimise

_IDLE_PIVOT = 1e-15  # of its column: a pivot this small is rounding alone
_HUGE_PIVOT = 1e100  # which makes its unknown as good as zero


@dataclass(frozen=True)
class Relaxed:
    x: Floats
    relaxation: float  # lambda
    multipliers: Floats


def least_relaxation(rows: Floats, limits: Floats, gap: float, longest_row: float, precise: bool) -> Relaxed:
    """Rows with an entry over `longest_row` are scaled down to it. A `precise` solution takes a few times as long."""
    columns = np.column_stack((rows, -np.ones(len(rows))))
    lengths = np.maximum(np.abs(columns).max(axis=1) / longest_row, 1)
    orthonormal, triangle = scipy.linalg.qr(columns / lengths[:, None], mode="economic", check_finite=False)
    # Lambda is the last unknown over the last pivot. Rounding in an inverse would unbalance the multipliers.
    cost = np.eye(len(triangle))[-1] / triangle[-1, -1]
    optimum = minimise(DenseRows(np.ascontiguousarray(orthonormal), by_qr=precise), limits / lengths, cost, gap)
    relaxation = float(cost @ optimum.x)
    x = _back_substituted(triangle[:-1, :-1], optimum.x[:-1] - relaxation * triangle[:-1, -1])
    return Relaxed(x, relaxation, optimum.multipliers / lengths)


def _back_substituted(triangle: Floats, right: Floats) -> Floats:
    """A pivot that is rounding alone stands for a direction that no row sees, which is left as it is."""
    if not len(right):
        return right
    idle = np.abs(triangle.diagonal()) <= _IDLE_PIVOT * np.abs(triangle).max(axis=0)
    triangle = triangle + np.diag(np.where(idle, _HUGE_PIVOT, 0.0))
    step: Floats = scipy.linalg.solve_triangular(triangle, right, check_finite=False)
    return step
