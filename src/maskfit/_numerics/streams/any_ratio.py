"""Reads a signal between its samples, at any ratio. Its time is kept in integers, so that it never drifts."""

import math
from fractions import Fraction

import numpy as np

from maskfit._base.arrays import Numbers, divided_up
from maskfit._numerics.streams.polyphase import Polyphase
from maskfit._numerics.streams.runners import History, Runner, by_parts

TICKS = 1 << 62  # in one sample; the sum of two counts under this still fits 64 bits


class AnyRatio:
    """A `head` that changes the rate by a simple ratio, and a Farrow filter that reads its output.

    Output k is read at the head's sample k / ratio of the tail, and so is late by half of the Farrow filter's taps.
    """

    def __init__(self, head: Runner, head_ratio: Fraction, rows: Polyphase, ratio: Fraction) -> None:
        """The rows are the branches of an interpolator, which so gives the sum of each power for each input."""
        self._head = head
        self._head_ratio = head_ratio
        self._rows = rows.runner()
        self._powers = rows.up
        self._history = History(rows.up)  # the last input's sums, since an output may wait for the next block
        self._inputs = 0
        self._from_the_head = 0
        self._time = 0  # of the next output, in ticks
        self.set_ratio(ratio)

    def set_ratio(self, ratio: Fraction) -> None:
        """The step is rounded up, so that an output that is due just at the end of a block waits for the next."""
        self._step = math.ceil(TICKS * self._head_ratio / ratio)

    def start_at(self, inputs: Fraction) -> None:
        """The first output is read so many input samples from the start."""
        self._time = math.ceil(TICKS * self._head_ratio * inputs)

    def __call__(self, block: Numbers) -> Numbers:
        between = self._head(block)
        held = self._history.ahead_of(self._rows(between))
        self._inputs += block.shape[1]
        now = math.floor(TICKS * self._head_ratio * self._inputs)
        count = max(divided_up(now - self._time, self._step), 0)
        start = divmod(self._time - (self._from_the_head - 1) * TICKS, TICKS)
        outputs = by_parts(lambda real: self._read(real, start, count), held)
        self._from_the_head += between.shape[1]
        self._time += count * self._step
        return outputs

    def _read(self, held: Numbers, start: tuple[int, int], count: int) -> Numbers:
        from maskfit._numerics.streams.kernels import horner

        outputs = np.empty((len(held), count), held.dtype)
        if count:
            horner(np.ascontiguousarray(held), self._powers, start, divmod(self._step, TICKS), TICKS, outputs)
        return outputs
