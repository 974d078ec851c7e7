"""Writers for general tools: text, CSV, JSON, NumPy and MATLAB."""

import io
from typing import Any

import numpy as np

from maskfit._model.filters import Filter
from maskfit._targets.formats.saved import dumps
from maskfit._targets.formats.write.job import Job

_MAT_TITLE = b"MATLAB 5.0 MAT-file, written by maskfit".ljust(116)  # in place of one that tells the time
_IN_ONE_CELL = str.maketrans({",": " ", ";": " ", '"': "'"})


def _rows(filter: Filter) -> list[list[str]]:
    """The words as text: a row for each tap or section, or for each row of a matrix of taps."""
    return [[repr(value) for value in row] for row in filter.words.reshape(len(filter.words), -1).tolist()]


def text(filter: Filter, job: Job) -> str:
    """No comments: some readers of one-number-a-line files fail on them."""
    return "".join(" ".join(row) + "\n" for row in _rows(filter))


def csv(filter: Filter, job: Job) -> str:
    # With no separator or quote in it, a remark is one cell that starts with '#': a comment, and never a formula.
    remarks = "".join(f"# {remark.translate(_IN_ONE_CELL)}\n" for remark in job.remarks(filter))
    return remarks + "".join(",".join(row) + "\n" for row in _rows(filter))


def saved(filter: Filter, job: Job) -> str:
    return dumps(job.result)


def saved_sides(sides: list[Job], job: Job) -> str:
    return dumps(*(side.result for side in sides))


def npy(filter: Filter, job: Job) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, filter.words if filter.fixed_point else filter.values)
    return buffer.getvalue()


def mat_taps(filter: Filter, job: Job) -> bytes:
    return _mat(filter, job, "h")


def mat_sections(filter: Filter, job: Job) -> bytes:
    return _mat(filter, job, "sos")


def _mat(filter: Filter, job: Job, variable: str) -> bytes:
    from scipy.io import savemat

    variables = {variable: filter.values, "fs": np.array(job.fs)}
    if filter.passes > 1:
        variables["passes"] = np.array(filter.passes)
    if fixed := filter.fixed_point:
        variables |= {"integers": fixed.integers, "scale": np.array(fixed.scale)}
    buffer: Any = io.BytesIO()
    savemat(buffer, variables)
    return _MAT_TITLE + bytes(buffer.getvalue())[len(_MAT_TITLE) :]
