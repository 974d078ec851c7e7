"""Signed words, each with the span of the values that it can take, from which its width follows."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from maskfit._targets.hardware.logic import Constant, Field, Vector, Word


@dataclass(frozen=True)
class Span:
    low: int
    high: int

    @classmethod
    def of_bits(cls, bits: int) -> "Span":
        half = 1 << (bits - 1)
        return cls(-half, half - 1)

    @classmethod
    def around(cls, spans: Iterable["Span"]) -> "Span":
        """The span that holds all of them, and zero."""
        held = [cls(0, 0), *spans]
        return cls(min(span.low for span in held), max(span.high for span in held))

    @classmethod
    def of_values(cls, values: Iterable[int]) -> "Span":
        return cls.around(cls(value, value) for value in values)

    @property
    def width(self) -> int:
        """The bits that hold it in two's complement."""
        for_the_low = (-self.low - 1).bit_length() if self.low < 0 else 0
        return max(for_the_low, self.high.bit_length()) + 1

    @property
    def peak(self) -> int:
        return max(-self.low, self.high)

    def __add__(self, other: "Span") -> "Span":
        return Span(self.low + other.low, self.high + other.high)

    def times(self, factor: int) -> "Span":
        return Span(*sorted((self.low * factor, self.high * factor)))

    def by(self, other: "Span") -> "Span":
        """The span of the product of two such values."""
        return Span.around((self.times(other.low), self.times(other.high)))

    def through(self, taps: Iterable[int]) -> "Span":
        """The span of a sum of such values, each times a tap."""
        return sum(map(self.times, taps), Span(0, 0))

    def shifted(self, shift: int) -> "Span":
        return self.times(1 << shift) if shift >= 0 else Span(self.low >> -shift, self.high >> -shift)

    def within(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))


@dataclass(frozen=True)
class Signal:
    """A register or a wire, as it is read: shifted, and perhaps negated, neither of which takes any logic yet."""

    name: str
    held: Span  # before the shift and the sign
    width: int
    shift: int = 0  # a negative one drops bits
    negative: bool = False

    @property
    def span(self) -> Span:
        return self.held.shifted(self.shift).times(-1 if self.negative else 1)

    @property
    def plain(self) -> "Signal":
        """The signal as it is held."""
        return replace(self, shift=0, negative=False)

    @property
    def word(self) -> Word:
        return Word(self.width, "signed", self.name)

    def bits(self, width: int | None = None) -> Vector:
        """The signal, shifted, in so many bits; by default as many as it is held in. Its sign is left to the caller."""
        width = width or self.width
        if self.shift == 0 and width == self.width:
            return self.word
        if self.shift >= width:
            return signed(0, width)
        top = self.width - 1
        zeros = max(self.shift, 0)
        low = min(max(-self.shift, 0), top)
        return Field(width, "signed", self.word, min(top, low + width - zeros - 1), low, zeros)

    def __neg__(self) -> "Signal":
        return replace(self, negative=not self.negative)

    def shifted(self, shift: int) -> "Signal":
        return replace(self, shift=self.shift + shift)

    def times(self, power: int) -> "Signal":
        """The signal times a power of two, of either sign."""
        scaled = self.shifted(abs(power).bit_length() - 1)
        return -scaled if power < 0 else scaled

    def like(self, other: "Signal") -> "Signal":
        """The signal with the other's shift and sign."""
        return replace(self, shift=other.shift, negative=other.negative)


def signed(value: int, width: int) -> Constant:
    return Constant(width, "signed", value)


def span_of(parts: Iterable[Signal]) -> Span:
    """The span of their sum."""
    return sum((part.span for part in parts), Span(0, 0))


def is_power_of_two(value: int) -> bool:
    return abs(value).bit_count() == 1
