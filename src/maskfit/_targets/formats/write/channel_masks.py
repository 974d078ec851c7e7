"""Puts the channel mask into an audio file that libsndfile has written, since that writes only the usual one."""

import os
import struct
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from maskfit._base.chunks import FRAMINGS, Chunk, chunk_called, mark_of
from maskfit._targets.formats import layouts

_MOVED_AT_ONCE = 1 << 22  # bytes
_PLAIN_FORMAT = 16  # bytes of a format chunk that has no mask
_EXTENSION = 22  # bytes that follow their own count in one that has
_PCM = bytes.fromhex("0100000000001000800000aa00389b71")  # the identifier of integer samples there
# The masks that readers take for granted, by the number of channels. They do not tell side from rear in 5.1.
_IMPLIED = {1: (0x1, 0x4), 2: (0x3,), 3: (0x7,), 4: (0x33,), 6: (0x3F, 0x60F), 8: (0x63F,)}


def is_implied(mask: int, count: int) -> bool:
    """Whether a file that states no mask would be taken to have this one."""
    return mask == 0 or mask in _IMPLIED.get(count, ())


def usual_mask(count: int) -> int | None:
    return _IMPLIED[count][-1] if count in _IMPLIED else None


def holds_a_mask(container: str, subtype: str) -> bool:
    """libsndfile, and so SoX and maskfit, would read the floats of a W64 file with a mask as integers."""
    return container in _WRITERS and (container != "W64" or subtype.startswith("PCM"))


def write_mask(path: Path, container: str, mask: int, count: int) -> None:
    with open(path, "r+b") as file:
        _WRITERS[container](file, mask, count)


def _in_wav(file: BinaryIO, mask: int, count: int) -> None:
    file.seek(_required(file, b"fmt ").start + layouts.MASK_AT)
    file.write(mask.to_bytes(4, "little"))


def _in_w64(file: BinaryIO, mask: int, count: int) -> None:
    chunk = _required(file, b"fmt ")
    plain = chunk.read(file, _PLAIN_FORMAT)
    sample_bits = plain[-2:]
    content = layouts.EXTENSIBLE + plain[2:] + struct.pack("<H2sI", _EXTENSION, sample_bits, mask) + _PCM
    size = struct.pack("<Q", FRAMINGS[b"riff"].head_bytes + len(content))
    _splice(file, chunk.start - len(size), chunk.start + chunk.size, size + content)
    _state_whole_size(file)


def _in_flac(file: BinaryIO, mask: int, count: int) -> None:
    if mask == layouts.FLAC_MASKS[count]:
        return
    block = _required(file, layouts.FLAC_COMMENTS)
    old = block.read(file, block.size)
    encoder = old[: 4 + int.from_bytes(old[:4], "little")]
    comment = b"%s=0x%04X" % (layouts.FLAC_MASK_NAME, mask)
    content = encoder + struct.pack("<2I", 1, len(comment)) + comment
    size = len(content).to_bytes(3, "big")
    _splice(file, block.start - len(size), block.start + block.size, size + content)


def _in_aiff(file: BinaryIO, mask: int, count: int) -> None:
    _insert_layout(file, b"COMM", b"CHAN", mask, count)
    _state_whole_size(file)


def _in_caf(file: BinaryIO, mask: int, count: int) -> None:
    _insert_layout(file, b"desc", b"chan", mask, count)


def _insert_layout(file: BinaryIO, after: bytes, name: bytes, mask: int, count: int) -> None:
    framing = FRAMINGS[mark_of(file)]
    tag = layouts.APPLE_BY_MASK if mask else layouts.APPLE_DISCRETE << 16 | count
    content = struct.pack(">3I", tag, mask, 0)
    before = _required(file, after)
    at = before.start + before.size + -before.size % framing.alignment
    _splice(file, at, at, name + len(content).to_bytes(framing.size_bytes, framing.order) + content)


_WRITERS: dict[str, Callable[[BinaryIO, int, int], None]] = {
    "WAVEX": _in_wav,
    "RF64": _in_wav,
    "W64": _in_w64,
    "FLAC": _in_flac,
    "AIFF": _in_aiff,
    "CAF": _in_caf,
}


def _required(file: BinaryIO, name: bytes) -> Chunk:
    chunk = chunk_called(file, name)
    assert chunk is not None  # libsndfile always writes it, and the file has been read back
    return chunk


def _state_whole_size(file: BinaryIO) -> None:
    framing = FRAMINGS[mark_of(file)]
    size = file.seek(0, os.SEEK_END) - (0 if framing.counts_head else framing.head_bytes)
    file.seek(framing.name_bytes)
    file.write(size.to_bytes(framing.size_bytes, framing.order))


def _splice(file: BinaryIO, start: int, end: int, content: bytes) -> None:
    """Put longer content in place of those bytes. The rest moves up from its end, so that no second file is needed."""
    growth = len(content) - (end - start)
    unmoved = file.seek(0, os.SEEK_END)
    while unmoved > end:
        first = max(unmoved - _MOVED_AT_ONCE, end)
        file.seek(first)
        block = file.read(unmoved - first)
        file.seek(first + growth)
        file.write(block)
        unmoved = first
    file.seek(start)
    file.write(content)
