"""Pairs, orders and scales sections for the least noise and offset in a machine's arithmetic."""

import itertools

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._base.progress import checkpoint
from maskfit._model.machines import Machine
from maskfit._targets.rounding.arithmetic import Cascade, error_paths, worst_gains

_WORTH_A_SWAP = 0.97  # of the error's power
_NO_OVERSHOOT = 0.99  # as near to 1 as a grid of frequencies can tell
_REACH = 6  # sections further apart than this are not swapped directly


def arranged(sos: Floats, machine: Machine) -> Floats:
    """The same response. Two numerators, two denominators or two whole sections are swapped while that helps."""
    cascade = Cascade(sos)
    order = np.array([range(len(sos))] * 2)  # which numerator, and which denominator, stands in each place
    least, improved = _error(cascade, order, machine), True
    pairs = [[one, other] for one, other in itertools.combinations(range(len(sos)), 2) if other - one <= _REACH]
    while improved:
        checkpoint("ordering the sections")
        improved = False
        for pair, rows in itertools.product(pairs, (slice(2), slice(1), slice(1, 2))):
            trial = order.copy()
            trial[rows, pair] = trial[rows, pair[::-1]]
            if (error := _error(cascade, trial, machine)) < _WORTH_A_SWAP * least:
                order, least, improved = trial, error, True
    return _scaled(np.hstack((sos[order[0], :3], sos[order[1], 3:])))


def _error(cascade: Cascade, order: Integers, machine: Machine) -> float:
    """The power of the noise and the offset, with each section scaled to peak where the whole filter does."""
    denominators = cascade.denominators[order[1]]
    gains = cascade.numerators[order[0]] / denominators
    peaks = np.abs(gains.cumprod(axis=0)).max(axis=1)
    paths = error_paths(gains, denominators, machine) * (peaks / peaks[-1])[:, None]
    offset = 0.5 * machine.truncates * float(paths[:, 0].real.sum())
    return float(cascade.mean(np.abs(paths) ** 2).sum()) / 12 + offset**2


def _scaled(sos: Floats) -> Floats:
    """As high as can be, while neither a tone nor any other signal overflows a section sooner than the output."""
    cascade = Cascade(sos)
    tones, worst = np.abs((cascade.numerators / cascade.denominators).cumprod(axis=0)).max(axis=1), worst_gains(sos)
    levels = np.minimum(tones[-1] / tones, worst[-1] / worst)
    sos[:, :3] *= (levels / np.append(1, levels[:-1]))[:, None]
    return sos


def without_overshoot(sos: Floats) -> Floats:
    """Whole sections, ordered and scaled so that no signal that fits the input and the output clips between them.

    The scales are powers of two, which leave the response exactly as it was.
    """
    if _room(sos).min() > _NO_OVERSHOOT:
        return sos
    gains, left, order = _magnitudes(sos), list(range(len(sos))), []
    partial = np.ones(gains.shape[1])
    while left:
        order.append(left.pop(int((gains[left] * partial).max(axis=1).argmin())))
        partial = partial * gains[order[-1]]
    ordered = sos[order]
    levels = 2.0 ** np.floor(np.log2(_room(ordered).clip(max=1)))
    ordered[:, :3] *= (levels / np.append(1, levels[:-1]))[:, None]
    return ordered


def _magnitudes(sos: Floats) -> Floats:
    cascade = Cascade(sos)
    return np.abs(cascade.numerators / cascade.denominators)


def _room(sos: Floats) -> Floats:
    """By how much each section's output could rise, for a tone and for the worst signal, before it clipped first."""
    tones, worst = _magnitudes(sos).cumprod(axis=0).max(axis=1) + 1e-300, worst_gains(sos) + 1e-300
    room: Floats = np.minimum(max(tones[-1], 1) / tones, max(worst[-1], 1) / worst)
    return room
