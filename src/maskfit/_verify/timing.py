"""What an equaliser of mixed phase leaves of the direct sound's delay, and how loud it is before that sound."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from maskfit._base.arrays import NEPERS_PER_DB, Floats, decibels, power_of_two
from maskfit._model.filters import Filter
from maskfit._model.result import DirectSound, Timing

_ABOVE_THE_ROLL_OFF = 5.0  # times the range's lower edge, from where the swing counts if the range is that wide
_JUST_UNDER, _JUST_OVER = 0.99, 1.01  # times the range's edges, so that points on them count as inside
_BEFORE = 20.0  # periods of the range's upper edge: 1 ms at 20 kHz
_TAPER = 0.6  # of that edge, from where the spectrum is faded, so that the edge itself does not ring
_PADDING = 8  # times the filter's length, for the transform
_SHORTEST_TRANSFORM = 1 << 15
_SILENCE = 1e-20  # of the peak, so that no echo at all has a level in dB


class Delays(NamedTuple):
    """The group delay in seconds, without the filter and with it."""

    frequency: Floats
    before: Floats
    after: Floats


def with_figures(timing: Timing, filter: Filter, fs: float, span: tuple[float, float], broad: bool) -> Timing:
    before, after = swings_of(timing, filter, fs, span, broad)
    echo = max(_pre_echo_db(sound, filter, fs, span[1]) for sound in timing.sounds)
    return replace(timing, swing_before=before, swing_after=after, pre_echo_db=echo)


def swings_of(
    timing: Timing, filter: Filter, fs: float, span: tuple[float, float], broad: bool, above: float = 0.0
) -> tuple[float, float]:
    """The greatest swing of any sound's delay, without the filter and with it, at frequencies `above` one."""
    low, high = span
    start = max(min(_ABOVE_THE_ROLL_OFF * low, np.sqrt(low * high)), above)
    swings_before, swings_after = [], []
    for sound in timing.sounds:
        frequency, before, after = delays_of(sound, filter, fs, span, broad)
        swings_before.append(float(np.ptp(before[frequency >= start])))
        swings_after.append(float(np.ptp(after[frequency >= start])))
    return max(swings_before), max(swings_after)


def delays_of(sound: DirectSound, filter: Filter, fs: float, span: tuple[float, float], broad: bool) -> Delays:
    """The delays at the sound's frequencies in the range.

    If they are to be `broad`, each is a median over an octave, which leaves a room's reflections out as the correction
    does.
    """
    low, high = span
    frequency = np.array(sound.frequency)
    before = -np.gradient(np.array(sound.phase_deg), frequency) / 360
    inside = (frequency >= low * _JUST_UNDER) & (frequency <= high * _JUST_OVER)
    frequency, before = frequency[inside], before[inside]
    after = before + np.nan_to_num(filter.group_delay(2 * np.pi * frequency / fs)) / fs
    if not broad:
        return Delays(frequency, before, after)
    half_an_octave = int(len(frequency) / np.log2(high / low) / 2)
    return Delays(frequency, _running_median(before, half_an_octave), _running_median(after, half_an_octave))


def _running_median(values: Floats, reach: int) -> Floats:
    medians: Floats = np.median(sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1), axis=1)
    return medians


def _pre_echo_db(sound: DirectSound, filter: Filter, fs: float, high: float) -> float:
    """The loudest sample well before the peak of the corrected sound, relative to that peak."""
    size = power_of_two(max(_PADDING * len(filter.values), _SHORTEST_TRANSFORM))
    grid = np.fft.rfftfreq(size, 1 / fs)
    level_db = np.interp(grid, sound.frequency, sound.level_db)
    phase_deg = np.interp(grid, sound.frequency, sound.phase_deg)
    taper = np.cos(np.pi / 2 * ((grid / high - _TAPER) / (1 - _TAPER)).clip(0, 1)) ** 2
    spectrum = np.exp(NEPERS_PER_DB * level_db + 1j * np.radians(phase_deg)) * taper * np.fft.rfft(filter.values, size)
    impulse = np.abs(np.fft.irfft(spectrum))
    from_the_peak = np.roll(impulse, -int(impulse.argmax()))  # so its second half is the time before
    earlier = from_the_peak[size // 2 : size - int(min(_BEFORE * fs / high, size // 4))]
    return float(decibels(earlier.max() / impulse.max() + _SILENCE))
