"""A weighted least-squares fit of a cosine series within pointwise limits:

    minimise   sum_i weight_i (V_i - aim_i)^2 + sum_k ridge_k x_k^2   subject to   lower <= V <= upper,   V = C x.

On an even grid C is a discrete cosine transform, so the Hessian, which is Toeplitz plus Hankel, is applied by two of
them. The same product with the weight inverted is nearly its inverse, and preconditions conjugate gradients. The
limits enter by an augmented Lagrangian: where one is passed the weight is raised, and the aim moved to the limit.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from maskfit._base.arrays import Floats
from maskfit._base.progress import checkpoint

_ROUNDS = 40
_STEPS = 60  # of conjugate gradients in a round; the next round goes on from there
_RESIDUAL = 1e-5  # the rms error in V, relative to the aim, at which conjugate gradients stop
_IDLE = 4  # times the slack: how far inside a limit a point may be that its multiplier still pushes
_SLOW = 0.7  # of the last breach: if more is left, the multipliers grow too slowly
_PENALTY = 30.0  # times a point's own weight, where it passes a limit


@dataclass(frozen=True)
class Series:
    """The first `count` of the orthonormal cosines on `size` midpoints of 0 to pi: of whole or of half frequencies."""

    count: int
    size: int
    halves: bool

    def values(self, x: Floats) -> Floats:
        values: Floats = scipy.fft.dct(x, 4 if self.halves else 3, self.size, norm="ortho")
        return values

    def project(self, values: Floats) -> Floats:
        x: Floats = scipy.fft.dct(values, 4 if self.halves else 2, norm="ortho")[: self.count]
        return x


def fit(
    series: Series, aim: Floats, weight: Floats, ridge: Floats, lower: Floats, upper: Floats, slack: Floats
) -> Floats:
    """The coefficients. The fit ends once no limit is passed by more than `slack`, and none holds it back in vain."""
    x = series.project(aim)
    shift = np.zeros(series.size)  # the multipliers over the penalty
    added_weight = np.zeros(series.size)  # where a limit pushes
    pulled_to = aim  # by that weight
    penalty = _PENALTY
    breach = np.inf  # the worst, in slacks
    last_within = None
    for _ in range(_ROUNDS):
        pull = weight * aim + added_weight * pulled_to
        x = _solve(series, weight + added_weight, ridge, pull, x, float(weight @ aim**2))
        values = series.values(x)
        last_breach = breach
        breach = float((np.abs(values - values.clip(lower, upper)) / slack).max())
        shifted_within = (values + shift).clip(lower, upper)
        if breach <= 1:
            last_within = x
            if (np.abs(values - shifted_within) <= _IDLE * slack).all():
                break
        shift = values + shift - shifted_within
        if breach > max(_SLOW * last_breach, 1):
            penalty *= 2
            shift /= 2
        added_weight = np.where(shift != 0, penalty * weight, 0)
        pulled_to = np.select([shift > 0, shift < 0], [upper, lower]) - shift
    return x if last_within is None else last_within


def _solve(series: Series, weight: Floats, ridge: Floats, pull: Floats, x: Floats, scale: float) -> Floats:
    """(C' weight C + ridge) x = C' pull, from a first x, by preconditioned conjugate gradients."""

    def hessian(x: Floats) -> Floats:
        return series.project(weight * series.values(x)) + ridge * x

    inverse = 1 / (weight + ridge.mean())
    residual = series.project(pull) - hessian(x)
    direction = np.zeros(series.count)
    last_size = np.inf
    for _ in range(_STEPS):
        checkpoint()
        preconditioned = series.project(inverse * series.values(residual))
        size = float(residual @ preconditioned)
        if size <= _RESIDUAL**2 * scale:
            break
        direction = preconditioned + size / last_size * direction
        last_size = size
        curved = hessian(direction)
        step = size / float(direction @ curved)
        x = x + step * direction
        residual = residual - step * curved
    return x
