"""A cascade of integrators and combs. Its values are the taps that it amounts to, but it does not run by them."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from maskfit._base.stored import damage, validated
from maskfit._model.filters.stored import StoredCic
from maskfit._model.filters.taps import Taps
from maskfit._numerics.streams.runners import Runner

if TYPE_CHECKING:
    from maskfit._numerics.streams.cic import Circuit

_SAME_TAPS = 1e-9  # of the largest: how far saved taps may lie from those that the order and the delay give


@dataclass(frozen=True, eq=False)
class Cic(Taps):
    order: int
    delay: int  # the differential one
    gain: int  # the rise of the rate, for which it makes up
    form: ClassVar[str] = "cic"
    saved_key: ClassVar[str] = "order"

    @classmethod
    def of(cls, up: int, down: int, order: int, delay: int) -> Self:
        """The taps are so many moving averages in a row."""
        width = up * down * delay
        taps = np.ones(1)
        for _ in range(order):
            sums = np.cumsum(np.pad(taps, (0, width - 1)))
            taps = (sums - np.pad(sums, (width, 0))[: len(sums)]) / width
            half = taps[: (len(taps) + 1) // 2]  # the running sum is accurate only on the way up
            taps = np.concatenate((half, half[: len(taps) // 2][::-1]))
        return cls(taps * up, order, delay, up)

    @property
    def cic(self) -> tuple[int, int]:
        return self.order, self.delay

    @property
    def width(self) -> int:
        """The number of samples in each running sum."""
        return (len(self.values) - 1) // self.order + 1

    @property
    def register_growth(self) -> int:
        """The bits that its registers need beyond its input's, by Hogenauer's rule."""
        return int(self.width**self.order // self.gain - 1).bit_length()

    def cost(self, folded: bool = False) -> float:
        """It has only its gain to put right, which for a power of two is a shift."""
        return 0 if math.log2(self.width).is_integer() else 1

    def circuit(self) -> "Circuit":
        from maskfit._numerics.streams.cic import Circuit

        return Circuit(self.width // self.delay, self.order, self.delay, rising=self.gain > 1)

    def runner(self, up: int = 1, down: int = 1) -> Runner:
        return self.circuit().runner()

    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        return self.circuit().integer_runner(largest or self.largest_sample)

    def saved(self) -> dict[str, Any]:
        circuit = {"order": self.order, "differential_delay": self.delay, "register_growth": self.register_growth}
        return super().saved() | circuit

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        stored = validated(StoredCic, keys)
        up, down, order, delay = stored.up, stored.down, stored.order, stored.differential_delay
        taps = Taps.restored(keys).values
        if min(up, down) != 1 or len(taps) != order * (up * down * delay - 1) + 1:
            cause = f"is {order}, but no CIC has that with this up, down and differential_delay, and {len(taps)} taps"
            raise damage(("order",), cause)
        if not np.allclose(taps, cls.of(up, down, order, delay).values, rtol=0, atol=_SAME_TAPS * np.abs(taps).max()):
            raise damage(("taps",), "are not those of the CIC's integrators and combs")
        return cls(taps, order, delay, up)
