"""A netlist as a module in Verilog-2001."""

import itertools
from collections.abc import Iterator, Sequence

from maskfit._targets.hardware import logic
from maskfit._targets.hardware.languages.layout import comment_lines, indented, packed, several_a_line, text_of
from maskfit._targets.hardware.logic import Expression, Flag, Word
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.statements import (
    RESET,
    Assignment,
    Case,
    Comment,
    Memory,
    Net,
    Process,
    Register,
    Statement,
    Terminal,
    Wire,
    expressions_in,
)

MARK = "//"  # of a comment
_ENTRIES_A_LINE = 3  # of a memory's contents
_WHOLE = (Flag, Word, logic.Level, logic.BitOf, logic.Field, logic.Joined, logic.Entry, logic.Not)  # need no brackets


def source(net: Netlist, name: str) -> str:
    """The linter is told not to mind the name of the file."""
    ports = [line for terminal in net.terminals for line in _port(terminal)]
    ports[-1] = ports[-1].removesuffix(",")
    body = [line for type, run in _runs(net.statements) for line in _lines(net, type, run)]
    opening = ["`timescale 1ns / 1ps", "`default_nettype none", "", "// verilator lint_off DECLFILENAME"]
    module = [f"module {name} (", *indented(ports), ");", "", *indented(body + _unused(net)), "endmodule"]
    return text_of([*opening, *module, "", "`default_nettype wire"])


def _port(terminal: Terminal) -> list[str]:
    net = terminal.net
    direction = "output" if terminal.is_output else "input "
    sign = " signed" if terminal.is_a_number else ""
    attributes = [f'(* {key} = "{text}" *)' for key, text in terminal.attributes]
    return [*attributes, f"{direction} wire{sign}{_type(net)} {net.name},"]


def _type(net: Net | Memory) -> str:
    if isinstance(net, Flag):
        return ""
    return f"{' signed' if net.kind == 'signed' else ''} [{net.width - 1}:0]"


def _runs(statements: Sequence[Statement]) -> Iterator[tuple[str | None, Iterator[Statement]]]:
    """Registers of one type that follow each other are declared together. Each such run comes with that type."""
    return itertools.groupby(statements, lambda each: _type(each.net) if isinstance(each, Register) else None)


def _lines(net: Netlist, register_type: str | None, run: Iterator[Statement]) -> list[str]:
    if register_type is None:
        return [line for statement in run for line in _statement(statement)]
    registers = (each.net for each in run if isinstance(each, Register))
    names = (f"{each.name} = {_plainly(net.starts[each])}" if each in net.starts else each.name for each in registers)
    return [f"reg{register_type} {', '.join(names)};"]


def _plainly(start: Expression) -> str:
    """Zero needs no width."""
    return "0" if isinstance(start, logic.Constant) and not start.value else _text(start)


def _statement(statement: Statement) -> list[str]:
    match statement:
        case Comment(text):
            return ["", *comment_lines(MARK, text)]
        case Wire(net, value):
            return [f"wire{_type(net)} {net.name}{'' if value is None else f' = {_text(value)}'};"]
        case Assignment(target, value):
            return [f"assign {_text(target)} = {_text(value)};"]
        case Memory():
            return _memory(statement)
        case Process(condition, changes, resets):
            lines = _guarded(condition, [line for change in changes for line in _change(change)])
            if resets:
                lines += _guarded(RESET, [f"{_text(each.target)} <= {_plainly(each.value)};" for each in resets])
            return ["always @(posedge clk) begin", *indented(lines), "end"]
    raise TypeError(statement)


def _memory(memory: Memory) -> list[str]:
    declaration = f"reg{_type(memory)} {memory.name} [0:{memory.depth - 1}];"
    if not memory.contents:
        return [declaration]
    entries = [
        f"{memory.name}[{index}] = {_text(logic.Constant(memory.width, memory.kind, value))};"
        for index, value in enumerate(memory.contents)
    ]
    return [declaration, "initial begin", *indented(several_a_line(entries, _ENTRIES_A_LINE)), "end"]


def _guarded(condition: logic.Bit, lines: list[str]) -> list[str]:
    if condition == logic.HIGH:
        return packed(lines)
    if len(lines) == 1:
        return [f"if ({_text(condition)}) {lines[0]}"]
    return [f"if ({_text(condition)}) begin", *indented(packed(lines)), "end"]


