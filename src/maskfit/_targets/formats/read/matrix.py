"""Anyone's taps in rows and columns, from an array or a file."""

from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._curves.recognition import File, FileKind, recognised
from maskfit._spec.load import parse_json
from maskfit._targets.formats.read.arrays import chosen_among
from maskfit._targets.formats.read.binary import binary_arrays
from maskfit._targets.formats.read.c_arrays import c_arrays
from maskfit._targets.formats.read.comments import stated
from maskfit._targets.formats.read.lists import assigned_arrays
from maskfit._text.parsing import parse_table


def read_matrix(path: PathLike, array: str | None, longest: int) -> tuple[Floats, float | None]:
    """The taps, and the scale if the file states one."""
    file = recognised(path)
    scale = 1.0 if file.kind is FileKind.SAVED_DESIGN else stated(file.text, "scale")
    return as_matrix(_read(file, array), file.source, longest), scale


def as_matrix(given: Any, source: str, longest: int) -> Floats:
    try:
        taps = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise SpecError(f"{source}: these are not rows of real numbers, all of one length; correct them") from None
    if taps.ndim != 2 or not 0 < min(taps.shape) <= max(taps.shape) <= longest:
        raise SpecError(f"{source}: the shape is {taps.shape}; give rows and columns, up to {longest} of each")
    for row, column in np.argwhere(~(np.abs(taps) < 1e100))[:1]:
        raise SpecError(
            f"{source}: row {row + 1}, column {column + 1} is {taps[row, column]}, which is no tap; correct it"
        )
    return taps


def _read(file: File, array: str | None) -> Any:
    match file.kind:
        case FileKind.JSON | FileKind.SAVED_DESIGN:
            content = parse_json(file.text, file.path)
            return (
                content.get(array or ("farrow" if "farrow" in content else "taps"))
                if isinstance(content, dict)
                else content
            )
        case FileKind.TABLE:
            table = parse_table(file.text, file.source, 1)
            return np.transpose([table.numbers(table.rows, column) for column in range(table.width)])
        case FileKind.NPY | FileKind.MAT:
            arrays = binary_arrays(file)
        case FileKind.C_SOURCE:
            arrays = c_arrays(file.text, file.source)
        case FileKind.ASSIGNMENTS:
            arrays = assigned_arrays(file.text, file.source)
        case _:
            raise file.refusal("taps in rows and columns: as text, in JSON, as a C array, or in a NumPy or MATLAB file")
    return np.real_if_close(chosen_among(arrays, file.source, array)[0].read(), tol=1)
