"""The biquads of Bristow-Johnson's audio EQ cookbook, by the names that Equalizer APO gives them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import Floats

CAMILLADSP_TYPES = {
    "PK": "Peaking",
    "LSC": "Lowshelf",
    "HSC": "Highshelf",
    "LP": "Lowpass",
    "HP": "Highpass",
    "LP1": "LowpassFO",
    "HP1": "HighpassFO",
    "BP": "Bandpass",
    "NO": "Notch",
    "AP": "Allpass",
}
WITH_GAIN = ("PK", "LSC", "HSC")
FIRST_ORDER = ("LP1", "HP1")
FIRST_ORDER_Q = 0.5  # such a filter has no Q, but two alike make a biquad of this one
STEEPEST_SHELF_DB = 12  # for each octave: what players call a shelf's slope of 1

_Quadratic = tuple[float, float, float]  # the coefficients of s^2, s and 1; or of 1, 1/z and 1/z^2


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
    """The Q of a filter that is so many octaves wide after the bilinear transform."""
    w = 2 * math.pi * frequency / fs
    return 0.5 / math.sinh(math.log(2) / 2 * octaves * w / math.sin(w))


def q_of_slope(slope: float, gain_db: float) -> float:
    """The Q of a shelf, whose slope is 1 at the steepest that does not overshoot."""
    a = 10 ** (gain_db / 40)
    return 1 / math.sqrt((a + 1 / a) * (1 / slope - 1) + 2)


def butterworth(type: str, order: int, frequency: float) -> list[Biquad]:
    """The sections of a Butterworth filter, from the lowest Q up. `type` is "LP" or "HP"."""
    filters = []
    if order % 2:
        filters.append(Biquad(f"{type}1", frequency, 0.0, FIRST_ORDER_Q))
    for k in reversed(range(order // 2)):
        q = 0.5 / math.sin(math.pi * (2 * k + 1) / (2 * order))
        filters.append(Biquad(type, frequency, 0.0, q))
    return filters


def linkwitz_riley(type: str, order: int, frequency: float) -> list[Biquad]:
    """The sections of a Linkwitz-Riley filter, which is Butterworth's of half the order, twice."""
    filters = []
    for biquad in butterworth(type, order // 2, frequency):
        if biquad.type in FIRST_ORDER:
            filters.append(replace(biquad, type=type))  # the two fit in one section
        else:
            filters += [biquad, biquad]
    return filters


def sections_of(filters: Iterable[Biquad], fs: float) -> Floats:
    """The filters as sections in SciPy's layout."""
    rows = []
    for biquad in filters:
        numerator, denominator = _digital(biquad, fs)
        rows.append([value / denominator[0] for value in (*numerator, *denominator)])
    return np.array(rows).reshape(-1, 6)


def _digital(biquad: Biquad, fs: float) -> tuple[_Quadratic, _Quadratic]:
    """The bilinear transform of the analogue section, matched at its own frequency: s = (1 - 1/z) / (k (1 + 1/z))."""
    k = math.tan(math.pi * biquad.frequency / fs)
    if biquad.type == "LP1":
        return (k, k, 0), (k + 1, k - 1, 0)
    if biquad.type == "HP1":
        return (1, -1, 0), (k + 1, k - 1, 0)
    numerator, denominator = _analogue(biquad)
    return _bilinear(numerator, k), _bilinear(denominator, k)


def _bilinear(analogue: _Quadratic, k: float) -> _Quadratic:
    s2 = analogue[0]
    s1 = analogue[1] * k
    s0 = analogue[2] * k * k
    return s2 + s1 + s0, 2 * (s0 - s2), s2 - s1 + s0


def _analogue(biquad: Biquad) -> tuple[_Quadratic, _Quadratic]:
    """The numerator and the denominator, with the filter's own frequency at s = j."""
    a = 10 ** (biquad.gain_db / 40)
    damping = 1 / biquad.q
    shelf = math.sqrt(a) * damping
    resonator = (1.0, damping, 1.0)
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
