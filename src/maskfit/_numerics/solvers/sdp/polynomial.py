"""The exact Gram-matrix program for an FIR mask with constant levels: no frequency grid at all.

A first answer from the other solvers sets the scales of the unknowns and supplies the certificate. The polynomial that
is returned is the semidefinite program's own optimum. As in the interior-point method, the unknowns are P's scaled
values and then lambda, the share by which t changes.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._base.wording import if_offered, setting
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.cells import JUST_INSIDE
from maskfit._numerics.solvers.interior.constraints.base import LOWER, UPPER
from maskfit._numerics.solvers.interior.energy import energy_form
from maskfit._numerics.solvers.interior.scaling import ExpectedSwing, envelope_of, scaled_basis
from maskfit._numerics.solvers.interior.stage import Stage
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.sdp.squares import MAX_DEGREE, Affine, SquaresProgram
from maskfit._numerics.solvers.solution import Solution, Stalled

_DEEPEST = 1e-8  # of the top magnitude
_STEP = 1e-4  # in t, for the rate at which limits widen
_MOST_GAINED = 0.01  # of the first answer's t, which is all but optimal
_LEAST_FACTOR = 1e-4  # added to Q, so that P's height stays finite at a null
_HEIGHT_SAMPLES = 65  # in an interval


def check_constant(limits: Limits) -> None:
    problem = limits.problem
    if limits.varying or problem.slopes or problem.fits or problem.norm or problem.nyquist:
        raise SpecError(
            f"{setting('method', 'sdp')} takes masks with constant levels, and no slope, norm, average, floating gain "
            "or Nyquist condition" + if_offered("method", f"; use {setting('method', 'auto')}"),
            field="method",
        )


def check_reach(limits: Limits) -> None:
    """Refuse what the program cannot take, before any work is spent on a first answer."""
    check_constant(limits)
    if (degree := _degree(limits.problem)) > MAX_DEGREE:
        raise SpecError(
            f"{setting('method', 'sdp')} reaches a polynomial degree of {MAX_DEGREE}, and this length needs {degree}; "
            "use fewer taps" + if_offered("method", f", or {setting('method', 'auto')}, which finds the same optimum"),
            field="method",
        )


def _in_half_angles(problem: Problem) -> bool:
    """Whether Q P is no polynomial in cos w, as for complex taps and linear-phase types II to IV."""
    odd_null_at_an_end = any(problem.nulls.count(end) % 2 == 1 for end in (0.0, math.pi))
    return problem.circle or (odd_null_at_an_end and not problem.power)


def _degree(problem: Problem) -> int:
    return round(2 * problem.degree if _in_half_angles(problem) else problem.degree)


def solve_gram(limits: Limits, backoff: float, first: Solution) -> Solution:
    """The optimum, scaled by a `first` answer from another method."""
    check_reach(limits)
    depth = first.t if limits.problem.energies else limits.narrowest(first.t)
    if depth < _DEEPEST * limits.problem.top:
        raise Stalled(f"the optimum lies under {20 * math.log10(_DEEPEST):.0f} dB, the depth that this program reaches")
    return _GramProgram(limits, backoff, first).solve()


class _GramProgram:
    def __init__(self, limits: Limits, backoff: float, first: Solution) -> None:
        self._limits = limits
        self._problem = limits.problem
        self._backoff = backoff
        self._first = first
        self._swing = ExpectedSwing(limits, first.t, np.empty(0), first.polynomial)
        self._nodes, self._basis = scaled_basis(limits, first.t, self._swing)
        self._lobes = envelope_of(limits, first.polynomial)
        self._program = SquaresProgram(len(self._basis.free) + 1, circle=_in_half_angles(limits.problem))
        # By side and by cell: the limits, their least scale, which is at one of the cell's ends, and wider limits.
        left, right = limits.cells.ends
        at_left = limits.at(left + JUST_INSIDE * (right - left))
        at_right = limits.at(left + (1 - JUST_INSIDE) * (right - left))
        ends = at_left.with_scales(first.t, tapered=False), at_right.with_scales(first.t, tapered=False)
        self._levels = _by_side(*np.minimum(ends[0].limits, ends[1].limits))
        self._units = _by_side(*np.minimum(ends[0].scales, ends[1].scales))
        self._wider = _by_side(*at_left.limits(first.t * (1 + _STEP)))

    def solve(self) -> Solution:
        for cell in range(self._limits.cells.count):
            self._hold(cell, LOWER)
            self._hold(cell, UPPER)
        on_lambda = np.eye(self._program.unknowns)[-1:]
        self._program.positive(on_lambda, np.array([0.0 if self._problem.energies else _MOST_GAINED]))
        x, pairs = self._program.solve(*self._objective())
        polynomial = Polynomial(self._nodes, self._basis.centre + self._basis.moved(x[:-1]))
        t = self._first.t * (1 + x[-1])
        return replace(
            self._first, polynomial=polynomial, t=t, method="sdp", room=np.zeros(len(self._nodes)), gram=pairs
        )

    def _objective(self) -> tuple[Floats, Floats | None]:
        """The cost and the Hessian of lambda plus any energy, which is in units of t^2."""
        basis, t = self._basis, self._first.t
        cost = np.zeros(self._program.unknowns)
        cost[-1] = 1
        if not self._problem.energies:
            return cost, None
        stage = Stage(self._limits, self._nodes, t, np.empty(0), self._backoff, self._swing, None)
        form = energy_form(stage, basis.centre)
        cost[:-1] = basis.in_unknowns(form.slope) / t**2
        if form.matrix is None:
            return cost, None
        hessian = 2 * form.matrix[np.ix_(basis.free, basis.free)] * np.outer(basis.scale, basis.scale) / t**2
        return cost, np.pad(hessian, (0, 1))

    def _hold(self, cell: int, side: int) -> None:
        limits = self._limits
        span = limits.cells.span(cell)
        limit = self._levels[side][cell]
        beside_fixed = np.isin(span, limits.fixed).any()
        if limits.cells.is_break(cell):
            if not beside_fixed:
                self._program.positive(*self._room(cell, side, 0.0)(np.array([span[0]])))
        elif self._problem.power and side == LOWER and limit == 0:
            self._hold_above_zero(cell)
        else:
            # A limit that an exact value lies on cannot be tightened.
            exact_values = np.append(limits.pinned, np.zeros(len(limits.nulls)))
            is_touched = beside_fixed and np.isclose(exact_values, limit, rtol=self._backoff, atol=0).any()
            room = self._room(cell, side, 0.0 if is_touched else self._backoff * self._units[side][cell])
            width = partial(np.full_like, fill_value=self._levels[UPPER][cell] - self._levels[LOWER][cell])
            self._program.positive_on(span, "upper" if side == UPPER else "lower", _degree(self._problem), room, width)

    def _hold_above_zero(self, cell: int) -> None:
        """A power is not negative where P alone is not, and P has no nulls at which it must touch zero."""
        problem = self._problem
        span = self._limits.cells.span(cell)

        def height(w: Floats) -> Floats:
            return np.minimum(self._swing(w), self._lobes(w)) / (problem.factor(w) + _LEAST_FACTOR)

        tightening = self._backoff * float(height(np.linspace(*span, _HEIGHT_SAMPLES)).min())
        degree = _degree(problem) - len(problem.nulls) * (2 if problem.circle else 1)
        self._program.positive_on(span, "lower", degree, self._room(cell, LOWER, tightening, with_nulls=False), height)

    def _room(self, cell: int, side: int, tightening: float, with_nulls: bool = True) -> Affine:
        """How far Q P, or P alone, lies inside the tightened limit."""
        basis = self._basis
        limit = self._levels[side][cell]
        rate = 0.0 if self._problem.energies else side * (self._wider[side][cell] - limit) / _STEP

        def values(w: Floats) -> tuple[Floats, Floats]:
            rows = self._nodes.basis(w)
            if with_nulls:
                rows = rows * self._problem.factor(w)[:, None]
            columns = np.column_stack((-side * basis.in_unknowns(rows), np.full(len(w), rate)))
            return columns, side * (limit - rows @ basis.centre) - tightening

        return values


def _by_side(lower: Floats, upper: Floats) -> dict[int, Floats]:
    return {LOWER: lower, UPPER: upper}
