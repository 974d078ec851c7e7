"""Opening audio files, and reading an impulse response from one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import soundfile

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, read_bytes, uploaded

MAX_IMPULSE_SAMPLES = 1 << 22  # 87 s at 48 kHz
_SIZES_IN_32_BITS = ("WAV", "WAVEX", "AIFF")


@contextmanager
def opened(path: PathLike) -> Iterator[Any]:
    if (upload := uploaded(path)) is None and not os.path.isfile(path):
        read_bytes(path, 1 << 20)  # raises, with the system's reason
    try:
        file = soundfile.SoundFile(upload or os.fspath(path))
    except (RuntimeError, TypeError) as error:
        raise SpecError(f"{path} is not audio that can be read ({error}); save it as WAV") from None
    with file:
        if upload is None and file.format in _SIZES_IN_32_BITS and os.path.getsize(path) > 2**32 + 8:
            raise SpecError(
                f"{path} is over 4 GiB, but its header can count only to there, so its end would be lost; convert it "
                f"with: sox --ignore-length {path} whole.w64"
            )
        yield file


def read_impulses(path: PathLike) -> tuple[Floats, float]:
    """A column for each channel, and the sample rate."""
    with opened(path) as file:
        if not 0 < file.frames * file.channels <= 8 * MAX_IMPULSE_SAMPLES or file.frames > MAX_IMPULSE_SAMPLES:
            raise SpecError(
                f"{path} has {file.frames:,} samples; an impulse response may have 1 to {MAX_IMPULSE_SAMPLES:,}"
            )
        return file.read(file.frames, always_2d=True), float(file.samplerate)


def read_impulse(path: PathLike, channel: int | None) -> tuple[Floats, float]:
    """One channel's samples, and the sample rate. Channels count from 1."""
    samples, rate = read_impulses(path)
    count = samples.shape[1]
    if channel is None and (samples != samples[:, :1]).any():
        raise SpecError(f"{path} has {count} channels that differ; choose the channel, 1 to {count}")
    if channel is not None and channel not in range(1, count + 1):
        raise SpecError(f"{path} has no channel {channel}; they count from 1 to {count}")
    impulse: Floats = samples[:, int(channel or 1) - 1]
    if not (np.isfinite(impulse).all() and impulse.any()):
        raise SpecError(f"{path} is silent or holds samples that are not finite; check the file and the channel")
    return impulse, rate
