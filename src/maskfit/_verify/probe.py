"""A response over one range, ready to be searched for its worst point."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import EPSILON, Floats
from maskfit._model.chain_response import ChainResponse
from maskfit._model.mask import MaskBand
from maskfit._model.pieces import SAME_EDGE
from maskfit._model.response import Response
from maskfit._spec.axis import Axis
from maskfit._verify.pruning import highest
from maskfit._verify.search import ROUNDINGS_IN_NOISE, Sampled, Score, Worst, magnitude_of

_LEVEL_SAMPLES = 1025  # a level that is not constant is followed at least this closely
_POINTS_AT_ONCE = 400_000  # bounds the memory
_WORTH_PRUNING = 20_000  # points
_RESOLUTION = 1e-7  # of the magnitude's spread over the range
_RELATIVE_RESOLUTION = 10 * _RESOLUTION  # of the magnitude itself, for a score in dB
_RELATIVE_NOISE = 16 * EPSILON  # in such a score


class _Extreme(NamedTuple):
    magnitude: float
    w: float
    room: float  # by which another point could pass it


@dataclass(frozen=True)
class Probe:
    response: Response
    start: float
    end: float
    noise: float  # the rounding in a magnitude
    level_points: Floats | None = None  # at which to follow the levels, unless they are all constant

    @cached_property
    def power(self) -> Sampled:
        start, end = self.start, self.end
        w = np.concatenate(([start], self.response.grid(start, end), [end])) if start < end else np.array([start])
        if (extra := self.level_points) is not None:
            w = np.union1d(w, extra[(extra > start + SAME_EDGE) & (extra < end - SAME_EDGE)])
        response = self.response
        return Sampled.of(lambda w: response.magnitude(w) ** 2, w, response.curvature((w[1:] + w[:-1]) / 2))

    def worst(self, score: Score, direction: int, limit: bool = False, relative: bool = False) -> Worst:
        """The worst point by a score of the magnitude, which is a difference of magnitudes unless `relative`.

        `direction` and `limit` are as for `Sampled.worst`.
        """
        points = (self.end - self.start) * self.response.density
        is_the_peak = direction > 0 and self.level_points is None
        if is_the_peak and points > _WORTH_PRUNING and isinstance(self.response, ChainResponse):
            return self._by_pruning(self.response, score)
        if points > _POINTS_AT_ONCE:
            edges = np.linspace(self.start, self.end, 2 * math.ceil(points / _POINTS_AT_ONCE)).tolist()
            parts = (replace(self, start=start, end=end) for start, end in itertools.pairwise(edges))
            return max((part.worst(score, direction, limit, relative) for part in parts), key=lambda worst: worst.score)
        if (worst := self._at_an_extreme(score, direction, limit, relative)) is not None:
            return worst
        noise = _RELATIVE_NOISE if relative else self.noise / ROUNDINGS_IN_NOISE
        worst = self.power.worst(lambda power, w: score(magnitude_of(power), w), direction, noise, limit)
        return Worst(worst.score, worst.w, worst.value**0.5)

    def _by_pruning(self, chain: ChainResponse, score: Score) -> Worst:
        """Against constant levels, the worst point is the highest."""

        def score_of(magnitude: float) -> float:
            return float(score(np.array([magnitude]), np.array([self.start]))[0])

        peak = highest(chain, self.start, self.end, range(1), self.noise, limit=max(-score_of(0.0), 0.0))
        return Worst(score_of(peak.value), min(peak.w, self.end), peak.value)

    def _at_an_extreme(self, score: Score, direction: int, limit: bool, relative: bool) -> Worst | None:
        """None if what the compiled search left open could decide a limit, or matter to a score in dB."""
        if self._extremes is None:
            return None
        least, greatest = self._extremes
        magnitude, w, room = greatest if direction > 0 else least
        farthest = max(magnitude + direction * room, 0)
        reached, possible = score(np.array([magnitude, farthest]), np.array([w, w])).tolist()
        if (limit and reached <= 0 < possible) or (relative and room > _RELATIVE_RESOLUTION * magnitude):
            return None
        return Worst(reached, w, magnitude)

    @cached_property
    def _extremes(self) -> tuple[_Extreme, _Extreme] | None:
        """Against constant levels, the worst point is where the magnitude is least or greatest."""
        if self.response.table is None or self.level_points is not None:
            return None
        from maskfit._verify.extremes_kernel import extremes  # a saved design opens without Numba

        series, size, step = self.response.table
        start, end = self.start / step, self.end / step
        least, greatest = np.empty((2, 3))
        extremes(series, size, start, end, _RESOLUTION, self.noise / ROUNDINGS_IN_NOISE, least, greatest)
        if not math.isfinite(least.sum() + greatest.sum()):
            return None
        exact_edges = {start: self.start, end: self.end}

        def extreme(power: float, position: float, room: float) -> _Extreme:
            return _Extreme(math.sqrt(power), exact_edges.get(position, position * step), room)

        return extreme(*least.tolist()), extreme(*greatest.tolist())


@dataclass(frozen=True, kw_only=True)
class BandProbe(Probe):
    band: MaskBand
    axis: Axis

    def frequency(self, w: float) -> float:
        """In the user's unit; an edge comes back as it was given."""
        if w == self.band.end:
            return self.band.edges[1]
        if w == self.band.start:
            return self.band.edges[0]
        return float(self.axis.from_radians(w))


def probe_band(response: Response, band: MaskBand, axis: Axis, noise: float) -> BandProbe:
    varies = any(level.constant is None for level in band.levels)
    points = axis.to_radians(band.samples(_LEVEL_SAMPLES)) if varies else None
    return BandProbe(response, band.start, band.end, noise, points, band=band, axis=axis)
