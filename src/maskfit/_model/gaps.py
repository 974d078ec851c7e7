"""The gaps, where no band limits the level from above, and the cap that holds there."""

import math
from dataclasses import replace

import numpy as np

from maskfit._model.mask import Level, Mask, MaskBand
from maskfit._model.pieces import SAME_EDGE, TURN

_MOST_DECADES = 300  # that a double holds


def gaps_of(mask: Mask) -> list[tuple[float, float]]:
    """In rad/sample; for an array they include the invisible region."""
    reach = math.ceil(mask.axis.visible / TURN - 0.5)
    shifts = [TURN * turn for turn in range(-reach, reach + 1)]
    covered = [(band.start + shift, band.end + shift) for band in mask.bands if band.limits_above for shift in shifts]
    gaps = []
    reached = -math.pi if mask.circle else 0.0
    for start, end in [*sorted(covered), (math.pi, math.pi)]:
        if min(start, math.pi) > reached + SAME_EDGE:
            gaps.append((reached, min(start, math.pi)))
        reached = max(reached, end)
    return gaps


def gap_cap(mask: Mask, objective: float | None) -> float | None:
    """The mask's highest upper limit; a minimised band counts as its gain plus the error reached."""
    if mask.spec.gaps == "free" or not (mask.spec.nyquist or any(band.passes for band in mask.bands)):
        return None  # stopbands alone say nothing of the passband that lies between them
    cap = max((highest_allowed(band, objective or 0.0) for band in mask.bands if band.limits_above), default=0.0)
    wanted = [mask.highest_lower]
    if mask.taps_are_unknowns:
        wanted += [band.gain.highest for band in mask.bands if band.gain]
    return cap if max(wanted) < cap < math.inf else None


def _bands_the_cap_follows(mask: Mask) -> list[MaskBand]:
    if mask.spec.gaps == "free":
        return []
    return [band for band in mask.bands if band.limits_above and band.upper is None]


def cap_follows_objective(mask: Mask) -> bool:
    """Whether a minimised band with no upper limit lets the cap rise with the objective."""
    return bool(_bands_the_cap_follows(mask))


def with_cap_held(mask: Mask) -> Mask | None:
    """The mask with a gain limit in place of a cap that rises with the objective; None if it has no such cap.

    A filter can keep such a cap by letting a minimised band rise as high as its gaps do, which is not convex and of no
    use. The limit is where the cap stands once a stopband is as high as the passbands, or a ripple as its gain.
    """
    following = _bands_the_cap_follows(mask)
    if mask.gain_limit or mask.taps_are_unknowns or not following:
        return None
    doubled = (2 * highest_allowed(band, 0.0) for band in following)
    limit = max([*doubled, *(band.upper.highest for band in mask.bands if band.upper)])
    return replace(mask, gain_limit=limit if limit > mask.highest_lower else 2 * mask.top)


def highest_allowed(band: MaskBand, objective: float) -> float:
    if band.upper is not None:
        return band.upper.highest
    if band.max_error is not None and band.gain is not None:
        return band.gain.highest + band.max_error.highest
    error = objective / band.weight.lowest
    gain = band.gain.highest if band.gain else 0.0
    rise = 10 ** (band.float_db[1] / 20) if band.float_db else 1.0
    if band.goal == "ripple_db":
        return float(gain * rise * 10 ** min(error / 20, _MOST_DECADES))
    if band.goal == "ripple_squared":
        return gain * rise * math.sqrt(1 + error / min(rise, 1) ** 2)
    return gain + error


def allowed_at(band: MaskBand, w: float, objective: float) -> tuple[float, float]:
    """The least and the greatest magnitude that a band allows at one frequency, with its error at that objective."""

    def at(level: Level | None, otherwise: float) -> float:
        return otherwise if level is None else float(np.ravel(level(np.array([w])))[0])

    gain = at(band.gain, 0.0)
    error = objective / at(band.weight, 1.0)
    if band.goal in ("peak", "ripple", "error"):
        least, most = gain - error, gain + error
    elif band.goal == "ripple_db" and not band.float_db:
        factor = 10 ** min(error / 20, _MOST_DECADES)
        least, most = gain / factor, gain * factor
    elif band.goal == "ripple_squared" and not band.float_db:
        least, most = gain * math.sqrt(max(1 - error, 0)), gain * math.sqrt(1 + error)
    else:
        least, most = 0.0, math.inf
    radius = at(band.max_error, math.inf)
    return max(least, gain - radius, at(band.lower, 0.0)), min(most, gain + radius, at(band.upper, math.inf))
