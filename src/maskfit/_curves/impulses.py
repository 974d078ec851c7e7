"""The frequency response of an impulse response: its FFT, after an optional window about its peak."""

import numpy as np

from maskfit._base.arrays import Floats, decibels, power_of_two
from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._base.wording import key
from maskfit._curves.columns import Columns

_BEFORE_THE_PEAK = 0.005  # seconds kept whole ahead of a windowed impulse, and as many again to fade in
_SHORTEST_WINDOW = 2  # samples
_LONGEST_WINDOW = 1000  # seconds
_LEAST_FFT = 16384  # points, which lie 3 Hz apart at 48 kHz
_FLOOR = 1e-15  # of the peak magnitude: the rounding of the FFT, so that an exact null has a level in dB

# Telling an impulse response from a recording, by the power in short blocks.
_LEAST_AUDIO_RATE = 1000  # Hz; under it the times below say nothing
_BLOCK = 0.02  # seconds
_LEAST_BLOCK = 16  # samples
_LOUD = 10**-1.5  # of the loudest block's power: even a hall's reverberation soon falls further than this
_HEARD = 1e-6  # of that power: anything less is the silence around the signal
_LONGEST_LOUD = 1.0  # seconds: no impulse response stays loud for longer
_BRIEFLY_LOUD = 0.2  # seconds: any may stay loud for so long
_MOSTLY = 0.6  # between those two, a recording is loud for over this share of the time that it is heard


def is_usable(impulse: Floats) -> bool:
    """Whether its samples are finite, and not all zero."""
    return bool(np.isfinite(impulse).all() and impulse.any())


def spectrum_of(impulse: Floats, rate: float, window: float | None, source: str) -> Columns:
    """The level above 0 Hz, and the phase with time counted from the peak."""
    if not is_usable(impulse):
        raise SpecError(f"{source} is silent or holds samples that are not finite; check the file")
    _warn_of_a_recording(impulse, rate, source)
    if window is not None:
        impulse = _windowed(impulse, rate, window)
    size = power_of_two(max(len(impulse), _LEAST_FFT))
    frequency = np.arange(1, size // 2 + 1, dtype=float) * (rate / size)
    spectrum = np.fft.rfft(impulse, size)[1:]
    magnitude = np.abs(spectrum)
    level = decibels(np.maximum(magnitude, _FLOOR * magnitude.max()))
    from_the_peak = spectrum * np.exp(2j * np.pi * frequency / rate * np.abs(impulse).argmax())
    return Columns(frequency, level, np.angle(from_the_peak, deg=True))


def _windowed(impulse: Floats, rate: float, window: float) -> Floats:
    """The samples up to so many seconds after the peak, the second half of which fade out."""
    if not _SHORTEST_WINDOW / rate <= window < _LONGEST_WINDOW:
        raise SpecError(
            f"{key('window')} is {window:g} s; give the seconds to keep after the peak, such as 0.005 or 0.5",
            field="window",
        )
    time = (np.arange(len(impulse)) - np.abs(impulse).argmax()) / rate
    fade = np.interp(time, [-2 * _BEFORE_THE_PEAK, -_BEFORE_THE_PEAK, window / 2, window], [0, 1, 1, 0])
    faded: Floats = impulse * np.sin(np.pi / 2 * fade) ** 2
    return faded[fade > 0]


def _warn_of_a_recording(samples: Floats, rate: float, source: str) -> None:
    """A recording does not die away as an impulse response does."""
    if rate < _LEAST_AUDIO_RATE:
        return
    block = max(int(_BLOCK * rate), _LEAST_BLOCK)
    power = np.add.reduceat(samples**2, np.arange(0, len(samples), block))
    loud_blocks = np.count_nonzero(power > _LOUD * power.max())
    seconds = loud_blocks * block / rate
    if seconds <= _BRIEFLY_LOUD:
        return
    heard = np.flatnonzero(power > _HEARD * power.max())
    if seconds > _LONGEST_LOUD or loud_blocks > _MOSTLY * (heard[-1] - heard[0] + 1):
        message = (
            f"{source} stays loud for {seconds:.2g} s, so it looks like a recorded sweep, noise or music, and not an "
            "impulse response; export the impulse response from your measuring program"
        )
        warn(MaskfitWarning(message))
