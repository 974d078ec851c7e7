"""What every form of filter answers for: its response, size, cost, integers, runners and saved form."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers, divided_up
from maskfit._base.cookbook import Biquad
from maskfit._base.errors import SpecError
from maskfit._base.wording import key, setting
from maskfit._model.filters.word import steps_in
from maskfit._model.machines import sample_bits_for
from maskfit._model.response import Response
from maskfit._numerics.streams.runners import Runner, Skipping
from maskfit._spec.sizes import Size

_MOST_SHIFT = 63  # of a sum of 64 bits; C leaves a longer shift undefined
_LONGEST_SETTLING = 1 << 25  # samples of padding, which take a second to run, and which a second pass must hold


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
    farrow: Floats | None = None


@dataclass(frozen=True, eq=False)
class Aligned:
    """A runner whose output k lies at the signal's time k / ratio, once it has been given `lead` samples of padding."""

    run: Runner
    lead: int
    reach: int  # the inputs after an output's time that the runner waits for, at most
    late: float = 0.0  # the delay that stays, in samples at the faster of the two rates


@dataclass(frozen=True, eq=False)
class Filter(ABC):
    fixed_point: FixedPoint | None = field(default=None, kw_only=True)
    step: float | None = field(default=None, kw_only=True)  # of integers that a file held, whose bits are not known
    in_singles: bool = field(default=False, kw_only=True)  # whether sums in float32 are too fine to show in its mask

    form: ClassVar[str]  # by which the tables of formats and views know it
    saved_key: ClassVar[str]  # by which a saved design shows that it holds this form
    passes: ClassVar[int] = 1  # that it makes over a signal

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
    def ratio(self) -> Fraction:
        return Fraction(self.up, self.down)

    @property
    def fineness(self) -> int:
        """The samples of its response for each one of its input."""
        return self.ratio.numerator

    @property
    def own_rate(self) -> float | None:
        """The sample rate to which its response belongs, if it cannot take that of whatever mask it is held to."""
        return None

    @property
    def pole_radius(self) -> float | None:
        """That of its outermost pole; None if it has no feedback."""
        return None

    @property
    def has_poles(self) -> bool:
        return self.pole_radius is not None

    @property
    def is_stable(self) -> bool:
        radius = self.pole_radius
        return radius is None or radius < 1

    @property
    def branches(self) -> tuple[Floats, Floats] | None:
        """The coefficients of each branch, if it is the mean of two all-pass branches."""
        return None

    @property
    def cic(self) -> tuple[int, int] | None:
        """The order and the differential delay, if it is a cascade of integrators and combs."""
        return None

    @property
    def constant_delay(self) -> float | None:
        """In samples, if its symmetry makes the phase exactly linear."""
        return None

    @abstractmethod
    def response(self) -> Response:
        """From 0 to pi or, if it is complex, round the circle. `at` takes any frequency."""

    def at(self, w: Floats) -> Numbers:
        """The complex response."""
        folded, mirrored = self.folded(w)
        values = self.response().value(folded)
        return np.where(mirrored, values.conj(), values)

    @property
    def dc_gain(self) -> float:
        """The magnitude at 0 Hz."""
        return float(self.response().magnitude(np.zeros(1))[0])

    def group_delay(self, w: Floats) -> Floats:
        """In samples; NaN where the response is zero."""
        delay = self.constant_delay
        if delay is not None:
            return np.full(len(w), delay)
        folded, _ = self.folded(w)
        rate = self.response().log_derivative(folded)
        return np.where(np.isfinite(rate), -rate.imag, np.nan)

    def folded(self, w: Floats) -> tuple[Floats, Numbers]:
        """The frequencies as `response` takes them, and which of them were mirrored to get there."""
        turned = np.where(np.abs(w) <= np.pi, w, (w + np.pi) % (2 * np.pi) - np.pi)
        mirrored = np.zeros(turned.shape, bool) if self.is_complex else turned < 0
        return np.where(mirrored, -turned, turned), mirrored

    def denominator_power(self, w: Floats) -> Floats:
        """|A|^2, where the filter is B / A."""
        return np.ones(len(w))

    @abstractmethod
    def factors(self) -> list[tuple[Numbers, Floats]]:
        """The numerators and denominators whose product is the filter."""

    def polynomials(self) -> tuple[Numbers, Floats]:
        """The numerator and the denominator, in powers of 1/z."""
        numerator = np.ones(1)
        denominator = np.ones(1)
        for b, a in self.factors():
            numerator = np.convolve(numerator, b if len(b) else [0.0])
            denominator = np.convolve(denominator, a)
        return numerator, denominator

    def roots(self, zeros_of: Callable[[Numbers], Numbers] = np.roots) -> tuple[Numbers, Numbers, complex]:
        """Zeros, poles and gain as SciPy takes them: H = gain prod(z - zeros) / prod(z - poles).

        So roots at the origin fill the shorter list, until the poles outnumber the zeros by the leading delay.
        """
        zeros = []
        poles = []
        gains = []
        delay = 0
        for b, a in self.factors():
            zeros.append(zeros_of(np.trim_zeros(b)))
            poles.append(np.roots(np.trim_zeros(a, "b")))
            if b.any():
                first = int(np.flatnonzero(b)[0])
                gains.append(b[first] / a[0])
                delay += first
            else:
                gains.append(0.0)
        order = max(sum(map(len, zeros)) + delay, sum(map(len, poles)))
        return _filled(zeros, order - delay), _filled(poles, order), np.prod(gains).item()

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

    def at_scale(self, scale: float) -> "Filter":
        """What a file's numbers stand for, if `scale` stands for 1. Only taps need to be told that.

        Sections have their scale as a0, and a chain has one for each stage.
        """
        return self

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
        step = 1 / self.fixed_point.scale if self.fixed_point else self.step
        return steps_in(as_pairs(self.values), step)

    def word_error(self, w: float) -> float:
        """How near to a given magnitude at w its word can be relied on to come."""
        return 0.0

    @property
    def _scale(self) -> float:
        return self.fixed_point.scale if self.fixed_point else 1.0

    @property
    def scale_is_a_shift(self) -> bool:
        """Whether integer code can divide by its scale."""
        return self._scale >= 1 and math.log2(self._scale).is_integer()

    @property
    def shift(self) -> int:
        """The bits by which a sum of products is brought back to a sample."""
        if not self.scale_is_a_shift:
            message = f"{key('scale')} is {self._scale:g}, but integer code divides by shifting; use a power of two"
            raise SpecError(message, field="scale")
        if self._scale > 2.0**_MOST_SHIFT:
            raise SpecError(
                f"the coefficients are so small that their scale is 2^{math.log2(self._scale):.0f}, "
                "and integer code can "
                f"shift its sums by only {_MOST_SHIFT} bits, which would leave nothing of them; "
                "raise the filter's gain",
                field="scale",
            )
        return int(math.log2(self._scale))

    @property
    def largest_sample(self) -> int:
        """The largest that the c-source format runs through its integers."""
        return (1 << (sample_bits_for(self.bits or 0) - 1)) - 1

    @abstractmethod
    def runner(self, up: int = 1, down: int = 1) -> Runner:
        """At rest, and between a rise and a fall of the rate if it is a stage."""

    @abstractmethod
    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        """The same on integers, bit for bit as the c-source format runs them. A chain gives the `largest` sample."""

    @property
    def bulk_delay(self) -> float:
        """What aligning takes off, in samples of its response.

        A chain's is that at 0 Hz. Any other filter may stop that frequency, so without linear phase it is its peak's.
        """
        if self.constant_delay is not None:
            return self.constant_delay
        if self.own_rate:
            return float(self.group_delay(np.zeros(1))[0])
        return float(np.abs(self.impulse_response()).argmax())

    def with_a_whole_delay(self) -> "Filter":
        """The one that runs when its delay is to be taken off. Only a rate changer has room to shift by a fraction."""
        return self

    @property
    def memory(self) -> float:
        """The inputs after which nothing is left of its state but rounding; infinite if it is unstable."""
        span = divided_up(self.size[0], self.fineness)
        return 2 * span if self.has_poles else span  # the size then counts only half of a double's digits

    @cached_property
    def settling(self) -> int:
        """Its memory, if that is short enough to be run."""
        memory = self.memory
        if memory > _LONGEST_SETTLING:
            raise SpecError(
                f"the filter does not settle within {_LONGEST_SETTLING:,} samples, so no padding can lead into the "
                f"signal; use {setting('pad', 'zeros')} with one pass, or filter at a lower rate",
                field="pad",
            )
        return math.ceil(memory)

    def aligned_runner(self, run: Runner, delay: float, settle: bool = True) -> Aligned:
        """A runner with `delay` samples of its response taken off, and the padding that must precede the signal.

        `run` is its own runner at rest, in floats or in integers. The delay may be 0, or more than its own. Unless it
        is to `settle`, the padding is zeros, in which a runner at rest has settled already.

        With a ratio of L / M, a sample of padding delays the output by L samples of the response, and a skipped output
        gains M. So some number of samples under M, and any multiple of M more, leaves a whole number to skip.
        """
        up, down = self.ratio.as_integer_ratio()
        whole = max(math.ceil(delay - 0.5), 0)
        lead = -whole * pow(up, -1, down) % down
        if settle:
            lead += down * divided_up(self.settling, down)
        skipped = (whole + lead * up) // down
        return Aligned(Skipping(run, skipped), lead, divided_up(whole, up), (delay - whole) / min(up, down))

    @abstractmethod
    def saved(self) -> dict[str, Any]:
        """Its coefficients and integers, as keys of the JSON."""

    @classmethod
    @abstractmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        """From those keys. If one is damaged, a `SpecError` names it."""

    def with_values(self, values: Numbers, fixed_point: FixedPoint | None = None) -> Self:
        """With other coefficients in the same layout. A chain has none of its own: they belong to its stages."""
        changed: dict[str, Any] = {"values": values, "fixed_point": fixed_point, "step": None}
        return replace(self, **changed)

    def _saved_integers(self) -> dict[str, Any]:
        fixed = self.fixed_point
        return {"scale": fixed.scale, "integers": fixed.integers.tolist()} if fixed else {}


def _filled(groups: list[Numbers], count: int) -> Numbers:
    """The roots in one array, with as many more at the origin as make up the count."""
    roots = np.concatenate(groups)
    return np.pad(roots, (0, count - len(roots)))


def as_pairs(values: Numbers) -> Numbers:
    """Complex values as [re, im] rows, and real ones as they are."""
    return np.column_stack((values.real, values.imag)) if np.iscomplexobj(values) else values


def multipliers_in(values: Numbers) -> int:
    """The number of coefficients, or parts of complex ones, that are neither zero nor a power of two."""
    mantissas, _ = np.frexp(as_pairs(values))
    return int(np.count_nonzero(~np.isin(np.abs(mantissas), (0, 0.5))))
