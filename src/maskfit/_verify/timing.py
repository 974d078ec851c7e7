"""What an equaliser of mixed phase leaves of the direct sound's delay, and how loud it is before that sound."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from maskfit._base.arrays import NEPERS_PER_DB, Floats, decibels, power_of_two
from maskfit._model.filters import Filter
from maskfit._model.result import DirectSound, Timing

_ABOVE_THE_ROLL_OFF = 5.0  # times the range's lower edge, from where the swing counts if the range is that wide
_BEFORE = 20.0  # periods of the range's upper edge: 1 ms at 20 kHz
_TAPER = 0.6  # of that edge, from where the spectrum is faded, so that the edge itself does not ring


def with_figures(timing: Timing, filter: Filter, fs: float, span: tuple[float, float], broad: bool) -> Timing:
    delays = [delays_of(sound, filter, fs, span, broad) for sound in timing.sounds]
    start = min(_ABOVE_THE_ROLL_OFF * span[0], np.sqrt(span[0] * span[1]))
    before, after = (max(float(np.ptp(own[side][own[0] >= start])) for own in delays) for side in (1, 2))
    echo = max(_pre_echo_db(sound, filter, fs, span[1]) for sound in timing.sounds)
    return replace(timing, swing_before=before, swing_after=after, pre_echo_db=echo)


def delays_of(sound: DirectSound, filter: Filter, fs: float, span: tuple[float, float], broad: bool) -> list[Floats]:
    """Frequencies in the range, and the group delay in seconds without the filter and with it.

    If it is to be `broad`, it is a median over an octave, which leaves a room's reflections out as the correction does.
    """
    frequency = np.array(sound.frequency)
    inside = (frequency >= span[0] * 0.99) & (frequency <= span[1] * 1.01)
    frequency, before = frequency[inside], (-np.gradient(np.array(sound.phase_deg), frequency) / 360)[inside]
    after = before + np.nan_to_num(filter.group_delay(2 * np.pi * frequency / fs)) / fs
    reach = int(len(frequency) / np.log2(span[1] / span[0]) / 2) * broad
    windows = (sliding_window_view(np.pad(each, reach, "edge"), 2 * reach + 1) for each in (before, after))
    return [frequency, *(np.median(each, axis=1) for each in windows)]


def _pre_echo_db(sound: DirectSound, filter: Filter, fs: float, high: float) -> float:
    size = power_of_two(max(8 * len(filter.values), 1 << 15))
    grid = np.fft.rfftfreq(size, 1 / fs)
    level, phase = (np.interp(grid, sound.frequency, row) for row in (sound.level_db, sound.phase_deg))
    taper = np.cos(np.pi / 2 * ((grid / high - _TAPER) / (1 - _TAPER)).clip(0, 1)) ** 2
    spectrum = np.exp(NEPERS_PER_DB * level + 1j * np.radians(phase)) * taper * np.fft.rfft(filter.values, size)
    impulse = np.abs(np.fft.irfft(spectrum))
    earlier = np.roll(impulse, -int(impulse.argmax()))[size // 2 : size - min(int(_BEFORE * fs / high), size // 4)]
    return float(decibels(earlier.max() / impulse.max() + 1e-20))
