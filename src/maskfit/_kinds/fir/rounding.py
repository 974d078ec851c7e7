"""The backoff and the gain limit, both taken from the rounding that the taps suffer.

Rounded taps are off by about eps times their peak gain at every frequency. As a share of the narrowest band's width,
that is what the backoff must cover. It grows with the gain, so it also says how high a free gap may rise.
"""

from dataclasses import replace

import numpy as np

from maskfit._base.arrays import EPSILON
from maskfit._base.tolerances import LEAST_BACKOFF, SOLVER_GAP
from maskfit._kinds.fir.posing import Plan, Record
from maskfit._numerics.solvers.limits import MOST_BACKOFF

_COVER = 3.0  # the backoff over the rounding, which differs from one set of taps to the next
_WORTH_MOVING = 2.0  # the least factor by which a plan must change


def fitted_to_rounding(record: Record) -> Plan | None:
    """The last plan with both set from its own result; None if they are about right already."""
    assert record.last is not None
    plan, solution = record.last
    problem = plan.limits.problem
    rounding = max(_expected(record), _shown(record))
    rise = SOLVER_GAP / rounding if solution.gain_limit else 1.0
    if _is_worth_moving(rise) and (rise > 1 or _shown(record)):
        return plan.posing(replace(problem, gain_limit=problem.gain_limit * rise))
    backoff = min(max(_COVER * rounding, LEAST_BACKOFF), MOST_BACKOFF)
    return replace(plan, backoff=backoff) if _is_worth_moving(backoff / plan.backoff) else None


def _is_worth_moving(factor: float) -> bool:
    return not 1 / _WORTH_MOVING < factor < _WORTH_MOVING


def _expected(record: Record) -> float:
    assert record.last is not None
    plan, solution = record.last
    problem, polynomial = plan.limits.problem, solution.polynomial
    at_nodes = float(np.abs(polynomial.values * problem.factor(polynomial.nodes.w)).max()) ** (1 / problem.order)
    return float(EPSILON * max(at_nodes, problem.top) / plan.limits.narrowest(solution.t))


def _shown(record: Record) -> float:
    """The rounding that the measured taps show, where it has used up the backoff and more."""
    assert record.last is not None
    plan, solution = record.last
    figures = record.figures
    if figures is None or (record.aim == "margin" and solution.t > 1):
        return 0.0
    broken = (check for check in figures.checks if not check.holds and check.limit is not None)
    breach = max((abs(check.worst - (check.limit or 0)) for check in broken), default=0.0)
    promised = record.mask.objective_at(solution.t)
    excess = max(breach / plan.limits.narrowest(solution.t), (figures.objective or 0) / promised - 1)
    return plan.backoff + excess if excess > 0 else 0.0
