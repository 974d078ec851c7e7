"""A recursive half-band filter: the mean of two all-pass branches, (A0(z^2) + A1(z^2) / z) / 2.

Each branch is a cascade of (a + 1/z) / (1 + a/z) at the slow rate, which takes one multiplication. A branch stays
all-pass however its coefficients are rounded, so the gain can never pass 1.
"""

import math
import operator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._model.filters.base import Filter, Parts, multipliers_in, restored_integers, restored_values
from maskfit._model.filters.sections import Sections
from maskfit._model.response import Response
from maskfit._numerics.streams.runners import Biquads, Runner, TwoBranches

_POLISHING = 60  # steps, of which a few serve unless the zeros crowd
_REAL = 1e-9  # a zero with a smaller imaginary part


@dataclass(frozen=True, eq=False)
class AllPassPair(Filter):
    values: Floats  # the branches take them in turn
    gain: int = 1  # the rise of the rate, for which it makes up
    form: ClassVar[str] = "all-pass"
    saved_key: ClassVar[str] = "branches"
    recursive: ClassVar[bool] = True

    @property
    def named_size(self) -> dict[str, int]:
        return {"coefficients": len(self.values)}

    @property
    def branches(self) -> tuple[Floats, Floats]:
        return self.values[::2], self.values[1::2]

    @property
    def pole_radius(self) -> float:
        return math.sqrt(np.abs(self.values).max())

    def parts(self) -> Parts:
        return self.sections.parts()

    def response(self) -> Response:
        return _PairResponse(self)

    @cached_property
    def sections(self) -> Sections:
        """The same response, at the fast rate."""
        zeros = _zeros(*self.branches)
        upper, real = zeros[zeros.imag > _REAL], np.sort(zeros[np.abs(zeros.imag) <= _REAL].real)
        pairs = [*zip(upper, upper.conj(), strict=True), *zip(real[::2], real[1::2], strict=True)]
        pairs.sort(key=lambda pair: sum(pair).real)  # so that the sharpest poles get the zeros nearest to them
        rows = [
            [1, -(p + q).real, (p * q).real, 1, 0, a] for (p, q), a in zip(pairs, np.sort(self.values), strict=True)
        ]
        sos = np.array([[1, 1, 0, 1, 0, 0], *rows], float)
        sos[:, :3] *= (sos[:, 3:].sum(axis=1) / sos[:, :3].sum(axis=1))[:, None]
        return Sections(sos).times(self.gain)

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return self.sections.factors()

    def impulse_response(self, length: int | None = None) -> Numbers:
        return self.sections.impulse_response(length)

    @cached_property
    def duration(self) -> int:
        """Until it has fallen by about 50 dB."""
        return int(6 / (1 - self.pole_radius)) + 2 * len(self.values)

    def cost(self, folded: bool = False) -> float:
        return multipliers_in(self.values)

    def times(self, gain: float) -> Filter:
        return self.sections.times(gain)

    def branch_sections(self, one: int | None = None) -> list[Numbers]:
        """Each branch at the slow rate: as designed, or in integers if it is said which stands for 1."""
        words, one = (self.words, one) if one else (self.values, 1)
        rows = ([[a, one, 0, one, a, 0] for a in words[first::2]] for first in (0, 1))
        return [np.array(own or [[one, 0, 0, one, 0, 0]], words.dtype) for own in rows]

    def runner(self, up: int = 1, down: int = 1) -> Runner:
        return TwoBranches([Biquads(sos) for sos in self.branch_sections()], up > down, lambda total: total / 2)

    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        from maskfit._numerics.streams.integers import IntegerBiquads

        largest = largest or self.largest_sample
        branches = [IntegerBiquads(sos, self.shift, largest) for sos in self.branch_sections(1 << self.shift)]
        return TwoBranches(branches, up > down, lambda total: (total + 1) >> 1)

    def saved(self) -> dict[str, Any]:
        branches = [branch.tolist() for branch in self.branches]
        return {"taps": None, "sos": self.sections.values.tolist(), "branches": branches, **self._saved_integers()}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        first, second = keys["branches"]
        values = restored_values([*first, *second])
        values[::2], values[1::2] = first, second
        if not ((values > 0) & (values < 1)).all() or keys["up"] * keys["down"] != 2:
            raise ValueError("an all-pass stage needs coefficients between 0 and 1, and a factor of 2")
        return cls(values, operator.index(keys["up"]), fixed_point=restored_integers(keys, values))


def _zeros(first: Floats, second: Floats) -> Numbers:
    """All but the one at -1. The numerator's coefficients would lose a deep stopband, so its factors are used."""

    def numerator(z: Any) -> Any:
        def crossed(own: Floats, other: Floats) -> Any:
            return math.prod([*(z * z * a + 1 for a in own.tolist()), *(z * z + a for a in other.tolist())])

        return z * crossed(first, second) + crossed(second, first)

    rough = numerator(np.polynomial.Polynomial([0, 1]))
    zeros = (rough // [1, 1]).roots().astype(np.clongdouble) * np.exp(1e-4j)  # turned, so that real ones can pair up
    for _ in range(_POLISHING):  # by Weierstrass's iteration
        others = (zeros[:, None] - zeros + np.eye(len(zeros))).prod(axis=1) * (zeros + 1)
        zeros -= numerator(zeros) / (rough.coef[-1] * others)
    return np.asarray(zeros, complex)


class _PairResponse(Response):
    def __init__(self, pair: AllPassPair) -> None:
        self._pair, self.density = pair, 0.0

    def _phases(self, w: Floats) -> tuple[Floats, Floats]:
        """Of each branch, with its delay."""
        sine, cosine = np.sin(2 * w), np.cos(2 * w)
        first, second = (
            sum((2 * np.arctan2(a * sine, 1 + a * cosine) - 2 * w for a in branch), 0 * w)
            for branch in self._pair.branches
        )
        return first, second - w

    def value(self, w: Floats) -> Numbers:
        first, second = self._phases(w)
        value: Numbers = self._pair.gain * np.cos((first - second) / 2) * np.exp(0.5j * (first + second))
        return value

    def magnitude(self, w: Floats) -> Floats:
        magnitude: Floats = self._pair.gain * np.abs(np.cos(np.subtract(*self._phases(w)) / 2))
        return magnitude

    def rough_peak(self) -> float:
        return self._pair.gain

    def rounding_at(self, null: float) -> float:
        return 0.0

    def log_derivative(self, w: Floats) -> Numbers:
        first, second = (
            sum((2 * (1 - a * a) / (1 + 2 * a * np.cos(2 * w) + a * a) for a in branch), 0 * w + delay)
            for delay, branch in enumerate(self._pair.branches)
        )
        rate: Numbers = np.tan(np.subtract(*self._phases(w)) / 2) * (first - second) / 2 - 0.5j * (first + second)
        return rate

    def grid(self, start: float, end: float) -> Floats:
        return np.linspace(start, end, int((end - start) * 4 * self._pair.duration) + 34)[1:-1]

    def curvature(self, w: Floats) -> Floats | None:
        return None
