"""What integer arithmetic does to a signal in a chain: the input that is safe, the noise and the offset."""

import math

import numpy as np
from scipy.signal import sosfilt

from maskfit._base.arrays import Floats
from maskfit._model.filters import AllPassPair, Chain, Stage
from maskfit._model.machines import Arithmetic, Machine

_LONGEST = 1 << 22  # taps of stages that are taken together as one filter
_ZONES, _POINTS = 8, 8192  # times the lowest rate, up to which noise is summed, and on so many points


def arithmetic_of(chain: Chain, machine: Machine) -> Arithmetic | None:
    """Each stage cuts its output to a sample, and that error passes through the later stages."""
    if machine.bits is None:
        return None
    lsb, safe, variance, offset, swing = 2.0 ** (1 - machine.bits), 1.0, 0.0, 0.0, 1.0
    for count, stage in enumerate(chain.stages, 1):
        inner, roundings = _inside(stage)
        swing, inner = swing_of(chain.stages[:count]), inner * swing
        accumulator = 2.0 ** (machine.accumulator_bits - machine.bits) / (stage.scale or 1) / 2
        safe = min(safe, min(1 - 2 * count * roundings * lsb, accumulator) / max(swing, inner))
        cut = max(1 / lsb / (stage.scale or 1), 1) if machine.truncates else 1  # CMSIS cuts before any shift
        variance += cut**2 * roundings * noise_gain(chain.stages[count:]) / 12
        offset += -0.5 * cut if machine.truncates else 0.25 * (stage.kind == "all-pass" and stage.down > 1)
    return Arithmetic(machine.words, 10 * math.log10(variance * lsb**2), safe, offset)


def swing_of(stages: tuple[Stage, ...]) -> float:
    """The most that an input of at most 1 can put out. Stages count together as far as they are one short filter."""
    for start in range(len(stages)):
        last = Chain(stages[start:], 1.0)
        if last.up == last.ratio.numerator and (last.size[0] <= _LONGEST or len(last.stages) == 1):
            taps = np.abs(last.impulse_response()) * last.up
            own = float(np.pad(taps, (0, -len(taps) % last.up)).reshape(-1, last.up).sum(axis=0).max())
            return own * swing_of(stages[:start])
    return 1.0


def noise_gain(stages: tuple[Stage, ...]) -> float:
    """The power that white noise of a power of 1 puts out."""
    if not stages:
        return 1.0
    chain = Chain(stages, 1.0)
    top = min(chain.own_rate / 2, _ZONES * min(chain.rates))
    frequency = (np.arange(_POINTS) + 0.5) * (top / _POINTS)
    return 2 * top * float(np.mean(chain.response().magnitude(2 * np.pi * frequency / chain.own_rate) ** 2))


def _inside(stage: Stage) -> tuple[float, float]:
    """The swing within a stage for each unit of its input, and how many roundings its output's noise is worth."""
    if isinstance(pair := stage.filter, AllPassPair):
        impulse: Floats = np.eye(1, 4 * pair.duration)[0]
        partial = (sos[:count] for sos in pair.branch_sections() for count in range(1, len(sos) + 1))
        roundings = float((1 / (1 - pair.values**2)).sum())
        swing = max(float(np.abs(sosfilt(sos, impulse)).sum()) for sos in partial)
        return swing, roundings / 2 if stage.up > 1 else roundings / 4 + 0.75
    if stage.cic and stage.up > 1:
        gain = (stage.up * stage.cic[1]) ** stage.cic[0] // stage.up
        excess = gain / 2 ** (gain.bit_length() - 1)  # which it takes off its input
        return 1.0, 1 + (excess > 1) * excess**2 * noise_gain((stage,))
    return 1.0, 1.0
