"""The options of an equaliser, which of them cannot go together, and the fit that they call for."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Annotated, Any, Literal

from maskfit._base.errors import SpecError
from maskfit._base.options import Option, settle_choices
from maskfit._base.progress import Progress
from maskfit._base.prose import listed
from maskfit._base.wording import advice, key
from maskfit._jobs.equalize.parametric.limits import DEVICES

_SIZES = ("taps", "biquads", "peq")
_MINIMAX_ONLY = ("floating", "error", "bands", "max_slope", "max_norm")
_PARAMETRIC_ONLY = ("peq_gain", "peq_q", "peq_frequency", "peq_steps", "shelves")

_Edges = Sequence[float | str]
_Span = tuple[float, float]


def _octaves(text: str) -> float:
    try:
        return float(Fraction(text))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{text!r} is no width in octaves; write it as 1/6 or 0.25") from None


def _length(text: str) -> int | str:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        raise ValueError(f"{text!r} is no length; give a whole number, or auto") from None


def number_or_file(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


@dataclass(frozen=True, eq=False)
class EqualiserOptions:
    """The docstring of `equalize` says what each means."""

    responses: Annotated[Any, Option("", "FILE...", flag="responses", words=-1, files=True)] = None
    _: KW_ONLY
    left: Annotated[Any, Option("The left side's measurement; repeatable.", "FILE", repeats=True, files=True)] = None
    right: Annotated[Any, Option("The right side's. Both get one level.", "FILE", repeats=True, files=True)] = None
    fs: Annotated[float | str | None, Option("The filter's sample rate, such as 48k; or the device's.", "RATE")] = None
    highpass: Annotated[str | None, Option("A crossover to follow: lr2 to lr8, or bw1 to bw8.", "lr4:2k")] = None
    lowpass: Annotated[str | None, Option("The same, for the upper end.", "lr4:80")] = None
    taps: Annotated[
        int | Literal["auto"] | None,
        Option("The FIR filter's length. Default: 1024, or what a crossover needs.", "N|auto", _length),
    ] = None
    biquads: Annotated[int | None, Option("Design an IIR filter of this many sections instead.", None, int)] = None
    peq: Annotated[int | None, Option("Design this many parametric peaks and shelves instead.", "N", int)] = None
    fit: Annotated[
        Literal["squares", "worst"] | None,
        Option("Least squares, or minimax. Default: squares, but worst with --smooth 0 or an option marked (worst)."),
    ] = None
    range: Annotated[
        Sequence[float | str | None] | None,
        Option(
            "Where to equalise. Either edge may be auto. Default: between the response's roll-offs.",
            "LOW HIGH",
            words=2,
        ),
    ] = None
    target: Annotated[
        Any, Option("The curve to reach; one, or one for each FILE. Default: flat.", "FILE", repeats=True, files=True)
    ] = None
    max_boost: Annotated[Any, Option("Greatest boost. Default: 6.", "DB|inf|FILE", number_or_file, files=True)] = 6.0
    max_cut: Annotated[Any, Option("Greatest cut. Default: none.", "DB|inf|FILE", number_or_file, files=True)] = (
        math.inf
    )
    smooth: Annotated[
        float | None,
        Option("Smoothing of the measurements. Default: 1/6, and more in the treble.", "OCTAVES|0", _octaves),
    ] = None
    level: Annotated[
        float | None, Option("The level to equalise to, above the target. Default: the data's mean.", "DB", float)
    ] = None
    floating: Annotated[
        Literal["common", "each"] | None,
        Option("Let the level float, for all FILEs or for each (worst).", flag="--float"),
    ] = None
    float_db: Annotated[_Span, Option("How far it may float. Default: -10 10.", "DB DB", float, 2, "--float-range")] = (
        -10.0,
        10.0,
    )
    error: Annotated[Literal["db", "squared"] | None, Option("The error to minimise (worst). Default: db.")] = None
    bands: Annotated[
        float | _Edges | None, Option("Equalise the averages over bands this wide (worst).", "OCTAVES", _octaves)
    ] = None
    weight: Annotated[Any, Option("A table of frequency and weight on the error.", "FILE", files=True)] = 1.0
    max_slope: Annotated[
        float | None, Option("Greatest slope of the filter, in dB per octave (worst).", "DB", float)
    ] = None
    max_norm: Annotated[float | None, Option("Greatest norm of the taps, their noise gain (worst).", None, float)] = (
        None
    )
    max_pole_radius: Annotated[float | None, Option("Keep IIR poles within this radius.", None, float)] = None
    phase: Annotated[
        Literal["minimum", "maximum", "linear", "mixed"],
        Option("Default: minimum. Mixed corrects the measured phase too."),
    ] = "minimum"
    delay: Annotated[
        float | str | None, Option("Of the main tap, in mixed phase. Default: a quarter of the taps.", "SAMPLES")
    ] = None
    device: Annotated[
        str | None, Option("Parametric filters within this device's limits.", f"[{'|'.join(DEVICES)}]")
    ] = None
    peq_gain: Annotated[_Span | None, Option("Each filter's gain. Default: -15 12.", "DB DB", float, 2)] = None
    peq_q: Annotated[_Span | None, Option("Each filter's Q. Default: 0.2 10.", "Q Q", float, 2)] = None
    peq_frequency: Annotated[
        _Edges | None, Option("Each filter's frequency. Default: the range.", "LOW HIGH", words=2)
    ] = None
    peq_steps: Annotated[
        tuple[float, float, float] | None,
        Option("The steps of frequency, gain and Q. Default: three digits or 1 Hz, 0.1 and 0.01.", "HZ DB Q", float, 3),
    ] = None
    shelves: Annotated[
        bool | None,
        Option("Whether to use shelves beside peaks. Default: yes.", None, bool, flag="--shelves/--no-shelves"),
    ] = None
    calibration: Annotated[Any, Option("A microphone's response, to subtract.", "FILE", files=True)] = None
    column: Annotated[
        str | int | None, Option("The column of levels in each FILE, or a Touchstone parameter.", "NAME")
    ] = None
    channel: Annotated[int | None, Option("The channel of a WAV impulse response, from 1.", None, int)] = None
    window: Annotated[
        float | None, Option("How much of an impulse response to keep after its peak.", "SECONDS", float)
    ] = None
    time_limit: float | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        settle_choices(self)
        self._check_inputs()
        self._check_form()
        self._check_fit()
        self._check_mixed()

    def _check_inputs(self) -> None:
        if self._given(["responses", "left", "right"]) not in (["responses"], ["left", "right"]):
            raise SpecError(
                f"give either {key('responses')}, or both {key('left')} and {key('right')}",
                field=self._side_at_fault(),
            )
        if self.fs is None and self.device is None:
            raise SpecError(
                f"{key('fs')} is missing; give the rate at which the filter will run, such as 48k", field="fs"
            )

    def _side_at_fault(self) -> str:
        if self.responses is not None or not self._given(["left", "right"]):
            return "responses"
        return "left" if self.left is None else "right"

    def _check_form(self) -> None:
        sizes = self._given(_SIZES)
        if self.device is not None and self.peq is None:
            sizes.append("device")
        if len(sizes) > 1:
            stated = listed(f"{key(name)} is {getattr(self, name)}" for name in sizes)
            raise SpecError(f"{stated}, but a filter is FIR, IIR or parametric; keep one", field=sizes[-1])
        if self.form != "parametric" and (stray := self._given(_PARAMETRIC_ONLY)):
            raise SpecError(
                f"{key(stray[0])} limits a parametric equaliser; add {key('peq')} to ask for one", field=stray[0]
            )
        if self.form != "taps" and self.phase != "minimum":
            raise SpecError(
                f"{key('phase')} is {self.phase!r}, but sections have minimum phase; give {key('taps')}, "
                "or leave it out",
                field="phase",
            )

    def _check_fit(self) -> None:
        if self.error == "squared" and self.bands is not None:
            raise SpecError(f"band averages are equalised in dB; {advice('error', 'db')}", field="error")
        parametric = self.form == "parametric"
        if parametric and self.chosen_fit == "worst":
            raise SpecError(
                f"a parametric equaliser is fitted by least squares; leave out {key('fit')}, or use {key('biquads')} "
                "for 'worst'",
                field="fit",
            )
        refused = self._given(_MINIMAX_ONLY)
        if self.error == "db":  # least squares measures in dB too
            refused.remove("error")
        if self.chosen_fit == "squares" and refused:
            remedy = f"leave out {key('fit')}"
            if parametric:
                remedy = f"use {key('biquads')} or {key('taps')} in place of {key('peq')}"
            raise SpecError(
                f"{key(refused[0])} belongs to the fit 'worst', but this one is 'squares'; {remedy}", field=refused[0]
            )

    def _check_mixed(self) -> None:
        if self.phase != "mixed":
            if self.delay is not None:
                raise SpecError(
                    f"{key('delay')} is {self.delay}, but that of {self.phase} phase is fixed; "
                    f"{advice('phase', 'mixed')}",
                    field="delay",
                )
            return
        if crossovers := self.named_crossovers:
            raise SpecError(
                f"{key(crossovers[0])} gives one way the phase that the others sum with, which mixed phase would undo; "
                "design the ways in minimum phase, and correct the phase of the whole loudspeaker",
                field=crossovers[0],
            )
        not_convex = self._given(_MINIMAX_ONLY)
        if not isinstance(self.max_cut, numbers.Real) or self.max_cut != math.inf:
            not_convex.append("max_cut")
        if self.chosen_fit == "worst" and not_convex:
            raise SpecError(
                f"{key(not_convex[0])} is no convex limit on the complex error that this fit minimises; leave it out",
                field=not_convex[0],
            )

    def _given(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    @property
    def sides(self) -> dict[str, Any]:
        """The measurements for each filter, by the option that gives them."""
        if self.left is None:
            return {"responses": self.responses}
        return {"left": self.left, "right": self.right}

    @property
    def reading(self) -> dict[str, Any]:
        """How the measurements are to be read."""
        return {"calibration": self.calibration, "column": self.column, "channel": self.channel, "window": self.window}

    @property
    def named_crossovers(self) -> list[str]:
        return self._given(["highpass", "lowpass"])

    @property
    def form(self) -> str:
        """Of the filter."""
        if self._given(["peq", "device"]):
            return "parametric"
        return "taps" if self.biquads is None else "sections"

    @property
    def chosen_fit(self) -> str:
        if self.fit is not None:
            return self.fit
        if self.form == "parametric":
            return "squares"
        follows_raw_curves = self.smooth == 0 and not self.named_crossovers
        return "worst" if follows_raw_curves or self._given(_MINIMAX_ONLY) else "squares"
