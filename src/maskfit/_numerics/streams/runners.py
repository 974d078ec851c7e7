"""Runners: each takes the next block, with a row for each channel, and keeps what it needs of the past."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from maskfit._base.arrays import Floats, Numbers, divided_up, fast_size

Runner = Callable[[Numbers], Numbers]

_FFT_COST = 6.0  # direct products that take as long as each of the n log2(n) steps of a transform and its inverse
_LANES = 8  # branches are filled with zeros to a multiple of this, since the end of a loop is not vectorised
_FFT_SPANS = 8  # filter lengths in one transform: more save next to nothing, and leave the cache
_FFT_FOR_SHORT_FILTERS = 4096  # samples that a transform may take in any case
_SHORTEST_FFT = 8


def for_each_channel(state: Numbers, block: Numbers) -> Numbers:
    """A read-only view with a row for each of the block's channels. At rest, a state has one row for them all."""
    return np.broadcast_to(state, (len(block), *state.shape[1:]))


class History:
    """The last inputs, which are zeros at rest."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._past = np.zeros((1, count), np.uint8)  # the type that yields to any other

    def ahead_of(self, block: Numbers) -> Numbers:
        held = np.concatenate((for_each_channel(self._past, block), block), axis=1)
        self._past = held[:, held.shape[1] - self._count :].copy()
        return held


class Polyphase:
    """Real taps between a rise and a fall of the rate. It works out only the outputs that are kept."""

    def __init__(self, taps: Numbers, up: int, down: int) -> None:
        self._up, self._down = up, down
        self._phase = 0  # steps of the fast rate from the next input to the next output
        lanes = _LANES if up * down > 1 and len(taps) > _LANES * up else 1
        filled = np.append(taps, np.zeros(-len(taps) % (up * lanes), taps.dtype))
        self._branches = filled.reshape(-1, up).T[:, ::-1].copy()
        self._history = History(self._branches.shape[1] - 1)

    def __call__(self, block: Numbers) -> Numbers:
        return self.sums(self._history.ahead_of(block))

    def sums(self, held: Numbers) -> Numbers:
        """The outputs for a block that has the inputs before it."""
        inputs = held.shape[1] - self._branches.shape[1] + 1
        steps = inputs * self._up
        count = max(divided_up(steps - self._phase, self._down), 0)
        if np.iscomplexobj(held):
            outputs = self._real_sums(held.real, count) + 1j * self._real_sums(held.imag, count)
        else:
            outputs = self._real_sums(held, count)
        self._phase += count * self._down - steps
        return outputs

    def _real_sums(self, held: Numbers, count: int) -> Numbers:
        from maskfit._numerics.streams.kernels import polyphase

        # Sums of over 64 bits are Python's integers, which only the loop as it was before compiling can take.
        loop = vars(polyphase)["py_func"] if self._branches.dtype == object else polyphase
        outputs = np.zeros((len(held), count), self._branches.dtype)
        loop(self._branches, np.ascontiguousarray(held), self._phase, self._down, outputs)
        return outputs


class Convolution:
    """Taps at one rate: each block goes directly or by overlap-save, whichever is less work."""

    def __init__(self, taps: Numbers) -> None:
        self._taps = taps
        self._history = History(len(taps) - 1)
        self._direct = None if np.iscomplexobj(taps) else Polyphase(taps, 1, 1)
        self._spectra: dict[tuple[int, bool], Numbers] = {}  # by the transform's size, and whether it is real

    def __call__(self, block: Numbers) -> Numbers:
        held = self._history.ahead_of(block)
        count, length = block.shape[1], len(self._taps)
        longest = max(_FFT_SPANS * length, _FFT_FOR_SHORT_FILTERS)
        size = fast_size(max(min(count + length - 1, longest), _SHORTEST_FFT))
        transforms = divided_up(count, size - length + 1)
        if self._direct is not None and count * length <= _FFT_COST * transforms * size * math.log2(size):
            return self._direct.sums(held)
        return self._overlap_save(held, size, transforms)[:, :count]

    def _overlap_save(self, held: Numbers, size: int, transforms: int) -> Numbers:
        real = not (np.iscomplexobj(self._taps) or np.iscomplexobj(held))
        forward, back = (np.fft.rfft, np.fft.irfft) if real else (np.fft.fft, np.fft.ifft)
        if (size, real) not in self._spectra:
            self._spectra[size, real] = forward(self._taps, size)
        overlap = len(self._taps) - 1
        hop = size - overlap
        padded = np.pad(held, ((0, 0), (0, transforms * hop + overlap - held.shape[1])))
        frames = np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, ::hop]
        filtered: Numbers = back(forward(frames) * self._spectra[size, real], size)
        return filtered[:, :, overlap:].reshape(len(held), -1)


class Biquads:
    def __init__(self, sos: Floats) -> None:
        self._sos = sos.copy()
        self._state = np.zeros((len(sos), 1, 2))

    def __call__(self, block: Numbers) -> Numbers:
        from scipy.signal import sosfilt

        filtered: Numbers
        state = np.broadcast_to(self._state, (len(self._sos), len(block), 2))
        filtered, self._state = sosfilt(self._sos, block, zi=state)
        return filtered


class TwoBranches:
    """A half-band filter as two branches at the slow rate, of which the second is a fast sample late."""

    def __init__(self, branches: Sequence[Runner], rising: bool, halved: Runner) -> None:
        self._branches = branches
        self._rising = rising
        self._halved = halved  # takes the branches' sum to their mean
        self._history = History(1)
        self._phase = 0  # inputs before the next output

    def __call__(self, block: Numbers) -> Numbers:
        first, second = self._branches
        if self._rising:
            return np.stack((first(block), second(block)), axis=2).reshape(len(block), -1)
        held = self._history.ahead_of(block)[:, self._phase :]
        self._phase = (self._phase - block.shape[1]) % 2
        if held.shape[1] < 2:
            return held[:, :0]
        return self._halved(first(held[:, 1::2]) + second(held[:, :-1:2]))


class AtItsOwnRate:
    """Any runner between a rise and a fall of the rate."""

    def __init__(self, run: Runner, up: int, down: int) -> None:
        self._run = run
        self._up, self._down = up, down
        self._phase = 0  # steps of the fast rate before the next output

    def __call__(self, block: Numbers) -> Numbers:
        stuffed = np.zeros((len(block), block.shape[1] * self._up), block.dtype)
        stuffed[:, :: self._up] = block
        kept = self._run(stuffed)[:, self._phase :: self._down]
        self._phase = (self._phase - stuffed.shape[1]) % self._down
        return kept


class Cascade:
    """Stages in turn. Each rounds its count of outputs up, so what comes before its time is held for the next block."""

    def __init__(self, stages: Sequence[Runner], up: int, down: int) -> None:
        self._stages = stages
        self._up, self._down = up, down
        self._inputs = 0  # so far
        self._outputs = 0
        self._early: Numbers | None = None

    def __call__(self, block: Numbers) -> Numbers:
        signal = block
        for run in self._stages:
            if signal.shape[1]:
                signal = run(signal)
        if self._early is not None:
            signal = np.concatenate((self._early, signal), axis=1)
        self._inputs += block.shape[1]
        due = divided_up(self._inputs * self._up, self._down) - self._outputs
        self._outputs += due
        self._early = signal[:, due:].copy() if signal.shape[1] > due else None
        return signal[:, :due]


class Skipping:
    """Any runner, without its first outputs."""

    def __init__(self, run: Runner, count: int) -> None:
        self._run = run
        self._left = count

    def __call__(self, block: Numbers) -> Numbers:
        outputs = self._run(block)
        skipped = min(self._left, outputs.shape[1])
        self._left -= skipped
        return outputs[:, skipped:]


class Backwards:
    """Any runner, and then sections run backwards over its outputs.

    The backward pass starts from rest, so it can give an output only once it has `settling` later ones to start on.
    It waits for twice as many, so that no more than half of its work is thrown away.
    """

    def __init__(self, forwards: Runner, sos: Floats, settling: int) -> None:
        self._forwards = forwards
        self._sos = sos
        self._settling = settling
        self.reach = 2 * settling
        self._held: list[Numbers] = []
        self._count = 0

    def __call__(self, block: Numbers) -> Numbers:
        outputs = self._forwards(block)
        if outputs.shape[1]:
            self._held.append(outputs)
            self._count += outputs.shape[1]
        if self._count <= self.reach:
            return outputs[:, :0]
        held = np.concatenate(self._held, axis=1)
        ready = self._count - self._settling
        self._held = [held[:, ready:].copy()]
        self._count = self._settling
        return Biquads(self._sos)(held[:, ::-1])[:, ::-1][:, :ready]
