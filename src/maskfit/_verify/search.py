"""The worst point of a band, by branch and bound.

Between two samples h apart, a function whose curvature is at most K strays from their chord by at most K h^2 / 8.
An interval that could hide something worse than the worst sample is cut up, until none can.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import TINY, Floats, Integers
from maskfit._base.progress import checkpoint

Score = Callable[[Floats, Floats], Floats]  # of the function's values and their points; monotone in the values

ROUNDINGS_IN_NOISE = 8  # of the peak gain. A search pursues differences down to one of them.
_PARTS = 10  # into which a suspect interval is cut
_LEAST_BUDGET = 1000  # intervals that may be cut at one level, or twice the band's samples if that is more
_CUTS = np.arange(_PARTS + 1) / _PARTS
_MOST_LEVELS = 12
_RESOLUTION = 1e-6  # of the scores' spread over the band
_SAFETY = 4.0  # on a curvature that is estimated from the samples


@dataclass(frozen=True)
class Worst:
    score: float
    w: float
    value: float


def magnitude_of(power: Floats) -> Floats:
    """What could hide between two samples of a power may be negative, and then counts as zero."""
    return np.sqrt(np.maximum(power, 0))


@dataclass(frozen=True)
class Sampled:
    """A function on a band: its samples, and a bound on its curvature between each two."""

    function: Callable[[Floats], Floats]
    w: Floats
    values: Floats
    curvature: Floats

    @classmethod
    def of(cls, function: Callable[[Floats], Floats], w: Floats, curvature: Floats | None = None) -> "Sampled":
        """If no bound on the curvature is known, it is estimated from the second differences at both ends."""
        values = function(w)
        if curvature is None:
            with np.errstate(all="ignore"):
                slopes = np.diff(values) / np.diff(w)
                second = np.nan_to_num(np.abs(2 * np.diff(slopes) / (w[2:] - w[:-2])), posinf=0)
            padded = np.concatenate(([0.0], second, [0.0]))
            curvature = _SAFETY * np.maximum(padded[1:], padded[:-1])[: len(w) - 1]
        return cls(function, w, values, curvature)

    @classmethod
    def of_stretches(cls, function: Callable[[Floats], Floats], w: Floats) -> "Sampled":
        """Each row is evenly spaced, and what lies between the rows does not count."""
        values = function(w.ravel())
        step = np.diff(w)[:, :1]
        second = np.abs(np.diff(values.reshape(w.shape), 2)) / np.maximum(step**2, TINY)
        padded = np.pad(second, ((0, 0), (1, 1)))
        within_rows = _SAFETY * np.maximum(padded[:, 1:], padded[:, :-1])
        curvature = np.pad(within_rows, ((0, 0), (0, 1))).ravel()[:-1]
        return cls(function, w.ravel(), values, curvature)

    def worst(self, score: Score, direction: int, noise: float, limit: bool = False) -> Worst:
        """The highest score, which rises with the values if `direction` is 1 and falls if it is -1.

        Differences under `noise` are not pursued. If the score is a `limit`'s excess, a result that is not positive
        is pursued until nothing positive can hide either.
        """
        level = _Level(self.w[None, :], self.values[None, :], self.curvature[None, :])
        best = Worst(-np.inf, float(self.w[0]), float(self.values[0]))
        budget = max(2 * len(self.w), _LEAST_BUDGET)
        resolution = None
        for _ in range(_MOST_LEVELS):
            checkpoint()
            scores = score(level.values.ravel(), level.w.ravel()).reshape(level.w.shape)
            at = divmod(int(scores.argmax()), level.w.shape[1])
            if not scores[at] <= best.score:  # a NaN wins, so that it is seen
                best = Worst(float(scores[at]), float(level.w[at]), float(level.values[at]))
            if len(self.w) == 1 or not math.isfinite(best.score):
                break
            if resolution is None:
                resolution = _RESOLUTION * (best.score - _middle_of(scores.ravel()))
            threshold = best.score + max(resolution, noise)
            if limit and best.score <= 0:
                threshold = min(threshold, max(0.0, best.score + noise))
            row, column = _suspects(level.highest_possible(score, scores, direction), scores, threshold, budget)
            if not len(row):
                break
            level = level.cut_up(row, column, self.function)
        return best


class _Level(NamedTuple):
    """The samples at one level of the search: a row for the whole band, and later one for each suspect interval."""

    w: Floats
    values: Floats
    curvature: Floats  # a column for each interval, or one for them all

    def highest_possible(self, score: Score, scores: Floats, direction: int) -> Floats:
        """For each interval, the score of its worse end with all that could hide added to that."""
        left, right = self.w[:, :-1], self.w[:, 1:]
        hidden = self.curvature * (right - left) ** 2 * (direction / 8)
        left_is_worse = scores[:, :-1] > scores[:, 1:]
        values = np.where(left_is_worse, self.values[:, :-1], self.values[:, 1:]) + hidden
        return score(values.ravel(), np.where(left_is_worse, left, right).ravel()).reshape(left.shape)

    def cut_up(self, row: Integers, column: Integers, function: Callable[[Floats], Floats]) -> "_Level":
        left, right = self.w[row, column, None], self.w[row, column + 1, None]
        curvature = self.curvature[row] if self.curvature.shape[1] == 1 else self.curvature[row, column, None]
        w = np.minimum(left + (right - left) * _CUTS, right)
        return _Level(w, function(w.ravel()).reshape(w.shape), curvature)


def _middle_of(scores: Floats) -> float:
    """The median, or of an even number the upper one."""
    return float(np.partition(scores, len(scores) // 2)[len(scores) // 2])


def _suspects(highest: Floats, scores: Floats, threshold: float, budget: int) -> tuple[Integers, Integers]:
    """The intervals in which the score might reach over the threshold; at most `budget` of them.

    Only a response that follows a curved level very closely gives more. Its score is then far flatter than the
    response, and is sampled so finely by now that its own second differences show what can hide.
    """
    row, column = (highest > threshold).nonzero()
    if len(row) <= budget:
        return row, column
    hidden = _SAFETY / 8 * np.abs(np.diff(scores, 2)).max(axis=1)
    estimate = np.maximum(scores[row, column], scores[row, column + 1]) + hidden[row]
    kept = np.argsort(-estimate)[: min(budget, int(np.count_nonzero(estimate > threshold)))]
    return row[kept], column[kept]
