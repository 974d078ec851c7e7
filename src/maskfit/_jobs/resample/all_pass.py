"""An all-pass half-band stage within its limits. It is an elliptic filter, so only its transition is to be chosen."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ellipj, ellipk

from maskfit._base.arrays import Floats
from maskfit._base.progress import charge, checkpoint
from maskfit._model.filters import AllPassPair
from maskfit._numerics.solvers.exchange.discrete import PointLimits

_GUESSED_WITHIN = 2  # coefficients
_WORK = 1000  # operations for each coefficient and point
_HALVINGS = 18  # of the range of the passband's edge
MOST_COEFFICIENTS = 30


def elliptic_half_band(count: int, edge: float) -> Floats:
    """The coefficients, rising, for a passband up to `edge` radians and a stopband from pi less that."""
    modulus = math.tan(edge / 2) ** 2
    sn, cn, dn, _ = ellipj(2 * np.arange(1, count + 1) * ellipk(modulus**2) / (2 * count + 1), modulus**2)
    damping = cn * dn / (1 + modulus * sn**2)
    return np.sort((1 - damping) / (1 + damping))


def margins(pair: AllPassPair, limits: PointLimits) -> Floats:
    gain = pair.response().magnitude(limits.w) / pair.gain
    under = np.where(limits.upper > 1, np.inf, limits.upper - gain)  # the gain cannot pass 1
    found: Floats = np.minimum(under, gain - limits.lower) / limits.scale
    return found


@dataclass(frozen=True)
class FittedPair:
    values: Floats
    margin: float

    def filter(self, up: int) -> AllPassPair:
        return AllPassPair(self.values, up)


class PairDesigner:
    def __init__(self, limits: PointLimits) -> None:
        self._limits = limits

    def fit(self, length: int) -> FittedPair:
        """The transition narrows while the worst point lies in it, and otherwise widens."""
        checkpoint()
        charge(_WORK * _HALVINGS * (length + 1) * len(self._limits.w))
        low, high, tried = 0.0, math.pi / 2, []
        for _ in range(_HALVINGS):
            values = elliptic_half_band(length, edge := (low + high) / 2)
            own = margins(AllPassPair(values), self._limits)
            tried.append(FittedPair(values, float(own.min())))
            low, high = (edge, high) if edge < self._limits.w[own.argmin()] < math.pi - edge else (low, edge)
        return max(tried, key=lambda each: each.margin)

    def shortest(self, guess: int, margin: float, longest: int) -> FittedPair | None:
        best = None
        for length in range(min(guess + _GUESSED_WITHIN, longest, MOST_COEFFICIENTS), 0, -1):
            if (fitted := self.fit(length)).margin < margin:
                break
            best = fitted
        return best
