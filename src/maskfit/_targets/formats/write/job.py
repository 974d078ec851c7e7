"""What a writer is given beside its filter, which may be the design's own or one stage of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.lookup import named
from maskfit._model.filters import Filter
from maskfit._model.result import SIDES, Result
from maskfit._targets.formats.catalogue import Format, Precision


@dataclass(frozen=True)
class Job:
    result: Result  # of the whole design, as the format will hold it
    fs: float  # at which the filter runs
    format: Format
    path: Path
    name: str
    comment: str
    force: bool
    cautions: list[MaskfitWarning] = field(default_factory=list)  # which the writer adds to
    companions: dict[Path, bytes] = field(default_factory=dict)  # other files that the format needs

    @property
    def precision(self) -> Precision:
        return self.format.precision

    def remarks(self, filter: Filter | None = None) -> list[str]:
        """The user's name and comment, the arithmetic's figures and any filter's scale, without control characters."""
        lines = [f"name: {self.name}"] * (self.name != "filter") + self.comment.splitlines()
        # The prefix keeps a comment from being taken for one of the settings below when the file is read back.
        lines = ["- " + "".join(c if c.isprintable() else " " for c in line) for line in lines]
        lines += [f"- {self.result.arithmetic}"] * (self.result.arithmetic is not None)
        return lines + ([f"scale = {filter.fixed_point.scale:.17g}"] if filter and filter.fixed_point else [])


def written(filter: Filter, job: Job) -> dict[Path, bytes]:
    """Every file of the job. A writer that gives nothing has put it all in the companions."""
    content = named(str(job.format.writer(filter.form)))(filter, job)
    own = {} if content is None else {job.path: content.encode() if isinstance(content, str) else content}
    return job.companions | own


def written_sides(results: Sequence[Result], job: Job) -> dict[Path, bytes]:
    """In one file if the format has channels, and otherwise in NAME-left and NAME-right."""
    jobs = [replace(job, result=each, name=f"{job.name}_{side}") for side, each in zip(SIDES, results, strict=True)]
    if job.format.both_sides:
        content = named(f"._targets.formats.write.{job.format.both_sides.replace('.', ':')}")(jobs, job)
        return job.companions | {job.path: content.encode() if isinstance(content, str) else content}
    files: dict[Path, bytes] = {}
    for side, own in zip(SIDES, jobs, strict=True):
        path = job.path.with_stem(f"{job.path.stem}-{side}")
        if path.exists() and not job.force:
            raise SpecError(f"the {side} side would go in {path}, which exists; choose another name, or use force")
        files |= written(own.result.filter, replace(own, path=path))
    return files
