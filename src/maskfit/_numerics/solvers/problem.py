"""The problem that every solver takes: limits on a polynomial that widen as a number t grows. The least t is sought.

The polynomial is the power R = |H|^2, or the signed amplitude A of a linear-phase filter. Either way it is Q P, where
the known factor Q holds the exact zeros and P is unknown.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats

Levels = tuple[Any, Any, Any, Any]  # low, high, and the rates at which t moves them; numbers or arrays
GAIN_LIMIT = 1e11  # a free gap may rise this far over the narrowest band before rounding of the taps spoils that band
USABLE_GAIN = 400  # times the top of the mask: a filter that needs more than this is of no use
_NO_POINTS = np.empty(0)


class Law(enum.Enum):
    """How t widens a strip."""

    LINEAR = enum.auto()  # magnitude from low - rate t to high + rate t
    RATIO = enum.auto()  # magnitude from low exp(-rate t) to high exp(rate t)
    SQUARED = enum.auto()  # power from low - rate t to high + rate t


@dataclass(frozen=True, eq=False)
class Strip:
    """Limits on the magnitude over [start, end]. A hard limit has a rate of 0; a missing one is infinite."""

    start: float
    end: float
    levels: Levels | Callable[[Floats], Levels]
    law: Law = Law.LINEAR
    sign: int = 1
    knots: Floats = field(default_factory=lambda: _NO_POINTS)
    soft: bool = False
    frozen_at: float | None = None  # a soft strip held at this t, which makes it hard
    band: int = 0  # its number in the spec, from 1

    @property
    def constant_levels(self) -> Levels:
        assert not callable(self.levels)
        return self.levels

    def levels_at(self, w: Floats) -> Levels:
        return self.levels(w) if callable(self.levels) else self.levels

    def widened(self, levels: Levels, t: float) -> tuple[Any, Any]:
        """The least and the greatest magnitude at t."""
        low, high, low_rate, high_rate = levels
        t = t if self.frozen_at is None else self.frozen_at
        if self.law is Law.RATIO:
            return low * np.exp(-np.minimum(low_rate * t, 100)), high * np.exp(np.minimum(high_rate * t, 100))
        low, high = low - low_rate * t, high + high_rate * t
        if self.law is Law.SQUARED:
            return np.sqrt(np.maximum(low, 0)), np.sqrt(high)
        return low, high

    def times(self, gain: float) -> Strip:
        """The same error about a target that is so much higher."""
        factor = gain ** (2 if self.law is Law.SQUARED else 1)

        def scaled(levels: Levels) -> Levels:
            return levels[0] * factor, levels[1] * factor, levels[2], levels[3]

        varying = callable(self.levels)
        return replace(self, levels=(lambda w: scaled(self.levels_at(w))) if varying else scaled(self.constant_levels))

    def frozen(self, t: float) -> Strip:
        return replace(self, soft=False, frozen_at=t) if self.soft else self


@dataclass(frozen=True, eq=False)
class Slope:
    """Limits on d|H|/dw over [start, end] or, if `logarithmic`, on d log|H| / d log|w - origin|."""

    start: float
    end: float
    least: float
    most: float
    logarithmic: bool
    sign: int
    origin: float
    band: int


@dataclass(frozen=True, eq=False)
class Energy:
    """The term (1/pi) times the integral of weight |H - target|^2 over [start, end]. The terms sum to at most t^2."""

    start: float
    end: float
    weight: Callable[[Floats], Floats]
    knots: Floats
    band: int
    target: Callable[[Floats], Floats] | None = None  # of the signed amplitude


@dataclass(frozen=True, eq=False)
class Fit:
    """A strip that is not pointwise: its gain floats with `group`, or it limits only the `average` power over it."""

    pieces: tuple[Strip, ...]  # more than one where the band wraps round the circle
    group: int | None
    average: bool


@dataclass(frozen=True, eq=False)
class Problem:
    circle: bool
    power: bool
    size: int  # the number of values that fix P
    strips: tuple[Strip, ...]
    top: float  # the mask's greatest wanted magnitude, against which rounding is measured
    caps: tuple[Strip, ...] = ()  # the highest of their upper limits caps what no strip limits from above
    nulls: tuple[float, ...] = ()  # the angles of Q's zeros on the circle; the power has each twice
    start: float = 0.0
    least_t: float = 0.0  # no use in going below this
    slopes: tuple[Slope, ...] = ()
    energies: tuple[Energy, ...] = ()
    fits: tuple[Fit, ...] = ()
    float_bounds: tuple[tuple[float, float], ...] = ()  # each group's least and greatest gain
    norm: float | None = None
    nyquist: int | None = None
    gain_limit: float = GAIN_LIMIT  # over the narrowest band's width, where no strip and no cap limits the magnitude
    whole: Problem | None = None  # the half-band problem, if this one is that folded in two

    @property
    def end(self) -> float:
        return self.start + (2 * math.pi if self.circle else math.pi)

    @property
    def pointwise(self) -> bool:
        return not (self.slopes or self.energies or self.fits or self.norm or self.nyquist)

    @property
    def ratio_strips(self) -> list[Strip]:
        """Those of the bands whose error is in dB at every point."""
        floating = (strip for fit in self.fits if not fit.average for strip in fit.pieces)
        return [strip for strip in (*self.strips, *floating) if strip.law is Law.RATIO]

    @property
    def order(self) -> int:
        """The power of the magnitude that the polynomial is."""
        return 2 if self.power else 1

    @property
    def degree(self) -> float:
        """The highest frequency in Q P, in cycles a turn of the circle."""
        own = (self.size - 1) / 2 if self.circle else self.size - 1
        return own + len(self.nulls) * (1 if self.power else 0.5)

    def factor(self, w: Floats) -> Floats:
        """Q at w."""
        product = np.ones(len(w))
        for null in self.nulls:
            product *= 2 * np.sin(0.5 * (w - null))
        return product * product if self.power else product

    def factor_rate(self, w: Floats) -> Floats:
        """Q'/Q at w."""
        total = np.zeros(len(w))
        for null in self.nulls:
            total += (1.0 if self.power else 0.5) / np.tan(0.5 * (w - null))
        return total

    def target(self, w: Floats) -> Floats:
        """The amplitude about which the energy is taken; 0 where there is none."""
        target = np.zeros(len(w))
        for energy in self.energies:
            if energy.target is not None:
                inside = (w >= energy.start) & (w <= energy.end)
                target[inside] = energy.target(w[inside])
        return target

    def frozen(self, t: float) -> Problem:
        """The same problem with its objective turned into hard limits at t."""
        return replace(
            self,
            strips=tuple(strip.frozen(t) for strip in self.strips),
            caps=tuple(strip.frozen(t) for strip in self.caps),
            fits=tuple(replace(fit, pieces=tuple(strip.frozen(t) for strip in fit.pieces)) for fit in self.fits),
        )
