"""Filters a file: it finds a filter for each channel, and hands them to what reads and writes that kind of file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from maskfit._api.audio_files import filter_audio
from maskfit._api.conversion import Bank, Channels, Conversion
from maskfit._api.data_files import filter_data, holds_data
from maskfit._base.errors import MaskfitWarning, SpecError, blaming, warn
from maskfit._base.files import PathLike, refuse_overwriting
from maskfit._base.wording import key
from maskfit._curves.recognition import FileKind, recognised
from maskfit._model.filters import Filter, Taps
from maskfit._spec.units import is_in_hertz
from maskfit._targets.formats.read.coefficients import Choices, Coefficients
from maskfit._targets.formats.read.files import read_channels

_MOST_GAIN_DB = 400
_MADE_FOR_A_RATE = (FileKind.APO, FileKind.FILTER_TABLE, FileKind.CAMILLADSP)  # they give frequencies in Hz
_UNUSED_RATE = 2.0  # for reading any other kind of file


def apply_filter(coefficients: PathLike, conversion: Conversion, choices: Choices) -> str:
    """With the filters of a file. It gives the words on how the files were taken."""
    with blaming("target"):
        refuse_overwriting([conversion.target], [coefficients])
    return _converted(conversion, partial(_bank_in, coefficients, choices, conversion))


def apply_designed(filter_for: Callable[[float], Filter], conversion: Conversion) -> str:
    """With a filter that is made for the source's rate. It gives any words on how the source was taken."""

    def bank_for(channels: Channels) -> Bank:
        if channels.rate is None:
            raise _no_rate(conversion.source)
        filter = filter_for(channels.rate)
        if conversion.gain_db:
            filter = filter.times(10 ** (conversion.gain_db / 20))
        handling = conversion.handling
        return Bank([filter] * len(channels.speakers), channels.rate, handling, handling.delay_for([filter]))

    return _converted(conversion, bank_for)


def _converted(conversion: Conversion, bank_for: Callable[[Channels], Bank]) -> str:
    if not abs(conversion.gain_db) < _MOST_GAIN_DB:
        raise SpecError(
            f"the gain is {conversion.gain_db} dB; give a number between -{_MOST_GAIN_DB} and {_MOST_GAIN_DB}",
            field="gain",
        )
    with blaming("target"):
        refuse_overwriting([conversion.target], [conversion.source])
    if holds_data(conversion.source):
        return filter_data(conversion, bank_for)
    return filter_audio(conversion, bank_for)


def _no_rate(source: PathLike) -> SpecError:
    return SpecError(f"{source} does not state its sample rate, which the filter needs; give {key('fs')}", field="fs")


def _bank_in(path: PathLike, choices: Choices, conversion: Conversion, channels: Channels) -> Bank:
    with blaming("coefficients"):
        found = _filters_for(path, choices, conversion.source, channels)
    given = [each for each in found if each]
    with blaming("target"):
        refuse_overwriting([conversion.target], [file for each in given for file in each.files])
    runnable = {each: _runnable(each, path, choices.scale, conversion.gain_db) for each in dict.fromkeys(found)}
    _warn_of_mismatches(found, conversion.source, channels.rate)
    is_zero_phase = any(each.is_zero_phase for each in given)
    handling = conversion.handling.for_phase(is_zero_phase)
    if channels.is_audio and handling.pad is None and not is_zero_phase:
        handling = replace(handling, pad="zeros")  # a player has silence round a file
    runnable = {each: handling.to_run(filter) for each, filter in runnable.items()}
    ways = dict.fromkeys(each.in_words for each in given)
    return Bank(
        filters=[runnable[each] for each in found],
        rate=channels.rate or next((each.fs for each in given if each.fs), None),
        handling=handling,
        delay=handling.delay_for(runnable[each] for each in dict.fromkeys(given)),
        words=f"{path} was taken as {'; and as '.join(ways) or 'no filter'}.",
    )


def _filters_for(path: PathLike, choices: Choices, source: PathLike, channels: Channels) -> list[Coefficients | None]:
    """One for each channel, in WAV's order. A player has them in that order too, whatever file it plays."""
    if channels.rate is None and recognised(path).kind in _MADE_FOR_A_RATE:
        raise _no_rate(source)
    rate = channels.rate or _UNUSED_RATE
    found = read_channels(path, rate, channels.speakers, choices)
    if not channels.are_guessed:
        return found
    count = len(channels.speakers)
    without_names = read_channels(path, rate, ("",) * count, choices)
    if not all(map(_is_same, found, without_names)):
        raise SpecError(
            f"{path} names loudspeakers, but {source} does not say which of them its {count} "
            "channels feed; name the channels by their numbers, from 1"
        )
    return found


def _is_same(first: Coefficients | None, second: Coefficients | None) -> bool:
    if first is None or second is None:
        return first is second
    return first.preamp_db == second.preamp_db and np.array_equal(first.filter.values, second.filter.values)


def _runnable(given: Coefficients | None, path: PathLike, scale: float | None, gain_db: float) -> Filter:
    """A channel that is given no filter gets only the gain."""
    given = given or Coefficients(Taps(np.ones(1)))
    if given.filter.is_complex:
        raise SpecError(f"{path} holds complex taps, but audio is real; design a real filter", field="coefficients")
    if given.unscaled and scale is None:
        raise SpecError(
            f"{path} holds integers up to {np.abs(given.filter.values).max():.0f}; give {key('scale')}, the one that "
            "stands for 1",
            field="scale",
        )
    if not given.filter.is_stable:
        raise SpecError(
            f"{path} is unstable, with a pole of radius {given.filter.pole_radius:.6g}; check its signs",
            field="coefficients",
        )
    return given.scaled(scale, gain_db + given.preamp_db)


def _warn_of_mismatches(found: list[Coefficients | None], source: PathLike, rate: float | None) -> None:
    others = [each.fs for each in found if each and each.fs and is_in_hertz(each.fs) and each.fs != rate]
    if rate and others:
        words = (
            f"the filter is for a sample rate of {others[0]:g} Hz and {source} has {rate:.12g} Hz, so its "
            f"frequencies move by a factor of {rate / others[0]:.4g}; design it for that rate"
        )
        warn(MaskfitWarning(words, field="coefficients"))
    idle = [str(number) for number, each in enumerate(found, 1) if each is None]
    if idle:
        words = f"there is no filter for channel {', '.join(idle)} of {source}, which passes as it is"
        warn(MaskfitWarning(words, field="coefficients"))
