"""Reads coefficients back: every format that maskfit writes, and other tools' plain lists."""

import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._arrays import Numbers
from maskfit._errors import SpecError
from maskfit._files import PathLike, read_bytes, read_text
from maskfit._spec.load import parse_json

MAX_COEFFICIENTS = 1 << 20


@dataclass(frozen=True)
class Coefficients:
    values: Numbers  # taps, or sections with a0 = 1
    scale: float | None = None  # by which the taps are still to be divided, if the file says
    fs: float | None = None

    @property
    def unscaled(self) -> bool:
        """Whether these are integer taps of a scale that nobody has stated."""
        whole = self.values.ndim == 1 and bool((self.values == self.values.round()).all())
        return whole and self.scale is None and float(np.abs(self.values).max()) > 1

    def scaled(self, scale: float | None) -> Numbers:
        if scale is not None and not 0 < scale < np.inf:
            raise SpecError(f"scale is {scale}; give the positive integer that stands for 1, such as 32768")
        return self.values / (scale or self.scale or 1) if self.values.ndim == 1 else self.values


def from_array(given: Any, source: str, pairs: bool = False) -> Coefficients:
    """Taps from a row or column, complex taps from `pairs`, or sections from rows of six."""
    try:
        values = np.asarray(given)
        values = values.astype(complex if np.iscomplexobj(values) else float)
    except (TypeError, ValueError, OverflowError):
        raise SpecError(
            f"{source} is not a list of numbers; give taps, or second-order sections in rows of six"
        ) from None
    if not 0 < values.size <= MAX_COEFFICIENTS:
        raise SpecError(f"{source} has {values.size:,} numbers; give 1 to {MAX_COEFFICIENTS:,}")
    if not (np.abs(values) < 1e100).all():
        raise SpecError(f"{source} holds {values[~(np.abs(values) < 1e100)][0]}; every coefficient must be finite")
    values = values.real if not values.imag.any() else values
    real_rows = values.ndim == 2 and not np.iscomplexobj(values)
    if real_rows and values.shape[1] == 6 and values[:, 3].all():
        return Coefficients(values / values[:, 3:4])
    if real_rows and values.shape[1] == 2 and pairs:
        return Coefficients(values[:, 0] + 1j * values[:, 1])
    if values.size != max(values.shape, default=1):
        raise SpecError(
            f"{source} has the shape {values.shape}; give one row or column of taps, sections in rows of six, "
            "or for a complex spec [re, im] rows"
        )
    return Coefficients(values.ravel())


def read_coefficients(path: PathLike, pairs: bool = False) -> Coefficients:
    ending, source = Path(path).suffix.lower(), str(path)
    if ending == ".wav":
        from maskfit._formats.audio import read_impulse

        taps, fs = read_impulse(path, None)
        return replace(from_array(taps, source), scale=1.0, fs=fs)
    if ending in (".npy", ".mat", ".bin"):
        data = read_bytes(path)
        try:
            return _binary(data, ending, source, pairs)
        except SpecError:
            raise
        except Exception as error:  # each library has its own errors for a damaged file
            raise SpecError(f"{path} is not a valid {ending} file ({error}); save it again") from None
    text = read_text(path)
    if ending == ".json":
        return _json(parse_json(text, path), source, pairs)
    from maskfit._formats.coefficient_text import parse_coefficients

    return parse_coefficients(text, Path(path), pairs)


def _binary(data: bytes, ending: str, source: str, pairs: bool) -> Coefficients:
    if ending == ".npy":
        return from_array(np.load(io.BytesIO(data), allow_pickle=False), source, pairs)
    if ending == ".bin":
        return replace(from_array(np.frombuffer(data, "<f4"), source), scale=1.0)
    from scipy.io import loadmat

    stream: Any = io.BytesIO(data)
    variables: dict[str, Any] = {key: value for key, value in loadmat(stream).items() if key[0] != "_"}
    fs = float(variables.pop("fs").item()) if "fs" in variables else None
    names: list[str] = [name for name in ("sos", "h") if name in variables] or list(variables)
    if len(names) != 1:
        raise SpecError(f"{source} holds the variables {list(variables)}; save the filter alone, or as 'h' or 'sos'")
    values = variables[names[0]]
    return replace(from_array(values if names[0].lower() == "sos" else values.squeeze(), source, pairs), fs=fs)


def _json(content: Any, source: str, pairs: bool) -> Coefficients:
    if not isinstance(content, dict):
        return from_array(content, source, pairs)
    if ("sos" not in content and "taps" not in content) or isinstance(content.get("taps"), int):
        raise SpecError(f"{source} has no list called 'taps' or 'sos'; give a saved design, or a plain list")
    found = from_array(content.get("sos", content.get("taps")), source, pairs=True)
    fs = content.get("fs")
    return replace(found, scale=1.0 if "status" in content else None, fs=fs if isinstance(fs, int | float) else None)
