"""What every circuit is given, what it answers for, and the pipeline and the sequencer from which it is built."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from maskfit._numerics.streams.runners import Runner
from maskfit._targets.hardware.netlist import Netlist, count_literal
from maskfit._targets.hardware.products import Products
from maskfit._targets.hardware.signals import Signal, Span

GUARD_BITS = 2  # under the samples' last bit, wherever the module rounds inside; each such adds a 16th of the noise
_MOST_CASES = 64


@dataclass(frozen=True)
class Setting:
    span: Span  # of its input
    fraction: int  # the bits of its input that lie under the last bit of the module's samples
    period: Fraction  # clock cycles for each input
    data_bits: int
    multiplierless: bool


@dataclass(frozen=True)
class Errors:
    """What rounding adds to a signal, in the last bit of the module's samples."""

    power: float = 0.0
    offset: float = 0.0
    most: float = 0.0

    @classmethod
    def of_rounding(cls, dropped: int, fraction: int) -> "Errors":
        """A half is rounded up, which shows if few bits are dropped."""
        unit, step = 2.0**-fraction * (dropped > 0), 2.0**-dropped
        return cls(unit**2 * (1 + 2 * step**2) / 12, unit * step / 2, unit / 2)

    def __add__(self, other: "Errors") -> "Errors":
        return Errors(self.power + other.power, self.offset + other.offset, self.most + other.most)


@dataclass(frozen=True)
class Port:
    """A stream of samples. Whoever takes them assigns `ready`."""

    data: Signal
    valid: str
    ready: str


class Pipeline:
    """Levels of registers that all move while `run` is high, with the control bits that travel beside the data."""

    def __init__(self, net: Netlist, run: str) -> None:
        self.net, self.run, self.depth = net, run, 0
        self.flags: dict[str, str] = {}
        self._steps: list[str] = []  # the sequencer's count, and copies of it for later levels
        self._step_width, self._passed = 1, 0

    @property
    def has_steps(self) -> bool:
        return bool(self._steps)

    @property
    def valid(self) -> str:
        return self.flags["valid"]

    @contextmanager
    def level(self, comment: str = "") -> Iterator[None]:
        """Flags that the level uses up are popped inside it, and those that it changes are assigned there."""
        self.depth += 1
        if comment:
            self.net.comment(comment)
        with self.net.clocked(self.run):
            yield
            self.flags = {name: self.net.delayed(f"{name}{self.depth}", flag) for name, flag in self.flags.items()}
        self._passed += 1

    def sequence(self, source: Port, takes: Sequence[bool]) -> str:
        """Count steps round and round, and wait ahead of those that take a sample. It gives the bit for taking one."""
        net, self._step_width = self.net, max((len(takes) - 1).bit_length(), 1)
        hungry = None
        if takes[1:]:
            net.comment(f"The work goes round in {len(takes)} steps, and waits ahead of each that needs a new sample.")
            self._steps = [net.bit("step", width=self._step_width)]
            hungry = None if all(takes) else self.flag_for("hungry", [*takes[1:], takes[0]])
        net.write(f"assign {source.ready} = {self.run}{f' && {hungry}' * bool(hungry)};")
        take = net.bit("take", f"{source.valid} && {source.ready}")
        moves = net.bit("moves", f"{source.valid} || !{hungry}") if hungry else source.valid
        for step in self._steps:
            last, zero, one = (count_literal(value, self._step_width) for value in (len(takes) - 1, 0, 1))
            with net.clocked(f"{self.run} && {moves}"):
                net.set(step, f"{step} == {last} ? {zero} : {step} + {one}", last)
        self.depth += 1
        with net.clocked(self.run):
            self.flags = {"valid": net.delayed("valid1", moves)}
        return take

    def taken(self, source: Port, take: str) -> Signal:
        """A register that holds the last sample taken."""
        sample = self.net.register("x", source.data.span)
        with self.net.clocked(take):
            self.net.set(sample.name, self.net.bits(source.data))
        return sample

    def _step(self) -> str:
        """The count that belongs to the data in the last level."""
        with self.net.clocked(self.run):
            while len(self._steps) <= self._passed:
                self._steps.append(self.net.bit(f"step{len(self._steps) + 1}", width=self._step_width))
                self.net.set(self._steps[-1], self._steps[-2])
        return self._steps[-1]

    def cases(self, values: Sequence[str | None]) -> tuple[str, list[tuple[str, str | None]]]:
        """A selector and its cases, from a value for each step."""
        return self._step(), [(count_literal(step, self._step_width), value) for step, value in enumerate(values)]

    def looked_up(self, name: str, width: int, constants: Sequence[str | None]) -> str:
        """The constant of each step. Many go in a memory, which is small in an FPGA and quick in a simulator."""
        stated = Counter(filter(None, constants))
        usual, most = stated.most_common(1)[0]
        if stated.total() - most > _MOST_CASES:
            return f"{self.net.table(f'{name}s', width, [each or usual for each in constants])}[{self._step()}]"
        return self.net.chosen_bits(name, width, *self.cases(constants))

    def flag_for(self, name: str, values: Sequence[bool]) -> str:
        return self.looked_up(name, 1, [f"1'b{int(value)}" for value in values])

    def products(self, name: str, signal: Signal, constants: Sequence[int]) -> Products:
        products = Products(self.net, name, signal, constants)
        for level in products.levels:
            with self.level(f"Shifts and adds, level {level}. {self.net.prefix}{name}N_{level} is N times the signal."):
                products.write_level(level, held=True)
        return products


class Circuit(ABC):
    """It puts out its sums whole. The module rounds them."""

    fraction: int  # the bits of a sum that lie under the last bit of the module's samples
    errors = Errors()  # in the sums

    @abstractmethod
    def runner(self) -> Runner:
        """From the integers of its input to its sums."""

    @abstractmethod
    def write(self, pipeline: Pipeline, source: Port) -> Signal:
        """The sums, which count when the pipeline is valid."""


def integer_type(width: int) -> Any:
    """Python's own integers are slow, but have no end."""
    return np.int64 if width < 64 else object
