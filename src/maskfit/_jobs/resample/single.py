"""One stage alone. It is an ordinary design, and so can be had at its least length."""

from maskfit._base.arrays import decibels
from maskfit._jobs.resample.images import falling_from
from maskfit._jobs.resample.request import Request, Slot
from maskfit._kinds.table import design_or_none
from maskfit._model.filters import Chain, Stage, Taps
from maskfit._model.mask import Mask, resolve
from maskfit._spec.band import Band
from maskfit._spec.base import changed
from maskfit._spec.units import DB_PER_OCTAVE

_LONG, _FEW_BANDS = 6000, 8  # taps, and the stopbands that such a stage keeps apart


def shortest_stage(mask: Mask, request: Request, slot: Slot) -> Chain | None:
    own = _with_falling_stopband(_with_few_bands(mask) if slot.length > _LONG else mask, request, slot.up)
    if (result := design_or_none(own)) is None:
        return None
    return Chain((Stage(slot.up, slot.down, Taps(result.filter.values.real * slot.up)),), request.fs_in)


def _with_few_bands(mask: Mask) -> Mask:
    """The far gaps save a long filter next to nothing, and with so many bands its design would not be near-linear."""
    far = sorted((band for band in mask.bands if band.upper and not band.passes), key=lambda band: band.edges)[
        _FEW_BANDS:
    ]
    if not far:
        return mask
    one = Band(far[0].edges[0], mask.spec.fs / 2, upper=min(band.upper.lowest for band in far if band.upper))
    kept = (own for own, band in zip(mask.spec.bands, mask.bands, strict=True) if band not in far)
    return resolve(changed(mask.spec, bands=(*kept, one)))


def _with_falling_stopband(mask: Mask, request: Request, up: int) -> Mask:
    spec = changed(mask.spec, phase="linear" if request.linear else "minimum")
    if spec.images_db is None:
        return resolve(spec)
    each = float(decibels(request.edges.stop * mask.top))
    corner = falling_from(request.fs_in, up, request.edges.passband, 10 ** ((spec.images_db - each) / 10))
    if corner is None or corner >= spec.fs / 2:
        return resolve(spec)
    start = max(corner, request.fs_in - request.edges.passband)
    level = each + float(decibels(corner / start))
    falling = Band(start, spec.fs / 2, upper_db=level, tilt_db_per_octave=-DB_PER_OCTAVE)
    return resolve(changed(spec, bands=(*spec.bands, falling)))
