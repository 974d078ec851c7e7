"""Anderson's factorisation, through a discrete-time algebraic Riccati equation.

With A the shift, c the first unit vector and m = r[1:], the least solution of

    P = A P A' + (m - A P c)(r0 - c'P c)^-1 (m - A P c)'

gives h[0]^2 = r0 - c'P c and h[1:] = (m - A P c) / h[0]. Doubling reaches step 2^k of that recursion in k steps, and
unlike the Schur method it does not mind zeros on the circle.
"""

import numpy as np

from maskfit._arrays import EPSILON, Numbers
from maskfit._factor.wilson import autocorrelation
from maskfit._progress import checkpoint

_MAX_DOUBLINGS = 45


def riccati(r: Numbers) -> Numbers:
    """For r[0] = 1."""
    m, identity = r[1:], np.eye(len(r) - 1)
    transition = np.eye(len(m), k=1) - np.outer(m, identity[0])
    p, g = np.outer(m, m.conj()), np.outer(identity[0], identity[0])
    best, least = np.eye(1, len(r), dtype=r.dtype)[0], np.inf
    for _ in range(_MAX_DOUBLINGS):
        checkpoint()
        if not p[0, 0].real < 1:
            break
        first = np.sqrt(1 - p[0, 0].real)
        h = np.concatenate(([first], (m - np.append(p[1:, 0], 0)) / first))
        error = float(np.abs(autocorrelation(h) - r).max())
        if error < least:
            best, least = h, error
        if error < 2 * EPSILON:
            break
        try:
            ahead, spread = np.hsplit(np.linalg.solve(identity - p @ g, np.hstack((transition, p))), 2)
        except np.linalg.LinAlgError:
            break
        back = transition.conj().T
        p, g, transition = p + transition @ spread @ back, g + back @ g @ ahead, transition @ ahead
    return best
