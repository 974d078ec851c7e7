"""Adds to a minimum-phase equaliser the all-pass that takes off the direct sound's delay.

Only what is broad is followed. A reflection that is stronger than the direct sound leaves a narrow spike of delay,
whose inverse would be an echo before the sound; a median over frequency drops that. Only the excess is taken off: the
delay that the magnitude implies stays, since without it a roll-off would ring ahead of its note.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from maskfit._base.arrays import NEPERS_PER_DB, Floats, power_of_two
from maskfit._jobs.equalize.mixed.direct import PER_OCTAVE
from maskfit._model.filters import Taps
from maskfit._model.result import DirectSound

_MEDIAN, _SMOOTH = 0.6, 0.06  # octaves
_MOST_PERIODS = 1.5  # of delay: a crossover of the eighth order has about one
_USABLE = 0.5  # of the taps before the main one; the rest is for the all-pass to ring in
_BASS = 3.0  # times the range's lower edge
_TOP_FADE = 1.5  # times the range's upper edge, by which the correction has faded out
_EDGE_ROOM = 0.01  # the share by which a sound's points may lie outside the range
_STEEPEST_DB = 30  # an octave, at which a fall is taken to go on
_POINTS_PER_TAP, _LEAST_POINTS = 4, 1 << 15
_TAIL = 8  # the last part, one in so many, of the minimum-phase taps is faded out
_HIGHER, _LEAST_SPAN = 2.0, 3.0  # the factors between the lower edges that are offered, and from the last to the top


def _excess_phase(sound: DirectSound, grid: Floats) -> Floats:
    """At the sound's own frequencies: its phase less the least that its magnitude implies."""
    level = _extended(np.log2(sound.frequency), np.array(sound.level_db), np.log2(np.maximum(grid, grid[1] / 2)))
    cepstrum = np.fft.irfft(NEPERS_PER_DB * level)
    least = np.fft.rfft(2 * cepstrum[: len(grid) - 1], len(cepstrum)).imag
    excess: Floats = np.radians(sound.phase_deg) - np.interp(sound.frequency, grid, least)
    return excess


def _advance(frequency: Floats, excess: Floats, span: tuple[float, float], grid: Floats) -> Floats:
    """In seconds, on the grid."""
    inside = (frequency >= span[0] * (1 - _EDGE_ROOM)) & (frequency <= span[1] * (1 + _EDGE_ROOM))
    delay = -np.gradient(excess, frequency)[inside] / (2 * np.pi)
    odd_width = int(_MEDIAN * PER_OCTAVE) | 1
    wanted = median_filter(delay, odd_width, mode="nearest")
    wanted -= np.median(wanted[-PER_OCTAVE:])  # time is counted from the top octave
    most = _MOST_PERIODS / frequency[inside]
    wanted = gaussian_filter1d(wanted.clip(-most, most), _SMOOTH * PER_OCTAVE, mode="nearest")
    advance: Floats = np.interp(grid, frequency[inside], wanted) * (1 - _rising(grid, span[1], _TOP_FADE * span[1]))
    return advance


def _extended(logs: Floats, level: Floats, wanted: Floats) -> Floats:
    """Below the data a fall goes on at its last slope, since its phase reaches far above."""
    reach = min(PER_OCTAVE // 2, len(logs) - 1)
    slope = np.clip((level[reach] - level[0]) / (logs[reach] - logs[0]), 0, _STEEPEST_DB)
    extended: Floats = np.interp(wanted, logs, level) + slope * (wanted - logs[0]).clip(max=0)
    return extended


def _rising(frequency: Floats, start: float, end: float) -> Floats:
    rising: Floats = np.sin(np.pi / 2 * ((frequency - start) / (end - start)).clip(0, 1)) ** 2
    return rising


def corrected(
    minimum: Floats, sounds: Sequence[DirectSound], fs: float, span: tuple[float, float], delay: int
) -> Iterator[tuple[float, Taps]]:
    """Each with the frequency from which it corrects: the whole range first, and then ever less of it.

    It is the bass that needs many taps, and where reflections arrive within the window.
    """
    count = delay + len(minimum)
    grid = np.linspace(0, fs / 2, power_of_two(max(_POINTS_PER_TAP * count, _LEAST_POINTS)) + 1)
    excesses = [(np.array(each.frequency), _excess_phase(each, grid)) for each in sounds]
    advance = np.median([_advance(*each, span, grid) for each in excesses], axis=0)
    advance = advance.clip(-_USABLE * len(minimum) / fs, _USABLE * delay / fs)
    window = _rising(np.arange(1.0, count + 1), 0, max(delay * _USABLE / 2, 1))
    window *= _rising(np.arange(count, 0.0, -1), 0, max(len(minimum) / _TAIL, 1))
    spectrum = np.fft.rfft(np.pad(minimum, (delay, 0)), 2 * len(grid) - 2)
    low, high = span
    while low == span[0] or low * _LEAST_SPAN <= high:
        kept = advance if low == span[0] else advance * _rising(grid, low / 2, low)
        phase = 2 * np.pi * grid[1] * np.cumsum(kept)
        phase -= _turn_left(excesses, grid, phase, (low, high))
        # Real taps have whole half turns at both ends. What is over goes in the bass, and in a fraction of a sample.
        phase -= _over_a_half_turn(phase[0]) * 2 * (1 - _rising(grid, -_BASS * low, _BASS * low))
        phase -= _over_a_half_turn(phase[-1]) * grid / grid[-1]
        yield low, Taps(np.fft.irfft(spectrum * np.exp(1j * phase))[:count] * window)
        low *= _HIGHER


def _over_a_half_turn(phase: float) -> float:
    return phase - np.pi * round(phase / np.pi)


def _turn_left(excesses: list[tuple[Floats, Floats]], grid: Floats, phase: Floats, span: tuple[float, float]) -> float:
    """The delay fixes the phase only up to a constant, and any but a half turn would spread the sound both ways."""
    middle = np.sqrt(span[0] * span[1])
    total = 0j
    for frequency, excess in excesses:
        weights = np.exp(-(np.log2(frequency / middle) ** 2) / 2)
        total += weights @ np.exp(2j * (excess + np.interp(frequency, grid, phase)))
    return float(np.angle(total)) / 2
