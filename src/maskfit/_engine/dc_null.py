"""A stopband that reaches 0 Hz is there to block DC, which only a zero exactly there does."""

from dataclasses import replace

import numpy as np

from maskfit._model.filters import Filter
from maskfit._model.mask import Level, Mask, MaskBand

_POINTS = 65  # across the stopband
_AS_GOOD_AS_A_ZERO = 0.05  # of the stopband's peak. The backoff alone lifts a zero at its end by about a tenth of this.


def _stopband_at_dc(mask: Mask) -> MaskBand | None:
    at_dc = [band for band in mask.bands if band.start == 0 and not mask.circle]
    stopping = [band for band in at_dc if band.limits_above and (not band.upper or band.upper.lowest < mask.top)]
    return stopping[0] if stopping and not any(band.passes for band in at_dc) else None


def _has_a_null(band: MaskBand) -> bool:
    return band.upper is not None and band.upper.lowest == 0


def blocks_dc(mask: Mask, filter: Filter) -> bool:
    """Whether a zero lies at 0 Hz, or was meant to."""
    if (band := _stopband_at_dc(mask)) is None:
        return False
    levels = filter.response().magnitude(np.linspace(0, band.end, _POINTS))
    return bool(levels[0] <= _AS_GOOD_AS_A_ZERO * levels.max() or _has_a_null(band))


def with_null_at_dc(mask: Mask) -> Mask:
    band = _stopband_at_dc(mask)
    if band is None or _has_a_null(band):
        return mask
    edges = (0.0, 0.0)
    null = MaskBand(band.number, edges, 0.0, 0.0, band.weight, upper=Level(mask.axis, edges, 0.0))
    return replace(mask, bands=(*mask.bands, null))
