"""Crossovers as taps. They are convolved with the correction, so their phase is the true one, which the ways need."""

import numpy as np

from maskfit._base.arrays import Floats, power_of_two
from maskfit._base.cookbook import sections_of
from maskfit._jobs.equalize.crossover.shapes import Crossover, biquads_of, level_of
from maskfit._jobs.equalize.smoothing import fading
from maskfit._model.filters import Sections

AMPLE, ENOUGH = 1e-5, 1e-3  # of the impulse response's sum of magnitudes, that is cut off
_LONGEST = 1 << 20
_DECAY_NEPERS = 30  # by which the slowest pole has died away in the whole response
_POINTS_PER_TAP = 64  # at which the peak gain is looked for


def _whole(crossovers: tuple[Crossover, ...], linear: bool) -> Floats:
    """From its start or, in linear phase, from its middle."""
    sections = Sections(sections_of(biquads_of(crossovers), crossovers[0].fs))
    size = power_of_two(min(8 * sections.duration + int(_DECAY_NEPERS / (1 - sections.pole_radius)), _LONGEST))
    if not linear:
        return sections.impulse_response(size)
    level = level_of(crossovers, np.linspace(0, crossovers[0].fs / 2, size + 1))
    return np.fft.irfft(10 ** (level / 20))[:size]


def length_for(crossovers: tuple[Crossover, ...], phase: str, left_out: float) -> int:
    if not crossovers:
        return 1
    tails = np.cumsum(np.abs(_whole(crossovers, phase == "linear"))[::-1])[::-1]
    count = int(np.count_nonzero(tails > left_out * tails[0]))
    return 2 * count - 1 if phase == "linear" else count


def taps_of(crossovers: tuple[Crossover, ...], phase: str, total: int) -> Floats:
    """They take a quarter of the `total` if they can use that, and more only if they must."""
    least = length_for(crossovers, phase, ENOUGH)
    ample = length_for(crossovers, phase, AMPLE)
    count = max(min(max(total // 4, least), ample, 2 * total // 3), 1)
    taps, bell = _faded(crossovers, phase == "linear", count, cut_short=count < least)
    if len(taps) > 1 and any(each.side == "HP" for each in crossovers):
        taps = taps - taps.sum() * bell / bell.sum()  # what the fade has left of a gain at 0 Hz
    peak = float(np.abs(np.fft.rfft(taps, power_of_two(_POINTS_PER_TAP * len(taps)))).max())
    scaled: Floats = taps / (peak * (1 + AMPLE))
    return scaled[::-1].copy() if phase == "maximum" else scaled


def _faded(crossovers: tuple[Crossover, ...], linear: bool, count: int, cut_short: bool) -> tuple[Floats, Floats]:
    """The response, faded over its last half if it is cut short and else over its last tenth; and a bell as long."""
    kept = (count + 1) // 2 if linear else count
    taps = _whole(crossovers, linear)[:kept]
    time = np.arange(len(taps)) / len(taps)
    taps = taps * fading((time - 0.5) * 2 if cut_short else (time - 0.9) * 10)
    if linear:
        return _mirrored(taps), _mirrored(fading(time))
    return taps, np.sin(np.pi * (time + 0.5 / len(taps))) ** 2


def _mirrored(half: Floats) -> Floats:
    return np.concatenate((half[:0:-1], half))
