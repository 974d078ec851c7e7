"""Lowers the delay of a chain in minimum phase, by raising its gain wherever the mask leaves room.

Such a filter's delay at 0 Hz is the integral of -log|H(w)| / (1 - cos w) over pi. The shortest filter starts to fall at
the passband's edge and stays down, and all of that costs delay. So each stage is held up near its limit everywhere but
within a guard of what it must stop, and the guard is made as narrow as its length allows. More taps always narrow it
further, for ever less gain, so they stop at three times the fewest.
"""

import math
from collections.abc import Iterator

import numpy as np

from maskfit._model.filters import Chain
from maskfit._progress import checkpoint
from maskfit._resample.joint import Joint
from maskfit._solvers.exchange.discrete import PointLimits

_LENGTHS = (1, 1.5, 2, 3)  # times the fewest taps
_WORTH_THE_TAPS = 0.97  # of the delay before
_HELD_UP = 0.9  # of the limit
_STOPPED = 0.8  # of the passband's gain: a lower limit than this is one to keep clear of
_HALVINGS = 7


def hastened(joint: Joint, chain: Chain) -> Iterator[Chain]:
    """Ever quicker chains, from one whose stages are as short as can be."""
    joint.take(chain)
    fewest = {index: joint.length(index) for index in (*joint.others, joint.keeper) if joint.slots[index].kind == "fir"}
    for times in _LENGTHS if fewest and not joint.request.linear else ():
        checkpoint("lowering the delay")
        for index, length in fewest.items():
            _hold_up(joint, index, math.ceil(times * length))
        if joint.holds and sum(joint.chain().delays()) < sum(chain.delays()) * _WORTH_THE_TAPS ** (times > 1):
            yield (chain := joint.chain())
        joint.take(chain)


def _hold_up(joint: Joint, index: int, length: int) -> None:
    limits = joint.limits(index)
    passing = limits.lower > 0
    level = np.minimum(limits.upper, limits.upper[passing].max())
    stopped = np.concatenate(([-np.inf], limits.w[~passing & (level < _STOPPED * limits.lower.max())], [np.inf]))
    after = stopped.searchsorted(limits.w)
    distance = np.minimum(stopped[after] - limits.w, limits.w - stopped[after - 1])
    narrow, wide, best = 0.0, min(float(distance[passing].min()) * 2, math.pi), None
    for _ in range(_HALVINGS):
        guard = (narrow + wide) / 2
        raised = ~passing & (distance > guard)
        lower, room = np.where(raised, _HELD_UP * level, limits.lower), (1 - _HELD_UP) * level / 2
        own = PointLimits(limits.w, lower, limits.upper, np.where(raised, np.minimum(limits.scale, room), limits.scale))
        fitted = joint.designer(index, own).fit(length)
        narrow, wide, best = (narrow, guard, fitted) if fitted.margin >= joint.aim else (guard, wide, best)
    if best is not None:
        joint.put_filter(index, best.filter(joint.slots[index].up))
