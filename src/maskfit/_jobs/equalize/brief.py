"""What an equaliser is asked to do: the systems, their targets, the range and the limits on the gain."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.crossover.shapes import FALLING_DB, passband_level
from maskfit._jobs.equalize.inputs import Profile, profile_at
from maskfit._jobs.equalize.smoothing import POINTS_PER_OCTAVE, log_grid
from maskfit._model.mask import Mask
from maskfit._model.resolving import labelled, resolve
from maskfit._model.result import Curve, Equalisation, Residual, Result
from maskfit._spec.band import Band
from maskfit._spec.kinds import MAX_FACTORED_TAPS, MAX_IIR_ORDER
from maskfit._spec.levels import Table
from maskfit._spec.spec import Spec
from maskfit._verify.residuals import remeasured

Labelled = tuple[str, Band]  # a band, and the user's option that it stands for
_SHOWN_BEYOND = 2.5  # the factor in frequency by which the plot passes the range
_LOOKED_BELOW = 8  # the factor under the range's lower edge, down to which the gain is shaped
_SHOWN_DIGITS = 6
_SAME = 1e-9  # the share by which a knot must differ from an edge
_NYQUIST_CLEARANCE = 4  # times the resolution: what an even length in linear phase needs to fall to its zero


def table(frequency: Floats, value: Floats) -> Table:
    return Table(tuple(frequency.tolist()), tuple(value.tolist()))


def level_in_a_band(profile: Profile, sign: int = 1) -> Table | float:
    if isinstance(profile, Response):
        return table(profile.frequency, sign * profile.magnitude_db)
    return sign * profile


def to_digits(values: Floats, digits: int) -> tuple[float, ...]:
    """Rounded, so that they are short in a saved design."""
    return tuple(float(f"{value:.{digits}g}") for value in values.tolist())


def grid_from_below(low: float, fs: float, per_octave: float = POINTS_PER_OCTAVE) -> Floats:
    """From well under a range's lower edge to Nyquist."""
    return log_grid(low / _LOOKED_BELOW, fs / 2, per_octave)


@dataclass(frozen=True)
class System:
    measured: Response  # smoothed
    target: Response | None

    def target_at(self, frequency: Floats) -> Floats:
        return np.zeros(len(frequency)) if self.target is None else level_at(self.target, frequency)

    def deviation(self, low: float, high: float) -> Response:
        """Its level less its target's, on a range."""
        knots = np.concatenate([curve.frequency for curve in (self.measured, self.target) if curve is not None])
        inside = (knots > low * (1 + _SAME)) & (knots < high * (1 - _SAME))
        frequency = np.union1d(knots[inside], [low, high])
        return Response(frequency, level_at(self.measured, frequency) - self.target_at(frequency), self.measured.name)

    def passing(self, low: float, high: float) -> Response:
        """The same, bridged over where the target stops a band. How far it is off there says nothing of its level."""
        whole = self.deviation(low, high)
        if self.target is None:
            return whole
        kept = self.target_at(whole.frequency) > passband_level(self.target, math.inf) - FALLING_DB
        if kept.all() or not kept.any():
            return whole
        return Response(whole.frequency, np.interp(whole.frequency, whole.frequency[kept], whole.magnitude_db[kept]))

    def broad_deviation(self, low: float, fs: float) -> float:
        """Its mean power over its target's, in dB, in the octave from `low`. A dive in either hardly moves that."""
        frequency = log_grid(low, min(2 * low, fs / 2, self.measured.frequency[-1]))
        own = np.mean(10 ** (level_at(self.measured, frequency) / 10))
        wanted = np.mean(10 ** (self.target_at(frequency) / 10))
        return float(10 * np.log10(own / wanted))


@dataclass(frozen=True)
class Shape:
    """The filter that is wanted: taps in some phase, or else sections."""

    fs: float
    taps: int | None
    phase: str = "minimum"
    sections: int = 0
    max_norm: float | None = None
    max_pole_radius: float | None = None

    @property
    def resolution(self) -> float:
        """The finest detail that the filter can follow, in hertz; sections have no such limit."""
        if not self.taps:
            return 0.0
        if self.phase == "linear":  # half of its taps only mirror the others
            return self.fs / self.taps * 2
        return self.fs / self.taps

    @property
    def highest(self) -> float:
        """The frequency up to which the filter can have gain."""
        zero_at_nyquist = self.phase == "linear" and self.taps is not None and self.taps % 2 == 0
        if not zero_at_nyquist:
            return self.fs / 2
        return max(self.fs / 2 - _NYQUIST_CLEARANCE * self.resolution, self.fs / 4)

    def mask(self, bands: list[Labelled]) -> Mask:
        spec = Spec(
            [band for _, band in bands],
            fs=self.fs,
            max_norm=self.max_norm,
            max_pole_radius=self.max_pole_radius,
            **self._form_and_size(),
        )
        return labelled(resolve(spec), [label for label, _ in bands])

    def _form_and_size(self) -> dict[str, Any]:
        """A spec cannot ask for every size that least squares reaches, but its limits can be checked on any."""
        if self.taps:
            can_be_asked = self.phase == "linear" or self.taps <= MAX_FACTORED_TAPS
            return {"phase": self.phase, "taps": self.taps if can_be_asked else None}
        order = 2 * self.sections if 2 * self.sections <= MAX_IIR_ORDER else None
        return {"phase": self.phase, "kind": "iir", "zeros": order, "poles": order}


