"""A signal continued beyond its ends, as far as is asked, however short it is."""

import numpy as np

from maskfit._base.arrays import Numbers


def extended(signal: Numbers, start: int, stop: int, pad: str) -> Numbers:
    """The samples from `start` to `stop` along the last axis, where those of the signal are 0 to n - 1.

    A reflection is about the end sample, so it repeats every 2 (n - 1) samples. Antireflection also turns the values
    over, about that sample's, so each repeat lies 2 (last - first) higher and a straight line goes straight on.
    """
    count = signal.shape[-1]
    index = np.arange(start, stop)
    if pad == "zeros" or not count:
        padded = np.zeros((*signal.shape[:-1], len(index)), signal.dtype)
        first, last = np.clip([0, count], start, stop)
        padded[..., first - start : last - start] = signal[..., max(first, 0) : max(last, 0)]
        return padded
    if pad == "edge" or count == 1:
        return signal[..., index.clip(0, count - 1)]
    if pad == "wrap":
        return signal[..., index % count]
    period = 2 * (count - 1)
    repeats, place = np.divmod(index, period)
    is_mirrored = place >= count
    reflected = signal[..., np.where(is_mirrored, period - place, place)]
    if pad == "reflect":
        return reflected
    head, tail = signal[..., :1], signal[..., -1:]
    turned: Numbers = np.where(is_mirrored, 2 * tail - reflected, reflected) + 2 * repeats * (tail - head)
    return turned
