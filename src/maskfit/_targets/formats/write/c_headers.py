"""Plain C headers, which hold the coefficients and no code."""

from collections.abc import Mapping

from maskfit._model.filters import Chain, Filter
from maskfit._targets.formats.write.c_text import array, header, stage_array, stage_defines, word_type
from maskfit._targets.formats.write.chains import stage_summary
from maskfit._targets.formats.write.job import Job

FARROW_ROWS = "Row k has the taps for u^k, and the delay is ({N}_LENGTH - 1) / 2 + u, for u from -0.5 to 0.5."


def taps(filter: Filter, job: Job) -> str:
    usage = "h[0] comes first; each row is a real and an imaginary part." if filter.is_complex else "h[0] comes first."
    return _one_array(filter, job, "taps", {"LENGTH": len(filter.words)}, usage)


def plane(filter: Filter, job: Job) -> str:
    rows, columns = filter.words.shape
    usage = "The centre tap is at [{N}_ROWS / 2][{N}_COLUMNS / 2]."
    return _one_array(filter, job, "taps", {"ROWS": rows, "COLUMNS": columns}, usage)


def farrow(filter: Filter, job: Job) -> str:
    return _one_array(filter, job, "farrow", farrow_defines(filter), FARROW_ROWS)


def farrow_defines(filter: Filter) -> dict[str, object]:
    length, degree = filter.size
    return {"LENGTH": length, "DEGREE": degree}


def sections(filter: Filter, job: Job) -> str:
    usage = "Each row is a section: b0, b1, b2, a0, a1, a2, with a0 y[n] = b0 x[n] + ... - a1 y[n-1] - a2 y[n-2]."
    return _one_array(filter, job, "sos", {"SECTIONS": len(filter.words)}, usage)


def _one_array(filter: Filter, job: Job, suffix: str, defines: Mapping[str, object], usage: str) -> str:
    includes = ["<stdint.h>"] if filter.bits else []
    return header(filter, job, includes, defines, usage, array(job, word_type(filter, job), suffix, filter.words))


def chain(filter: Chain, job: Job) -> str:
    """An array for each stage but a CIC."""
    type = word_type(filter, job)
    defines = stage_defines(filter.stages)
    usage = ["h[0] comes first."]
    arrays = ""
    for number, stage in enumerate(filter.stages, 1):
        usage.append(stage_summary(number, stage))
        if not stage.cic:
            defines[f"{number}_LENGTH"] = len(stage.filter.words)
            arrays += stage_array(job, type, number, stage, stage.filter.words)
    return header(filter, job, ["<stdint.h>"], defines, "\n".join(usage), arrays)
