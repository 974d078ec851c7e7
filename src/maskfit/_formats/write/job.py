"""What a writer is given."""

import importlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from maskfit._arrays import Numbers
from maskfit._formats.catalogue import Format, Precision
from maskfit._model.result import Result


@dataclass(frozen=True)
class Job:
    result: Result  # as the format will hold it
    format: Format
    path: Path
    name: str
    comment: str
    force: bool
    cautions: list[str] = field(default_factory=list)  # which the writer adds to
    companions: dict[Path, bytes] = field(default_factory=dict)  # other files that the format needs

    @property
    def precision(self) -> Precision:
        return self.format.precision

    @property
    def values(self) -> Numbers:
        return self.result.filter.values

    @property
    def fs(self) -> float:
        return self.result.mask.spec.fs

    @property
    def words(self) -> Numbers:
        """The integers of a quantised design, else the coefficients; complex ones as [re, im] rows."""
        if self.result.fixed_point:
            return self.result.fixed_point.integers
        return np.column_stack((self.values.real, self.values.imag)) if self.result.filter.is_complex else self.values

    @property
    def remarks(self) -> list[str]:
        """The user's name and comment, the arithmetic's figures and the scale, as lines without control characters."""
        lines = [f"name: {self.name}"] * (self.name != "filter") + self.comment.splitlines()
        # The prefix keeps a comment from being taken for one of the settings below when the file is read back.
        lines = ["- " + "".join(c if c.isprintable() else " " for c in line) for line in lines]
        lines += [f"- {self.result.arithmetic}"] * (self.result.arithmetic is not None)
        return lines + ([f"scale = {self.result.fixed_point.scale:.17g}"] if self.result.fixed_point else [])


def written(job: Job) -> dict[Path, bytes]:
    """Every file of the job. A writer that gives nothing has put it all in the companions."""
    module, function = str(job.format.writer(job.result.filter.form)).split(".")
    content = getattr(importlib.import_module(f"maskfit._formats.write.{module}"), function)(job)
    own = {} if content is None else {job.path: content.encode() if isinstance(content, str) else content}
    return job.companions | own
