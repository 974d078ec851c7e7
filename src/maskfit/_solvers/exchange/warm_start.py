"""A warm start for the commonest problem, which saves the exchange all but its last step.

At a few hundred unknowns a step of the exchange is mostly the cost of calling NumPy. Where the limits are constant and
widen in proportion to t, a plain compiled Remez finds the same reference. The exchange still checks it and proves it.
"""

import numpy as np

from maskfit._polynomial.extrema import CLOSEST
from maskfit._polynomial.kernels import SMALL
from maskfit._solvers.exchange.start import Start
from maskfit._solvers.limits import Limits

_LARGEST = 1200  # unknowns; beyond, the exchange's use of every core wins
_DEEPEST = 1e-9  # of the top magnitude: the plain loop works in cos w, and loses digits below this


def warm_start(limits: Limits, start: Start) -> Start | None:
    problem, t = limits.problem, start.t
    plain = limits.proportional and not (problem.circle or limits.varying or limits.lopsided or len(limits.pins))
    if not (plain and SMALL < start.size <= _LARGEST and t > _DEEPEST * limits.wide_t):
        return None
    table, strips = limits.table(t), sorted(problem.strips, key=lambda strip: strip.start)
    edges = np.array([(strip.start, strip.end) for strip in strips]).ravel()
    if np.diff(edges).min() <= 0 or not set(problem.nulls) <= {0.0, np.pi} or t >= limits.wide_t:
        return None
    cells = 2 * limits.breaks.searchsorted(edges[::2]) + 1
    lower, upper = np.array([table.lower, table.upper])[:, cells]
    edges = edges.clip(*limits.usable(limits.breaks)[[0, -1]])
    band = edges[::2].searchsorted(start.points, "right") - 1
    if band[0] < 0 or (start.points > edges[1::2][band]).any() or not np.isfinite(upper - lower).all():
        return None
    from maskfit._solvers.exchange.remez_kernel import settle

    points, bands = (
        start.points.copy(),
        np.column_stack((edges[::2], edges[1::2], (upper + lower) / 2, (upper - lower) / 2)),
    )
    t *= settle(points, band, bands, np.array(problem.nulls, float))
    return Start(points, t, start.size) if t > limits.least_t and np.diff(points).min() >= CLOSEST else None
