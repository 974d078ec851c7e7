"""A CIC as integrators and combs, in integers and in floats.

In integers the integrators wrap, and the combs undo that exactly. Floats cannot wrap, and integrators that ran on would
lose every digit. So there they start afresh for each slow sample. What one such block leaves in them goes on as a
polynomial in time, which the combs end after order x delay slow samples, and a small table does their work.
"""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.compile import kernel
from maskfit._numerics.streams.kernels import narrowed
from maskfit._numerics.streams.runners import Runner

GAIN_BITS = 30  # after the point, in the multiplier that puts the gain right
_TAKEN_BITS = 33  # of a decimator's last register, so that their product with the multiplier fits 64


@dataclass(frozen=True)
class Scaling:
    """out = narrow((register >> drop) * after, shift), where the input went in as narrow(x * before, GAIN_BITS)."""

    words: int  # of 64 bits, in a register
    before: int
    drop: int
    after: int
    shift: int


@dataclass(frozen=True)
class Circuit:
    factor: int
    order: int
    delay: int
    rising: bool

    @property
    def gain(self) -> int:
        return int((self.factor * self.delay) ** self.order // (self.factor if self.rising else 1))

    def scaling(self, sample_bits: int) -> Scaling:
        """The multiplier is at the slow end."""
        gain, growth = self.gain, (self.gain - 1).bit_length()
        power = gain.bit_length() - 1 if self.rising else growth
        multiplier = ((1 << power + GAIN_BITS) + gain // 2) // gain
        words, drop = -(-(sample_bits + growth) // 64), max(power + sample_bits - _TAKEN_BITS, 0)
        if self.rising:
            return Scaling(words, multiplier, drop, 1, power - drop)
        return Scaling(words, 1 << GAIN_BITS, drop, multiplier, power - drop + GAIN_BITS)

    def combs(self) -> Floats:
        """By age in slow samples, and by integrator.

        In a decimator, what a unit left in the integrator adds to the output; in an interpolator, what a unit input
        has put in the integrator.
        """

        def uncombed(age: int, k: int) -> int:
            if self.rising:
                return math.comb(age * self.factor + k, k)
            later = self.order - 1 - k
            return math.comb(age * self.factor + later - 1, later) if later else 1

        def combed(age: int, k: int) -> int:
            steps = range(age // self.delay + 1)
            return sum((-1) ** i * math.comb(self.order, i) * uncombed(age - i * self.delay, k) for i in steps)

        ages = range(self.order * self.delay)
        return np.array([[combed(age, k) / self.gain for k in range(self.order)] for age in ages])

    def runner(self) -> Runner:
        return _InFloats(self)

    def integer_runner(self, largest: int) -> Runner:
        return _InIntegers(self, largest)


class _Clock:
    """A decimator puts out at its first input, as `upfirdn` does."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._wait = circuit, 0

    def room_for(self, block: Numbers) -> tuple[int, Numbers]:
        """The inputs before the next output, and an array for all the outputs."""
        factor, wait, count = self._circuit.factor, self._wait, block.shape[1]
        self._wait = (wait - count) % factor
        made = count * factor if self._circuit.rising else (count - wait + factor - 1) // factor
        return wait, np.empty((len(block), made), block.dtype)


class _InFloats:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._combs, self._clock = circuit, circuit.combs(), _Clock(circuit)
        self._state = np.zeros((1, circuit.order + len(self._combs)))

    def __call__(self, block: Numbers) -> Numbers:
        self._state = np.zeros((len(block), 1), block.dtype) + self._state
        wait, out = self._clock.room_for(block)
        order, factor = self._circuit.order, self._circuit.factor
        for state, inputs, outputs in zip(self._state, np.ascontiguousarray(block), out, strict=True):
            if self._circuit.rising:
                _interpolate(self._combs, state[:order], state[order:], factor, inputs, outputs)
            else:
                _decimate(self._combs, state[:order], state[order:], factor, wait, inputs, outputs)
        return out


@kernel()
def _decimate(combs: Floats, sums: Floats, due: Floats, factor: int, wait: int, inputs: Floats, out: Floats) -> None:
    made = 0
    for sample in inputs:
        x = sample
        for k in range(len(sums)):
            sums[k] += x
            x = sums[k]
        if wait == 0:
            for age in range(len(due)):
                total = due[age + 1] if age + 1 < len(due) else 0.0
                for k in range(len(sums)):
                    total += combs[age, k] * sums[k]
                due[age] = total
            out[made], made, wait = due[0], made + 1, factor
            sums[:] = 0
        wait -= 1


@kernel()
def _interpolate(combs: Floats, sums: Floats, past: Floats, factor: int, inputs: Floats, out: Floats) -> None:
    for i in range(len(inputs)):
        sums[:] = 0
        for age in range(len(past) - 1, -1, -1):
            past[age] = past[age - 1] if age else inputs[i]
            for k in range(len(sums)):
                sums[k] += combs[age, k] * past[age]
        for step in range(factor):
            out[i * factor + step] = sums[-1]
            for k in range(1, len(sums)):
                sums[k] += sums[k - 1]


class _InIntegers:
    def __init__(self, circuit: Circuit, largest: int) -> None:
        self._circuit, self._largest, self._clock = circuit, largest, _Clock(circuit)
        self._scaling = circuit.scaling(largest.bit_length() + 1)
        self._registers = np.zeros((1, circuit.order, 1 + circuit.delay, self._scaling.words), np.uint64)

    def __call__(self, block: Integers) -> Integers:
        self._registers = np.broadcast_to(self._registers, (len(block), *self._registers.shape[1:])).copy()
        wait, out = self._clock.room_for(block)
        own, circuit = self._scaling, self._circuit
        scaling = own.before, own.drop, own.after, own.shift, self._largest
        for registers, inputs, outputs in zip(self._registers, np.ascontiguousarray(block), out, strict=True):
            _wrapping(registers, circuit.factor, circuit.rising, wait, scaling, inputs, outputs)
        return out


@kernel()
def _add(total: Numbers, term: Numbers, subtract: bool) -> None:
    """Registers are words of 64 bits, the lowest first."""
    carry = np.uint64(subtract)
    for word in range(len(total)):
        part = (~term[word] if subtract else term[word]) + carry
        total[word] += part
        carry = np.uint64(part < carry or total[word] < part)


@kernel()
def _comb(registers: Numbers, value: Numbers, oldest: Numbers) -> None:
    for k in range(len(registers)):
        for word in range(len(value)):
            oldest[word] = registers[k, -1, word]
            for age in range(registers.shape[1] - 1, 0, -1):
                registers[k, age, word] = registers[k, age - 1, word] if age > 1 else value[word]
        _add(value, oldest, True)


@kernel()
def _wrapping(
    registers: Numbers,
    factor: int,
    rising: bool,
    wait: int,
    scaling: tuple[int, int, int, int, int],
    inputs: Integers,
    out: Integers,
) -> None:
    """For each order, `registers` has the integrator and then the comb's past inputs."""
    before, drop, after, shift, largest = scaling
    value, oldest, made = registers[0, 0].copy(), registers[0, 0].copy(), 0
    low, bit = drop // 64, np.uint64(drop % 64)
    for sample in inputs:
        x = narrowed(np.uint64(sample * before), GAIN_BITS, largest)
        for word in range(len(value)):
            value[word] = np.uint64(x >> 63 if word else x)
        if rising:
            _comb(registers, value, oldest)
        for step in range(factor if rising else 1):
            for k in range(len(registers)):
                if k or not step:
                    _add(registers[k, 0], registers[k - 1, 0] if k else value, False)
            if rising or wait == 0:
                for word in range(len(value)):
                    value[word] = registers[-1, 0, word]
                if not rising:
                    _comb(registers, value, oldest)
                above = value[low + 1] if low + 1 < len(value) else np.uint64(np.int64(value[low]) >> 63)
                taken = value[low] >> bit | above << np.uint64(1) << np.uint64(63) - bit
                out[made], made, wait = narrowed(taken * np.uint64(after), shift, largest), made + 1, factor
        wait -= 1
