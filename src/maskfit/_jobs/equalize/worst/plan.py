"""From the gains that the systems need to the bands of the two designs.

The first design is the minimax one. It is ruled by its worst frequency, and free to be as bad everywhere else; so the
second keeps that optimum and follows the ideal curve as closely as the filter's size allows at each frequency.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, Floats, decibels, power_of_two
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.brief import Brief, Labelled, table
from maskfit._jobs.equalize.inputs import profile_at
from maskfit._jobs.equalize.smoothing import blurred, log_grid
from maskfit._numerics.factor.kolmogorov import kolmogorov
from maskfit._spec.band import Band

_CORRIDOR_DB = 0.75  # outside the range, how far the response may stray from the way between its edge and unity
_SWING_DB = 1.0  # the same inside the range, where only averages are equalised
_FINEST_DB = 0.02  # nobody hears a closer fit
_AVERAGES_CEILING_DB = 20.0  # averages leave the level itself free, so it is capped this far over the highest need


@dataclass(frozen=True)
class Plan:
    brief: Brief
    needs: list[Response]  # for each system, the gain that would put it on its target

    def _grid(self) -> Floats:
        low, high, nyquist = self.brief.low, self.brief.high, self.brief.shape.fs / 2
        whole = log_grid(low / 8, nyquist, 24)
        outside = whole[(whole < low / 1.001) | (whole > high * 1.001)]
        return np.unique(np.concatenate([outside, [nyquist], *(need.frequency for need in self.needs)]))

    def _easing(self, frequency: Floats) -> Floats:
        """1 in the range, falling to 0 over an octave outside it, or over as much more as the filter needs."""
        low, high, shape = self.brief.low, self.brief.high, self.brief.shape
        below = np.log2(low / frequency) / max(1, -math.log2(max(1 - 2 * shape.resolution / low, 0.125)))
        above = np.log2(frequency / high) / max(
            min(1, math.log2(shape.fs / 2 / high)), 0.25, math.log2(1 + 2 * shape.resolution / high)
        )
        eased: Floats = np.cos(np.pi / 2 * np.maximum(below, above).clip(0, 1)) ** 2
        return eased

    def ideal(self, offsets: list[float]) -> Response:
        """The best gain at each frequency on its own: between the systems' needs, within the limits, eased outside."""
        frequency = self._grid()
        needs = np.array([level_at(need, frequency) + offset for need, offset in zip(self.needs, offsets, strict=True)])
        limits = -profile_at(self.brief.cut, frequency), profile_at(self.brief.boost, frequency)
        middle = ((needs.max(axis=0) + needs.min(axis=0)) / 2).clip(*limits)
        return Response(frequency, self.brief.eased(frequency, middle, self._easing(frequency)).clip(*limits))

    def corridor(self, drift: tuple[float, float]) -> list[Labelled]:
        """Hard limits outside the range."""
        brief = self.brief
        spans = [span for span in ((0.0, brief.low), (brief.high, brief.shape.highest)) if span[0] < span[1]]
        return [("the way to unity outside the range", self._about(span, drift, _CORRIDOR_DB)) for span in spans]

    def within_bands(self, drift: tuple[float, float]) -> Labelled:
        """Hard limits inside the range. Without them, the averages of several systems are set apart by deep swings."""
        return "the limit on swings within a band", self._about((self.brief.low, self.brief.high), drift, _SWING_DB)

    def _about(self, span: tuple[float, float], drift: tuple[float, float], room: float) -> Band:
        """Limits about the ideal curve, wherever it may drift. Unity is inside them, so they can always be met."""
        least, most = (self.ideal([offset] * len(self.needs)) for offset in drift)
        frequency = np.union1d(least.frequency[(least.frequency > span[0]) & (least.frequency < span[1])], span)
        frequency = frequency[frequency > 0]
        lower = table(frequency, np.minimum(level_at(least, frequency), 0) - room)
        return Band(*span, lower_db=lower, upper_db=table(frequency, np.maximum(level_at(most, frequency), 0) + room))

    def minimax(self, goal: str, edges: Floats | None, floats: list[dict[str, Any]]) -> list[Labelled]:
        brief, bands = self.brief, []
        for need, floating in zip(self.needs, floats, strict=True):
            if edges is None:
                given = brief.weight
                weight = table(given.frequency, given.magnitude_db) if isinstance(given, Response) else given
                gain = table(need.frequency, need.magnitude_db)
                bands.append(Band(brief.low, brief.high, gain_db=gain, minimize=goal, weight=weight, **floating))
                continue
            for start, end in itertools.pairwise(edges.tolist()):
                frequency = np.union1d(need.frequency[(need.frequency > start) & (need.frequency < end)], [start, end])
                mean = float(profile_at(brief.weight, frequency).mean())
                gain = table(frequency, level_at(need, frequency))
                bands.append(Band(start, end, gain_db=gain, minimize="average_db", weight=mean, **floating))
        highest = max(0, *(float(need.magnitude_db.max()) for need in self.needs))
        limits = brief.limits(math.inf if edges is None else highest + _AVERAGES_CEILING_DB)
        return [*(("the fit", band) for band in bands), *limits]

    def closest(self, ideal: Response) -> list[Band]:
        """The second design's aim: the ideal curve, with a tolerance at each frequency that the length can keep."""
        frequency, shape = ideal.frequency, self.brief.shape
        inside = (frequency >= self.brief.low) & (frequency <= self.brief.high)
        tolerance = np.full(len(frequency), 0.1) if shape.taps is None else self._attainable(ideal, shape.taps)
        tolerance = np.where(inside, tolerance, 2 * tolerance + 0.05)
        gain = table(frequency, ideal.magnitude_db)
        return [Band(0, shape.highest, gain_db=gain, minimize="ripple_db", weight=table(frequency, 1 / tolerance))]

    def _attainable(self, ideal: Response, taps: int) -> Floats:
        """The envelope of the error of a plain windowed design, in dB."""
        shape, size = self.brief.shape, power_of_two(max(8 * taps, 8192))
        bins = np.abs(np.fft.fftfreq(size, 1 / shape.fs)).clip(ideal.frequency[0])
        gain = np.exp(NEPERS_PER_DB * level_at(ideal, bins))
        if shape.phase == "linear":
            time = np.abs(np.fft.fftfreq(size, 1 / size)) / (taps / 2 + 0.5)
            windowed = np.fft.ifft(gain).real * np.cos(np.pi / 2 * (2 * time - 1).clip(0, 1)) ** 2
        else:
            windowed = (
                kolmogorov(gain**2, taps, True) * np.cos(np.pi / 2 * (2 * np.arange(taps) / taps - 1).clip(0, 1)) ** 2
            )
        reached = decibels(np.abs(np.fft.rfft(windowed, size)) + 1e-12)
        error = np.abs(np.interp(ideal.frequency, np.fft.rfftfreq(size, 1 / shape.fs), reached) - ideal.magnitude_db)
        spread = blurred(ideal.frequency, error**2, 3 * shape.resolution)
        tolerance: Floats = _FINEST_DB + np.maximum(error, 2 * np.sqrt(spread.clip(0)))
        return tolerance
