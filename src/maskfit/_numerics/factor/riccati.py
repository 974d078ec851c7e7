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
from maskfit._numerics.factor.wilson import autocorrelation

_LIFTS = (0.0, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5)


def riccati(r: Numbers) -> Numbers:
    """For r[0] = 1."""
    m = r[1:]
    shift, first = np.eye(len(m), k=-1), np.eye(len(m), 1)
    best: Numbers = np.eye(1, len(r), dtype=r.dtype)[0]
    least = np.inf
    for lift in _LIFTS:
        checkpoint()
        if least < 10 * lift:
            break
        try:
            p = -scipy.linalg.solve_discrete_are(
                shift, first, 0 * shift, np.array([[1 + lift]]), s=m[:, None], balanced=False
            )
        except (np.linalg.LinAlgError, ValueError):
            continue
        lead = np.sqrt(1 + lift - p[0, 0].real)
        h = np.concatenate(([lead], (m - np.append(p[1:, 0], 0)) / lead))
        if (error := float(np.abs(autocorrelation(h) - r).max())) < least:
            best, least = h, error
    return best
