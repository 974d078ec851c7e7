"""The frequency response of an impulse response."""

import warnings

import numpy as np

from maskfit._base.arrays import Floats, decibels, power_of_two
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._curves.columns import Columns

_BEFORE_THE_PEAK = 0.005  # seconds kept whole ahead of a windowed impulse, and as many again to fade in
_BLOCK = 0.02  # seconds over which the level is taken
_LOUD = 10**-1.5  # of the loudest block's power: even a hall's reverberation soon falls further than this
_LONGEST_LOUD, _BRIEF = 1.0, 0.2  # seconds: no impulse stays loud for the first, and any may for the second


def spectrum_of(impulse: Floats, rate: float, window: float | None, source: str) -> Columns:
    """With a `window`, only that many seconds after the peak count, the second half of them fading out."""
    if not (np.isfinite(impulse).all() and impulse.any()):
        raise SpecError(f"{source} is silent or holds samples that are not finite; check the file")
    if (loud := _sustained(impulse, rate)) is not None:
        warnings.warn(
            f"{source} stays loud for {loud:.2g} s, so it looks like a recorded sweep, noise or music, and not an "
            "impulse response; export the impulse response from your measuring program",
            MaskfitWarning,
            stacklevel=3,
        )
    if window is not None:
        if not 2 / rate <= window < 1000:
            raise SpecError(
                f"the window is {window:g} s; give the seconds to keep after the peak, such as 0.005 or 0.5"
            )
        time = (np.arange(len(impulse)) - np.abs(impulse).argmax()) / rate
        fade = np.interp(time, [-2 * _BEFORE_THE_PEAK, -_BEFORE_THE_PEAK, window / 2, window], [0, 1, 1, 0])
        impulse = (impulse * np.sin(np.pi / 2 * fade) ** 2)[fade > 0]
    size = power_of_two(max(len(impulse), 16384))
    magnitude = np.abs(spectrum := np.fft.rfft(impulse, size)[1:])
    frequency = np.arange(1, size // 2 + 1, dtype=float) * (rate / size)
    from_the_peak = spectrum * np.exp(2j * np.pi * frequency / rate * np.abs(impulse).argmax())
    return Columns(
        frequency, decibels(np.maximum(magnitude, 1e-15 * magnitude.max())), np.angle(from_the_peak, deg=True)
    )


def _sustained(samples: Floats, rate: float) -> float | None:
    """The seconds for which the signal is loud, if it does not die away as an impulse response does."""
    block = max(int(_BLOCK * rate), 16)
    power = np.add.reduceat(samples**2, np.arange(0, len(samples), block))
    loud = power > _LOUD * power.max()
    seconds, heard = float(loud.sum()) * block / rate, np.flatnonzero(power > 1e-6 * power.max())
    mostly = loud.sum() > 0.6 * (heard[-1] - heard[0] + 1)
    return seconds if rate >= 1000 and (seconds > _LONGEST_LOUD or (seconds > _BRIEF and mostly)) else None
