"""An all-pass half-band stage within its limits. It is an elliptic filter, so only its transition is to be chosen."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ellipj, ellipk

from maskfit._base.arrays import Floats
from maskfit._base.progress import charge, checkpoint
from maskfit._engine.search import USUAL_FALL, Search, Sizes, Trial
from maskfit._jobs.resample.stage import share_needed
from maskfit._model.filters import AllPassPair
from maskfit._numerics.solvers.exchange.discrete import PointLimits

_GUESSED_WITHIN = 2  # coefficients: the estimate is an elliptic filter's own order, so no more are tried
_WORK = 1000  # operations for each coefficient and point
_HALVINGS = 18  # of the range of the passband's edge
MOST_COEFFICIENTS = 30  # of one pair


def elliptic_half_band(count: int, edge: float) -> Floats:
    """The coefficients, rising, for a passband up to `edge` radians and a stopband from pi less that."""
    modulus = math.tan(edge / 2) ** 2
    sn, cn, dn, _ = ellipj(2 * np.arange(1, count + 1) * ellipk(modulus**2) / (2 * count + 1), modulus**2)
    damping = cn * dn / (1 + modulus * sn**2)
    return np.sort((1 - damping) / (1 + damping))


def margins(pair: AllPassPair, limits: PointLimits) -> Floats:
    """At each point, in its scale."""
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
    def __init__(self, limits: PointLimits, aim: float) -> None:
        self._aim = aim
        self._limits = limits

    def fit(self, length: int) -> FittedPair:
        """The transition narrows while the worst point lies in it, and otherwise widens."""
        checkpoint()
        charge(_WORK * _HALVINGS * (length + 1) * len(self._limits.w))
        low, high = 0.0, math.pi / 2
        tried = []
        for _ in range(_HALVINGS):
            edge = (low + high) / 2
            values = elliptic_half_band(length, edge)
            at_each_point = margins(AllPassPair(values), self._limits)
            tried.append(FittedPair(values, float(at_each_point.min())))
            worst_point = self._limits.w[at_each_point.argmin()]
            if edge < worst_point < math.pi - edge:
                low = edge
            else:
                high = edge
        return max(tried, key=lambda each: each.margin)

    def shortest(self, guess: int, longest: int) -> FittedPair | None:
        """The one with the fewest coefficients that keeps the margin `aim`."""
        fits: dict[int, FittedPair] = {}

        def trial(count: int, _: Trial | None) -> Trial:
            fits[count] = self.fit(count)
            margin = fits[count].margin
            return Trial(serves=margin >= self._aim, t=share_needed(margin, self._aim))

        last = min(guess + _GUESSED_WITHIN, longest, MOST_COEFFICIENTS)
        sizes = Sizes(firsts=(1,), last=last, guess=min(guess, last), fall=USUAL_FALL / guess)
        least = Search(sizes, trial).least()
        return None if least is None else fits[least]
