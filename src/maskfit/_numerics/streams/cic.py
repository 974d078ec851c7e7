"""A CIC as integrators and combs, in integers and in floats.

In integers the integrators wrap, and the combs undo that exactly. Floats cannot wrap, and integrators that ran on would
lose every digit. So there they start afresh for each slow sample. What one such block leaves in them goes on as a
polynomial in time, which the combs end after order x delay slow samples, and a small table does their work.
"""

import math
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers, divided_up
from maskfit._base.compile import kernel
from maskfit._numerics.streams.kernels import narrowed
from maskfit._numerics.streams.runners import Runner, for_each_channel

GAIN_BITS = 30  # after the point, in the multiplier that puts the gain right
_WORD_BITS = 64
_TAKEN_BITS = 33  # of a decimator's last register, so that their product with the multiplier fits a word


@dataclass(frozen=True)
class Scaling:
    """out = narrow((register >> drop) * after, shift), where the input went in as narrow(x * before, GAIN_BITS)."""

    words: int  # in a register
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
        whole: int = (self.factor * self.delay) ** self.order
        return whole // self.factor if self.rising else whole

    def scaling(self, sample_bits: int) -> Scaling:
        """How the gain is undone: by a power of two, and by a multiplier near 1 at the slow end."""
        gain = self.gain
        growth = (gain - 1).bit_length()  # log2 of the gain, rounded up
        power = gain.bit_length() - 1 if self.rising else growth  # rounded down, an input is never made larger
        multiplier = ((1 << (power + GAIN_BITS)) + gain // 2) // gain
        words = divided_up(sample_bits + growth, _WORD_BITS)
        drop = max(power + sample_bits - _TAKEN_BITS, 0)
        if self.rising:
            return Scaling(words, before=multiplier, drop=drop, after=1, shift=power - drop)
        return Scaling(words, before=1 << GAIN_BITS, drop=drop, after=multiplier, shift=power - drop + GAIN_BITS)

    def combs(self) -> Floats:
        """The table that does the combs' work in floats, by age in slow samples and by integrator.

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
        self._circuit = circuit
        self._wait = 0

    def room_for(self, block: Numbers) -> tuple[int, Numbers]:
        """The inputs before the next output, and an array for all the outputs."""
        factor = self._circuit.factor
        inputs = block.shape[1]
        wait = self._wait
        self._wait = (wait - inputs) % factor
        outputs = inputs * factor if self._circuit.rising else divided_up(inputs - wait, factor)
        return wait, np.empty((len(block), outputs), block.dtype)


class _InFloats:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._combs = circuit.combs()
        self._clock = _Clock(circuit)
        self._state = np.zeros((1, circuit.order + len(self._combs)))  # the integrators, then a value for each age

    def __call__(self, block: Numbers) -> Numbers:
        self._state = np.zeros((len(block), 1), block.dtype) + self._state  # a row a channel, and complex if need be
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
    """`due` has what the blocks so far add to this output and to the next ones."""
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
            out[made] = due[0]
            made += 1
            wait = factor
            sums[:] = 0
        wait -= 1


@kernel()
def _interpolate(combs: Floats, sums: Floats, past: Floats, factor: int, inputs: Floats, out: Floats) -> None:
    for i in range(len(inputs)):
        sums[:] = 0
        for age in range(len(past) - 1, -1, -1):
            past[age] = past[age - 1] if age > 0 else inputs[i]
            for k in range(len(sums)):
                sums[k] += combs[age, k] * past[age]
        for step in range(factor):
            out[i * factor + step] = sums[-1]
            for k in range(1, len(sums)):
                sums[k] += sums[k - 1]


class _Arithmetic(NamedTuple):
    """A `Scaling` in a form that the compiled loops can take, with the largest sample."""

    words: int
    before: int
    drop: int
    after: int
    shift: int
    largest: int


class _InIntegers:
    """A register is an array of words, the lowest first. Each order has an integrator, then its comb's past inputs."""

    def __init__(self, circuit: Circuit, largest: int) -> None:
        self._circuit = circuit
        self._clock = _Clock(circuit)
        scaling = circuit.scaling(largest.bit_length() + 1)
        self._arithmetic = _Arithmetic(**asdict(scaling), largest=largest)
        self._registers = np.zeros((1, circuit.order, 1 + circuit.delay, scaling.words), np.uint64)

    def __call__(self, block: Integers) -> Integers:
        self._registers = for_each_channel(self._registers, block).copy()
        wait, out = self._clock.room_for(block)
        factor = self._circuit.factor
        for registers, inputs, outputs in zip(self._registers, np.ascontiguousarray(block), out, strict=True):
            if self._circuit.rising:
                _interpolate_integers(registers, factor, self._arithmetic, inputs, outputs)
            else:
                _decimate_integers(registers, factor, wait, self._arithmetic, inputs, outputs)
        return out


@kernel()
def _decimate_integers(
    registers: Numbers, factor: int, wait: int, arithmetic: _Arithmetic, inputs: Integers, out: Integers
) -> None:
    value = np.empty(arithmetic.words, np.uint64)
    oldest = np.empty(arithmetic.words, np.uint64)
    made = 0
    for sample in inputs:
        _load(value, sample, arithmetic)
        _add(registers[0, 0], value, subtract=False)
        for k in range(1, len(registers)):
            _add(registers[k, 0], registers[k - 1, 0], subtract=False)
        if wait == 0:
            for word in range(len(value)):
                value[word] = registers[-1, 0, word]
            _comb(registers, value, oldest)
            out[made] = _output(value, arithmetic)
            made += 1
            wait = factor
        wait -= 1


@kernel()
def _interpolate_integers(
    registers: Numbers, factor: int, arithmetic: _Arithmetic, inputs: Integers, out: Integers
) -> None:
    value = np.empty(arithmetic.words, np.uint64)
    oldest = np.empty(arithmetic.words, np.uint64)
    for i in range(len(inputs)):
        _load(value, inputs[i], arithmetic)
        _comb(registers, value, oldest)
        _add(registers[0, 0], value, subtract=False)  # the other inputs at the fast rate are zeros
        for step in range(factor):
            for k in range(1, len(registers)):
                _add(registers[k, 0], registers[k - 1, 0], subtract=False)
            out[i * factor + step] = _output(registers[-1, 0], arithmetic)


@kernel()
def _load(value: Numbers, sample: int, arithmetic: _Arithmetic) -> None:
    """Put the scaled input into a register, with its sign in all the higher words."""
    x = narrowed(np.uint64(sample * arithmetic.before), GAIN_BITS, arithmetic.largest)
    value[0] = np.uint64(x)
    for word in range(1, len(value)):
        value[word] = np.uint64(x >> (_WORD_BITS - 1))


@kernel()
def _output(value: Numbers, arithmetic: _Arithmetic) -> int:
    """The sample that a register stands for."""
    word, bit = arithmetic.drop // _WORD_BITS, np.uint64(arithmetic.drop % _WORD_BITS)
    sign = np.uint64(np.int64(value[word]) >> (_WORD_BITS - 1))
    above = value[word + 1] if word + 1 < len(value) else sign
    # In two shifts, since one by a whole word is not defined.
    taken = (value[word] >> bit) | ((above << np.uint64(1)) << (np.uint64(_WORD_BITS - 1) - bit))
    return narrowed(taken * np.uint64(arithmetic.after), arithmetic.shift, arithmetic.largest)


@kernel()
def _add(total: Numbers, term: Numbers, subtract: bool) -> None:
    """To subtract is to add the complement, and 1."""
    carry = np.uint64(1 if subtract else 0)
    for word in range(len(total)):
        part = (~term[word] if subtract else term[word]) + carry
        total[word] += part
        wrapped = (part < carry) | (total[word] < part)
        carry = np.uint64(1 if wrapped else 0)


@kernel()
def _comb(registers: Numbers, value: Numbers, oldest: Numbers) -> None:
    """Pass the value through all the combs, in place. `oldest` is scratch."""
    for k in range(len(registers)):
        for word in range(len(value)):
            oldest[word] = registers[k, -1, word]
            for age in range(registers.shape[1] - 1, 1, -1):
                registers[k, age, word] = registers[k, age - 1, word]
            registers[k, 1, word] = value[word]
        _add(value, oldest, subtract=True)
