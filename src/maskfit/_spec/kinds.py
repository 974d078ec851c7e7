"""The table of kinds. A row says all that the rest of maskfit knows of a kind, and names its parts for `_lookup`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from maskfit._spec.axis import AngleAxis, Axis, FrequencyAxis

if TYPE_CHECKING:
    from maskfit._spec.keys import SpecKeys

MAX_TAPS = 1_048_576
MAX_FACTORED_TAPS = 32_768  # by a factorisation that is asked for by name, or as a minimax equaliser
MAX_COMPLEX_TAPS = 8_192
MAX_DELAY_TAPS = 4_096  # where the taps themselves are the unknowns; half as many if they are complex
MAX_IIR_ORDER = 40
MAX_PLANE_SIDE = 63


@dataclass(frozen=True)
class Kind:
    size: tuple[str, ...]  # the keys that give the size
    others: tuple[str, ...]  # the further keys that not every kind takes
    axis: Callable[[SpecKeys], Axis]
    greatest: Callable[[SpecKeys], int]  # of each part of the size
    rules: str  # a function that refuses a spec which this kind cannot take
    designer: str  # a module with `design(mask)`, and with `trial(mask)` for the search on an edge
    form: str  # the class of its filter
    view: str  # how it is worded, listed and drawn
    verifier: str = "._verify.measure:measure"
    procedure: str = "._api.dispatch:along_one_axis"  # from a mask to its result, by way of the designer
    checker: str = "._api.check:measured"  # from anyone's coefficients to their result
    wrapper: str = "._api.design:Design"  # the public class of its results
    dimensions: int = 1
    band_keys: tuple[str, ...] = ()  # that no other kind takes
    phase: str = "minimum"  # unless another is given
    format_version: int = 1  # the first that holds it


def _frequencies(spec: SpecKeys) -> Axis:
    return FrequencyAxis(spec.fs, spec.complex)


def _longest(spec: SpecKeys) -> int:
    if axis_of(spec).circle:
        return MAX_COMPLEX_TAPS
    return MAX_TAPS if is_symmetric(spec) or spec.factorization == "auto" else MAX_FACTORED_TAPS


KINDS = {
    "fir": Kind(
        size=("taps",),
        others=("complex", "nyquist", "factorization", "images_db", "delay", "sample", "samples_per_symbol", "isi_db"),
        axis=_frequencies,
        greatest=_longest,
        rules="._spec.rules:check_fir",
        designer="._kinds.fir.design",
        form="._model.filters:Taps",
        view="._views.filters:TAPS",
    ),
    "iir": Kind(
        size=("zeros", "poles"),
        others=("max_pole_radius",),
        axis=_frequencies,
        greatest=lambda _: MAX_IIR_ORDER,
        rules="._spec.rules:check_iir",
        designer="._kinds.iir.design",
        form="._model.filters:Sections",
        view="._views.filters:SECTIONS",
    ),
    "array": Kind(
        size=("elements",),
        others=("complex", "spacing", "factorization"),
        axis=lambda spec: AngleAxis(spec.spacing),
        greatest=_longest,
        rules="._spec.rules:check_array",
        designer="._kinds.fir.design",
        form="._model.filters:Taps",
        view="._kinds.array.kind:VIEW",
    ),
    "fir2d": Kind(
        size=("taps",),
        others=(),
        axis=_frequencies,
        greatest=lambda _: MAX_PLANE_SIDE,
        rules="._spec.plane:check_plane",
        designer="._kinds.plane.design",
        form="._model.filters.plane:Plane",
        view="._kinds.plane.view:PLANE",
        verifier="._verify.plane.measure:measure",
        procedure="._kinds.plane.design:design",
        checker="._api.check_plane:measured",
        wrapper="._api.images:PlaneDesign",
        dimensions=2,
        band_keys=("shape", "angle"),
        phase="linear",
        format_version=4,
    ),
}


# An FIR filter with limits on its phase or its time response, and one that is a pulse, have designers of their own.
_SHAPED = replace(
    KINDS["fir"],
    greatest=lambda spec: MAX_DELAY_TAPS // (1 + spec.complex),
    rules="._spec.delay:check_delay",
    designer="._kinds.delay.design",
    view="._kinds.delay.kind:VIEW",
)
_PULSE = replace(
    _SHAPED,
    greatest=lambda _: MAX_COMPLEX_TAPS,
    rules="._spec.pulse:check_pulse",
    designer="._kinds.pulse.design",
    view="._kinds.pulse.kind:VIEW",
    verifier="._verify.pulse:measure_pulse",
)


def kind_of(spec: SpecKeys) -> Kind:
    if spec.kind == "fir" and taps_are_unknowns(spec):
        return _PULSE if is_pulse(spec) else _SHAPED
    return KINDS[spec.kind]


def is_pulse(spec: SpecKeys) -> bool:
    return spec.samples_per_symbol is not None or spec.isi_db is not None


def taps_are_unknowns(spec: SpecKeys) -> bool:
    """Whether it asks for more than a magnitude, so that the taps themselves are the unknowns."""
    return spec.phase == "free" or spec.delay is not None or bool(spec.sample) or is_pulse(spec)


def axis_of(spec: SpecKeys) -> Axis:
    return kind_of(spec).axis(spec)


def size_of(spec: SpecKeys) -> tuple[int | None, ...]:
    """The taps, the elements, or the zeros and poles; None for each that is to be sought."""
    return tuple(getattr(spec, key) for key in kind_of(spec).size)


def is_symmetric(spec: SpecKeys) -> bool:
    """Whether the phase is linear, so that the unknown is a signed amplitude and not a power."""
    return spec.phase in ("linear", "antisymmetric")
