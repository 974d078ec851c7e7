"""Wilson's factorisation: Newton's method on h * conj(h reversed) = r.

From a minimum-phase start every iterate stays minimum phase. Convergence is quadratic, or with zeros on the circle
linear: the error in h halves, and so the error in r quarters, at each step.
"""

import numpy as np
import scipy.linalg

from maskfit._base.arrays import EPSILON, Numbers
from maskfit._base.progress import checkpoint
from maskfit._numerics.factor.autocorrelation import autocorrelation

_MAX_STEPS = 80
_NEAR_ROUNDING = 1e-9  # an error under this that stops falling has met the rounding of r
_FALLING = 0.7  # of the least error so far
_PATIENCE = 2  # steps in a row in which it may fail to


def wilson(r: Numbers, start: Numbers | None = None, steps: int = _MAX_STEPS) -> Numbers:
    """The factor of an r with r[0] = 1. It is the best iterate, since past the rounding of r they wander."""
    h = np.eye(1, len(r), dtype=r.dtype)[0] if start is None else start
    best, least_error = h, np.inf
    idle_steps = 0
    for step in range(steps + 1):
        checkpoint()
        residual = r - autocorrelation(h)
        error = float(np.abs(residual).max())
        if error < _FALLING * least_error or error > _NEAR_ROUNDING:
            idle_steps = 0
        else:
            idle_steps += 1
        if error < least_error:
            best, least_error = h, error
        if not error > 2 * EPSILON or idle_steps > _PATIENCE or step == steps:
            break
        try:
            h = h + _step(h, residual)
        except np.linalg.LinAlgError:
            break
    return best


def _step(h: Numbers, residual: Numbers) -> Numbers:
    """Newton's change d in h. To first order, r[k] moves by sum_i d[i+k] conj(h[i]) + h[i+k] conj(d[i])."""
    direct = scipy.linalg.toeplitz(np.eye(1, len(h))[0] * h[0].conj(), h.conj())
    mirrored = scipy.linalg.hankel(h)
    if not np.iscomplexobj(h):
        return np.linalg.solve(direct + mirrored, residual)
    plus, minus = direct + mirrored, direct - mirrored
    system = np.block([[plus.real, -minus.imag], [plus.imag, minus.real]])
    system[len(h), len(h)] = 1  # the empty equation for the imaginary part of r[0] keeps h[0] real instead
    step = np.linalg.solve(system, np.concatenate((residual.real, [0], residual.imag[1:])))
    return step[: len(h)] + 1j * step[len(h) :]
