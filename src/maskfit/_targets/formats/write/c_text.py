"""The text that every C file is made of: its frame, its types and its arrays."""

import re
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._model.filters import Filter, Stage
from maskfit._present.report import headline
from maskfit._targets.formats.write.job import Job
from maskfit._targets.identifiers import identifier

LEAST_INT32 = "-2147483647 - 1"  # written plainly, it would be the negative of a number that does not fit
_COLUMNS = 100
_INDENT = "    "
_INTEGER_BITS = (8, 16, 32, 64)
_INSIDE_A_TOKEN = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)")  # of */, /* or a trigraph's ??


def header(
    filter: Filter, job: Job, includes: Sequence[str], defines: Mapping[str, object], usage: str, code: str
) -> str:
    """The whole file. In `usage`, {n} and {N} stand for the name in lower and in upper case.

    Every use of the name adds a suffix, so none can be a keyword.
    """
    name = identifier(job.name)
    remarks = [headline(job.result), job.rate_line, *job.remarks(filter)]
    remarks += usage.format(n=name, N=name.upper()).splitlines()
    guard = f"{name.upper()}_COEFFICIENTS_H"
    lines = [
        "/*",
        *(f" * {_harmless(remark)}" for remark in remarks),
        " */",
        f"#ifndef {guard}",
        f"#define {guard}",
        "",
    ]
    if includes:
        lines += [*(f"#include {include}" for include in includes), ""]
    lines += [f"#define {name.upper()}_{suffix} {value}" for suffix, value in defines.items()]
    return "\n".join([*lines, "", f"{code}#endif\n"])


def _harmless(remark: str) -> str:
    """Nothing in a comment may end it, open another, form a trigraph or splice a line."""
    parted = _INSIDE_A_TOKEN.sub(" ", remark)
    return f"{parted}." if remark.rstrip().endswith("\\") else parted


def word_type(filter: Filter, job: Job) -> str:
    """The plain C type of the filter's words."""
    if not filter.bits:
        return "float" if job.in_float32 else "double"
    bits = filter.bits
    if np.abs(filter.words).max() >= 2 ** (bits - 1):  # a0 may not fit the word
        bits += 1
    return f"int{min(size for size in _INTEGER_BITS if size >= bits)}_t"


def array(job: Job, type: str, suffix: str, values: Numbers) -> str:
    """The definition of the array NAME_suffix, of one or two dimensions."""
    if values.ndim == 1:
        row = _row(values, type)
        body = textwrap.fill(row, _COLUMNS, initial_indent=_INDENT, subsequent_indent=_INDENT, break_on_hyphens=False)
    else:
        body = "\n".join(f"{_INDENT}{{{_row(row, type)}}}," for row in values)
    sizes = "".join(f"[{size}]" for size in values.shape)
    return f"static const {type} {identifier(job.name)}_{suffix}{sizes} = {{\n{body}\n}};\n\n"


def _row(values: Numbers, type: str) -> str:
    return ", ".join(_literal(value, type) for value in values.tolist())


def _literal(value: float, type: str) -> str:
    if type.startswith("float"):
        return np.format_float_scientific(np.float32(value), unique=True, trim="0") + "f"
    if type == "double":
        return repr(value)
    return str(int(value)) if value > -(2**31) else LEAST_INT32


def stage_array(job: Job, type: str, number: int, stage: Stage, words: Numbers) -> str:
    noun = "coefficients" if stage.taps is None else "taps"
    return array(job, type, f"{number}_{noun}", words)


def stage_defines(stages: Sequence[Stage]) -> dict[str, object]:
    """The number of stages, and each one's factors and scale."""
    defines: dict[str, object] = {"STAGES": len(stages)}
    for number, stage in enumerate(stages, 1):
        defines[f"{number}_UP"] = stage.up
        defines[f"{number}_DOWN"] = stage.down
        if stage.scale:
            defines[f"{number}_SCALE"] = f"{stage.scale:.17g}"
    return defines
