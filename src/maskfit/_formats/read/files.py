"""Reads coefficients back: every format that maskfit writes, and other tools' plain lists."""

import io
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._curves.filter_lists import preamp_in
from maskfit._errors import SpecError
from maskfit._files import PathLike, read_bytes, read_text
from maskfit._formats.read.coefficients import Coefficients, from_array
from maskfit._formats.read.sizes import refuse_count, refuse_long_text
from maskfit._formats.read.text import companion_of, parse_coefficients, with_settings
from maskfit._model.filters import Chain
from maskfit._spec.load import parse_json


def read_coefficients(path: PathLike, fs: float, pairs: bool = False) -> Coefficients:
    """`fs` is the rate at which they will run, which a list of parametric filters needs."""
    ending, source = Path(path).suffix.lower(), str(path)
    if ending == ".wav":
        from maskfit._curves.audio import read_impulse

        taps, rate = read_impulse(path, None)
        return replace(from_array(taps, source), scale=1.0, fs=rate)
    if ending in (".npy", ".mat", ".bin"):
        data = read_bytes(path)
        try:
            return _binary(data, ending, source, pairs)
        except SpecError:
            raise
        except Exception as error:  # each library has its own errors for a damaged file
            raise SpecError(f"{path} is not a valid {ending} file ({error}); save it again") from None
    text = read_text(path)
    refuse_long_text(text, source)
    if ending == ".json":
        return _json(parse_json(text, path), source, pairs)
    if companion := companion_of(text):
        found = read_coefficients(Path(path).parent / companion, fs)
        return with_settings(replace(found, preamp_db=preamp_in(text, source)), text)
    return parse_coefficients(text, source, fs, pairs)


def _binary(data: bytes, ending: str, source: str, pairs: bool) -> Coefficients:
    if ending == ".mat":
        return _mat(data, source, pairs)
    if ending == ".bin":
        return replace(from_array(np.frombuffer(data, "<f4"), source), scale=1.0)
    stream, npy = io.BytesIO(data), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    refuse_count(math.prod(read_header(stream)[0]), source)
    return from_array(np.load(io.BytesIO(data), allow_pickle=False), source, pairs)


def _mat(data: bytes, source: str, pairs: bool) -> Coefficients:
    """MATLAB keeps the gain of sections apart, as g or G: one number, or a vector to be multiplied."""
    from scipy.io import loadmat, whosmat

    stream: Any = io.BytesIO(data)
    listed = {name: (shape, kind) for name, shape, kind in whosmat(stream)}
    others = [name for name in listed if name.lower() not in ("fs", "g")]
    names = [name for name in others if name.lower() == "sos"] or [name for name in others if name == "h"] or others
    if len(names) != 1:
        raise SpecError(f"{source} holds the variables {list(listed)}; save the filter alone, or as 'h' or 'sos'")
    wanted = [*names, *(name for name in listed if name.lower() in ("fs", "g"))]
    for name in wanted:
        refuse_count(math.prod(listed[name][0]), source)
        if not re.fullmatch(r"double|single|u?int\d+", listed[name][1]):
            raise SpecError(f"{name} in {source} is of the class {listed[name][1]}; save plain numbers")
    variables: dict[str, Any] = dict(loadmat(stream, variable_names=wanted))
    values, settings = variables[names[0]], {name.lower(): variables[name] for name in wanted[1:]}
    filter = from_array(values if names[0].lower() == "sos" else values.squeeze(), source, pairs).filter
    gain = from_array(np.prod(settings.get("g", 1.0)), f"the gain in {source}").filter.values[0]
    return Coefficients(filter.times(gain), fs=float(settings["fs"].item()) if "fs" in settings else None)


def _json(content: Any, source: str, pairs: bool) -> Coefficients:
    if not isinstance(content, dict):
        return from_array(content, source, pairs)
    if "stages" in content:
        try:
            return Coefficients(chain := Chain.restored(content), 1.0, chain.fs_in)
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise SpecError(
                f"{source} is a damaged chain ({type(error).__name__}: {error}); save the design again"
            ) from None
    if ("sos" not in content and "taps" not in content) or isinstance(content.get("taps"), int):
        raise SpecError(f"{source} has no list called 'taps' or 'sos'; give a saved design, or a plain list")
    found = from_array(content.get("sos", content.get("taps")), source, pairs=True)
    fs, preamp = content.get("fs"), content.get("preamp_db")
    if isinstance(preamp, int | float) and abs(preamp) <= 400:
        found = replace(found, preamp_db=preamp, headroom_db=-preamp)
    return replace(found, scale=1.0 if "status" in content else None, fs=fs if isinstance(fs, int | float) else None)
