"""A netlist as an entity in VHDL-2008.

Every count starts from zero, on a wire too, since `to_integer` warns of a value that is not yet known.
"""

import itertools
from collections.abc import Iterator

from maskfit._targets.hardware import logic
from maskfit._targets.hardware.languages.layout import comment_lines, indented, packed, text_of
from maskfit._targets.hardware.logic import Expression, Flag, Kind, Vector, Word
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
    Wire,
)

MARK = "--"  # of a comment
LIBRARIES = ["library ieee;", "use ieee.std_logic_1164.all;", "use ieee.numeric_std.all;"]
_TYPES: dict[Kind, str] = {"signed": "signed", "unsigned": "unsigned", "plain": "std_logic_vector"}
_LARGEST_INTEGER = 2**31 - 1  # that every tool has
_ZEROS = "(others => '0')"
_NEED_BRACKETS = (logic.And, logic.Or, logic.Equal, logic.AtMost, logic.Sum, logic.Product, logic.OneOf)


def source(net: Netlist, name: str) -> str:
    ports = [f"{each.net.name} : {'out' if each.is_output else 'in'} {_type(each.net)};" for each in net.terminals]
    ports[-1] = ports[-1].removesuffix(";")
    entity = ["port (", *indented(ports), ");", *_attributes(net)]
    body = [line for statement in net.statements for line in _statement(statement)]
    return text_of(
        [
            *LIBRARIES,
            "",
            f"entity {name} is",
            *indented(entity),
            "end entity;",
            "",
            f"architecture rtl of {name} is",
            *indented(_declarations(net)),
            "begin",
            *indented(body),
            "end architecture;",
        ]
    )


def _attributes(net: Netlist) -> list[str]:
    stated = [(key, each.net.name, text) for each in net.terminals for key, text in each.attributes]
    lines = [f"attribute {key} : string;" for key in dict.fromkeys(key for key, _, _ in stated)]
    for key, port, text in stated:
        lines += [f"attribute {key} of {port} : signal is", *indented([f'"{text}";'])]
    return lines


def _type(net: Net | Memory) -> str:
    return "std_logic" if isinstance(net, Flag) else f"{_TYPES[net.kind]}({net.width - 1} downto 0)"


def _declarations(net: Netlist) -> Iterator[str]:
    def type_and_start(each: Net) -> str:
        if each in net.starts:
            return f"{_type(each)} := {_plainly(net.starts[each])}"
        is_a_count = isinstance(each, Word) and each.kind == "unsigned"
        return f"{_type(each)} := {_ZEROS}" if is_a_count else _type(each)

    nets = (each.net for each in net.statements if isinstance(each, Register | Wire))
    for type, run in itertools.groupby(nets, type_and_start):
        yield f"signal {', '.join(each.name for each in run)} : {type};"
    changes = (change for each in net.statements if isinstance(each, Process) for change in each.changes)
    written = {change.target.memory for change in changes if isinstance(change.target, logic.Entry)}
    for memory in net.statements:
        if isinstance(memory, Memory):
            yield f"type {memory.name}_type is array (0 to {memory.depth - 1}) of {_type(memory)};"
            entries = (_text(logic.Constant(memory.width, memory.kind, value)) for value in memory.contents)
            contents = f" := ({', '.join(entries)})" if memory.contents else ""
            yield f"{'signal' if memory.name in written else 'constant'} {memory.name} : {memory.name}_type{contents};"


def _plainly(start: Expression) -> str:
    return _ZEROS if isinstance(start, logic.Constant) and not start.value else _text(start)


def _statement(statement: Statement) -> list[str]:
    match statement:
        case Comment(text):
            return ["", *comment_lines(MARK, text)]
        case Wire(target, value) | Assignment(target, value) if value is not None:
            return [_assignment(target, value)]
        case Process(condition, changes, resets):
            lines = _guarded(condition, [line for change in changes for line in _change(change)])
            if resets:
                lines += _guarded(RESET, [f"{_text(each.target)} <= {_plainly(each.value)};" for each in resets])
            return ["process (clk) begin if rising_edge(clk) then", *indented(lines), "end if; end process;"]
    return []


