"""A long filter's mask in miniature.

The length that a mask needs is inversely proportional to its narrow intervals. So a search with those widened gives it
to within a few taps in a thousand, where Kaiser's formula is off by a tenth.
"""

from dataclasses import replace

import numpy as np

from maskfit._model.mask import Mask

_MINIATURE = 400  # taps, about
_WORTHWHILE = 5.0  # the least factor
_WIDE = 160.0  # in radians times taps: an interval this wide holds so many ripples that its own width hardly matters


def miniature(mask: Mask, length: float) -> tuple[Mask, float] | None:
    """The mask for a shorter filter, and the factor by which that is shorter than about this `length`."""
    factor = length / _MINIATURE
    plain = mask.has_constant_levels and not (mask.circle or mask.spec.nyquist or mask.max_norm or mask.has_slopes)
    if factor < _WORTHWHILE or not plain:
        return None
    edges = mask.edges
    widths = np.diff(edges)
    limited = np.array([any(band.start <= w <= band.end for band in mask.bands) for w in edges[:-1] + widths / 2])
    wide = limited & (widths * length > _WIDE)
    # The narrow intervals grow by the factor. The wide ones stay wide, and share what is left over as they do now.
    left = np.pi - factor * widths[~wide].sum()
    if not wide.any() or left * _MINIATURE < _WIDE * wide.sum():
        return None
    least_wide = _WIDE / _MINIATURE
    extra = widths - _WIDE / length
    shrunk = least_wide + (left - least_wide * wide.sum()) * extra / extra[wide].sum()
    widths = np.where(wide, shrunk, factor * widths)
    moved = dict(zip(edges.tolist(), [0.0, *np.cumsum(widths)[:-1].tolist(), np.pi], strict=True))
    bands = tuple(replace(band, start=moved[band.start], end=moved[band.end]) for band in mask.bands)
    return replace(mask, bands=bands), factor
