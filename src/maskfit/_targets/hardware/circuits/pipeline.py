"""The pipeline from which a circuit is built."""

import statistics
from collections import Counter as Tally
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import TypeVar

from maskfit._targets.hardware.circuits.sequencer import MOST_CASES, Counter, Sequencer, bit_for
from maskfit._targets.hardware.circuits.streams import Port, tagged
from maskfit._targets.hardware.logic import HIGH, Bit, Constant, Flag, Level, Vector, Word
from maskfit._targets.hardware.multipliers import Factor, product, span_of_product
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.products import Products
from maskfit._targets.hardware.signals import Signal, Span

_Net = TypeVar("_Net", Flag, Word)


class Pipeline:
    """Levels of registers that all move while `run` is high, with the control bits that travel beside the data."""

    sequencer: Sequencer  # if the circuit has called `sequence`

    def __init__(self, net: Netlist, run: Bit, turns: int = 1, resets: bool = True) -> None:
        self.net = net
        self.run = run
        self.turns = turns  # of the channels that share the logic
        self._resets = resets  # whether a reset drops what is on its way
        self.latency = 0  # clock cycles, from the first beat in to the first that is valid in the last level
        self.flags: dict[str, Bit] = {}  # the control bits that belong to the data in the last level
        self.carried: dict[str, Signal] = {}  # words that a later level needs
        self.levels = 0
        self._delayed: dict[tuple[str, int], Flag | Word] = {}

    @property
    def valid(self) -> Bit:
        return self.flags["valid"]

    @contextmanager
    def level(self, comment: str = "") -> Iterator[None]:
        """What the level uses up is popped inside it, and the flags that it changes are assigned there."""
        net = self.net
        if comment:
            net.comment(comment)
        number = self.levels + 1
        with net.clocked(self.run):
            yield
            self.flags = {name: self._delayed_flag(f"{name}{number}", flag) for name, flag in self.flags.items()}
            self.carried = {name: net.summed(f"{name}{number}", [word]) for name, word in self.carried.items()}
        self.levels = number
        self.latency += 1

    def _delayed_flag(self, name: str, bit: Bit) -> Flag:
        later = self.net.low_flag(name)
        self.net.set(later, bit, reset=0 if self._resets else None)
        return later

    def sequence(self, source: Port, takes: Sequence[bool]) -> None:
        """Count steps round and round. Whatever keeps the samples that are taken is the first level."""
        self.sequencer = Sequencer(self.net, self.run, source, takes, self.turns)
        self.flags["valid"] = self.sequencer.enters
        with self.level():
            pass

    def taken(self, samples: Sequence[Signal], name: str = "x") -> list[Signal]:
        """Registers that hold the last samples taken."""
        with self.net.clocked(self.sequencer.take):
            return [self.net.summed(tag + name, [sample]) for tag, sample in tagged(samples)]

    def late(self, control: _Net, level: int) -> _Net:
        """One of the sequencer's registers as it belongs to the data in that level."""
        if level == 0:
            return control
        if (control.name, level) not in self._delayed:
            before = self.late(control, level - 1)
            name = f"{control.name.removeprefix(self.net.prefix)}{level}"
            later = self.net.word(name, control.width) if isinstance(control, Word) else self.net.low_flag(name)
            with self.net.clocked(self.run):
                self.net.set(later, before)
            self._delayed[control.name, level] = later
        found = self._delayed[control.name, level]
        assert isinstance(found, type(control))
        return found

    def step(self, earlier: int = 0) -> Word | None:
        """That of the data in the last level, or in an earlier one; None if there is only one."""
        word = self.sequencer.step.word
        return word and self.late(word, self.levels - earlier)

    def turn(self) -> Word | None:
        """Likewise."""
        word = self.sequencer.turn.word
        return word and self.late(word, self.levels)

    def is_turn(self, turn: int) -> Bit:
        word = self.turn()
        return word.equals(turn) if word else HIGH

    def flag_for(self, name: str, values: Sequence[bool]) -> Bit:
        """A bit with the value of each step, for the data in the last level."""
        if len(set(values)) == 1:
            return Level(values[0])
        step = self.step(earlier=1)
        assert step is not None
        value = bit_for(self.net, name, step, values)
        flag = self.net.flag(name)
        with self.net.clocked(self.run):
            self.net.set(flag, value)
        return flag

    def choose(self, target: Word, values: Sequence[Vector | None]) -> None:
        """Set the target to the value of each step. One of None may be anything."""
        if len(set(values) - {None}) == 1:
            self.net.set(target, next(filter(None, values)))
        else:
            step = self.step()
            assert step is not None
            self.net.choose(target, step, values)

    def look_up(self, target: Word, constants: Sequence[int]) -> None:
        """Set the target to the constant of each step: by a counter, by a choice among few, or from a memory."""
        cases = len(constants) - max(Tally(constants).values())
        counting = _as_a_counter(target, constants)
        jumps = sum(isinstance(value, Constant) for value in counting)
        if target.kind == "unsigned" and jumps <= min(cases // 2, MOST_CASES):
            with self.net.clocked(self.run & self.valid & self.is_turn(0)):
                self.choose(target, counting)
        elif cases <= MOST_CASES:
            self.choose(target, list(map(target.constant, constants)))
        else:
            name = target.name.removeprefix(self.net.prefix)
            table = self.net.memory(f"{name}_table", target.width, target.kind, len(constants), constants)
            step = self.step(earlier=1)
            assert step is not None
            self.read(target, table.at(step))

    def read(self, target: Word, entry: Vector) -> None:
        """Set the target to an entry that is addressed a level earlier. A block of memory is too slow to feed more."""
        first = self.net.word(f"{target.name.removeprefix(self.net.prefix)}_read", target.width, target.kind)
        self.net.set(first, entry)
        self.net.set(target, first)

    def multiplied(self, factors: Mapping[str, tuple[Signal, Factor]]) -> dict[str, Signal]:
        """The products, by their names."""
        with self.level("Multiply. A power of two is only a shift."):
            parts = {name: product(self.net, name, *pair) for name, pair in factors.items()}
        if all(len(each) == 1 for each in parts.values()):
            return {name: each[0] for name, each in parts.items()}
        adders = self.net.adders
        with self.level("Join the parts of the products that are too wide for one block."):
            whole = {
                name: self.net.summed(f"{name}_whole", each, span_of_product(*factors[name]))
                for name, each in parts.items()
            }
        self.net.adders = adders  # these belong to the multipliers
        return whole

    def products(self, name: str, signals: Sequence[Signal], constants: Sequence[int]) -> list[Products]:
        """Each signal's products with the constants, with a level for each layer of adders."""
        products = [Products(self.net, tag + name, signal, constants) for tag, signal in tagged(signals)]
        for level in products[0].levels:
            with self.level(f"Shifts and adds, level {level}. {name}N_{level} is N times the signal."):
                for each in products:
                    each.write_level(level, held=True)
        return products

    def gathered(self, name: str, signals: Sequence[Signal], beats: int) -> list[list[Signal]]:
        """So many valid beats in a row, side by side, the first first. They are valid once all have come."""
        if beats == 1:
            return [list(signals)]
        net = self.net
        with self.level(f"Gather {beats} beats."):
            valid = self.valid
            lines = [net.line(tag + name, Span.around([signal.span]), beats) for tag, signal in tagged(signals)]
            with net.clocked(self.run & valid):
                for line, signal in zip(lines, signals, strict=True):
                    net.shift_in(line, net.total([signal], line[0].width), reset=None)
            self.flags["valid"] = valid & Counter(net, f"{name}_count", beats, self.run & valid).is_last
        return [[line[place] for line in lines] for place in reversed(range(beats))]


def _as_a_counter(target: Word, constants: Sequence[int]) -> list[Vector]:
    """For each step, the target moved by its usual stride if that gives the step's constant, or else the constant."""
    strides = [second - first for first, second in pairwise(constants)]
    usual = statistics.mode(strides or [0])
    pairs = zip([None, *strides], constants, strict=True)
    return [target.plus(usual) if stride == usual else target.constant(constant) for stride, constant in pairs]
