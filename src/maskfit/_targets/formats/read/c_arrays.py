"""Coefficients from the arrays in C source. A call of CMSIS-DSP, or maskfit's own macros, say how one is laid out."""

import math
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._targets.formats.read.arrays import NamedArray, filter_among, is_unsettled, warn_of_unused
from maskfit._targets.formats.read.biquads import ADDED_FEEDBACK, ADDED_FEEDBACK_Q15, laid_out, of_any_layout
from maskfit._targets.formats.read.coefficients import Choices, Coefficients, from_array
from maskfit._targets.formats.read.lists import listed
from maskfit._targets.formats.write.c_text import LEAST_INT32
from maskfit._text.code import c_without_comments, line_at

_ARRAY = re.compile(
    r"(?P<type>\w+)\s+(?:const\s+)?(?P<name>\w+)\s*(?P<sizes>(?:\[[^\]]*\]\s*)+)(?:\w+(?:\([^=]*\))?\s*)?=\s*"
    r"\{(?P<body>.*?)\}\s*;",
    re.DOTALL,
)
_DEFINE = re.compile(r"#\s*define[ \t]+(\w+)[ \t]+\(?(\d+)[uUlL]*\)?[ \t]*$", re.MULTILINE)
_SCALAR = re.compile(
    r"(\w+)(?:\s*=\s*|[ \t]+)\(?([-+]?\d*\.\d+(?:[eE][-+]?\d+)?)[fF]?\)?[ \t]*(?:[,;]|$)", re.MULTILINE
)
_CALL = re.compile(r"\barm_(?P<family>biquad|fir)\w*?_init_\w+\s*\((?P<arguments>[^;]*)\)\s*;")
_SPEAKS_OF_BIQUADS = re.compile(r"(?i)bi-?quad|(?<![a-z])(?:sos|iir)(?![a-z])|second.order")
_LENGTHS = ("NL", "DL", "BL")  # of the arrays beside them, in MATLAB's headers
_FRACTION_BITS = {"q7_t": 7, "q15_t": 15, "q31_t": 31}
_SINGLE = ("float", "float32_t", "real32_T")


def c_coefficients(text: str, source: str, choices: Choices) -> Coefficients:
    code = _Code.of(text, source)
    coefficients = filter_among(code.arrays(), source, choices, partial(code.filter_in, choices))
    for name, value in _SCALAR.findall(code.bare):
        if is_unsettled(name):
            warn_of_unused(name, float(value), source)
    return coefficients


def c_arrays(text: str, source: str) -> list[NamedArray]:
    return _Code.of(text, source).arrays()


