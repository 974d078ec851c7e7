"""The expressions of a netlist, in no language. A `Bit` is a condition, and a `Vector` has a width.

The operands of a sum or a choice all have its width, so no tool has a width to guess at or to warn of.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Kind = Literal["signed", "unsigned", "plain"]  # samples are signed, counts unsigned, and the module's ports plain


class Bit:
    def __and__(self, other: "Bit") -> "Bit":
        return all_of((self, other))

    def __or__(self, other: "Bit") -> "Bit":
        return any_of((self, other))

    def __invert__(self) -> "Bit":
        match self:
            case Level(high):
                return Level(not high)
            case Not(bit):
                return bit
        return Not(self)


@dataclass(frozen=True)
class Vector:
    width: int
    kind: Kind


@dataclass(frozen=True)
class Level(Bit):
    high: bool


LOW = Level(False)
HIGH = Level(True)


@dataclass(frozen=True)
class Flag(Bit):
    """A register, a wire or a port of one bit."""

    name: str


@dataclass(frozen=True)
class Word(Vector):
    """A register, a wire or a port of several bits."""

    name: str

    def bit(self, index: int) -> Bit:
        return BitOf(self, index)

    def part(self, high: int, low: int) -> Vector:
        return self if high - low + 1 == self.width else Field(high - low + 1, self.kind, self, high, low)

    def constant(self, value: int) -> "Constant":
        """One that it can hold."""
        return Constant(self.width, self.kind, value)

    def equals(self, value: int) -> Bit:
        return Equal(self, self.constant(value))

    def plus(self, value: int) -> Vector:
        """It wraps."""
        change = (self.constant(abs(value)),)
        return total((self, *change)) if value >= 0 else total((self,), change)


@dataclass(frozen=True)
class Not(Bit):
    bit: Bit


@dataclass(frozen=True)
class And(Bit):
    bits: tuple[Bit, ...]


@dataclass(frozen=True)
class Or(Bit):
    bits: tuple[Bit, ...]


@dataclass(frozen=True)
class BitOf(Bit):
    word: Word
    index: int


@dataclass(frozen=True)
class Equal(Bit):
    left: Vector
    right: "Constant"


@dataclass(frozen=True)
class AtMost(Bit):
    """Of two counts."""

    left: Vector
    right: Vector


@dataclass(frozen=True)
class Constant(Vector):
    value: int


@dataclass(frozen=True)
class Field(Vector):
    """A word's bits from `high` to `low`, with `zeros` under them. Copies of its sign bit fill the rest."""

    word: Word
    high: int
    low: int
    zeros: int = 0

    @property
    def signs(self) -> int:
        return self.width - self.zeros - (self.high - self.low + 1)


@dataclass(frozen=True)
class Joined(Vector):
    parts: tuple[Bit | Vector, ...]  # the highest first


@dataclass(frozen=True)
class Sum(Vector):
    """Exact modulo its width, so it may wrap on its way to a value that fits."""

    added: tuple[Vector, ...]
    subtracted: tuple[Vector, ...]


@dataclass(frozen=True)
class Product(Vector):
    """Of two signed words. It is as wide as both together."""

    left: Vector
    right: Vector


@dataclass(frozen=True)
class Either(Vector):
    """It stands alone in an assignment, or as the `otherwise` of another, since VHDL has no such operator."""

    condition: Bit
    then: Vector
    otherwise: Vector


@dataclass(frozen=True)
class OneOf(Vector):
    """The value whose bit is set, or zero if none is. It is quicker than a row of choices, as it has no priority."""

    choices: tuple[tuple[Bit, Vector], ...]


@dataclass(frozen=True)
class Entry(Vector):
    memory: str
    address: Vector


Expression = Bit | Vector


def all_of(bits: Iterable[Bit]) -> Bit:
    kept = [part for bit in bits for part in (bit.bits if isinstance(bit, And) else (bit,)) if part != HIGH]
    if LOW in kept:
        return LOW
    return And(tuple(kept)) if len(kept) > 1 else next(iter(kept), HIGH)


def any_of(bits: Iterable[Bit]) -> Bit:
    kept = [part for bit in bits for part in (bit.bits if isinstance(bit, Or) else (bit,)) if part != LOW]
    if HIGH in kept:
        return HIGH
    return Or(tuple(kept)) if len(kept) > 1 else next(iter(kept), LOW)


def joined(*parts: Expression | None) -> Vector:
    """The parts that are there, the highest first."""
    present = tuple(part for part in parts if part is not None)
    if len(present) == 1 and isinstance(present[0], Vector):
        return present[0]
    return Joined(sum(part.width if isinstance(part, Vector) else 1 for part in present), "unsigned", present)


def total(added: tuple[Vector, ...], subtracted: tuple[Vector, ...] = ()) -> Vector:
    first = (added + subtracted)[0]
    return first if len(added) == 1 and not subtracted else Sum(first.width, first.kind, added, subtracted)


def either(condition: Bit, then: Vector, otherwise: Vector) -> Vector:
    if isinstance(condition, Level):
        return then if condition.high else otherwise
    return Either(then.width, then.kind, condition, then, otherwise)


def one_of(choices: Iterable[tuple[Bit, Vector]]) -> Vector:
    """Equal values are one choice."""
    bits_by_value: dict[Vector, list[Bit]] = {}
    for bit, value in choices:
        bits_by_value.setdefault(value, []).append(bit)
    first = next(iter(bits_by_value))
    return OneOf(first.width, first.kind, tuple((any_of(bits), value) for value, bits in bits_by_value.items()))


def operands_of(expression: Expression) -> tuple[Expression, ...]:
    """The expressions that it is made of. A part of a word has none, since it does not read the whole."""
    match expression:
        case Not(bit):
            return (bit,)
        case And(bits) | Or(bits):
            return bits
        case Equal(left, right) | AtMost(left, right) | Product(left=left, right=right):
            return left, right
        case Joined(parts=parts):
            return parts
        case Sum(added=added, subtracted=subtracted):
            return added + subtracted
        case Either(condition=condition, then=then, otherwise=otherwise):
            return condition, then, otherwise
        case OneOf(choices=choices):
            return tuple(part for choice in choices for part in choice)
        case Entry(address=address):
            return (address,)
    return ()
