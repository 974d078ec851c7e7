"""A result as the files of any formats, verified as each format will hold it."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from maskfit._api.rounding import in_precision
from maskfit._errors import MaskfitWarning, SolverError
from maskfit._files import PathLike, refuse_overwriting
from maskfit._formats.catalogue import FORMATS, format_for
from maskfit._formats.write.job import Job, written
from maskfit._model.result import Result
from maskfit._quantize.search import as_good_as

_NOTICEABLE = 1.01  # a rounded copy whose objective is worse by more than this is worth a warning


@dataclass(frozen=True)
class Export:
    files: dict[Path, bytes]
    held: Result  # as the first file that rounds it holds it


def render(result: Result, path: PathLike, name: str, title: str, comment: str, force: bool) -> Export:
    """The content of the file, and of any that go with it."""
    if not result.figures.holds and not force:
        raise SolverError(f"{path} was not written: the filter breaks its mask; use force to write it anyway")
    entry, held = FORMATS[name], in_precision(result, name, force)
    job = Job(held, held.mask.spec.fs, entry, Path(path), str(title), str(comment), force)
    files = written(held.filter, job)
    if held is not result:
        job.cautions.extend(held.cautions)
        if changes := _changes(result, held):
            job.cautions.append(f"in {entry.precision}, {path} has {' and '.join(changes)}")
    for caution in job.cautions:
        warnings.warn(caution, MaskfitWarning, stacklevel=4)
    return Export(files, held)


def _changes(exact: Result, held: Result) -> list[str]:
    count, before, after = len(held.filter.values), exact.figures.objective, held.figures.objective
    changes = [f"{count} {'sections' if held.filter.recursive else 'taps'}"] * (count != len(exact.filter.values))
    if before and after and after > max(_NOTICEABLE * before, as_good_as(exact)):
        changes.append(f"an objective of {after:.4g}, not {before:.4g}")
    return changes + ["a broken mask"] * (not held.figures.holds)


def exported(
    result: Result,
    outputs: Sequence[tuple[PathLike, str | None]],
    inputs: Iterable[PathLike],
    title: str,
    comment: str,
    force: bool,
) -> Export:
    files: dict[Path, bytes] = {}
    held = result
    for path, name in outputs:
        own = render(result, path, format_for(path, name, result.filter.form), title, comment, force)
        files, held = files | own.files, own.held if held is result else held
    refuse_overwriting(files, inputs)
    return Export(files, held)
