"""An equaliser's origin as it is saved: the numbers of its curves, and nothing else that their files hold.

Comments, titles and tags hold names and addresses. No list of what to strike out could be complete, so each file is
read, and its numbers are written anew in a form that reads back bit for bit.
"""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._base.files import reading_only
from maskfit._base.options import fields_of
from maskfit._curves.recognition import FileKind, recognised
from maskfit._curves.response import Response, read_response
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._model.origin import MOST_BYTES, UNUSED, Origin, Source, named_apart
from maskfit._model.result import SIDES

_MEASURED = ("responses", *SIDES)  # the roles to which the options of reading apply
_OF_AUDIO = ("channel", "window")  # the options of reading that the copy of an audio file still needs
_OF_READING = ("column", *_OF_AUDIO)
_TABLE_ENDINGS = (".txt", ".csv", ".frd", ".cal")  # under which a plain table is read as one
_AUDIO_ENDING = ".wav"


def numbers_only(origin: Origin, fs: float) -> Origin | None:
    """None if the copies would be too large, or if a file of a loaded design can no longer be read."""
    try:
        reading = _reading(origin)
        copies = [_copy_of(source, reading, fs) for source in origin.files]
    except (TypeError, ValueError):
        return None
    if sum(len(copy.content) for copy in copies) > MOST_BYTES:
        return None
    has_audio = any(copy.role in _MEASURED and copy.name.lower().endswith(_AUDIO_ENDING) for copy in copies)
    spent = ("column",) if has_audio else _OF_READING
    options = {name: word for name, word in origin.options.items() if name not in spent}
    return Origin(options, named_apart(copies))


def _reading(origin: Origin) -> dict[str, Any]:
    """The options of reading, from the words in which they are kept."""
    reading = {}
    for field in fields_of(EqualiserOptions):
        word = origin.options.get(field.name)
        if field.name in _OF_READING and word is not None and callable(field.option.parse):
            reading[field.name] = field.option.parse(word)
    return reading


def _copy_of(source: Source, reading: dict[str, Any], fs: float) -> Source:
    """It is read as `equalize` reads a file of its role. The design has given any warnings already."""
    options: dict[str, Any] = {}
    if source.role in _MEASURED:
        options = reading | {"fs": fs}
    elif source.role in ("target", UNUSED):
        options = {"fs": fs}
    ending = Path(source.name).suffix.lower()
    with reading_only({source.name: source.content}), warnings.catch_warnings(action="ignore"):
        if (audio := _plain_wav(source.name)) is not None:
            name = source.name if ending == _AUDIO_ENDING else source.name + _AUDIO_ENDING
            return Source(source.role, name, audio)
        table = _table_of(read_response(source.name, **options))
    # The copy keeps the file's name only if the file itself, read with no options, would give the same curve.
    is_alike = ending in _TABLE_ENDINGS and not ("column" in options or "window" in options)
    return Source(source.role, source.name if is_alike or table == source.content else f"{source.name}.txt", table)


def _plain_wav(name: str) -> bytes | None:
    """The samples, which are far smaller than their spectrum as text; None if the file is no audio."""
    from scipy.io import wavfile

    from maskfit._curves.audio import read_impulses

    if recognised(name).kind is not FileKind.AUDIO:
        return None
    try:
        samples, rate = read_impulses(name)
    except SpecError:
        return None
    with np.errstate(over="ignore"):
        single = samples.astype(np.float32)
    content = io.BytesIO()
    wavfile.write(content, int(rate), single if (single == samples).all() else samples)
    return content.getvalue()


def _table_of(curve: Response) -> bytes:
    columns = {"Frequency (Hz)": curve.frequency, "Level (dB)": curve.magnitude_db}
    if curve.phase_deg is not None:
        columns["Phase (degrees)"] = curve.phase_deg
    rows = np.column_stack(list(columns.values())).tolist()
    lines = ["\t".join(columns), *("\t".join(map(repr, row)) for row in rows)]
    return ("\n".join(lines) + "\n").encode()
