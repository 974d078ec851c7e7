"""A response over one range, ready to be searched for its worst point."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maskfit._base.arrays import EPSILON, Floats
from maskfit._model.chain_response import ChainResponse
from maskfit._model.mask import MaskBand
from maskfit._model.pieces import SAME_EDGE
from maskfit._model.response import Response
from maskfit._spec.axis import Axis
from maskfit._verify.pruning import highest
from maskfit._verify.search import Sampled, Score, Worst

_LEVEL_SAMPLES = 1025  # a level that is not constant is followed at least this closely
_POINTS_AT_ONCE, _WORTH_PRUNING = 400_000, 20_000
_RESOLUTION = 1e-7  # of the magnitude's spread over the range


@dataclass(frozen=True)
class Probe:
    response: Response
    start: float
    end: float
    noise: float  # the rounding in a magnitude
    level_points: Floats | None = None  # at which to follow the levels, unless they are all constant

    @cached_property
    def power(self) -> Sampled:
        start, end, response, extra = self.start, self.end, self.response, self.level_points
        w = np.concatenate(([start], response.grid(start, end), [end])) if start < end else np.array([start])
        if extra is not None:
            w = np.union1d(w, extra[(extra > start + SAME_EDGE) & (extra < end - SAME_EDGE)])
        return Sampled.of(lambda w: response.magnitude(w) ** 2, w, response.curvature((w[1:] + w[:-1]) / 2))

    def worst(self, score: Score, direction: int, limit: bool = False, relative: bool = False) -> Worst:
        """The worst point by a score of the magnitude, which is a difference of magnitudes unless `relative`."""
        points, for_the_peak = (
            (self.end - self.start) * self.response.density,
            direction > 0 and self.level_points is None,
        )
        if for_the_peak and points > _WORTH_PRUNING and isinstance(self.response, ChainResponse):
            return self._highest_of(self.response, score)
        if (parts := math.ceil(points / _POINTS_AT_ONCE)) > 1:
            edges = itertools.pairwise(np.linspace(self.start, self.end, 2 * parts).tolist())
            found_in = (replace(self, start=a, end=b).worst(score, direction, limit, relative) for a, b in edges)
            return max(found_in, key=lambda worst: worst.score)
        if self._extremes is not None:
            magnitude, w, room = self._extremes[direction > 0]
            reached, most = score(
                np.array([magnitude, max(magnitude + direction * room, 0)]), np.array([w, w])
            ).tolist()
            # What the kernel left open must not decide a limit, or matter to a score in dB.
            if not (limit and reached <= 0 < most) and not (relative and room > _RESOLUTION * 10 * magnitude):
                return Worst(reached, w, magnitude)
        noise = 16 * EPSILON if relative else self.noise / 8
        found = self.power.worst(lambda power, w: score(np.sqrt(np.maximum(power, 0)), w), direction, noise, limit)
        return Worst(found.score, found.w, found.value**0.5)

    def _highest_of(self, chain: ChainResponse, score: Score) -> Worst:
        """Against constant levels, the worst point is the highest."""

        def score_of(magnitude: float) -> float:
            return float(score(np.array([magnitude]), np.array([self.start]))[0])

        found = highest(chain, self.start, self.end, range(1), self.noise, max(-score_of(0.0), 0.0))
        return Worst(score_of(found.value), min(found.w, self.end), found.value)

    @cached_property
    def _extremes(self) -> list[tuple[float, float, float]] | None:
        """Against constant levels, the worst point is where the magnitude is least or greatest."""
        if self.response.table is None or self.level_points is not None:
            return None
        from maskfit._verify.extremes_kernel import extremes  # a saved design opens without Numba

        series, size, step = self.response.table
        found, span = np.empty((2, 3)), (self.start / step, self.end / step)
        extremes(series, size, *span, _RESOLUTION, self.noise / 8, found)
        if not math.isfinite(found.sum()):
            return None
        edges = dict(zip(span, (self.start, self.end), strict=True))
        return [(math.sqrt(power), edges.get(at, at * step), room) for power, at, room in found.tolist()]


@dataclass(frozen=True, kw_only=True)
class BandProbe(Probe):
    band: MaskBand
    axis: Axis

    def frequency(self, w: float) -> float:
        """In the user's unit; an edge comes back as it was given."""
        if w in (self.band.start, self.band.end):
            return self.band.edges[int(w == self.band.end)]
        return float(self.axis.from_radians(w))


def probe_band(response: Response, band: MaskBand, axis: Axis, noise: float) -> BandProbe:
    varies = any(level.constant is None for level in band.levels)
    points = axis.to_radians(band.samples(_LEVEL_SAMPLES)) if varies else None
    return BandProbe(response, band.start, band.end, noise, points, band=band, axis=axis)
