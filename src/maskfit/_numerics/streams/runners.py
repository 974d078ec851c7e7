"""Runners: each takes the next block, with a row for each channel, and keeps what it needs of the past."""

from collections.abc import Callable, Sequence

import numpy as np

from maskfit._base.arrays import Floats, Numbers, divided_up

Runner = Callable[[Numbers], Numbers]

_WORTH_SIDE_BY_SIDE = 3  # channels


def for_each_channel(state: Numbers, block: Numbers) -> Numbers:
    """A read-only view with a row for each of the block's channels. At rest, a state has one row for them all."""
    return np.broadcast_to(state, (len(block), *state.shape[1:]))


class History:
    """The last inputs, which are zeros at rest."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._buffer = np.zeros((1, count), np.uint8)  # the type that yields to any other
        self._end = count

    def ahead_of(self, block: Numbers) -> Numbers:
        """A view, which later blocks leave as it is. A long past is moved only when the room after it runs out."""
        start, end = self._end - self._count, self._end + block.shape[1]
        type = np.result_type(self._buffer, block)
        if end > self._buffer.shape[1] or (type, len(block)) != (self._buffer.dtype, len(self._buffer)):
            past = self._buffer[:, start : self._end]
            spare = self._count if block.shape[1] < self._count else 0
            self._buffer = np.empty((len(block), end - start + spare), type)
            self._buffer[:, : self._count] = past
            start, end = 0, end - start
        self._buffer[:, start + self._count : end] = block
        self._end = end
        return self._buffer[:, start:end]


def by_parts(run: Runner, block: Numbers) -> Numbers:
    """For what takes only real samples: a complex channel goes as two real ones."""
    if not np.iscomplexobj(block):
        return run(block)
    real, imaginary = np.split(run(np.concatenate((block.real, block.imag))), 2)
    joined: Numbers = real + 1j * imaginary
    return joined


class Biquads:
    """In transposed direct form II, with the bits that `sosfilt` gives."""

    def __init__(self, sos: Floats) -> None:
        self._sos = np.array(sos, float, order="C")
        self._state: Numbers = np.zeros((1, len(sos), 2))

    def __call__(self, block: Numbers) -> Numbers:
        type = np.result_type(block, self._state)
        self._state = state = for_each_channel(self._state, block).astype(type, order="C")
        if type == np.float64 and len(block) >= _WORTH_SIDE_BY_SIDE:
            from maskfit._numerics.streams.kernels import biquads

            out = np.empty(block.shape)
            biquads(self._sos, state, np.asarray(block, float), out)
            return out
        from scipy.signal import sosfilt

        filtered, last = sosfilt(self._sos, block, zi=state.swapaxes(0, 1))
        state[:] = last.swapaxes(0, 1)
        return np.asarray(filtered)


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
