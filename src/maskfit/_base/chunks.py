"""The parts of an audio container, for what libsndfile does not tell: its loudspeakers, and its stated length."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, Literal

_MOST_CHUNKS = 1024  # that are looked at, so that a file of zeros is not walked through
_FLAC = b"fLaC"
_FLAC_LAST = 0x80  # the flag of the last block of metadata
_ID3_HEAD = 10  # bytes, of a tag that some programs put ahead of FLAC's own mark


@dataclass(frozen=True)
class Framing:
    first: int  # the offset of the first chunk
    name_bytes: int  # of which the first four tell a chunk's kind
    size_bytes: int
    order: Literal["little", "big"]
    alignment: int
    counts_head: bool = False  # whether a chunk's size includes its name and the size itself

    @property
    def head_bytes(self) -> int:
        return self.name_bytes + self.size_bytes


FRAMINGS = {  # by the first four bytes of the file
    b"RIFF": Framing(12, 4, 4, "little", 2),
    b"RF64": Framing(12, 4, 4, "little", 2),
    b"RIFX": Framing(12, 4, 4, "big", 2),
    b"FORM": Framing(12, 4, 4, "big", 2),
    b"riff": Framing(40, 16, 8, "little", 8, counts_head=True),
    b"caff": Framing(8, 4, 8, "big", 1),
}


@dataclass(frozen=True)
class Chunk:
    name: bytes  # in FLAC, the one byte of the block's type
    start: int  # of its content
    size: int  # as it is stated, which may pass the end of the file

    def read(self, file: BinaryIO, most: int) -> bytes:
        file.seek(self.start)
        return file.read(min(self.size, most))


def mark_of(file: BinaryIO) -> bytes:
    file.seek(0)
    return file.read(4)


def chunks_of(file: BinaryIO) -> Iterator[Chunk]:
    """Those of WAV, RF64, W64, AIFF or CAF, or FLAC's blocks of metadata. Any other container has none."""
    framing = FRAMINGS.get(mark_of(file))
    if framing is None:
        yield from _flac_blocks(file)
        return
    end = file.seek(0, os.SEEK_END)
    at = framing.first
    for _ in range(_MOST_CHUNKS):
        if at + framing.head_bytes > end:
            return
        file.seek(at)
        head = file.read(framing.head_bytes)
        size = int.from_bytes(head[framing.name_bytes :], framing.order)
        if framing.counts_head:
            size = max(size - framing.head_bytes, 0)
        yield Chunk(head[:4], at + framing.head_bytes, size)
        at += framing.head_bytes + size + -size % framing.alignment


def chunk_called(file: BinaryIO, *names: bytes) -> Chunk | None:
    return next((chunk for chunk in chunks_of(file) if chunk.name in names), None)


def _flac_blocks(file: BinaryIO) -> Iterator[Chunk]:
    file.seek(0)
    tag = file.read(_ID3_HEAD)
    at = 0
    if tag.startswith(b"ID3"):  # its size has seven bits in each byte
        at = _ID3_HEAD + sum(byte << (7 * place) for place, byte in enumerate(reversed(tag[6:])))
    file.seek(at)
    if file.read(len(_FLAC)) != _FLAC:
        return
    at += len(_FLAC)
    for _ in range(_MOST_CHUNKS):
        file.seek(at)
        head = file.read(4)
        if len(head) < 4:
            return
        block = Chunk(bytes([head[0] & ~_FLAC_LAST]), at + 4, int.from_bytes(head[1:], "big"))
        yield block
        if head[0] & _FLAC_LAST:
            return
        at = block.start + block.size
