"""Which loudspeaker each channel of an audio file feeds. A WAV file may say so in its channel mask."""

import struct
from typing import BinaryIO

from maskfit._base.files import PathLike

_BITS = {"L": 0, "R": 1, "C": 2, "LFE": 3, "RL": 4, "RR": 5, "RC": 8, "SL": 9, "SR": 10}  # as Equalizer APO names them
_USUAL_MASKS = {4: 0x33, 6: 0x60F, 8: 0x63F}
_EXTENSIBLE, _MASK_AT = b"\xfe\xff", 20  # the tag of a format chunk that has a mask, and its place there
_MOST_CHUNKS = 64  # ahead of that one

SPEAKERS = tuple(_BITS)


def speakers_of(count: int, mask: int = 0) -> tuple[str, ...]:
    """A name for each channel, or an empty one."""
    mask = mask or _USUAL_MASKS.get(count, -1)
    names = {bit: name for name, bit in _BITS.items()}
    return (*(names.get(bit, "") for bit in range(32) if mask >> bit & 1), *[""] * count)[:count]


def channel_mask(path: PathLike) -> int | None:
    with open(path, "rb") as file:
        return int.from_bytes(file.read(4), "little") if _seek_mask(file) else None


def set_channel_mask(path: PathLike, mask: int) -> None:
    """libsndfile writes the usual mask for the number of channels."""
    with open(path, "r+b") as file:
        if _seek_mask(file):
            file.write(mask.to_bytes(4, "little"))


def _seek_mask(file: BinaryIO) -> bool:
    head = file.read(12)
    for _ in range(_MOST_CHUNKS if head[:4] in (b"RIFF", b"RF64") and head[8:] == b"WAVE" else 0):
        name, size = struct.unpack("<4sI", file.read(8).ljust(8, b"\0"))
        if name == b"fmt ":
            tag = file.read(2)
            file.seek(_MASK_AT - 2, 1)
            return tag == _EXTENSIBLE and size >= _MASK_AT + 4
        file.seek(size + size % 2, 1)
    return False
