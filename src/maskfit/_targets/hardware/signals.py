"""Signed words, each with the span of the values that it can take, from which its width follows."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Span:
    low: int
    high: int

    @classmethod
    def of_bits(cls, bits: int) -> "Span":
        return cls(-(1 << bits - 1), (1 << bits - 1) - 1)

    @classmethod
    def around(cls, spans: Iterable["Span"]) -> "Span":
        """All of them, and zero."""
        own = list(spans)
        return cls(min([0, *(span.low for span in own)]), max([0, *(span.high for span in own)]))

    @property
    def width(self) -> int:
        return max((~self.low).bit_length() if self.low < 0 else 0, self.high.bit_length()) + 1

    @property
    def peak(self) -> int:
        return max(-self.low, self.high)

    def __add__(self, other: "Span") -> "Span":
        return Span(self.low + other.low, self.high + other.high)

    def times(self, factor: int) -> "Span":
        return Span(*sorted((self.low * factor, self.high * factor)))

    def through(self, taps: Iterable[int]) -> "Span":
        """Of a sum of such values, each times a tap."""
        return sum(map(self.times, taps), Span(0, 0))

    def shifted(self, shift: int) -> "Span":
        return self.times(1 << shift) if shift >= 0 else Span(self.low >> -shift, self.high >> -shift)

    def within(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))


@dataclass(frozen=True)
class Signal:
    """A register or a wire, as it is read: shifted, and perhaps negated, neither of which takes any logic yet."""

    name: str
    held: Span
    width: int
    shift: int = 0  # a negative one drops bits
    negative: bool = False

    @property
    def span(self) -> Span:
        return self.held.shifted(self.shift).times(-1 if self.negative else 1)

    @property
    def plain(self) -> "Signal":
        return replace(self, shift=0, negative=False)

    def __neg__(self) -> "Signal":
        return replace(self, negative=not self.negative)

    def shifted(self, shift: int) -> "Signal":
        return replace(self, shift=self.shift + shift)

    def times(self, power: int) -> "Signal":
        """Of two, with either sign."""
        return replace(self, shift=self.shift + abs(power).bit_length() - 1, negative=self.negative != (power < 0))

    def like(self, other: "Signal") -> "Signal":
        """Read as the other is."""
        return replace(self, shift=other.shift, negative=other.negative)


def span_of(parts: Iterable[Signal]) -> Span:
    """Of their sum."""
    return sum((part.span for part in parts), Span(0, 0))


def is_power_of_two(value: int) -> bool:
    return abs(value).bit_count() == 1
