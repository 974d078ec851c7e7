"""The response of a rate changer, which is followed path by path. The whole filter is never formed.

A stage that goes up by L gives each tone L images, so a tone takes many paths through a chain, and on each it meets
every stage at a known frequency. If the rates change by L / M in lowest terms, one filter at L times the input rate
would put out L tones. The paths that land where one of those does add up to the chain's response at that filter's
frequency w. Where the stages' ups multiply to more than L, other paths land in between, and are spurs.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._model.response import Response

_OVERSAMPLING = 8
_TURN = 2 * math.pi
_LEAST_CELLS = 4096
_SAFETY = 4.0  # on a curvature that is estimated from samples


@dataclass(frozen=True, eq=False)
class StageResponse:
    """A stage at any frequency in its own radians, with a gain of about 1."""

    response: Response
    up: int
    length: int

    def value(self, angle: Floats) -> Numbers:
        angle = _wrapped(angle)
        value = self.response.value(np.abs(angle)) / self.up
        return np.where(angle < 0, value.conj(), value)

    def magnitude(self, angle: Floats) -> Floats:
        return self.response.magnitude(np.abs(_wrapped(angle))) / self.up

    def ceiling(self, angle: Floats, reach: float) -> Floats:
        """A bound on the magnitude within `reach` of each angle."""
        levels = self._ceilings
        cells = levels[max(0, len(levels) - 1 - max(0, math.floor(math.log2(math.pi / (2 * reach)))))]
        middle = np.abs(_wrapped(angle))
        ends = (((middle + side * reach) * (len(cells) / math.pi)).astype(np.int64) for side in (-1, 1))
        highest: Floats = np.maximum(*(cells.take(end, mode="clip") for end in ends))
        return highest

    @cached_property
    def _ceilings(self) -> list[Floats]:
        """Bounds on equal cells from 0 to pi, and then on ever fewer cells, each of two."""
        count = 1 << max(_OVERSAMPLING * self.length, _LEAST_CELLS - 1).bit_length()
        w = np.linspace(0, math.pi, count + 1)
        power, step = self.response.magnitude(w) ** 2, math.pi / count
        if (curvature := self.response.curvature(w)) is None:
            curvature = _SAFETY * np.abs(np.diff(np.pad(power, 1, "reflect"), 2)) / step**2
        hidden = np.maximum(curvature[1:], curvature[:-1]) * step**2 / 8
        levels = [np.sqrt(np.maximum(power[1:], power[:-1]) + hidden) / self.up]
        while len(levels[-1]) > 1:
            levels.append(np.maximum(levels[-1][::2], levels[-1][1::2]))
        return levels


def _wrapped(angle: Floats) -> Floats:
    wrapped: Floats = angle - _TURN * np.rint(angle / _TURN)
    return wrapped


class ChainResponse(Response):
    """`steps` turn w into each stage's radians. `offsets` add to those, by landing, by path and by stage.

    Landing 0 is the one filter's, and its first path has no offsets. The others are the spurs.
    """

    def __init__(self, stages: Sequence[StageResponse], steps: Sequence[float], offsets: Floats) -> None:
        self.stages, self._steps, self._offsets = stages, steps, offsets
        length = 1 + sum((stage.length - 1) * step for stage, step in zip(stages, steps, strict=True))
        self.density = _OVERSAMPLING * max(length, 8) / _TURN

    @property
    def landings(self) -> int:
        return len(self._offsets)

    def _paths(self, w: Floats, landing: Integers | int) -> Iterator[Iterator[tuple[StageResponse, Floats, float]]]:
        for path in range(self._offsets.shape[1]):
            offsets = self._offsets[landing, path].T
            yield ((s, w * step + o, step) for s, step, o in zip(self.stages, self._steps, offsets, strict=True))

    def value(self, w: Floats, landing: Integers | int = 0) -> Numbers:
        products = (math.prod(stage.value(angle) for stage, angle, _ in path) for path in self._paths(w, landing))
        return np.asarray(sum(products))

    def magnitude(self, w: Floats, landing: Integers | int = 0) -> Floats:
        if self._offsets.shape[1] > 1:
            return np.abs(self.value(w, landing))
        return np.asarray(math.prod(stage.magnitude(angle) for stage, angle, _ in next(self._paths(w, landing))))

    def ceiling(self, w: Floats, reach: float, landing: Integers) -> Floats:
        """A bound on the magnitude within `reach` of each w."""
        paths = self._paths(w, landing)
        return np.asarray(sum(math.prod(s.ceiling(angle, reach * step) for s, angle, step in path) for path in paths))

    def rough_peak(self) -> float:
        """Up to the Nyquist frequency of the slowest stage, where the passband lies."""
        return float(self.magnitude(np.linspace(0, np.pi / max(1, *self._steps), 2049)).max())

    def rounding_at(self, null: float) -> float:
        return 0.0

    def log_derivative(self, w: Floats) -> Numbers:
        """Of the first path, which in a passband is the only one that counts."""
        total = np.zeros(len(w), complex)
        for stage, step in zip(self.stages, self._steps, strict=True):
            angle = _wrapped(w * step)
            rate = stage.response.log_derivative(np.abs(angle))
            total += step * (np.sign(angle) * rate.real + 1j * rate.imag)
        return total

    def grid(self, start: float, end: float) -> Floats:
        return np.linspace(start, end, int((end - start) * self.density) + 34)[1:-1]

    def curvature(self, w: Floats) -> Floats | None:
        return None
