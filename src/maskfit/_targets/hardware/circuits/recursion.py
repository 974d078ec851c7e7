"""The arithmetic of a cascade of sections in direct form I: how wide its words are, and what rounding them does.

The words between the sections have enough bits below the samples' that the poles' noise stays under that of the output,
and enough above that no input can overflow them. So only the output saturates, and nothing in a loop does.
"""

import math
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.compile import kernel, uncompiled
from maskfit._model.machines import plain_machine
from maskfit._numerics.streams.runners import Runner
from maskfit._targets.hardware.circuits.base import Errors, Setting, integer_type
from maskfit._targets.hardware.signals import Span
from maskfit._targets.rounding.arithmetic import Cascade, error_paths, worst_gains

_SWING_MARGIN = 1.001  # for the rounding of a sum over an impulse response in floats
_HAIR = 1e-9  # of a bit: a noise gain that passes a power of four by less takes no further one


class Recursion:
    def __init__(self, rows: Integers, shift: int, setting: Setting, least_fraction: int = 0) -> None:
        self.rows = rows
        self.shift = shift
        self.setting = setting
        self._sos: Floats = rows / 2.0**shift
        cascade = Cascade(self._sos)
        paths = error_paths(cascade.numerators / cascade.denominators, cascade.denominators, plain_machine(0))
        self._noise_gain = float(cascade.mean(np.abs(paths) ** 2).sum())
        self._dc_gain = float(paths[:, 0].real.sum())
        needed = setting.narrowed(setting.guard + math.ceil(math.log2(self._noise_gain) / 2 - _HAIR))
        self.fraction: int = max(needed, setting.fraction, least_fraction)
        self.input_shift = self.fraction - setting.fraction  # which brings the input to that fraction

    @cached_property
    def _worst_errors(self) -> Floats:
        """The most that rounding can leave at each section's output, in its last bit."""
        errors = np.zeros(len(self._sos))
        for first, section in enumerate(self._sos):
            # Half a bit goes in after this section's numerator, and through all that follows.
            onward = np.vstack(([1, 0, 0, *section[3:]], self._sos[first + 1 :]))
            errors[first:] += worst_gains(onward) / 2
        return errors

    @cached_property
    def spans(self) -> list[Span]:
        """The span of each section's output."""
        input_peak = float(self.setting.span.peak << self.input_shift)
        peaks = (math.ceil(_SWING_MARGIN * most) for most in worst_gains(self._sos) * input_peak + self._worst_errors)
        return [Span(-peak, peak) for peak in peaks]

    @property
    def errors(self) -> Errors:
        of_a_section = Errors.of_rounding(self.shift, self.fraction)
        return Errors(
            power=of_a_section.power * self._noise_gain,
            offset=of_a_section.offset * self._dc_gain,
            most=float(self._worst_errors[-1]) * 2.0**-self.fraction,
        )

    def runner(self) -> Runner:
        widest = max(self.setting.span.width + self.input_shift, *(span.width for span in self.spans))
        growth = int(np.abs(self.rows).sum(axis=1).max()).bit_length()
        type = integer_type(widest + growth)
        loop = _sections if type is np.int64 else uncompiled(_sections)  # Numba cannot take Python's integers
        rows = self.rows.astype(type)
        past = np.zeros((1, len(rows), 4), type)

        def run(block: Numbers) -> Numbers:
            nonlocal past
            past = np.broadcast_to(past, (len(block), *past.shape[1:])).copy()  # the first block tells the channels
            samples: Numbers = np.ascontiguousarray(block.astype(type) << self.input_shift)
            loop(rows, past, self.shift, samples)
            return samples

        return run


@kernel()
def _sections(rows: Integers, past: Integers, shift: int, samples: Integers) -> None:
    """Filter the samples in place. `past` has each section's last two inputs and last two outputs, by channel."""
    half = (1 << shift) >> 1
    for channel in range(len(samples)):
        for section in range(len(rows)):
            b0, b1, b2, _, a1, a2 = rows[section]
            state = past[channel, section]
            x1, x2, y1, y2 = state
            for i in range(samples.shape[1]):
                x = samples[channel, i]
                y = (b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2 + half) >> shift
                samples[channel, i] = y
                x1, x2 = x, x1
                y1, y2 = y, y1
            state[0], state[1], state[2], state[3] = x1, x2, y1, y2
