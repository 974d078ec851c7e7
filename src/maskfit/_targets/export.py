"""A result as the files of any formats, verified as each format will hold it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from maskfit._base.errors import MaskfitWarning, SolverError, warn
from maskfit._base.files import PathLike, refuse_overwriting
from maskfit._base.prose import listed
from maskfit._base.wording import if_offered, key
from maskfit._model.core import CoreOptions
from maskfit._model.result import Result
from maskfit._present.sides import all_hold
from maskfit._spec.units import format_frequency
from maskfit._targets.both_sides import each_side
from maskfit._targets.formats.catalogue import FORMATS, format_for
from maskfit._targets.formats.write.job import RUN_TWICE, Job, written, written_sides
from maskfit._targets.integers import quantized
from maskfit._targets.precision import in_precision
from maskfit._targets.rounding.drift import as_good_as

_NOTICEABLE = 1.01  # a rounded copy whose objective is worse by more than this is worth a warning
_COUNTED_IN = {"sections": "sections", "parametric": "sections"}  # by form, where that is not in taps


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
    if core:
        from maskfit._targets.modules import as_core

        return _with_warnings(each_side(exact, lambda result: as_core(result, core, bits, scale, force)))
    results = exact
    if bits not in (None, fraction_bits(name)):
        results = _with_warnings(each_side(exact, lambda result: quantized(result, bits, scale, force)))
    return each_side(results, partial(in_precision, name=name, force=force)) if fraction_bits(name) else results


def _with_warnings(results: list[Result]) -> list[Result]:
    warn(*(caution for result in results for caution in result.cautions))
    return results


def render(results: Sequence[Result], path: PathLike, name: str, title: str, comment: str, force: bool) -> Export:
    """The content of the file, and of any that go with it, for one result or for a left and a right."""
    if not all_hold(results) and not force:
        anyway = if_offered("force", f"; use {key('force')} to write it anyway")
        raise SolverError(
            f"{path} was not written: the filter breaks its mask{anyway}", field="force", remedies=[{"force": True}]
        )
    format = FORMATS[name]
    held = tuple(each_side(results, partial(in_precision, name=name, force=force)))
    # A module's noise and safe input are not those of any other target.
    holds_a_module = format.is_module or name == "json"
    sides = [replace(side, arithmetic=None) if side.core and not holds_a_module else side for side in held]
    first = sides[0]
    job = Job(first, first.mask.spec.fs, format, Path(path), str(title), str(comment), force)
    files = written_sides(sides, job) if len(sides) > 1 else written(first.filter, job)
    for exact, rounded in zip(results, held, strict=True):
        if rounded is exact:
            continue
        job.cautions.extend(rounded.cautions)
        if changes := _changes(exact, rounded):
            words = f"in {format.precision}, {path} has {' and '.join(changes)}"
            job.cautions.append(MaskfitWarning(words, field="format"))
    if first.core and first.core.changes_rate and not holds_a_module:
        words = (
            f"{path} holds the taps at one rate; only a module goes up by {first.core.up} and down by {first.core.down}"
        )
        job.cautions.append(MaskfitWarning(words, field="format"))
    if first.filter.passes > 1:
        words = f"{path} holds one pass of a filter of zero phase; to meet the mask, {RUN_TWICE}"
        if name == "json":
            words += ", as maskfit does when it reads this file"
        job.cautions.append(MaskfitWarning(words, field="phase"))
    warn(*job.cautions)
    return Export(files, held)


def _changes(exact: Result, held: Result) -> list[str]:
    """What the file has that the design has not, in words."""
    changes = []
    count = len(held.filter.values)
    if (held.filter.up, held.filter.down) != (exact.filter.up, exact.filter.down):
        changes.append(f"other stages, of whole factors and {held.filter.cost():.4g} multiplications")
    elif count != len(exact.filter.values) and held.filter.form == exact.filter.form:
        changes.append(f"{count} {_COUNTED_IN.get(held.filter.form, 'taps')}")
    before, after = exact.figures.objective, held.figures.objective
    if before and after and after > max(_NOTICEABLE * before, as_good_as(exact)):
        changes.append(f"an objective of {after:.4g}, not {before:.4g}")
    if not held.figures.holds:
        changes.append("a broken mask")
    return changes


def exported(
    results: Sequence[Result],
    outputs: Sequence[tuple[PathLike, str | None]],
    inputs: Iterable[PathLike],
    title: str,
    comment: str,
    force: bool,
) -> Export:
    """The files of every output, each a path with any format that was named for it."""
    files: dict[Path, bytes] = {}
    held = exact = tuple(results)
    form = exact[0].filter.form
    for path, name in outputs:
        export = render(results, path, format_for(path, name, form), title, comment, force)
        files |= export.files
        # Sections that go into a file as an impulse response are still worth their own report.
        if held == exact and export.held[0].filter.form == form:
            held = export.held
    refuse_overwriting(files, inputs)
    return Export(files, held)


def on_rate(result: Result, outputs: Sequence[tuple[str, str]]) -> tuple[str, ...]:
    """A remark on the audio files that hold coefficients, and so suit one sample rate only."""
    fs = result.mask.spec.fs
    bound = [path for path, name in outputs if not FORMATS[name].suits_any_rate(result.filter)]
    if not (bound and result.equalisation):
        return ()
    verb = "suits" if len(bound) == 1 else "suit"
    return (f"{listed(bound)} {verb} only a sample rate of {format_frequency(fs, fs)}.",)
