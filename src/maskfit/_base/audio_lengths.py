"""Whether an audio file holds as many samples as its header states. libsndfile takes the fewer, and says nothing."""

import os
import re
from dataclasses import dataclass
from typing import BinaryIO

from maskfit._base.chunks import FRAMINGS, chunk_called, mark_of

# A program that writes to a pipe cannot know the size, and states about the largest, with a sign or without one.
_UNKNOWN_SIZES = (range(0x7F00_0000, 0x8000_0001), range(2**32 - 256, 2**32), range(2**62, 2**64))
_AHEAD_OF_SAMPLES = {b"FORM": 8, b"caff": 4}  # bytes, with which the chunk of samples opens
_TAG = re.compile(rb"ID3|TAG|APETAGEX")  # which taggers put after the last chunk
_CHUNK_NAME = re.compile(rb"[\w ]{4}")
_OGG_HEAD = 27  # bytes of a page, ahead of the sizes of its segments
_LONGEST_OGG_PAGE = _OGG_HEAD + 255 + 255 * 255
_OGG_LAST = 0x04  # the flag of a stream's last page


@dataclass(frozen=True)
class Length:
    is_cut_short: bool = False
    counted: int = 0  # bytes of samples, by the header
    uncounted: int = 0  # bytes that follow those, and are nothing else


def length_of(file: BinaryIO) -> Length:
    mark = mark_of(file)
    end = file.seek(0, os.SEEK_END)
    if mark == b"OggS":
        return Length(is_cut_short=not _has_last_page(file, end))
    span = _samples_in(file, mark)
    if span is None:
        return Length()
    start, size = span
    if start + size > end:
        return Length(is_cut_short=not any(size in sizes for sizes in _UNKNOWN_SIZES))
    if _is_followed_by_a_part(file, mark, start, size, end):
        return Length()
    return Length(counted=size - _AHEAD_OF_SAMPLES.get(mark, 0), uncounted=end - start - size)


def _samples_in(file: BinaryIO, mark: bytes) -> tuple[int, int] | None:
    """Where the part with the samples starts, and its stated size."""
    if mark == b".snd":
        file.seek(4)
        return int.from_bytes(file.read(4), "big"), int.from_bytes(file.read(4), "big")
    data = chunk_called(file, b"data", b"SSND")
    if data is None:
        return None
    if mark == b"RF64" and (sizes := chunk_called(file, b"ds64")):
        return data.start, int.from_bytes(sizes.read(file, 16)[8:], "little")
    return data.start, max(data.size, _AHEAD_OF_SAMPLES.get(mark, 0))


def _is_followed_by_a_part(file: BinaryIO, mark: bytes, start: int, size: int, end: int) -> bool:
    """Whether a chunk or a tag comes next, or nothing. Some programs leave the padding out."""
    framing = FRAMINGS.get(mark)
    if framing is None:
        return start + size == end
    for at in (start + size + -size % framing.alignment, start + size):
        file.seek(at)
        head = file.read(framing.head_bytes)
        fits = at + int.from_bytes(head[framing.name_bytes :], framing.order) <= end
        if not head or _TAG.match(head) or (_CHUNK_NAME.match(head) and fits):
            return True
    return False


def _has_last_page(file: BinaryIO, end: int) -> bool:
    """Whether the file ends with a whole page that closes its stream."""
    file.seek(max(end - _LONGEST_OGG_PAGE, 0))
    tail = file.read()
    for found in re.finditer(b"OggS", tail):
        page = tail[found.start() :]
        if len(page) >= _OGG_HEAD and page[5] & _OGG_LAST:
            segments = page[_OGG_HEAD - 1]
            if _OGG_HEAD + segments + sum(page[_OGG_HEAD : _OGG_HEAD + segments]) <= len(page):
                return True
    return False
