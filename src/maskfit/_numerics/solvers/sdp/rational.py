"""The IIR feasibility problem as an exact Gram-matrix program, scaled by a filter that the linear programs found."""

from functools import partial

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.gram import GramPair
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.rational.program import Ratio, RatioProgram
from maskfit._numerics.solvers.sdp.polynomial import check_constant
from maskfit._numerics.solvers.sdp.squares import Affine, SquaresProgram


def solve_ratio_gram(limits: Limits, poles: int, near: Ratio, t: float) -> tuple[Ratio, tuple[GramPair, ...]]:
    """The filter with the most room inside the limits at t."""
    check_constant(limits)
    problem, linear = limits.problem, RatioProgram(limits, poles, near, t, 0.0, None)
    top, bottom = len(linear.upper_scale), len(linear.lower_scale)
    program = SquaresProgram(top + bottom + 1)
    degree = max(round(problem.degree), poles)

    def room(on_top: float, on_bottom: float, unit: float, bare: bool = False) -> Affine:
        """on_top Q A + on_bottom B + lambda unit B0; if `bare`, without Q, and with the last A as the unit."""

        def values(w: Floats) -> tuple[Floats, Floats]:
            upper = linear.upper_nodes.basis(w) * linear.upper_scale * (1 if bare else problem.factor(w)[:, None])
            lower = linear.lower_nodes.basis(w) * linear.lower_scale
            spare = near.numerator(w) if bare else near.denominator(w)
            return np.column_stack((on_top * upper, on_bottom * lower, unit * spare)), np.zeros(len(w))

        return values

    def swing(width: float, w: Floats) -> Floats:
        return width * near.denominator(w)

    def lobes(w: Floats) -> Floats:
        heights: Floats = np.abs(linear.upper_nodes.basis(w) * linear.upper_scale).max(axis=1)
        return heights

    breaks = limits.breaks
    for cell in range(limits.cells):
        span = float(breaks[cell // 2]), float(breaks[(cell + 1) // 2])
        middle = np.array([sum(span) / 2])
        least, most, lower_unit, upper_unit = linear.bounds(middle)[:, 0].tolist()
        sides = [("upper", room(-1, most, upper_unit))] + [("lower", room(1, -least, lower_unit))] * (least > 0)
        for side, values in sides:
            if cell % 2:
                program.positive_on(span, side, degree, False, values, partial(swing, most - least))
            elif span[0] not in limits.fixed:
                program.positive(*values(middle))
    # A floor in proportion to B keeps the zeros apart on the circle, where rounding could otherwise cross them.
    floor = 1e-6 * limits.narrowest(t) ** 2 * (not problem.nulls and top >= bottom)
    own = degree if floor else top - 1
    program.positive_on((0.0, np.pi), "lower", own, False, room(1, -floor, 1, bare=True), lobes)
    program.positive_on((0.0, np.pi), "denominator", poles, False, room(0, 1, 0.05), near.denominator)
    equal, target = linear.equalities()
    program.zero(np.pad(equal, ((0, 0), (0, 1))), -target)
    x, pairs = program.solve(np.eye(1, program.unknowns, program.unknowns - 1)[0])
    return linear.ratio_of(x[:-1], near.points), pairs
