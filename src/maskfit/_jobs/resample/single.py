"""One stage alone. It is an ordinary design, and so can be had at its least length."""

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._jobs.resample.images import falling_from
from maskfit._jobs.resample.request import Request, Slot
from maskfit._kinds.table import design_or_none
from maskfit._model.filters import Chain, Stage, Taps
from maskfit._model.mask import Mask
from maskfit._model.resolving import resolve
from maskfit._spec.band import Band
from maskfit._spec.base import changed
from maskfit._spec.units import DB_PER_OCTAVE

_LONG = 6000  # taps, from which a stage keeps only a few stopbands apart
_FEW_BANDS = 8
_MOST_NULLS = 128  # that are given as bands; a stage with more is designed as one of a chain is


def shortest_stage(mask: Mask, request: Request, slot: Slot) -> Chain | None:
    if request.steady and slot.up // 2 > _MOST_NULLS:
        return None
    if slot.length > _LONG:
        mask = _with_few_bands(mask)
    mask = _with_falling_stopband(mask, request, slot.up)
    result = design_or_none(_with_nulls_on_images(mask, slot.up) if request.steady else mask)
    if result is None:
        return None
    taps = Taps(result.filter.values.real * slot.up)
    return Chain((Stage(slot.up, slot.down, taps),), request.fs_in)


def _with_nulls_on_images(mask: Mask, up: int) -> Mask:
    """Those of 0 Hz, which would make a tone of a constant."""
    images = mask.spec.fs * (np.arange(1, up // 2 + 1) / up)
    nulls = [Band(image, image, upper=0) for image in images.tolist()]
    return resolve(changed(mask.spec, bands=(*mask.spec.bands, *nulls)))


def _with_few_bands(mask: Mask) -> Mask:
    """The far gaps save a long filter next to nothing, and with so many bands its design would not be near-linear."""
    stopbands = sorted((band for band in mask.bands if band.upper and not band.passes), key=lambda band: band.edges)
    far = stopbands[_FEW_BANDS:]
    if not far:
        return mask
    deepest = min(band.upper.lowest for band in far if band.upper)
    merged = Band(far[0].edges[0], mask.spec.fs / 2, upper=deepest)
    kept = [stated for stated, band in zip(mask.spec.bands, mask.stated_bands, strict=True) if band not in far]
    return resolve(changed(mask.spec, bands=(*kept, merged)))


def _with_falling_stopband(mask: Mask, request: Request, up: int) -> Mask:
    """An ordinary design has no limit on the sum of the images, so a stopband that falls stands for it."""
    spec = changed(mask.spec, phase="linear" if request.linear else "minimum")
    if spec.images_db is None:
        return resolve(spec)
    stop_db = float(decibels(request.edges.stop * mask.top))
    images_at_the_limit = 10 ** ((spec.images_db - stop_db) / 10)
    corner = falling_from(request.fs_in, up, request.edges.passband, images_at_the_limit)
    if corner is None or corner >= spec.fs / 2:
        return resolve(spec)
    start = max(corner, request.fs_in - request.edges.passband)
    level = stop_db + float(decibels(corner / start))
    falling = Band(start, spec.fs / 2, upper_db=level, tilt_db_per_octave=-DB_PER_OCTAVE)
    return resolve(changed(spec, bands=(*spec.bands, falling)))
