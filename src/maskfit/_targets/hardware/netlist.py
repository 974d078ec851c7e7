"""The body of a Verilog module, written statement by statement, with a count of what it holds.

Every operand of a sum is brought to the width of its result, so no tool has a width to guess at or to warn of. Sums are
then exact modulo that width, and so may wrap on their way to a value that fits.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from maskfit._targets.hardware import layout
from maskfit._targets.hardware.signals import Signal, Span, span_of

LOW = "1'b0"
HIGH = "1'b1"
_ENTRIES_A_LINE = 3  # of a table

Cases = Iterable[tuple[str, str | None]]  # each label with its value, or with None if any value will do


def literal(value: int, width: int) -> str:
    sign = "-" if value < 0 else ""
    return f"{sign}{width}'sd{abs(value)}"


def count_literal(value: int, width: int) -> str:
    return f"{width}'d{value}"


class Netlist:
    """Samples and sums are signed, and are handed round as `Signal`s. Control bits and counts go by their names."""

    def __init__(self) -> None:
        self.prefix = ""  # of the names in the stage that is being written
        self.multipliers = 0
        self.adders = 0
        self.product_adders = 0  # those of the adders that make products with constants
        self.unshared_adders = 0  # that those products would take if they shared none
        self.register_bits = 0
        self.memory_bits = 0
        self._lines: list[str] = []
        self._unread: dict[str, set[int]] = {}  # the bits of each signal that nothing reads so far
        self._statements: list[str] = []  # of the clocked block that is being written
        self._resets: list[str] = []  # and what a reset does there

    def write(self, *lines: str) -> None:
        self._lines += lines

    def comment(self, text: str) -> None:
        self.write("", *layout.comment_lines(text))

    def _declare(self, type: str, name: str, value: str | None = None) -> None:
        self.write(f"{type} {name};" if value is None else f"{type} {name} = {value};")

    def _control(self, kind: str, name: str, width: int, value: str | None = None) -> str:
        self._declare(f"{kind} [{width - 1}:0]" if width > 1 else kind, self.prefix + name, value)
        return self.prefix + name

    def _signal(self, kind: str, name: str, span: Span, width: int | None = None, value: str | None = None) -> Signal:
        signal = Signal(self.prefix + name, span, width or span.width)
        self._declare(f"{kind} signed [{signal.width - 1}:0]", signal.name, value)
        self._unread[signal.name] = set(range(signal.width))
        return signal

    def control_register(self, name: str, width: int = 1) -> str:
        self.register_bits += width
        return self._control("reg", name, width)

    def control_wire(self, name: str, value: str | None = None, width: int = 1) -> str:
        """Without a value, it is assigned later."""
        return self._control("wire", name, width, value)

    def register(self, name: str, span: Span, width: int | None = None) -> Signal:
        signal = self._signal("reg", name, span, width)
        self.register_bits += signal.width
        return signal

    def wire(self, name: str, span: Span, value: str, width: int | None = None) -> Signal:
        return self._signal("wire", name, span, width, value)

    def memory(self, name: str, span: Span, address_bits: int) -> str:
        """A memory of signed words."""
        name = self.prefix + name
        self.write(f"reg signed [{span.width - 1}:0] {name} [0:{(1 << address_bits) - 1}];")
        self.memory_bits += span.width << address_bits
        return name

    def table(self, name: str, width: int, constants: Sequence[str]) -> str:
        """A memory that is only read."""
        name = self.prefix + name
        self.memory_bits += width * len(constants)
        entries = [f"{name}[{index}] = {constant};" for index, constant in enumerate(constants)]
        rows = layout.indented(layout.several_a_line(entries, _ENTRIES_A_LINE))
        self.write(f"reg [{width - 1}:0] {name} [0:{len(constants) - 1}];", "initial begin", *rows, "end")
        return name

    def bits(self, signal: Signal, width: int | None = None) -> str:
        """The signal, shifted, in so many bits; by default as it is declared. Its sign is left to the caller.

        From the top down, that is copies of its sign bit, its own bits from `high` to `low`, and zeros.
        """
        width = width or signal.width
        top = signal.width - 1
        zeros = min(max(signal.shift, 0), width)
        low = min(max(-signal.shift, 0), top)
        high = min(top, low + width - zeros - 1)
        signs = width - zeros - (high - low + 1)
        if signal.name in self._unread:  # a port is not
            self._unread[signal.name].difference_update(range(low, high + 1))
        parts = []
        if signs > 0:
            sign = f"{signal.name}[{top}]"
            parts.append(sign if signs == 1 else repeated(sign, signs))
        if high >= low:
            parts.append(signal.name if (low, high) == (0, top) else f"{signal.name}[{high}:{low}]")
        if zeros > 0:
            parts.append(f"{zeros}'b0")
        return parts[0] if len(parts) == 1 else concatenated(*parts)

    def total(self, parts: Sequence[Signal], width: int) -> str:
        """The expression for their sum."""
        if not parts:
            return literal(0, width)
        first, *others = sorted(parts, key=lambda part: part.negative)
        expression = self.bits(first, width)
        if first.negative:  # then all are, and negating the first takes an adder too
            expression = f"-{expression}"
            self.adders += 1
        for part in others:
            expression += f" {'-' if part.negative else '+'} {self.bits(part, width)}"
            self.adders += 1
        return expression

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
        if held:
            signal = self.register(name, span)
            self.set(signal.name, self.total(reduced, span.width), "0" if reset else None)
        else:
            signal = self.wire(name, span, self.total(reduced, span.width))
        return signal.times(sign).shifted(shift)

    def product(self, name: str, operand: Signal, factor: Signal | int, held: bool = True) -> Signal:
        """A multiplier. Its inputs keep their own widths, so that synthesis sees how small a one will do."""
        self.multipliers += 1
        if isinstance(factor, int):
            if factor < 0:
                operand = -operand
            factor_width = abs(factor).bit_length() + 1
            factor_bits = literal(abs(factor), factor_width)
            span = operand.held.times(abs(factor))
        else:
            factor_width = factor.width
            factor_bits = self.bits(factor)
            span = Span.around([operand.held.times(factor.held.low), operand.held.times(factor.held.high)])
        value = f"{self.bits(operand.plain)} * {factor_bits}"
        if held:
            product = self.register(name, span, operand.width + factor_width)
            self.set(product.name, value)
        else:
            product = self.wire(name, span, value, operand.width + factor_width)
        return product.like(operand)

    @contextmanager
    def clocked(self, when: str) -> Iterator[None]:
        """What is `set` inside happens at the edges at which the condition holds. A block inside another is its own."""
        outer = self._statements, self._resets
        self._statements = []
        self._resets = []
        yield
        if self._statements:
            lines = layout.guarded(when, self._statements)
            if self._resets:
                lines += layout.guarded("rst", self._resets)
            self.write("always @(posedge clk) begin", *layout.indented(lines), "end")
        self._statements, self._resets = outer

    def set(self, target: str, value: str, reset: str | None = None) -> None:
        self._statements.append(f"{target} <= {value};")
        if reset is not None:
            self._resets.append(f"{target} <= {reset};")

    def shift_in(self, line: Sequence[Signal], sample: Signal, reset: str = "0") -> None:
        """Set each register of a delay line to the one before it, and the first to the sample."""
        for register, before in zip(line, [sample, *line], strict=False):
            self.set(register.name, self.bits(before, register.width), reset)

    def delayed(self, name: str, flag: str) -> str:
        """A control bit, one cycle later, and low after a reset."""
        later = self.control_register(name)
        self.set(later, flag, LOW)
        return later

    def choose(self, target: str, selector: str, cases: Cases) -> None:
        """Set the target to the value of the case whose label the selector equals."""
        labels = _labels_by_value(cases)
        if len(labels) == 1:
            self.set(target, next(iter(labels)))
        else:
            self._statements += _case(f"{target} <=", selector, labels)

    def chosen(self, name: str, span: Span, selector: str, cases: Cases) -> Signal:
        """The same with no register."""
        labels = _labels_by_value(cases)
        if len(labels) == 1:  # a process that reads nothing would never run
            return self.wire(name, span, next(iter(labels)))
        signal = self._signal("reg", name, span)
        self._combinational(signal.name, selector, labels)
        return signal

    def chosen_control(self, name: str, width: int, selector: str, cases: Cases) -> str:
        """The same for control bits."""
        labels = _labels_by_value(cases)
        if len(labels) == 1:
            return self.control_wire(name, next(iter(labels)), width)
        target = self._control("reg", name, width)
        self._combinational(target, selector, labels)
        return target

    def _combinational(self, target: str, selector: str, labels: dict[str, list[str]]) -> None:
        first, *others = _case(f"{target} =", selector, labels)
        self.write(f"always @* {first}", *others)

    def text(self) -> str:
        lines = list(layout.with_declarations_joined(self._lines))
        if unread := [part for name, bits in self._unread.items() for part in _selections(name, bits)]:
            lines += ["", "// Bits that are dropped on purpose. Linters know the name."]
            lines.append(f"wire unused = &{concatenated(LOW, *unread)};")
        return "".join(f"{piece}\n" for line in layout.indented(lines) for piece in layout.wrapped(line))


def concatenated(*parts: str) -> str:
    return "{" + ", ".join(parts) + "}"


def repeated(bit: str, count: int) -> str:
    return "{" + str(count) + concatenated(bit) + "}"


def _labels_by_value(cases: Cases) -> dict[str, list[str]]:
    labels = defaultdict(list)
    for label, value in cases:
        if value is not None:
            labels[value].append(label)
    return labels


def _case(assignment: str, selector: str, labels: dict[str, list[str]]) -> list[str]:
    """A `case` statement whose default is the commonest value, or of several such the last."""
    usual = max(reversed(labels), key=lambda value: len(labels[value]))
    rows = [f"{', '.join(labels[value])}: {assignment} {value};" for value in labels if value != usual]
    rows.append(f"default: {assignment} {usual};")
    return [f"case ({selector})", *layout.indented(rows), "endcase"]


def _selections(name: str, bits: set[int]) -> Iterator[str]:
    """Each run of the bits, as Verilog selects it from the signal."""
    lows = sorted(bit for bit in bits if bit - 1 not in bits)
    highs = sorted(bit for bit in bits if bit + 1 not in bits)
    for low, high in zip(lows, highs, strict=True):
        yield f"{name}[{high}:{low}]" if high > low else f"{name}[{low}]"
