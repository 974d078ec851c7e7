"""The origin of a result, taken from the record of its options."""

import dataclasses
import numbers
import os
from pathlib import Path
from typing import Any

from maskfit._base.files import read_bytes, uploaded
from maskfit._base.options import fields_of, word_for
from maskfit._model.origin import MOST_BYTES, Origin, Source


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
