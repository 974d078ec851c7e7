"""The options of the shortcuts, from which their functions, their commands and the editor all take theirs.

The functions' docstrings say what each means. This module is light enough for `--help`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Annotated, Any, ClassVar, Literal

from maskfit._base.options import Option
from maskfit._base.progress import Progress
from maskfit._spec.choices import Factoring, Gaps, Method, Phase

Edge = float | str
KindName = Literal["fir", "iir", "array", "fir2d"]


class _LeftOut:
    def __repr__(self) -> str:
        return "..."


LEFT_OUT: Any = _LeftOut()  # the default where None has a meaning of its own


def _levels(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{text!r} is no level; give a number of decibels") from None


_TAPS = Option("The length; by default the least that serves.", None, int)
_PHASES = ("minimum", "maximum", "linear", "antisymmetric")
_PHASE = Option("Default: minimum. Zero is for recordings.", choices=(*_PHASES, "zero"))
_EXACT_DC = Option("Hold the gain at 0 Hz to exactly 1, or in a stopband to 0.", None, bool)
_RATE = Option("Sample rate, such as 48k.", "RATE")
_ATTENUATION = "With a size, leave it out to maximise it."


@dataclass(frozen=True, eq=False, kw_only=True)
class Running:
    """The options of `design` itself."""

    time_limit: float | None = None
    progress: Progress | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class SpecOptions(Running):
    """The top-level keys of a spec, but for its rate. None leaves a key to the spec's own default."""

    taps: Annotated[int | None, _TAPS] = None
    phase: Annotated[Phase | None, _PHASE] = None
    kind: KindName | None = None
    zeros: Annotated[int | None, Option("IIR numerator order.", None, int)] = None
    poles: Annotated[int | None, Option("IIR denominator order.", None, int)] = None
    max_pole_radius: Annotated[float | None, Option("Keep IIR poles within this radius.", None, float)] = None
    complex: bool | None = None
    elements: int | None = None
    spacing: float | None = None
    gaps: Gaps | None = None
    exact_dc: bool | None = None
    odd_length: bool | None = None
    method: Method | None = None
    factorization: Factoring | None = None
    max_norm: float | None = None
    nyquist: int | None = None
    delay: float | str | None = None
    sample: Sequence[Mapping[str, Any]] | None = None
    samples_per_symbol: int | None = None
    isi_db: float | None = None
    images_db: float | None = None

    def spec_keys(self) -> dict[str, Any]:
        """Those that were given."""
        names = {field.name for field in fields(SpecOptions)} - {field.name for field in fields(Running)}
        given = ((name, value) for name, value in vars(self).items() if name in names)
        return {name: value for name, value in given if value is not None and value is not LEFT_OUT}

    @property
    def sized(self) -> bool:
        keys = self.spec_keys()
        return "taps" in keys or ("zeros" in keys and "poles" in keys)


@dataclass(frozen=True, eq=False)
class ClassicOptions(SpecOptions):
    shape: ClassVar[str]

    passband: Any
    stopband: Any
    _: KW_ONLY
    fs: Annotated[Edge | None, Option("Sample rate, such as 48k. Without it, 1 is Nyquist.", "RATE")] = None
    ripple_db: Annotated[
        float | None, Option("Peak to peak. With a size, leave it out to minimise it.", "DB", float, flag="--ripple")
    ] = None
    attenuation_db: Annotated[
        float | Sequence[float] | None,
        Option(_ATTENUATION, "DB", _levels, flag="--attenuation", repeats=True, joins=True),
    ] = None
    kind: Annotated[KindName | None, Option("Default: fir.", choices=("fir", "iir", "fir2d"))] = None
    delay: Annotated[
        float | str | None, Option("Of the passband, or a time such as 0.5ms. The phase is then free.", "SAMPLES")
    ] = None
    delay_error: Annotated[
        float | str | None, Option("Either way. Without it, the ripple limits the complex error.", "SAMPLES")
    ] = None
    gaps: Annotated[Gaps | None, Option("Default: smooth, so that the gain falls once in each transition.")] = None
    exact_dc: Annotated[bool | None, _EXACT_DC] = None
    method: Annotated[Method | None, Option("Default: auto.")] = None


@dataclass(frozen=True, eq=False)
class _OneTransition(ClassicOptions):
    passband: Annotated[Edge, Option("Passband edge.", "EDGE", flag="--pass")]
    stopband: Annotated[Edge, Option("Stopband edge.", "EDGE", flag="--stop")]


@dataclass(frozen=True, eq=False)
class _TwoTransitions(ClassicOptions):
    passband: Annotated[Sequence[Edge], Option("Passband edges.", "LOW HIGH", words=2, flag="--pass")]
    stopband: Annotated[Sequence[Edge], Option("Stopband edges.", "LOW HIGH", words=2, flag="--stop")]


class LowpassOptions(_OneTransition):
    shape = "lowpass"


class HighpassOptions(_OneTransition):
    shape = "highpass"


@dataclass(frozen=True, eq=False, kw_only=True)
class BandpassOptions(_TwoTransitions):
    shape = "bandpass"

    attenuation_db: Annotated[
        float | Sequence[float] | None,
        Option(
            f"{_ATTENUATION} Give it twice, or as DB,DB, for each stopband.",
            "DB",
            _levels,
            flag="--attenuation",
            repeats=True,
            joins=True,
        ),
    ] = None


class BandstopOptions(_TwoTransitions):
    shape = "bandstop"


CLASSIC_SHAPES: tuple[type[ClassicOptions], ...] = (LowpassOptions, HighpassOptions, BandpassOptions, BandstopOptions)


