"""Writes a design in any format, verified as that format will hold it."""

import importlib
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from maskfit._arrays import Numbers
from maskfit._errors import MaskfitWarning, SolverError
from maskfit._files import PathLike, refuse_overwriting, write_bytes
from maskfit._formats.catalogue import FORMATS, check_fits, format_for
from maskfit._results.design import Design

_NOTICEABLE = 1.01  # a rounded copy whose objective is worse by more than this is worth a warning


@dataclass(frozen=True)
class Job:
    design: Design
    path: Path
    name: str
    comment: str
    companions: dict[Path, bytes] = field(default_factory=dict)  # other files that the format needs

    @property
    def values(self) -> Numbers:
        return self.design._coefficients

    @property
    def words(self) -> Numbers:
        """The integers of a quantised design, else the coefficients; complex ones as [re, im] rows."""
        if self.design.fixed_point:
            return self.design.fixed_point.integers
        return np.column_stack((self.values.real, self.values.imag)) if np.iscomplexobj(self.values) else self.values

    @property
    def remarks(self) -> list[str]:
        """The user's name and comment, and the scale, as lines without control characters."""
        lines = [f"name: {self.name}"] * (self.name != "filter") + self.comment.splitlines()
        # The prefix keeps a comment from being taken for one of the settings below when the file is read back.
        lines = ["- " + "".join(c if c.isprintable() else " " for c in line) for line in lines]
        return lines + ([f"scale = {self.design.fixed_point.scale:.17g}"] if self.design.fixed_point else [])


def in_precision(design: Design, name: str, force: bool) -> Design:
    """The design as the format will hold it."""
    check_fits(name, design._coefficients.ndim == 2, np.iscomplexobj(design._coefficients))
    if FORMATS[name].precision == "as designed":
        return design
    from maskfit._quantize.choose import as_float32, as_fraction

    precision = FORMATS[name].precision
    return as_float32(design, force) if precision == "float32" else as_fraction(design, int(precision[1:]) + 1, force)


def render(design: Design, path: PathLike, name: str, title: str, comment: str, force: bool) -> dict[Path, bytes]:
    if not design.holds and not force:
        raise SolverError(f"{path} was not written: the filter breaks its mask; use force to write it anyway")
    held = in_precision(design, name, force)
    changes = [f"{len(held._coefficients)} taps or sections"] * (len(held._coefficients) != len(design._coefficients))
    if design.objective and held.objective and held.objective > _NOTICEABLE * design.objective:
        changes.append(f"an objective of {held.objective:.4g}, not {design.objective:.4g}")
    changes += ["a broken mask"] * (not held.holds)
    if changes and held is not design:
        warnings.warn(f"in {FORMATS[name].precision}, {path} has {' and '.join(changes)}", MaskfitWarning, stacklevel=4)
    module, function = FORMATS[name].writer.split(".")
    job = Job(held, Path(path), str(title), str(comment))
    content = getattr(importlib.import_module(f"maskfit._formats.{module}"), function)(job)
    return {**job.companions, job.path: content.encode() if isinstance(content, str) else content}


def export(
    design: Design, outputs: Sequence[tuple[PathLike, str | None]], title: str, comment: str, force: bool
) -> None:
    """Nothing is written unless every output can be."""
    files: dict[Path, bytes] = {}
    for path, name in outputs:
        files |= render(design, path, format_for(path, name), title, comment, force)
    refuse_overwriting(files, design._inputs)
    for path, content in files.items():
        write_bytes(path, content)
