"""A result as the files of any formats, verified as each format will hold it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from maskfit._api.rounding import in_precision, quantized
from maskfit._base.errors import MaskfitWarning, SolverError, warn
from maskfit._base.files import PathLike, refuse_overwriting
from maskfit._base.prose import listed
from maskfit._model.core import CoreOptions
from maskfit._model.result import Result
from maskfit._spec.units import format_frequency
from maskfit._targets.formats.catalogue import FORMATS, format_for
from maskfit._targets.formats.write.job import Job, written, written_sides
from maskfit._targets.rounding.drift import as_good_as

_NOTICEABLE = 1.01  # a rounded copy whose objective is worse by more than this is worth a warning


@dataclass(frozen=True)
class Export:
    files: dict[Path, bytes]
    held: tuple[Result, ...]  # as the first file that rounds them holds them


def fraction_bits(name: str) -> int | None:
    """The word length of a format that rounds to its own fractions."""
    return FORMATS[name].fraction_bits if name in FORMATS else None


def rounded_for(
    exact: Sequence[Result], name: str, bits: Any, core: CoreOptions | None, scale: Any = None, force: bool = False
) -> Sequence[Result]:
    """To a module, or to a word length and a fractional format, so that every output holds the same integers."""
    results = exact
    if core:
        from maskfit._api.hardware import as_core

        results = [as_core(each, core, bits, scale, force) for each in exact]
    elif bits not in (None, fraction_bits(name)):
        results = [quantized(each, bits, scale, force) for each in exact]
    if results is not exact:
        warn(*(caution for each in results for caution in each.cautions))
    return [in_precision(each, name, force) for each in results] if fraction_bits(name) and not core else results


def render(results: Sequence[Result], path: PathLike, name: str, title: str, comment: str, force: bool) -> Export:
    """The content of the file, and of any that go with it, for one result or for a left and a right."""
    if not all(each.figures.holds for each in results) and not force:
        raise SolverError(f"{path} was not written: the filter breaks its mask; use force to write it anyway")
    entry, held = FORMATS[name], tuple(in_precision(each, name, force) for each in results)
    # A module's noise and safe input are not those of any other target.
    own = [replace(each, arithmetic=None) if each.core and name not in ("verilog", "json") else each for each in held]
    job = Job(own[0], own[0].mask.spec.fs, entry, Path(path), str(title), str(comment), force)
    files = written_sides(own, job) if own[1:] else written(own[0].filter, job)
    for exact, rounded in zip(results, held, strict=True):
        if rounded is not exact:
            job.cautions.extend(rounded.cautions)
            if changes := _changes(exact, rounded):
                job.cautions.append(MaskfitWarning(f"in {entry.precision}, {path} has {' and '.join(changes)}"))
    warn(*job.cautions)
    return Export(files, held)


def _changes(exact: Result, held: Result) -> list[str]:
    count, before, after = len(held.filter.values), exact.figures.objective, held.figures.objective
    changes = [f"{count} {'sections' if held.filter.recursive else 'taps'}"] * (
        count != len(exact.filter.values) and held.filter.recursive == exact.filter.recursive
    )
    if (held.filter.up, held.filter.down) != (exact.filter.up, exact.filter.down):
        changes = [f"other stages, of whole factors and {held.filter.cost():.4g} multiplications"]
    if before and after and after > max(_NOTICEABLE * before, as_good_as(exact)):
        changes.append(f"an objective of {after:.4g}, not {before:.4g}")
    return changes + ["a broken mask"] * (not held.figures.holds)


def exported(
    results: Sequence[Result],
    outputs: Sequence[tuple[PathLike, str | None]],
    inputs: Iterable[PathLike],
    title: str,
    comment: str,
    force: bool,
) -> Export:
    files: dict[Path, bytes] = {}
    held = exact = tuple(results)
    for path, name in outputs:
        own = render(results, path, format_for(path, name, exact[0].filter.form), title, comment, force)
        same_form = own.held[0].filter.form == exact[0].filter.form  # sections are still worth their own report
        files, held = files | own.files, own.held if held == exact and same_form else held
    refuse_overwriting(files, inputs)
    return Export(files, held)


def on_rate(result: Result, outputs: Sequence[tuple[str, str]]) -> tuple[str, ...]:
    """A remark on the audio files that hold coefficients, and so suit one sample rate only."""
    fs = result.mask.spec.fs
    bound = [path for path, name in outputs if not FORMATS[name].suits_any_rate(result.filter)]
    if not (bound and result.equalisation):
        return ()
    return (f"{listed(bound)} suit{'s' * (len(bound) == 1)} only a sample rate of {format_frequency(fs, fs)}.",)
