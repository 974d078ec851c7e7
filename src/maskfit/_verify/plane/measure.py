"""Measures taps against a mask over the whole plane. A limit holds only if the bound between the samples does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.errors import SpecError
from maskfit._base.tolerances import CAP_ROUNDING, LIMIT_ROUNDING, PEAK_ROUNDING
from maskfit._model.figures import Figures, PointCheck
from maskfit._model.filters import Filter
from maskfit._model.gaps import gap_cap
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.regions import Region, gaps_of, rings_of
from maskfit._verify.plane.extremes import Highest, highest_of_both_signs


@dataclass(frozen=True)
class _Extreme:
    """Of the magnitude."""

    value: float
    bound: float
    point: complex


def _extremes(taps: Floats, region: Region) -> tuple[_Extreme, _Extreme] | None:
    """The least and the most. Taps that lack zero phase are measured by their power, which has it."""
    zero_phase = taps.size % 2 and np.abs(taps - taps[::-1, ::-1]).sum() <= PEAK_ROUNDING * np.abs(taps).sum()
    if not zero_phase:
        from scipy.signal import correlate2d

        taps = correlate2d(taps, taps)
    up, down = highest_of_both_signs(taps, region)
    if up.value == -math.inf:
        return None

    def magnitude(found: Highest, sign: int) -> _Extreme:
        value, bound = (max(sign * each, 0.0) ** (1 if zero_phase else 0.5) for each in (found.value, found.bound))
        return _Extreme(value, bound, found.point)

    return magnitude(down, -1), magnitude(up, 1)


def measure(mask: Mask, filter: Filter) -> Figures:
    found = [_extremes(filter.values, ring) for ring in rings_of(mask)]
    if None in found:
        raise SpecError(
            f"band {found.index(None) + 1} lies wholly outside the square of frequencies; move it, or remove it"
        )
    bands = [each for each in found if each]
    gaps = _extremes(filter.values, gaps_of(mask))
    everywhere = [*bands, gaps] if gaps else bands
    peak = max(most.value for _, most in everywhere)
    checks = [check for band, own in zip(mask.bands, bands, strict=True) for check in _checks(mask, band, *own, peak)]
    terms = [mask.bands[c.band - 1].weight.highest * c.worst for c in checks if c.band and c.limit is None]
    objective = max(terms, default=None)
    if gaps:
        cap = gap_cap(mask, objective)
        checks.append(_limit(mask, None, "gaps", cap, gaps[1], CAP_ROUNDING * (cap or 0.0)))
    hidden = max(abs(each.bound - each.value) for pair in everywhere for each in pair)
    remark = f"Between its samples, the magnitude cannot pass these figures by more than {hidden:.1g}."
    return Figures(objective, tuple(checks), gaps[1].value if gaps else None, None, peak, (), None, remarks=(remark,))


def _checks(mask: Mask, band: MaskBand, least: _Extreme, most: _Extreme, peak: float) -> Iterator[PointCheck]:
    for kind, level, extreme in (("lower", band.lower, least), ("upper", band.upper, most)):
        if level:
            yield _limit(
                mask, band.number, kind, level.highest, extreme, LIMIT_ROUNDING * level.highest + PEAK_ROUNDING * peak
            )
    if band.goal:
        gain = band.gain.highest if band.gain else 0.0
        worst = max((most, least), key=lambda extreme: abs(extreme.value - gain))
        first, second = _frequencies(mask, worst)
        yield PointCheck(band.number, band.goal, None, abs(worst.value - gain), first, None, True, second)


def _limit(
    mask: Mask, band: int | None, kind: str, limit: float | None, found: _Extreme, rounding: float
) -> PointCheck:
    side, (first, second) = -1 if kind == "lower" else 1, _frequencies(mask, found)
    margin = float(side * (decibels(limit) - decibels(found.value))) if limit and found.value else None
    holds = limit is None or side * (found.bound - limit) <= rounding
    return PointCheck(band, kind, limit, found.value, first, margin, holds, second)


def _frequencies(mask: Mask, found: _Extreme) -> tuple[float, float]:
    return mask.axis.from_radians(found.point.real) + 0.0, mask.axis.from_radians(found.point.imag) + 0.0
