"""Linear-phase taps from their amplitude.

Samples of the barycentric form carry rounding that is amplified inside the transition bands, and the inverse transform
would spread it over the stopbands. So the taps are corrected against their own residual at the nodes.
"""

import numpy as np

from maskfit._arrays import EPSILON, Numbers
from maskfit._polynomial.barycentric import Polynomial
from maskfit._polynomial.series import coefficients_of, series_at
from maskfit._solvers.problem import Problem

_REFINEMENTS = 6


def linear_taps(problem: Problem, polynomial: Polynomial, antisymmetric: bool, accuracy: float) -> Numbers:
    """The shortest taps whose amplitude is Q P, within `accuracy` at the nodes if rounding allows."""
    nodes, spare = polynomial.nodes, polynomial.spare
    size = len(nodes) - (spare is not None)
    count = (size if problem.circle else 2 * size - 1) + len(problem.nulls)
    parity = None if problem.circle else -1 if antisymmetric else 1
    factor = problem.factor(nodes.w)
    wanted = polynomial.values * factor
    taps, residual = np.zeros(count, complex), polynomial.values
    best, best_error = taps, np.inf
    for _ in range(_REFINEMENTS):
        correction = Polynomial(nodes, residual)
        taps = taps + coefficients_of(lambda w, p=correction: p(w) * problem.factor(w), count, parity)  # type: ignore[misc]
        taps = (taps + taps[::-1].conj()) / 2
        if parity is not None:
            taps = (taps + parity * taps[::-1]) / 2
        miss = wanted - series_at(taps, nodes.w).real
        error = float(np.abs(miss).max())
        if error < best_error:
            best = taps
        if error <= max(accuracy, 4 * EPSILON * problem.top) or error > best_error / 2:
            break
        best_error, residual = error, miss / factor
        if spare is not None:  # no polynomial of this degree has a part along the alternation: take that part out
            along = np.sign(nodes.weights) / np.abs(factor)
            residual = residual - along * (nodes.weights @ residual) / (nodes.weights @ along)
    turned = best * 1j if antisymmetric else best
    return turned if problem.circle else turned.real.copy()
