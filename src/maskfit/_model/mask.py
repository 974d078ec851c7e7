"""A spec resolved to radians and linear levels: what every package above the spec works from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._model.certificate import Corridor
from maskfit._spec.axis import Axis
from maskfit._spec.band import Goal
from maskfit._spec.kinds import (
    SpecKind,
    has_odd_length,
    is_symmetric,
    kind_of,
    runs_twice,
    taps_are_unknowns,
)
from maskfit._spec.sample import Sample
from maskfit._spec.sizes import AskedSize, Size
from maskfit._spec.spec import Spec

EXACT_DC = "the exact gain at 0 Hz"  # the label of the point that the key exact_dc adds
_SAME_LEVEL = 1e-11  # limits this close, relative to their level, are one value
_SAMPLES = 4097  # that show the course of a level that is not constant


@dataclass(frozen=True, eq=False)
class Level:
    """A linear level over a band: a number, or a function of the user's frequency with corners at the `knots`."""

    axis: Axis
    edges: tuple[float, float]
    source: float | Callable[[Floats], Floats]
    knots: tuple[float, ...] = ()

    @property
    def constant(self) -> float | None:
        return None if callable(self.source) else self.source

    def at(self, frequency: Floats) -> Floats:
        """At frequencies in the user's unit."""
        if callable(self.source):
            return self.source(frequency.clip(*self.edges))
        return np.full(frequency.shape, self.source)

    def __call__(self, w: Floats) -> Any:
        """At w in rad/sample; a constant level gives a plain number."""
        return self.at(self.axis.from_radians(w)) if callable(self.source) else self.source

    @property
    def highest(self) -> float:
        return self._extremes[1]

    @property
    def lowest(self) -> float:
        return self._extremes[0]

    @cached_property
    def _extremes(self) -> tuple[float, float]:
        if not callable(self.source):
            return self.source, self.source
        values = self.at(np.append(np.linspace(*self.edges, _SAMPLES), self.knots))
        return float(values.min()), float(values.max())


@dataclass(frozen=True, eq=False)
class MaskBand:
    number: int  # in the spec, from 1
    edges: tuple[float, float]  # in the user's unit
    start: float  # in rad/sample
    end: float
    weight: Level
    lower: Level | None = None
    upper: Level | None = None
    gain: Level | None = None
    goal: Goal | None = None
    sign: int = 1
    slope: tuple[float, float] | None = None
    slope_db_per_octave: tuple[float, float] | None = None
    float_db: tuple[float, float] | None = None
    float_group: str | None = None
    label: str = ""  # for a band that the user never wrote: the option that it comes from
    phase_deg: Level | None = None
    max_error: Level | None = None
    max_delay_error: float | None = None

    @property
    def name(self) -> str:
        return self.label or f"band {self.number}"

    @property
    def is_point(self) -> bool:
        return self.edges[0] == self.edges[1]

    @property
    def has_limits(self) -> bool:
        return self.lower is not None or self.upper is not None

    @property
    def target(self) -> Level | None:
        """The gain, unless it is zero, which asks only for a low peak."""
        return None if self.gain is None or self.gain.constant == 0 else self.gain

    @property
    def passes(self) -> bool:
        return self.lower is not None or self.target is not None

    @property
    def limits_above(self) -> bool:
        """Whether the level is held down at every point, by a hard limit or by the objective."""
        return self.upper is not None or self.max_error is not None or self.goal not in (None, "energy", "average_db")

    @property
    def has_slope(self) -> bool:
        return self.slope is not None or self.slope_db_per_octave is not None

    @property
    def slope_has_sign(self) -> bool:
        """The slope of |A| is that of A only while A keeps its sign, unless the limits are the same either way."""
        return self.slope_db_per_octave is not None or (self.slope is not None and self.slope[0] != -self.slope[1])

    @property
    def levels(self) -> list[Level]:
        return [
            level
            for level in (self.lower, self.upper, self.gain, self.weight, self.phase_deg, self.max_error)
            if level is not None
        ]

    @cached_property
    def knots(self) -> Floats:
        """The frequencies inside the band, in the user's unit, where a tabulated level has a corner."""
        return np.array(sorted({knot for level in self.levels for knot in level.knots}), float)

    def samples(self, count: int = _SAMPLES) -> Floats:
        """Frequencies in the user's unit that show the course of the levels."""
        return np.sort(np.append(np.linspace(*self.edges, count), self.knots))

    @cached_property
    def exact(self) -> bool:
        """Whether the band allows one value only at each frequency."""
        if self.upper is None or self.lower is None:
            return self.upper is not None and self.upper.highest == 0
        if self.lower.constant is not None and self.upper.constant is not None:
            return self.upper.constant - self.lower.constant <= _SAME_LEVEL * self.upper.constant
        lower = self.lower.at(self.samples())
        upper = self.upper.at(self.samples())
        return bool((np.abs(upper - lower) <= _SAME_LEVEL * upper).all())


