"""From the gains that the systems need to the bands of the two designs.

The first design is the minimax one. It is ruled by its worst frequency, and free to be as bad everywhere else; so the
second keeps that optimum and follows the ideal curve as closely as the filter's size allows at each frequency.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maskfit._arrays import NEPERS_PER_DB, Floats, decibels, power_of_two
from maskfit._curves.response import Response, level_at
from maskfit._equalize.inputs import profile_at
from maskfit._equalize.smoothing import blurred, log_grid
from maskfit._factor.kolmogorov import kolmogorov
from maskfit._spec.band import Band
from maskfit._spec.levels import Table

_CORRIDOR_DB = 0.75  # outside the range, how far the response may stray from the way between its edge and unity
_FINEST_DB = 0.02  # nobody hears a closer fit
_AVERAGES_CEILING_DB = 20.0  # averages leave the level itself free, so it is capped this far over the highest need


def table(frequency: Floats, value: Floats) -> Table:
    return Table(tuple(frequency.tolist()), tuple(value.tolist()))


@dataclass(frozen=True)
class Plan:
    fs: float
    low: float
    high: float
    needs: list[Response]  # for each system, the gain that would put it on its target
    boost: float | Response
    cut: float | Response
    weight: float | Response
    resolution: float  # the finest detail that the filter can follow, in hertz; 0 for an IIR filter

    @property
    def _outside(self) -> list[tuple[float, float]]:
        return [span for span in ((0.0, self.low), (self.high, self.fs / 2)) if span[0] < span[1]]

    def _grid(self) -> Floats:
        whole = log_grid(self.low / 8, self.fs / 2, 24)
        outside = whole[(whole < self.low / 1.001) | (whole > self.high * 1.001)]
        return np.unique(np.concatenate([outside, [self.fs / 2], *(need.frequency for need in self.needs)]))

    def _easing(self, frequency: Floats) -> Floats:
        """1 in the range, falling to 0 over an octave outside it, or over as much more as the filter needs."""
        below = np.log2(self.low / frequency) / max(1, -math.log2(max(1 - 2 * self.resolution / self.low, 0.125)))
        above = np.log2(frequency / self.high) / max(
            min(1, math.log2(self.fs / 2 / self.high)), 0.25, math.log2(1 + 2 * self.resolution / self.high)
        )
        eased: Floats = np.cos(np.pi / 2 * np.maximum(below, above).clip(0, 1)) ** 2
        return eased

    def ideal(self, offsets: list[float]) -> Response:
        """The best gain at each frequency on its own: between the systems' needs, within the limits, eased outside."""
        frequency = self._grid()
        needs = np.array([level_at(need, frequency) + offset for need, offset in zip(self.needs, offsets, strict=True)])
        limits = -profile_at(self.cut, frequency), profile_at(self.boost, frequency)
        middle = ((needs.max(axis=0) + needs.min(axis=0)) / 2).clip(*limits)
        return Response(frequency, (middle * self._easing(frequency)).clip(*limits))

    def _limits(self, ceiling: float = math.inf) -> list[Band]:
        keys: dict[str, Any] = {}
        for key, profile, sign in (("upper_db", self.boost, 1), ("lower_db", self.cut, -1)):
            if isinstance(profile, Response):
                keys[key] = table(profile.frequency, sign * profile.magnitude_db)
            elif min(profile, ceiling if sign > 0 else math.inf) < math.inf:
                keys[key] = sign * (profile if profile < math.inf else ceiling)
        return [Band(0, self.fs / 2, **keys)] if keys else []

    def corridor(self, drift: tuple[float, float]) -> list[Band]:
        """Hard limits outside the range. Unity is always inside them, so they can never be impossible."""
        (least, most), bands = (self.ideal([offset] * len(self.needs)) for offset in drift), []
        for start, end in self._outside:
            part = (least.frequency >= start) & (least.frequency <= end)
            lower = table(least.frequency[part], np.minimum(least.magnitude_db[part], 0) - _CORRIDOR_DB)
            upper = table(most.frequency[part], np.maximum(most.magnitude_db[part], 0) + _CORRIDOR_DB)
            bands.append(Band(start, end, lower_db=lower, upper_db=upper))
        return bands

    def minimax(self, goal: str, edges: Floats | None, floats: list[dict[str, Any]]) -> list[Band]:
        bands = []
        for need, floating in zip(self.needs, floats, strict=True):
            if edges is None:
                weight = (
                    self.weight
                    if isinstance(self.weight, float)
                    else table(self.weight.frequency, self.weight.magnitude_db)
                )
                gain = table(need.frequency, need.magnitude_db)
                bands.append(Band(self.low, self.high, gain_db=gain, minimize=goal, weight=weight, **floating))
                continue
            for start, end in itertools.pairwise(edges.tolist()):
                frequency = np.union1d(need.frequency[(need.frequency > start) & (need.frequency < end)], [start, end])
                mean = float(profile_at(self.weight, frequency).mean())
                gain = table(frequency, level_at(need, frequency))
                bands.append(Band(start, end, gain_db=gain, minimize="average_db", weight=mean, **floating))
        highest = max(0, *(float(need.magnitude_db.max()) for need in self.needs))
        return bands + self._limits(math.inf if edges is None else highest + _AVERAGES_CEILING_DB)

    def closest(self, ideal: Response, taps: int | None, linear: bool) -> list[Band]:
        """The second design's aim: the ideal curve, with a tolerance at each frequency that the length can keep."""
        frequency = ideal.frequency
        inside = (frequency >= self.low) & (frequency <= self.high)
        tolerance = np.full(len(frequency), 0.1) if taps is None else self._attainable(ideal, taps, linear)
        tolerance = np.where(inside, tolerance, 2 * tolerance + 0.05)
        gain = table(frequency, ideal.magnitude_db)
        return [Band(0, self.fs / 2, gain_db=gain, minimize="ripple_db", weight=table(frequency, 1 / tolerance))]

    def _attainable(self, ideal: Response, taps: int, linear: bool) -> Floats:
        """The envelope of the error of a plain windowed design, in dB."""
        size = power_of_two(max(8 * taps, 8192))
        bins = np.abs(np.fft.fftfreq(size, 1 / self.fs)).clip(ideal.frequency[0])
        gain = np.exp(NEPERS_PER_DB * level_at(ideal, bins))
        if linear:
            time = np.abs(np.fft.fftfreq(size, 1 / size)) / (taps / 2 + 0.5)
            windowed = np.fft.ifft(gain).real * np.cos(np.pi / 2 * (2 * time - 1).clip(0, 1)) ** 2
        else:
            windowed = (
                kolmogorov(gain**2, taps, True) * np.cos(np.pi / 2 * (2 * np.arange(taps) / taps - 1).clip(0, 1)) ** 2
            )
        reached = decibels(np.abs(np.fft.rfft(windowed, size)) + 1e-12)
        error = np.abs(np.interp(ideal.frequency, np.fft.rfftfreq(size, 1 / self.fs), reached) - ideal.magnitude_db)
        spread = blurred(ideal.frequency, error**2, 3 * self.resolution)
        tolerance: Floats = _FINEST_DB + np.maximum(error, 2 * np.sqrt(spread.clip(0)))
        return tolerance
