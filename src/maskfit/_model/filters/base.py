"""What every form of filter answers for: its response, size, cost, integers, runners and saved form."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.cookbook import Biquad
from maskfit._base.errors import SpecError
from maskfit._model.filters.word import steps_in
from maskfit._model.machines import plain_machine
from maskfit._model.response import Response
from maskfit._model.sizes import Size
from maskfit._numerics.streams.runners import Runner


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """Integer coefficients.

    Attributes
    ----------
    integers : ndarray of int
        In the layout of the taps or sections; complex taps are rows of a real and an imaginary part.
    bits : int
        The word length, with the sign.
    scale : float
        The integer that stands for 1.
    """

    integers: Integers
    bits: int
    scale: float


@dataclass(frozen=True, eq=False)
class Parts:
    """A filter as its user is handed it. Each form fills in the parts that it has, with copies."""

    taps: Numbers | None = None
    sos: Floats | None = None
    filters: tuple[Biquad, ...] | None = None
    preamp_db: float | None = None
    stages: tuple[Any, ...] | None = None  # each a `Stage`, which itself holds a filter
    multiplications: float | None = None


@dataclass(frozen=True, eq=False)
class Filter(ABC):
    fixed_point: FixedPoint | None = field(default=None, kw_only=True)
    step: float | None = field(default=None, kw_only=True)  # of integers that a file held, whose bits are not known

    form: ClassVar[str]  # by which the tables of formats and views know it
    saved_key: ClassVar[str]  # by which a saved design shows that it holds this form
    recursive: ClassVar[bool] = False

    if TYPE_CHECKING:  # a field in some forms, and worked out in others

        @property
        def values(self) -> Numbers:
            """All of its coefficients."""

    @property
    @abstractmethod
    def named_size(self) -> dict[str, int]:
        """The parts of its size, by their names in the JSON."""

    @abstractmethod
    def parts(self) -> Parts: ...

    @property
    def size(self) -> Size:
        return tuple(self.named_size.values())

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.values)

    @property
    def up(self) -> int:
        return 1

    @property
    def down(self) -> int:
        return 1

    @property
    def own_rate(self) -> float | None:
        """The sample rate to which its response belongs, if it cannot take that of whatever mask it is held to."""
        return None

    @property
    def pole_radius(self) -> float | None:
        return None

    @property
    def is_stable(self) -> bool:
        return (self.pole_radius or 0.0) < 1

    @property
    def constant_delay(self) -> float | None:
        """In samples, if its symmetry makes the phase exactly linear."""
        return None

    @abstractmethod
    def response(self) -> Response:
        """From 0 to pi or, if it is complex, round the circle. `at` takes any frequency."""

    def at(self, w: Floats) -> Numbers:
        """The complex response."""
        own, mirrored = self.folded(w)
        values = self.response().value(own)
        return np.where(mirrored, values.conj(), values)

    def group_delay(self, w: Floats) -> Floats:
        if (delay := self.constant_delay) is not None:
            return np.full(len(w), delay)
        rate = self.response().log_derivative(self.folded(w)[0])
        return np.where(np.isfinite(rate), -rate.imag, np.nan)

    def folded(self, w: Floats) -> tuple[Floats, Numbers]:
        """The frequencies as `response` takes them, and which of them were mirrored to get there."""
        turned = np.where(np.abs(w) <= np.pi, w, (w + np.pi) % (2 * np.pi) - np.pi)
        mirrored = (turned < 0) & (not self.is_complex)
        return np.where(mirrored, -turned, turned), mirrored

    def denominator_power(self, w: Floats) -> Floats:
        return np.ones(len(w))

    @abstractmethod
    def factors(self) -> list[tuple[Numbers, Floats]]:
        """The numerators and denominators whose product is the filter."""

    def polynomials(self) -> tuple[Numbers, Floats]:
        numerator, denominator = np.ones(1), np.ones(1)
        for b, a in self.factors():
            numerator, denominator = np.convolve(numerator, b if len(b) else [0.0]), np.convolve(denominator, a)
        return numerator, denominator

    def roots(self) -> tuple[Numbers, Numbers, complex]:
        """Zeros, poles and gain. The shorter list is filled with roots at the origin, as SciPy expects."""
        factors = self.factors()
        zeros, poles = (np.concatenate([np.roots(np.trim_zeros(f[side], "b")) for f in factors]) for side in (0, 1))
        gain = np.prod([np.append(np.trim_zeros(b, "f"), 0)[0] for b, _ in factors]).item()
        order = max(len(zeros), len(poles))
        return np.pad(zeros, (0, order - len(zeros))), np.pad(poles, (0, order - len(poles))), gain

    @property
    def duration(self) -> int:
        """The samples of its impulse response that are worth a plot."""
        return self.size[0]

    @abstractmethod
    def impulse_response(self, length: int | None = None) -> Numbers:
        """Until it has settled, unless a length is given."""

    @abstractmethod
    def cost(self, folded: bool = False) -> float:
        """Multiplications for each input sample. Zeros and powers of two are free."""

    def runs(self, up: int, down: int) -> float:
        """As a stage, how often it pays that cost for each of its inputs. It skips the zeros and what is dropped."""
        return 1 / down

    @abstractmethod
    def times(self, gain: float) -> "Filter":
        """With so much more gain, and so without any integers that it had."""

    @property
    def bits(self) -> int | None:
        return self.fixed_point.bits if self.fixed_point else None

    @property
    def words(self) -> Numbers:
        """Its integers if it has them, or else its coefficients; complex ones as [re, im] rows."""
        return self.fixed_point.integers if self.fixed_point else as_pairs(self.values)

    @cached_property
    def word_steps(self) -> Floats:
        """In the layout of `words`; all 0 unless the coefficients are rounded."""
        return steps_in(as_pairs(self.values), 1 / self.fixed_point.scale if self.fixed_point else self.step)

    def word_error(self, w: float) -> float:
        """How near to a given magnitude at w its word can be relied on to come."""
        return 0.0

    @property
    def shift(self) -> int:
        """By which a sum of products is brought back to a sample."""
        scale = self.fixed_point.scale if self.fixed_point else 1.0
        if scale < 1 or not math.log2(scale).is_integer():
            raise SpecError(f"the scale is {scale:g}, but integer code divides by shifting; use a power of two")
        return int(math.log2(scale))

    @property
    def largest_sample(self) -> int:
        return (1 << (plain_machine(self.bits or 0).bits or 0) - 1) - 1

    @abstractmethod
    def runner(self, up: int = 1, down: int = 1) -> Runner:
        """At rest, and between a rise and a fall of the rate if it is a stage."""

    @abstractmethod
    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        """The same on integers, bit for bit as the c-source format runs them. A chain gives the `largest` sample."""

    @abstractmethod
    def saved(self) -> dict[str, Any]:
        """Its coefficients and integers, as keys of the JSON."""

    @classmethod
    @abstractmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        """From those keys. If they are damaged, it raises whichever built-in error that leads to."""

    def with_values(self, values: Numbers, fixed_point: FixedPoint | None = None) -> Self:
        """With other coefficients in the same layout. A chain has none of its own: they belong to its stages."""
        changed: dict[str, Any] = {"values": values, "fixed_point": fixed_point, "step": None}
        return replace(self, **changed)

    def _saved_integers(self) -> dict[str, Any]:
        fixed = self.fixed_point
        return {"scale": fixed.scale, "integers": fixed.integers.tolist()} if fixed else {}


def as_pairs(values: Numbers) -> Numbers:
    return np.column_stack((values.real, values.imag)) if np.iscomplexobj(values) else values


def multipliers_in(values: Numbers) -> int:
    """The coefficients, or parts of complex ones, that are neither zero nor a power of two."""
    return int(np.count_nonzero(~np.isin(np.abs(np.frexp(as_pairs(values))[0]), (0, 0.5))))


def restored_values(listed: Any) -> Floats:
    values = np.array(listed, float)
    if not (values.size and values.ndim and np.isfinite(values).all()):
        raise ValueError("the coefficients are missing or not finite")
    return values


def restored_integers(keys: dict[str, Any], values: Numbers) -> FixedPoint | None:
    if "integers" not in keys:
        return None
    return FixedPoint(np.array(keys["integers"], np.int64).reshape(as_pairs(values).shape), keys["bits"], keys["scale"])
