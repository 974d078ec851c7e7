"""The options of a rate changer."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, ClassVar, Literal

from maskfit._base.errors import SpecError
from maskfit._base.options import Option, settle_choices
from maskfit._base.progress import Progress
from maskfit._base.prose import listed
from maskfit._base.wording import key

_FIGURES = ("passband", "stopband", "ripple_db", "attenuation_db")  # from which the mask is made, if there is no spec


def _cic(text: str) -> list[int] | str:
    try:
        return text if text == "auto" else [int(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{text!r} is no CIC; write it as FACTOR,ORDER or FACTOR,ORDER,DELAY, or auto") from None


def _factors(text: str) -> list[str]:
    return text.split(",")


@dataclass(frozen=True, eq=False)
class ResamplerOptions:
    """The docstring of `resampler` says what each means."""

    form: ClassVar[str] = "chain"

    fs_in: Annotated[float | str, Option("The input rate, such as 2.4M.", "RATE", flag="--from")]
    fs_out: Annotated[float | str, Option("The output rate, or a factor: x4, x1/256.", "RATE", flag="--to")]
    passband: Annotated[float | str | None, Option("Passband edge.", "EDGE", flag="--pass")] = None
    stopband: Annotated[
        float | str | None, Option("Default: stop only what would fold into the passband.", "EDGE", flag="--stop")
    ] = None
    _: KW_ONLY
    ripple_db: Annotated[float | None, Option("Peak to peak.", "DB", float, flag="--ripple")] = None
    attenuation_db: Annotated[float | None, Option("Of the aliases and images.", "DB", float, flag="--attenuation")] = (
        None
    )
    spec: Annotated[Any, Option("A whole mask, in place of the four options above.", "FILE", files=True)] = None
    phase: Annotated[
        Literal["linear", "minimum", "any"], Option("Default: linear. With any, stages may be all-pass pairs.")
    ] = "linear"
    minimize: Annotated[
        Literal["multiplications", "folded", "coefficients", "delay"],
        Option("Default: multiplications for each input sample, with symmetric taps not folded."),
    ] = "multiplications"
    max_stages: Annotated[int | None, Option("Counting the given ones.", None, int)] = None
    factors: Annotated[
        Sequence[int | str] | None,
        Option("Of the stages to be designed, such as 5,5,2 or 147/320,2.", "F,F,...", _factors),
    ] = None
    cic: Annotated[
        Sequence[int] | Literal["auto"] | None, Option("A CIC at the fast end.", "FACTOR,ORDER[,DELAY]|auto", _cic)
    ] = None
    given: Annotated[
        Sequence[tuple[int, Any]],
        Option(
            "Fixed taps at the fast end; repeatable.",
            "FACTOR FILE",
            (int, str),
            2,
            flag="--stage",
            repeats=True,
            files=True,
        ),
    ] = ()
    exact_dc: Annotated[bool, Option("Hold the gain at 0 Hz to exactly 1.", None, bool)] = False
    farrow: Annotated[bool, Option("End in a Farrow stage, as any ratio does that is not simple.", None, bool)] = False
    time_limit: float | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        settle_choices(self)
        stated = [name for name in _FIGURES if getattr(self, name) is not None]
        if self.spec is not None and stated:
            raise SpecError(f"a spec is the whole mask; leave out {listed(map(key, stated))}", field=stated[0])
