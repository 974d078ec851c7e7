"""Runners: each takes the next block, with a row for each channel, and keeps what it needs of the past."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from maskfit._base.arrays import Floats, Numbers, fast_size

Runner = Callable[[Numbers], Numbers]

_FFT_COST = 6.0  # direct products that take as long as each of the n log2(n) steps of a transform and its inverse
_LANES = 8  # branches are filled with zeros to a multiple of this, since the end of a loop is not vectorised
_FFT_SPANS = 8  # filter lengths in one transform: more save next to nothing, and leave the cache


class History:
    """The last inputs, which are zeros at rest."""

    def __init__(self, count: int) -> None:
        self._count, self._past = count, np.zeros((1, count), np.uint8)  # the type that yields to any other

    def ahead_of(self, block: Numbers) -> Numbers:
        held = np.concatenate((np.broadcast_to(self._past, (len(block), self._count)), block), axis=1)
        self._past = held[:, held.shape[1] - self._count :].copy()
        return held


class Polyphase:
    """Real taps between a rise and a fall of the rate. It works out only the outputs that are kept."""

    def __init__(self, taps: Numbers, up: int, down: int) -> None:
        self._up, self._down, self._phase = up, down, 0
        lanes = _LANES if up * down > 1 and len(taps) > _LANES * up else 1
        self._branches = (
            np.append(taps, np.zeros(-len(taps) % (up * lanes), taps.dtype)).reshape(-1, up).T[:, ::-1].copy()
        )
        self._history = History(self._branches.shape[1] - 1)

    def __call__(self, block: Numbers) -> Numbers:
        return self.sums(self._history.ahead_of(block))

    def sums(self, held: Numbers) -> Numbers:
        """For a block with the inputs before it."""
        from maskfit._numerics.streams.kernels import polyphase

        loop = vars(polyphase)["py_func"] if self._branches.dtype == object else polyphase  # for sums over 64 bits
        steps = (held.shape[1] - self._branches.shape[1] + 1) * self._up
        count, parts = max(-((self._phase - steps) // self._down), 0), []
        for part in (held.real, held.imag) if np.iscomplexobj(held) else (held,):
            parts.append(np.zeros((len(held), count), self._branches.dtype))
            loop(self._branches, np.ascontiguousarray(part), self._phase, self._down, parts[-1])
        self._phase += count * self._down - steps
        return parts[0] + 1j * parts[1] if parts[1:] else parts[0]


class Convolution:
    """Taps at one rate: each block goes directly or by overlap-save, whichever is less work."""

    def __init__(self, taps: Numbers) -> None:
        self._taps, self._history = taps, History(len(taps) - 1)
        self._direct = None if np.iscomplexobj(taps) else Polyphase(taps, 1, 1)
        self._spectra: dict[tuple[int, bool], Numbers] = {}

    def __call__(self, block: Numbers) -> Numbers:
        held, count, length = self._history.ahead_of(block), block.shape[1], len(self._taps)
        size = fast_size(max(min(count + length - 1, max(_FFT_SPANS * length, 4096)), 8))
        transforms = -(-count // (size - length + 1))
        if self._direct and count * length <= _FFT_COST * transforms * size * math.log2(size):
            return self._direct.sums(held)
        return self._overlap_save(held, size, transforms)[:, :count]

    def _overlap_save(self, held: Numbers, size: int, transforms: int) -> Numbers:
        overlap, real = len(self._taps) - 1, self._direct is not None and not np.iscomplexobj(held)
        forward, back = (np.fft.rfft, np.fft.irfft) if real else (np.fft.fft, np.fft.ifft)
        if (size, real) not in self._spectra:
            self._spectra[size, real] = forward(self._taps, size)
        padded = np.pad(held, ((0, 0), (0, transforms * (size - overlap) + overlap - held.shape[1])))
        frames = np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, :: size - overlap]
        filtered: Numbers = back(forward(frames) * self._spectra[size, real], size)
        return filtered[:, :, overlap:].reshape(len(held), -1)


class Biquads:
    def __init__(self, sos: Floats) -> None:
        self._sos, self._state = sos.copy(), np.zeros((len(sos), 1, 2))

    def __call__(self, block: Numbers) -> Numbers:
        from scipy.signal import sosfilt

        filtered: Numbers
        state = np.broadcast_to(self._state, (len(self._sos), len(block), 2))
        filtered, self._state = sosfilt(self._sos, block, zi=state)
        return filtered


class TwoBranches:
    """A half-band filter as two branches at the slow rate, of which the second is a fast sample late."""

    def __init__(self, branches: Sequence[Runner], rising: bool, halved: Runner) -> None:
        self._branches, self._rising, self._halved = branches, rising, halved
        self._history, self._phase = History(1), 0

    def __call__(self, block: Numbers) -> Numbers:
        first, second = self._branches
        if self._rising:
            return np.stack((first(block), second(block)), axis=2).reshape(len(block), -1)
        held = self._history.ahead_of(block)[:, self._phase :]
        self._phase = (self._phase - block.shape[1]) % 2
        return self._halved(first(held[:, 1::2]) + second(held[:, :-1:2])) if held.shape[1] > 1 else held[:, :0]


class AtItsOwnRate:
    """Any runner between a rise and a fall of the rate."""

    def __init__(self, run: Runner, up: int, down: int) -> None:
        self._run, self._up, self._down, self._phase = run, up, down, 0

    def __call__(self, block: Numbers) -> Numbers:
        stuffed = np.zeros((len(block), block.shape[1] * self._up), block.dtype)
        stuffed[:, :: self._up] = block
        kept = self._run(stuffed)[:, self._phase :: self._down]
        self._phase = (self._phase - stuffed.shape[1]) % self._down
        return kept


class Cascade:
    """Stages in turn. Each rounds its count of outputs up, so what comes before its time is held for the next block."""

    def __init__(self, stages: Sequence[Runner], up: int, down: int) -> None:
        self._stages, self._up, self._down = stages, up, down
        self._taken = self._given = 0
        self._early: list[Numbers] = []

    def __call__(self, block: Numbers) -> Numbers:
        made = reduce(lambda signal, run: run(signal) if signal.shape[1] else signal, self._stages, block)
        made = np.concatenate((*self._early, made), axis=1) if self._early else made
        self._taken += block.shape[1]
        due = -(-self._taken * self._up // self._down) - self._given
        self._given += due
        self._early = [made[:, due:].copy()] * (made.shape[1] > due)
        return made[:, :due]
