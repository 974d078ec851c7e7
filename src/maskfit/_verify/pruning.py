"""The highest point of a rate changer's response, over a range that has far too many lobes to sample.

A stretch is dropped once the product of the stages' own bounds on it lies under the highest sample so far. Nearly all
of the range goes that way, since there two stages stop a tone at once, or the stopband has fallen.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from maskfit._base.arrays import Floats, Integers, divided_up
from maskfit._base.progress import checkpoint
from maskfit._verify.search import ROUNDINGS_IN_NOISE, Sampled, Worst

_PARTS = 8  # into which a stretch is cut; the shortest is sampled in as many steps
_AT_ONCE = 4096  # stretches
_APART = 4.0  # the landings' ranges are laid this far apart on one axis, which is more than pi


class Bounded(Protocol):
    """A level that can be bounded on a stretch, as a chain's response can."""

    density: float  # the samples for each radian that show every lobe

    def magnitude(self, w: Floats, landing: Integers) -> Floats: ...

    def ceiling(self, w: Floats, reach: float, landing: Integers) -> Floats: ...


class _Stretches(NamedTuple):
    starts: Floats
    landings: Integers
    width: float

    def among(self, index: Integers) -> "_Stretches":
        return _Stretches(self.starts[index], self.landings[index], self.width)

    def cut_up(self, parts: int) -> Iterator["_Stretches"]:
        """In order, and in batches."""
        width = self.width / parts
        count = len(self.starts)
        for batch in np.array_split(np.arange(count), divided_up(count * parts, _AT_ONCE)):
            starts = self.starts[batch, None] + width * np.arange(parts)
            yield _Stretches(starts.ravel(), self.landings[batch].repeat(parts), width)


def highest(response: Bounded, start: float, end: float, landings: range, noise: float, limit: float) -> Worst:
    """The highest point in any of these landings. Its score is by how much the magnitude passes the `limit`."""
    best = Worst(-np.inf, start, 0.0)
    pending = [_Stretches(np.full(len(landings), start), np.array(landings), end - start)]
    while pending:
        checkpoint()
        stretches = pending.pop()
        half = stretches.width / 2
        bounds = response.ceiling(stretches.starts + half, half, stretches.landings)
        suspects = np.flatnonzero(~(bounds <= max(best.value, noise)))  # a NaN is one too
        if not len(suspects):
            continue
        points = stretches.width * response.density
        if points <= _PARTS:
            worst = _sampled(response, stretches.among(suspects), noise, limit)
            if not worst.score <= best.score:
                best = worst
        else:
            likeliest_last = suspects[bounds[suspects].argsort(kind="stable")]  # and so taken first
            pending += stretches.among(likeliest_last).cut_up(min(_PARTS, math.ceil(points / _PARTS)))
    if best.value == 0 and not math.isfinite(best.score):  # all of it lies under the noise
        return Worst(noise - limit, start, noise)
    return best


def _sampled(response: Bounded, stretches: _Stretches, noise: float, limit: float) -> Worst:
    def power(laid_out: Floats) -> Floats:
        landing = (laid_out // _APART).astype(np.int64)
        return response.magnitude(laid_out - _APART * landing, landing) ** 2

    def excess(power: Floats, _: Floats) -> Floats:
        return np.sqrt(power) - limit

    laid_out = (stretches.starts + _APART * stretches.landings)[:, None] + np.linspace(0, stretches.width, _PARTS + 1)
    worst = Sampled.of_stretches(power, laid_out).worst(excess, 1, noise / ROUNDINGS_IN_NOISE, limit=True)
    return Worst(worst.score, worst.w % _APART, math.sqrt(worst.value))
