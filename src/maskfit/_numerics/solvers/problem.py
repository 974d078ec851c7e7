"""The problem that every solver takes: limits on a polynomial that widen as a number t grows. The least t is sought.

The polynomial is the power R = |H|^2, or the signed amplitude A of a linear-phase filter. Either way it is Q P, where
the known factor Q holds the exact zeros and P is unknown.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from maskfit._base.arrays import Flags, Floats

Levels = tuple[Any, Any, Any, Any]  # low, high, and the rates at which t moves them; numbers or arrays
GAIN_LIMIT = 1e11  # a free gap may rise this far over the narrowest band before rounding of the taps spoils that band
USABLE_GAIN = 400  # times the top of the mask: a filter that needs more than this is of no use
_NO_POINTS = np.empty(0)
_LARGEST_NEPERS = 100  # beyond this a limit says nothing, and its square must not overflow
_LEVEL_SAMPLES = 33  # of levels that vary, for estimates that need not be exact


class Law(enum.Enum):
    """How t widens a strip."""

    LINEAR = enum.auto()  # magnitude from low - rate t to high + rate t
    RATIO = enum.auto()  # magnitude from low exp(-rate t) to high exp(rate t)
    SQUARED = enum.auto()  # power from low - rate t to high + rate t


class Width(NamedTuple):
    """About how wide a strip is in magnitude: at_zero + rate t."""

    at_zero: float
    rate: float


@dataclass(frozen=True, eq=False)
class Span:
    """The frequencies from start to end, both included, in rad/sample."""

    start: float
    end: float

    def covers(self, w: Floats) -> Flags:
        return (w >= self.start) & (w <= self.end)


@dataclass(frozen=True, eq=False)
class Strip(Span):
    """Limits on the magnitude over [start, end]. A hard limit has a rate of 0; a missing one is infinite."""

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

    def sampled_levels(self) -> Levels:
        """The levels at enough points to estimate from."""
        if not callable(self.levels):
            return self.levels
        low, high, low_rate, high_rate = self.levels(np.linspace(self.start, self.end, _LEVEL_SAMPLES))
        return low, np.broadcast_to(high, _LEVEL_SAMPLES), low_rate, high_rate

    def widened(self, levels: Levels, t: float) -> tuple[Any, Any]:
        """The least and the greatest magnitude at t."""
        low, high, low_rate, high_rate = levels
        if self.frozen_at is not None:
            t = self.frozen_at
        if self.law is Law.RATIO:
            down, up = np.minimum(low_rate * t, _LARGEST_NEPERS), np.minimum(high_rate * t, _LARGEST_NEPERS)
            return low * np.exp(-down), high * np.exp(up)
        low, high = low - low_rate * t, high + high_rate * t
        if self.law is Law.SQUARED:
            return np.sqrt(np.maximum(low, 0)), np.sqrt(high)
        return low, high

    def signed_limits(self, levels: Levels, t: float, power: bool) -> tuple[Any, Any]:
        """The same on the signed amplitude, unless this is a `power`. With no lower limit it may take either sign."""
        low, high = self.widened(levels, t)
        if power:
            return low, high
        if isinstance(low, float) and low == -math.inf:
            return -high, high
        return (low, high) if self.sign > 0 else (-high, -low)

    def width(self) -> Width:
        """A strip that is one exact value counts as infinitely wide, since it says nothing of the filter's depth."""
        levels = self.sampled_levels()
        low, high = self.widened(levels, 0.0)
        _, _, _, high_rate = levels
        rate = high_rate if self.soft else 0.0
        if self.law is Law.RATIO:
            rate = rate * high
        elif self.law is Law.SQUARED:
            rate = rate / high / 2
        if callable(self.levels):
            at_zero, rate = np.max(high - np.maximum(low, 0)), np.max(rate)
        else:
            at_zero = high - max(low, 0)
        if at_zero == 0 and rate == 0:
            return Width(math.inf, 0.0)
        return Width(float(at_zero), float(rate))

    def times(self, gain: float) -> Strip:
        """The same error about a target that is so much higher."""
        factor = gain**2 if self.law is Law.SQUARED else gain

        def scaled(levels: Levels) -> Levels:
            low, high, low_rate, high_rate = levels
            return low * factor, high * factor, low_rate, high_rate

        if callable(self.levels):
            return replace(self, levels=lambda w: scaled(self.levels_at(w)))
        return replace(self, levels=scaled(self.levels))

    def frozen(self, t: float) -> Strip:
        return replace(self, soft=False, frozen_at=t) if self.soft else self


@dataclass(frozen=True, eq=False)
class Slope(Span):
    """Limits on d|H|/dw over [start, end] or, if `logarithmic`, on d log|H| / d log|w - origin|."""

    least: float
    most: float
    logarithmic: bool
    sign: int
    origin: float
    band: int


@dataclass(frozen=True, eq=False)
class Energy(Span):
    """The term (1/pi) times the integral of weight |H - target|^2 over [start, end]. The terms sum to at most t^2."""

    weight: Callable[[Floats], Floats]
    knots: Floats
    band: int
    target: Callable[[Floats], Floats] | None = None  # of the signed amplitude

    @property
    def first_weight(self) -> float:
        """The weight at its start, which stands for all of it in estimates."""
        return float(self.weight(np.array([self.start]))[0])


@dataclass(frozen=True, eq=False)
class Fit:
    """A strip that is not pointwise: its gain floats with `group`, or it limits only the `average` power over it."""

    pieces: tuple[Strip, ...]  # more than one where the band wraps round the circle
    group: int | None
    average: bool


@dataclass(frozen=True, eq=False)
class Problem:
    circle: bool  # whether it runs round the whole circle, as for complex taps, and not from 0 to pi
    power: bool  # whether the polynomial is R, and not A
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
        return [strip for strip in (*self.strips, *self.floating_strips) if strip.law is Law.RATIO]

    @property
    def floating_strips(self) -> list[Strip]:
        """Those that limit every point, about a gain that floats."""
        return [strip for fit in self.fits if not fit.average for strip in fit.pieces]

    @property
    def gain_ranges(self) -> Floats:
        """A row for each floating group: its least and greatest gain, in the polynomial's units."""
        ranges: Floats = np.array(self.float_bounds).reshape(-1, 2) ** self.order
        return ranges

    @property
    def size_step(self) -> int:
        """From one size to the next whose polynomials include its own. On the circle those have the same parity."""
        return 2 if self.circle else 1

    @property
    def order(self) -> int:
        """The power of the magnitude that the polynomial is."""
        return 2 if self.power else 1

    @property
    def degree(self) -> float:
        """The highest frequency in Q P, in cycles a turn of the circle."""
        of_unknown = (self.size - 1) / 2 if self.circle else self.size - 1
        return of_unknown + len(self.nulls) * self.order / 2

    @property
    def power_degree(self) -> float:
        """The same of |H|^2."""
        return self.degree if self.power else 2 * self.degree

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
            total += self.order / 2 / np.tan(0.5 * (w - null))
        return total

    def target(self, w: Floats) -> Floats:
        """The amplitude about which the energy is taken; 0 where there is none."""
        target = np.zeros(len(w))
        for energy in self.energies:
            if energy.target is not None:
                inside = energy.covers(w)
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
