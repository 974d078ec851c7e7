"""Coefficients from the one array in a C file: a plain one, or one that is laid out for CMSIS-DSP."""

import re
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._targets.formats.read.coefficients import Coefficients, from_added_feedback, from_array
from maskfit._targets.formats.read.lists import line_at, listed
from maskfit._targets.formats.write.c_text import LEAST_INT32
from maskfit._text.parsing import without_comments

_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_ARRAY = re.compile(r"(?P<type>\w+)\s+\w+\s*(?P<sizes>(?:\[[^\]]*\])+)\s*=\s*\{(?P<body>.*?)\}\s*;", re.DOTALL)
_DEFINE = re.compile(r"#define \w+?_(NUM_STAGES|NUM_TAPS|LENGTH|POST_SHIFT) (\d+)")
_FRACTION_BITS = {"q15_t": 15, "q31_t": 31}


def defines_an_array(text: str) -> bool:
    return re.search(r"\]\s*=\s*\{", without_comments(_COMMENT.sub("", text))) is not None


def c_coefficients(text: str, source: str, pairs: bool) -> Coefficients:
    code = _COMMENT.sub(_line_breaks_of, text)
    code = code.replace(LEAST_INT32, str(-(2**31)))
    arrays = list(_ARRAY.finditer(code))
    if len(arrays) != 1:
        raise SpecError(f"{source} defines {len(arrays)} arrays; keep only the coefficients")
    array = arrays[0]
    values = np.array(listed(array["body"], source, line_at(code, array.start("body")))).real
    values = _as_held(values, array["type"])
    defines = {name: int(value) for name, value in _DEFINE.findall(code)}
    scale = None
    if array["type"] in _FRACTION_BITS:
        scale = 2.0 ** (_FRACTION_BITS[array["type"]] - defines.get("POST_SHIFT", 0))
    if "NUM_STAGES" in defines:
        return _cmsis_sections(values, defines["NUM_STAGES"], scale or 1, source)
    if "NUM_TAPS" in defines:  # CMSIS's are backwards, with zeros at both ends
        backwards = values[: defines["NUM_TAPS"]]
        values = backwards[::-1][: defines.get("LENGTH")]
    second_size = re.search(r"\]\[(\d+)\]", array["sizes"])
    columns = int(second_size[1]) if second_size else 0
    if columns:
        values = _in_rows(values, len(values) // columns, source)
    return replace(from_array(values, source, pairs or columns == 2), scale=scale)


def _line_breaks_of(comment: re.Match[str]) -> str:
    """What stands in for a comment, so that the lines keep their numbers."""
    return re.sub(r"[^\n]", "", comment[0])


def _as_held(values: Floats, type: str) -> Floats:
    """The values as an array of that type holds them. Integers wrap, since hexadecimal ones have no sign."""
    if integer := re.search(r"(?:int|q)(\d+)_t", type):
        bits = int(integer[1])
        if type.startswith("q"):  # whose name leaves out the sign
            bits += 1
        return np.where(values >= 2.0 ** (bits - 1), values - 2.0**bits, values)
    if type.startswith("float") and type != "float64_t":
        return values.astype(np.float32).astype(float)
    return values


def _cmsis_sections(values: Floats, count: int, a0: float, source: str) -> Coefficients:
    """Each has five words, or in q15 a sixth, which is a zero after b0."""
    rows = _in_rows(values, count, source, widths=(5, 6))
    return from_added_feedback(np.hstack((rows[:, :1], rows[:, -4:])), a0, source)


def _in_rows(values: Floats, rows: int, source: str, widths: tuple[int, ...] | None = None) -> Floats:
    fills = rows > 0 and len(values) % rows == 0
    if not fills or (widths is not None and len(values) // rows not in widths):
        raise SpecError(f"{source}: its {len(values)} values do not fill {rows} rows; check the array")
    return values.reshape(rows, -1)
