"""Coefficients from binary files: NumPy's, MATLAB's, raw floats, and impulse responses in WAV."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, read_bytes
from maskfit._curves.recognition import File, FileKind
from maskfit._targets.formats.read.arrays import NamedArray
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.read.sizes import refuse_count

_MAT_NUMBERS = re.compile(r"double|single|u?int\d+")  # the classes that hold plain numbers


def read_wav(path: PathLike) -> list[Coefficients]:
    """The taps of each channel, or just of one if all are alike."""
    from maskfit._curves.audio import read_impulses

    impulses, rate = read_impulses(path)
    if not impulses.any():
        raise SpecError(f"{path} is silent; check the file")
    if (impulses == impulses[:, :1]).all():
        impulses = impulses[:, :1]
    return [replace(from_array(taps, str(path)), scale=1.0, fs=rate) for taps in impulses.T]


def binary_arrays(file: File) -> list[NamedArray]:
    """Those of a NumPy or a MATLAB file, or the one of a file of raw floats."""
    data = read_bytes(file.path)
    with _reading(file):
        if file.kind is FileKind.MAT:
            return _variables(data, file)
        values = _npy(data, file.source) if file.kind is FileKind.NPY else np.frombuffer(data, "<f4")
    return [NamedArray("", lambda: values)]


@contextmanager
def _reading(file: File) -> Iterator[None]:
    try:
        yield
    except SpecError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise SpecError(f"{file.path} is not valid as {file.kind.value} ({error}); save it again") from None


def _npy(data: bytes, source: str) -> Any:
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, _ = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, _ = np.lib.format.read_array_header_2_0(stream)
    refuse_count(math.prod(shape), source)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _variables(data: bytes, file: File) -> list[NamedArray]:
    from scipy.io import loadmat, whosmat

    stream: Any = io.BytesIO(data)

    def read(name: str, shape: tuple[int, ...], kind: str) -> Any:
        refuse_count(math.prod(shape), file.source)
        if not _MAT_NUMBERS.fullmatch(kind):
            raise SpecError(f"{name} in {file.path} is of the class {kind}; save plain numbers")
        with _reading(file):
            variables: dict[str, Any] = dict(loadmat(stream, variable_names=[name]))
            return variables[name]

    return [NamedArray(name, partial(read, name, shape, kind)) for name, shape, kind in whosmat(stream)]


def as_vector(array: NamedArray) -> NamedArray:
    """MATLAB has no vectors, so six taps would look like a section."""
    return array if array.name.lower() == "sos" else NamedArray(array.name, lambda: np.squeeze(array.read()))
