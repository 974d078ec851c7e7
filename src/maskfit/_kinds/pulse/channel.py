"""What a pulse does to the channel beside it, and to a receiver that was built for the root-raised-cosine."""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._kinds.pulse.raised_cosine import root_raised_cosine
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)  # exact to rounding over one cycle
_RECEIVER_SYMBOLS = (
    64  # by which the receiver's filter passes the pulse at each end, so that its own tails hardly count
)


def adjacent_power(mask: Mask, taps: Floats) -> float:
    """In the next channel, as a share of that in its own. The channels touch, so each is 1 + rolloff symbol rates wide.

    What lies beyond Nyquist is left to the converter's filter.
    """
    edge = mask.bands[0].start
    return _power_between(taps, edge, min(3 * edge, math.pi)) / (2 * _power_between(taps, 0.0, edge))


def _power_between(taps: Floats, start: float, end: float) -> float:
    panels = np.linspace(start, end, math.ceil((end - start) * len(taps) / (2 * math.pi)) + 2)
    half = np.diff(panels)[:, None] / 2
    w = (panels[:-1, None] + half * (1 + _NODES)).ravel()
    return np.float64((half * _WEIGHTS).ravel() @ Taps(taps).response().magnitude(w) ** 2)


def interference_with_standard(mask: Mask, taps: Floats) -> float:
    """Through an all but endless root-raised-cosine, as the root of its power over the symbol's own."""
    samples = mask.samples_per_symbol
    receiver = root_raised_cosine(mask, len(taps) + 2 * _RECEIVER_SYMBOLS * samples)
    through = np.convolve(taps, receiver)
    centre = len(through) // 2
    symbols = through[centre % samples :: samples]
    others = np.delete(symbols, centre // samples)
    return float(np.linalg.norm(others) / abs(through[centre]))
