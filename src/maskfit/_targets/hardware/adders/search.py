"""Spends a count of work on beam searches over lengths and scales, ever wider on those that have done best."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Integers
from maskfit._base.progress import checkpoint
from maskfit._model.filters import FixedPoint, Taps
from maskfit._targets.hardware.adders.beam import searched
from maskfit._targets.hardware.adders.graph import adders_for, odd_factors
from maskfit._targets.hardware.adders.linearised import Linearised

WORK = 2e11  # operations, which take two cores about half a minute
MOST_UNKNOWNS = 320  # beyond this the narrowest search would take all of it
_WIDTHS = (2, 8, 32, 128, 512, 2048)
_ROUND = 0.4  # of the work, that the searches of one width may take
_OCTAVES = (-2, 5)  # from the scale that rounding needs. More bits hardly cost adders, and let more taps be zeros.
_LIKELIEST = 2.5  # octaves
_IN_AN_OCTAVE = 3  # searches, if the scale is free
_FIXED = 1e-7  # the leeway of a scale that is not
_TRIED, _COUNTED = (
    2000,
    24,
)  # of a search's results: those that are tried on the fine grid, and whose adders are counted


@dataclass(frozen=True)
class Scales:
    """Those that may be chosen: the one `given`, any if they are `free`, and otherwise the powers of two."""

    bits: int
    given: float | None = None
    free: bool = False

    @property
    def largest(self) -> int:
        return (1 << self.bits - 1) - 1

    def near(self, rounding: float, peak: float) -> Iterator[tuple[float, float]]:
        """Each with its leeway."""
        if self.given:
            yield self.given, _FIXED
            return
        parts = _IN_AN_OCTAVE if self.free else 1
        leeway = math.tanh(math.log(2) / parts / 2) if self.free else _FIXED
        for step in range(_OCTAVES[0] * parts, _OCTAVES[1] * parts + 1):
            if (scale := rounding * 2 ** (step / parts)) * (1 - leeway) * peak < self.largest + 1:
                yield scale, leeway


@dataclass
class _Trial:
    problem: Linearised
    scale: float
    leeway: float
    unlikeliness: float
    adders: float = math.inf


def adders_of(integers: Integers) -> int:
    return int(np.count_nonzero(integers)) - 1 + adders_for(integers.tolist())


def cheapest(
    problems: Sequence[Linearised], rounded: Taps, scales: Scales, serves: Callable[[Taps], bool], work: float
) -> Taps:
    """The taps with the fewest adders that were found to serve, which at worst are the `rounded` ones."""
    assert rounded.fixed_point is not None
    usual, best, spent = rounded.fixed_point.scale, rounded, 0.0
    least = adders_of(rounded.words), np.abs(rounded.words).max()
    trials = [
        _Trial(problem, scale, leeway, abs(math.log2(scale / usual) - _LIKELIEST) + number)
        for number, problem in enumerate(problems)
        for scale, leeway in scales.near(usual, float(np.abs(problem.taps).max()))
    ]
    for width in _WIDTHS:
        until = min(spent + _ROUND * work, work)
        for trial in sorted(trials, key=lambda each: (each.adders, each.unlikeliness)):
            if spent + width * trial.problem.limits.work > (until if spent else work):
                break
            checkpoint(f"searching for taps of fewer than {least[0]} adders")
            found = searched(trial.problem.limits, trial.scale, trial.leeway, scales.largest, width)
            spent += found.work
            candidates = trial.problem.tried(found.values[:_TRIED], None if scales.free else trial.scale)
            for integers, scale in candidates[:_COUNTED]:
                if np.count_nonzero(integers) - 1 + len(odd_factors(integers.tolist())) > max(trial.adders, least[0]):
                    continue
                cost, taps = (adders_of(integers), np.abs(integers).max()), _as_taps(integers, scale, scales)
                trial.adders = min(trial.adders, cost[0])
                if cost < least and serves(taps):
                    best, least = taps, cost
    return best


def _as_taps(integers: Integers, scale: float, scales: Scales) -> Taps:
    if not scales.given:
        common = int(np.bitwise_or.reduce(np.abs(integers)))
        integers, scale = integers // (common & -common), scale / (common & -common)
    bits = int(np.abs(integers).max()).bit_length() + 1
    return Taps(integers / scale, fixed_point=FixedPoint(integers, bits, scale))
