"""The work that a request can ask for. It runs in a worker, where only the uploads can be read."""

import base64
import importlib
import io
import os
import re
import zipfile
from pathlib import Path
from typing import Any

import maskfit
from maskfit._api.design import Design, result_of
from maskfit._api.export import render
from maskfit._editor.recipes import FILE_NAMES, equaliser_keys, text_of
from maskfit._editor.requests import Equaliser, Export, Filter, Opening, Recipe, Upload
from maskfit._errors import SpecError
from maskfit._files import reading_only
from maskfit._formats.catalogue import FORMATS, format_for
from maskfit._present.report import headline
from maskfit._spec.load import as_spec, spec_to_dict

_NOWHERE = Path(os.devnull)  # no folder, so a writer finds no file beside its own


def warm_up() -> None:
    """Load the kernels and the solvers now, and not in the middle of a drag."""
    for phase in ("minimum", "linear"):
        maskfit.lowpass(0.3, 0.36, ripple_db=0.1, attenuation_db=80, phase=phase)
    importlib.import_module("maskfit._designs.iir.design")


def _by_name(files: list[Upload]) -> dict[str, bytes]:
    found = {Path(file.name).name: file.content for file in files}
    if any(found[Path(file.name).name] != file.content for file in files):
        raise SpecError("two different files have the same name; rename one")
    return found


def open_spec(request: Opening) -> dict[str, Any]:
    specs = [file for file in request.files if file.name.lower().endswith(".toml")]
    specs += [file for file in request.files if file.name.lower().endswith(".json")]
    with reading_only(_by_name(request.files)):
        return {"spec": spec_to_dict(as_spec((specs or request.files)[0].name))}


def design(request: Filter) -> Design:
    exact = maskfit.design(request.spec)
    return exact if request.bits is None else exact.quantize(request.bits)


def equalise(request: Equaliser) -> Design:
    with reading_only(_by_name([*request.files, *filter(None, [request.target])])):
        equaliser: Design = maskfit.equalize([file.name for file in request.files], **equaliser_keys(request))
    return equaliser


def recipe(request: Recipe) -> dict[str, Any]:
    text = text_of(request)
    return _download(FILE_NAMES[request.language], text.encode(), text)


def export(request: Export, design: Design) -> dict[str, Any]:
    """One file, or an archive of several."""
    entry, stem = FORMATS[format_for("", request.format, "")], re.sub(r"[^\w-]", "_", request.name) or "filter"
    path = _NOWHERE / f"{stem}{entry.ending}"
    done = render([result_of(design)], path, request.format, request.name, request.comment, force=False)
    content, text = done.files[path], None if entry.binary else done.files[path].decode()
    if len(done.files) > 1:
        with zipfile.ZipFile(archive := io.BytesIO(), "w") as files:
            for own, data in done.files.items():
                files.writestr(own.name, data)
        path, content = path.with_suffix(".zip"), archive.getvalue()
    facts = [headline(held := done.held[0]), *[str(held.arithmetic)] * (held.arithmetic is not None)]
    return _download(path.name, content, text) | {"facts": facts}


def _download(name: str, content: bytes, text: str | None) -> dict[str, Any]:
    return {"name": name, "content": base64.b64encode(content).decode(), "text": text}
