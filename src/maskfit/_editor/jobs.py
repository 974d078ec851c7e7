"""The work that a request can ask for. It runs in a worker, where only the uploads can be read."""

import base64
import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import maskfit
from maskfit._api.designed import results_of
from maskfit._base.errors import SpecError
from maskfit._base.files import reading_only
from maskfit._editor import opening
from maskfit._editor.recipes import FILE_NAMES, command, file_name, text_of
from maskfit._editor.requests import Export, Filter, Opening, Recipe, Upload, WithOptions
from maskfit._model.core import CoreOptions
from maskfit._model.result import Result
from maskfit._present.report import headline
from maskfit._spec.load import as_spec
from maskfit._targets.export import fraction_bits, render, rounded_for
from maskfit._targets.formats.catalogue import FORMATS
from maskfit._views.cores import arithmetic_lines
from maskfit._views.words import objective_line


@dataclass(frozen=True)
class Made:
    """One result, or a left and a right. Some formats round in their own way, so they start from the exact ones."""

    request: Filter | WithOptions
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
    """Each of several measurements is read alone, since two may have the same name."""
    for file in sorted(request.files, key=lambda file: not file.name.lower().endswith(".toml")):
        with reading_only(_by_name([file])):
            if not opening.states_a_design(file.name):
                continue
        with reading_only(_by_name(request.files)):
            return opening.work_in(file.name)
    found = []
    for file in request.files:
        with reading_only(_by_name([file])):
            found.append(opening.measurement_in(file.name))
    return {"view": "equaliser", "measurements": found}


def design(request: Filter | WithOptions) -> Made:
    if isinstance(request, Filter):
        exact = results_of(maskfit.design(opening.drawable(as_spec(request.spec))))
    else:
        with reading_only(_by_name(request.files)):
            exact = results_of(getattr(maskfit, request.function)(**request.keys()))
        # It is kept for its command, which needs only the names.
        request = request.model_copy(update={"files": [Upload(name=f.name, role=f.role) for f in request.files]})
    return Made(request, exact, rounded_for(exact, "", request.bits, None))


def recipe(request: Recipe) -> dict[str, Any]:
    text = text_of(request)
    return _download(FILE_NAMES[request.language], text.encode(), text)


def export(request: Export, made: Made) -> dict[str, Any]:
    """One file, or an archive of several."""
    path = Path(file_name(request))
    done = render(_results_for(request, made), path, request.format, request.name, request.comment, force=False)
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
    if FORMATS[request.format].is_module:
        options: dict[Any, Any] = request.core
        return rounded_for(made.exact, request.format, made.request.bits, CoreOptions(**options))
    if fraction_bits(request.format):
        return rounded_for(made.exact, request.format, made.request.bits, None)
    return made.shown


def _zipped(files: dict[Path, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, data in files.items():
            archive.writestr(path.name, data)
    return content.getvalue()


def _download(name: str, content: bytes, text: str | None) -> dict[str, Any]:
    return {"name": name, "content": base64.b64encode(content).decode(), "text": text}
