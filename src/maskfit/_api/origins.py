"""The origin of a result, taken from the record of its options."""

import dataclasses
import numbers
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from maskfit._base.files import read_bytes, uploaded
from maskfit._base.options import fields_of, word_for
from maskfit._jobs.resample.options import ResamplerOptions
from maskfit._model.filters import Stage
from maskfit._model.origin import MOST_BYTES, Origin, Source, named_apart
from maskfit._spec.load import as_spec, spec_to_dict
from maskfit._spec.spec import Spec


def origin_of(options: Any) -> Origin | None:
    """None if an option is no word and no plain file, such as an array, or if the files are too large to keep."""
    defaults = {each.name: each.default for each in dataclasses.fields(options)}
    words = {}
    paths = []
    for field in fields_of(type(options)):
        value = getattr(options, field.name)
        if field.option.files and not isinstance(value, numbers.Real | None):
            several = value if isinstance(value, list | tuple) else [value]
            paths += [(field.name, each) for each in several]
            continue
        word = _typed(value, field.option.words)
        if word != _typed(defaults[field.name], field.option.words):
            words[field.name] = word
    if not all(isinstance(path, str | os.PathLike) for _, path in paths):
        return None
    if sum(_size(path) for _, path in paths) > MOST_BYTES:
        return None
    return Origin(words, tuple(Source(role, Path(path).name, read_bytes(path)) for role, path in paths))


def _typed(value: Any, count: int) -> Any:
    if value is None or value is dataclasses.MISSING or isinstance(value, bool):
        return value
    return word_for(value) if count == 1 else list(map(word_for, value))


def _size(path: Any) -> float:
    """A pipe cannot be read again."""
    if (upload := uploaded(path)) is not None:
        return len(upload.getvalue())
    return os.path.getsize(path) if os.path.isfile(path) else float("inf")


def origin_of_a_chain(options: ResamplerOptions, stages: Sequence[Stage]) -> Origin:
    """Its spec and its given stages are written anew, so they may have been arrays, and no comment is kept."""
    plain = origin_of(dataclasses.replace(options, spec=None, given=()))
    assert plain is not None  # which only files can cause
    files = [] if options.spec is None else [spec_file(as_spec(options.spec), _stem(options.spec, "mask"))]
    given = [stage for stage in stages if stage.kind == "given"]
    stems = [_stem(taps, f"stage-{number}") for number, (_, taps) in enumerate(options.given, 1)]
    return with_given_stages(Origin(plain.options, tuple(files)), given, stems)


def spec_file(spec: Spec, stem: str) -> Source:
    import tomlkit

    return Source("spec", f"{stem}.toml", tomlkit.dumps(spec_to_dict(spec)).encode())


def with_given_stages(origin: Origin, stages: Sequence[Stage], stems: Sequence[str]) -> Origin:
    """The option holds their factors, and a file each one's taps."""
    if not stages:
        return origin
    factors = [word_for(stage.up * stage.down) for stage in stages]
    files = [
        Source("given", f"{stem}.txt", "".join(f"{tap!r}\n" for tap in stage.filter.values.tolist()).encode())
        for stage, stem in zip(stages, stems, strict=True)
    ]
    return Origin(origin.options | {"given": factors}, named_apart([*origin.files, *files]))


def _stem(source: Any, otherwise: str) -> str:
    return Path(source).stem if isinstance(source, str | os.PathLike) else otherwise
