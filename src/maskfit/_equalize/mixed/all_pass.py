"""Adds to a minimum-phase equaliser the all-pass that takes off the direct sound's delay.

Only what is broad is followed. A reflection that is stronger than the direct sound leaves a narrow spike of delay,
whose inverse would be an echo before the sound; a median over frequency drops that. Only the excess is taken off: the
delay that the magnitude implies stays, since without it a roll-off would ring ahead of its note.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from maskfit._arrays import NEPERS_PER_DB, Floats, power_of_two
from maskfit._equalize.mixed.direct import PER_OCTAVE
from maskfit._model.filters import Taps
from maskfit._model.result import DirectSound

_MEDIAN, _SMOOTH = 0.6, 0.06  # octaves
_MOST_PERIODS = 1.5  # of delay: a crossover of the eighth order has about one
_USABLE = 0.5  # of the taps before the main one; the rest is for the all-pass to ring in
_SHARES = (1.0, 0.7, 0.4)  # of the correction, in the filters that are offered


def needed_advance(sound: DirectSound, fs: float, span: tuple[float, float], grid: Floats) -> Floats:
    """In seconds, on an even grid from 0 to Nyquist."""
    frequency, level = np.array(sound.frequency), np.array(sound.level_db)
    logs, inside = np.log2(frequency), (frequency >= span[0]) & (frequency <= span[1])
    by_magnitude = _minimum_delay(_extended(logs, level, np.log2(np.maximum(grid, grid[1] / 2))), fs)
    excess = -np.gradient(np.array(sound.phase_deg), frequency) / 360 - np.interp(frequency, grid, by_magnitude)
    wanted = median_filter(excess[inside], int(_MEDIAN * PER_OCTAVE) | 1, mode="nearest")
    wanted -= np.median(wanted[-PER_OCTAVE:])
    most = _MOST_PERIODS / frequency[inside]
    wanted = gaussian_filter1d(wanted.clip(-most, most), _SMOOTH * PER_OCTAVE, mode="nearest")
    advance: Floats = np.interp(grid, frequency[inside], wanted) * (1 - _rising(grid, span[1], 1.5 * span[1]))
    return advance


def _extended(logs: Floats, level: Floats, wanted: Floats) -> Floats:
    """Below the data a fall goes on at its last slope, since its phase reaches far above."""
    reach = min(PER_OCTAVE // 2, len(logs) - 1)
    slope = np.clip((level[reach] - level[0]) / (logs[reach] - logs[0]), 0, 30)
    extended: Floats = np.interp(wanted, logs, level) + slope * (wanted - logs[0]).clip(max=0)
    return extended


def _minimum_delay(level_db: Floats, fs: float) -> Floats:
    cepstrum = np.fft.irfft(NEPERS_PER_DB * level_db)
    lags = np.arange(len(cepstrum) // 2)
    delay: Floats = (
        np.fft.rfft(2 * lags * cepstrum[: len(lags)] * np.cos(np.pi * lags / len(cepstrum)) ** 2, len(cepstrum)).real
        / fs
    )
    return delay


def _rising(frequency: Floats, start: float, end: float) -> Floats:
    rising: Floats = np.sin(np.pi / 2 * ((frequency - start) / (end - start)).clip(0, 1)) ** 2
    return rising


def corrected(
    minimum: Floats, sounds: Sequence[DirectSound], fs: float, span: tuple[float, float], delay: int
) -> Iterator[Taps]:
    """The whole correction, and then ever less of it, for taps that are too few to hold it."""
    count = delay + len(minimum)
    grid = np.linspace(0, fs / 2, power_of_two(max(4 * count, 1 << 15)) + 1)
    advance = np.median([needed_advance(each, fs, span, grid) for each in sounds], axis=0)
    advance = advance.clip(-_USABLE * len(minimum) / fs, _USABLE * delay / fs)
    window = _rising(np.arange(1.0, count + 1), 0, max(delay * _USABLE / 2, 1))
    window *= _rising(np.arange(count, 0.0, -1), 0, max(len(minimum) / 8, 1))
    spectrum = np.fft.rfft(np.pad(minimum, (delay, 0)), 2 * len(grid) - 2)
    for share in _SHARES:
        phase = 2 * np.pi * grid[1] * share * (np.cumsum(advance) - advance.sum())
        # Real taps have a whole number of half turns at 0 Hz. What is over is let go in the bass.
        phase -= (phase[0] - np.pi * np.rint(phase[0] / np.pi)) * (1 - _rising(grid, -(top := 4 * span[0]), top)) * 2
        yield Taps(np.fft.irfft(spectrum * np.exp(1j * phase))[:count] * window)
    yield Taps(np.pad(minimum, (delay, 0)))
