"""The biquads of Bristow-Johnson's audio EQ cookbook, by the names that Equalizer APO gives them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import Floats

CAMILLADSP_TYPES = {"PK": "Peaking", "LSC": "Lowshelf", "HSC": "Highshelf", "LP": "Lowpass", "HP": "Highpass"}
CAMILLADSP_TYPES |= {"LP1": "LowpassFO", "HP1": "HighpassFO", "BP": "Bandpass", "NO": "Notch", "AP": "Allpass"}
WITH_GAIN = ("PK", "LSC", "HSC")


@dataclass(frozen=True)
class Biquad:
    """One filter of a parametric equaliser.

    Attributes
    ----------
    type : str
        "PK" for a peak, "LSC" for a low shelf and "HSC" for a high shelf. A crossover has "HP" or "LP", and for the
        first order "HP1" or "LP1".
    frequency : float
        In Hz: the centre of a peak, a crossover's corner, or where a shelf has half of its gain in dB.
    gain_db : float
        At the peak, or on the shelf.
    q : float
        The quality factor.
    """

    type: str
    frequency: float
    gain_db: float
    q: float


def q_of_bandwidth(octaves: float, frequency: float, fs: float) -> float:
    w = 2 * math.pi * frequency / fs
    return 0.5 / math.sinh(math.log(2) / 2 * octaves * w / math.sin(w))


def q_of_slope(slope: float, gain_db: float) -> float:
    """Of a shelf, whose slope is 1 at the steepest that does not overshoot."""
    a = 10 ** (gain_db / 40)
    return 1 / math.sqrt((a + 1 / a) * (1 / slope - 1) + 2)


def butterworth(type: str, order: int, frequency: float) -> list[Biquad]:
    """`type` is "LP" or "HP". An odd order has one filter of the first order; two of those make one with a Q of 1/2."""
    qs = [0.5 / math.sin(math.pi * (2 * k + 1) / (2 * order)) for k in reversed(range(order // 2))]
    return [Biquad(f"{type}1", frequency, 0.0, 0.5)] * (order % 2) + [Biquad(type, frequency, 0.0, q) for q in qs]


def linkwitz_riley(type: str, order: int, frequency: float) -> list[Biquad]:
    """Butterworth's of half the order, twice."""
    half = butterworth(type, order // 2, frequency)
    return [each for one in half for each in ([one, one] if one.type == type else [replace(one, type=type)])]


def sections_of(filters: Iterable[Biquad], fs: float) -> Floats:
    """In SciPy's layout. Each is the bilinear transform of an analogue section, matched at its own frequency."""
    rows = []
    for each in filters:
        k = math.tan(math.pi * each.frequency / fs)
        if each.type in ("LP1", "HP1"):
            row = [*((k, k) if each.type == "LP1" else (1, -1)), 0, k + 1, k - 1, 0]
        else:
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
