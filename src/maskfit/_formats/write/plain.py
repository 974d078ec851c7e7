"""Writers for general tools: text, CSV, JSON, NumPy and MATLAB."""

import io
import re
from typing import Any

import numpy as np

from maskfit._formats.saved import dumps
from maskfit._formats.write.job import Job


def _rows(job: Job) -> list[list[str]]:
    return [[repr(value) for value in row] for row in job.words.reshape(len(job.words), -1).tolist()]


def text(job: Job) -> str:
    """No comments: some readers of one-number-a-line files fail on them."""
    return "".join(" ".join(row) + "\n" for row in _rows(job))


def csv_rows(job: Job) -> str:
    # With no separator or quote in it, a remark is one cell that starts with '#': a comment, and never a formula.
    remarks = "".join(f"# {re.sub('[,;]', ' ', remark)}\n".replace('"', "'") for remark in job.remarks)
    return remarks + "".join(",".join(row) + "\n" for row in _rows(job))


def saved(job: Job) -> str:
    return dumps(job.result)


def npy(job: Job) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, job.words if job.result.fixed_point else job.values)
    return buffer.getvalue()


def mat_taps(job: Job) -> bytes:
    return _mat(job, "h")


def mat_sections(job: Job) -> bytes:
    return _mat(job, "sos")


def _mat(job: Job, variable: str) -> bytes:
    from scipy.io import savemat

    variables = {variable: job.values, "fs": np.array(job.fs)}
    if fixed := job.result.fixed_point:
        variables |= {"integers": fixed.integers, "scale": np.array(fixed.scale)}
    buffer: Any = io.BytesIO()
    savemat(buffer, variables)
    return bytes(buffer.getvalue())
