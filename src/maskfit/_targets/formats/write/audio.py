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
from maskfit._targets.formats.speakers import set_channel_mask

_MOST_BYTES = 2**32 - 2**20  # beyond this most headers overflow
_UNLIMITED = ("RF64", "W64", "FLAC", "CAF", "RAW")
_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_CONTAINERS = dict.fromkeys(("", "WAVE", "BWF", "TMP", "OUT"), "WAV") | {"AIF": "AIFF", "AIFC": "AIFF"}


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
        cls, path: PathLike, rate: int, shape: tuple[int, int], subtypes: list[str], channel_mask: int | None
    ) -> "AudioFile":
        """`shape` is its frames and channels. It has the first of the sample formats that it can hold."""
        ending = Path(path).suffix.lstrip(".").upper()
        if (container := _CONTAINERS.get(ending, ending)) not in soundfile.available_formats():
            raise SpecError(f"{path} ends in .{ending.lower()}, which cannot be written; name a .wav or .flac file")
        subtype = next((each for each in subtypes if each in _BYTES and soundfile.check_format(container, each)), None)
        if subtype is None:
            what = "floats" if subtypes == ["FLOAT"] else "samples without loss"
            raise SpecError(f"{path} cannot hold {what}; name a .wav file")
        if (size := shape[0] * shape[1] * _BYTES[subtype]) > _MOST_BYTES and container not in _UNLIMITED:
            if container not in ("WAV", "WAVEX"):
                raise SpecError(f"{path} would have {size / 2**30:.1f} GiB, and its kind ends at 4; name a .wav file")
            container = "RF64"
        container = "WAVEX" if container == "WAV" and channel_mask is not None else container
        return cls(path, rate, shape[1], container, subtype, channel_mask)

    @property
    def clips(self) -> bool:
        return self.subtype.startswith("PCM")

    @contextmanager
    def writing(self) -> Iterator[Callable[[Floats], None]]:
        with replacing(self.path) as scratch:
            with soundfile.SoundFile(
                scratch, "w", self.rate, self.channels, self.subtype, format=self.container
            ) as file:
                yield lambda samples: file.write(self._words(samples) if self.clips else samples)
            if self.channel_mask is not None:
                set_channel_mask(scratch, self.channel_mask)

    def _words(self, samples: Floats) -> Numbers:
        """Rounded here, since the library would truncate."""
        step = 2.0 ** (1 - 8 * _BYTES[self.subtype])
        words: Numbers = ((np.rint(samples / step) * step).clip(-1, 1 - step) * 2**31).astype(np.int32)
        return words
