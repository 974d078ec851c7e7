"""Taps at one rate, on blocks of any size and with no latency.

A long block goes by overlap-save. A short one would pay for a transform of the whole filter that way, so only the first
taps meet it directly. The others are cut into parts as long as that head, and the signal into frames as long. What they
add to a frame depends on earlier frames alone, whose spectra are kept: one short transform a frame serves for all.
"""

import math
from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import Numbers, divided_up, fast_size, power_of_two
from maskfit._numerics.streams.polyphase import Polyphase
from maskfit._numerics.streams.runners import History, by_parts

_FFT_COST = 24.0  # direct products that take as long as each of the n log2(n) steps of a transform and its inverse
_FFT_SPANS = 8  # filter lengths in one transform: more save next to nothing, and leave the cache
_FFT_FOR_SHORT_FILTERS = 4096  # samples that a transform may take in any case
_SHORTEST_FFT = 8
_FRAME = 4  # times the root of the length, at which the head and the parts take about the same work
_WORTH_PARTS = 4096  # taps
_SHORT_BLOCK = 1 / 4  # of the taps

_Transform = Callable[..., Numbers]


def _transforms(real: bool) -> tuple[_Transform, _Transform]:
    return (np.fft.rfft, np.fft.irfft) if real else (np.fft.fft, np.fft.ifft)


class Convolution:
    def __init__(self, taps: Numbers) -> None:
        self._taps = taps
        self._frame = power_of_two(_FRAME * math.isqrt(len(taps))) if len(taps) >= _WORTH_PARTS else 0
        self._whole = _AtOnce(taps)
        self._head = _AtOnce(taps[: self._frame])
        self._history = History(len(taps) + self._frame - 1)
        self._parts: _Parts | None = None  # while the blocks are short

    def __call__(self, block: Numbers) -> Numbers:
        held = self._history.ahead_of(block)
        count = block.shape[1]
        if not self._frame or count > _SHORT_BLOCK * len(self._taps):
            self._parts = None
            return self._whole.outputs(held[:, self._frame :])
        real = not (np.iscomplexobj(self._taps) or np.iscomplexobj(held))
        if self._parts is None or self._parts.real != real:
            self._parts = _Parts(self._taps, self._frame, real, held[:, : held.shape[1] - count])
        outputs: Numbers = self._head.outputs(held[:, len(self._taps) :]) + self._parts.outputs(held, count)
        return outputs


class _AtOnce:
    """Directly or by overlap-save, whichever is less work."""

    def __init__(self, taps: Numbers) -> None:
        self._taps = taps
        self._direct = Polyphase(taps, 1, 1)
        self._spectra: dict[tuple[int, bool], Numbers] = {}  # by the transform's size, and whether it is real

    def outputs(self, held: Numbers) -> Numbers:
        """For a block that has the inputs before it."""
        length = len(self._taps)
        count = held.shape[1] - length + 1
        longest = max(_FFT_SPANS * length, _FFT_FOR_SHORT_FILTERS)
        size = fast_size(max(min(held.shape[1], longest), _SHORTEST_FFT))
        transforms = divided_up(count, size - length + 1)
        if np.iscomplexobj(self._taps) or count * length > _FFT_COST * transforms * size * math.log2(size):
            return self._overlap_save(held, size, transforms)[:, :count]
        bands = self._direct.bands_for(np.dtype(float))
        return by_parts(lambda real: bands.run(real, count), held)

    def _overlap_save(self, held: Numbers, size: int, transforms: int) -> Numbers:
        real = not (np.iscomplexobj(self._taps) or np.iscomplexobj(held))
        forward, back = _transforms(real)
        if (size, real) not in self._spectra:
            self._spectra[size, real] = forward(self._taps, size)
        overlap = len(self._taps) - 1
        hop = size - overlap
        padded = np.zeros((len(held), transforms * hop + overlap), float if real else complex)
        padded[:, : held.shape[1]] = held
        frames = np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, ::hop]
        filtered: Numbers = back(forward(frames) * self._spectra[size, real], size)
        return filtered[:, :, overlap:].reshape(len(held), -1)


class _Parts:
    """What the taps after the first frame's worth add to the output. Its first frame starts where the `past` ends."""

    def __init__(self, taps: Numbers, frame: int, real: bool, past: Numbers) -> None:
        self.real = real
        self._frame = frame
        self._forward, self._back = _transforms(real)
        parts = np.pad(taps, (0, -len(taps) % frame)).reshape(-1, frame)[1:]
        self._of_the_parts = self._forward(parts, 2 * frame)
        # The spectrum of each frame with the one before it, in a ring in which older ones follow the newest.
        needed = past[:, past.shape[1] - (len(parts) + 1) * frame :].astype(float if real else complex)
        pairs = np.lib.stride_tricks.sliding_window_view(needed, 2 * frame, axis=1)[:, ::-frame]
        self._of_the_frames = np.ascontiguousarray(self._forward(pairs))
        self._newest = 0
        self._due = self._of_the_next_frame()  # to the rest of the frame that has begun

    def outputs(self, held: Numbers, count: int) -> Numbers:
        """For the last `count` of the inputs that are held."""
        outputs = []
        while count > self._due.shape[1]:
            outputs.append(self._due)
            count -= self._due.shape[1]
            end = held.shape[1] - count
            pair = held[:, end - 2 * self._frame : end].astype(self._due.dtype, copy=False)
            self._newest = (self._newest - 1) % len(self._of_the_parts)
            self._of_the_frames[:, self._newest] = self._forward(pair)
            self._due = self._of_the_next_frame()
        outputs.append(self._due[:, :count])
        self._due = self._due[:, count:]
        return np.concatenate(outputs, axis=1) if len(outputs) > 1 else outputs[0]

    def _of_the_next_frame(self) -> Numbers:
        from maskfit._numerics.streams.kernels import summed_products

        spectrum = np.zeros(self._of_the_frames[:, 0].shape, complex)
        summed_products(self._of_the_parts, self._of_the_frames, self._newest, spectrum)
        return self._back(spectrum, 2 * self._frame)[:, self._frame :]
