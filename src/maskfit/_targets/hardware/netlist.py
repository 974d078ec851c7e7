"""The body of a Verilog module, written statement by statement, with a count of what it holds.

Every operand of a sum is brought to the width of its result, so no tool has a width to guess at or to warn of. Sums are
then exact modulo that width, and so may wrap on their way to a value that fits.
"""

import itertools
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from maskfit._targets.hardware.signals import Signal, Span, span_of

_COLUMNS = 116
_SHORT = 24  # characters of a statement, up to which several stand in a line


def literal(value: int, width: int) -> str:
    return f"{'-' * (value < 0)}{width}'sd{abs(value)}"


def count_literal(value: int, width: int) -> str:
    return f"{width}'d{value}"


def comment_lines(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text, _COLUMNS, initial_indent=f"{indent}// ", subsequent_indent=f"{indent}// ")


class Netlist:
    def __init__(self) -> None:
        self.prefix = ""  # of the names in the stage that is being written
        self.multipliers = self.adders = self.register_bits = self.memory_bits = 0
        self.product_adders = self.unshared_adders = 0  # that make products with constants, and that would unshared
        self._lines: list[str] = []
        self._unread: dict[str, set[int]] = {}
        self._statements: list[str] = []
        self._resets: list[str] = []

    def write(self, *lines: str) -> None:
        self._lines += lines

    def comment(self, text: str) -> None:
        self.write("", *comment_lines(text))

    def bit(self, name: str, value: str | None = None, width: int = 1, kind: str = "reg") -> str:
        """A register of control bits, or with a value a wire."""
        name, size = self.prefix + name, f" [{width - 1}:0]" * (width > 1)
        self.write(f"wire{size} {name} = {value};" if value else f"{kind}{size} {name};")
        self.register_bits += width * (value is None and kind == "reg")
        return name

    def _declared(self, kind: str, name: str, span: Span, width: int | None, value: str = "") -> Signal:
        signal = Signal(self.prefix + name, span, width or span.width)
        self.write(f"{kind} signed [{signal.width - 1}:0] {signal.name}{' = ' * bool(value)}{value};")
        self._unread[signal.name] = set(range(signal.width))
        return signal

    def register(self, name: str, span: Span, width: int | None = None) -> Signal:
        self.register_bits += width or span.width
        return self._declared("reg", name, span, width)

    def wire(self, name: str, span: Span, value: str, width: int | None = None) -> Signal:
        return self._declared("wire", name, span, width, value)

    def bits(self, signal: Signal, width: int | None = None) -> str:
        """The signal, shifted, in so many bits; by default as it is declared. Its sign is left to the caller."""
        width = width or signal.width
        name, top, zeros = signal.name, signal.width - 1, min(max(signal.shift, 0), width)
        low = min(max(-signal.shift, 0), top)
        high = min(top, low + width - zeros - 1)
        signs = width - zeros - (high - low + 1)
        self._unread.get(name, set()).difference_update(range(low, high + 1))
        parts = [f"{name}[{top}]" if signs == 1 else f"{{{signs}{{{name}[{top}]}}}}"] * (signs > 0)
        parts += [name if (low, high) == (0, top) else f"{name}[{high}:{low}]"] * (high >= low)
        parts += [f"{zeros}'b0"] * (zeros > 0)
        return f"{{{', '.join(parts)}}}" if parts[1:] else parts[0]

    def total(self, parts: Sequence[Signal], width: int) -> str:
        """Their sum."""
        if not parts:
            return literal(0, width)
        ordered = sorted(parts, key=lambda part: part.negative)
        self.adders += len(parts) - 1 + ordered[0].negative
        signs = ["-" * ordered[0].negative, *(" - " if part.negative else " + " for part in ordered[1:])]
        return "".join(sign + self.bits(part, width) for sign, part in zip(signs, ordered, strict=True))

    def summed(
        self, name: str, parts: Sequence[Signal], within: Span | None = None, held: bool = True, reset: bool = False
    ) -> Signal:
        """Their sum, in a register or on a wire. What all of them share of shift and sign stays outside it."""
        shift, negative = max(min(part.shift for part in parts), 0), all(part.negative for part in parts)
        own = [(-part if negative else part).shifted(-shift) for part in parts]
        span = span_of(own)
        span = span.within(within.times(-1 if negative else 1).shifted(-shift)) if within else span
        if held:
            signal = self.register(name, span)
            self.set(signal.name, self.total(own, span.width), "0" if reset else None)
        else:
            signal = self.wire(name, span, self.total(own, span.width))
        return (-signal if negative else signal).shifted(shift)

    def product(self, name: str, operand: Signal, factor: Signal | int, held: bool = True) -> Signal:
        """By a multiplier. Its inputs keep their own widths, so that synthesis sees how small a one will do."""
        self.multipliers += 1
        if isinstance(factor, int):
            operand, factor = -operand if factor < 0 else operand, abs(factor)
            width = factor.bit_length() + 1
            span, other = operand.held.times(factor), literal(factor, width)
        else:
            width, other = factor.width, self.bits(factor)
            span = Span.around(map(operand.held.times, (factor.held.low, factor.held.high)))
        value = f"{self.bits(operand.plain)} * {other}"
        if not held:
            return self.wire(name, span, value, operand.width + width).like(operand)
        product = self.register(name, span, operand.width + width)
        self.set(product.name, value)
        return product.like(operand)

    @contextmanager
    def clocked(self, when: str) -> Iterator[None]:
        """What is `set` inside happens at the edges at which the condition holds."""
        outer, self._statements, self._resets = (self._statements, self._resets), [], []
        yield
        if self._statements:
            resets = _guarded("rst", self._resets) if self._resets else []
            self.write("always @(posedge clk) begin", *_indented([*_guarded(when, self._statements), *resets]), "end")
        self._statements, self._resets = outer

    def set(self, target: str, value: str, reset: str | None = None) -> None:
        self._statements.append(f"{target} <= {value};")
        self._resets += [f"{target} <= {reset};"] * (reset is not None)

    def delayed(self, name: str, flag: str) -> str:
        """A control bit, one cycle later, and low after a reset."""
        self.set(later := self.bit(name), flag, "1'b0")
        return later

    def choose(self, target: str, selector: str, cases: Iterable[tuple[str, str | None]]) -> None:
        """Set the target to the value of the case that the selector equals. A value of None may be anything."""
        self._statements += _case(f"{target} <=", selector, cases)

    def chosen(self, name: str, span: Span, selector: str, cases: Iterable[tuple[str, str | None]]) -> Signal:
        """The same with no register."""
        signal = self._declared("reg", name, span, None)
        self._combinational(signal.name, selector, cases)
        return signal

    def chosen_bits(self, name: str, width: int, selector: str, cases: Iterable[tuple[str, str | None]]) -> str:
        target = self.bit(name, width=width)
        self.register_bits -= width
        self._combinational(target, selector, cases)
        return target

    def table(self, name: str, width: int, constants: Sequence[str]) -> str:
        """A memory that is only read."""
        name = self.prefix + name
        self.memory_bits += width * len(constants)
        entries = [f"{name}[{index}] = {constant};" for index, constant in enumerate(constants)]
        rows = _indented(" ".join(row) for row in _rows(entries, 3))
        self.write(f"reg [{width - 1}:0] {name} [0:{len(constants) - 1}];", "initial begin", *rows, "end")
        return name

    def _combinational(self, target: str, selector: str, cases: Iterable[tuple[str, str | None]]) -> None:
        first, *others = _case(f"{target} =", selector, cases)
        if others:
            self.write(f"always @* {first}", *others)
        else:  # a process that reads nothing would never run
            self._lines[-1] = "wire" + self._lines[-1].removeprefix("reg").removesuffix(f"{target};") + first

    def text(self) -> str:
        unread = [part for name, bits in self._unread.items() for part in _ranges(name, bits)]
        spare = ["", "// Bits that are dropped on purpose. Linters know the name."] * bool(unread)
        spare += [f"wire unused = &{{1'b0, {', '.join(unread)}}};"] * bool(unread)
        return "".join(f"{line}\n" for long in _indented([*_joined(self._lines), *spare]) for line in wrapped(long))


