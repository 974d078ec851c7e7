"""Reads coefficients back: every format that maskfit writes, and other tools' plain lists."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from maskfit._base.errors import SpecError, blaming_only
from maskfit._base.files import PathLike
from maskfit._base.prose import listed
from maskfit._base.wording import key
from maskfit._curves.apo import apo_steps
from maskfit._curves.filter_tables import tabled_steps
from maskfit._curves.headers import FREQUENCY
from maskfit._curves.impulse_texts import impulse_in
from maskfit._curves.recognition import File, FileKind, recognised
from maskfit._curves.speakers import SURROUND, speakers_of
from maskfit._curves.steps import MOST_PREAMP_DB
from maskfit._model.filters import Chain
from maskfit._model.filters.farrow_chain import FarrowChain
from maskfit._model.result import SIDES
from maskfit._spec.load import parse_json
from maskfit._targets.formats.ad9361 import ad9361_coefficients
from maskfit._targets.formats.read import devices
from maskfit._targets.formats.read.apo import parts_of
from maskfit._targets.formats.read.arrays import NamedArray, filter_among, is_a_setting
from maskfit._targets.formats.read.binary import as_vector, binary_arrays, read_wav
from maskfit._targets.formats.read.biquads import of_any_layout
from maskfit._targets.formats.read.c_arrays import c_coefficients
from maskfit._targets.formats.read.camilladsp import camilladsp_parts
from maskfit._targets.formats.read.coefficients import Choices, Coefficients, finite_numbers, from_array
from maskfit._targets.formats.read.comments import with_comments
from maskfit._targets.formats.read.lists import assigned_arrays
from maskfit._targets.formats.read.matlab import fcf_coefficients
from maskfit._targets.formats.read.series import in_series
from maskfit._targets.formats.read.sizes import refuse_long_text
from maskfit._targets.formats.read.tables import table_coefficients

_MOST_CHANNELS = 64  # and if a later one is asked for
COEFFICIENTS = "a filter's coefficients: a list of taps or of sections, a saved design, or a player's configuration"

# The kinds of file that each choice applies to.
_WITH_ARRAYS = FileKind.C_SOURCE, FileKind.ASSIGNMENTS, FileKind.MAT, FileKind.JSON
_TAKES = {"array": _WITH_ARRAYS, "column": (FileKind.TABLE,), "layout": (*_WITH_ARRAYS, FileKind.TABLE, FileKind.NPY)}
_OF_PLAIN_TEXT: dict[FileKind, Callable[[str, str], Coefficients]] = {
    FileKind.FCF: fcf_coefficients,
    FileKind.COE: devices.coe_coefficients,
    FileKind.MODULE: devices.module_coefficients,
    FileKind.SOX: devices.sox_coefficients,
    FileKind.MINIDSP: devices.minidsp_coefficients,
    FileKind.GNURADIO: devices.gnuradio_coefficients,
}

# One filter for all channels, or an entry for each, which is None where the file leaves that channel alone.
_Channels = Sequence[Coefficients | None]


def read_coefficients(path: PathLike, fs: float, choices: Choices, channel: int | None = None) -> Coefficients:
    """The one filter of a file, or that of a channel, counted from 1."""
    if channel is None:
        return _the_one_filter(_read(path, fs, speakers_of(SURROUND), choices), path)
    if channel not in range(1, _MOST_CHANNELS + 1):
        raise SpecError(f"{key('channel')} is {channel!r:.60}; give its number, from 1", field="channel")
    channels = _read(path, fs, speakers_of(SURROUND if channel <= SURROUND else _MOST_CHANNELS), choices)
    index = 0 if len(channels) == 1 else int(channel) - 1
    chosen = channels[index] if index < len(channels) else None
    if chosen is None:
        raise _no_channel(f"{path} has no filter for channel {channel}; choose another", channels)
    return chosen


def read_channels(path: PathLike, fs: float, speakers: tuple[str, ...], choices: Choices) -> list[Coefficients | None]:
    """The filter for each channel of some audio; None where the file leaves it alone."""
    channels = list(_read(path, fs, speakers, choices))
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
        sides = [f"{number} is {each.in_words}" for number, each in in_use.items() if each.clauses]
        which = f"; {listed(sides)}" if len(sides) == 2 else ""
        words = f"{path} has channels whose filters differ; give {key('channel')}, counted from 1{which}"
        raise _no_channel(words, channels)
    return first


def _same(one: Coefficients, other: Coefficients) -> bool:
    has_its_gain = (one.preamp_db, one.scale) == (other.preamp_db, other.scale)
    return has_its_gain and np.array_equal(one.filter.values, other.filter.values)


def _no_channel(message: str, channels: _Channels) -> SpecError:
    """The error for a channel that is wrong or missing, with those that have a filter as its remedies."""
    return SpecError(message, field="channel", remedies=[{"channel": number} for number in _in_use(channels)])


def _read(path: PathLike, fs: float, speakers: tuple[str, ...], choices: Choices) -> _Channels:
    """The file's filters. `fs` is the rate at which they will run."""
    file = recognised(path)
    if file.kind is not FileKind.SAVED_DESIGN:  # most of whose numbers are its proofs
        refuse_long_text(file.text, file.source)
    channels = _filters_in(file, fs, speakers, choices)
    for name, kinds in _TAKES.items():
        if getattr(choices, name) is not None and file.kind not in kinds:
            raise SpecError(f"{path} is {file.kind.value}, which has no use for {key(name)}; leave it out", field=name)
    if file.kind is FileKind.SAVED_DESIGN:  # which has no comments
        return channels
    with_theirs = {each: with_comments(each, file.text) for each in channels if each is not None}
    return [None if each is None else with_theirs[each] for each in channels]


