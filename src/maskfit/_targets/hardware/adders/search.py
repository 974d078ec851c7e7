"""Spends a count of work on beam searches over lengths and scales, ever wider on those that have done best."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Integers
from maskfit._base.progress import checkpoint
from maskfit._model.filters import FixedPoint, Taps
from maskfit._targets.hardware.adders.beam import searched
from maskfit._targets.hardware.adders.graph import adders_for, odd_factors
from maskfit._targets.hardware.adders.linearised import Linearised

WORK = 2e11  # operations, which take two cores about half a minute
MOST_UNKNOWNS = 320  # beyond this the narrowest search would take all of it
_WIDTHS = (2, 8, 32, 128, 512, 2048)  # of the beam, in turn
_ROUND = 0.4  # of the work, that the searches of one width may take
# The scales that are tried, in octaves from the one that rounding needs. More bits hardly cost adders, and let more
# taps be zeros.
_LOWEST = -2
_HIGHEST = 5
_LIKELIEST = 2.5
_IN_AN_OCTAVE = 3  # searches, if the scale is free
_FIXED = 1e-7  # the leeway of a scale that is not
_TRIED = 2000  # of a search's results, on the fine grid
_COUNTED = 24  # of those that pass there, whose adders are counted


@dataclass(frozen=True)
class Scales:
    """Those that may be chosen: the one `given`, any if they are `free`, and otherwise the powers of two."""

    bits: int
    given: float | None = None
    free: bool = False

    @property
    def largest(self) -> int:
        """The largest integer that the word holds."""
        return (1 << (self.bits - 1)) - 1

    def near(self, rounding: float, peak: float) -> Iterator[tuple[float, float]]:
        """The scales about that of the `rounding` at which the `peak` tap fits the word, each with its leeway."""
        if self.given:
            yield self.given, _FIXED
            return
        steps = _IN_AN_OCTAVE if self.free else 1
        leeway = math.tanh(math.log(2) / steps / 2) if self.free else _FIXED  # so that neighbours just meet
        for step in range(_LOWEST * steps, _HIGHEST * steps + 1):
            scale = rounding * 2 ** (step / steps)
            if scale * (1 - leeway) * peak < self.largest + 1:
                yield scale, leeway


@dataclass
class _Trial:
    """One length at one scale."""

    problem: Linearised
    scale: float
    leeway: float
    unlikeliness: float  # by which trials are ordered until they have results
    adders: float = math.inf  # the fewest that it has reached


class _Cost(NamedTuple):
    adders: int
    largest_tap: int  # of equal counts, the shorter word is better

    @classmethod
    def of(cls, integers: Integers) -> "_Cost":
        return cls(_summing_adders(integers) + adders_for(integers.tolist()), int(np.abs(integers).max()))


def _summing_adders(integers: Integers) -> int:
    return int(np.count_nonzero(integers)) - 1


class _Record:
    """The cheapest taps so far that serve."""

    def __init__(self, rounded: Taps, scales: Scales, serves: Callable[[Taps], bool]) -> None:
        self.taps = rounded
        self.cost = _Cost.of(rounded.words)
        self._scales = scales
        self._serves = serves

    def consider(self, trial: _Trial, values: Integers) -> None:
        """Take in the results of a search, and note how well the trial did."""
        candidates = trial.problem.tried(values[:_TRIED], None if self._scales.free else trial.scale)
        for integers, scale in candidates[:_COUNTED]:
            at_least = _summing_adders(integers) + len(odd_factors(integers.tolist()))  # which is quick to count
            if at_least > max(trial.adders, self.cost.adders):
                continue
            cost = _Cost.of(integers)
            trial.adders = min(trial.adders, cost.adders)
            taps = _as_taps(integers, scale, self._scales)
            if cost < self.cost and self._serves(taps):
                self.taps = taps
                self.cost = cost


def cheapest(
    problems: Sequence[Linearised], rounded: Taps, scales: Scales, serves: Callable[[Taps], bool], work: float
) -> Taps:
    """The taps with the fewest adders that were found to serve, which at worst are the `rounded` ones."""
    assert rounded.fixed_point is not None
    trials = _trials(problems, scales, rounded.fixed_point.scale)
    record = _Record(rounded, scales, serves)
    spent = 0.0
    for width in _WIDTHS:
        end_of_round = min(spent + _ROUND * work, work)
        for trial in sorted(trials, key=lambda trial: (trial.adders, trial.unlikeliness)):
            allowed = end_of_round if spent else work  # the very first search may take it all
            if spent + width * trial.problem.limits.work > allowed:
                break
            checkpoint(f"searching for taps of fewer than {record.cost.adders} adders")
            search = searched(trial.problem.limits, trial.scale, trial.leeway, scales.largest, width)
            spent += search.work
            record.consider(trial, search.values)
    return record.taps


def _trials(problems: Sequence[Linearised], scales: Scales, rounding: float) -> list[_Trial]:
    """Each later problem is as much less likely to win as a scale that is an octave further off."""
    trials = []
    for number, problem in enumerate(problems):
        for scale, leeway in scales.near(rounding, float(np.abs(problem.taps).max())):
            octaves_off = abs(math.log2(scale / rounding) - _LIKELIEST)
            trials.append(_Trial(problem, scale, leeway, octaves_off + number))
    return trials


def _as_taps(integers: Integers, scale: float, scales: Scales) -> Taps:
    """The filter, without any power of two that all its integers share, unless the scale was given."""
    if not scales.given:
        set_bits = int(np.bitwise_or.reduce(np.abs(integers)))
        common = set_bits & -set_bits
        integers = integers // common
        scale /= common
    bits = int(np.abs(integers).max()).bit_length() + 1
    return Taps(integers / scale, fixed_point=FixedPoint(integers, bits, scale))
