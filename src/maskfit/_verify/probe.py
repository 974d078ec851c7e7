"""A response sampled over one band, ready to be searched for its worst point."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maskfit._arrays import Floats
from maskfit._spec.band import LEVEL_KEYS, Band
from maskfit._spec.spec import Spec
from maskfit._verify.response import Response
from maskfit._verify.search import Sampled, Score, Worst

_LEVEL_SAMPLES = 1025  # a level that is not constant is followed at least this closely


@dataclass(frozen=True)
class Probe:
    spec: Spec
    number: int  # of the band, from 1; 0 for a gap
    response: Response
    power: Sampled
    noise: float  # the rounding in a magnitude

    @classmethod
    def of_range(
        cls, spec: Spec, start: float, end: float, response: Response, noise: float, extra: Floats | None = None
    ) -> Probe:
        w = np.concatenate(([start], response.grid(start, end), [end])) if start < end else np.array([start])
        if extra is not None:
            w = np.union1d(w, extra[(extra > start + 1e-13) & (extra < end - 1e-13)])
        power = Sampled.of(lambda w: response.magnitude(w) ** 2, w, response.curvature((w[1:] + w[:-1]) / 2))
        return cls(spec, 0, response, power, noise)

    @classmethod
    def of_band(cls, spec: Spec, index: int, response: Response, noise: float) -> Probe:
        band, extra = spec.bands[index], None
        if any(band._has(name) and band._constant(name) is None for name in (*LEVEL_KEYS, "weight")):
            extra = spec._to_radians(np.concatenate((np.linspace(*band.range, _LEVEL_SAMPLES), band._knots())))
        start, end = (float(spec._to_radians(edge)) for edge in band.range)
        return replace(cls.of_range(spec, start, end, response, noise, extra), number=index + 1)

    @property
    def band(self) -> Band:
        return self.spec.bands[self.number - 1]

    def frequency(self, w: float) -> float:
        """In the user's unit; an edge comes back as it was given."""
        if w in (self.power.w[0], self.power.w[-1]):
            return self.band.range[int(w == self.power.w[-1])]
        return float(self.spec._from_radians(w))

    def level(self, name: str, w: Floats) -> Any:
        constant = self.band._constant(name)
        return self.band._level(name, self.spec._from_radians(w)) if constant is None else constant

    def worst(self, score: Score, direction: int, limit: bool = False, relative: bool = False) -> Worst:
        """The worst point by a score of the magnitude, which is a difference of magnitudes unless `relative`."""
        noise = 16 * np.finfo(float).eps if relative else self.noise / 8
        found = self.power.worst(
            lambda power, w: score(np.sqrt(np.maximum(power, 0)), w), direction, float(noise), limit
        )
        return Worst(found.score, found.w, found.value**0.5)
