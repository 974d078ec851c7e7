"""The objective under which double precision can no longer tell one filter from a better one."""

from maskfit._base.arrays import NEPERS_PER_DB
from maskfit._model.mask import Mask, MaskBand

_AT_THE_FLOOR = 1e-11  # of the mask's top: rounding in the taps is then over the gap that "optimal" speaks of
WITHIN_ROUNDING = 0.05  # of the floor: a gap between objective and bound that rounding alone can explain
_SECTIONS = 100.0  # in an IIR passband, poles near the circle magnify that rounding
_AVERAGES_FLOOR_DB = 1e-7  # the error of the integrals


def floor_of(mask: Mask) -> float:
    """The objective at which the narrowest minimised band is at the floor."""
    terms = []
    for band in mask.bands:
        if band.goal:
            magnified = _SECTIONS if mask.kind.has_poles and band.gain else 1
            terms.append(_term(band, _AT_THE_FLOOR * mask.top * magnified))
    return max(terms)


def floor_note(objective: float, bound: float, floor: float) -> str | None:
    """Why an objective that is not shown optimal is as good as can be told, if it is."""
    if objective <= floor:
        return "The optimum lies below what double precision can express; a smaller filter may serve."
    if objective - bound <= WITHIN_ROUNDING * floor:
        return "The objective is within rounding of its bound, but too small to be shown within 0.1% of it."
    return None


def _term(band: MaskBand, error: float) -> float:
    if band.goal == "energy":
        return band.weight.highest * error**2
    if band.goal == "average_db":
        return band.weight.lowest * _AVERAGES_FLOOR_DB
    if band.goal in ("ripple", "error") or band.gain is None:
        return band.weight.lowest * error
    return band.weight.lowest * error / band.gain.highest * (2 if band.goal == "ripple_squared" else 1 / NEPERS_PER_DB)
