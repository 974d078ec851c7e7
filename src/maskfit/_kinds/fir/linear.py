"""Linear-phase taps from their amplitude.

Samples of the barycentric form carry rounding that is amplified inside the transition bands, and the inverse transform
would spread it over the stopbands. So the taps are corrected against their own residual at the nodes.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers
from maskfit._numerics.polynomial.barycentric import Polynomial, nodes_at
from maskfit._numerics.polynomial.series import coefficients_of, series_at
from maskfit._numerics.solvers.problem import Problem

_REFINEMENTS = 6
_APART = 1e-3  # in lobes: a node nearer than this to a null stands for it


def _amplitude(problem: Problem, polynomial: Polynomial, w: Floats) -> Floats:
    return polynomial(w) * problem.factor(w)


def _with_nulls_as_nodes(problem: Problem, polynomial: Polynomial, room: Floats) -> tuple[Problem, Polynomial, Floats]:
    """The same amplitude. Rounded taps do not vanish at a null of Q, so they must be corrected there too."""
    w = polynomial.nodes.w
    lobe = 1 / (problem.degree + 1)
    inner = (null for null in problem.nulls if problem.circle or 0 < null < np.pi)
    nulls = [null for null in inner if np.abs(w - null).min() > _APART * lobe]
    if not nulls:
        return problem, polynomial, room
    moved = set(nulls)
    if not problem.circle:
        moved.update(-null for null in nulls)
    rest = replace(problem, nulls=tuple(null for null in problem.nulls if null not in moved))
    values = polynomial.values * replace(problem, nulls=tuple(moved)).factor(w)
    order = np.append(w, nulls).argsort()
    nodes = nodes_at(np.append(w, nulls)[order], problem.circle)
    values = np.pad(values, (0, len(nulls)))[order]
    spare = None if polynomial.spare is None else int(order.argsort()[polynomial.spare])
    return rest, Polynomial(nodes, values, spare), np.pad(room, (0, len(nulls)))[order]


def linear_taps(problem: Problem, polynomial: Polynomial, antisymmetric: bool, room: Floats) -> Numbers:
    """The shortest taps whose amplitude is Q P, within `room` at the nodes if rounding allows."""
    problem, polynomial, room = _with_nulls_as_nodes(problem, polynomial, room)
    nodes = polynomial.nodes
    if problem.circle:
        count = polynomial.size + len(problem.nulls)
        parity = None
    else:
        count = 2 * polynomial.size - 1 + len(problem.nulls)
        parity = -1 if antisymmetric else 1
    factor = problem.factor(nodes.w)
    wanted = polynomial.values * factor
    allowed = room + 4 * EPSILON * problem.top
    best = np.zeros(count, complex)
    least = np.inf  # the error of those taps, in units of what is allowed
    miss = polynomial
    for _ in range(_REFINEMENTS):
        taps = best + coefficients_of(partial(_amplitude, problem, miss), count, parity)
        taps = (taps + taps[::-1].conj()) / 2
        if parity is not None:
            taps = (taps + parity * taps[::-1]) / 2
        miss = replace(polynomial, values=(wanted - series_at(taps, nodes.w).real) / factor)
        miss = miss.consistent(allowed / np.abs(factor))
        error = float(np.abs(miss.values * factor / allowed).max())
        worth_another = 1 < error < least / 2
        if error < least:
            best, least = taps, error
        if not worth_another:
            break
    turned = best * 1j if antisymmetric else best
    return turned if problem.circle else turned.real.copy()
