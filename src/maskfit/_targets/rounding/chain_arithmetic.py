"""What integer arithmetic does to a signal in a chain: the input that is safe, the noise and the offset."""

import math
from typing import NamedTuple

import numpy as np
from scipy.signal import sosfilt

from maskfit._model.filters import AllPassPair, Chain, Cic, Stage
from maskfit._model.machines import Arithmetic, Machine
from maskfit._targets.rounding.arithmetic import unit_impulse

_LONGEST = 1 << 22  # taps of stages that are taken together as one filter
_ZONES, _POINTS = 8, 8192  # times the lowest rate, up to which noise is summed, and on so many points
_DURATIONS = 4  # times an all-pass pair's own, for which its branches are followed


class _Inside(NamedTuple):
    """What happens within a stage."""

    swing: float = 1.0  # the greatest, for each unit of its input
    roundings: float = 1.0  # how many its output's noise is worth
    offset: float = 0.0  # in LSB


def arithmetic_of(chain: Chain, machine: Machine) -> Arithmetic | None:
    """Each stage cuts its output to a sample, and that error passes through the later stages."""
    if machine.bits is None:
        return None
    lsb = 2.0 ** (1 - machine.bits)
    safe = 1.0
    variance = 0.0  # in LSB^2
    offset = 0.0  # in LSB
    swing_before = 1.0
    for count, stage in enumerate(chain.stages, 1):
        inside = _inside(stage, machine.bits)
        scale = stage.scale or 1
        swing_after = swing_of(chain.stages[:count])
        in_a_sample = 1 - 2 * count * inside.roundings * lsb
        in_the_accumulator = 2.0 ** (machine.accumulator_bits - machine.bits) / scale / 2
        safe = min(safe, min(in_a_sample, in_the_accumulator) / max(swing_after, inside.swing * swing_before))
        swing_before = swing_after

        cut = 1.0  # in LSB
        if machine.truncates:
            cut = max(1 / lsb / scale, 1)  # CMSIS cuts before any shift
            offset -= 0.5 * cut
        else:
            offset += inside.offset
        variance += cut**2 * inside.roundings * noise_gain(chain.stages[count:]) / 12
    return Arithmetic(machine.words, 10 * math.log10(variance * lsb**2), safe, offset)


def swing_of(stages: tuple[Stage, ...]) -> float:
    """The most that an input of at most 1 can put out. Stages count together as far as they are one short filter."""
    for start in range(len(stages)):
        last = Chain(stages[start:], 1.0)
        is_one_filter = last.up == last.ratio.numerator
        if is_one_filter and (last.size[0] <= _LONGEST or len(last.stages) == 1):
            taps = np.abs(last.impulse_response()) * last.up
            by_phase = np.pad(taps, (0, -len(taps) % last.up)).reshape(-1, last.up).sum(axis=0)
            return float(by_phase.max()) * swing_of(stages[:start])
    return 1.0


def noise_gain(stages: tuple[Stage, ...]) -> float:
    """The power that white noise of a power of 1 puts out."""
    if not stages:
        return 1.0
    chain = Chain(stages, 1.0)
    top = min(chain.own_rate / 2, _ZONES * min(chain.rates))
    frequency = (np.arange(_POINTS) + 0.5) * (top / _POINTS)
    return 2 * top * float(np.mean(chain.response().magnitude(2 * np.pi * frequency / chain.own_rate) ** 2))


def _inside(stage: Stage, sample_bits: int) -> _Inside:
    if isinstance(stage.filter, AllPassPair):
        return _inside_a_pair(stage.filter, rising=stage.up > 1)
    if isinstance(stage.filter, Cic) and stage.down > 1:
        return _inside_a_falling_cic(stage.filter, sample_bits)
    if stage.cic and stage.up > 1:
        order, delay = stage.cic
        gain = (stage.up * delay) ** order // stage.up
        excess = gain / 2 ** (gain.bit_length() - 1)  # over a power of two
        if excess > 1:  # it takes that off its input, which is one more rounding
            return _Inside(roundings=1 + excess**2 * noise_gain((stage,)))
    return _Inside()


def _inside_a_falling_cic(cic: Cic, sample_bits: int) -> _Inside:
    """A long register is cut short before its gain is put right. Ahead of a mere shift that loses nothing."""
    scaling = cic.circuit().scaling(sample_bits)
    if not scaling.drop or scaling.after.bit_count() == 1:
        return _Inside()
    step = scaling.after / 2**scaling.shift  # of what is left, in LSB
    return _Inside(roundings=1 + step**2, offset=-step * (1 - 2.0**-scaling.drop) / 2)


def _inside_a_pair(pair: AllPassPair, rising: bool) -> _Inside:
    impulse = unit_impulse(_DURATIONS * pair.duration)
    swing = 0.0
    for branch in pair.branch_sections():
        for count in range(1, len(branch) + 1):
            swing = max(swing, float(np.abs(sosfilt(branch[:count], impulse)).sum()))
    in_both_branches = float((1 / (1 - pair.values**2)).sum())  # each rounding goes round its section's pole
    if rising:  # the branches take turns
        return _Inside(swing, in_both_branches / 2)
    # Their mean has its own rounding of one bit. That is a tie every other time, and is rounded up.
    return _Inside(swing, in_both_branches / 4 + 0.75, offset=0.25)