@dataclass(frozen=True)
class Brief:
    fit: str
    shape: Shape
    systems: list[System]
    low: float
    high: float
    level: float  # in dB over the target
    fixed: bool  # whether that must be reached; otherwise sections leave it where it comes to rest
    boost: Profile
    cut: Profile
    weight: Profile
    smoothed: bool  # if not, the curves are followed as they are, and nothing is asked outside the range
    stopped: tuple[bool, bool] = (False, False)  # whether a crossover stops what lies below the range, and above it
    broad_top: bool = False  # whether the octave above the range is followed in its broad level
    anchored: bool = False  # whether the level is that of what lies outside the range, which must then stay put

    @cached_property
    def deviations(self) -> list[Response]:
        return [system.deviation(self.low, self.high) for system in self.systems]

    def whole_grid(self, per_octave: float = POINTS_PER_OCTAVE) -> Floats:
        return grid_from_below(self.low, self.shape.fs, per_octave)

    def need_at(self, frequency: Floats) -> Floats:
        """The gain in dB that puts the systems, in the mean, on their targets."""
        need: Floats = self.level - np.mean([level_at(curve, frequency) for curve in self.deviations], axis=0)
        return need

    def within_limits(self, frequency: Floats, gain_db: Floats) -> Floats:
        return gain_db.clip(-profile_at(self.cut, frequency), profile_at(self.boost, frequency))

    @cached_property
    def beyond(self) -> tuple[float, float]:
        """The gains in dB to which the filter settles below the range and above it. A cut into a stopband is kept."""
        ends = np.array([self.low, self.high])
        gains = np.where(self.stopped, np.minimum(self.need_at(ends), 0), 0.0)
        if self.broad_top:
            gains[1] = self.level - np.mean([each.broad_deviation(self.high, self.shape.fs) for each in self.systems])
        below, above = self.within_limits(ends, gains).tolist()
        return below, above

    def eased(self, frequency: Floats, gain: Floats, share: Floats) -> Floats:
        """The gain where its `share` is 1, and what lies beyond the range where that is 0."""
        return gain * share + np.where(frequency < self.low, *self.beyond) * (1 - share)

    def limits(self, ceiling: float = math.inf) -> list[Labelled]:
        """The boost and cut limits as bands. `ceiling` stands in for a boost that has no limit."""
        bands = []
        boost = ceiling if self.boost == math.inf else self.boost
        if boost != math.inf:
            bands.append(("max_boost", Band(0, self.shape.fs / 2, upper_db=level_in_a_band(boost))))
        if self.cut != math.inf:
            bands.append(("max_cut", Band(0, self.shape.highest, lower_db=level_in_a_band(self.cut, sign=-1))))
        return bands

    def equalised(self, result: Result, offsets: list[float] | None = None) -> Result:
        """The result with each system's residual. `offsets` are where their levels came to rest, if those floated."""
        levels = [self.level + offset for offset in offsets or [0.0] * len(self.systems)]
        residuals = tuple(map(_unmeasured_residual, self.deviations, levels))
        curves = tuple(map(self._shown, self.systems, levels))
        equalisation = Equalisation(self.fit, residuals, curves, headroom_db=0.0, level_db=float(np.mean(levels)))
        return remeasured(replace(result, equalisation=equalisation))

    def _shown(self, system: System, level: float) -> Curve:
        data = system.measured.frequency
        low = max(self.low / _SHOWN_BEYOND, data[0])
        high = min(self.high * _SHOWN_BEYOND, data[-1], self.shape.fs / 2)
        frequency = log_grid(min(low, self.low), max(high, self.high))
        measured = level_at(system.measured, frequency)
        target = system.target_at(frequency) + level
        return Curve(*(to_digits(row, _SHOWN_DIGITS) for row in (frequency, measured, target)))


def _unmeasured_residual(deviation: Response, level: float) -> Residual:
    """The verifier fills in its four figures."""
    distance = deviation.magnitude_db - level
    return Residual(deviation.name, 0, 0, 0, 0, tuple(deviation.frequency.tolist()), tuple(distance.tolist()))
