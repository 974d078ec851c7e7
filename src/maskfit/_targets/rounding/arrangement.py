"""Pairs, orders and scales sections for the least noise and offset in a machine's arithmetic."""

import itertools

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.progress import checkpoint
from maskfit._model.machines import Machine
from maskfit._targets.rounding.arithmetic import Cascade, error_paths, offset_lsb, worst_gains

_WORTH_A_SWAP = 0.97  # of the error's power
_NO_OVERSHOOT = 0.99  # as near to 1 as a grid of frequencies can tell
_REACH = 6  # sections further apart than this are not swapped directly

# An order has a row that says which numerator stands in each place, and one that says which denominator.
_NUMERATORS, _DENOMINATORS = 0, 1
_SWAPPED_ROWS = ([_NUMERATORS, _DENOMINATORS], [_NUMERATORS], [_DENOMINATORS])


def arranged(sos: Floats, machine: Machine) -> Floats:
    """The same response. Two whole sections, two numerators or two denominators are swapped while that helps."""
    cascade = Cascade(sos)
    order = np.tile(np.arange(len(sos)), (2, 1))
    least = _error(cascade, order, machine)
    pairs = [(one, other) for one, other in itertools.combinations(range(len(sos)), 2) if other - one <= _REACH]
    improved = True
    while improved:
        checkpoint("ordering the sections")
        improved = False
        for (one, other), rows in itertools.product(pairs, _SWAPPED_ROWS):
            swapped = order.copy()
            swapped[rows, one] = order[rows, other]
            swapped[rows, other] = order[rows, one]
            error = _error(cascade, swapped, machine)
            if error < _WORTH_A_SWAP * least:
                order, least = swapped, error
                improved = True
    return _scaled(np.hstack((sos[order[_NUMERATORS], :3], sos[order[_DENOMINATORS], 3:])))


def _error(cascade: Cascade, order: Integers, machine: Machine) -> float:
    """The power of the noise and the offset, with each section scaled to peak where the whole filter does."""
    denominators = cascade.denominators[order[_DENOMINATORS]]
    gains = cascade.numerators[order[_NUMERATORS]] / denominators
    peaks = _tone_peaks(gains)
    paths = error_paths(gains, denominators, machine) * (peaks / peaks[-1])[:, None]
    return cascade.noise_gain(paths) / 12 + offset_lsb(paths, machine) ** 2


def _tone_peaks(gains: Numbers) -> Floats:
    """At each section's output, for the worst tone."""
    peaks: Floats = np.abs(gains.cumprod(axis=0)).max(axis=1)
    return peaks


def _scaled(sos: Floats) -> Floats:
    """As high as can be, while neither a tone nor any other signal overflows a section sooner than the output."""
    tones = _tone_peaks(Cascade(sos).gains)
    worst = worst_gains(sos)
    return _with_levels(sos, np.minimum(tones[-1] / tones, worst[-1] / worst))


def _with_levels(sos: Floats, levels: Floats) -> Floats:
    """With the signal at each section's output multiplied by its level."""
    scaled = sos.copy()
    scaled[:, :3] *= (levels / np.append(1, levels[:-1]))[:, None]
    return scaled


def without_overshoot(sos: Floats) -> Floats:
    """Whole sections, ordered and scaled so that no signal that fits the input and the output clips between them.

    The scales are powers of two, which leave the response exactly as it was.
    """
    if _room(sos).min() > _NO_OVERSHOOT:
        return sos
    ordered = sos[_lowest_peak_first(sos)]
    return _with_levels(ordered, 2.0 ** np.floor(np.log2(_room(ordered).clip(max=1))))


def _lowest_peak_first(sos: Floats) -> list[int]:
    """An order in which each section is the one that leaves the lowest peak, after those before it."""
    magnitudes = np.abs(Cascade(sos).gains)
    so_far = np.ones(magnitudes.shape[1])
    left = list(range(len(sos)))
    order = []
    while left:
        peaks = (magnitudes[left] * so_far).max(axis=1)
        chosen = left.pop(int(peaks.argmin()))
        order.append(chosen)
        so_far = so_far * magnitudes[chosen]
    return order


def _room(sos: Floats) -> Floats:
    """By how much each section's output could rise, for a tone and for the worst signal, before it clipped first."""
    tones = _tone_peaks(np.abs(Cascade(sos).gains)) + 1e-300
    worst = worst_gains(sos) + 1e-300
    room: Floats = np.minimum(max(tones[-1], 1) / tones, max(worst[-1], 1) / worst)
    return room
