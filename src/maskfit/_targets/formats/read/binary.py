"""Coefficients from binary files: NumPy's, MATLAB's, raw floats, and impulse responses in WAV."""

import io
import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, read_bytes
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.read.sizes import refuse_count

_MAT_SETTINGS = ("fs", "g")  # variables that may stand beside the filter, in either case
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


def read_binary(path: PathLike, pairs: bool) -> Coefficients:
    """The filter in a file that has one of the endings in `BINARY_READERS`."""
    ending = Path(path).suffix.lower()
    data = read_bytes(path)
    try:
        return BINARY_READERS[ending](data, str(path), pairs)
    except SpecError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise SpecError(f"{path} is not a valid {ending} file ({error}); save it again") from None


def _float32(data: bytes, source: str, pairs: bool) -> Coefficients:
    return replace(from_array(np.frombuffer(data, "<f4"), source), scale=1.0)


def _npy(data: bytes, source: str, pairs: bool) -> Coefficients:
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, _ = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, _ = np.lib.format.read_array_header_2_0(stream)
    refuse_count(math.prod(shape), source)
    return from_array(np.load(io.BytesIO(data), allow_pickle=False), source, pairs)


def _mat(data: bytes, source: str, pairs: bool) -> Coefficients:
    """MATLAB keeps the gain of sections apart, as g or G: one number, or a vector to be multiplied."""
    from scipy.io import loadmat, whosmat

    stream: Any = io.BytesIO(data)
    contents = {name: (shape, kind) for name, shape, kind in whosmat(stream)}
    filter_name = _filter_among(list(contents), source)
    setting_names = [name for name in contents if name.lower() in _MAT_SETTINGS]
    for name in (filter_name, *setting_names):
        shape, kind = contents[name]
        refuse_count(math.prod(shape), source)
        if not _MAT_NUMBERS.fullmatch(kind):
            raise SpecError(f"{name} in {source} is of the class {kind}; save plain numbers")
    variables: dict[str, Any] = dict(loadmat(stream, variable_names=[filter_name, *setting_names]))
    settings = {name.lower(): variables[name] for name in setting_names}
    values = variables[filter_name]
    if filter_name.lower() != "sos":  # MATLAB has no vectors, so six taps would look like a section
        values = values.squeeze()
    filter = from_array(values, source, pairs).filter
    gain = from_array(np.prod(settings.get("g", 1.0)), f"the gain in {source}").filter.values[0]
    return Coefficients(filter.times(gain), fs=float(settings["fs"].item()) if "fs" in settings else None)


def _filter_among(names: list[str], source: str) -> str:
    """The variable that is called sos, or else h, or else the only one that is no setting."""
    others = [name for name in names if name.lower() not in _MAT_SETTINGS]
    sections = [name for name in others if name.lower() == "sos"]
    taps = [name for name in others if name == "h"]
    candidates = sections or taps or others
    if len(candidates) != 1:
        raise SpecError(f"{source} holds the variables {names}; save the filter alone, or as 'h' or 'sos'")
    return candidates[0]


BINARY_READERS: dict[str, Callable[[bytes, str, bool], Coefficients]] = {".npy": _npy, ".mat": _mat, ".bin": _float32}
