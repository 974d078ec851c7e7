"""Runners in the integer arithmetic of the c-source format: sums that may wrap, rounded once, and saturated."""

import numpy as np

from maskfit._base.arrays import Integers
from maskfit._numerics.streams.kernels import integer_biquads, narrow_all
from maskfit._numerics.streams.polyphase import Polyphase
from maskfit._numerics.streams.runners import for_each_channel


class IntegerPolyphase:
    def __init__(self, taps: Integers, shift: int, largest: int, up: int, down: int) -> None:
        self._sums = Polyphase(taps.astype(np.uint64), up, down).runner()
        self._shift = shift
        self._largest = largest

    def __call__(self, block: Integers) -> Integers:
        sums = self._sums(block.astype(np.uint64))
        samples = np.empty(sums.shape, np.int64)
        narrow_all(sums.ravel(), self._shift, self._largest, samples.ravel())
        return samples


class IntegerBiquads:
    def __init__(self, sos: Integers, shift: int, largest: int) -> None:
        self._sos = sos.astype(np.uint64)
        self._shift = shift
        self._largest = largest
        self._past = np.zeros((1, len(sos), 4), np.uint64)

    def __call__(self, block: Integers) -> Integers:
        self._past = for_each_channel(self._past, block).copy()
        samples = np.array(block, np.int64, order="C")
        integer_biquads(self._sos, self._past, self._shift, self._largest, samples)
        return samples
