"""How the size of a filter is given and worded: as a length, as two orders, or as rows and columns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from maskfit._base.prose import counted
from maskfit._spec.keys import SpecKeys

Size = tuple[int, ...]  # the taps or elements, an IIR filter's zeros and poles, or rows and columns
AskedSize = tuple[int | None, ...]  # None for each part that is to be sought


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

    def asked(self, spec: SpecKeys) -> AskedSize:
        return tuple(getattr(spec, key) for key in self.keys)

    def as_keys(self, size: AskedSize) -> dict[str, Any]:
        """The keys of a spec that asks for this size."""
        return dict(zip(self.keys, size, strict=True))

    def describe(self, size: Size) -> str:
        """Such as "88 taps" or "4 zeros and 4 poles"."""
        return " and ".join(counted(count, key.removesuffix("s")) for count, key in zip(size, self.keys, strict=True))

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


TAPS = Length(("taps",), "Nothing shorter")
ELEMENTS = Length(("elements",), "Nothing shorter")
ORDERS = Orders(("zeros", "poles"), "No lower order")
ROWS_AND_COLUMNS = RowsAndColumns(("taps",), "No smaller square")
