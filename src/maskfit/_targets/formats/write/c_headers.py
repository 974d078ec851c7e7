"""C headers: plain, and for CMSIS-DSP."""

import math
import re
import textwrap
from collections.abc import Mapping

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._model.filters import Filter
from maskfit._present.report import headline
from maskfit._targets.formats.write.job import Job

MOST_CMSIS_TAPS = 65_535


def identifier(name: str) -> str:
    """Every use adds a suffix, so it cannot be a keyword."""
    word = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    return word if word[:1].isalpha() else f"filter_{word}".rstrip("_")


def literal(value: float, kind: str) -> str:
    if kind.startswith("float"):
        return np.format_float_scientific(np.float32(value), unique=True, trim="0") + "f"
    return repr(value) if kind == "double" else str(int(value)) if value > -(2**31) else "-2147483647 - 1"


def array_of(kind: str, name: str, values: Numbers) -> str:
    rows = [", ".join(literal(value, kind) for value in row) for row in np.atleast_2d(values).tolist()]
    if values.shape[1:]:
        body = "".join(f"    {{{row}}},\n" for row in rows)
    else:
        body = (
            textwrap.fill(rows[0], 100, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False) + "\n"
        )
    return f"static const {kind} {name}{''.join(f'[{size}]' for size in values.shape)} = {{\n{body}}};\n"


def own_array(job: Job, kind: str, suffix: str, values: Numbers) -> str:
    return array_of(kind, f"{identifier(job.name)}_{suffix}", values) + "\n"


def header(filter: Filter, job: Job, includes: str, defines: Mapping[str, object], usage: str, code: str) -> str:
    """In `usage`, {n} and {N} stand for the name in lower and in upper case."""
    name = identifier(job.name)
    lines = [
        headline(job.result),
        f"fs = {job.fs:.17g}",
        *job.remarks(filter),
        *usage.format(n=name, N=name.upper()).splitlines(),
    ]
    # Nothing in a comment may end it, open another, splice a line or form a trigraph.
    safe = [
        re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", line) + "." * line.rstrip().endswith("\\")
        for line in lines
    ]
    guard = f"{name.upper()}_COEFFICIENTS_H"
    return (
        "/*\n"
        + "".join(f" * {line}\n" for line in safe)
        + f" */\n#ifndef {guard}\n#define {guard}\n\n"
        + "".join(f"#include {include}\n" for include in includes.split())
        + "\n" * bool(includes)
        + "".join(f"#define {name.upper()}_{key} {value}\n" for key, value in defines.items())
        + f"\n{code}#endif\n"
    )


def c_type(filter: Filter, job: Job) -> tuple[str, str]:
    """The type of a plain header's words, and the header that declares it."""
    if filter.bits:
        bits = filter.bits + bool(np.abs(filter.words).max() >= 2 ** (filter.bits - 1))  # a0 may not fit the word
        return f"int{next(size for size in (8, 16, 32, 64) if size >= bits)}_t", "<stdint.h>"
    return "float" if job.precision == "float32" else "double", ""


def c_taps(filter: Filter, job: Job) -> str:
    kind, include = c_type(filter, job)
    usage = "h[0] comes first" + ("; each row is a real and an imaginary part." if filter.is_complex else ".")
    return header(
        filter, job, include, {"LENGTH": len(filter.words)}, usage, own_array(job, kind, "taps", filter.words)
    )


def c_plane(filter: Filter, job: Job) -> str:
    (kind, include), (rows, columns) = c_type(filter, job), filter.words.shape
    usage, code = "The centre tap is at [{N}_ROWS / 2][{N}_COLUMNS / 2].", own_array(job, kind, "taps", filter.words)
    return header(filter, job, include, {"ROWS": rows, "COLUMNS": columns}, usage, code)


def c_sections(filter: Filter, job: Job) -> str:
    kind, include = c_type(filter, job)
    usage = "Each row is a section: b0, b1, b2, a0, a1, a2, with a0 y[n] = b0 x[n] + ... - a1 y[n-1] - a2 y[n-2]."
    return header(
        filter, job, include, {"SECTIONS": len(filter.words)}, usage, own_array(job, kind, "sos", filter.words)
    )


def cmsis_type(job: Job) -> tuple[str, str]:
    """The suffix of CMSIS's functions, and the type of their words."""
    return ("f32", "float32_t") if job.precision == "float32" else (job.precision[:3], f"{job.precision[:3]}_t")


def cmsis_taps(filter: Filter, job: Job) -> str:
    (suffix, kind), words = cmsis_type(job), filter.words
    # q15 needs an even length of at least 4; the zeros go on before reversing, or they would add delay.
    count = max(4, len(words) + len(words) % 2) if suffix == "q15" else len(words)
    if count > MOST_CMSIS_TAPS:
        raise SpecError(
            f"there are {count:,} taps, and CMSIS counts only to {MOST_CMSIS_TAPS:,}; use the format c-source"
        )
    lanes = 8 if suffix == "q15" else 4  # Helium reads whole vectors, past the last tap
    padded = np.pad(np.pad(words, (0, count - len(words)))[::-1], (0, -count % lanes))
    state = f"({count} + 2 * (block) + 8 * (((block) + 3) / 4))"
    defines = {"NUM_TAPS": count, "LENGTH": len(words), "STATE_SIZE(block)": state}
    usage = (
        f"arm_fir_init_{suffix}(&s, {{N}}_NUM_TAPS, {{n}}_coeffs, state, block); the taps are reversed, as it expects."
    )
    return header(filter, job, '"arm_math.h"', defines, usage, own_array(job, kind, "coeffs", padded))


def cmsis_sections(filter: Filter, job: Job) -> str:
    (suffix, kind), words, fixed = cmsis_type(job), filter.words, filter.fixed_point
    stages = np.column_stack((words[:, :3], -words[:, 4:]))
    stages = np.insert(stages, 1, 0, axis=1) if suffix == "q15" else stages
    defines: dict[str, object] = {"NUM_STAGES": len(words), "STATE_SIZE": 4 * len(words)}
    if fixed:
        defines["POST_SHIFT"] = int(suffix[1:]) - round(math.log2(fixed.scale))
    shift = ", {N}_POST_SHIFT" * bool(fixed)
    usage = f"arm_biquad_cascade_df1_init_{suffix}(&s, {{N}}_NUM_STAGES, {{n}}_coeffs, state{shift});"
    if job.precision == "q31, 32x64":
        usage = usage.replace("cascade_df1", "cas_df1_32x64") + " The state is of q63_t."
    if not fixed:
        usage += "\nOn Helium: arm_biquad_cascade_df1_mve_init_f32(&s, {N}_NUM_STAGES, {n}_coeffs, modified, state),"
        usage += "\nwhere modified is an arm_biquad_mod_coef_f32[{N}_NUM_STAGES]."
    return header(filter, job, '"arm_math.h"', defines, usage, own_array(job, kind, "coeffs", stages.ravel()))
