"""Masks that mirror themselves about a quarter of the rate. In linear phase every other tap of their optimum is zero.

Setting those to zero averages the filter with its mirror image, which is as good, and so cannot raise the error.
"""

import math

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.pieces import SAME_EDGE


def mirrors_itself(mask: Mask) -> bool:
    plain = mask.has_constant_levels and not (mask.circle or mask.has_slopes or mask.samples or mask.spec.nyquist)
    bands = sorted(mask.bands, key=lambda band: band.start + band.end)
    return plain and all(map(_are_mirror_images, bands, reversed(bands)))


def _are_mirror_images(one: MaskBand, other: MaskBand) -> bool:
    def limits(band: MaskBand) -> tuple[object, ...]:
        levels = (band.lower, band.upper, band.gain, band.weight)
        return band.goal, band.sign, band.float_db, *(level and level.constant for level in levels)

    return abs(one.start + other.end - math.pi) < SAME_EDGE and limits(one) == limits(other)


def with_every_other_tap_zero(taps: Numbers, antisymmetric: bool) -> Numbers:
    """Of an odd length. Antisymmetric taps keep the odd distances from the centre, and symmetric ones the even."""
    odd = (np.arange(len(taps)) - len(taps) // 2) % 2 == 1
    return np.where(odd if antisymmetric else ~odd, taps, 0.0)
