"""Reads coefficients back: every format that maskfit writes, and other tools' plain lists."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base.errors import SpecError, blaming_only
from maskfit._base.files import PathLike, read_text
from maskfit._base.wording import key
from maskfit._curves.filter_lists import MOST_PREAMP_DB
from maskfit._model.filters import Chain
from maskfit._model.result import SIDES
from maskfit._spec.load import parse_json
from maskfit._targets.formats.read.apo import apo_parts, is_apo
from maskfit._targets.formats.read.binary import BINARY_READERS, read_binary, read_wav
from maskfit._targets.formats.read.camilladsp import camilladsp_parts
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.read.series import in_series
from maskfit._targets.formats.read.sizes import refuse_long_text
from maskfit._targets.formats.read.text import parse_coefficients, with_settings
from maskfit._targets.formats.speakers import speakers_of

_SURROUND = 8  # the channels for which a configuration is read where there is no audio
_MOST_CHANNELS = 64  # and if a later one is asked for
_HEAD = 100  # characters, within which a saved design gives its format version

# One filter for all channels, or an entry for each, which is None where the file leaves that channel alone.
_Channels = Sequence[Coefficients | None]


def read_coefficients(path: PathLike, fs: float, pairs: bool = False, channel: int | None = None) -> Coefficients:
    """The one filter of a file, or that of a channel, counted from 1."""
    if channel is None:
        return _the_one_filter(_read(path, fs, speakers_of(_SURROUND), pairs), path)
    if channel not in range(1, _MOST_CHANNELS + 1):
        raise SpecError(f"{key('channel')} is {channel!r:.60}; give its number, from 1", field="channel")
    channels = _read(path, fs, speakers_of(_SURROUND if channel <= _SURROUND else _MOST_CHANNELS), pairs)
    index = 0 if len(channels) == 1 else int(channel) - 1
    chosen = channels[index] if index < len(channels) else None
    if chosen is None:
        raise _no_channel(f"{path} has no filter for channel {channel}; choose another", channels)
    return chosen


def read_channels(path: PathLike, fs: float, speakers: tuple[str, ...]) -> list[Coefficients | None]:
    """The filter for each channel of some audio; None where the file leaves it alone."""
    channels = list(_read(path, fs, speakers, pairs=False))
    if len(channels) == 1:
        return channels * len(speakers)
    if len(channels) != len(speakers):
        raise SpecError(
            f"{path} has filters for {len(channels)} channels, and the audio has {len(speakers)}; make the two agree"
        )
    return channels


def _in_use(channels: _Channels) -> dict[int, Coefficients]:
    """The channels that have a filter, by their numbers from 1.

    A preamp that stands ahead of the first choice of channels reaches the others too. So a mere gain counts only where
    no channel has more.
    """
    reached = {number: channel for number, channel in enumerate(channels, 1) if channel is not None}
    filtered = {number: channel for number, channel in reached.items() if channel.filter.size != (0, 0)}
    return filtered or reached


def _the_one_filter(channels: _Channels, path: PathLike) -> Coefficients:
    in_use = _in_use(channels)
    if not in_use:
        raise SpecError(f"{path} runs no filter on any channel; check what it bypasses")
    first, *others = in_use.values()
    if not all(_same(first, other) for other in others):
        raise _no_channel(f"{path} has channels whose filters differ; give {key('channel')}, counted from 1", channels)
    return first


def _same(one: Coefficients, other: Coefficients) -> bool:
    return one.preamp_db == other.preamp_db and np.array_equal(one.filter.values, other.filter.values)


def _no_channel(message: str, channels: _Channels) -> SpecError:
    """The error for a channel that is wrong or missing, with those that have a filter as its remedies."""
    return SpecError(message, field="channel", remedies=[{"channel": number} for number in _in_use(channels)])


def _read(path: PathLike, fs: float, speakers: tuple[str, ...], pairs: bool) -> _Channels:
    """The file's filters. `fs` is the rate at which they will run."""
    ending = Path(path).suffix.lower()
    if ending == ".wav":
        return read_wav(path)
    if ending in BINARY_READERS:
        return [read_binary(path, pairs)]
    if ending == ".json":
        return _read_json(path, pairs)
    with blaming_only():  # a configuration may choose a channel of another file, but that is not the user's choice
        return _read_text(path, fs, speakers, pairs)


def _read_text(path: PathLike, fs: float, speakers: tuple[str, ...], pairs: bool) -> _Channels:
    source = str(path)
    text = read_text(path)
    refuse_long_text(text, source)
    if re.search(r"^filters:", text, re.MULTILINE):
        parts = camilladsp_parts(text, source, fs, len(speakers))
    elif is_apo(text):
        parts = apo_parts(text, source, fs, speakers)
    else:
        return [parse_coefficients(text, source, fs, pairs)]
    return [None if channel is None else with_settings(channel, text) for channel in in_series(parts, source)]


def _read_json(path: PathLike, pairs: bool) -> _Channels:
    source = str(path)
    text = read_text(path)
    if '"format_version"' not in text[:_HEAD]:  # most of a saved design's numbers are its proofs
        refuse_long_text(text, source)
    content = parse_json(text, path)
    if isinstance(content, dict) and all(side in content for side in SIDES):
        return [_from_json(content[side], source, pairs) for side in SIDES]
    return [_from_json(content, source, pairs)]


def _from_json(content: Any, source: str, pairs: bool) -> Coefficients:
    """A plain list, a saved design, or what `--json` prints."""
    if not isinstance(content, dict):
        return from_array(content, source, pairs)
    if "stages" in content:
        return _chain(content, source)
    is_a_spec = isinstance(content.get("taps"), int)
    if is_a_spec or not ("sos" in content or "taps" in content):
        raise SpecError(f"{source} has no list called 'taps' or 'sos'; give a saved design, or a plain list")
    coefficients = from_array(content.get("sos", content.get("taps")), source, pairs=True)
    if "status" in content:  # maskfit wrote it, so even whole numbers are meant as they stand
        coefficients = replace(coefficients, scale=1.0)
    fs = content.get("fs")
    if isinstance(fs, int | float):
        coefficients = replace(coefficients, fs=fs)
    preamp = content.get("preamp_db")
    if isinstance(preamp, int | float) and abs(preamp) <= MOST_PREAMP_DB:
        coefficients = replace(coefficients, preamp_db=preamp, headroom_db=-preamp)
    return coefficients


def _chain(content: dict[str, Any], source: str) -> Coefficients:
    try:
        chain = Chain.restored(content)
    except (KeyError, TypeError, ValueError, IndexError) as error:
        cause = f"{type(error).__name__}: {error}"
        raise SpecError(f"{source} is a damaged chain ({cause}); save the design again") from None
    return Coefficients(chain, scale=1.0, fs=chain.fs_in)
