"""Touchstone files, through scikit-rf."""

import io
import re
from pathlib import Path

import numpy as np

from maskfit._base.arrays import Floats, Numbers, decibels
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, read_text
from maskfit._curves.columns import Columns

_LEAST_MAGNITUDE = 1e-20  # so that an exact zero has a level in dB


def touchstone_curve(path: PathLike, parameter: str | int | None) -> Columns:
    """S21, or S11 of a one-port, unless another `parameter` is named."""
    frequency, matrices = _parsed(path)
    row, column = _place_of(parameter, matrices.shape[1], path)
    values = matrices[frequency > 0, row, column]
    magnitude = np.abs(values)
    frequency, first = np.unique(frequency[frequency > 0], return_index=True)
    if len(frequency) < 2 or not np.isfinite(magnitude).all():
        raise SpecError(f"{path} has {len(frequency)} frequencies, or values that are not finite; export it again")
    level = decibels(np.maximum(magnitude[first], _LEAST_MAGNITUDE))
    return Columns(frequency, level, np.angle(values[first], deg=True))


def _parsed(path: PathLike) -> tuple[Floats, Numbers]:
    """The frequencies, and the scattering matrix at each."""
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise SpecError(f"{path} is a Touchstone file, which needs scikit-rf; run: pip install scikit-rf") from None
    stream = io.StringIO("\n".join(_with_decimal_points(line.strip()) for line in read_text(path).split("\n")))
    stream.name = Path(path).name.lower()
    if not re.search(r"\.(s\d+p|ts)$", stream.name):
        raise SpecError(f"{path} is Touchstone, whose ending gives its ports; rename it to end in .s1p, .s2p and so on")
    try:
        # The parser is called directly: scikit-rf's Network would first try to unpickle the file.
        frequency, matrices = Touchstone(stream).get_sparameter_arrays()
        if matrices.ndim < 2:
            raise ValueError("it has no data")
    except Exception as error:
        raise SpecError(f"{path} is not valid Touchstone ({error}); export it again") from None
    return frequency, matrices


def _with_decimal_points(line: str) -> str:
    return line if "." in line else re.sub(r"(?<=\d),(?=\d)", ".", line)


def _place_of(parameter: str | int | None, ports: int, path: PathLike) -> tuple[int, int]:
    """The parameter's row and column in the matrix, from 0."""
    usual = "S21" if ports > 1 else "S11"
    if match := re.fullmatch(r"[sS]?([1-9])([1-9])", str(parameter or usual)):
        row, column = int(match[1]), int(match[2])
        if max(row, column) <= ports:
            return row - 1, column - 1
    raise SpecError(
        f"{path} has no parameter {parameter!r}; choose one from S11 to S{ports}{ports}",
        field="column",
        remedies=[{"column": usual}] if ports == 1 else [],
    )
