"""The spec of a notch and its harmonics."""

import itertools
import math
import numbers
from dataclasses import dataclass
from typing import Any, cast

from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._spec.band import Band
from maskfit._spec.kinds import MAX_IIR_ORDER
from maskfit._spec.shortcuts.classic import band_of
from maskfit._spec.shortcuts.options import NotchOptions
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_decibels, parse_frequency

EDGE_DB = -3.0  # half of the width from the centre
CLEAR = 8  # widths from the centre, where the gain is back within the ripple
_CORE, _CORE_DB = 1 / 20, -16.0  # this many widths from the centre it is still this far down, so that it is no narrower
_MOST_HARMONICS = MAX_IIR_ORDER // 2


def notch_spec(options: NotchOptions) -> Spec:
    fs = parse_argument("fs", options.fs, parse_frequency)
    first = parse_argument("frequency", options.frequency, parse_frequency)
    width = parse_argument("width", options.width, parse_frequency)
    centres = _centres(first, options.harmonics, fs)
    widest, limit = (first, "the distance between the notches") if len(centres) > 1 else (fs / 2, "Nyquist")
    if not 0 < width < widest:
        raise SpecError(
            f"{key('width')} is {format_frequency(width, fs)}; give one above 0 and under {limit}", field="width"
        )
    top_db = (parse_decibels("ripple_db", options.ripple_db) or 0.0) / 2
    depth_db = parse_decibels("attenuation_db", options.attenuation_db)
    shoulder = {"lower_db": EDGE_DB, "upper_db": top_db}
    flat = {"lower_db": -top_db, "upper_db": top_db}
    bands = [band_of("ripple_db", span, shoulder) for span in _between(centres, width / 2, fs)]
    bands += [band_of("ripple_db", span, flat) for span in _between(centres, CLEAR * width, fs)]
    for centre in dict.fromkeys(centres):
        bottom = {"exact": 0.0} if depth_db is None else {"upper_db": -depth_db}
        bands.append(band_of("attenuation_db", (centre, centre), bottom))
        if depth_db is None or -depth_db < _CORE_DB:
            bands.append(Band(max(centre - _CORE * width, 0), min(centre + _CORE * width, fs / 2), upper_db=_CORE_DB))
    return Spec(sorted(bands, key=lambda band: band.range), **options.spec_keys())


def _centres(first: float, harmonics: Any, fs: float) -> list[float]:
    whole = isinstance(harmonics, numbers.Integral) and not isinstance(harmonics, bool)
    if not whole or not 0 < harmonics <= _MOST_HARMONICS:
        raise SpecError(
            f"{key('harmonics')} is {harmonics!r}; give the number of notches, from 1 to {_MOST_HARMONICS}, since each "
            f"takes two of the {MAX_IIR_ORDER} orders that IIR designs reach",
            field="harmonics",
        )
    centres = [first * number for number in range(1, int(harmonics) + 1)]
    if first < 0 or centres[-1] > fs / 2:
        raise SpecError(
            f"there is a notch at {format_frequency(centres[-1], fs)}, outside 0 to Nyquist "
            f"({format_frequency(fs / 2, fs)}); ask for fewer harmonics, or raise {key('fs')}",
            field="harmonics" if 0 <= first <= fs / 2 else "frequency",
        )
    return centres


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
    ripple = 2 * cast(float, top)
    depth = -level if isinstance(level, float) else None
    try:
        again = notch_spec(
            NotchOptions(first, fs=spec.fs, width=width, harmonics=len(points), ripple_db=ripple, attenuation_db=depth)
        ).bands
    except SpecError:
        return None
    if len(again) != len(spec.bands) or not all(map(_alike, again, spec.bands)):
        return None
    labels = [_figure_behind(band) for band in spec.bands]
    return Notches([band.range[0] for band in points], float(f"{width:.9g}"), ripple, depth, labels)


def _figure_behind(band: Band) -> str:
    if band.range[0] == band.range[1]:
        return "the depth"
    return "the width" if band.lower_db in (None, EDGE_DB) else "the ripple"


def _alike(one: Band, other: Band) -> bool:
    same_edges = all(math.isclose(*pair, rel_tol=1e-9) for pair in zip(one.range, other.range, strict=True))
    return same_edges and dict(one) | {"range": None} == dict(other) | {"range": None}


def _between(centres: list[float], distance: float, fs: float) -> list[tuple[float, float]]:
    """The ranges that lie at least so far from every centre."""
    ends = itertools.pairwise([-distance, *centres, fs / 2 + distance])
    spans = ((before + distance, min(after - distance, fs / 2)) for before, after in ends)
    return [span for span in spans if span[0] < span[1]]