def _guarded(condition: logic.Bit, lines: list[str]) -> list[str]:
    if condition == logic.HIGH:
        return packed(lines)
    return [f"if {_text(condition)} then", *indented(packed(lines)), "end if;"]


def _change(change: Assignment | Case) -> list[str]:
    if isinstance(change, Assignment):
        return [_assignment(change.target, change.value)]
    rows = [
        f"when {' | '.join(map(str, labels))} => {_assignment(change.target, value)}" for labels, value in change.rows
    ]
    rows.append(f"when others => {_assignment(change.target, change.default)}")
    return [f"case to_integer({change.selector.name}) is", *indented(rows), "end case;"]


def _assignment(target: Net | logic.Entry, value: Expression) -> str:
    if isinstance(target, Flag) or isinstance(value, logic.Bit):
        return f"{_text(target)} <= {_text(value)};"
    choices = ""
    while isinstance(value, logic.Either):
        choices += f"{_as(target.kind, value.then)} when {_text(value.condition)} else "
        value = value.otherwise
    return f"{_text(target)} <= {choices}{_as(target.kind, value)};"


def _as(kind: Kind, vector: Vector) -> str:
    return _text(vector) if vector.kind == kind else f"{_TYPES[kind]}({_text(vector)})"


def _text(expression: Expression) -> str:
    return _of_a_bit(expression) if isinstance(expression, logic.Bit) else _of_a_vector(expression)


def _operand(expression: Expression) -> str:
    return f"({_text(expression)})" if isinstance(expression, _NEED_BRACKETS) else _text(expression)


def _of_a_bit(bit: logic.Bit) -> str:
    match bit:
        case Flag(name):
            return name
        case logic.Level(high):
            return f"'{int(high)}'"
        case logic.Not(inner):
            return f"not {_operand(inner)}"
        case logic.And(bits):
            return " and ".join(map(_operand, bits))
        case logic.Or(bits):
            return " or ".join(map(_operand, bits))
        case logic.BitOf(word, index):
            return f"{word.name}({index})"
        case logic.Equal(left, logic.Constant(value=value)):
            return f"{_operand(left)} ?= {value}"
        case logic.AtMost(left, right):
            return f"{_operand(left)} ?<= {_operand(right)}"
    raise TypeError(bit)


def _of_a_vector(vector: Vector) -> str:
    match vector:
        case Word(name=name):
            return name
        case logic.Constant(width, kind, value):
            if abs(value) <= _LARGEST_INTEGER:
                return f"to_{kind}({value}, {width})"
            return f'{kind}\'("{value % (1 << width):0{width}b}")'
        case logic.Field():
            return _field(vector)
        case logic.Joined(parts=parts):
            joined = " & ".join(
                _as("unsigned", part) if isinstance(part, Vector) else _joinable(part) for part in parts
            )
            return f"unsigned'({joined})" if len(parts) > 1 else f"unsigned'(0 => {joined})"
        case logic.Sum(added=added, subtracted=subtracted):
            return " - ".join([" + ".join(map(_operand, added)), *map(_operand, subtracted)]).strip()
        case logic.Product(left=left, right=right):
            return f"{_operand(left)} * {_operand(right)}"
        case logic.OneOf(choices=choices):
            return " or ".join(f"({_operand(value)} and {_operand(bit)})" for bit, value in choices)
        case logic.Entry(memory=memory, address=address):
            return f"{memory}(to_integer({_text(address)}))"
    raise TypeError(vector)


def _joinable(bit: logic.Bit) -> str:
    return f"({_text(bit)})" if isinstance(bit, logic.Not) else _operand(bit)


def _field(field: logic.Field) -> str:
    word = field.word
    is_whole = (field.high, field.low) == (word.width - 1, 0)
    text = word.name if is_whole else f"{word.name}({field.high} downto {field.low})"
    if field.signs or field.zeros:
        text = f"resize({text}, {field.width})"
    return f"shift_left({text}, {field.zeros})" if field.zeros else text
