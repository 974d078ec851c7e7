"""Crossovers as taps. They are convolved with the correction, so their phase is the true one, which the ways need."""

import numpy as np

from maskfit._base.arrays import Floats, power_of_two
from maskfit._base.cookbook import sections_of
from maskfit._jobs.equalize.crossover.shapes import Crossover, level_of
from maskfit._model.filters import Sections

AMPLE, ENOUGH = 1e-5, 1e-3  # of the impulse response's sum of magnitudes, that is cut off
_LONGEST = 1 << 20


def _whole(crossovers: tuple[Crossover, ...], linear: bool) -> Floats:
    """From its start or, in linear phase, from its middle."""
    sections = Sections(sections_of([each for own in crossovers for each in own.biquads], crossovers[0].fs))
    size = power_of_two(min(8 * sections.duration + int(30 / (1 - sections.pole_radius)), _LONGEST))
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
    linear, least = phase == "linear", length_for(crossovers, phase, ENOUGH)
    count = max(min(max(total // 4, least), length_for(crossovers, phase, AMPLE), 2 * total // 3), 1)
    half = _whole(crossovers, linear)[: (count + 1) // 2 if linear else count]
    time = np.arange(len(half)) / len(half)
    fade = np.cos(np.pi / 2 * ((time - 0.5) * 2 if count < least else (time - 0.9) * 10).clip(0)) ** 2
    taps, bell = half * fade, np.cos(np.pi / 2 * time) ** 2 if linear else np.sin(np.pi * (time + 0.5 / len(half))) ** 2
    if linear:
        taps, bell = (np.concatenate((each[:0:-1], each)) for each in (taps, bell))
    if len(taps) > 1 and any(each.side == "HP" for each in crossovers):
        taps = taps - taps.sum() * bell / bell.sum()
    peak = float(np.abs(np.fft.rfft(taps, power_of_two(64 * len(taps)))).max())
    scaled: Floats = taps / (peak * (1 + AMPLE))
    return scaled[::-1].copy() if phase == "maximum" else scaled
