"""The statements of a netlist, in no language."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from maskfit._targets.hardware.logic import (
    Bit,
    Constant,
    Entry,
    Expression,
    Flag,
    Kind,
    Level,
    Vector,
    Word,
    operands_of,
)

CLOCK = Flag("clk")
RESET = Flag("rst")

Net = Flag | Word
Start = Level | Constant  # a register's value at power-up, or after a reset


@dataclass(frozen=True)
class Terminal:
    """One of the module's ports."""

    net: Net
    is_output: bool
    is_a_number: bool = False  # whether it holds one signed word
    attributes: tuple[tuple[str, str], ...] = ()  # for synthesis, as names and texts


@dataclass(frozen=True)
class Comment:
    text: str


@dataclass(frozen=True)
class Register:
    net: Net


@dataclass(frozen=True)
class Wire:
    net: Net
    value: Expression | None  # or it is assigned later


@dataclass(frozen=True)
class Memory:
    name: str
    width: int
    kind: Kind
    depth: int
    contents: tuple[int, ...] = ()  # at power-up, if that matters

    def at(self, address: Vector) -> Entry:
        return Entry(self.width, self.kind, self.name, address)


@dataclass(frozen=True)
class Assignment:
    """At the clock's edge if it is in a process, and otherwise all the time."""

    target: Net | Entry
    value: Expression


@dataclass(frozen=True)
class Case:
    """In a process, it sets the target to the value that has the selector's among its labels."""

    target: Word
    selector: Word
    rows: tuple[tuple[tuple[int, ...], Vector], ...]
    default: Vector


@dataclass(frozen=True)
class Process:
    """What happens at each rising edge at which the condition holds. A reset overrides it."""

    condition: Bit
    changes: tuple[Assignment | Case, ...]
    resets: tuple[Assignment, ...]


Statement = Comment | Register | Wire | Memory | Assignment | Case | Process


def expressions_in(statements: Iterable[Statement]) -> Iterator[Expression]:
    """All that the statements read, with every part of each."""
    waiting = [expression for statement in statements for expression in _read_by(statement)]
    while waiting:
        expression = waiting.pop()
        yield expression
        waiting += operands_of(expression)


def _read_by(statement: Statement) -> list[Expression]:
    match statement:
        case Wire(_, value) if value is not None:
            return [value]
        case Assignment(target, value):
            return [value, *operands_of(target)]
        case Case(_, selector, rows, default):
            return [selector, default, *(value for _, value in rows)]
        case Process(condition, changes, _):
            return [condition, *(expression for change in changes for expression in _read_by(change))]
    return []
