"""A filter as a module for an FPGA holds it: what was asked of the module, and what it takes."""

from dataclasses import dataclass, fields
from typing import Annotated

from maskfit._base.errors import SpecError, blaming
from maskfit._base.options import Option, whole_of
from maskfit._base.wording import key

MOST_SAMPLE_BITS = 32
_MOST_FACTOR = 4096
_RANGES = {  # the least and the most of each whole number
    "data_bits": (4, MOST_SAMPLE_BITS),
    "clocks": (1, 10**9),
    "channels": (1, 256),
    "out_bits": (4, MOST_SAMPLE_BITS),
    "up": (1, _MOST_FACTOR),
    "down": (1, _MOST_FACTOR),
}
_MAY_BE_OPEN = ("channels", "out_bits")
_SWITCHES = ("multiplierless", "reload", "byte_lanes")
BYTE = 8


@dataclass(frozen=True)
class CoreOptions:
    """The docstring of `Design.hardware` says what each means."""

    data_bits: Annotated[int, Option("For a module, the width of the samples. Default: 16.", "N", int)] = 16
    clocks: Annotated[int, Option("For a module, clock cycles for each sample. Default: 1.", "N", int)] = 1
    multiplierless: Annotated[bool, Option("Integer coefficients for the fewest adders.", None, bool)] = False
    channels: Annotated[int | None, Option("For a module, the signals side by side. I and Q are 2.", "N", int)] = None
    out_bits: Annotated[int | None, Option("For a module, the width of the output.", "N", int)] = None
    up: Annotated[int, Option("The module runs the taps as an interpolator by N.", "N", int)] = 1
    down: Annotated[int, Option("The module runs the taps as a decimator by N.", "N", int)] = 1
    reload: Annotated[bool, Option("The module has a port for new taps.", None, bool)] = False
    byte_lanes: Annotated[bool, Option("The module pads each sample to whole bytes.", None, bool)] = False

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            if getattr(self, name) is not None or name not in _MAY_BE_OPEN:
                with blaming(name):
                    object.__setattr__(self, name, whole_of(name, getattr(self, name), least, most))
        for name in _SWITCHES:
            if not isinstance(getattr(self, name), bool):
                raise SpecError(f"{key(name)} is {getattr(self, name)!r:.60}; give True or False", field=name)

    @property
    def asked(self) -> "CoreOptions":
        """The options alone, without a module's figures."""
        return CoreOptions(**{field.name: getattr(self, field.name) for field in fields(CoreOptions)})

    @property
    def lanes(self) -> int:
        """The samples in each beat of its ports."""
        return self.channels or 1

    @property
    def out_width(self) -> int:
        return self.out_bits or self.data_bits

    @property
    def changes_rate(self) -> bool:
        return self.up * self.down > 1

    def lane_for(self, bits: int) -> int:
        """The bits that a port gives to a word of so many."""
        return bits + -bits % BYTE if self.byte_lanes else bits


@dataclass(frozen=True)
class Core(CoreOptions):
    """The names are keys of the JSON."""

    multipliers: int = 0
    dsp_blocks: int | None = None  # of 18 by 18 bits; designs that were saved in format 4 lack this and the next
    operand_bits: tuple[int, int] | None = None  # of the widest sample and the widest factor that are multiplied
    adders: int = 0  # that make products and sum them, but not those that round or count
    register_bits: int = 0
    memory_bits: int = 0
    latency: int = 0  # clock cycles, from taking the first sample to offering the first output
    module_gain: float = 1.0  # over the filter's own, since the module divides by a power of two
    product_adders: int | None = None  # those of the adders that stand in for multipliers
    signed_digit_adders: int | None = None  # all the adders of the best rounding, with nothing shared between products
    # If words were cut to fit a block: for each stage, the most bits that those have under the input's last bit.
    guard_bits: tuple[int | None, ...] | None = None


def parsed_scale(word: str) -> float | str:
    try:
        return "free" if word.lower() == "free" else float(word)
    except ValueError:
        raise ValueError(f"{word!r} is no scale; give a number such as 32768, or 'free'") from None


def check_use_of_scale(scale: object, bits: object, core: CoreOptions | None) -> None:
    """Refuse a scale that nothing would use."""
    if core and core.multiplierless:
        return
    if scale == "free":
        raise SpecError(
            f"only the search for few adders has use for a free scale; add {key('multiplierless')}, or give a number",
            field="scale",
        )
    if scale is not None and bits is None:
        raise SpecError(
            f"{key('scale')} is {scale!r:.60}, but only integers have a scale; add {key('bits')}, or leave it out",
            field="scale",
        )
