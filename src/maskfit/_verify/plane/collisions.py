"""Limits in the plane that collide, so that no filter of any size meets them."""

import itertools

import numpy as np

from maskfit._model.mask import Mask
from maskfit._model.regions import Ring, contains, grid_over, rings_of
from maskfit._spec.kinds import MAX_PLANE_SIDE
from maskfit._verify.contradictions import Contradiction

_DENSITY = 2  # points for each tap of the largest filter, from 0 to pi


def collision_in(mask: Mask) -> Contradiction | None:
    regions = zip(mask.bands, rings_of(mask), strict=True)
    for (passband, passing), (stopband, stopping) in itertools.permutations(regions, 2):
        if not (passband.lower and stopband.upper and passband.lower.highest > stopband.upper.highest):
            continue
        point = _shared_point(passing, stopping)
        if point is None:
            continue
        where = ", ".join(mask.axis.name(mask.axis.from_radians(w + 0.0), 4) for w in (point.real, point.imag))
        remedy = "leave a gap between them"
        if passing.sector or stopping.sector:
            remedy += ", as a fan does by starting its ranges above 0"
        words = f"{passband.name} needs more gain at ({where}) than {stopband.name} allows there; {remedy}"
        return Contradiction(words, stopband.number)
    return None


def _shared_point(one: Ring, other: Ring) -> complex | None:
    largest = (MAX_PLANE_SIDE, MAX_PLANE_SIDE)
    points = np.concatenate([grid_over(ring, largest, _DENSITY) for ring in (one, other)])
    shared = points[contains(one, points) & contains(other, points)]
    return complex(shared[0]) if len(shared) else None
