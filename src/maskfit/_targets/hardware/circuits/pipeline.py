"""The pipeline and the sequencer from which a circuit is built."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from maskfit._targets.hardware.netlist import HIGH, LOW, Cases, Netlist, count_literal
from maskfit._targets.hardware.products import Products
from maskfit._targets.hardware.signals import Signal

_MOST_CASES = 64  # beside the default. More go in a memory, which is small in an FPGA and quick in a simulator.


@dataclass(frozen=True)
class Port:
    """A stream of samples. Whoever takes them assigns `ready`."""

    data: Signal
    valid: str
    ready: str


class Pipeline:
    """Levels of registers that all move while `run` is high, with the control bits that travel beside the data."""

    def __init__(self, net: Netlist, run: str) -> None:
        self.net = net
        self.run = run
        self.depth = 0  # in clock cycles
        self.flags: dict[str, str] = {}  # the control bits that belong to the data in the last level
        self._levels = 0  # that follow the sequencer
        self._steps: list[str] = []  # the sequencer's count, and copies of it for those levels
        self._step_width = 1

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
        self._levels += 1

    def accept(self, source: Port, conditions: Sequence[str] = ()) -> str:
        """Be ready for a sample while running and on those conditions. It gives the bit for taking one."""
        self.net.write(f"assign {source.ready} = {' && '.join([self.run, *conditions])};")
        return self.net.control_wire("take", f"{source.valid} && {source.ready}")

    def sequence(self, source: Port, takes: Sequence[bool]) -> str:
        """Count steps round and round, and wait ahead of those that take a sample. It gives the bit for taking one."""
        net = self.net
        if len(takes) > 1:
            net.comment(f"The work goes round in {len(takes)} steps, and waits ahead of each that needs a new sample.")
            self._step_width = (len(takes) - 1).bit_length()
            self._steps = [net.control_register("step", self._step_width)]
        if all(takes):
            take = self.accept(source)
            moves = source.valid
        else:
            hungry = self.flag_for("hungry", [*takes[1:], takes[0]])  # whether the next step takes one
            take = self.accept(source, [hungry])
            moves = net.control_wire("moves", f"{source.valid} || !{hungry}")
        if self.has_steps:
            self._count(len(takes), when=f"{self.run} && {moves}")
        self.depth += 1
        with net.clocked(self.run):
            self.flags = {"valid": net.delayed("valid1", moves)}
        return take

    def _count(self, steps: int, when: str) -> None:
        """A reset leaves it at the last step, which is ahead of the first."""
        step = self._steps[0]
        last = self._label(steps - 1)
        with self.net.clocked(when):
            self.net.set(step, f"{step} == {last} ? {self._label(0)} : {step} + {self._label(1)}", last)

    def _label(self, step: int) -> str:
        return count_literal(step, self._step_width)

    def taken(self, source: Port, take: str) -> Signal:
        """A register that holds the last sample taken."""
        sample = self.net.register("x", source.data.span)
        with self.net.clocked(take):
            self.net.set(sample.name, self.net.bits(source.data))
        return sample

    def mark_fresh(self, takes: Sequence[bool]) -> None:
        """Add the flag "fresh", which is set at the steps that took a sample."""
        self.flags["fresh"] = self.net.control_wire("fresh", f"{self.valid} && {self.flag_for('took', takes)}")

    def _step(self) -> str:
        """The count that belongs to the data in the last level."""
        with self.net.clocked(self.run):
            while len(self._steps) <= self._levels:
                later = self.net.control_register(f"step{len(self._steps) + 1}", self._step_width)
                self.net.set(later, self._steps[-1])
                self._steps.append(later)
        return self._steps[-1]

    def _cases(self, values: Sequence[str | None]) -> Cases:
        return [(self._label(step), value) for step, value in enumerate(values)]

    def choose(self, target: str, values: Sequence[str | None]) -> None:
        """Set the target to the value of each step. One of None may be anything."""
        self.net.choose(target, self._step(), self._cases(values))

    def looked_up(self, name: str, width: int, constants: Sequence[str | None]) -> str:
        """The constant of each step."""
        counts = Counter(constant for constant in constants if constant is not None)
        usual, usual_count = counts.most_common(1)[0]
        if counts.total() - usual_count <= _MOST_CASES:
            return self.net.chosen_control(name, width, self._step(), self._cases(constants))
        table = self.net.table(f"{name}s", width, [usual if constant is None else constant for constant in constants])
        return f"{table}[{self._step()}]"

    def flag_for(self, name: str, values: Sequence[bool]) -> str:
        """A bit with the value of each step."""
        return self.looked_up(name, 1, [HIGH if value else LOW for value in values])

    def products(self, name: str, signal: Signal, constants: Sequence[int]) -> Products:
        """The signal's products with the constants, with a level for each layer of adders."""
        products = Products(self.net, name, signal, constants)
        for level in products.levels:
            with self.level(f"Shifts and adds, level {level}. {self.net.prefix}{name}N_{level} is N times the signal."):
                products.write_level(level, held=True)
        return products
