"""Filters an audio file block by block, so that its length does not matter."""

import itertools
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import soundfile

from maskfit._api.conversion import Bank, BankFor, Channels, Conversion
from maskfit._api.recordings import filtered
from maskfit._api.running import Ends, inputs_for, run_through, warn_if_off
from maskfit._api.stream import channels_by_side
from maskfit._base.arrays import Floats, decibels
from maskfit._base.errors import MaskfitWarning, SpecError, blaming, warn
from maskfit._base.files import PathLike
from maskfit._base.progress import checkpoint
from maskfit._base.wording import advice, key, setting
from maskfit._curves.audio import opened, read_block, warn_if_fewer
from maskfit._curves.speakers import speakers_of
from maskfit._model.filters import Filter
from maskfit._targets.formats.layouts import Layout, layout_of
from maskfit._targets.formats.write.audio import AudioFile
from maskfit._targets.formats.write.channel_masks import usual_mask

_BLOCK = 1 << 16
_FULL_SCALE = 1 + 1e-9  # so that rounding is no clipping
_HIGHEST_RATE = 2**31 - 1  # that a file's header holds


@dataclass
class _Tally:
    read: int = 0
    peak: float = 0.0
    clipped: int = 0
    not_finite: int = 0


def filter_audio(conversion: Conversion, bank_for: BankFor) -> str:
    """The output has the input's duration, channels and sample format, and its rate unless a chain changes that."""
    source, target = conversion.source, conversion.target
    with blaming("source"), opened(source, "source") as reader:
        if conversion.fs not in (None, reader.samplerate):
            raise SpecError(
                f"{key('fs')} is {conversion.fs:g}, but {source} states a rate of {reader.samplerate} Hz; leave it out",
                field="fs",
            )
        layout = layout_of(source, reader.format, reader.channels)
        speakers = speakers_of(reader.channels, layout.mask or 0)
        bank = bank_for(Channels(reader.samplerate, speakers, are_guessed=not layout.is_known, is_audio=True))
        rate = _output_rate(bank.filters[0], reader.samplerate)
        shape = bank.handling.length_for(bank.filters[0], reader.frames, reader.channels), reader.channels
        subtypes = ["FLOAT"] if conversion.as_float else [reader.subtype, "FLOAT", "PCM_24"]
        with blaming("target"):
            output = AudioFile.like(target, rate, shape, subtypes, layout)
        _warn_of_a_guess(source, reader, layout, output)
        tally = _Tally()
        try:
            with blaming("target"), output.writing() as write:
                for samples in _output(conversion, reader, layout, bank, tally):
                    heard = np.nan_to_num(samples)  # integers have no mark for a gap
                    tally.peak = max(tally.peak, np.abs(heard).max(initial=0))
                    tally.clipped += int((np.abs(heard) > _FULL_SCALE).sum())
                    write(heard if output.clips else samples)
        except RuntimeError as error:
            raise SpecError(
                f"cannot write {target}: {error}; check the folder and its free space",
                field="target",
            ) from None
        if bank.handling.length is None:
            warn_if_fewer(reader, tally.read, source, "source")
    _warn_of(tally, source, conversion.gain_db, output.clips)
    return bank.words


def _output(conversion: Conversion, reader: Any, layout: Layout, bank: Bank, tally: _Tally) -> Iterator[Floats]:
    """In blocks, with a column for each channel."""
    first, handling = bank.filters[0], bank.handling
    sides = [(filter, None) for filter in bank.filters]
    outputs_at_once = max(_BLOCK, *(len(each.values) for each in bank.filters))
    step = max(int(outputs_at_once / max(first.up / first.down, 1)), 1)
    blocks = _blocks(conversion, reader, layout, step, tally)
    if handling.nan_policy == "omit":  # each channel has gaps of its own, so they cannot go in step
        yield filtered(sides, np.hstack([np.empty((len(sides), 0)), *blocks]).T, 0, handling, bank.delay)
        return

    groups = channels_by_side(sides)
    settle = handling.padding != "zeros"
    runners = [filter.aligned_runner(filter.runner(), bank.delay, settle) for filter, _ in groups]
    warn_if_off(runners[0], first)
    ends = np.empty((len(sides), 0))
    if settle:
        beyond = max(inputs_for(first, handling.length or 0) - reader.frames, 0) + inputs_for(first, 1)
        ends = _ends(conversion, layout, max(each.lead + each.reach for each in runners) + beyond + 2)
    outputs = []
    copies = itertools.tee(blocks, len(groups))
    for ((filter, _), group), aligned, copy in zip(groups.items(), runners, copies, strict=True):
        own = _rows_of(copy, group)
        outputs.append(run_through(filter, aligned, own, Ends(ends[group], handling.padding), step, handling.length))
    order = np.argsort(np.concatenate(list(groups.values())))
    for parts in zip(*outputs, strict=True):
        yield np.vstack(parts)[order].T


def _rows_of(blocks: Iterator[Floats], rows: list[int]) -> Iterator[Floats]:
    return (block[rows] for block in blocks)


def _blocks(conversion: Conversion, reader: Any, layout: Layout, step: int, tally: _Tally) -> Iterator[Floats]:
    """With a row for each channel, in WAV's order."""
    while len(samples := read_block(reader, step, reader.name, "source")):
        if layout.order is not None:
            samples = samples[:, layout.order]
        bad = ~np.isfinite(samples)
        if conversion.silences_gaps:
            samples[bad] = 0
            tally.not_finite += int(bad.sum())
        elif conversion.handling.nan_policy == "raise" and bad.any():
            raise SpecError(
                f"sample {tally.read + bad.any(axis=1).argmax():,} of {conversion.source} is not finite; "
                f"{advice('nan_policy', 'omit')} to filter round the gaps",
                field="source",
                remedies=[{"nan_policy": "omit"}],
            )
        tally.read += len(samples)
        checkpoint(f"filtering: {tally.read / max(reader.frames, 1):.0%}")
        yield samples.T


def _ends(conversion: Conversion, layout: Layout, count: int) -> Floats:
    """The first and the last `count` samples, joined. The file is read through, since some cannot be sought."""
    with soundfile.SoundFile(os.fspath(conversion.source)) as reader:
        kept = np.empty((reader.channels, 0))
        for block in _blocks(conversion, reader, layout, max(_BLOCK, count), _Tally()):
            kept = np.hstack((kept, block))
            if kept.shape[1] > 2 * count:
                kept = np.hstack((kept[:, :count], kept[:, -count:]))
    return kept


def _output_rate(filter: Filter, rate: int) -> int:
    new_rate, remainder = divmod(rate * filter.up, filter.down)
    if remainder or new_rate > _HIGHEST_RATE:
        raise SpecError(
            f"{rate} Hz would become {rate * filter.up / filter.down:.12g} Hz, which is no rate that an audio file "
            f"can state; convert to a whole number of hertz, such as {min(max(new_rate, 1), _HIGHEST_RATE)}",
            field="coefficients",
        )
    return new_rate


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
