"""What every circuit is given, and what it answers for."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from maskfit._jobs.resample.ratio import divisors
from maskfit._model.core import CoreOptions
from maskfit._model.filters import Stage
from maskfit._numerics.streams.runners import Runner
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.streams import Port
from maskfit._targets.hardware.signals import Signal, Span
from maskfit._targets.rounding.chain_arithmetic import swing_of

GUARD_BITS = 2  # under the samples' last bit, wherever the module rounds inside; each such adds a 16th of the noise

# What a circuit puts out in a beat: for each output that follows from it, a sum for each channel that has its turn.
Sums = list[list[Signal]]


@dataclass(frozen=True)
class Setting:
    """A circuit's place in its module. A fraction is the bits that lie under the last bit of the module's input."""

    span: Span  # of its input
    period: Fraction  # clock cycles for each input
    options: CoreOptions
    fraction: int = 0  # of its input
    gain: float = 1.0  # that the circuits before it have, over that of their stages
    most_fraction: int | None = None  # of the words that it multiplies, if they are to be kept narrow

    @property
    def guard(self) -> int:
        """The fraction at which a rounding is hidden under that of the module's output."""
        return GUARD_BITS + max(self.options.out_width - self.options.data_bits, 0)

    def narrowed(self, fraction: int) -> int:
        return fraction if self.most_fraction is None else min(fraction, self.most_fraction)

    def turns_possible(self, beats: Fraction | int = 1) -> list[int]:
        """The numbers of channels that can share the logic, if each needs so many cycles for an input."""
        return [turns for turns in divisors(self.options.lanes) if turns * max(beats, 1) <= self.period]


@dataclass(frozen=True)
class Errors:
    """What rounding adds to a signal, in the last bit of the module's input."""

    power: float = 0.0
    offset: float = 0.0
    most: float = 0.0

    @classmethod
    def of_rounding(cls, dropped: int, fraction: int) -> "Errors":
        """Those of dropping so many bits, which leaves `fraction`. A half goes up, which shows if they are few."""
        if dropped <= 0:
            return cls()
        unit = 2.0**-fraction
        step = 2.0**-dropped
        return cls(unit**2 * (1 + 2 * step**2) / 12, unit * step / 2, unit / 2)

    def __add__(self, other: "Errors") -> "Errors":
        return Errors(self.power + other.power, self.offset + other.offset, self.most + other.most)


class Circuit(ABC):
    """It puts out its sums whole. The module rounds them."""

    stage: Stage  # with the gain that the circuit has
    gain = 1.0  # of that, over the stage that it was given
    fraction: int  # the bits of a sum that lie under the last bit of the module's input
    errors = Errors()  # in the sums
    operand_fraction: int  # likewise, of the words that it multiplies

    @property
    @abstractmethod
    def turns(self) -> int:
        """The channels that share its logic. Its source has the others side by side."""

    def swing(self) -> float:
        """The most that an input within 1 can put out."""
        return swing_of((self.stage,))

    @abstractmethod
    def runner(self) -> Runner:
        """From the integers of its input to its sums."""

    @abstractmethod
    def write(self, pipeline: Pipeline, source: Port) -> Sums:
        """The sums, which count when the pipeline is valid. Its latency is that of the last channel's."""


def integer_type(width: int) -> Any:
    """The type of array that holds words of so many bits. Python's own integers are slow, but have no end."""
    return np.int64 if width < 64 else object


def half_of(shift: int) -> int:
    """What rounds a number to the nearest, if it is added before so many bits are dropped."""
    return (1 << shift) // 2
