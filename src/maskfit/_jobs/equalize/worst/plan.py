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
from maskfit._jobs.equalize.brief import Brief, Labelled, level_in_a_band, table
from maskfit._jobs.equalize.inputs import profile_at
from maskfit._jobs.equalize.smoothing import blurred, fading
from maskfit._numerics.factor.kolmogorov import kolmogorov
from maskfit._spec.band import Band

_CORRIDOR_DB = 0.75  # outside the range, how far the response may stray from the way between its edge and unity
_SWING_DB = 1.0  # the same inside the range, where only averages are equalised
_FINEST_DB = 0.02  # nobody hears a closer fit
_SECTIONS_TOLERANCE_DB = 0.1  # of the second design, for sections, which have no resolution to go by
_OUTSIDE_TOLERANCE_DB = 0.05  # added to twice the tolerance, outside the range
_OUTSIDE_PER_OCTAVE = 24  # points
_CLEARANCE = 1.001  # the factor in frequency between the range and the first point outside it
_POINTS_PER_TAP, _LEAST_POINTS = 8, 8192  # of the FFT for a windowed design
_SLOWEST_EASING, _FASTEST_EASING = 3, 0.25  # octaves: below the range, and above it
_AVERAGES_CEILING_DB = 20.0  # averages leave the level itself free, so it is capped this far over the highest need


@dataclass(frozen=True)
class Plan:
    brief: Brief
    needs: list[Response]  # for each system, the gain that would put it on its target

    def _grid(self) -> Floats:
        brief = self.brief
        whole = brief.whole_grid(_OUTSIDE_PER_OCTAVE)
        outside = whole[(whole < brief.low / _CLEARANCE) | (whole > brief.high * _CLEARANCE)]
        return np.unique(np.concatenate([outside, [brief.shape.fs / 2], *(need.frequency for need in self.needs)]))

    def _easing(self, frequency: Floats) -> Floats:
        """1 in the range, falling to 0 over an octave outside it, or over as much more as the filter needs."""
        low, high, shape = self.brief.low, self.brief.high, self.brief.shape
        needed_below = -math.log2(max(1 - 2 * shape.resolution / low, 2**-_SLOWEST_EASING))
        needed_above = math.log2(1 + 2 * shape.resolution / high)
        to_nyquist = math.log2(shape.fs / 2 / high)
        below = np.log2(low / frequency) / max(1, needed_below)
        above = np.log2(frequency / high) / max(min(1, to_nyquist), _FASTEST_EASING, needed_above)
        return fading(np.maximum(below, above))

    def ideal(self, offsets: list[float]) -> Response:
        """The best gain at each frequency on its own: between the systems' needs, within the limits, eased outside."""
        frequency = self._grid()
        needs = np.array([level_at(need, frequency) + offset for need, offset in zip(self.needs, offsets, strict=True)])
        middle = self.brief.within_limits(frequency, (needs.max(axis=0) + needs.min(axis=0)) / 2)
        eased = self.brief.eased(frequency, middle, self._easing(frequency))
        return Response(frequency, self.brief.within_limits(frequency, eased))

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
        brief = self.brief
        bands = []
        for need, floating in zip(self.needs, floats, strict=True):
            if edges is None:
                weight = level_in_a_band(brief.weight)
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
        if shape.taps is None:
            tolerance = np.full(len(frequency), _SECTIONS_TOLERANCE_DB)
        else:
            tolerance = self._attainable(ideal, shape.taps)
        tolerance = np.where(inside, tolerance, 2 * tolerance + _OUTSIDE_TOLERANCE_DB)
        gain = table(frequency, ideal.magnitude_db)
        return [Band(0, shape.highest, gain_db=gain, minimize="ripple_db", weight=table(frequency, 1 / tolerance))]

    def _attainable(self, ideal: Response, taps: int) -> Floats:
        """The envelope of the error of a plain design whose taps fade over their outer half, in dB."""
        shape = self.brief.shape
        size = power_of_two(max(_POINTS_PER_TAP * taps, _LEAST_POINTS))
        bins = np.abs(np.fft.fftfreq(size, 1 / shape.fs)).clip(ideal.frequency[0])
        gain = np.exp(NEPERS_PER_DB * level_at(ideal, bins))
        if shape.phase == "linear":
            time = np.abs(np.fft.fftfreq(size, 1 / size)) / (taps / 2 + 0.5)
            windowed = np.fft.ifft(gain).real * fading(2 * time - 1)
        else:
            windowed = kolmogorov(gain**2, taps, real=True) * fading(2 * np.arange(taps) / taps - 1)
        reached = decibels(np.abs(np.fft.rfft(windowed, size)) + 1e-12)
        error = np.abs(np.interp(ideal.frequency, np.fft.rfftfreq(size, 1 / shape.fs), reached) - ideal.magnitude_db)
        spread = blurred(ideal.frequency, error**2, 3 * shape.resolution)
        tolerance: Floats = _FINEST_DB + np.maximum(error, 2 * np.sqrt(spread.clip(0)))
        return tolerance
