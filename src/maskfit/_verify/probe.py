"""A response sampled over one range, ready to be searched for its worst point."""

from dataclasses import dataclass

import numpy as np

from maskfit._arrays import EPSILON, Floats
from maskfit._model.mask import MaskBand
from maskfit._model.pieces import SAME_EDGE
from maskfit._model.response import Response
from maskfit._spec.axis import Axis
from maskfit._verify.search import Sampled, Score, Worst

_LEVEL_SAMPLES = 1025  # a level that is not constant is followed at least this closely


@dataclass(frozen=True)
class Probe:
    response: Response
    power: Sampled
    noise: float  # the rounding in a magnitude

    def worst(self, score: Score, direction: int, limit: bool = False, relative: bool = False) -> Worst:
        """The worst point by a score of the magnitude, which is a difference of magnitudes unless `relative`."""
        noise = 16 * EPSILON if relative else self.noise / 8
        found = self.power.worst(lambda power, w: score(np.sqrt(np.maximum(power, 0)), w), direction, noise, limit)
        return Worst(found.score, found.w, found.value**0.5)


@dataclass(frozen=True)
class BandProbe(Probe):
    band: MaskBand
    axis: Axis

    def frequency(self, w: float) -> float:
        """In the user's unit; an edge comes back as it was given."""
        if w in (self.band.start, self.band.end):
            return self.band.edges[int(w == self.band.end)]
        return float(self.axis.from_radians(w))


def probe_range(response: Response, start: float, end: float, noise: float) -> Probe:
    return Probe(response, _power(response, start, end, None), noise)


def probe_band(response: Response, band: MaskBand, axis: Axis, noise: float) -> BandProbe:
    varies = any(level.constant is None for level in band.levels)
    extra = axis.to_radians(band.samples(_LEVEL_SAMPLES)) if varies else None
    return BandProbe(response, _power(response, band.start, band.end, extra), noise, band, axis)


def _power(response: Response, start: float, end: float, extra: Floats | None) -> Sampled:
    w = np.concatenate(([start], response.grid(start, end), [end])) if start < end else np.array([start])
    if extra is not None:
        w = np.union1d(w, extra[(extra > start + SAME_EDGE) & (extra < end - SAME_EDGE)])
    return Sampled.of(lambda w: response.magnitude(w) ** 2, w, response.curvature((w[1:] + w[:-1]) / 2))
