"""Where no band limits the level from above, and how high the cap there is."""

import math

from maskfit._spec.band import Band
from maskfit._spec.spec import Spec


def _limits_above(band: Band) -> bool:
    return band._has("upper") or band.minimize not in (None, "energy", "average_db")


def open_ranges(spec: Spec) -> list[tuple[float, float]]:
    """In rad/sample; for an array they include the invisible region."""
    covered = []
    for band in filter(_limits_above, spec.bands):
        start, end = (float(spec._to_radians(edge)) for edge in band.range)
        reach = math.ceil(spec.spacing) if spec.kind == "array" else 0
        covered += [(start + 2 * math.pi * turn, end + 2 * math.pi * turn) for turn in range(-reach, reach + 1)]
    ranges, reached = [], -math.pi if spec._on_circle else 0.0
    for start, end in [*sorted(covered), (math.pi, math.pi)]:
        if min(start, math.pi) > reached + 1e-13:
            ranges.append((reached, min(start, math.pi)))
        reached = max(reached, end)
    return ranges


def cap_level(spec: Spec, objective: float | None) -> float | None:
    """The mask's highest upper limit; a minimised band counts as its gain plus the error reached."""
    if spec.gaps == "free":
        return None
    cap = max((_ceiling(band, objective or 0.0) for band in spec.bands if _limits_above(band)), default=0.0)
    lowers = [band._highest("lower") for band in spec.bands if band._has("lower")]
    return cap if max([*lowers, 1.0 if spec.nyquist else 0.0]) < cap < math.inf else None


def _ceiling(band: Band, objective: float) -> float:
    if band._has("upper"):
        return band._highest("upper")
    error = objective / band._lowest("weight")
    gain = band._highest("gain") if band._has("gain") else 0.0
    rise = 10 ** (band.float_db[1] / 20) if band.float_db else 1.0
    if band.minimize == "ripple_db":
        return float(gain * rise * 10 ** min(error / 20, 300))
    if band.minimize == "ripple_squared":
        return gain * rise * math.sqrt(1 + error / min(rise, 1) ** 2)
    return gain + error
