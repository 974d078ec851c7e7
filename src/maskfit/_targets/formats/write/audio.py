"""An audio file that is written block by block, of the kind that its name asks for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, replacing
from maskfit._targets.formats.layouts import Layout
from maskfit._targets.formats.write.channel_masks import holds_a_mask, is_implied, usual_mask, write_mask

_MOST_BYTES = 2**32 - 2**20  # beyond this most headers overflow
_UNLIMITED = ("RF64", "W64", "FLAC", "CAF", "RAW")  # the containers whose headers do not
_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_IN_TWO_FILES = "SD2"  # its header is a second file, which would not take its place with the samples
_MOST_IN_FLAC = 8  # channels
_READ_AT_ONCE = 1 << 16  # frames
# For the endings that are not themselves a container's name.
_CONTAINERS = {"": "WAV", "WAVE": "WAV", "BWF": "WAV", "TMP": "WAV", "OUT": "WAV", "AIF": "AIFF", "AIFC": "AIFF"}


@dataclass(frozen=True)
class AudioFile:
    path: PathLike
    rate: int
    channels: int
    container: str
    subtype: str
    channel_mask: int | None

    @classmethod
    def like(
        cls, path: PathLike, rate: int, shape: tuple[int, int], subtypes: list[str], layout: Layout
    ) -> "AudioFile":
        """`shape` is its frames and channels. It has the first of the sample formats that it can hold."""
        frames, channels = shape
        container = _container_for(path)
        subtype = _first_held(subtypes, container, path)
        if container == "FLAC" and not frames:  # there, a length of 0 means that it is unknown
            raise SpecError(f"{path} would have no samples, which FLAC cannot state; name a .wav file")
        size = frames * channels * _BYTES[subtype]
        if size > _MOST_BYTES and container not in _UNLIMITED:
            if container not in ("WAV", "WAVEX"):
                raise SpecError(f"{path} would have {size / 2**30:.1f} GiB, and its kind ends at 4; name a .wav file")
            container = "RF64"
        if container == "WAV" and layout.mask is not None:
            container = "WAVEX"
        if container == "FLAC" and channels > _MOST_IN_FLAC:
            raise SpecError(f"{path} cannot hold {channels} channels; name a .wav file")
        return cls(path, rate, channels, container, subtype, _mask_to_state(path, container, subtype, channels, layout))

    @property
    def clips(self) -> bool:
        return self.subtype.startswith("PCM")

    @contextmanager
    def writing(self) -> Iterator[Callable[[Floats], None]]:
        """Yield the function that writes a block. The file takes its place only once it is whole."""
        frames = 0

        def write(samples: Floats) -> None:
            nonlocal frames
            file.write(self._words(samples) if self.clips else samples)
            frames += len(samples)

        with replacing(self.path) as scratch:
            with soundfile.SoundFile(
                scratch, "w", self.rate, self.channels, self.subtype, format=self.container
            ) as file:
                yield write
            if not self._reads_back(scratch, frames):
                raise SpecError(
                    f"cannot write {self.path}: its {frames:,} samples did not all reach the disk; check the free space"
                )
            if self.channel_mask is not None:
                write_mask(scratch, self.container, self.channel_mask, self.channels)

    def _reads_back(self, scratch: Path, frames: int) -> bool:
        """libsndfile reports no failure of what it writes on closing, such as a FLAC file's last frame."""
        if self.container == "RAW":
            return scratch.stat().st_size == frames * self.channels * _BYTES[self.subtype]
        read = 0
        try:
            with soundfile.SoundFile(scratch) as file:
                while count := len(file.read(_READ_AT_ONCE, "int16")):
                    read += count
        except RuntimeError:
            return False
        return read >= frames  # some old containers fill their last block up

    def _words(self, samples: Floats) -> Numbers:
        """The samples as the top bits of 32. They are rounded here, since the library would truncate."""
        step = 2.0 ** (1 - 8 * _BYTES[self.subtype])
        rounded = (np.rint(samples / step) * step).clip(-1, 1 - step)
        words: Numbers = (rounded * 2**31).astype(np.int32)
        return words


def _mask_to_state(path: PathLike, container: str, subtype: str, channels: int, layout: Layout) -> int | None:
    """None if the file is whole without one."""
    mask = layout.mask
    if mask is None:  # without a layout, these would not be taken to have WAV's usual order
        return usual_mask(channels) if container in ("AIFF", "CAF") and channels > 2 and layout.is_known else None
    if container in ("WAVEX", "RF64"):
        return mask
    if holds_a_mask(container, subtype):
        return None if channels <= 2 and is_implied(mask, channels) else mask
    if is_implied(mask, channels):
        return None
    raise SpecError(f"{path} cannot say which loudspeakers its channels feed (mask {mask:#x}); name a .wav file")


def _container_for(path: PathLike) -> str:
    ending = Path(path).suffix.lstrip(".").upper()
    container = _CONTAINERS.get(ending, ending)
    if container not in soundfile.available_formats() or container == _IN_TWO_FILES:
        raise SpecError(f"{path} ends in .{ending.lower()}, which cannot be written; name a .wav or .flac file")
    return container


def _first_held(subtypes: list[str], container: str, path: PathLike) -> str:
    """The first of the sample formats that loses nothing, and that the container can hold."""
    for subtype in subtypes:
        if subtype in _BYTES and soundfile.check_format(container, subtype):
            return subtype
    what = "floats" if subtypes == ["FLOAT"] else "samples without loss"
    raise SpecError(f"{path} cannot hold {what}; name a .wav file")
