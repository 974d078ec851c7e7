"""Lowers the delay of a chain in minimum phase, by raising its gain wherever the mask leaves room.

Such a filter's delay at 0 Hz is the integral of -log|H(w)| / (1 - cos w) over pi. The shortest filter starts to fall at
the passband's edge and stays down, and all of that costs delay. So each stage is held up near its limit everywhere but
within a guard of what it must stop, and the guard is made as narrow as its length allows. More taps always narrow it
further, for ever less gain, so they stop at three times the fewest.
"""

import math
from collections.abc import Iterator

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.progress import checkpoint
from maskfit._jobs.resample.joint import MARGIN, Joint
from maskfit._jobs.resample.stage import StageDesigner
from maskfit._model.filters import Chain
from maskfit._numerics.solvers.exchange.discrete import PointLimits

_LENGTHS = (1, 1.5, 2, 3)  # times the fewest taps
_WORTH_THE_TAPS = 0.97  # of the delay before
_SPARE = 0.02  # of the limits outside the passband, which the gain comes near all along and between their points
_HELD_UP = 0.9  # of the limit
_STOPPED = 0.8  # of the passband's gain: a lower limit than this is one to keep clear of
_NARROWEST = 3.0  # guard, in radians times taps
_HALVINGS = 8  # of the logarithm of the guard, from there to pi
_DELAY_POINTS = 200  # in the passband


def hastened(joint: Joint, chain: Chain) -> Iterator[Chain]:
    """Ever quicker chains, from one whose stages are as short as can be."""
    joint.take(chain)
    plain = [index for index in (*joint.others, joint.keeper) if joint.slots[index].kind == "fir"]
    if not plain or joint.request.linear:
        return
    fewest = {index: joint.length(index) for index in plain}
    for times in _LENGTHS:
        checkpoint("lowering the delay")
        for index, length in fewest.items():
            _hold_up(joint, index, math.ceil(times * length))
        to_beat = _greatest_delay(joint, chain)
        if times > 1:
            to_beat *= _WORTH_THE_TAPS
        if joint.holds and _greatest_delay(joint, joint.chain()) < to_beat:
            chain = joint.chain()
            yield chain
        joint.take(chain)


def _greatest_delay(joint: Joint, chain: Chain) -> float:
    """Over the passband, since a ripple there can lower the delay at 0 Hz alone."""
    passband = np.linspace(0, joint.request.edges.passband, _DELAY_POINTS)
    return float(chain.group_delay(joint.mask.axis.to_radians(passband)).max())


def _hold_up(joint: Joint, index: int, length: int) -> None:
    """Give the stage this length, and the narrowest guard that serves. It stays as it is if none does."""
    limits = joint.limits(index)
    passing = limits.lower > 0
    lobes_beyond = ((limits.w - limits.w[passing].max()) * length / (2 * np.pi)).clip(0, 1)
    upper = limits.upper * (1 - _SPARE * lobes_beyond**2)

    held_upper = upper - joint.aim * limits.scale  # where the gain is held up, its margin is in another scale
    level = np.minimum(held_upper, limits.upper[passing].max())
    held_scale = np.minimum(limits.scale, (1 - _HELD_UP) * level / 2)
    stopping = ~passing & (level < _STOPPED * (1 - joint.aim) * limits.lower.max())
    distance = _distance_from(limits.w[stopping], limits.w)

    narrow, wide = _NARROWEST / length, math.pi
    best = None
    for _ in range(_HALVINGS):
        guard = math.sqrt(narrow * wide)
        held = ~passing & (distance > guard)
        raised = PointLimits(
            limits.w,
            np.where(held, _HELD_UP * level, limits.lower),
            np.where(held, held_upper, upper),
            np.where(held, held_scale, limits.scale),
        )
        # In the stopband, the spare stands for the usual margin.
        designer = StageDesigner(raised, joint.margin - MARGIN, joint.at_dc(index), linear=False, half_band=False)
        fitted = designer.fit(length)
        serves = fitted.margin >= joint.aim
        if serves:
            best = fitted
        if serves or fitted.is_far_too_long:
            wide = guard
        else:
            narrow = guard
    if best is not None:
        joint.put_filter(index, best.filter(joint.slots[index].up))


def _distance_from(stopped: Floats, w: Floats) -> Floats:
    """To the nearest point that is stopped. It counts for less beyond the first, as far gaps add little delay."""
    stopped = np.concatenate(([-np.inf], stopped, [np.inf]))
    after = stopped.searchsorted(w)
    distance = np.minimum(stopped[after] - w, w - stopped[after - 1])
    weighted: Floats = distance * np.minimum(stopped[1] / np.maximum(w, 1e-30), 1) ** 2
    return weighted
