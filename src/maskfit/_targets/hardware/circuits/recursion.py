"""The arithmetic of a cascade of sections in direct form I: how wide its words are, and what rounding them does.

The words between the sections have enough bits below the samples' that the poles' noise stays under that of the output,
and enough above that no input can overflow them. So only the output saturates, and nothing in a loop does.
"""

import math
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.compile import kernel
from maskfit._model.machines import plain_machine
from maskfit._numerics.streams.runners import Runner
from maskfit._targets.hardware.circuits.base import GUARD_BITS, Errors, Setting, integer_type
from maskfit._targets.hardware.signals import Span
from maskfit._targets.rounding.arithmetic import Cascade, error_paths, worst_gains

_ROUNDING = 1.001  # of a sum over an impulse response in floats


class Recursion:
    def __init__(self, rows: Integers, shift: int, setting: Setting, least_fraction: int = 0) -> None:
        self.rows, self.shift, self.setting = rows, shift, setting
        self._sos: Floats = rows / 2.0**shift
        cascade = Cascade(self._sos)
        paths = error_paths(cascade.numerators / cascade.denominators, cascade.denominators, plain_machine(0))
        self._noise_gain, self._dc_gain = float(cascade.mean(np.abs(paths) ** 2).sum()), float(paths[:, 0].real.sum())
        needed = GUARD_BITS + math.ceil(math.log2(self._noise_gain) / 2 - 1e-9)
        self.fraction: int = max(needed, setting.fraction, least_fraction)

    @cached_property
    def _worst_errors(self) -> Floats:
        """At each section's output, in its last bit."""
        errors = np.zeros(len(self._sos))
        for first, section in enumerate(self._sos):
            errors[first:] += worst_gains(np.vstack(([1, 0, 0, *section[3:]], self._sos[first + 1 :]))) / 2
        return errors

    @cached_property
    def spans(self) -> list[Span]:
        """Of each section's output."""
        peak = float(self.setting.span.peak << self.fraction - self.setting.fraction)
        peaks = (math.ceil(_ROUNDING * most) for most in worst_gains(self._sos) * peak + self._worst_errors)
        return [Span(-peak, peak) for peak in peaks]

    @property
    def errors(self) -> Errors:
        one, unit = Errors.of_rounding(self.shift, self.fraction), 2.0**-self.fraction
        return Errors(one.power * self._noise_gain, one.offset * self._dc_gain, float(self._worst_errors[-1]) * unit)

    def runner(self) -> Runner:
        raised = self.fraction - self.setting.fraction
        widest = max(self.setting.span.width + raised, *(span.width for span in self.spans))
        kind = integer_type(widest + int(np.abs(self.rows).sum(axis=1).max()).bit_length())
        loop = _sections if kind is np.int64 else vars(_sections)["py_func"]
        rows, past = self.rows.astype(kind), np.zeros((1, len(self.rows), 4), kind)

        def run(block: Numbers) -> Numbers:
            nonlocal past
            past = np.broadcast_to(past, (len(block), *past.shape[1:])).copy()
            samples: Numbers = np.ascontiguousarray(block.astype(kind) << raised)
            loop(rows, past, self.shift, samples)
            return samples

        return run


@kernel()
def _sections(rows: Integers, past: Integers, shift: int, samples: Integers) -> None:
    half = 1 << shift >> 1
    for channel in range(len(samples)):
        for section in range(len(rows)):
            b0, b1, b2, _, a1, a2 = rows[section]
            x1, x2, y1, y2 = past[channel, section]
            for i in range(samples.shape[1]):
                x = samples[channel, i]
                y = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2 + half >> shift
                x1, x2, y1, y2, samples[channel, i] = x, x1, y, y1, y
            own = past[channel, section]
            own[0], own[1], own[2], own[3] = x1, x2, y1, y2
