"""A module's ports and logic, written statement by statement, with a count of what it holds."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from maskfit._targets.hardware.logic import LOW, Bit, Entry, Expression, Flag, Kind, Level, Vector, Word, total
from maskfit._targets.hardware.signals import Signal, Span, signed, span_of
from maskfit._targets.hardware.statements import (
    Assignment,
    Case,
    Comment,
    Memory,
    Net,
    Process,
    Register,
    Start,
    Statement,
    Terminal,
    Wire,
)


class Netlist:
    """Samples and sums are signed, and are handed round as `Signal`s. Control bits are `Flag`s, and counts `Word`s."""

    def __init__(self) -> None:
        self.prefix = ""  # of the names in the stage that is being written
        self.terminals: list[Terminal] = []
        self.statements: list[Statement] = []
        self.starts: dict[Net, Start] = {}  # at power-up, which is as after a reset
        self.multipliers: list[tuple[int, int]] = []  # the widths of each one's sample and factor
        self.adders = 0
        self.product_adders = 0  # those of the adders that make products with constants
        self.unshared_adders = 0  # that those products would take if they shared none
        self.register_bits = 0
        self.memory_bits = 0
        self._changes: list[Assignment | Case] = []  # of the process that is being written
        self._resets: list[Assignment] = []

    def comment(self, text: str) -> None:
        self.statements.append(Comment(text))

    def flag(self, name: str) -> Flag:
        """A register of one bit."""
        flag = Flag(self.prefix + name)
        self._declare_register(flag, 1)
        return flag

    def word(self, name: str, width: int, kind: Kind = "unsigned") -> Word:
        """A register, by default for a count."""
        word = Word(width, kind, self.prefix + name)
        self._declare_register(word, width)
        return word

    def register(self, name: str, span: Span, width: int | None = None) -> Signal:
        word = self.word(name, width or span.width, "signed")
        return Signal(word.name, span, word.width)

    def _declare_register(self, net: Net, width: int) -> None:
        self.register_bits += width
        self.statements.append(Register(net))

    def flag_wire(self, name: str, value: Bit | None = None) -> Flag:
        """Without a value, it is assigned later."""
        flag = Flag(self.prefix + name)
        self.statements.append(Wire(flag, value))
        return flag

    def word_wire(self, name: str, value: Vector) -> Word:
        word = Word(value.width, value.kind, self.prefix + name)
        self.statements.append(Wire(word, value))
        return word

    def wire(self, name: str, span: Span, value: Vector) -> Signal:
        signal = Signal(self.prefix + name, span, value.width)
        self.statements.append(Wire(signal.word, value))
        return signal

    def memory(self, name: str, width: int, kind: Kind, depth: int, contents: Sequence[int] = ()) -> Memory:
        memory = Memory(self.prefix + name, width, kind, depth, tuple(contents))
        self.memory_bits += width * depth
        self.statements.append(memory)
        return memory

    def assign(self, target: Net, value: Expression) -> None:
        self.statements.append(Assignment(target, value))

    def total(self, parts: Sequence[Signal], width: int, constant: int = 0) -> Vector:
        """Their sum with the constant, which rounds, and so is not counted among the adders."""
        added = [part.bits(width) for part in parts if not part.negative]
        subtracted = tuple(part.bits(width) for part in parts if part.negative)
        self.adders += len(parts) - 1 if added else len(parts)  # negating the first takes an adder too
        if constant or not parts:
            added.append(signed(constant, width))
        return total(tuple(added), subtracted)

    def summed(
        self, name: str, parts: Sequence[Signal], within: Span | None = None, held: bool = True, reset: bool = False
    ) -> Signal:
        """Their sum, in a register if it is `held`, or else on a wire. `within` is a span that it is known to keep.

        What all the parts share of shift and sign stays outside the sum, where it takes no logic.
        """
        shift = max(min(part.shift for part in parts), 0)
        sign = -1 if all(part.negative for part in parts) else 1
        reduced = [part.times(sign).shifted(-shift) for part in parts]
        span = span_of(reduced)
        if within is not None:
            span = span.within(within.times(sign).shifted(-shift))
        return self.named(name, span, self.total(reduced, span.width), held, reset).times(sign).shifted(shift)

    def named(self, name: str, span: Span, value: Vector, held: bool = True, reset: bool = False) -> Signal:
        """The value in a register if it is `held`, or else on a wire."""
        if not held:
            return self.wire(name, span, value)
        signal = self.register(name, span, value.width)
        self.set(signal.word, value, 0 if reset else None)
        return signal

    @contextmanager
    def clocked(self, when: Bit) -> Iterator[None]:
        """What is `set` inside happens at the edges at which the condition holds. A block inside another is its own."""
        outer = self._changes, self._resets
        self._changes = []
        self._resets = []
        yield
        if self._changes:
            self.statements.append(Process(when, tuple(self._changes), tuple(self._resets)))
        self._changes, self._resets = outer

    def set(self, target: Net | Entry, value: Expression, reset: int | None = None) -> None:
        self._changes.append(Assignment(target, value))
        if reset is not None:
            assert not isinstance(target, Entry)
            start = Level(bool(reset)) if isinstance(target, Flag) else target.constant(reset)
            self._resets.append(Assignment(target, start))
            self.starts[target] = start

    def shift_in(self, line: Sequence[Signal], sample: Vector, reset: int | None = 0) -> None:
        """Set each register of a delay line to the one before it, and the first to the sample."""
        for register, before in zip(line, [sample, *(each.word for each in line)], strict=False):
            self.set(register.word, before, reset)

    def line(self, name: str, span: Span, length: int) -> list[Signal]:
        """The registers of a delay line, numbered from 0 if there are several."""
        return [self.register(name if length == 1 else f"{name}_{place}", span) for place in range(length)]

    def low_flag(self, name: str) -> Flag:
        """A register that is low at power-up, even if a reset leaves it alone."""
        flag = self.flag(name)
        self.starts[flag] = LOW
        return flag

    def choose(self, target: Word, selector: Word, values: Sequence[Vector | None]) -> None:
        """Set the target to the value that the selector counts to. One of None may be anything."""
        labels: dict[Vector, list[int]] = {}
        for label, value in enumerate(values):
            if value is not None:
                labels.setdefault(value, []).append(label)
        usual = max(reversed(labels), key=lambda value: len(labels[value]))
        rows = tuple((tuple(labels[value]), value) for value in labels if value != usual)
        self._changes.append(Case(target, selector, rows, usual) if rows else Assignment(target, usual))
