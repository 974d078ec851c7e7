"""Shares out the power that a passband tone's images may have together, among the stages and among their images.

An equiripple stage that goes up by L leaves L - 1 images at the limit. To lower one costs taps in proportion to 1/f^2,
which is how much the transition feels it, and to the cost of the stage. So that is the share that each gets, up to its
own limit: the stopband falls 6 dB an octave.
"""

import numpy as np

from maskfit._base.arrays import Floats


def shared(weights: Floats, caps: Floats | float, total: float) -> Floats:
    """In proportion to the weights, but none over its cap."""
    caps = np.broadcast_to(caps, weights.shape)
    order = (caps / weights).argsort(kind="stable")
    capped, free = np.cumsum(caps[order]) - caps[order], np.cumsum(weights[order][::-1])[::-1]
    shares: Floats = np.minimum(caps, weights * ((total - capped) / free).max())
    return shares


def image_levels(up: int, power: float, total: float) -> Floats:
    """The limit in each Nyquist zone of a stage's input, from the second. A tone has one image in each."""
    return np.sqrt(shared((np.arange(1, up) + 0.5) ** -2, total / 2, power))


def falling_from(rate: float, up: int, passband: float, images: float) -> float | None:
    """For one stage: where its stopband must start to fall, so that a tone leaves so many times the limit in power."""
    frequencies = np.abs(np.linspace(0, passband, 33)[:, None] + rate * np.delete(np.arange(up) - up // 2, up // 2))
    low, high = 0.0, rate * up / 2
    if up - 1 <= images:
        return None
    for _ in range(50):
        corner = (low + high) / 2
        serves = np.minimum((corner / frequencies) ** 2, 1).sum(axis=1).max() <= images
        low, high = (corner, high) if serves else (low, corner)
    return low
