"""The table of kinds, as far as a spec is concerned: the keys that each takes, its axis and its greatest size."""

from collections.abc import Callable
from dataclasses import dataclass

from maskfit._spec.axis import AngleAxis, Axis, FrequencyAxis
from maskfit._spec.keys import SpecKeys

MAX_LINEAR_TAPS = 131_072
MAX_FACTORED_TAPS = 32_768
MAX_COMPLEX_TAPS = 8_192
MAX_IIR_ORDER = 40


@dataclass(frozen=True)
class KindKeys:
    size: tuple[str, ...]  # the keys that give the size
    others: tuple[str, ...]  # the further keys that not every kind takes
    axis: Callable[[SpecKeys], Axis]
    greatest: Callable[[SpecKeys], int]  # of each part of the size


def _frequencies(spec: SpecKeys) -> Axis:
    return FrequencyAxis(spec.fs, spec.complex)


def _longest(spec: SpecKeys) -> int:
    if axis_of(spec).circle:
        return MAX_COMPLEX_TAPS
    return MAX_LINEAR_TAPS if is_symmetric(spec) else MAX_FACTORED_TAPS


KIND_KEYS = {
    "fir": KindKeys(("taps",), ("complex", "nyquist", "factorization"), _frequencies, _longest),
    "iir": KindKeys(("zeros", "poles"), ("max_pole_radius",), _frequencies, lambda _: MAX_IIR_ORDER),
    "array": KindKeys(
        ("elements",), ("complex", "spacing", "factorization"), lambda spec: AngleAxis(spec.spacing), _longest
    ),
}


def axis_of(spec: SpecKeys) -> Axis:
    return KIND_KEYS[spec.kind].axis(spec)


def size_of(spec: SpecKeys) -> tuple[int | None, ...]:
    """The taps, the elements, or the zeros and poles; None for each that is to be sought."""
    return tuple(getattr(spec, key) for key in KIND_KEYS[spec.kind].size)


def is_symmetric(spec: SpecKeys) -> bool:
    """Whether the phase is linear, so that the unknown is a signed amplitude and not a power."""
    return spec.phase in ("linear", "antisymmetric")
