"""How much of a proof each hard limit carries: its multipliers, times the room that the mask leaves there."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._verify.certificates.allowed import Bounds
from maskfit._verify.certificates.farkas import Sum
from maskfit._verify.certificates.inequalities import NYQUIST

CAP = "the cap on the gaps"
_SAME_LIMIT = 1e-12  # relative: a band's limit that is this near to the one in force is that one


@dataclass(frozen=True)
class Load:
    name: str  # empty for the whole proof
    side: str
    w: Floats
    weights: Floats


def loads_of(total: Sum, by_bands: Bounds, cap: float, objective: float | None) -> Iterator[Load]:
    yield from _of_levels(total, by_bands, cap)
    yield from _of_functionals(total, objective)


def _of_levels(total: Sum, by_bands: Bounds, cap: float) -> Iterator[Load]:
    mask, w, y = total.mask, total.allowed.w, total.multipliers
    bounds = total.allowed.on_polynomial(by_bands, cap)
    room = bounds.upper - bounds.lower
    weights = np.abs(y) * np.where(np.isfinite(room), room, mask.top**mask.level_power)
    in_force = np.abs(by_bands.facing(y))  # the magnitude at the limit that each multiplier acts on
    # An amplitude may be negative, so there a multiplier of either sign can act on either limit of the magnitude.
    on_side = {"lower": (y <= 0) | mask.symmetric, "upper": (y > 0) | mask.symmetric}
    yield Load("", "", w, weights)
    for piece, part in total.allowed.parts:
        band = piece.band
        for side, level in (("lower", band.lower), ("upper", band.upper)):
            if level is not None:
                limit = piece.level(level, w[part])
                acts = (np.abs(in_force[part] - limit) <= _SAME_LIMIT * limit) & on_side[side][part]
                yield Load(band.name, "" if band.label else side, w[part][acts], weights[part][acts])
    if cap < np.inf:
        acts = (in_force > cap) & on_side["upper"]
        yield Load(CAP, "", w[acts], weights[acts])


def _of_functionals(total: Sum, objective: float | None) -> Iterator[Load]:
    """The Nyquist condition has no room to carry a load with, and a floating band or an average is no hard limit."""
    mask = total.mask
    for functional in total.functionals:
        if functional.name == NYQUIST or (not functional.name and functional.piece is not None):
            continue
        size = abs(functional.limit(objective, 1.0))
        if size == 0:
            size = float(np.abs(functional.on_value).sum()) * mask.top**mask.order
        yield Load("", "", np.zeros(1), np.array([size]))
        if functional.name:
            yield Load(functional.name, "", np.zeros(1), np.array([size]))
