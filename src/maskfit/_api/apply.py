"""Filters an audio file block by block, so that its length does not matter."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from maskfit._api.stream import ChannelStream
from maskfit._base.arrays import Floats, decibels, divided_up
from maskfit._base.errors import MaskfitWarning, SpecError, blaming, warn
from maskfit._base.files import PathLike, refuse_overwriting
from maskfit._base.progress import checkpoint
from maskfit._base.wording import key, setting
from maskfit._curves.audio import opened, read_block, warn_if_fewer
from maskfit._curves.speakers import speakers_of
from maskfit._model.filters import Filter, Taps
from maskfit._spec.units import is_in_hertz
from maskfit._targets.formats.layouts import Layout, layout_of
from maskfit._targets.formats.read.coefficients import Choices, Coefficients
from maskfit._targets.formats.read.files import read_channels
from maskfit._targets.formats.write.audio import AudioFile
from maskfit._targets.formats.write.channel_masks import usual_mask

_BLOCK = 1 << 16
_LINED_UP = 0.05  # samples
_MOST_GAIN_DB = 400
_FULL_SCALE = 1 + 1e-9  # so that rounding is no clipping
_HIGHEST_RATE = 2**31 - 1  # that a file's header holds


@dataclass
class _Tally:
    read: int = 0
    peak: float = 0.0
    clipped: int = 0
    not_finite: int = 0


def apply_filter(
    coefficients: PathLike,
    source: PathLike,
    target: PathLike,
    gain_db: float,
    choices: Choices,
    as_float: bool,
    align: bool,
) -> str:
    """The output has the input's duration, channels and sample format, and its rate unless a chain changes that.

    It gives the words on how the coefficients were taken.
    """
    if not abs(gain_db) < _MOST_GAIN_DB:
        raise SpecError(
            f"the gain is {gain_db} dB; give a number between -{_MOST_GAIN_DB} and {_MOST_GAIN_DB}", field="gain"
        )
    with blaming("target"):
        refuse_overwriting([target], [coefficients, source])
    with blaming("source"), opened(source, "source") as reader:
        layout = layout_of(source, reader.format, reader.channels)
        with blaming("coefficients"):
            found = _filters_for(coefficients, choices, source, reader, layout)
        with blaming("target"):
            refuse_overwriting([target], [path for each in found if each for path in each.files])
        runnable = {each: _runnable(each, coefficients, choices.scale, gain_db) for each in dict.fromkeys(found)}
        filters = [runnable[each] for each in found]
        _warn_of_mismatches(found, source, reader.samplerate)

        rate = _output_rate(filters[0], reader.samplerate)
        shape = math.ceil(reader.frames * rate / reader.samplerate), reader.channels
        subtypes = ["FLOAT"] if as_float else [reader.subtype, "FLOAT", "PCM_24"]
        with blaming("target"):
            output = AudioFile.like(target, rate, shape, subtypes, layout)
        _warn_of_a_guess(source, reader, layout, output)
        outputs_at_once = max(_BLOCK, *(len(each.values) for each in filters))
        block = max(int(outputs_at_once / max(rate / reader.samplerate, 1)), 1)
        advance = _advance([runnable[each] for each in found if each]) if align else (0, 0)
        try:
            with blaming("target"), output.writing() as write:
                tally = _run(reader, layout, filters, write, block, *advance)
        except RuntimeError as error:
            raise SpecError(
                f"cannot write {target}: {error}; check the folder and its free space",
                field="target",
            ) from None
        warn_if_fewer(reader, tally.read, source, "source")
    _warn_of(tally, source, gain_db, output.clips)
    ways = dict.fromkeys(each.in_words for each in found if each)
    return f"{coefficients} was taken as {'; and as '.join(ways) or 'no filter'}."


def _filters_for(
    coefficients: PathLike, choices: Choices, source: PathLike, reader: Any, layout: Layout
) -> list[Coefficients | None]:
    """One for each channel, in WAV's order. A player has them in that order too, whatever file it plays."""
    found = read_channels(coefficients, reader.samplerate, speakers_of(reader.channels, layout.mask or 0), choices)
    if layout.is_known:
        return found
    without_names = read_channels(coefficients, reader.samplerate, ("",) * reader.channels, choices)
    if not all(map(_is_same, found, without_names)):
        raise SpecError(
            f"{coefficients} names loudspeakers, but {source} does not say which of them its {reader.channels} "
            "channels feed; name the channels by their numbers, from 1"
        )
    return found


def _is_same(first: Coefficients | None, second: Coefficients | None) -> bool:
    if first is None or second is None:
        return first is second
    return first.preamp_db == second.preamp_db and np.array_equal(first.filter.values, second.filter.values)