@dataclass(frozen=True, eq=False, kw_only=True)
class _IirUnlessTaps(SpecOptions):
    """`taps` asks for an FIR filter, and as None for the shortest."""

    fs: Annotated[Edge, _RATE]
    taps: Annotated[int | None, _TAPS] = LEFT_OUT
    kind: Annotated[KindName | None, Option("Default: iir.", choices=("fir", "iir"))] = None

    def spec_keys(self) -> dict[str, Any]:
        return {"kind": "iir" if self.taps is LEFT_OUT else "fir", "fs": self.fs, **super().spec_keys()}


@dataclass(frozen=True, eq=False)
class NotchOptions(_IirUnlessTaps):
    frequency: Annotated[Edge, Option("Of the first notch.", "FREQUENCY", flag="--at")]
    _: KW_ONLY
    width: Annotated[Edge, Option("Of each notch, between its -3 dB points.", "FREQUENCY")]
    harmonics: Annotated[int, Option("The number of notches, counting the first. Default: 1.", None, int)] = 1
    ripple_db: Annotated[
        float, Option("Peak to peak, from eight widths away. Default: 0.2.", "DB", float, flag="--ripple")
    ] = 0.2
    attenuation_db: Annotated[
        float | None, Option("At each notch. Default: an exact null.", "DB", float, flag="--attenuation")
    ] = None
    exact_dc: Annotated[bool | None, _EXACT_DC] = None


@dataclass(frozen=True, eq=False)
class HilbertOptions(SpecOptions):
    passband: Annotated[Sequence[Edge], Option("Passband edges.", "LOW HIGH", words=2, flag="--pass")]
    _: KW_ONLY
    fs: Annotated[Edge | None, Option("Sample rate, such as 48k. Without it, 1 is Nyquist.", "RATE")] = None
    ripple_db: Annotated[
        float | None, Option("Peak to peak. With --taps, leave it out to minimise it.", "DB", float, flag="--ripple")
    ] = None
    phase: Phase | None = None
    zeros: int | None = None
    poles: int | None = None
    max_pole_radius: float | None = None


@dataclass(frozen=True, eq=False)
class CurveOptions(_IirUnlessTaps):
    name: Annotated[str, Option("", "NAME", flag="name")]
    _: KW_ONLY
    tolerance_db: Annotated[
        float | None, Option("The greatest error. With no size, the default is 0.1.", "DB", float, flag="--tolerance")
    ] = None
    range: Annotated[
        Sequence[Edge] | None, Option("Default: 20 Hz to 20 kHz, or to 0.45 of the rate.", "LOW HIGH", words=2)
    ] = None


@dataclass(frozen=True, eq=False)
class FarrowOptions(Running):
    passband: Annotated[Edge, Option("The edge up to which the delay is right.", "EDGE", flag="--pass")]
    _: KW_ONLY
    taps: Annotated[int | None, Option("By default the fewest that serve.", None, int)] = None
    degree: Annotated[int | None, Option("Of the polynomials in the fraction; likewise.", None, int)] = None
    attenuation_db: Annotated[
        float | None, Option("How far down the error must lie.", "DB", float, flag="--attenuation")
    ] = None
    fs: Annotated[Edge | None, Option("Sample rate, such as 48k. Without it, 1 is Nyquist.", "RATE")] = None
    exact_dc: Annotated[bool, Option("Hold the gain at 0 Hz to exactly 1, at every fraction.", None, bool)] = False


@dataclass(frozen=True, eq=False)
class PulseOptions(Running):
    samples: Annotated[int, Option("In a symbol; for a channeliser, its channels.", None, int)]
    rolloff: Annotated[float, Option("The excess bandwidth, such as 0.35.", None, float)]
    _: KW_ONLY
    isi_db: Annotated[float, Option("How far down the interference lies. Default: 40.", "DB", float, flag="--isi")] = (
        40.0
    )
    taps: Annotated[int | None, Option("The length, whose stopband is made low.", None, int)] = None
    attenuation_db: Annotated[
        float | None, Option("In place of --taps: the stopband, for few taps.", "DB", float, flag="--attenuation")
    ] = None
    fs: Annotated[Edge | None, Option("Sample rate. Without it, 1 is the symbol rate.", "RATE")] = None


@dataclass(frozen=True, eq=False, kw_only=True)
class BeamOptions:
    """Of the command `array`: one beam over a sector, and sidelobes from `transition` degrees beyond either side."""

    beam: Annotated[tuple[float, float], Option("Degrees from the axis; 90 is broadside.", "FROM TO", float, 2)]
    transition: Annotated[float, Option("From the beam to the sidelobes.", "DEGREES", float)]
    ripple_db: Annotated[float | None, Option("Peak to peak over the beam.", "DB", float, flag="--ripple")] = None
    attenuation_db: Annotated[
        float | None,
        Option("How far down. With --elements, leave it out to minimise them.", "DB", float, flag="--sidelobes"),
    ] = None
    elements: Annotated[int | None, Option("By default the fewest that serve.", None, int)] = None
    spacing: Annotated[float | None, Option("In wavelengths. Default: 0.5.", None, float)] = None
    phase: Annotated[Phase | None, Option("Default: minimum.", choices=_PHASES)] = None
    gaps: Annotated[Gaps | None, Option("Default: capped.")] = None

    def spec_keys(self) -> dict[str, Any]:
        keys = {"elements": self.elements, "spacing": self.spacing, "phase": self.phase, "gaps": self.gaps}
        return {name: value for name, value in keys.items() if value is not None}
