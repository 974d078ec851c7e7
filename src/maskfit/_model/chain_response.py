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
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._model.response import Response, density_for, even_grid

_TURN = 2 * math.pi
_CELLS_A_TAP = 8  # from 0 to pi, on which a stage's magnitude is bounded
_LEAST_CELLS = 4096
_SAFETY = 4.0  # on a curvature that is estimated from samples
_PEAK_POINTS = 2049  # at which the passband is sampled for a rough peak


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
        # Cells that are at least 2 reach wide, so that the two at its ends cover the interval.
        halvings = max(0, math.floor(math.log2(math.pi / (2 * reach)))) if reach else len(self._ceilings)
        cells = self._ceilings[min(halvings, len(self._ceilings) - 1)]
        cells_a_radian = len(cells) / math.pi
        middle = np.abs(_wrapped(angle))
        left = ((middle - reach) * cells_a_radian).astype(np.int64)
        right = ((middle + reach) * cells_a_radian).astype(np.int64)
        highest: Floats = np.maximum(cells.take(left, mode="clip"), cells.take(right, mode="clip"))
        return highest

    @cached_property
    def _ceilings(self) -> list[Floats]:
        """Bounds on the magnitude from 0 to pi: on the whole, on its halves, on its quarters, and so on."""
        count = 1 << max(_CELLS_A_TAP * self.length, _LEAST_CELLS - 1).bit_length()
        step = math.pi / count
        w = np.linspace(0, math.pi, count + 1)
        power = self.response.magnitude(w) ** 2
        curvature = self.response.curvature(w)
        if curvature is None:
            curvature = _SAFETY * np.abs(np.diff(np.pad(power, 1, "reflect"), 2)) / step**2
        bulge = np.maximum(curvature[1:], curvature[:-1]) * step**2 / 8  # the most that it rises over a chord
        cells = np.sqrt(np.maximum(power[1:], power[:-1]) + bulge) / self.up
        levels = [cells]
        while len(cells) > 1:
            cells = np.maximum(cells[::2], cells[1::2])
            levels.append(cells)
        return levels[::-1]


class _Meeting(NamedTuple):
    """Where a path meets a stage."""

    stage: StageResponse
    angle: Floats  # in the stage's radians
    step: float  # those radians for each of the one filter's


def _wrapped(angle: Floats) -> Floats:
    wrapped: Floats = angle - _TURN * np.rint(angle / _TURN)
    return wrapped


class ChainResponse(Response):
    """`steps` turn w into each stage's radians. `offsets` add to those, by landing, by path and by stage.

    Landing 0 is the one filter's, and its first path has no offsets. The others are the spurs.
    """

    def __init__(self, stages: Sequence[StageResponse], steps: Sequence[float], offsets: Floats) -> None:
        self.stages = stages
        self._steps = steps
        self._offsets = offsets
        length = 1 + sum((stage.length - 1) * step for stage, step in zip(stages, steps, strict=True))
        self.density = density_for(length)

    @property
    def landings(self) -> int:
        return len(self._offsets)

    @property
    def _paths(self) -> range:
        """Those to each landing."""
        return range(self._offsets.shape[1])

    def _along(self, path: int, w: Floats, landing: Integers | int) -> Iterator[_Meeting]:
        for stage, step, offset in zip(self.stages, self._steps, self._offsets[landing, path].T, strict=True):
            yield _Meeting(stage, w * step + offset, step)

    def value(self, w: Floats, landing: Integers | int = 0) -> Numbers:
        total = np.zeros(np.shape(w), complex)
        for path in self._paths:
            total = total + math.prod(stage.value(angle) for stage, angle, _ in self._along(path, w, landing))
        return total

    def magnitude(self, w: Floats, landing: Integers | int = 0) -> Floats:
        if len(self._paths) > 1:
            return np.abs(self.value(w, landing))
        return np.asarray(math.prod(stage.magnitude(angle) for stage, angle, _ in self._along(0, w, landing)))

    def ceiling(self, w: Floats, reach: float, landing: Integers) -> Floats:
        """A bound on the magnitude within `reach` of each w."""
        total = np.zeros(np.shape(w))
        for path in self._paths:
            meetings = self._along(path, w, landing)
            total = total + math.prod(stage.ceiling(angle, reach * step) for stage, angle, step in meetings)
        return total

    def rough_peak(self) -> float:
        """Up to the Nyquist frequency of the slowest stage, where the passband lies."""
        return float(self.magnitude(np.linspace(0, np.pi / max(1, *self._steps), _PEAK_POINTS)).max())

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
        return even_grid(start, end, self.density)

    def curvature(self, w: Floats) -> Floats | None:
        return None