def _change(change: Assignment | Case) -> list[str]:
    target = _text(change.target)
    if isinstance(change, Assignment):
        return [f"{target} <= {_text(change.value)};"]
    selector = change.selector
    rows = [
        f"{', '.join(_text(selector.constant(label)) for label in labels)}: {target} <= {_text(value)};"
        for labels, value in change.rows
    ]
    rows.append(f"default: {target} <= {_text(change.default)};")
    return [f"case ({selector.name})", *indented(rows), "endcase"]


def _text(expression: Expression) -> str:
    return _of_a_bit(expression) if isinstance(expression, logic.Bit) else _of_a_vector(expression)


def _operand(expression: Expression) -> str:
    is_whole = isinstance(expression, _WHOLE) or (isinstance(expression, logic.Constant) and expression.value >= 0)
    return _text(expression) if is_whole else f"({_text(expression)})"


def _of_a_bit(bit: logic.Bit) -> str:
    match bit:
        case Flag(name):
            return name
        case logic.Level(high):
            return f"1'b{int(high)}"
        case logic.Not(inner):
            return f"!{_operand(inner)}"
        case logic.And(bits):
            return " && ".join(map(_operand, bits))
        case logic.Or(bits):
            return " || ".join(map(_operand, bits))
        case logic.BitOf(word, index):
            return f"{word.name}[{index}]"
        case logic.Equal(left, right):
            return f"{_operand(left)} == {_operand(right)}"
        case logic.AtMost(left, right):
            return f"{_operand(left)} <= {_operand(right)}"
    raise TypeError(bit)


def _of_a_vector(vector: logic.Vector) -> str:
    match vector:
        case Word(name=name):
            return name
        case logic.Constant(width, kind, value):
            return f"{'-' if value < 0 else ''}{width}'{'sd' if kind == 'signed' else 'd'}{abs(value)}"
        case logic.Field():
            return _field(vector)
        case logic.Joined(parts=parts):
            return _joined(list(map(_text, parts)))
        case logic.Sum(added=added, subtracted=subtracted):
            return " - ".join([" + ".join(map(_operand, added)), *map(_operand, subtracted)]).strip()
        case logic.Product(left=left, right=right):
            return f"{_operand(left)} * {_operand(right)}"
        case logic.Either(condition=condition, then=then, otherwise=otherwise):
            return f"{_operand(condition)} ? {_text(then)} : {_text(otherwise)}"
        case logic.OneOf(width=width, choices=choices):
            return " | ".join(f"{_repeated(_text(bit), width)} & {_operand(value)}" for bit, value in choices)
        case logic.Entry(memory=memory, address=address):
            return f"{memory}[{_text(address)}]"
    raise TypeError(vector)


def _field(field: logic.Field) -> str:
    word = field.word
    parts = [word.name if (field.high, field.low) == (word.width - 1, 0) else f"{word.name}[{field.high}:{field.low}]"]
    if field.signs:
        parts.insert(0, _repeated(f"{word.name}[{field.high}]", field.signs))
    if field.zeros:
        parts.append(f"{field.zeros}'b0")
    return _joined(parts)


def _joined(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else "{" + ", ".join(parts) + "}"


def _repeated(bit: str, count: int) -> str:
    return bit if count == 1 else "{" + f"{count}" + "{" + bit + "}}"


def _unused(net: Netlist) -> list[str]:
    """A wire that reads whatever nothing else does."""
    nets = [each.net for each in net.terminals if not each.is_output and not each.attributes]
    nets += [each.net for each in net.statements if isinstance(each, Register | Wire)]
    unread = {each: set(range(each.width if isinstance(each, Word) else 1)) for each in nets}
    for expression in expressions_in(net.statements):
        match expression:
            case Flag() | Word() if expression in unread:
                unread[expression].clear()
            case logic.BitOf(word, index):
                unread[word].discard(index)
            case logic.Field(word=word, high=high, low=low):
                unread[word].difference_update(range(low, high + 1))
    parts = [part for each, bits in unread.items() for part in _selections(each, bits)]
    if not parts:
        return []
    every = _joined(["1'b0", *parts])
    return ["", "// Bits that are dropped on purpose. Linters know the name.", f"wire unused = &{every};"]


def _selections(net: Net, bits: set[int]) -> Iterator[str]:
    """Each run of the bits."""
    lows = sorted(bit for bit in bits if bit - 1 not in bits)
    highs = sorted(bit for bit in bits if bit + 1 not in bits)
    for low, high in zip(lows, highs, strict=True):
        yield net.name if isinstance(net, Flag) else _text(net.part(high, low))