def _filters_in(file: File, fs: float, speakers: tuple[str, ...], choices: Choices) -> _Channels:
    text, source = file.text, file.source
    match file.kind:
        case FileKind.TABLE:
            return [table_coefficients(text, source, choices)]
        case FileKind.ASSIGNMENTS:
            return [filter_among(assigned_arrays(text, source), source, choices)]
        case FileKind.C_SOURCE:
            return [c_coefficients(text, source, choices)]
        case FileKind.NPY:
            return [from_any_array(binary_arrays(file)[0].read(), source, choices)]
        case FileKind.RAW_FLOATS:
            return [replace(from_array(binary_arrays(file)[0].read(), source), scale=1.0)]
        case FileKind.MAT:
            return [filter_among([as_vector(each) for each in binary_arrays(file)], source, choices)]
        case FileKind.JSON:
            return [_from_json(parse_json(text, file.path), source, choices)]
        case FileKind.SAVED_DESIGN:
            content = parse_json(text, file.path)
            has_sides = isinstance(content, dict) and all(side in content for side in SIDES)
            return [
                _of_a_design(each, source) for each in ([content[side] for side in SIDES] if has_sides else [content])
            ]
        case FileKind.AUDIO:
            return read_wav(file.path)
        case FileKind.IMPULSE_TEXT:
            samples, rate = impulse_in(text, source)
            return [replace(from_array(samples, source), fs=rate).taken("from an impulse response")]
        case FileKind.AD9361:
            return ad9361_coefficients(text, source)
        case FileKind.APO:
            return in_series(parts_of(apo_steps(text, source, fs, speakers), source, fs), source)
        case FileKind.FILTER_TABLE:
            return in_series(parts_of([tabled_steps(text, source, fs)], source, fs), source)
        case FileKind.CAMILLADSP:
            with blaming_only():  # it may choose a channel of another file, but that is not the user's choice
                return in_series(camilladsp_parts(text, source, fs, len(speakers)), source)
    if file.kind in _OF_PLAIN_TEXT:
        return [_OF_PLAIN_TEXT[file.kind](text, source)]
    raise file.refusal(COEFFICIENTS)


def from_any_array(array: Any, source: str, choices: Choices) -> Coefficients:
    """An array has a shape of its own, so a plain list of numbers in one is taps unless the user says otherwise."""
    values = finite_numbers(array, source)
    if choices.layout is None and values.shape[1:] != (5,):
        return from_array(values, source, choices.pairs)
    return of_any_layout(values, source, choices)


def _from_json(content: Any, source: str, choices: Choices) -> Coefficients:
    """A plain list, or an object with lists under their names."""
    if _names_frequencies(content):
        raise SpecError(f"{source} is a measurement, with a list of frequencies; give {COEFFICIENTS}")
    if not isinstance(content, dict):
        return from_any_array(content, source, choices)
    if "stages" in content:
        return _chain(content, source)
    numeric = {
        name: value
        for name, value in content.items()
        if isinstance(value, list) or (is_a_setting(name) and isinstance(value, int | float))
    }
    arrays = [NamedArray(name, partial(finite_numbers, value, source)) for name, value in numeric.items()]
    return filter_among(arrays, source, replace(choices, pairs=True))


def _names_frequencies(content: Any) -> bool:
    """In the name of a list, in a header, or in the keys of its records."""
    lists = content if isinstance(content, dict) else {"": content}
    names = []
    for name, values in lists.items():
        if isinstance(values, list) and values:
            first = values[0]
            names += [name, *(first if isinstance(first, dict | list) else values[:1])]
    return any(isinstance(name, str) and FREQUENCY.search(name) for name in names)


def _of_a_design(content: Any, source: str) -> Coefficients:
    """A saved one, or what `--json` prints. Even whole numbers in it are meant as they stand."""
    if isinstance(content, dict) and "stages" in content:
        return _chain(content, source)
    if isinstance(content, dict) and "farrow" in content:
        raise SpecError(f"{source} is a Farrow filter, which needs a fraction; in Python, give that to its filter()")
    if not (isinstance(content, dict) and ("sos" in content or "taps" in content)):
        raise SpecError(f"{source} has no list called 'taps' or 'sos'; save the design again")
    coefficients = replace(from_array(content.get("sos", content.get("taps")), source, pairs=True), scale=1.0)
    fs = content.get("fs")
    if isinstance(fs, int | float):
        coefficients = replace(coefficients, fs=fs)
    if (content.get("up", 1), content.get("down", 1)) != (1, 1):
        coefficients = coefficients.taken(devices.AT_ONE_RATE)
    if content.get("phase") == "zero":
        coefficients = coefficients.in_zero_phase()
    preamp = content.get("preamp_db")
    if isinstance(preamp, int | float) and abs(preamp) <= MOST_PREAMP_DB:
        coefficients = replace(coefficients, preamp_db=preamp, headroom_db=-preamp)
    return coefficients


def _chain(content: dict[str, Any], source: str) -> Coefficients:
    try:
        chain = (FarrowChain if FarrowChain.saved_key in content else Chain).restored(content)
    except (KeyError, TypeError, ValueError, IndexError) as error:
        cause = f"{type(error).__name__}: {error}"
        raise SpecError(f"{source} is a damaged chain ({cause}); save the design again") from None
    return Coefficients(chain, scale=1.0, fs=chain.fs_in)
