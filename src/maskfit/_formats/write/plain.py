"""Writers for general tools: text, CSV, JSON, NumPy and MATLAB."""

import csv
import io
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
    buffer = io.StringIO()
    for remark in job.remarks:
        # One quoted cell that starts with '#' can never become a formula; some spreadsheets also split at semicolons.
        csv.writer(buffer, lineterminator="\n").writerow([f"# {remark.replace(';', ',')}"])
    csv.writer(buffer, lineterminator="\n").writerows(_rows(job))
    return buffer.getvalue()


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
