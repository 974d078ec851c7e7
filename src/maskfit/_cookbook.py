"""The biquads of Bristow-Johnson's audio EQ cookbook, by the names that Equalizer APO gives them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from maskfit._arrays import Floats

CAMILLADSP_TYPES = {"PK": "Peaking", "LSC": "Lowshelf", "HSC": "Highshelf"}


@dataclass(frozen=True)
class Biquad:
    """One filter of a parametric equaliser.

    Attributes
    ----------
    type : str
        "PK" for a peak, "LSC" for a low shelf and "HSC" for a high shelf.
    frequency : float
        In Hz: the centre of a peak, or where a shelf has half of its gain in dB.
    gain_db : float
        At the peak, or on the shelf.
    q : float
        The quality factor.
    """

    type: str
    frequency: float
    gain_db: float
    q: float


def sections_of(filters: Iterable[Biquad], fs: float) -> Floats:
    """In SciPy's layout. Each is the bilinear transform of an analogue section, matched at its own frequency."""
    rows = []
    for each in filters:
        k = math.tan(math.pi * each.frequency / fs)
        row = [value for s2, s1, s0 in _analogue(each) for value in _bilinear(s2, s1 * k, s0 * k * k)]
        rows.append([value / row[3] for value in row])
    return np.array(rows).reshape(-1, 6)


def _bilinear(s2: float, s1: float, s0: float) -> tuple[float, float, float]:
    return s2 + s1 + s0, 2 * (s0 - s2), s2 - s1 + s0


def _analogue(biquad: Biquad) -> tuple[tuple[float, float, float], ...]:
    """The numerator and the denominator, as the coefficients of s^2, s and 1."""
    a, damping = 10 ** (biquad.gain_db / 40), 1 / biquad.q
    shelf, resonator = math.sqrt(a) * damping, (1.0, damping, 1.0)
    return {
        "PK": ((1.0, a * damping, 1.0), (1.0, damping / a, 1.0)),
        "LSC": ((a, a * shelf, a * a), (a, shelf, 1.0)),
        "HSC": ((a * a, a * shelf, a), (1.0, shelf, a)),
        "LP": ((0.0, 0.0, 1.0), resonator),
        "HP": ((1.0, 0.0, 0.0), resonator),
        "BP": ((0.0, damping, 0.0), resonator),
        "NO": ((1.0, 0.0, 1.0), resonator),
        "AP": ((1.0, -damping, 1.0), resonator),
    }[biquad.type]