def _case(assignment: str, selector: str, cases: Iterable[tuple[str, str | None]]) -> list[str]:
    labels: dict[str, list[str]] = defaultdict(list)
    for label, value in cases:
        if value is not None:
            labels[value].append(label)
    usual = max(reversed(labels), key=lambda value: len(labels[value]))
    rows = [f"{', '.join(own)}: {assignment} {value};" for value, own in labels.items() if value != usual]
    last = f"{assignment} {usual};"
    return [f"case ({selector})", *_indented([*rows, f"default: {last}"]), "endcase"] if rows else [last]


def _guarded(condition: str, statements: list[str]) -> list[str]:
    if len(statements) == 1:
        return [f"if ({condition}) {statements[0]}"]
    lines: list[str] = []
    for short, own in itertools.groupby(
        statements, lambda line: len(line) <= _SHORT and line[0] != " " and "<=" in line
    ):
        lines += [" ".join(row) for row in _rows(list(own), 4)] if short else own
    return [f"if ({condition}) begin", *_indented(lines), "end"]


def _rows(items: list[str], count: int) -> list[list[str]]:
    return [items[start : start + count] for start in range(0, len(items), count)]


def _joined(lines: list[str]) -> Iterator[str]:
    """Registers of one type that follow each other are declared together."""

    def type_of(line: str) -> str | None:
        return found[1] if (found := re.fullmatch(r"(reg.*) \w+;", line)) else None

    for kind, group in itertools.groupby(lines, type_of):
        own = list(group)
        yield from [f"{kind} {', '.join(line[len(kind) + 1 : -1] for line in own)};"] if kind else own


def _ranges(name: str, bits: set[int]) -> Iterator[str]:
    for _, run in itertools.groupby(enumerate(sorted(bits)), lambda pair: pair[1] - pair[0]):
        own = [bit for _, bit in run]
        yield f"{name}[{own[-1]}:{own[0]}]" if own[1:] else f"{name}[{own[0]}]"


def _indented(lines: Iterable[str]) -> list[str]:
    return [line and f"    {line}" for line in lines]


def wrapped(line: str) -> list[str]:
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    own = textwrap.wrap(line, _COLUMNS + 4, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    return own or [""]
