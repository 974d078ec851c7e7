"""One stage within its limits: of a given length, or as short as can be."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._engine.search import USUAL_FALL, Search, Sizes, Trial, Trials
from maskfit._jobs.resample.shares import joined
from maskfit._kinds.fir.half_band import interleaved
from maskfit._kinds.fir.linear import linear_taps
from maskfit._kinds.fir.minimum import minimum_taps
from maskfit._model.filters import Taps
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.exchange.discrete import PointLimits, widest_margin
from maskfit._numerics.solvers.problem import Problem

_ROOM = 1e-4  # of the narrowest width: the error that forming the taps may add
_PINNED = 1e-4  # of the width at 0 Hz: what is left of it where the gain there is to be exact
_SLOW_TO_START = 3000  # taps, from which a fit starts from the reference of one of about its length
_FAR_OFF = -1.0  # a margin under which a fit's reference is no help to another
_AMPLE = 0.3  # a margin on the reference, at which a stage has taps to spare
_LONG = 200  # taps, from which parity hardly matters
_SHRINKAGE = 0.9  # a margin that another stage caps is level, and a secant through it would leap to the shortest
_FINEST = 1000  # one part in so many of a length is not worth a design
_SHARES_THAT_TELL = 1e-3, 1e9  # of the tolerances: outside these, a fit says little of the length that is needed

# A stage is stuck if a length that is this many times another, and this many taps more,
_MUCH_LONGER, _MANY_MORE = 1.1, 12
_NEXT_TO_NOTHING = 0.03  # gains under this share of what is usual.


def much_longer_than(length: int) -> int:
    return int(_MUCH_LONGER * length) + _MANY_MORE


def share_needed(margin: float, aim: float) -> float:
    """The t of a trial: the share of the tolerances that a fit uses, over that which it may use."""
    least, most = _SHARES_THAT_TELL
    return min(max(1 - margin, least), most) / (1 - aim)


@dataclass(frozen=True)
class AtDc:
    """What a stage must make of a constant."""

    branches: int = 1  # that must have the same sum, which is a null on each image of 0 Hz
    gain: float | None = None  # if that is to be exact

    @property
    def nulls(self) -> tuple[float, ...]:
        turns = range(-((self.branches - 1) // 2), self.branches // 2 + 1)
        return tuple(math.pi * (2 * turn / self.branches) for turn in turns if turn)

    def of_a_half_band(self) -> "AtDc":
        """On G: see `half_band`. A gain of 1 at 0 Hz is a null at Nyquist too."""
        if self.gain is not None:
            return AtDc(gain=2 * self.gain - 1)
        return AtDc(gain=1.0) if self.branches > 1 else AtDc()


@dataclass(frozen=True)
class Fitted:
    length: int
    margin: float
    bound: float  # on the margin of any stage of this length
    problem: Problem
    polynomial: Polynomial
    limits: PointLimits
    half_band: bool
    dc_gain: float | None

    @property
    def is_far_too_long(self) -> bool:
        """Then a deep stopband sinks into the rounding, and the exchange stalls with room to spare on its reference."""
        return self.margin < 0 and self.bound > _AMPLE

    def as_trial(self, aim: float) -> Trial:
        """One that is far too long counts as serving, so that the search goes on below it."""
        if self.is_far_too_long:
            return Trial(serves=True, t=share_needed(self.bound, aim))
        reference = self.polynomial.nodes.w if self.margin >= _FAR_OFF else None
        return Trial(serves=self.margin >= aim, t=share_needed(self.margin, aim), start=reference)

    def filter(self, up: int) -> Taps:
        return Taps(self.taps * up)

    @cached_property
    def taps(self) -> Floats:
        """With a gain of about 1."""
        widths = np.abs(self.limits.upper - self.limits.lower)
        room = _ROOM * np.interp(self.polynomial.nodes.w, self.limits.w, widths)
        if self.problem.power:
            taps = minimum_taps(self.problem, self.polynomial, "auto", room)
        else:
            taps = linear_taps(self.problem, self.polynomial, False, room)
        if self.dc_gain is not None:
            taps = taps * (self.dc_gain / math.fsum(taps.tolist()))
        return interleaved(taps) if self.half_band else taps


class StageDesigner:
    """`limits` are on the magnitude, and the lower one is negative where the amplitude may take either sign.

    A stage serves if it keeps the margin `aim`, in the scales of the limits.
    """

    def __init__(self, limits: PointLimits, aim: float, at_dc: AtDc, linear: bool, half_band: bool) -> None:
        self._aim = aim
        self._linear = linear
        self._half_band = half_band
        if half_band:
            limits = _halved(limits)
            at_dc = at_dc.of_a_half_band()
        if at_dc.gain is not None:
            limits = _pinned_at_dc(limits, at_dc.gain)
        self._limits = limits if linear else _squared(limits, aim)
        self._at_dc = at_dc

    def fit(self, length: int, reference: Floats | None = None) -> Fitted:
        """A half-band's length is one less than a multiple of 4, and is raised to that."""
        if self._half_band:
            length += (3 - length) % 4
        problem = self._problem(length)
        polynomial, margin, bound = widest_margin(problem, self._limits, reference)
        return Fitted(length, margin, bound, problem, polynomial, self._limits, self._half_band, self._at_dc.gain)

    def _problem(self, length: int) -> Problem:
        nulls = self._at_dc.nulls
        count = (length + 1) // 2 if self._half_band else length
        free = count - len(nulls)  # the taps of the factor that is unknown
        if not self._linear:
            return Problem(False, True, free, (), 1.0, nulls=nulls)
        if free % 2 == 0:
            nulls += (math.pi,)
        return Problem(False, False, (free + 1) // 2, (), 1.0, nulls=nulls)

    def shortest(self, guess: int, longest: int) -> Fitted | None:
        serving: list[Fitted] = []

        def trial(length: int, near: Trial | None) -> Trial:
            reference = near.start if near and length >= _SLOW_TO_START else None
            fitted = self.fit(length, reference)
            if fitted.margin >= self._aim:
                serving.append(fitted)
            return fitted.as_trial(self._aim)

        Search(self._sizes(guess, longest), trial).least()
        return min(serving, key=lambda fitted: fitted.length, default=None)

    def _sizes(self, guess: int, longest: int) -> Sizes:
        points_a_tap = 2 if self._linear else 3  # the fewest on which the exchange has a choice
        last = min(longest, len(self._limits.w) // points_a_tap)
        least = max(self._at_dc.branches, 2)
        guess = max(min(guess, last), least)
        firsts: tuple[int, ...]
        if self._half_band:
            firsts, stride = (3,), 4
        elif self._linear and guess < _LONG:  # one parity often does much better than the other
            with_its_parity = least + (guess - least) % 2
            firsts, stride = (with_its_parity, 2 * least + 1 - with_its_parity), 2
        else:
            firsts, stride = (least,), 1
        return Sizes(
            firsts,
            last,
            stride,
            guess,
            USUAL_FALL / guess,
            shrinkage=_SHRINKAGE,
            resolution=guess // _FINEST,
            is_hopeless=_is_stuck,
        )


def _is_stuck(trials: Trials) -> bool:
    """Whether many more taps have gained next to nothing, because what binds is not this stage's to mend."""
    if any(trial.serves for trial in trials.values()):
        return False
    shares = {length: trial.t for length, trial in trials.items() if trial.t}
    longest = max(shares)
    much_shorter = [length for length in shares if much_longer_than(length) < longest]
    if not much_shorter:
        return False
    shorter = max(much_shorter)
    gained = math.log(shares[shorter] / shares[longest])
    return gained < _NEXT_TO_NOTHING * USUAL_FALL * math.log(longest / shorter)


def _pinned_at_dc(limits: PointLimits, gain: float) -> PointLimits:
    """So nearly that the taps can then be scaled to that gain, at next to no cost in margin."""
    room = np.array([_PINNED * float((limits.upper - limits.lower)[0])])
    beyond = limits.where(limits.w > 0)
    return joined(PointLimits(np.zeros(1), gain - room, gain + room, room), beyond)


def _squared(limits: PointLimits, aim: float) -> PointLimits:
    """On the power, such that the margin `aim` there is the same margin on the magnitude.

    In a passband the scale follows the slope of the square. In a stopband it is half the width from 0 to the limit,
    which is a quarter of that slope, so the limit is lowered by what the scale leaves out.
    """
    passing = limits.lower > 0
    lower = np.where(passing, limits.lower**2, 0)
    scale = limits.scale * np.where(passing, 2, 0.5) * limits.upper
    stopband_limit = (limits.upper - aim * limits.scale) ** 2 + aim * scale
    return PointLimits(limits.w, lower, np.where(passing, limits.upper**2, stopband_limit), scale)


def _halved(limits: PointLimits) -> PointLimits:
    """On G, where the amplitude is (1 + G(2w)) / 2: see `half_band`."""
    mirrored = limits.w > math.pi / 2
    w = 2 * np.where(mirrored, math.pi - limits.w, limits.w)
    lower = np.where(mirrored, 1 - 2 * limits.upper, 2 * limits.lower - 1)
    upper = np.where(mirrored, 1 - 2 * limits.lower, 2 * limits.upper - 1)
    return PointLimits(w, lower, upper, 2 * limits.scale).merged()
