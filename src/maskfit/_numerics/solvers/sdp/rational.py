"""The IIR feasibility problem as an exact Gram-matrix program, scaled by a filter that the linear programs found.

Its unknowns and its constraints are those of `RatioProgram`, but each holds on a whole interval.
"""

from functools import partial

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.gram import GramPair
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.rational.program import DENOMINATOR_UNIT, Ratio, RatioProgram
from maskfit._numerics.solvers.sdp.polynomial import check_constant
from maskfit._numerics.solvers.sdp.squares import Affine, SquaresProgram

# Of the narrowest band's power. A floor under R keeps the zeros apart on the circle, where rounding could cross them.
_FLOOR = 1e-6
_EVERYWHERE = (0.0, np.pi)


def solve_ratio_gram(limits: Limits, poles: int, near: Ratio, t: float) -> tuple[Ratio, tuple[GramPair, ...]]:
    """The filter with the most room inside the limits at t."""
    check_constant(limits)
    linear = RatioProgram(limits, poles, near, t, slack=0.0, radius_constraint=None)
    program = SquaresProgram(len(linear.numerator) + len(linear.denominator) + 1)
    degree = max(round(limits.problem.degree), poles)
    for cell in range(limits.cells.count):
        _hold_cell(program, linear, cell, degree)
    _hold_numerator(program, linear, degree)
    positive = _room(linear, on_a=0, on_b=1, unit=DENOMINATOR_UNIT)
    program.positive_on(_EVERYWHERE, "denominator", poles, positive, near.denominator)
    equal, target = linear.equalities()
    program.zero(np.pad(equal, ((0, 0), (0, 1))), -target)
    cost = np.zeros(program.unknowns)
    cost[-1] = 1  # lambda
    x, pairs = program.solve(cost)
    return linear.ratio_of(x[:-1], near.points), pairs


def _hold_cell(program: SquaresProgram, linear: RatioProgram, cell: int, degree: int) -> None:
    limits = linear.limits
    start, end = limits.cells.span(cell)
    middle = np.array([(start + end) / 2])
    posed = linear.posed(middle)
    lower, upper = posed.limits[:, 0].tolist()
    lower_unit, upper_unit = posed.scales[:, 0].tolist()
    sides = {"upper": _room(linear, on_a=-1, on_b=upper, unit=upper_unit)}
    if lower > 0:
        sides["lower"] = _room(linear, on_a=1, on_b=-lower, unit=lower_unit)
    for side, room in sides.items():
        if not limits.cells.is_break(cell):
            program.positive_on((start, end), side, degree, room, partial(_swing, linear, upper - lower))
        elif start not in limits.fixed:
            program.positive(*room(middle))


def _swing(linear: RatioProgram, width: float, w: Floats) -> Floats:
    return width * linear.last.denominator(w)


def _room(linear: RatioProgram, on_a: float, on_b: float, unit: float) -> Affine:
    """on_a Q A + on_b B + lambda unit B0."""

    def values(w: Floats) -> tuple[Floats, Floats]:
        a = linear.numerator.rows(w) * linear.limits.problem.factor(w)[:, None]
        b = linear.denominator.rows(w)
        return np.column_stack((on_a * a, on_b * b, unit * linear.last.denominator(w))), np.zeros(len(w))

    return values


def _hold_numerator(program: SquaresProgram, linear: RatioProgram, degree: int) -> None:
    """A - floor B + lambda A0 >= 0, where A0 is the last numerator. A null or a surplus of poles leaves no floor."""
    if not linear.limits.problem.nulls and len(linear.numerator) >= len(linear.denominator):
        floor = _FLOOR * linear.limits.narrowest(linear.t) ** 2
    else:
        floor, degree = 0.0, len(linear.numerator) - 1

    def values(w: Floats) -> tuple[Floats, Floats]:
        columns = linear.numerator.rows(w), -floor * linear.denominator.rows(w), linear.last.numerator(w)
        return np.column_stack(columns), np.zeros(len(w))

    def lobes(w: Floats) -> Floats:
        heights: Floats = np.abs(linear.numerator.rows(w)).max(axis=1)
        return heights

    program.positive_on(_EVERYWHERE, "lower", degree, values, lobes)
