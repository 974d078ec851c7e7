"""Anderson's factorisation, through a discrete-time algebraic Riccati equation.

With A the shift, c the first unit vector and m = r[1:], the least solution of

    P = A P A' + (m - A P c)(r0 - c'P c)^-1 (m - A P c)'

gives h[0]^2 = r0 - c'P c and h[1:] = (m - A P c) / h[0]. The solver must separate the zeros
inside the circle from their mirror images, so where they lie on it, r[0] is lifted until it can.
"""

import numpy as np
import scipy.linalg

from maskfit._base.arrays import Numbers
from maskfit._base.progress import checkpoint
from maskfit._numerics.factor.autocorrelation import mismatch

_LIFTS = (0.0, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5)
_WORTH_A_LIFT = 10  # a lift is an error itself, so it is tried only if the error so far is so many times as large


def riccati(r: Numbers) -> Numbers:
    """The factor of an r with r[0] = 1."""
    best: Numbers = np.eye(1, len(r), dtype=r.dtype)[0]
    least_error = np.inf
    for lift in _LIFTS:
        checkpoint()
        if least_error < _WORTH_A_LIFT * lift:
            break
        try:
            h = _factor(1 + lift, r[1:])
        except (np.linalg.LinAlgError, ValueError):
            continue
        if (error := mismatch(h, r)) < least_error:
            best, least_error = h, error
    return best


def _factor(r0: float, m: Numbers) -> Numbers:
    shift = np.eye(len(m), k=-1)
    first = np.eye(len(m), 1)
    p = -scipy.linalg.solve_discrete_are(shift, first, 0 * shift, np.array([[r0]]), s=m[:, None], balanced=False)
    lead = np.sqrt(r0 - p[0, 0].real)
    return np.concatenate(([lead], (m - np.append(p[1:, 0], 0)) / lead))
