"""Reads coefficients back: every format that maskfit writes, and other tools' plain lists."""

import io
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, read_bytes, read_text
from maskfit._model.filters import Chain, Filter
from maskfit._model.result import SIDES
from maskfit._spec.load import parse_json
from maskfit._targets.formats.read.apo import apo_parts, is_apo
from maskfit._targets.formats.read.camilladsp import camilladsp_parts
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.read.series import in_series
from maskfit._targets.formats.read.sizes import refuse_count, refuse_long_text
from maskfit._targets.formats.read.text import parse_coefficients, with_settings
from maskfit._targets.formats.speakers import speakers_of

_SURROUND, _MOST_CHANNELS = 8, 64  # for which a configuration is read, where there is no audio


def read_coefficients(path: PathLike, fs: float, pairs: bool = False, channel: int | None = None) -> Coefficients:
    """The one filter of a file, or that of a channel, counted from 1."""
    if channel is not None and channel not in range(1, _MOST_CHANNELS + 1):
        raise SpecError(f"channel is {channel!r:.60}; give its number, from 1")
    found = _read(path, fs, speakers_of(_SURROUND if (channel or 1) <= _SURROUND else _MOST_CHANNELS), pairs)
    if channel is not None:
        if (own := found[0] if len(found) == 1 else [*found, *[None] * channel][channel - 1]) is None:
            raise SpecError(f"{path} has no filter for channel {channel}; choose another")
        return own
    # A preamp that stands ahead of the first choice of channels reaches the others too.
    used = [each for each in found if each and each.filter.size != (0, 0)] or [each for each in found if each]
    if not used:
        raise SpecError(f"{path} runs no filter on any channel; check what it bypasses")
    if not all(each.preamp_db == used[0].preamp_db and _same(each.filter, used[0].filter) for each in used):
        raise SpecError(f"{path} has channels whose filters differ; choose the channel, counted from 1")
    return used[0]


def read_channels(path: PathLike, fs: float, speakers: tuple[str, ...]) -> list[Coefficients | None]:
    """For each channel of some audio; None where the file leaves it alone."""
    found = _read(path, fs, speakers, pairs=False)
    if len(found) not in (1, len(speakers)):
        raise SpecError(
            f"{path} has filters for {len(found)} channels, and the audio has {len(speakers)}; make the two agree"
        )
    return found * (len(speakers) // len(found))


def _same(one: Filter, other: Filter) -> bool:
    return np.array_equal(one.values, other.values)


def _read(path: PathLike, fs: float, speakers: tuple[str, ...], pairs: bool) -> list[Coefficients | None]:
    """One filter for all channels, or one for each. `fs` is the rate at which they will run."""
    ending, source = Path(path).suffix.lower(), str(path)
    if ending == ".wav":
        return _impulses(path)
    if ending in (".npy", ".mat", ".bin"):
        data = read_bytes(path)
        try:
            return [_binary(data, ending, source, pairs)]
        except SpecError:
            raise
        except Exception as error:  # each library has its own errors for a damaged file
            raise SpecError(f"{path} is not a valid {ending} file ({error}); save it again") from None
    text = read_text(path)
    if not (ending == ".json" and '"format_version"' in text[:100]):  # most of a saved design's numbers are its proofs
        refuse_long_text(text, source)
    if ending == ".json":
        content = parse_json(text, path)
        two_sides = isinstance(content, dict) and all(side in content for side in SIDES)
        return [_json(each, source, pairs) for each in ([content[side] for side in SIDES] if two_sides else [content])]
    if re.search(r"^filters:", text, re.MULTILINE):
        parts = camilladsp_parts(text, source, fs, len(speakers))
    elif is_apo(text):
        parts = apo_parts(text, source, fs, speakers)
    else:
        return [parse_coefficients(text, source, fs, pairs)]
    return [each and with_settings(each, text) for each in in_series(parts, source)]


def _impulses(path: PathLike) -> list[Coefficients | None]:
    from maskfit._curves.audio import read_impulses

    impulses, rate = read_impulses(path)
    if not impulses.any():
        raise SpecError(f"{path} is silent; check the file")
    columns = impulses.T[:1] if (impulses == impulses[:, :1]).all() else impulses.T
    return [replace(from_array(taps, str(path)), scale=1.0, fs=rate) for taps in columns]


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
