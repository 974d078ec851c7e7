"""Filters an audio file block by block, so that its length does not matter."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from maskfit._api.stream import ChannelStream
from maskfit._base.arrays import Floats, decibels
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.files import PathLike, refuse_overwriting
from maskfit._base.progress import checkpoint
from maskfit._curves.audio import opened
from maskfit._model.filters import Filter, Taps
from maskfit._targets.formats.read.coefficients import Coefficients
from maskfit._targets.formats.read.files import read_channels
from maskfit._targets.formats.speakers import channel_mask, speakers_of
from maskfit._targets.formats.write.audio import AudioFile

_BLOCK = 1 << 16
_LINED_UP = 0.05  # samples


@dataclass
class _Tally:
    peak: float = 0.0
    clipped: int = 0
    not_finite: int = 0


def apply_filter(
    coefficients: PathLike,
    source: PathLike,
    target: PathLike,
    gain_db: float,
    scale: float | None,
    as_float: bool,
    align: bool,
) -> None:
    """The output has the input's duration, channels and sample format, and its rate unless a chain changes that."""
    if not abs(gain_db) < 400:
        raise SpecError(f"the gain is {gain_db} dB; give a number between -400 and 400")
    refuse_overwriting([target], [coefficients, source])
    with opened(source) as reader:
        mask = channel_mask(source)
        found = read_channels(coefficients, reader.samplerate, speakers_of(reader.channels, mask or 0))
        given = [each or Coefficients(Taps(np.ones(1))) for each in found]
        refuse_overwriting([target], [path for each in given for path in each.files])
        filters = {each: _runnable(each, coefficients, scale, gain_db) for each in dict.fromkeys(given)}
        _warn_of_mismatches(found, source, reader.samplerate)
        rate = _output_rate(given[0].filter, reader.samplerate)
        shape = int(reader.frames * rate / reader.samplerate), reader.channels
        output = AudioFile.like(
            target, rate, shape, ["FLOAT"] if as_float else [reader.subtype, "FLOAT", "PCM_24"], mask
        )
        block = max(_BLOCK, *(len(each.values) for each in filters.values())) / max(rate / reader.samplerate, 1)
        advance = _advance([filters[each] for each in given if each in found]) if align else (0, 0)
        try:
            with output.writing() as write:
                tally = _run(reader, [filters[each] for each in given], write, max(int(block), 1), *advance)
        except RuntimeError as error:
            raise SpecError(
                f"cannot filter {source} into {target}: {error}; check the file and the free space"
            ) from None
    if tally.not_finite:
        _warn(f"{tally.not_finite:,} samples of {source} are not finite, and were taken as 0; check where it came from")
    if tally.clipped:
        fate = "were clipped" if output.clips else "pass full scale, and will clip when played"
        remedy = f"use --gain {np.floor(10 * (gain_db - decibels(tally.peak))) / 10:g}"
        _warn(f"{tally.clipped:,} samples {fate}, peaking at {decibels(tally.peak):+.1f} dB; {remedy}")


def _warn(message: str) -> None:
    warnings.warn(message, MaskfitWarning, stacklevel=3)


def _runnable(given: Coefficients, path: PathLike, scale: float | None, gain_db: float) -> Filter:
    if given.filter.is_complex:
        raise SpecError(f"{path} holds complex taps, but audio is real; design a real filter")
    if given.unscaled and scale is None:
        raise SpecError(
            f"{path} holds integers up to {np.abs(given.filter.values).max():.0f}; give the scale that stands for 1"
        )
    if not given.filter.is_stable:
        raise SpecError(f"{path} is unstable, with a pole of radius {given.filter.pole_radius:.6g}; check its signs")
    return given.scaled(scale, gain_db + given.preamp_db)


def _warn_of_mismatches(found: list[Coefficients | None], source: PathLike, rate: int) -> None:
    if other := next((each.fs for each in found if each and each.fs and each.fs >= 10 and each.fs != rate), None):
        _warn(
            f"the filter is for a sample rate of {other:g} Hz and {source} has {rate} Hz, so its frequencies move by "
            f"a factor of {rate / other:.4g}; design it for that rate"
        )
    if idle := [str(number) for number, each in enumerate(found, 1) if each is None]:
        _warn(f"there is no filter for channel {', '.join(idle)} of {source}, which passes as it is")


def _output_rate(filter: Filter, rate: int) -> int:
    up, down = filter.up, filter.down
    if rate * up % down or rate * up // down >= 2**31:
        raise SpecError(f"{rate} Hz times {up}/{down} is no rate that an audio file can state; use another chain")
    return rate * up // down


def _advance(filters: list[Filter]) -> tuple[int, int]:
    """The zeros to put before the input and the outputs to drop, which together take the least of the delays off.

    With a ratio of L / M, a zero delays the output by L samples of the one filter, and a dropped output gains M.
    """
    delay = min((_delay(each) for each in filters), default=0.0)
    up, down = Fraction(filters[0].up, filters[0].down).as_integer_ratio() if filters else (1, 1)
    whole = max(math.ceil(delay - 0.5), 0)
    if (left := abs(delay - whole) / min(up, down)) > _LINED_UP:
        _warn(
            f"the delay is no whole number of samples, so the output stays {left:.2g} of a sample "
            f"{'late' if delay > whole else 'early'}{', at the faster rate' * (up != down)}"
        )
    zeros = -whole * pow(up, -1, down) % down
    return zeros, (whole + zeros * up) // down


def _delay(filter: Filter) -> float:
    """A chain's at 0 Hz. Any other filter may stop that frequency, so without linear phase it is that of its peak."""
    if filter.constant_delay is not None:
        return filter.constant_delay
    return float(filter.group_delay(np.zeros(1))[0] if filter.own_rate else np.abs(filter.impulse_response()).argmax())


def _run(
    reader: Any, filters: list[Filter], write: Callable[[Floats], None], block: int, zeros: int, dropped: int
) -> _Tally:
    """Some files, such as GSM's, can only be read on, and not sought."""
    stream = ChannelStream([(filter, None) for filter in filters])
    tally = _Tally()
    up, down, done, made = filters[0].up, filters[0].down, 0, 0

    def pass_on(samples: Floats, end: int | None = None) -> None:
        nonlocal made
        filtered = stream(samples)
        made, filtered = made + len(filtered), filtered[max(dropped - made, 0) : end and end - made]
        tally.peak = max(tally.peak, np.abs(filtered).max(initial=0))
        tally.clipped += int((np.abs(filtered) > 1 + 1e-9).sum())
        write(filtered)

    pass_on(np.zeros((zeros, len(filters))))
    while len(samples := reader.read(block, always_2d=True)):
        checkpoint(f"filtering: {(done := done + len(samples)) / max(reader.frames, 1):.0%}")
        bad = ~np.isfinite(samples)
        samples[bad] = 0
        tally.not_finite += int(bad.sum())
        pass_on(samples)
    while made < (end := dropped - (-done * up // down)):
        pass_on(np.zeros((min(block, (end - made) * down // up + 1), len(filters))), end)
    return tally
