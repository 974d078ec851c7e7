"""One stage within its limits: of a given length, or as short as can be."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._kinds.fir.half_band import interleaved
from maskfit._kinds.fir.linear import linear_taps
from maskfit._kinds.fir.minimum import minimum_taps
from maskfit._model.filters import Taps
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.exchange.discrete import PointLimits, widest_margin
from maskfit._numerics.solvers.problem import Problem

_ROOM = 1e-4  # of the narrowest width: the error that forming the taps may add
_USUAL_FALL = 7.0  # of the logarithm of the error, against that of the length
_SLOW_TO_START, _NEAR = 3000, 0.05  # taps, from which a fit starts from one within that share of its length
_AMPLE, _SHORTER = 0.3, 0.85
_LONG = 200  # taps, from which the last few in a thousand are not worth a design each


@dataclass(frozen=True)
class Fitted:
    length: int
    margin: float
    bound: float  # on the margin of any stage of this length
    problem: Problem
    polynomial: Polynomial
    limits: PointLimits
    half_band: bool

    @property
    def is_far_too_long(self) -> bool:
        """Then a deep stopband sinks into the rounding, and the exchange stalls with room to spare on its reference."""
        return self.margin < 0 and self.bound > _AMPLE

    def filter(self, up: int) -> Taps:
        return Taps(self.taps * up)

    @cached_property
    def taps(self) -> Floats:
        """With a gain of about 1."""
        room = _ROOM * np.interp(self.polynomial.nodes.w, self.limits.w, np.abs(self.limits.upper - self.limits.lower))
        if self.problem.power:
            return minimum_taps(self.problem, self.polynomial, "auto", room)
        taps = linear_taps(self.problem, self.polynomial, False, room)
        return interleaved(taps) if self.half_band else taps


class StageDesigner:
    """`limits` are on the magnitude, and the lower one is negative where the amplitude may take either sign."""

    def __init__(self, limits: PointLimits, linear: bool, half_band: bool) -> None:
        self._limits = _halved(limits) if half_band else limits if linear else _squared(limits)
        self._linear, self._half_band = linear, half_band
        self.stride, self._first = (4, 3) if half_band else (1, 2)
        self._fitted: dict[int, Fitted] = {}
        self.longest = len(self._limits.w) // (2 if linear else 3)

    def fit(self, length: int) -> Fitted:
        length = max(length + (self._first - length) % self.stride, self._first)
        if length not in self._fitted:
            count = (length + 1) // 2 if self._half_band else length
            size, nulls = ((count + 1) // 2, (math.pi,) * (1 - count % 2)) if self._linear else (count, ())
            problem = Problem(False, not self._linear, size, (), 1.0, nulls=nulls)
            polynomial, margin, bound = widest_margin(problem, self._limits, self._reference_near(length))
            self._fitted[length] = Fitted(length, margin, bound, problem, polynomial, self._limits, self._half_band)
        return self._fitted[length]

    def _reference_near(self, length: int) -> Floats | None:
        nearest = min(self._fitted.values(), key=lambda each: abs(each.length - length), default=None)
        if (
            nearest is None
            or length < _SLOW_TO_START
            or abs(nearest.length / length - 1) > _NEAR
            or nearest.margin < -1
        ):
            return None
        return nearest.polynomial.nodes.w

    def shortest(self, guess: int, margin: float, longest: int) -> Fitted | None:
        """By a secant on the logarithm of the share of the tolerances, and then tap by tap in either parity."""
        longest, low, best = min(longest, self.longest), self._first - self.stride, None
        length, misses = min(guess, longest), dict[int, float]()
        while True:
            fitted = self.fit(length)
            if fitted.is_far_too_long and not best and fitted.length > low + 2 * self.stride:
                longest = fitted.length - self.stride
                length = min(max(int(fitted.length * _SHORTER), low + self.stride), longest)
                continue
            length, misses[fitted.length] = (
                fitted.length,
                math.log(min(max(1 - fitted.margin, 1e-3), 1e9) / (1 - margin)),
            )
            best, low = (fitted, low) if fitted.margin >= margin else (best, length)
            high = best.length if best else longest + self.stride
            if high - low <= max(self.stride, high // _LONG) or low >= longest or (not best and _is_stuck(misses)):
                break
            wanted = round(length + _secant_step(misses))
            if best and low > 1:
                wanted = wanted if low <= wanted and not _is_level(misses) else (low + high) // 2
            elif _is_level(misses):  # so that a stage that is stuck, or has taps to spare, is soon found out
                wanted = (min if best else max)(wanted, 3 * length - 2 * list(misses)[-2])
            length = min(max(wanted, low + 1, length * 2 // 3), high - self.stride, 2 * length)
        # One parity often does much better than the other.
        while best and self._linear and self.stride == 1 and 3 < best.length < _LONG:
            if (shorter := self.fit(best.length - 2)).margin < margin:
                break
            best = shorter
        return best


def _secant_step(misses: dict[int, float]) -> float:
    *earlier, (length, miss) = misses.items()
    before, missed = earlier[-1] if earlier else (length, miss)
    rate = (missed - miss) / (length - before) if abs(length - before) > 3 else _USUAL_FALL / length
    return miss / max(rate, (1 if miss > 0 else _USUAL_FALL / 2) / length)


def _is_level(misses: dict[int, float]) -> bool:
    """Whether the last step came less than half of the way."""
    *_, before, last = 0.0, *misses.values()
    return before * last > 0 and abs(last) > abs(before) / 2


def _is_stuck(misses: dict[int, float]) -> bool:
    """Whether many more taps have gained next to nothing, because what binds is not this stage's to mend."""
    length = max(misses)
    before = max((each for each in misses if 1.1 * each + 12 < length), default=0)
    return bool(before) and misses[before] - misses[length] < 0.03 * _USUAL_FALL * math.log(length / before)


def _squared(limits: PointLimits) -> PointLimits:
    lower = np.maximum(limits.lower, 0) ** 2
    return PointLimits(limits.w, lower, limits.upper**2, limits.scale * np.where(lower > 0, 2, 0.5) * limits.upper)


def _halved(limits: PointLimits) -> PointLimits:
    """On G, where the amplitude is (1 + G(2w)) / 2: see `half_band`."""
    far = limits.w > math.pi / 2
    lower, upper = (
        np.where(far, 1 - 2 * limits.upper, 2 * limits.lower - 1),
        np.where(far, 1 - 2 * limits.lower, 2 * limits.upper - 1),
    )
    return PointLimits(2 * np.where(far, math.pi - limits.w, limits.w), lower, upper, 2 * limits.scale).merged()
