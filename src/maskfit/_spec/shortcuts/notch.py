"""The spec of a notch and its harmonics."""

import itertools
import math
import numbers
from dataclasses import dataclass
from typing import Any, cast

from maskfit._base.errors import SpecError
from maskfit._spec.band import Band
from maskfit._spec.kinds import MAX_IIR_ORDER
from maskfit._spec.shortcuts.classic import positive
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_frequency

EDGE_DB = -3.0
_CORE, _CORE_DB = 1 / 20, -16.0  # this many widths from the centre it is still this far down, so that it is no narrower
CLEAR = 8  # widths from the centre, where the gain is back within the ripple
_MOST_HARMONICS = MAX_IIR_ORDER // 2


def notch_spec(
    frequency: Any, width: Any, harmonics: Any, ripple_db: float, attenuation_db: float | None, keys: dict[str, Any]
) -> Spec:
    named = (("fs", keys.get("fs")), ("the notch's frequency", frequency), ("width", width))
    fs, first, width = (parse_argument(name, value, parse_frequency) for name, value in named)
    if (
        isinstance(harmonics, bool)
        or not isinstance(harmonics, numbers.Integral)
        or not 0 < int(harmonics) <= _MOST_HARMONICS
    ):
        raise SpecError(
            f"harmonics is {harmonics!r}; give the number of notches, from 1 to {_MOST_HARMONICS}, since each takes "
            f"two of the {MAX_IIR_ORDER} orders that IIR designs reach"
        )
    centres = [first * number for number in range(1, int(harmonics) + 1)]
    if first < 0 or centres[-1] > fs / 2:
        raise SpecError(
            f"there is a notch at {format_frequency(centres[-1], fs)}, outside 0 to Nyquist "
            f"({format_frequency(fs / 2, fs)}); ask for fewer harmonics, or raise fs"
        )
    if not 0 < width < (first if len(centres) > 1 else fs / 2):
        limit = "the distance between the notches" if len(centres) > 1 else "Nyquist"
        raise SpecError(f"width is {format_frequency(width, fs)}; give one above 0 and under {limit}")
    ripple, depth = positive("ripple", ripple_db) or 0.0, positive("attenuation", attenuation_db)
    bands = [Band(*span, lower_db=EDGE_DB, upper_db=ripple / 2) for span in _between(centres, width / 2, fs)]
    bands += [Band(*span, lower_db=-ripple / 2, upper_db=ripple / 2) for span in _between(centres, CLEAR * width, fs)]
    for centre in dict.fromkeys(centres):
        core = max(centre - _CORE * width, 0), min(centre + _CORE * width, fs / 2)
        bands.append(Band(centre, centre, **({"exact": 0.0} if depth is None else {"upper_db": -depth})))
        bands += [Band(*core, upper_db=_CORE_DB)] * (depth is None or -depth < _CORE_DB)
    return Spec(sorted(bands, key=lambda band: band.range), **{"kind": "fir" if "taps" in keys else "iir", **keys})


@dataclass(frozen=True)
class Notches:
    """The figures of the shortcut, and for each of its bands the figure that it comes from."""

    centres: list[float]
    width: float
    ripple_db: float
    attenuation_db: float | None
    labels: list[str]


def notches_in(spec: Spec) -> Notches | None:
    """If the spec has the very bands that `notch_spec` gives for some figures."""
    points = [band for band in spec.bands if band.range[0] == band.range[1]]
    shoulders = [band for band in spec.bands if band.lower_db == EDGE_DB and isinstance(band.upper_db, float)]
    if not (points and shoulders) or spec.complex:
        return None
    first, level, top = points[0].range[0], points[0].upper_db, shoulders[0].upper_db
    width = 2 * min(abs(edge - first) for band in shoulders for edge in band.range)
    ripple, depth = 2 * cast(float, top), -level if isinstance(level, float) else None
    try:
        again = notch_spec(first, width, len(points), ripple, depth, {"fs": spec.fs}).bands
    except SpecError:
        return None
    if len(again) != len(spec.bands) or not all(map(_alike, again, spec.bands)):
        return None
    labels = [
        "the depth" if band in points else "the ripple" if band.lower_db not in (None, EDGE_DB) else "the width"
        for band in spec.bands
    ]
    return Notches([band.range[0] for band in points], float(f"{width:.9g}"), ripple, depth, labels)


def _alike(one: Band, other: Band) -> bool:
    same_edges = all(math.isclose(*pair, rel_tol=1e-9) for pair in zip(one.range, other.range, strict=True))
    return same_edges and dict(one) | {"range": None} == dict(other) | {"range": None}


def _between(centres: list[float], distance: float, fs: float) -> list[tuple[float, float]]:
    """The ranges that lie at least so far from every centre."""
    ends = itertools.pairwise([-distance, *centres, fs / 2 + distance])
    spans = ((before + distance, min(after - distance, fs / 2)) for before, after in ends)
    return [span for span in spans if span[0] < span[1]]
