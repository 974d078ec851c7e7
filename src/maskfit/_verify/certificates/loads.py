"""How much of a proof each hard limit carries: its multipliers, times the room that the mask leaves there."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._verify.certificates.allowed import Bounds
from maskfit._verify.certificates.farkas import Sum

CAP = "the cap on the gaps"


@dataclass(frozen=True)
class Load:
    name: str  # empty for the whole proof
    side: str
    w: Floats
    weights: Floats


def loads_of(total: Sum, by_bands: Bounds, cap: float, objective: float | None) -> Iterator[Load]:
    mask, w, y = total.mask, total.allowed.w, total.multipliers
    bounds, facing = total.allowed.on_polynomial(by_bands, cap), by_bands.facing(y)
    room = bounds.upper - bounds.lower
    weights = np.abs(y) * np.where(np.isfinite(room), room, mask.top**mask.order)
    yield Load("", "", w, weights)
    for piece, part in total.allowed.parts:
        for side, level in (("lower", piece.band.lower), ("upper", piece.band.upper)):
            if level is not None:
                limit = piece.level(level, w[part])
                own = np.abs(np.abs(facing[part]) - limit) <= 1e-12 * limit
                own &= mask.symmetric or (y[part] > 0) == (side == "upper")
                yield Load(piece.band.name, side * (not piece.band.label), w[part][own], weights[part][own])
    if cap < np.inf:
        own = (np.abs(facing) > cap) & (mask.symmetric or y > 0)
        yield Load(CAP, "", w[own], weights[own])
    for each in total.functionals:
        size = abs(each.limit(objective, 1.0)) or float(np.abs(each.on_value).sum()) * mask.top**mask.order
        if "Nyquist" not in each.name and (each.name or each.piece is None):
            yield from (Load(name, "", np.zeros(1), np.array([size])) for name in {"", each.name})
