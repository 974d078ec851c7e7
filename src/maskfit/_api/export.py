"""Writes a result in any format, verified as that format will hold it."""

import importlib
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from maskfit._api.rounding import in_precision
from maskfit._errors import MaskfitWarning, SolverError
from maskfit._files import PathLike, refuse_overwriting, write_bytes
from maskfit._formats.catalogue import FORMATS, format_for
from maskfit._formats.write.job import Job
from maskfit._model.result import Result
from maskfit._quantize.search import as_good_as

_NOTICEABLE = 1.01  # a rounded copy whose objective is worse by more than this is worth a warning


def render(result: Result, path: PathLike, name: str, title: str, comment: str, force: bool) -> dict[Path, bytes]:
    """The content of the file, and of any that go with it."""
    if not result.figures.holds and not force:
        raise SolverError(f"{path} was not written: the filter breaks its mask; use force to write it anyway")
    entry, held = FORMATS[name], in_precision(result, name, force)
    if held is not result and (changes := _changes(result, held)):
        warnings.warn(f"in {entry.precision}, {path} has {' and '.join(changes)}", MaskfitWarning, stacklevel=4)
    module, function = str(entry.writer(held.filter.form)).split(".")
    job = Job(held, entry.precision, Path(path), str(title), str(comment))
    content = getattr(importlib.import_module(f"maskfit._formats.write.{module}"), function)(job)
    return {**job.companions, job.path: content.encode() if isinstance(content, str) else content}


def _changes(exact: Result, held: Result) -> list[str]:
    count, before, after = len(held.filter.values), exact.figures.objective, held.figures.objective
    changes = [f"{count} {held.filter.form}"] * (count != len(exact.filter.values))
    if before and after and after > max(_NOTICEABLE * before, as_good_as(exact)):
        changes.append(f"an objective of {after:.4g}, not {before:.4g}")
    return changes + ["a broken mask"] * (not held.figures.holds)


def export(
    result: Result,
    outputs: Sequence[tuple[PathLike, str | None]],
    inputs: Iterable[PathLike],
    title: str,
    comment: str,
    force: bool,
) -> None:
    """Nothing is written unless every output can be."""
    files: dict[Path, bytes] = {}
    for path, name in outputs:
        files |= render(result, path, format_for(path, name, result.filter.form), title, comment, force)
    refuse_overwriting(files, inputs)
    for path, content in files.items():
        write_bytes(path, content)
