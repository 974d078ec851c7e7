"""Touchstone files, through scikit-rf."""

import io
import re
from pathlib import Path

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, read_text
from maskfit._curves.columns import Columns


def touchstone_curve(path: PathLike, parameter: str | int | None) -> Columns:
    """S21, or S11 of a one-port, unless another `parameter` is named."""
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise SpecError(f"{path} is a Touchstone file, which needs scikit-rf; run: pip install scikit-rf") from None
    # The parser is called directly: scikit-rf's Network would first try to unpickle the file.
    lines = read_text(path).split("\n")
    stream = io.StringIO(
        "\n".join(re.sub(r"(?<=\d),(?=\d)", ".", line.strip()) if "." not in line else line.strip() for line in lines)
    )
    stream.name = Path(path).name.lower()
    try:
        frequency, matrices = Touchstone(stream).get_sparameter_arrays()
        ports = matrices.shape[1]
    except Exception as error:
        raise SpecError(f"{path} is not valid Touchstone ({error}); export it again") from None
    match = re.fullmatch(r"[sS]?([1-9])([1-9])", str(parameter or ("S21" if ports > 1 else "S11")))
    if not match or max(int(match[1]), int(match[2])) > ports:
        raise SpecError(f"{path} has no parameter {parameter!r}; choose one from S11 to S{ports}{ports}")
    magnitude = np.abs(values := matrices[frequency > 0, int(match[1]) - 1, int(match[2]) - 1])
    frequency, first = np.unique(frequency[frequency > 0], return_index=True)
    if len(frequency) < 2 or not np.isfinite(magnitude).all():
        raise SpecError(f"{path} has {len(frequency)} frequencies, or values that are not finite; export it again")
    return Columns(frequency, decibels(np.maximum(magnitude[first], 1e-20)), np.angle(values[first], deg=True))
