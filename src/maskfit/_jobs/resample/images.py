"""Shares out the power that a passband tone's images may have together, among the stages and among their images.

An equiripple stage that goes up by L leaves L - 1 images at the limit. To lower one costs taps in proportion to 1/f^2,
which is how much the transition feels it, and to the cost of the stage. So that is the share that each gets, up to its
own limit: the stopband falls 6 dB an octave.
"""

import numpy as np

from maskfit._base.arrays import Floats

_TONES = 33  # across the passband, whose images are summed
_HALVINGS = 50  # which reach the last digit


def shared(weights: Floats, caps: Floats | float, total: float) -> Floats:
    """In proportion to the weights, but none over its cap."""
    caps = np.broadcast_to(caps, weights.shape)
    order = (caps / weights).argsort(kind="stable")  # in which they reach their caps
    # For each count of those that are capped: what they take, and the weight of the rest.
    taken = np.cumsum(caps[order]) - caps[order]
    weight_left = np.cumsum(weights[order][::-1])[::-1]
    shares: Floats = np.minimum(caps, weights * ((total - taken) / weight_left).max())
    return shares


def image_levels(up: int, power: float, total: float) -> Floats:
    """The limit in each Nyquist zone of a stage's input, from the second. A tone has one image in each."""
    centres = np.arange(1, up) + 0.5
    return np.sqrt(shared(centres**-2, total / 2, power))


def falling_from(rate: float, up: int, passband: float, images: float) -> float | None:
    """For one stage: where its stopband must start to fall, so that a tone leaves so many times the limit in power."""
    if up - 1 <= images:
        return None
    multiples = np.arange(up) - up // 2
    tones = np.linspace(0, passband, _TONES)
    frequencies = np.abs(tones[:, None] + rate * multiples[multiples != 0])
    low, high = 0.0, rate * up / 2
    for _ in range(_HALVINGS):
        corner = (low + high) / 2
        powers = np.minimum((corner / frequencies) ** 2, 1).sum(axis=1)
        if powers.max() <= images:
            low = corner
        else:
            high = corner
    return low
