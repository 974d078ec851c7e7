"""The worst point of a band, by branch and bound.

Between two samples h apart, a function whose curvature is at most K strays from their chord by at most K h^2 / 8.
An interval that could hide something worse than the worst sample is cut up, until none can.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._base.progress import checkpoint

Score = Callable[[Floats, Floats], Floats]  # of the function's values and their points; monotone in the values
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


@dataclass(frozen=True)
class Sampled:
    """A function on a band: its samples, and a bound on its curvature between each two."""

    function: Callable[[Floats], Floats]
    w: Floats
    values: Floats
    curvature: Floats

    @classmethod
    def of(cls, function: Callable[[Floats], Floats], w: Floats, curvature: Floats | None = None) -> "Sampled":
        values = function(w)
        if curvature is None:
            with np.errstate(all="ignore"):
                second = np.nan_to_num(np.abs(2 * np.diff(np.diff(values) / np.diff(w)) / (w[2:] - w[:-2])), posinf=0)
            padded = np.concatenate(([0.0], second, [0.0]))
            curvature = _SAFETY * np.maximum(padded[1:], padded[:-1])[: len(w) - 1]
        return cls(function, w, values, curvature)

    @classmethod
    def of_stretches(cls, function: Callable[[Floats], Floats], w: Floats) -> "Sampled":
        """Each row is evenly spaced, and what lies between the rows does not count."""
        values = function(w.ravel())
        second = np.abs(np.diff(values.reshape(w.shape), 2)) / np.maximum(np.diff(w)[:, :1] ** 2, 1e-300)
        second = np.pad(second, ((0, 0), (1, 1)))
        curvature = _SAFETY * np.pad(np.maximum(second[:, 1:], second[:, :-1]), ((0, 0), (0, 1)))
        return cls(function, w.ravel(), values, curvature.ravel()[:-1])

    def worst(self, score: Score, direction: int, noise: float, limit: bool = False) -> Worst:
        """The highest score, which rises with the values if `direction` is 1 and falls if it is -1.

        Differences under `noise` are not pursued. If the score is a `limit`'s excess, a result that is not positive
        is pursued until nothing positive can hide either.
        """
        w, values, curvature = self.w[None, :], self.values[None, :], self.curvature[None, :]
        best = Worst(-np.inf, float(self.w[0]), float(self.values[0]))
        resolution = None
        for _ in range(_MOST_LEVELS):
            checkpoint()
            scores = score(values.ravel(), w.ravel()).reshape(w.shape)
            at = divmod(int(scores.argmax()), w.shape[1])
            if not scores[at] <= best.score:  # a NaN wins, so that it is seen
                best = Worst(float(scores[at]), float(w[at]), float(values[at]))
            if w.shape[1] == 1 or not math.isfinite(best.score):
                break
            if resolution is None:
                resolution = _RESOLUTION * (best.score - float(np.partition(scores[0], w.size // 2)[w.size // 2]))
            threshold = best.score + max(resolution, noise)
            if limit and best.score <= 0:
                threshold = min(threshold, max(0.0, best.score + noise))
            left, right = w[:, :-1], w[:, 1:]
            hidden = curvature * (right - left) ** 2 * (direction / 8)
            first = scores[:, :-1] > scores[:, 1:]
            higher = np.where(first, values[:, :-1], values[:, 1:]) + hidden
            highest = score(higher.ravel(), np.where(first, left, right).ravel()).reshape(left.shape)
            row, column = _suspects(highest, scores, threshold, max(2 * len(self.w), _LEAST_BUDGET))
            if not len(row):
                break
            left, right = left[row, column, None], right[row, column, None]
            curvature = curvature[row, column if curvature.shape[1] > 1 else 0, None]
            w = np.minimum(left + (right - left) * _CUTS, right)
            values = self.function(w.ravel()).reshape(w.shape)
        return best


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
