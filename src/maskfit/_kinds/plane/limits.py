"""A mask in the plane as limits on the amplitude A. Each reads  side x A(w) <= level + slope x t  over a region."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from maskfit._base.tolerances import BACKOFF, CAP_ROUNDING
from maskfit._model.gaps import gap_cap, highest_allowed
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.regions import Outside, Region, gaps_of, rings_of

FREE_GAIN = 1e3  # times the top of the mask: what the solver allows where nothing else limits the gain


@dataclass(frozen=True)
class Limit:
    region: Region
    side: int
    level: float
    slope: float
    unit: float  # in which a breach is measured
    hard: bool = True
    leeway: float = 0.0  # that the verifier allows for rounding
    on_gaps: bool = False
    backoff: float = 0.0  # in its unit, by which it has been drawn in


def limits_of(mask: Mask, objective: float | None, cap_backoff: float = BACKOFF) -> list[Limit]:
    """For about that objective or, given None, for the widest margin.

    For a margin the hard limits widen with t. Otherwise they are drawn in, so that they hold between the points.
    """
    limits = list(_of_bands(mask, objective))
    narrowest = min((limit.unit for limit in limits if limit.level), default=mask.top)
    limits += _of_gaps(mask, objective, narrowest)
    if objective is None:
        return [replace(limit, slope=limit.unit) for limit in limits]
    return [_drawn_in(limit, cap_backoff if limit.on_gaps else BACKOFF) if limit.hard else limit for limit in limits]


def _drawn_in(limit: Limit, backoff: float) -> Limit:
    return replace(limit, level=limit.level - backoff * limit.unit, backoff=backoff)


def _of_bands(mask: Mask, objective: float | None) -> Iterator[Limit]:
    for band, ring in zip(mask.bands, rings_of(mask), strict=True):
        for side, level in _hard_levels(band):
            yield Limit(ring, side, level, 0.0, _width(band))
        if band.goal and objective is not None:
            target = band.sign * (band.gain.highest if band.gain else 0.0)
            weight = band.weight.highest
            for side in (1, -1):
                yield Limit(ring, side, side * target, 1 / weight, objective / weight, hard=False)


def _of_gaps(mask: Mask, objective: float | None, unit: float) -> list[Limit]:
    region = gaps_of(mask)
    cap = gap_cap(mask, objective)
    if objective is None and mask.gain_limit:  # the minimised bands are then held under it too
        region = Outside([ring for band, ring in zip(mask.bands, rings_of(mask), strict=True) if band.upper])
        cap = mask.gain_limit
    if cap is None:
        free = FREE_GAIN * mask.top
        return [Limit(region, side, free, 0.0, free, on_gaps=True) for side in (1, -1)]
    level = cap
    slope = 0.0
    if objective is not None:
        held = (band for band in mask.bands if band.limits_above)
        highest = max(held, key=lambda band: highest_allowed(band, objective))
        if highest.upper is None:  # the cap follows that band's error
            slope = 1 / highest.weight.highest
            level = cap - slope * objective
    return [Limit(region, side, level, slope, unit, leeway=CAP_ROUNDING * cap / 2, on_gaps=True) for side in (1, -1)]


def _width(band: MaskBand) -> float:
    """Half of what the band allows, or all of it if it has one limit only."""
    lower = band.lower.highest if band.lower else 0.0
    upper = band.upper.highest if band.upper else 0.0
    return (upper - lower) / 2 if upper and lower else upper or lower


def _hard_levels(band: MaskBand) -> Iterator[tuple[int, float]]:
    """Each side with its level. An exact value is built into the taps instead."""
    if band.exact:
        return
    if band.lower:
        yield -band.sign, -band.lower.highest
    if band.upper:
        for side in (band.sign,) if band.lower else (1, -1):
            yield side, band.upper.highest


def gain_at_origin(mask: Mask) -> float | None:
    """If it is exact."""
    return next((band.sign * band.upper.highest for band in mask.bands if band.exact and band.upper), None)
