"""What an equaliser is asked to do: the systems, their targets, the range and the limits on the gain."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.crossover.shapes import FALLING_DB, passband_level
from maskfit._jobs.equalize.inputs import profile_at
from maskfit._jobs.equalize.smoothing import log_grid
from maskfit._model.mask import Mask, labelled, resolve
from maskfit._model.result import Curve, Equalisation, Residual, Result
from maskfit._spec.band import Band
from maskfit._spec.kinds import MAX_FACTORED_TAPS, MAX_IIR_ORDER
from maskfit._spec.levels import Table
from maskfit._spec.spec import Spec
from maskfit._verify.residuals import remeasured

Profile = float | Response  # a number, or a curve over frequency
Labelled = tuple[str, Band]  # a band, and the user's option that it stands for
_SHOWN_BEYOND = 2.5  # the factor in frequency by which the plot passes the range
_NYQUIST_CLEARANCE = 4  # times the resolution: what an even length in linear phase needs to fall to its zero


def table(frequency: Floats, value: Floats) -> Table:
    return Table(tuple(frequency.tolist()), tuple(value.tolist()))


@dataclass(frozen=True)
class System:
    measured: Response  # smoothed
    target: Response | None

    def target_at(self, frequency: Floats) -> Floats:
        return 0 * frequency if self.target is None else level_at(self.target, frequency)

    def deviation(self, low: float, high: float) -> Response:
        """Its level less its target's, on a range."""
        knots = np.concatenate([curve.frequency for curve in (self.measured, self.target) if curve is not None])
        frequency = np.union1d(knots[(knots > low * (1 + 1e-9)) & (knots < high * (1 - 1e-9))], [low, high])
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
        own, wanted = (
            np.mean(10 ** (db / 10)) for db in (level_at(self.measured, frequency), self.target_at(frequency))
        )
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
        return self.fs / self.taps * (2 if self.phase == "linear" else 1) if self.taps else 0.0

    @property
    def highest(self) -> float:
        """The frequency up to which the filter can have gain."""
        zero_at_nyquist = self.phase == "linear" and self.taps is not None and self.taps % 2 == 0
        return max(self.fs / 2 - _NYQUIST_CLEARANCE * self.resolution * zero_at_nyquist, self.fs / 4)

    def mask(self, bands: list[Labelled]) -> Mask:
        """A spec cannot ask for every size that least squares reaches, but its limits can be checked on any."""
        sized = 2 * self.sections <= MAX_IIR_ORDER and (self.phase == "linear" or (self.taps or 0) <= MAX_FACTORED_TAPS)
        order = 2 * self.sections if sized else None
        size = {"taps": self.taps if sized else None} if self.taps else {"kind": "iir", "zeros": order, "poles": order}
        keys: dict[str, Any] = {
            "phase": self.phase,
            "max_norm": self.max_norm,
            "max_pole_radius": self.max_pole_radius,
            **size,
        }
        spec = Spec([band for _, band in bands], fs=self.fs, **keys)
        return labelled(resolve(spec), [label for label, _ in bands])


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

    @cached_property
    def beyond(self) -> tuple[float, float]:
        """The gains in dB to which the filter settles below the range and above it. A cut into a stopband is kept."""
        ends = np.array([self.low, self.high])
        needs = self.level - np.mean([level_at(curve, ends) for curve in self.deviations], axis=0)
        gains = np.minimum(needs, 0) * self.stopped
        if self.broad_top:
            gains[1] = self.level - np.mean([each.broad_deviation(self.high, self.shape.fs) for each in self.systems])
        below, above = gains.clip(-profile_at(self.cut, ends), profile_at(self.boost, ends)).tolist()
        return below, above

    def eased(self, frequency: Floats, gain: Floats, share: Floats) -> Floats:
        """The gain where its `share` is 1, and what lies beyond the range where that is 0."""
        return gain * share + np.where(frequency < self.low, *self.beyond) * (1 - share)

    def limits(self, ceiling: float = math.inf) -> list[Labelled]:
        """The boost and cut limits as bands. `ceiling` stands in for a boost that has no limit."""
        bands, boost = [], ceiling if self.boost == math.inf else self.boost
        sides = (
            ("max_boost", "upper_db", boost, 1, self.shape.fs / 2),
            ("max_cut", "lower_db", self.cut, -1, self.shape.highest),
        )
        for label, key, profile, sign, end in sides:
            if profile != math.inf:
                level = (
                    table(profile.frequency, sign * profile.magnitude_db)
                    if isinstance(profile, Response)
                    else sign * profile
                )
                bands.append((label, Band(0, end, **{key: level})))
        return bands

    def equalised(self, result: Result, offsets: list[float] | None = None) -> Result:
        """The result with each system's residual. `offsets` are where their levels came to rest, if those floated."""
        levels = [self.level + offset for offset in offsets or [0.0] * len(self.systems)]
        residuals = tuple(
            Residual(
                curve.name, 0, 0, 0, 0, tuple(curve.frequency.tolist()), tuple((curve.magnitude_db - level).tolist())
            )
            for curve, level in zip(self.deviations, levels, strict=True)
        )
        curves = tuple(map(self._shown, self.systems, levels))
        return remeasured(
            replace(result, equalisation=Equalisation(self.fit, residuals, curves, 0.0, float(np.mean(levels))))
        )

    def _shown(self, system: System, level: float) -> Curve:
        data = system.measured.frequency
        low, high = max(self.low / _SHOWN_BEYOND, data[0]), min(self.high * _SHOWN_BEYOND, data[-1], self.shape.fs / 2)
        frequency = log_grid(min(low, self.low), max(high, self.high))
        rows = frequency, level_at(system.measured, frequency), system.target_at(frequency) + level
        return Curve(*(tuple(float(f"{value:.6g}") for value in row.tolist()) for row in rows))
