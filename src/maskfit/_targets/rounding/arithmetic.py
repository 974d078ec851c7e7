"""Predicts what a machine's arithmetic does to the signal: where it overflows, and the noise and offset that it adds.

Each cut to a word adds white noise of 1/12 LSB^2 and, if it truncates, a mean of -1/2 LSB. In direct form I that passes
through the section's own poles and then through every later section.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats, Numbers, decibels
from maskfit._base.progress import checkpoint
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter, Sections
from maskfit._model.machines import Arithmetic, Machine
from maskfit._model.mask import Mask

_FLOAT_ERROR = 0.18 * 2.0**-48  # the relative variance of one rounding to 24 bits
_DECAY = 16.0  # nepers by which an impulse response is followed down
_LONGEST = 1 << 22  # samples of it; what lies beyond is bounded by the slowest pole
_NEGLIGIBLE_DB = -400.0


class Cascade:
    """The sections' responses on a grid that follows their poles and zeros. The grid begins at 0 Hz."""

    def __init__(self, sos: Floats) -> None:
        self.w = np.concatenate(([0], Sections(sos).response().grid(0, np.pi), [np.pi]))
        self.delays = np.exp(-1j * np.outer(range(3), self.w))
        self.numerators: Numbers = sos[:, :3] @ self.delays
        self.denominators: Numbers = sos[:, 3:] @ self.delays

    def mean(self, values: Floats) -> Floats:
        """Over frequency, of each row."""
        return np.asarray(np.trapezoid(values, self.w)) / np.pi


def error_paths(gains: Numbers, denominators: Numbers, machine: Machine) -> Numbers:
    """From each section's cut to the output, given the sections' `gains` in order."""
    later = np.vstack((gains[:0:-1].cumprod(axis=0)[::-1], np.ones(gains.shape[1])))
    return later if machine.fine_feedback else later / denominators


def taps_arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
    """In floats, taps add only the rounding of one sum."""
    if machine.bits is None:
        return None
    lsb, scale = 2.0 ** (1 - machine.bits), filter.fixed_point.scale if filter.fixed_point else 1.0
    swing = float(np.abs(filter.values.real).sum() + np.abs(filter.values.imag).sum()) or 1.0
    safe = min(1 - 2 * lsb, 2.0 ** (machine.accumulator_bits - machine.bits) / scale) / swing
    return _in_integers(machine, lsb, 1.0, 1.0, safe)


def sections_arithmetic(sos: Floats, machine: Machine) -> Arithmetic:
    if machine.bits is None:
        return Arithmetic(machine.words, _float_noise(sos))
    lsb, cascade, swings = 2.0 ** (1 - machine.bits), Cascade(sos), worst_gains(sos)
    paths = error_paths(cascade.numerators / cascade.denominators, cascade.denominators, machine)
    errors = np.array([_worst_error(sos[: count + 1], machine) for count in range(len(sos))])
    noise_gain, dc_gain = float(cascade.mean(np.abs(paths) ** 2).sum()), float(paths[:, 0].real.sum())
    return _in_integers(machine, lsb, noise_gain, dc_gain, float(np.min((1 - lsb * (1 + errors)) / swings)))


def _in_integers(machine: Machine, lsb: float, noise_gain: float, dc_gain: float, safe: float) -> Arithmetic:
    """The gains are from all the cuts together to the output."""
    noise = max(10 * math.log10(noise_gain / 12 * lsb**2), _NEGLIGIBLE_DB)
    return Arithmetic(machine.words, noise, min(max(safe, 0.0), 1.0), -0.5 * machine.truncates * dc_gain + 0.0)


def worst_gains(sos: Floats) -> Floats:
    """At each section's output, the greatest peak that an input within +-1 can cause: the sum of |impulse response|."""
    from scipy.signal import sosfilt

    depth = max(1 - Sections(sos).pole_radius, 1e-12)
    signal, sums = np.eye(1, min(int(_DECAY / depth) + 8 * len(sos), _LONGEST))[0], []
    for section in sos:
        checkpoint()
        signal = sosfilt(section[None].copy(), signal)
        tail = np.abs(signal[-max(len(signal) // 50, 2) :]).max() / depth
        sums.append(np.abs(signal).sum() + tail)
    return np.array(sums)


def _worst_error(sos: Floats, machine: Machine) -> float:
    """In LSB, at the last section's output: its offset, and six deviations of its noise."""
    cascade = Cascade(sos)
    paths = error_paths(cascade.numerators / cascade.denominators, cascade.denominators, machine)
    deviation = math.sqrt(float(cascade.mean(np.abs(paths) ** 2).sum()) / 12)
    return 6 * deviation + 0.5 * machine.truncates * abs(float(paths[:, 0].real.sum()))


def _float_noise(sos: Floats) -> float:
    """Each product and each partial sum is rounded in proportion to its size. This is for the worst full-scale tone."""
    cascade = Cascade(sos)
    gains = cascade.numerators / cascade.denominators
    outputs = gains.cumprod(axis=0)
    inputs = np.vstack((np.ones(len(cascade.w)), outputs[:-1]))
    forward, back = (
        sos[:, :3, None] * cascade.delays * inputs[:, None],
        -sos[:, 4:, None] * cascade.delays[1:] * outputs[:, None],
    )
    products = np.concatenate((forward, back), axis=1)
    rounded = (np.abs(products) ** 2).sum(axis=1) + (np.abs(products.cumsum(axis=1)[:, 1:]) ** 2).sum(axis=1)
    reach = cascade.mean(np.abs(error_paths(gains, cascade.denominators, Machine("", None))) ** 2)
    return max(10 * math.log10(_FLOAT_ERROR * float((reach @ rounded).max()) / 2 + 1e-300), _NEGLIGIBLE_DB)


def excess_db(mask: Mask, figures: Figures, arithmetic: Arithmetic, sample_bits: int | None) -> float:
    """How far the noise and the offset lie over the finest thing that the mask asks of a tone at the safe level."""
    widths = [mask.top]
    for band in (band for band in mask.bands if not (band.is_point or band.exact)):
        if band.upper is not None:
            widths.append(band.upper.highest if band.lower is None else abs(band.upper.highest - band.lower.highest))
        widths += [c.worst for c in figures.checks if c.band == band.number and c.kind == "peak"]
    offset = (arithmetic.offset_lsb or 0.0) * 2.0 ** (1 - (sample_bits or 1))
    error = math.hypot(10 ** (arithmetic.noise_dbfs / 20), offset)
    level = 1.0 if arithmetic.safe_input is None else arithmetic.safe_input
    return float(decibels(error) - decibels(min(widths) * level / math.sqrt(2) + 1e-300))
