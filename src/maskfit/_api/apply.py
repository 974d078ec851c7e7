"""Filters an audio file block by block, so that its length does not matter."""

import warnings
from pathlib import Path

import numpy as np
import soundfile

from maskfit._api.stream import Stream
from maskfit._arrays import decibels
from maskfit._curves.audio import opened
from maskfit._errors import MaskfitWarning, SpecError
from maskfit._files import PathLike, refuse_overwriting, replacing
from maskfit._formats.read.files import read_coefficients
from maskfit._model.filters import Filter
from maskfit._progress import checkpoint

_BLOCK = 1 << 16
_WAV_BYTES = 2**32 - 2**20  # beyond this a WAV header overflows, and RF64 takes its place
_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}


def _output_rate(filter: Filter, rate: int) -> int:
    up, down = filter.up, filter.down
    if rate * up % down or rate * up // down >= 2**31:
        raise SpecError(f"{rate} Hz times {up}/{down} is no rate that an audio file can state; use another chain")
    return rate * up // down


def _container(target: PathLike, subtype: str, samples: int, as_float: bool) -> tuple[str, str]:
    """The kind of file that the name asks for, WAV by default, and the input's sample format if that can hold it."""
    ending = Path(target).suffix.lstrip(".").upper()
    container = {"AIF": "AIFF"}.get(ending, ending if ending in soundfile.available_formats() else "WAV")
    choices = ["FLOAT"] if as_float else [subtype, "FLOAT", "PCM_24"]
    fitting = [choice for choice in choices if choice in _BYTES and soundfile.check_format(container, choice)]
    if not fitting:
        raise SpecError(f"{target} cannot hold {'floats' if as_float else 'samples without loss'}; name a .wav file")
    return "RF64" if container == "WAV" and samples * _BYTES[fitting[0]] > _WAV_BYTES else container, fitting[0]


def apply_filter(
    coefficients: PathLike, source: PathLike, target: PathLike, gain_db: float, scale: float | None, as_float: bool
) -> None:
    """The output has the input's duration, channels and sample format, and its rate unless a chain changes that."""
    refuse_overwriting([target], [coefficients, source])
    with opened(source) as reader:
        given = read_coefficients(coefficients, reader.samplerate)
    if given.filter.is_complex:
        raise SpecError(f"{coefficients} holds complex taps, but audio is real; design a real filter")
    if given.unscaled and scale is None:
        raise SpecError(
            f"{coefficients} holds integers up to {np.abs(given.filter.values).max():.0f}; "
            "give the scale that stands for 1"
        )
    if not given.filter.is_stable:
        raise SpecError(
            f"{coefficients} is unstable, with a pole of radius {given.filter.pole_radius:.6g}; check its signs"
        )
    if not abs(gain_db) < 400:
        raise SpecError(f"the gain is {gain_db} dB; give a number between -400 and 400")
    peak, clipped, block = 0.0, 0, max(_BLOCK, len(given.filter.values))
    with opened(source) as reader, replacing(target) as scratch:
        if given.fs and given.fs >= 10 and given.fs != reader.samplerate:
            warnings.warn(
                f"the filter is for a sample rate of {given.fs:g} Hz and {source} has {reader.samplerate} Hz, so its "
                f"frequencies move by a factor of {reader.samplerate / given.fs:.4g}; design it for that rate",
                MaskfitWarning,
                stacklevel=2,
            )
        rate = _output_rate(given.filter, reader.samplerate)
        growth = rate / reader.samplerate
        block = max(int(block / max(growth, 1)), 1)
        container, subtype = _container(target, reader.subtype, int(reader.frames * reader.channels * growth), as_float)
        step = 2.0 ** (1 - 8 * _BYTES[subtype]) if subtype.startswith("PCM") else 0.0
        run = Stream(given.scaled(scale, gain_db + given.preamp_db), axis=0)
        try:
            with soundfile.SoundFile(scratch, "w", rate, reader.channels, subtype, format=container) as writer:
                for samples in reader.blocks(block, always_2d=True):
                    checkpoint(f"filtering: {reader.tell() / max(reader.frames, 1):.0%}")
                    filtered = run(samples)
                    peak, clipped = (
                        max(peak, np.abs(filtered).max(initial=0)),
                        clipped + int((np.abs(filtered) > 1 + 1e-9).sum()),
                    )
                    if step:  # round here: the library would truncate
                        filtered = (np.rint(filtered / step) * step).clip(-1, 1 - step) * 2**31
                    writer.write(filtered.astype(np.int32) if step else filtered)
        except RuntimeError as error:
            raise SpecError(
                f"cannot filter {source} into {target}: {error}; check the file and the free space"
            ) from None
    if clipped:
        fate = "were clipped" if step else "pass full scale, and will clip when played"
        remedy = f"use --gain {np.floor(10 * (gain_db - decibels(peak))) / 10:g}"
        warnings.warn(
            f"{clipped:,} samples {fate}, peaking at {decibels(peak):+.1f} dB; {remedy}", MaskfitWarning, stacklevel=2
        )