@dataclass(frozen=True, eq=False)
class Mask:
    """`spec` is what the user asked. A search may replace any other field, to try a tighter or a shifted mask."""

    spec: Spec
    axis: Axis
    bands: tuple[MaskBand, ...]
    size: AskedSize
    max_norm: float | None
    seam: float | None = None  # where the circle is cut open, if a search has chosen that
    gain_limit: float | None = None  # on the magnitude, if the hard limits are to be tried only for filters under it
    samples: tuple[Sample, ...] = ()
    isi: float | None = None  # the limit on a pulse's interference, as the root of its power
    corridors: tuple[Corridor, ...] = ()  # that the last of the bands stand for
    count_near: int | None = None  # if the size that is sought is known to be this, or a little more

    @property
    def taps_are_unknowns(self) -> bool:
        """Whether it asks for more than a magnitude."""
        return taps_are_unknowns(self.spec)

    @property
    def has_limits(self) -> bool:
        limited = (band.has_limits or band.max_error or band.max_delay_error for band in self.bands)
        return bool(self.samples or self.isi) or any(limited)

    @property
    def stated_bands(self) -> tuple[MaskBand, ...]:
        """The spec's own. Those after them stand for other keys."""
        return self.bands[: len(self.spec.bands)]

    @property
    def dc_gain(self) -> float | None:
        """The magnitude that `exact_dc` holds at 0 Hz."""
        point = next((band for band in self.bands if band.label == EXACT_DC), None)
        return point.upper.highest if point and point.upper else None

    @property
    def needs_centre_tap(self) -> bool:
        return self.symmetric and bool(self.spec.nyquist or self.odd_length)

    @property
    def odd_length(self) -> bool:
        return has_odd_length(self.spec)

    @property
    def runs_twice(self) -> bool:
        """Whether its levels are those of two passes together."""
        return runs_twice(self.spec)

    @property
    def has_slopes(self) -> bool:
        return any(band.has_slope for band in self.bands)

    @property
    def has_constant_levels(self) -> bool:
        return all(level.constant is not None for band in self.bands for level in band.levels)

    @property
    def edges(self) -> Floats:
        """Those of the bands, with 0 and pi, rising and in rad/sample."""
        return np.unique([0, np.pi, *(w for band in self.bands for w in (band.start, band.end))])

    def direction(self, band: MaskBand, w: Floats, count: int) -> Numbers:
        """Of a band's target in the complex plane, for so many taps."""
        phase: Any = np.pi / 2 if self.antisymmetric else 0.0
        if band.phase_deg:
            phase = np.radians(band.phase_deg(w))
        delay = (count - 1) / 2 if self.symmetric else (self.spec.delay or 0.0)
        direction: Numbers = band.sign * np.exp(1j * (phase - w * delay))
        return direction

    @property
    def circle(self) -> bool:
        """Whether the coefficients are complex, so that the response differs on the two halves of the circle."""
        return self.axis.circle

    @property
    def symmetric(self) -> bool:
        return is_symmetric(self.spec)

    @property
    def antisymmetric(self) -> bool:
        return self.spec.phase == "antisymmetric"

    @property
    def mirror_sign(self) -> int:
        """In linear phase, a tap over its mirror image."""
        return -1 if self.antisymmetric else 1

    @property
    def order(self) -> int:
        """The power of the magnitude that is a polynomial: the amplitude in linear phase, and otherwise |H|^2."""
        return 1 if self.symmetric else 2

    @property
    def level_power(self) -> int:
        """The power of the mask's levels that is that polynomial. The gain of two passes is |H|^2 already."""
        return 1 if self.runs_twice else self.order

    @property
    def samples_per_symbol(self) -> int:
        """1, unless the filter is a pulse."""
        return self.spec.samples_per_symbol or 1

    @property
    def stopped_from(self) -> float:
        """The frequency from which stopbands reach all the way to Nyquist; or Nyquist, if none ends there."""
        start = np.pi
        for band in sorted(self.bands, key=lambda band: -band.end):
            if band.limits_above and not band.passes and band.end >= start:
                start = min(start, band.start)
        return start

    @property
    def sized(self) -> bool:
        return None not in self.size

    @property
    def kind(self) -> SpecKind:
        return kind_of(self.spec)

    @property
    def size_keys(self) -> tuple[str, ...]:
        return self.kind.sizing.keys

    @property
    def greatest_size(self) -> int:
        return self.kind.greatest(self.spec)

    def describe(self, size: Size) -> str:
        """Such as "88 taps" or "4 zeros and 4 poles"."""
        return self.kind.sizing.describe(size)

    def limit_name(self, band: int | None, kind: str) -> str:
        """A checked limit, as a message names it."""
        if band is None:
            return f"the {kind} limit"
        return self.bands[band - 1].label or f"band {band}'s {kind} limit"

    @cached_property
    def minimizes(self) -> bool:
        return any(band.goal for band in self.bands)

    @cached_property
    def minimizes_energy(self) -> bool:
        return any(band.goal == "energy" for band in self.bands)

    def objective_at(self, t: float) -> float:
        """A solver's t is the objective, but the root of an energy, and of the peak of two passes."""
        is_a_peak_twice = self.runs_twice and any(band.goal and band.target is None for band in self.bands)
        return t**2 if self.minimizes_energy or is_a_peak_twice else t

    @property
    def minimizes_ripple_db(self) -> bool:
        return any(band.goal == "ripple_db" for band in self.bands)

    @cached_property
    def top(self) -> float:
        """The greatest magnitude that the mask asks for. One that is only checked against may ask for none."""
        return max([self.highest_lower, *(band.gain.highest for band in self.bands if band.gain)]) or 1.0

    @cached_property
    def highest_lower(self) -> float:
        """The greatest magnitude that the hard limits demand."""
        return max([1.0 if self.spec.nyquist else 0.0, *(band.lower.highest for band in self.bands if band.lower)])

    @cached_property
    def float_groups(self) -> list[list[MaskBand]]:
        """The bands that share each floating gain."""
        groups: dict[str | int, list[MaskBand]] = {}
        for band in self.bands:
            if band.float_db is not None:
                groups.setdefault(band.number if band.float_group is None else band.float_group, []).append(band)
        return list(groups.values())
