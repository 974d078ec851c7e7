"""Anyone's taps in rows and columns, from an array or a file."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, read_bytes, read_text
from maskfit._spec.kinds import MAX_PLANE_SIDE
from maskfit._spec.load import parse_json
from maskfit._targets.formats.read.lists import listed
from maskfit._text.parsing import parse_table, without_comments

_MOST_BYTES = 16 << 20  # a saved design, with its proofs


def read_matrix(path: PathLike) -> tuple[Floats, float | None]:
    """The taps, and the scale if the file states one."""
    rows, scale = _read(path)
    return as_matrix(rows, str(path)), scale


def as_matrix(given: Any, source: str) -> Floats:
    try:
        taps = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise SpecError(f"{source}: these are not rows of real numbers, all of one length; correct them") from None
    if taps.ndim != 2 or not 0 < min(taps.shape) <= max(taps.shape) <= MAX_PLANE_SIDE:
        raise SpecError(f"{source}: the shape is {taps.shape}; give rows and columns, up to {MAX_PLANE_SIDE} of each")
    for row, column in np.argwhere(~(np.abs(taps) < 1e100))[:1]:
        raise SpecError(
            f"{source}: row {row + 1}, column {column + 1} is {taps[row, column]}, which is no tap; correct it"
        )
    return taps


def _read(path: PathLike) -> tuple[Any, float | None]:
    """The rows, and the scale if the file states one."""
    if (ending := Path(path).suffix.lower()) in (".npy", ".mat"):
        return _binary(io.BytesIO(read_bytes(path, _MOST_BYTES)), ending, str(path)), None
    text = read_text(path, _MOST_BYTES)
    if ending == ".json":
        content = parse_json(text, path)
        return (content.get("taps"), 1.0) if isinstance(content, dict) else (content, None)
    stated = re.search(r"^[ *#]+scale = ([\d.]+(?:e[-+]?\d+)?)\s*$", text, re.MULTILINE)
    bare = without_comments(re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL))
    if body := re.search(r"(?:=|\A)\s*(?:array\()?([\[{].*[\]}])", bare, re.DOTALL):
        rows = (listed(row, str(path)) for row in re.split(r"[\]};]", body[1]))
        values = [np.real_if_close(row, tol=1) for row in rows if row]
        single = re.search(r"\bfloat\b", bare) and len(set(map(len, values))) == 1
        return np.array(values, np.float32) if single else values, float(stated[1]) if stated else None
    table = parse_table(text, str(path), 1)
    columns = [table.numbers(table.rows, column) for column in range(max(len(row.cells) for row in table.rows))]
    return np.transpose(columns), float(stated[1]) if stated else None


def _binary(stream: Any, ending: str, source: str) -> Any:
    from scipy.io import loadmat

    try:
        if ending == ".npy":
            return np.load(stream, allow_pickle=False)
        variables = {name: value for name, value in loadmat(stream).items() if name[0] != "_" and name != "fs"}
    except Exception as error:  # each library has its own errors for a damaged file
        raise SpecError(f"{source} is not a valid {ending} file ({error}); save it again") from None
    if "h" not in variables and len(variables) != 1:
        raise SpecError(f"{source} holds the variables {list(variables)}; save the taps alone, or as 'h'")
    return variables.get("h", next(iter(variables.values())))