@dataclass(frozen=True)
class _Code:
    text: str
    bare: str  # without its comments
    source: str
    found: tuple[re.Match[str], ...]
    defines: dict[str, int]

    @classmethod
    def of(cls, text: str, source: str) -> "_Code":
        bare = c_without_comments(text).replace(LEAST_INT32, str(-(2**31)))
        defines = {name: int(value) for name, value in _DEFINE.findall(bare)}
        return cls(text, bare, source, tuple(_ARRAY.finditer(bare)), defines)

    def arrays(self) -> list[NamedArray]:
        """But for a state, which starts at zero, and the lengths of others."""
        holding = [each for each in self.found if re.search("[1-9]", each["body"]) and each["name"] not in _LENGTHS]
        return [NamedArray(each["name"], partial(self._values, each)) for each in holding]

    def _values(self, array: re.Match[str]) -> Floats:
        line = line_at(self.bare, array.start("body"))
        values = _as_held(np.array(listed(array["body"], self.source, line)).real, array["type"])
        sizes = [self._value_of(size) for size in re.findall(r"\[([^\]]*)\]", array["sizes"])]
        columns = sizes[-1] if len(sizes) > 1 else 1
        stated = math.prod(size or 0 for size in sizes)  # 0 if it is left open
        if not columns or len(values) % columns or stated not in (0, len(values)):
            raise SpecError(
                f"{self.source}, line {line}: `{array['name']}{array['sizes'].strip()}` has {len(values)} values, "
                "which do not fill it; write them all, with any zeros"
            )
        return values.reshape(-1, columns) if len(sizes) > 1 else values

    def _value_of(self, expression: str) -> int | None:
        """Of a product of numbers and macros; None for anything else."""
        factors = [factor.strip(" \t\n()") for factor in expression.split("*")]
        values = [int(factor) if factor.isdecimal() else self.defines.get(factor) for factor in factors]
        known = [value for value in values if value is not None]
        return math.prod(known) if len(known) == len(values) else None

    def _own_macro(self, ending: str) -> int | None:
        """maskfit's, whose header names its call in a comment."""
        return next((value for name, value in self.defines.items() if name.endswith(f"_{ending}")), None)

    def filter_in(self, choices: Choices, array: NamedArray) -> Coefficients:
        declared = next(each for each in self.found if each["name"] == array.name)
        values = array.read()
        call = self._call_with(array.name)
        one = self._one(declared["type"], call)
        if choices.layout is not None or call is None:
            hinted = _SPEAKS_OF_BIQUADS.search(self.text) is not None and not re.search(r"\bFIR\b", self.text)
            choices = replace(choices, pairs=choices.pairs or values.shape[1:] == (2,))
            coefficients = of_any_layout(values, self.source, choices, one=one, hinted=hinted)
        elif call["family"] == "biquad":
            layout = ADDED_FEEDBACK_Q15 if declared["type"] in ("q15_t", "int16_t") else ADDED_FEEDBACK
            run = self._counted_by(call, values, each=len(layout.split(",")))
            coefficients = laid_out(run, layout, self.source, choices.scale or one)
        else:  # CMSIS's taps run backwards, and maskfit's have zeros at both ends
            taps = self._counted_by(call, values, each=1)[: self._own_macro("NUM_TAPS")][::-1][
                : self._own_macro("LENGTH")
            ]
            coefficients = from_array(taps, self.source).taken("reversed, as CMSIS holds them")
        return replace(coefficients, scale=one)

    def _counted_by(self, call: re.Match[str], values: Floats, each: int) -> Floats:
        """The values in a row, if the call runs them all. Its second argument counts the biquads or the taps."""
        count = self._value_of(call["arguments"].split(",")[1]) if "," in call["arguments"] else None
        flat = values.ravel()
        if count is not None and (count * each > len(flat) or flat[count * each :].any()):
            raise SpecError(
                f"{self.source}: the call of CMSIS runs {count * each} values, but its array has {len(flat)}; "
                "make the two agree"
            )
        return flat

    def _call_with(self, name: str) -> re.Match[str] | None:
        calls = [*_CALL.finditer(self.bare), *_CALL.finditer(self.text)]
        return next((call for call in calls if re.search(rf"\b{name}\b", call["arguments"])), None)

    def _one(self, type: str, call: re.Match[str] | None) -> float | None:
        """The integer that stands for 1, where the type is a fraction's. A biquad's call ends with its shift."""
        if type not in _FRACTION_BITS:
            return None
        shift: int | None = 0
        if call is not None and call["family"] == "biquad":
            shift = self._value_of(call["arguments"].rpartition(",")[2])
        return None if shift is None else 2.0 ** (_FRACTION_BITS[type] - shift)


def _as_held(values: Floats, type: str) -> Floats:
    """The values as an array of that type holds them. Integers wrap, since hexadecimal ones have no sign."""
    if integer := re.search(r"(?:int|q)(\d+)_[tT]", type):
        bits = int(integer[1])
        if type.startswith("q"):  # whose name leaves out the sign
            bits += 1
        return np.where(values >= 2.0 ** (bits - 1), values - 2.0**bits, values)
    return values.astype(np.float32).astype(float) if type in _SINGLE else values
