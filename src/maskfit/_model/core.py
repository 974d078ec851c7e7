"""A filter as a Verilog module holds it: what was asked of the module, and what it takes."""

from dataclasses import dataclass

from maskfit._base.errors import SpecError, blaming
from maskfit._base.options import whole_of
from maskfit._base.wording import key

_RANGES = {"data_bits": (4, 32), "clocks": (1, 10**9)}  # the least and the most of each whole number


@dataclass(frozen=True)
class CoreOptions:
    data_bits: int = 16
    clocks: int = 1  # for each sample at the faster rate
    multiplierless: bool = False

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            with blaming(name):
                object.__setattr__(self, name, whole_of(name, getattr(self, name), least, most))
        if not isinstance(self.multiplierless, bool):
            message = f"{key('multiplierless')} is {self.multiplierless!r:.60}; give True or False"
            raise SpecError(message, field="multiplierless")


@dataclass(frozen=True)
class Core(CoreOptions):
    """The names are keys of the JSON."""

    multipliers: int = 0
    adders: int = 0  # that make products and sum them, but not those that round or count
    register_bits: int = 0
    memory_bits: int = 0
    latency: int = 0  # clock cycles, from taking the first sample to offering the first output
    module_gain: float = 1.0  # over the filter's own, since the module divides by a power of two
    product_adders: int | None = None  # those of the adders that stand in for multipliers
    signed_digit_adders: int | None = None  # all the adders of the best rounding, with nothing shared between products
