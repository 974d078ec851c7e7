"""A recursive half-band filter: the mean of two all-pass branches, (A0(z^2) + A1(z^2) / z) / 2.

Each branch is a cascade of (a + 1/z) / (1 + a/z) at the slow rate, which takes one multiplication. A branch stays
all-pass however its coefficients are rounded, so the gain can never pass 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.stored import damage, validated
from maskfit._model.filters.base import Filter, Parts, multipliers_in
from maskfit._model.filters.restoring import refuse_overflow, restored_integers
from maskfit._model.filters.sections import PLOTTED_TIME_CONSTANTS, Sections
from maskfit._model.filters.stored import StoredAllPassPair
from maskfit._model.response import Response, even_grid
from maskfit._numerics.streams.runners import Biquads, Runner, TwoBranches

_POLISHING = 60  # steps, of which a few serve unless the zeros crowd
_REAL = 1e-9  # a zero with a smaller imaginary part
_NUDGE = 1e-4  # radians, by which the first guesses are turned, so that two real ones can become a conjugate pair
_POINTS_A_SAMPLE = 4  # of its duration: the grid points a radian


@dataclass(frozen=True, eq=False)
class AllPassPair(Filter):
    values: Floats  # the branches take them in turn
    gain: int = 1  # the rise of the rate, for which it makes up
    form: ClassVar[str] = "all-pass"
    saved_key: ClassVar[str] = "branches"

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
        rows = [[1.0, 1, 0, 1, 0, 0]]  # the zero at -1
        # Both are in rising order, so that the sharpest poles get the zeros nearest to them.
        for (p, q), a in zip(_in_pairs(_zeros(*self.branches)), np.sort(self.values), strict=True):
            rows.append([1, -(p + q).real, (p * q).real, 1, 0, a])
        sos = np.array(rows, float)
        sos[:, :3] *= (sos[:, 3:].sum(axis=1) / sos[:, :3].sum(axis=1))[:, None]  # to a gain of 1 at 0 Hz
        return Sections(sos).times(self.gain)

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return self.sections.factors()

    def impulse_response(self, length: int | None = None) -> Numbers:
        return self.sections.impulse_response(length)

    @cached_property
    def duration(self) -> int:
        return int(PLOTTED_TIME_CONSTANTS / (1 - self.pole_radius)) + 2 * len(self.values)

    def cost(self, folded: bool = False) -> float:
        return multipliers_in(self.values)

    def times(self, gain: float) -> Filter:
        return self.sections.times(gain)

    def branch_sections(self, one: int | None = None) -> list[Numbers]:
        """Each branch at the slow rate: as designed, or in integers if it is said which stands for 1."""
        if one is None:
            return [_as_sections(branch, 1) for branch in self.branches]
        return [_as_sections(branch, one) for branch in (self.words[::2], self.words[1::2])]

    def runner(self, up: int = 1, down: int = 1) -> Runner:
        branches = [Biquads(sos) for sos in self.branch_sections()]
        return TwoBranches(branches, up > down, lambda total: total / 2)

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
        stored = validated(StoredAllPassPair, keys)
        first, second = stored.branches
        if len(first) - len(second) not in (0, 1):
            raise damage(("branches",), f"have {len(first)} and {len(second)} coefficients, but take them in turn")
        if stored.up * stored.down != 2:
            raise damage(("up",), f"is {stored.up} and down is {stored.down}, but an all-pass stage has a factor of 2")
        values = np.empty(len(first) + len(second))
        values[::2] = first
        values[1::2] = second
        fixed_point = restored_integers(keys, values)
        refuse_overflow(fixed_point)
        return cls(values, stored.up, fixed_point=fixed_point)


def _as_sections(branch: Numbers, one: int) -> Numbers:
    """A section of the first order for each coefficient. A branch with none has one that changes nothing."""
    rows = [[a, one, 0, one, a, 0] for a in branch] or [[one, 0, 0, one, 0, 0]]
    return np.array(rows, branch.dtype)


def _numerator(z: Any, first: Floats, second: Floats) -> Any:
    """The pair's numerator at z, which may be numbers or a polynomial."""

    def crossed(branch: Floats, other: Floats) -> Any:
        """One branch's numerator times the other's denominator."""
        return math.prod([*(z * z * a + 1 for a in branch.tolist()), *(z * z + a for a in other.tolist())])

    return z * crossed(first, second) + crossed(second, first)


