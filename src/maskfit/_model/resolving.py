"""From a spec to its mask."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._model.mask import EXACT_DC, Level, Mask, MaskBand
from maskfit._spec.axis import Axis
from maskfit._spec.band import LARGEST_DB, Band, check_linear, stated_level
from maskfit._spec.base import changed
from maskfit._spec.functions import corners_of
from maskfit._spec.kinds import (
    axis_of,
    size_of,
)
from maskfit._spec.levels import Table, evaluate
from maskfit._spec.spec import Spec
from maskfit._spec.units import DB_PER_OCTAVE

_UNTILTED = ("weight", "phase_deg")


def resolve(spec: Spec) -> Mask:
    axis = axis_of(spec)
    bands = tuple(resolve_band(axis, band, number) for number, band in enumerate(spec.bands, 1))
    if spec.exact_dc:
        bands += (_exact_dc_band(axis, bands),)
    return Mask(
        spec,
        axis,
        bands,
        size_of(spec),
        spec.max_norm,
        samples=spec.sample,
        isi=10 ** (spec.isi_db / 20) if spec.isi_db else None,
    )


def _at_dc(bands: Sequence[MaskBand]) -> list[MaskBand]:
    return [band for band in bands if band.edges[0] <= 0 <= band.edges[1]]


def _dc_gain(bands: Sequence[MaskBand]) -> float:
    """A band's target if it has one, and 0 in a stopband. Between limits it is 1, or else their middle."""
    at_dc = _at_dc(bands)
    dc = np.zeros(1)
    for band in at_dc:
        if band.target is not None:
            return float(band.target.at(dc)[0])
    lower = max((float(band.lower.at(dc)[0]) for band in at_dc if band.lower), default=0.0)
    upper = min((float(band.upper.at(dc)[0]) for band in at_dc if band.upper), default=math.inf)
    if lower == 0:
        return 0.0
    if lower <= 1 <= upper:
        return 1.0
    return lower if upper == math.inf else math.sqrt(lower * upper)


def _exact_dc_band(axis: Axis, bands: Sequence[MaskBand]) -> MaskBand:
    """The point at 0 Hz, with the sign and the phase of the band round it."""
    host = max(_at_dc(bands), key=lambda band: band.passes)
    edges = 0.0, 0.0
    level = Level(axis, edges, _dc_gain(bands))
    point = MaskBand(len(bands) + 1, edges, 0.0, 0.0, Level(axis, edges, 1.0), upper=level, label=EXACT_DC)
    if level.highest == 0:
        return point
    return replace(point, lower=level, sign=host.sign, phase_deg=host.phase_deg)


def labelled(mask: Mask, labels: Sequence[str]) -> Mask:
    """With those labels on the spec's own bands."""
    stated = [replace(band, label=label) for band, label in zip(mask.stated_bands, labels, strict=True)]
    return replace(mask, bands=(*stated, *mask.bands[len(stated) :]))


def with_edge_at(mask: Mask, index: int, side: int, edge: float) -> Mask:
    """With one band's start (side 0) or end (side 1) moved there, and no longer to be stretched."""
    bands = list(mask.spec.bands)
    start, end = bands[index].range
    bands[index] = changed(bands[index], range=(start, edge) if side else (edge, end), stretch=None)
    return replace(resolve(changed(mask.spec, bands=bands)), gain_limit=mask.gain_limit)


def resolve_band(axis: Axis, band: Band, number: int) -> MaskBand:
    weight = _level(axis, band, "weight")
    assert weight is not None
    start, end = (float(axis.to_radians(edge)) for edge in band.range)
    return MaskBand(
        number,
        band.range,
        start,
        end,
        weight,
        lower=_level(axis, band, "lower"),
        upper=_level(axis, band, "upper"),
        gain=_level(axis, band, "gain"),
        goal=band.minimize,
        sign=band.sign,
        slope=band.slope,
        slope_db_per_octave=band.slope_db_per_octave,
        float_db=band.float_db,
        float_group=band.float_group,
        phase_deg=None if band.phase_deg == 0.0 else _level(axis, band, "phase_deg"),
        max_error=_level(axis, band, "max_error"),
        max_delay_error=band.max_delay_error,
    )


def _level(axis: Axis, band: Band, name: str) -> Level | None:
    given, in_db = stated_level(band, name)
    if given is None:
        return None
    if isinstance(given, float) and (name in _UNTILTED or not band.tilt_db_per_octave):
        return Level(axis, band.range, 10 ** (given / 20) if in_db else given)
    knots: tuple[float, ...] = ()
    if isinstance(given, Table):
        knots = tuple(knot for knot in given.frequency if band.range[0] < knot < band.range[1])
    elif callable(given):
        knots = corners_of(given, band.range)
    return Level(axis, band.range, partial(_linear_values, band, name), knots)


def _linear_values(band: Band, name: str, frequency: Floats) -> Floats:
    given, in_db = stated_level(band, name)
    assert given is not None
    values = evaluate(given, band.range, frequency)
    if in_db:
        values = 10 ** (values.clip(-LARGEST_DB, LARGEST_DB) / 20)
    elif callable(given) and values.size and name != "phase_deg":
        check_linear(band, name, float(values.min()))
    if band.tilt_db_per_octave and name not in _UNTILTED:
        values = values * (frequency / band.range[0]) ** (band.tilt_db_per_octave / DB_PER_OCTAVE)
    return values