def _warn_of_a_guess(source: PathLike, reader: Any, layout: Layout, output: AudioFile) -> None:
    """Where the input states no loudspeakers, and players will take some for granted in the output."""
    if layout.mask is not None or output.container == reader.format:
        return
    flac_alone_has_an_order = output.container == "FLAC" and usual_mask(reader.channels) is None
    if not layout.is_known or flac_alone_has_an_order:
        words = (
            f"{source} does not say which loudspeakers its {reader.channels} channels feed, so they keep their order "
            f"in {output.path}; check that it is the one that players take for granted there"
        )
        warn(MaskfitWarning(words, field="source"))


def _warn_of(tally: _Tally, source: PathLike, gain_db: float, clips: bool) -> None:
    if tally.not_finite:
        words = (
            f"{tally.not_finite:,} samples of {source} are not finite, and were taken as 0; check where it came from"
        )
        warn(MaskfitWarning(words, field="source"))
    if tally.clipped:
        fate = "were clipped" if clips else "pass full scale, and will clip when played"
        peak_db = decibels(tally.peak)
        gain = math.floor(10 * (gain_db - peak_db)) / 10
        words = f"{tally.clipped:,} samples {fate}, peaking at {peak_db:+.1f} dB; use {setting('gain', gain)}"
        warn(MaskfitWarning(words, field="gain", remedies=[{"gain": gain}]))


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


def _warn_of_mismatches(found: list[Coefficients | None], source: PathLike, rate: int) -> None:
    others = [each.fs for each in found if each and each.fs and is_in_hertz(each.fs) and each.fs != rate]
    if others:
        words = (
            f"the filter is for a sample rate of {others[0]:g} Hz and {source} has {rate} Hz, so its frequencies move "
            f"by a factor of {rate / others[0]:.4g}; design it for that rate"
        )
        warn(MaskfitWarning(words, field="coefficients"))
    idle = [str(number) for number, each in enumerate(found, 1) if each is None]
    if idle:
        words = f"there is no filter for channel {', '.join(idle)} of {source}, which passes as it is"
        warn(MaskfitWarning(words, field="coefficients"))


def _output_rate(filter: Filter, rate: int) -> int:
    new_rate, remainder = divmod(rate * filter.up, filter.down)
    if remainder or new_rate > _HIGHEST_RATE:
        raise SpecError(
            f"{rate} Hz times {filter.up}/{filter.down} is no rate that an audio file can state; use another chain",
            field="coefficients",
        )
    return new_rate


def _advance(filters: list[Filter]) -> tuple[int, int]:
    """The zeros to put before the input and the outputs to drop, which together take the least of the delays off.

    With a ratio of L / M, a zero delays the output by L samples of the one filter, and a dropped output gains M.
    """
    delay = min((_delay(each) for each in filters), default=0.0)
    up, down = Fraction(filters[0].up, filters[0].down).as_integer_ratio() if filters else (1, 1)
    whole = max(math.ceil(delay - 0.5), 0)
    left = abs(delay - whole) / min(up, down)
    if left > _LINED_UP:
        words = f"the delay is no whole number of samples, so the output stays {left:.2g} of a sample "
        words += "late" if delay > whole else "early"
        if up != down:
            words += ", at the faster rate"
        warn(MaskfitWarning(words, field="align"))
    zeros = -whole * pow(up, -1, down) % down
    return zeros, (whole + zeros * up) // down


def _delay(filter: Filter) -> float:
    """A chain's at 0 Hz. Any other filter may stop that frequency, so without linear phase it is that of its peak."""
    if filter.constant_delay is not None:
        return filter.constant_delay
    if filter.own_rate:
        return float(filter.group_delay(np.zeros(1))[0])
    return float(np.abs(filter.impulse_response()).argmax())


def _run(
    reader: Any,
    layout: Layout,
    filters: list[Filter],
    write: Callable[[Floats], None],
    block: int,
    zeros: int,
    dropped: int,
) -> _Tally:
    """Some files, such as GSM's, can only be read on, and not sought."""
    stream = ChannelStream([(filter, None) for filter in filters])
    tally = _Tally()
    up, down = filters[0].up, filters[0].down
    made = 0  # with those that are dropped

    def pass_on(samples: Floats, end: int | None = None) -> None:
        nonlocal made
        filtered = stream(samples)
        first = max(dropped - made, 0)
        last = len(filtered) if end is None else end - made
        made += len(filtered)
        kept = filtered[first:last]
        tally.peak = max(tally.peak, np.abs(kept).max(initial=0))
        tally.clipped += int((np.abs(kept) > _FULL_SCALE).sum())
        write(kept)

    pass_on(np.zeros((zeros, len(filters))))
    while len(samples := read_block(reader, block, reader.name, "source")):
        if layout.order is not None:
            samples = samples[:, layout.order]
        tally.read += len(samples)
        checkpoint(f"filtering: {tally.read / max(reader.frames, 1):.0%}")
        bad = ~np.isfinite(samples)
        samples[bad] = 0
        tally.not_finite += int(bad.sum())
        pass_on(samples)
    end = dropped + divided_up(tally.read * up, down)
    while made < end:
        silence = min(block, (end - made) * down // up + 1)
        pass_on(np.zeros((silence, len(filters))), end)
    return tally
