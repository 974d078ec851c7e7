"""The truncated root-raised-cosine, which modems use and from which the search starts."""

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._model.mask import Mask

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(256)


def rolloff_of(mask: Mask) -> float:
    return mask.bands[0].start * mask.samples_per_symbol / np.pi - 1


def root_raised_cosine(mask: Mask, count: int) -> Floats:
    """Of unit energy. Its skirt is integrated, since the closed form divides zero by zero at some taps."""
    time = (np.arange(count) - (count - 1) / 2) / mask.samples_per_symbol
    rolloff = min(rolloff_of(mask), 1)
    skirt = np.cos(np.pi * np.outer(time, 1 + rolloff * _NODES)) @ (_WEIGHTS * np.cos(np.pi / 4 * (1 + _NODES)))
    taps = (1 - rolloff) * np.sinc((1 - rolloff) * time) + rolloff * skirt
    unit: Floats = taps / np.linalg.norm(taps)
    return unit
