"""What a spec of each kind may say: its keys, its axis and its greatest size."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from maskfit._spec.axis import AngleAxis, Axis, FrequencyAxis
from maskfit._spec.keys import SpecKeys
from maskfit._spec.sizes import (
    ELEMENTS,
    MAX_FARROW_TAPS,
    ORDERS,
    ROWS_AND_COLUMNS,
    TAPS,
    TAPS_AND_DEGREE,
    AskedSize,
    Sizing,
)

MAX_TAPS = 1_048_576
MAX_FACTORED_TAPS = 32_768  # by a factorisation that is asked for by name, or as a minimax equaliser
MAX_COMPLEX_TAPS = 8_192
MAX_DELAY_TAPS = 4_096  # real ones, where the taps themselves are the unknowns
MAX_IIR_ORDER = 40
MAX_PLANE_SIDE = 63


@dataclass(frozen=True)
class SpecKind:
    name: str  # by which the tables of rules, verifiers and designers know it
    form: str  # of the filter that it gives
    sizing: Sizing
    other_keys: tuple[str, ...]  # beside those of the size, the keys that not every kind takes
    axis: Callable[[SpecKeys], Axis]
    greatest: Callable[[SpecKeys], int]  # of each part of the size
    band_keys: tuple[str, ...] = ()  # that no other kind takes
    phase: str = "minimum"  # unless another is given
    gaps: str = "capped"  # likewise
    dimensions: int = 1
    has_poles: bool = False
    format_version: int = 1  # the first that holds it

    @property
    def keys(self) -> tuple[str, ...]:
        return (*self.sizing.keys, *self.other_keys)


def _frequencies(spec: SpecKeys) -> Axis:
    return FrequencyAxis(spec.fs, spec.complex)


def _longest(spec: SpecKeys) -> int:
    if axis_of(spec).circle:
        return MAX_COMPLEX_TAPS
    return MAX_TAPS if is_symmetric(spec) or spec.factorization == "auto" else MAX_FACTORED_TAPS


def _longest_with_delay(spec: SpecKeys) -> int:
    """A complex tap is two unknowns."""
    return MAX_DELAY_TAPS // 2 if spec.complex else MAX_DELAY_TAPS


_FIR_KEYS = (
    "complex",
    "nyquist",
    "odd_length",
    "factorization",
    "images_db",
    "delay",
    "sample",
    "samples_per_symbol",
    "isi_db",
)

# By the value of the key "kind".
KINDS = {
    "fir": SpecKind("fir", "taps", TAPS, _FIR_KEYS, _frequencies, _longest),
    "iir": SpecKind(
        "iir", "sections", ORDERS, ("max_pole_radius",), _frequencies, lambda _: MAX_IIR_ORDER, has_poles=True
    ),
    "array": SpecKind(
        "array",
        "taps",
        ELEMENTS,
        ("complex", "spacing", "factorization"),
        lambda spec: AngleAxis(spec.spacing),
        _longest,
    ),
    "fir2d": SpecKind(
        "plane",
        "plane",
        ROWS_AND_COLUMNS,
        (),
        _frequencies,
        lambda _: MAX_PLANE_SIDE,
        band_keys=("shape", "angle"),
        phase="linear",
        dimensions=2,
        format_version=4,
    ),
    "farrow": SpecKind(
        "farrow",
        "farrow",
        TAPS_AND_DEGREE,
        (),
        _frequencies,
        lambda _: MAX_FARROW_TAPS,
        phase="free",
        gaps="free",
        format_version=5,
    ),
}

# To the user these two are FIR filters with further keys.
_DELAY = replace(KINDS["fir"], name="delay", greatest=_longest_with_delay)
_PULSE = replace(KINDS["fir"], name="pulse", greatest=lambda _: MAX_COMPLEX_TAPS)


def kind_of(spec: SpecKeys) -> SpecKind:
    if spec.kind == "fir" and taps_are_unknowns(spec):
        return _PULSE if is_pulse(spec) else _DELAY
    return KINDS[spec.kind]


def is_pulse(spec: SpecKeys) -> bool:
    return spec.samples_per_symbol is not None or spec.isi_db is not None


def taps_are_unknowns(spec: SpecKeys) -> bool:
    """Whether the spec asks for more than a magnitude: a delay, a phase, or limits in time."""
    return spec.phase == "free" or spec.delay is not None or bool(spec.sample) or is_pulse(spec)


def axis_of(spec: SpecKeys) -> Axis:
    return kind_of(spec).axis(spec)


def size_of(spec: SpecKeys) -> AskedSize:
    return kind_of(spec).sizing.asked(spec)


def is_symmetric(spec: SpecKeys) -> bool:
    """Whether the phase is linear, so that the unknown is a signed amplitude and not a power."""
    return spec.phase in ("linear", "antisymmetric", "zero") and not runs_twice(spec)


def runs_twice(spec: SpecKeys) -> bool:
    """Whether the mask is of sections that are run forwards and backwards."""
    return spec.phase == "zero" and spec.kind == "iir"


def has_odd_length(spec: SpecKeys) -> bool:
    return spec.odd_length or (spec.phase == "zero" and is_symmetric(spec))