def _zeros(first: Floats, second: Floats) -> Numbers:
    """All the zeros but the one at -1.

    The numerator's coefficients would lose a deep stopband. So their roots are only first guesses for Weierstrass's
    iteration, which evaluates the numerator by its factors.
    """
    expanded = _numerator(np.polynomial.Polynomial([0, 1]), first, second)
    zeros = (expanded // [1, 1]).roots().astype(np.clongdouble) * np.exp(1j * _NUDGE)
    for _ in range(_POLISHING):
        to_the_others = (zeros[:, None] - zeros + np.eye(len(zeros))).prod(axis=1) * (zeros + 1)
        zeros -= _numerator(zeros, first, second) / (expanded.coef[-1] * to_the_others)
    return np.asarray(zeros, complex)


def _in_pairs(zeros: Numbers) -> list[tuple[complex, complex]]:
    """The zeros as conjugates and as real neighbours, from left to right."""
    upper = zeros[zeros.imag > _REAL]
    real = np.sort(zeros[np.abs(zeros.imag) <= _REAL].real)
    pairs = [*zip(upper, upper.conj(), strict=True), *zip(real[::2], real[1::2], strict=True)]
    return sorted(pairs, key=lambda pair: (pair[0] + pair[1]).real)


def _phase_of(branch: Floats, w: Floats) -> Floats:
    """The phase of A(z^2), for a branch A."""
    sine, cosine = np.sin(2 * w), np.cos(2 * w)
    phase = 0 * w
    for a in branch:
        phase = phase + (2 * np.arctan2(a * sine, 1 + a * cosine) - 2 * w)
    return phase


def _delay_of(branch: Floats, w: Floats, ahead: int) -> Floats:
    """The group delay of A(z^2), after a plain delay of so many samples."""
    delay = 0 * w + ahead
    for a in branch:
        delay = delay + 2 * (1 - a * a) / (1 + 2 * a * np.cos(2 * w) + a * a)
    return delay


class _PairResponse(Response):
    """With the branches' phases p and q, H = gain cos((p - q) / 2) exp(j (p + q) / 2)."""

    density = 0.0

    def __init__(self, pair: AllPassPair) -> None:
        self._pair = pair

    def _phases(self, w: Floats) -> tuple[Floats, Floats]:
        first, second = self._pair.branches
        return _phase_of(first, w), _phase_of(second, w) - w

    def value(self, w: Floats) -> Numbers:
        p, q = self._phases(w)
        value: Numbers = self._pair.gain * np.cos((p - q) / 2) * np.exp(0.5j * (p + q))
        return value

    def magnitude(self, w: Floats) -> Floats:
        p, q = self._phases(w)
        magnitude: Floats = self._pair.gain * np.abs(np.cos((p - q) / 2))
        return magnitude

    def rough_peak(self) -> float:
        return self._pair.gain

    def rounding_at(self, null: float) -> float:
        return 0.0

    def log_derivative(self, w: Floats) -> Numbers:
        p, q = self._phases(w)
        first = _delay_of(self._pair.branches[0], w, ahead=0)
        second = _delay_of(self._pair.branches[1], w, ahead=1)
        rate: Numbers = np.tan((p - q) / 2) * (first - second) / 2 - 0.5j * (first + second)
        return rate

    def grid(self, start: float, end: float) -> Floats:
        return even_grid(start, end, _POINTS_A_SAMPLE * self._pair.duration)

    def curvature(self, w: Floats) -> Floats | None:
        return None
