"""Opening audio files, and reading an impulse response from one."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import soundfile

from maskfit._base.arrays import Floats
from maskfit._base.audio_lengths import length_of
from maskfit._base.chunks import chunk_called
from maskfit._base.errors import FieldPath, MaskfitWarning, SpecError, warn
from maskfit._base.files import PathLike, read_bytes, uploaded
from maskfit._base.wording import key
from maskfit._curves.impulses import is_usable

MAX_IMPULSE_SAMPLES = 1 << 22  # 87 s at 48 kHz
_MOST_SAMPLES_IN_ALL = 8 * MAX_IMPULSE_SAMPLES  # over the channels: enough for 7.1
_SIZES_IN_32_BITS = ("WAV", "WAVEX", "AIFF")
_MOST_COUNTED_BYTES = 2**32 + 8  # what such a header can count, and the eight bytes ahead of that
_PROBED_BYTES = 1 << 20  # the most that is read of something that is no regular file, to hear what is wrong with it
_UNKNOWN_LENGTH = 2**63 - 1  # as libsndfile gives it
_MOST_STRAY_BYTES = 4096  # after the samples: a program may pad a file to a whole block of the disk
_SAMPLE_TYPE_AT = 24  # bytes into a format chunk that has a channel mask
_FLOATS = b"\x03\x00"


@contextmanager
def opened(path: PathLike, field: FieldPath | str = ()) -> Iterator[Any]:
    """The audio file, as a `soundfile.SoundFile`. A warning about it has the `field`."""
    upload = uploaded(path)
    if upload is None and not os.path.isfile(path):
        read_bytes(path, _PROBED_BYTES)  # raises, with the system's reason
    try:
        file = soundfile.SoundFile(upload or os.fspath(path))
    except (RuntimeError, TypeError) as error:
        raise SpecError(f"{path} is not audio that can be read ({error}); save it as WAV") from None
    with file:
        if upload is None and file.format in _SIZES_IN_32_BITS and os.path.getsize(path) > _MOST_COUNTED_BYTES:
            raise SpecError(
                f"{path} is over 4 GiB, but its header can count only to there, so its end would be lost; convert it "
                f"with: sox --ignore-length {path} whole.w64"
            )
        with uploaded(path) or open(path, "rb") as raw:
            _check_length(raw, file, path, field)
            _refuse_misread_floats(raw, file, path)
        yield file


def _check_length(raw: BinaryIO, file: Any, path: PathLike, field: FieldPath | str) -> None:
    length = length_of(raw)
    if length.is_cut_short:
        if not file.frames:
            raise SpecError(f"{path} is cut short, before any samples that can be read; copy or export it again")
        _warn_of_a_cut(path, file.frames, field)
    # Given some headers that count nothing, libsndfile reads on to the end by itself.
    elif length.uncounted and (not file.frames or (length.counted and length.uncounted > _MOST_STRAY_BYTES)):
        words = (
            f"the header of {path} counts {file.frames:,} samples, but {length.uncounted:,} more bytes follow, as "
            "when a recording is not closed; "
        )
        if file.format in ("WAV", "WAVEX"):
            words += f"recover them with: sox --ignore-length {shlex.quote(str(path))} whole.wav"
        else:
            words += "export it again"
        if not file.frames:
            raise SpecError(words)
        warn(MaskfitWarning(words, field=field))


def warn_if_fewer(file: Any, read: int, path: PathLike, field: FieldPath | str = ()) -> None:
    """A compressed file shows only at its end that it was cut. The length of an MP3 file may be a mere estimate."""
    if read < file.frames < _UNKNOWN_LENGTH and file.format != "MP3":
        _warn_of_a_cut(path, read, field)


def _warn_of_a_cut(path: PathLike, frames: int, field: FieldPath | str) -> None:
    words = f"{path} is cut short: it ends after {frames:,} samples, before its stated end; copy or export it again"
    warn(MaskfitWarning(words, field=field))


def _refuse_misread_floats(raw: BinaryIO, file: Any, path: PathLike) -> None:
    """libsndfile takes the samples of any W64 file with a channel mask for integers."""
    chunk = chunk_called(raw, b"fmt ") if file.format == "W64" and file.subtype.startswith("PCM") else None
    if chunk and chunk.read(raw, _SAMPLE_TYPE_AT + 2)[_SAMPLE_TYPE_AT:] == _FLOATS:
        raise SpecError(
            f"{path} is W64 with floats and a channel mask, which would be read as noise; convert it with: "
            f"ffmpeg -i {shlex.quote(str(path))} -c:a copy -rf64 auto floats.wav"
        )


def read_block(file: Any, frames: int, path: PathLike, field: FieldPath | str = ()) -> Floats:
    """Up to so many of the next frames of an opened file, with a column for each channel."""
    try:
        samples: Floats = file.read(frames, always_2d=True)
    except RuntimeError as error:
        raise SpecError(f"{path} is damaged or cut short ({error}); copy or export it again", field=field) from None
    return samples


def read_impulses(path: PathLike) -> tuple[Floats, float]:
    """A column for each channel, and the sample rate."""
    with opened(path) as file:
        if not 0 < file.frames * file.channels <= _MOST_SAMPLES_IN_ALL or file.frames > MAX_IMPULSE_SAMPLES:
            raise SpecError(
                f"{path} has {file.frames:,} samples; an impulse response may have 1 to {MAX_IMPULSE_SAMPLES:,}"
            )
        samples = read_block(file, file.frames, path)
        warn_if_fewer(file, len(samples), path)
        return samples, float(file.samplerate)


def read_impulse(path: PathLike, channel: int | None) -> tuple[Floats, float]:
    """One channel's samples, and the sample rate. Channels count from 1."""
    samples, rate = read_impulses(path)
    count = samples.shape[1]
    differ = (samples != samples[:, :1]).any()
    if channel is None and differ:
        raise _no_channel(f"{path} has {count} channels that differ; give {key('channel')}, from 1 to {count}", samples)
    if channel is None:
        channel = 1
    if channel not in range(1, count + 1):
        raise _no_channel(f"{path} has no channel {channel}; they count from 1 to {count}", samples)
    impulse: Floats = samples[:, int(channel) - 1]
    if not is_usable(impulse):
        message = f"{path} is silent or holds samples that are not finite; check the file and the channel"
        raise _no_channel(message, samples) if differ else SpecError(message)
    return impulse, rate


def _no_channel(message: str, samples: Floats) -> SpecError:
    """The error for a channel that cannot be read, with those that can as its remedies."""
    remedies = [{"channel": number} for number, impulse in enumerate(samples.T, 1) if is_usable(impulse)]
    return SpecError(message, field="channel", remedies=remedies)
