"""Which loudspeaker each channel of an audio file feeds. A WAV file may say so in its channel mask."""

import os
import struct
from typing import BinaryIO

from maskfit._base.files import PathLike

_BITS = {"L": 0, "R": 1, "C": 2, "LFE": 3, "RL": 4, "RR": 5, "RC": 8, "SL": 9, "SR": 10}  # as Equalizer APO names them
_NAMES = {bit: name for name, bit in _BITS.items()}
_MASK_BITS = 32
_USUAL_MASKS = {4: 0x33, 6: 0x60F, 8: 0x63F}  # by the number of channels: quadraphonic, 5.1 and 7.1
_IN_ORDER = 2**_MASK_BITS - 1  # the mask that gives any other number the loudspeakers in the order of their bits
_EXTENSIBLE = b"\xfe\xff"  # the tag of a format chunk that has a mask
_MASK_AT = 20  # bytes into that chunk
_MOST_CHUNKS = 64  # ahead of it

SPEAKERS = tuple(_BITS)


def speakers_of(count: int, mask: int = 0) -> tuple[str, ...]:
    """A name for each channel, or an empty one."""
    mask = mask or _USUAL_MASKS.get(count, _IN_ORDER)
    names = [_NAMES.get(bit, "") for bit in range(_MASK_BITS) if mask & (1 << bit)]
    return tuple(names[channel] if channel < len(names) else "" for channel in range(count))


def channel_mask(path: PathLike) -> int | None:
    with open(path, "rb") as file:
        return int.from_bytes(file.read(4), "little") if _seek_mask(file) else None


def set_channel_mask(path: PathLike, mask: int) -> None:
    """libsndfile writes the usual mask for the number of channels."""
    with open(path, "r+b") as file:
        if _seek_mask(file):
            file.write(mask.to_bytes(4, "little"))


def _seek_mask(file: BinaryIO) -> bool:
    """Go to the channel mask, and say whether the file has one."""
    head = file.read(12)
    if head[:4] not in (b"RIFF", b"RF64") or head[8:] != b"WAVE":
        return False
    for _ in range(_MOST_CHUNKS):
        name, size = struct.unpack("<4sI", file.read(8).ljust(8, b"\0"))
        if name == b"fmt ":
            tag = file.read(2)
            file.seek(_MASK_AT - len(_EXTENSIBLE), os.SEEK_CUR)
            return tag == _EXTENSIBLE and size >= _MASK_AT + 4
        file.seek(size + size % 2, os.SEEK_CUR)  # chunks are padded to an even size
    return False
