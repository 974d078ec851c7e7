"""The exact Gram-matrix program for an FIR mask with constant levels: no frequency grid at all.

A first answer from the other solvers sets the scales of the unknowns and supplies the certificate. The polynomial that
is returned is the semidefinite program's own optimum.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.interior.constraints.base import Stage
from maskfit._numerics.solvers.interior.scaling import energy_form, envelope_of, scaled_basis, swing_of
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.sdp.squares import MAX_DEGREE, Affine, SquaresProgram
from maskfit._numerics.solvers.solution import Solution, Stalled

DEEPEST = 1e-8  # of the top magnitude
_STEP = 1e-4  # in t, for the rate at which limits widen


def check_constant(limits: Limits) -> None:
    problem = limits.problem
    if limits.varying or problem.slopes or problem.fits or problem.norm or problem.nyquist:
        raise SpecError(
            "method = 'sdp' takes masks with constant levels, and no slope, norm, average, floating gain or Nyquist "
            "condition; use method = 'auto'"
        )


def _in_half_angles(problem: Problem) -> bool:
    """Whether Q P is no polynomial in cos w, as for complex taps and linear-phase types II to IV."""
    return problem.circle or (not problem.power and any(problem.nulls.count(end) % 2 for end in (0.0, math.pi)))


def _degree(problem: Problem) -> int:
    return round(problem.degree * (2 if _in_half_angles(problem) else 1))


def check_reach(limits: Limits) -> None:
    """Refuse what the program cannot take, before any work is spent on a first answer."""
    check_constant(limits)
    if (degree := _degree(limits.problem)) > MAX_DEGREE:
        raise SpecError(
            f"method = 'sdp' reaches a polynomial degree of {MAX_DEGREE}, and this length needs {degree}; "
            "use fewer taps, or method = 'auto', which finds the same optimum"
        )


def solve_gram(limits: Limits, backoff: float, first: Solution) -> Solution:
    """The optimum, scaled by a `first` answer from another method."""
    check_reach(limits)
    problem = limits.problem
    circle, degree = _in_half_angles(problem), _degree(problem)
    if (first.t if problem.energies else limits.narrowest(first.t)) < DEEPEST * problem.top:
        raise Stalled(f"the optimum lies under {20 * math.log10(DEEPEST):.0f} dB, the depth that this program reaches")
    t, size = first.t, swing_of(limits, first.t, np.empty(0), first.polynomial)
    nodes, basis = scaled_basis(limits, t, size)
    lobes = envelope_of(limits, first.polynomial)
    program = SquaresProgram(len(basis.free) + 1)
    # Each cell's limits, and their least scale, which is at one of its ends.
    left, right = limits.cell_ends
    ends = [limits.at(left + share * (right - left)) for share in (1e-6, 1 - 1e-6)]
    *level, lower_unit, upper_unit = np.minimum(*(bounds.with_scales(t, tapered=False) for bounds in ends))
    wider = ends[0].limits(t * (1 + _STEP))

    def room(cell: int, side: int, tightening: float, bare: bool = False) -> Affine:
        """How far inside the limit V is; or for the `bare` floor of the power, P alone, which has no nulls."""
        limit = level[side > 0][cell]
        rate = 0.0 if problem.energies else side * (wider[int(side > 0)][cell] - limit) / _STEP

        def values(w: Floats) -> tuple[Floats, Floats]:
            matrix = nodes.basis(w) * (1 if bare else problem.factor(w)[:, None])
            columns = np.column_stack((-side * matrix[:, basis.free] * basis.scale, np.full(len(w), rate)))
            return columns, side * (limit - matrix @ basis.centre) - tightening

        return values

    for cell in range(limits.cells):
        span = float(limits.breaks[cell // 2]), float(limits.breaks[(cell + 1) // 2])
        for side, unit in ((-1, lower_unit[cell]), (1, upper_unit[cell])):
            name = "upper" if side > 0 else "lower"
            near_fixed = np.isin(span, limits.fixed).any()
            if cell % 2 == 0:
                if not near_fixed:
                    program.positive(*room(cell, side, 0.0)(np.array(span[:1])))
            elif problem.power and side < 0 and level[0][cell] == 0:
                own_degree = degree - len(problem.nulls) * (2 if circle else 1)

                def height(w: Floats) -> Floats:
                    return np.minimum(size(w), lobes(w)) / (problem.factor(w) + 1e-4)

                tightening = backoff * float(height(np.linspace(*span, 65)).min())
                program.positive_on(span, name, own_degree, circle, room(cell, side, tightening, True), height)
            else:
                width = level[1][cell] - level[0][cell]
                exact = np.append(limits.pinned, 0.0 * limits.nulls)
                pinned_to_it = near_fixed and np.isclose(exact, level[side > 0][cell], rtol=backoff, atol=0).any()
                values = room(cell, side, 0.0 if pinned_to_it else backoff * unit)
                program.positive_on(span, name, degree, circle, values, partial(np.full_like, fill_value=width))
    cost, hessian = np.zeros(program.unknowns), None
    cost[-1] = 1
    program.positive(cost[None, :], np.array([0.0 if problem.energies else 0.01]))
    if problem.energies:
        form = energy_form(Stage(limits, nodes, t, np.empty(0), backoff, size, None), basis.centre)
        cost[:-1] = form.slope[basis.free] * basis.scale / t**2
        if form.matrix is not None:
            hessian = np.pad(
                2 * form.matrix[np.ix_(basis.free, basis.free)] * np.outer(basis.scale, basis.scale) / t**2, (0, 1)
            )
    x, pairs = program.solve(cost, hessian)
    found = basis.centre.copy()
    found[basis.free] += basis.scale * x[:-1]
    return replace(
        first, polynomial=Polynomial(nodes, found), t=t * (1 + x[-1]), method="sdp", room=0 * found, gram=pairs
    )
