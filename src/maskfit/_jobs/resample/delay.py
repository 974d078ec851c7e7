"""Lowers the delay of a chain in minimum phase, by raising its gain wherever the mask leaves room.

Such a filter's delay at 0 Hz is the integral of -log|H(w)| / (1 - cos w) over pi. The shortest filter starts to fall at
the passband's edge and stays down, and all of that costs delay. So each stage is held up near its limit everywhere but
within a guard of what it must stop, and the guard is made as narrow as its length allows. More taps always narrow it
further, for ever less gain, so they stop at three times the fewest.
"""

import math
from collections.abc import Iterator

import numpy as np

from maskfit._base.progress import checkpoint
from maskfit._jobs.resample.joint import MARGIN, Joint
from maskfit._jobs.resample.stage import StageDesigner
from maskfit._model.filters import Chain
from maskfit._numerics.solvers.exchange.discrete import PointLimits

_LENGTHS = (1, 1.5, 2, 3)  # times the fewest taps
_WORTH_THE_TAPS = 0.97  # of the delay before
_SPARE = 0.02  # of the limits outside the passband, which the gain now comes near all along and between their points
_HELD_UP = 0.9  # of the limit
_STOPPED = 0.8  # of the passband's gain: a lower limit than this is one to keep clear of
_NARROWEST, _HALVINGS = 3.0, 8  # the guard in radians times taps, and the steps of the search from there to pi


def hastened(joint: Joint, chain: Chain) -> Iterator[Chain]:
    """Ever quicker chains, from one whose stages are as short as can be."""
    joint.take(chain)
    fewest = {index: joint.length(index) for index in (*joint.others, joint.keeper) if joint.slots[index].kind == "fir"}
    for times in _LENGTHS if fewest and not joint.request.linear else ():
        checkpoint("lowering the delay")
        for index, length in fewest.items():
            _hold_up(joint, index, math.ceil(times * length))
        if joint.holds and _greatest_delay(joint, joint.chain()) < _greatest_delay(joint, chain) * _WORTH_THE_TAPS ** (
            times > 1
        ):
            yield (chain := joint.chain())
        joint.take(chain)


def _greatest_delay(joint: Joint, chain: Chain) -> float:
    """Over the passband, since a ripple there can lower the delay at 0 Hz alone."""
    passband = np.linspace(0, joint.request.edges.passband, 200)
    return float(chain.group_delay(joint.mask.axis.to_radians(passband)).max())


def _hold_up(joint: Joint, index: int, length: int) -> None:
    limits = joint.limits(index)
    passing = limits.lower > 0
    beyond = ((limits.w - limits.w[passing].max()) * length / (2 * np.pi)).clip(0, 1)  # in lobes
    upper = limits.upper * (1 - _SPARE * beyond**2)
    kept = upper - joint.aim * limits.scale  # where the gain is held up, its margin is no longer in these scales
    level = np.minimum(kept, limits.upper[passing].max())
    stopped = np.concatenate(
        ([-np.inf], limits.w[~passing & (level < _STOPPED * (1 - joint.aim) * limits.lower.max())], [np.inf])
    )
    after = stopped.searchsorted(limits.w)
    distance = np.minimum(stopped[after] - limits.w, limits.w - stopped[after - 1])
    distance *= np.minimum(stopped[1] / np.maximum(limits.w, 1e-30), 1) ** 2  # far gaps count for little in the delay
    narrow, wide, best = _NARROWEST / length, math.pi, None
    for _ in range(_HALVINGS):
        raised = ~passing & (distance > (guard := math.sqrt(narrow * wide)))
        held = _HELD_UP * level, kept, np.minimum(limits.scale, (1 - _HELD_UP) * level / 2)
        own = PointLimits(limits.w, *np.where(raised, held, (limits.lower, upper, limits.scale)))
        fitted = StageDesigner(own, joint.margin - MARGIN, linear=False, half_band=False).fit(length)
        best = fitted if (serves := fitted.margin >= joint.aim) else best
        narrow, wide = (narrow, guard) if serves or fitted.is_far_too_long else (guard, wide)
    if best is not None:
        joint.put_filter(index, best.filter(joint.slots[index].up))
