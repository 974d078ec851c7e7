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
_SAMPLES_A_SECTION = 8  # more, for the zeros and for poles that are repeated
_TAIL = 50  # the last part in so many of the response stands for what lies beyond
_DEVIATIONS = 6  # of the noise, which a sample is taken never to pass
_NEGLIGIBLE_DB = -400.0


class Cascade:
    """The sections' responses, a row each, on a grid that follows their poles and zeros. The grid begins at 0 Hz."""

    def __init__(self, sos: Floats) -> None:
        self.w = np.concatenate(([0], Sections(sos).response().grid(0, np.pi), [np.pi]))
        self.delays = np.exp(-1j * np.outer(range(3), self.w))
        self.numerators: Numbers = sos[:, :3] @ self.delays
        self.denominators: Numbers = sos[:, 3:] @ self.delays

    @property
    def gains(self) -> Numbers:
        return self.numerators / self.denominators

    def mean(self, values: Floats) -> Floats:
        """Over frequency, of each row."""
        return np.asarray(np.trapezoid(values, self.w)) / np.pi

    def noise_gain(self, paths: Numbers) -> float:
        """The power that white noise of a power of 1 on each of the `paths` puts out in all."""
        return float(self.mean(np.abs(paths) ** 2).sum())


def error_paths(gains: Numbers, denominators: Numbers, machine: Machine) -> Numbers:
    """From each section's cut to the output, given the sections' `gains` in order."""
    from_the_end = gains[:0:-1].cumprod(axis=0)
    through_the_later = np.vstack((from_the_end[::-1], np.ones(gains.shape[1])))
    return through_the_later if machine.fine_feedback else through_the_later / denominators


def offset_lsb(paths: Numbers, machine: Machine) -> float:
    """At the output, from all the cuts together."""
    if not machine.truncates:
        return 0.0
    gain_at_dc = float(paths[:, 0].real.sum())
    return -0.5 * gain_at_dc + 0.0  # the sum turns -0 into 0


def taps_arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
    """In floats, taps add only the rounding of one sum."""
    if machine.bits is None:
        return None
    lsb = 2.0 ** (1 - machine.bits)
    scale = filter.fixed_point.scale if filter.fixed_point else 1.0
    swing = float(np.abs(filter.values.real).sum() + np.abs(filter.values.imag).sum()) or 1.0
    accumulator = 2.0 ** (machine.accumulator_bits - machine.bits) / scale
    safe = min(1 - 2 * lsb, accumulator) / swing
    return _in_integers(machine, lsb, noise_gain=1.0, offset=-0.5 if machine.truncates else 0.0, safe=safe)


def sections_arithmetic(sos: Floats, machine: Machine) -> Arithmetic:
    if machine.bits is None:
        return Arithmetic(machine.words, _float_noise(sos))
    lsb = 2.0 ** (1 - machine.bits)
    errors = np.array([_worst_error(sos[: count + 1], machine) for count in range(len(sos))])
    safe = float(np.min((1 - lsb * (1 + errors)) / worst_gains(sos)))
    cascade = Cascade(sos)
    paths = error_paths(cascade.gains, cascade.denominators, machine)
    return _in_integers(machine, lsb, cascade.noise_gain(paths), offset_lsb(paths, machine), safe)


def _in_integers(machine: Machine, lsb: float, noise_gain: float, offset: float, safe: float) -> Arithmetic:
    noise = max(10 * math.log10(noise_gain / 12 * lsb**2), _NEGLIGIBLE_DB)
    return Arithmetic(machine.words, noise, min(max(safe, 0.0), 1.0), offset)


def unit_impulse(length: int) -> Floats:
    impulse = np.zeros(length)
    impulse[0] = 1
    return impulse


def worst_gains(sos: Floats) -> Floats:
    """At each section's output, the greatest peak that an input within +-1 can cause: the sum of |impulse response|."""
    from scipy.signal import sosfilt

    decay_rate = max(1 - Sections(sos).pole_radius, 1e-12)  # in nepers a sample
    signal = unit_impulse(min(int(_DECAY / decay_rate) + _SAMPLES_A_SECTION * len(sos), _LONGEST))
    tail = max(len(signal) // _TAIL, 2)
    sums = []
    for section in sos:
        checkpoint()
        signal = sosfilt(section[None].copy(), signal)
        beyond = np.abs(signal[-tail:]).max() / decay_rate
        sums.append(np.abs(signal).sum() + beyond)
    return np.array(sums)


def _worst_error(sos: Floats, machine: Machine) -> float:
    """In LSB, at the last section's output: its offset, and the peaks of its noise."""
    cascade = Cascade(sos)
    paths = error_paths(cascade.gains, cascade.denominators, machine)
    return _DEVIATIONS * math.sqrt(cascade.noise_gain(paths) / 12) + abs(offset_lsb(paths, machine))


def _float_noise(sos: Floats) -> float:
    """Each product and each partial sum is rounded in proportion to its size. This is for the worst full-scale tone."""
    cascade = Cascade(sos)
    outputs = cascade.gains.cumprod(axis=0)
    inputs = np.vstack((np.ones(len(cascade.w)), outputs[:-1]))
    # By section, by coefficient and by the tone's frequency
    fed_forward = sos[:, :3, None] * cascade.delays * inputs[:, None]
    fed_back = -sos[:, 4:, None] * cascade.delays[1:] * outputs[:, None]
    products = np.concatenate((fed_forward, fed_back), axis=1)
    partial_sums = products.cumsum(axis=1)[:, 1:]

    rounded_power = (np.abs(products) ** 2).sum(axis=1) + (np.abs(partial_sums) ** 2).sum(axis=1)
    paths = error_paths(cascade.gains, cascade.denominators, Machine("", None))
    at_the_output = cascade.mean(np.abs(paths) ** 2) @ rounded_power
    variance = _FLOAT_ERROR * float(at_the_output.max()) / 2  # a tone's power is half of its peak's square
    return max(10 * math.log10(variance + 1e-300), _NEGLIGIBLE_DB)


def excess_db(mask: Mask, figures: Figures, arithmetic: Arithmetic, sample_bits: int | None) -> float:
    """How far the noise and the offset lie over the finest thing that the mask asks of a tone at the safe level."""
    offset = (arithmetic.offset_lsb or 0.0) * 2.0 ** (1 - (sample_bits or 1))
    error = math.hypot(10 ** (arithmetic.noise_dbfs / 20), offset)
    level = 1.0 if arithmetic.safe_input is None else arithmetic.safe_input
    return float(decibels(error) - decibels(_finest_width(mask, figures) * level / math.sqrt(2) + 1e-300))


def _finest_width(mask: Mask, figures: Figures) -> float:
    """Between a band's limits, or under the peak that a minimised band reached."""
    widths = [mask.top]
    for band in mask.bands:
        if band.is_point or band.exact:
            continue
        if band.upper is not None:
            widths.append(band.upper.highest if band.lower is None else abs(band.upper.highest - band.lower.highest))
        widths += [check.worst for check in figures.checks if check.band == band.number and check.kind == "peak"]
    return min(widths)
