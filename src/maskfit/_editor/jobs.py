"""The work that a request can ask for. It runs in a worker, where only the uploads can be read."""

import base64
import io
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import maskfit
from maskfit._api.designed import results_of
from maskfit._base.errors import SpecError
from maskfit._base.files import reading_only
from maskfit._editor import opening
from maskfit._editor.recipes import FILE_NAMES, command, file_name, text_of
from maskfit._editor.requests import Export, Filter, Job, Opening, Recipe, Upload
from maskfit._model.core import check_use_of_scale
from maskfit._model.origin import UNUSED, Source
from maskfit._model.result import Result
from maskfit._present.report import headline
from maskfit._spec.load import as_spec
from maskfit._targets.export import fraction_bits, render, rounded_for
from maskfit._targets.formats.catalogue import FORMATS, module_asked
from maskfit._views.cores import arithmetic_lines
from maskfit._views.words import objective_line

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Made:
    """One result, or a left and a right. Some formats round in their own way, so they start from the exact ones."""

    request: Job
    exact: Sequence[Result]
    shown: Sequence[Result]


def warm_up() -> None:
    """Load the kernels and the solvers now, and not in the middle of a drag."""
    for phase in ("minimum", "linear"):
        maskfit.lowpass(0.3, 0.36, ripple_db=0.1, attenuation_db=80, phase=phase)
    maskfit.lowpass(0.3, 0.5, ripple_db=1, attenuation_db=20, kind="iir")


def _by_name(files: list[Upload]) -> dict[str, bytes]:
    found = {Path(file.name).name: file.content for file in files}
    if any(found[Path(file.name).name] != file.content for file in files):
        raise SpecError("two different files have the same name; rename one")
    return found


def open_files(request: Opening) -> dict[str, Any]:
    """The `work` that a design among them states, and for each file what it is beside that.

    Each measurement is read alone, since two may have the same name.
    """
    designs = [file for file in request.files if _alone(opening.states_a_design, file)]
    work = None
    used: list[str] = []
    if designs:
        first = min(designs, key=lambda file: not file.name.lower().endswith(".toml"))
        with reading_only(_by_name(request.files)):
            work = opening.work_in(first.name)
            used = opening.files_read_for(first.name)

    def found_in(file: Upload) -> dict[str, Any]:
        if Path(file.name).name in used:
            return {}
        if file in designs:
            return {"notice": f"{file.name} was not opened, since the page holds one design at a time; open it alone"}
        return _alone(partial(opening.measurement_in, beside=used[0] if used else None), file)

    return {"work": work, "files": list(map(found_in, request.files))}


def _alone(read: Callable[[str], _Found], file: Upload) -> _Found:
    with reading_only(_by_name([file])):
        return read(file.name)


def design(request: Job) -> Made:
    if isinstance(request, Filter):
        exact: Sequence[Result] = results_of(maskfit.design(opening.drawable(as_spec(request.spec))))
    else:
        with reading_only(_by_name(request.files)):
            exact = results_of(getattr(maskfit, request.function)(**request.keys()))
        unused = [Source(file.role, file.name, file.content) for file in request.files if file.role == UNUSED]
        exact = [_keeping(result, unused) for result in exact]
        # It is kept for its command, which needs only the names.
        named = [file.model_copy(update={"content": b""}) for file in request.files]
        request = request.model_copy(update={"files": named})
    return Made(request, exact, _rounded(request, exact, ""))


def _keeping(result: Result, files: list[Source]) -> Result:
    if result.origin is None:
        return result
    return replace(result, origin=replace(result.origin, files=(*result.origin.files, *files)))


def _rounded(job: Job, exact: Sequence[Result], format: str) -> Sequence[Result]:
    """As the command line rounds for that format."""
    core = module_asked(job.core_keys(), [format] if format else [])
    scale = job.rounding().get("scale")
    check_use_of_scale(scale, job.bits, core)
    return rounded_for(exact, format, job.bits, core, scale, job.force)


def recipe(request: Recipe) -> dict[str, Any]:
    text = text_of(request)
    return _download(FILE_NAMES[request.language], text.encode(), text)


def export(request: Export, made: Made) -> dict[str, Any]:
    """One file, or an archive of several."""
    path = Path(file_name(request))
    done = render(_results_for(request, made), path, request.format, request.name, request.comment, made.request.force)
    shown = done.files.get(path) or done.files[min(done.files, key=lambda own: len(own.name))]
    text = None if FORMATS[request.format].binary else shown.decode()
    if len(done.files) > 1:
        download = _download(path.with_suffix(".zip").name, _zipped(done.files), text)
    else:
        download = _download(path.name, shown, text)
    held = done.held[0]
    objective = [] if held.equalisation else objective_line(held)
    facts = [headline(held), *objective, *arithmetic_lines(held)]
    return download | {"facts": facts, "command": command(made.request, request)}


def _results_for(request: Export, made: Made) -> Sequence[Result]:
    rounds_in_its_own_way = FORMATS[request.format].is_module or fraction_bits(request.format)
    if rounds_in_its_own_way and not made.request.core:
        return _rounded(made.request, made.exact, request.format)
    return made.shown


def _zipped(files: dict[Path, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, data in files.items():
            archive.writestr(path.name, data)
    return content.getvalue()


def _download(name: str, content: bytes, text: str | None) -> dict[str, Any]:
    return {"name": name, "content": base64.b64encode(content).decode(), "text": text}
