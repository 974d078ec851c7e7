"""How the size of a filter is given and worded: a length, two orders, rows and columns, or taps and a degree."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from maskfit._base.prose import counted
from maskfit._spec.keys import SpecKeys

Size = tuple[int, ...]  # the taps or elements, an IIR filter's zeros and poles, or rows and columns
AskedSize = tuple[int | None, ...]  # None for each part that is to be sought

MAX_FARROW_TAPS, MAX_FARROW_DEGREE = 128, 12


def filled_in(asked: AskedSize, count: int) -> Size:
    """The size at which every part that is sought has this count."""
    return tuple(count if part is None else part for part in asked)


def count_sought(asked: AskedSize, size: Size) -> int:
    """The count that a search must have reached to return this size; 0 if nothing was sought."""
    return max((part for part, given in zip(size, asked, strict=True) if given is None), default=0)


@dataclass(frozen=True)
class Sizing(ABC):
    keys: tuple[str, ...]  # of the spec
    nothing_smaller: str  # the subject of the claim that the size is the least
    grows_evenly: ClassVar[bool] = True  # whether parts that are sought together are given the same count

    def asked(self, spec: SpecKeys) -> AskedSize:
        return tuple(getattr(spec, key) for key in self.keys)

    def as_keys(self, size: AskedSize) -> dict[str, Any]:
        """The keys of a spec that asks for this size."""
        return dict(zip(self.keys, size, strict=True))

    def describe(self, size: Size) -> str:
        """Such as "88 taps" or "4 zeros and 4 poles"."""
        return " and ".join(counted(count, key.removesuffix("s")) for count, key in zip(size, self.keys, strict=True))

    def just_smaller(self, asked: AskedSize, size: Size, symmetric: bool) -> list[Size]:
        """The sizes that between them contain every smaller one that a search could have returned."""
        return [filled_in(asked, count) for count in self.counts_below(count_sought(asked, size), symmetric)]

    def claimed(self, asked: AskedSize, reached: Size) -> Size:
        """The size that a claim speaks of. A filter may be smaller in a part that was given."""
        return filled_in(asked, count_sought(asked, reached))

    def contains(self, larger: Size, smaller: Size, symmetric: bool) -> bool:
        """Whether every filter of the smaller size, padded with zeros, is one of the larger."""
        same_parity = not symmetric or (larger[0] - smaller[0]) % 2 == 0
        return same_parity and all(big >= small for big, small in zip(larger, smaller, strict=True))

    @abstractmethod
    def counts_below(self, count: int, symmetric: bool) -> list[int]:
        """The counts whose filters, padded with zeros, include all that a search could return under this one."""


class Length(Sizing):
    def counts_below(self, count: int, symmetric: bool) -> list[int]:
        """A symmetric filter is padded at both ends, so it keeps its parity."""
        steps = (1, 2) if symmetric else (1,)
        return [count - step for step in steps if count > step]


class Orders(Sizing):
    def counts_below(self, count: int, symmetric: bool) -> list[int]:
        return [count - 1] if count > 0 else []


class RowsAndColumns(Sizing):
    """Both are odd. One number stands for a square, and it is the least square that is sought."""

    def asked(self, spec: SpecKeys) -> AskedSize:
        return spec.taps if isinstance(spec.taps, tuple) else (spec.taps, spec.taps)

    def as_keys(self, size: AskedSize) -> dict[str, Any]:
        rows, columns = size
        return {"taps": rows if rows == columns else size}

    def describe(self, size: Size) -> str:
        rows, columns = size
        return f"{rows} by {columns} taps"

    def counts_below(self, count: int, symmetric: bool) -> list[int]:
        return [count - 2] if count > 1 else []


class TapsAndDegree(Length):
    """A Farrow filter's. Its taps are centred, so they keep their parity; and its cost is its count of coefficients."""

    grows_evenly: ClassVar[bool] = False

    def describe(self, size: Size) -> str:
        taps, degree = size
        return f"{counted(taps, 'tap')} and degree {degree}"

    def just_smaller(self, asked: AskedSize, size: Size, symmetric: bool) -> list[Size]:
        taps, degree = size
        if asked[0] is not None:
            return [(taps, degree - 1)] if asked[1] is None and degree else []
        degrees = range(MAX_FARROW_DEGREE + 1) if asked[1] is None else [degree]
        sizes: list[Size] = []
        for each in degrees:
            fewest_that_cost_as_much = min(math.ceil(taps * (degree + 1) / (each + 1)), MAX_FARROW_TAPS + 1)
            sizes += [(count, each) for count in self.counts_below(fewest_that_cost_as_much, symmetric=True)]
        return sizes

    def claimed(self, asked: AskedSize, reached: Size) -> Size:
        return reached

    def contains(self, larger: Size, smaller: Size, symmetric: bool) -> bool:
        return super().contains(larger, smaller, symmetric=True)


TAPS = Length(("taps",), "Nothing shorter")
ELEMENTS = Length(("elements",), "Nothing shorter")
ORDERS = Orders(("zeros", "poles"), "No lower order")
ROWS_AND_COLUMNS = RowsAndColumns(("taps",), "No smaller square")
TAPS_AND_DEGREE = TapsAndDegree(("taps", "degree"), "Nothing with fewer coefficients")
