"""The highest point of a rate changer's response, over a range that has far too many lobes to sample.

A stretch is dropped once the product of the stages' own bounds on it lies under the highest sample so far. Nearly all
of the range goes that way, since there two stages stop a tone at once, or the stopband has fallen.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._base.progress import checkpoint
from maskfit._model.chain_response import ChainResponse
from maskfit._verify.search import Sampled, Worst

_PARTS = 8  # into which a stretch is cut; the shortest is sampled in as many steps
_AT_ONCE = 4096  # stretches
_APART = 4.0  # the landings' ranges are laid this far apart on one axis, which is more than pi


def highest(response: ChainResponse, start: float, end: float, landings: range, noise: float, limit: float) -> Worst:
    """Its score is by how much the magnitude passes the `limit`."""
    best = Worst(-np.inf, start, 0.0)
    pending = [(np.full(len(landings), start), np.array(landings), end - start)]
    while pending:
        checkpoint()
        starts, own, width = pending.pop()
        bounds = response.ceiling(starts + width / 2, width / 2, own)
        suspects = np.flatnonzero(~(bounds <= max(best.value, noise)))
        if len(suspects) and width * response.density <= _PARTS:
            found = _sampled(response, starts[suspects], own[suspects], width, noise, limit)
            best = best if found.score <= best.score else found
        elif len(suspects):
            parts = min(_PARTS, math.ceil(width * response.density / _PARTS))
            suspects = suspects[bounds[suspects].argsort(kind="stable")]  # so that the likeliest are taken first
            for batch in np.array_split(suspects, -(-len(suspects) * parts // _AT_ONCE)):
                cuts = starts[batch, None] + width / parts * np.arange(parts)
                pending.append((cuts.ravel(), own[batch].repeat(parts), width / parts))
    return best if math.isfinite(best.score) or best.value else Worst(noise - limit, start, noise)


def _sampled(
    response: ChainResponse, starts: Floats, landings: Integers, width: float, noise: float, limit: float
) -> Worst:
    def power(laid: Floats) -> Floats:
        landing = (laid // _APART).astype(np.int64)
        return response.magnitude(laid - _APART * landing, landing) ** 2

    stretches = (starts + _APART * landings)[:, None] + np.linspace(0, width, _PARTS + 1)
    found = Sampled.of_stretches(power, stretches).worst(lambda p, _: np.sqrt(p) - limit, 1, noise / 8, limit=True)
    return Worst(found.score, found.w % _APART, math.sqrt(found.value))
