"""Opening audio files, and reading an impulse response from one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import soundfile

from maskfit._arrays import Floats
from maskfit._errors import SpecError
from maskfit._files import PathLike, read_bytes, uploaded

MAX_IMPULSE_SAMPLES = 1 << 22  # 87 s at 48 kHz


@contextmanager
def opened(path: PathLike) -> Iterator[Any]:
    if (upload := uploaded(path)) is None and not os.path.isfile(path):
        read_bytes(path, 1 << 20)  # raises, with the system's reason
    try:
        file = soundfile.SoundFile(upload or os.fspath(path))
    except (RuntimeError, TypeError) as error:
        raise SpecError(f"{path} is not audio that can be read ({error}); save it as WAV") from None
    with file:
        yield file


def read_impulse(path: PathLike, channel: int | None) -> tuple[Floats, float]:
    """One channel's samples, and the sample rate. Channels count from 1."""
    with opened(path) as file:
        if not 0 < file.frames * file.channels <= 8 * MAX_IMPULSE_SAMPLES or file.frames > MAX_IMPULSE_SAMPLES:
            raise SpecError(
                f"{path} has {file.frames:,} samples; an impulse response may have 1 to {MAX_IMPULSE_SAMPLES:,}"
            )
        samples, rate = file.read(always_2d=True), float(file.samplerate)
    count = samples.shape[1]
    if channel is None and (samples != samples[:, :1]).any():
        raise SpecError(f"{path} has {count} channels that differ; choose the channel, 1 to {count}")
    if channel is not None and channel not in range(1, count + 1):
        raise SpecError(f"{path} has no channel {channel}; they count from 1 to {count}")
    impulse: Floats = samples[:, int(channel or 1) - 1]
    if not (np.isfinite(impulse).all() and impulse.any()):
        raise SpecError(f"{path} is silent or holds samples that are not finite; check the file and the channel")
    return impulse, rate
