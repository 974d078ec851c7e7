"""The specs of the standard audio curves, from their analogue zeros and poles."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._spec.band import Band
from maskfit._spec.levels import evaluate
from maskfit._spec.shortcuts.options import CurveOptions
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_decibels, parse_frequency

_AUDIO = (20.0, 20_000.0)  # the range of the fit
_HIGHEST = 20 / 44.1  # of the rate: its highest end
_POINTS_COMPARED = 17  # to recognise a curve in a spec
_SAME_GAIN = 1e-5  # which allows for the table in which a saved design holds the curve
_TOLERANCE_DB = 0.1  # where neither a tolerance nor a size is given
_OUTSIDE_DB = 3.0  # beyond the tolerance: how far the response may stray outside the range
_K_RATE = 48_000
_K_SECTIONS = (  # tables 1 and 2 of ITU-R BS.1770: the shelf that stands for the head, and the highpass
    ((1.53512485958697, -2.69169618940638, 1.19839281085285), (1.0, -1.69065929318241, 0.73248077421585)),
    ((1.0, -2.0, 1.0), (1.0, -1.99004745483398, 0.99007225036621)),
)


@dataclass(frozen=True)
class Curve:
    """Zeros and poles in Hz, each with its sign dropped; the level at one frequency; and a slope that has no poles."""

    zeros: tuple[complex, ...]
    poles: tuple[complex, ...]
    reference: tuple[float, float] = (1000.0, 0.0)
    tilt: float = 0.0  # the power of the frequency

    @property
    def inverse(self) -> "Curve":
        return replace(self, zeros=self.poles, poles=self.zeros)

    def _gain(self, frequency: Any) -> Any:
        above, below = (math.prod(abs(1j * frequency + root) for root in roots) for roots in (self.zeros, self.poles))
        return above / below * frequency**self.tilt

    def gain(self, frequency: Any, offset_db: float = 0.0) -> Any:
        return self._gain(frequency) / self._gain(self.reference[0]) * 10 ** ((self.reference[1] + offset_db) / 20)


@dataclass(frozen=True)
class KWeighting(Curve):
    """ITU-R BS.1770 defines it by two sections at 48 kHz, and asks for the same response at any other rate.

    It has a gain of its own, which is 0.69 dB at 997 Hz. Above 24 kHz, where those sections end, it stays level.
    """

    def gain(self, frequency: Any, offset_db: float = 0.0) -> Any:
        import numpy as np  # which validating a spec need not wait for

        z = np.exp(2j * np.pi * np.minimum(frequency / _K_RATE, 0.5))
        gain = math.prod(np.abs(np.polyval(b, z) / np.polyval(a, z)) for b, a in _K_SECTIONS) * 10 ** (offset_db / 20)
        return gain if np.ndim(frequency) else float(gain)


def _corners(*microseconds: float) -> tuple[float, ...]:
    return tuple(1e6 / (2 * math.pi * each) for each in microseconds)


# The poles of the C-weighting in Hz, and of ITU-R 468 in rad/s.
_C = (20.598997, 20.598997, 12194.217, 12194.217)
_468 = (
    25903.701,
    62675.170,
    *(complex(a, s * b) for a, b in ((23615.535, 36379.909), (18743.747, 62460.156)) for s in (1, -1)),
)
_RIAA = Curve(_corners(318), _corners(3180, 75))
_DE_EMPHASIS = {time: Curve((), _corners(time), (0.0, 0.0)) for time in (50, 75)}
CURVES = {
    "a-weighting": Curve((0,) * 4, (*_C, 107.65265, 737.86223)),
    "c-weighting": Curve((0,) * 2, _C),
    "k-weighting": KWeighting(zeros=(0, 0), poles=()),  # the zeros say that it falls to a null
    "itu-468": Curve((0,), tuple(pole / (2 * math.pi) for pole in _468), (6300.0, 12.2)),
    "riaa": _RIAA,
    "riaa-inverse": _RIAA.inverse,
    **{f"de-emphasis-{time}": curve for time, curve in _DE_EMPHASIS.items()},
    **{f"pre-emphasis-{time}": curve.inverse for time, curve in _DE_EMPHASIS.items()},
    "pink": Curve((), (), tilt=-0.5),
}


def curve_spec(options: CurveOptions) -> Spec:
    name = options.name
    if not isinstance(name, str) or name.lower() not in CURVES:
        raise SpecError(f"there is no curve {name!r}; use one of {', '.join(CURVES)}", field="name")
    curve = CURVES[name.lower()]
    fs = parse_argument("fs", options.fs, parse_frequency)
    low, high = _range_of(options.range, fs)
    tolerance = parse_decibels("tolerance_db", options.tolerance_db)
    if tolerance is None and not options.sized:
        tolerance = _TOLERANCE_DB
    limits = {}
    if tolerance is not None:
        limits = {"lower": partial(curve.gain, offset_db=-tolerance), "upper": partial(curve.gain, offset_db=tolerance)}
    room = _OUTSIDE_DB + (tolerance or 0.0)
    fitted = Band(low, high, gain=curve.gain, minimize="ripple_db", **limits)
    bands = [*_below(curve, low, room), fitted, *_above(curve, high, fs / 2, room)]
    return Spec(bands, **{"gaps": "free", **options.spec_keys()})


@dataclass(frozen=True)
class Fit:
    """The standard curve that a spec follows, the number of the band that follows it, and what each band is for."""

    name: str
    band: int
    labels: list[str]


def fit_in(spec: Spec) -> Fit | None:
    """If one band follows a standard curve, and the others only hold the gain down beside it."""
    fitted = [band for band in spec.bands if band.minimize or band.lower is not None or band.lower_db is not None]
    if len(fitted) != 1 or spec.gaps != "free":
        return None
    (band,) = fitted
    if band.minimize != "ripple_db" or band.range[0] <= 0 or band.tilt_db_per_octave:
        return None
    if band.gain is None or isinstance(band.gain, float):
        return None
    import numpy as np  # which validating a spec need not wait for

    frequency = np.geomspace(*band.range, _POINTS_COMPARED)
    gain = evaluate(band.gain, band.range, frequency)
    for name, curve in CURVES.items():
        if np.allclose(curve.gain(frequency), gain, rtol=_SAME_GAIN, atol=0):
            labels = ["the tolerance" if other is band else "the gain outside the range" for other in spec.bands]
            return Fit(name, labels.index("the tolerance") + 1, labels)
    return None


def _range_of(span: Any, fs: float) -> tuple[float, float]:
    if span is not None and (isinstance(span, str) or not hasattr(span, "__len__") or len(span) != 2):
        raise SpecError(f"{key('range')} is {span!r:.60}; give two frequencies, the lower first", field="range")
    usual = _AUDIO[0], min(_AUDIO[1], _HIGHEST * fs)
    low, high = usual if span is None else (parse_argument("range", edge, parse_frequency) for edge in span)
    if not 0 < low < high <= fs / 2:
        raise SpecError(
            f"the range is {format_frequency(low, fs)} to {format_frequency(high, fs)}, and Nyquist is "
            f"{format_frequency(fs / 2, fs)}; give a range that rises from above 0 to at most that, or raise "
            f"{key('fs')}",
            field="range",
        )
    return low, high


def _below(curve: Curve, low: float, room: float) -> list[Band]:
    """A weighting goes on falling for an octave, and then to a null at 0. Any other curve has no peak there."""
    if 0 in curve.zeros:
        falling = Band(low / 2, low, upper=partial(curve.gain, offset_db=room))
        return [Band(0, low / 2, upper=(0.0, curve.gain(low / 2, room))), falling]
    return [Band(0, low, upper=max(curve.gain(low / 4, room), curve.gain(low, room)))]


def _above(curve: Curve, high: float, nyquist: float, room: float) -> list[Band]:
    highest = max(curve.gain(high, room), curve.gain(nyquist, room))
    return [Band(high, nyquist, upper=highest)] if high < nyquist else []
