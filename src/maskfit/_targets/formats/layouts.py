"""Which loudspeaker each channel of an audio file feeds, as its container says or implies.

Every layout is brought to WAV's form: a mask with a bit for each loudspeaker, and the channels in their order.
"""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO

from maskfit._base.chunks import chunk_called
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._curves.speakers import BITS

EXTENSIBLE = b"\xfe\xff"  # the tag of a format chunk that has a mask
MASK_AT = 20  # bytes into that chunk
FLAC_COMMENTS = b"\x04"  # the type of their block
FLAC_MASK_NAME = b"WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
FLAC_MASKS = {
    1: 0x4,
    2: 0x3,
    3: 0x7,
    4: 0x33,
    5: 0x607,
    6: 0x60F,
    7: 0x70F,
    8: 0x63F,
}  # without that comment (RFC 9639)
APPLE_BY_MASK = 1 << 16  # the tag of a layout that is given as a mask, whose bits are WAV's
APPLE_DISCRETE = 147  # the upper half of the tag of channels that feed no loudspeakers

_MOST_READ = 1 << 24  # bytes of a chunk, which is all that FLAC's comments can have
_OGG_HEAD = 512  # bytes, within which the first packet lies
_OPUS_FAMILY_AT = 18  # bytes into that packet
_OPUS_SURROUND = 1  # the family that has Vorbis's order (RFC 7845)
_VORBIS_ORDERS = {  # section 4.3.9 of the Vorbis I specification
    3: "L C R",
    4: "L R RL RR",
    5: "L C R RL RR",
    6: "L C R RL RR LFE",
    7: "L C R SL SR RC LFE",
    8: "L C R SL SR RL RR LFE",
}
_ALL_BITS = BITS | {"LC": 6, "CR": 7}  # with the two beside the centre, for which a configuration has no names
_APPLE_BY_LABELS = 0  # the tag of a layout that describes each channel
_APPLE_HEAD, _APPLE_DESCRIPTION = 12, 20  # bytes
_APPLE_WITHOUT_SPEAKERS = (107, APPLE_DISCRETE, 190, 191, 0xFFFF)  # Ambisonics, discrete channels, and "unknown"
_APPLE_ORDERS = {  # by the upper half of the tag, from the Core Audio Format specification
    108: "L R RL RR",
    109: "L R RL RR C",
    110: "L R RL RR C RC",
    111: "L R RL RR C RC SL SR",
    113: "L R C",
    114: "C L R",
    115: "L R C RC",
    116: "C L R RC",
    117: "L R C SL SR",
    118: "L R SL SR C",
    119: "L C R SL SR",
    120: "C L R SL SR",
    121: "L R C LFE SL SR",
    122: "L R SL SR C LFE",
    123: "L C R SL SR LFE",
    124: "C L R SL SR LFE",
    125: "L R C LFE SL SR RC",
    126: "L R C LFE SL SR LC CR",
    127: "C LC CR L R SL SR LFE",
    128: "L R C LFE SL SR RL RR",
    129: "L R SL SR C LFE LC CR",
    131: "L R RC",
    132: "L R SL SR",
    133: "L R LFE",
    134: "L R LFE RC",
    135: "L R LFE SL SR",
    136: "L R C LFE",
    137: "L R C LFE RC",
    138: "L R SL SR LFE",
    139: "L R SL SR C RC",
    140: "L R SL SR C RL RR",
    141: "C L R SL SR RC",
    142: "C L R SL SR RC LFE",
    143: "C L R SL SR RL RR",
    144: "C L R SL SR RL RR RC",
}
_APPLE_LABELS = {label: label - 1 for label in range(1, 19)}  # the bit of each
# Beside a pair of rear surrounds, the plain surrounds are those at the sides.
_APPLE_REAR_LABELS = {5: BITS["SL"], 6: BITS["SR"], 33: BITS["RL"], 34: BITS["RR"]}
_APPLE_REAR_LEFT = 33


@dataclass(frozen=True)
class Layout:
    mask: int | None = None  # None if the file states none, and 0 if it states that there are no loudspeakers
    order: tuple[int, ...] | None = None  # the file's channels in the order of the mask; None if they are in it
    is_known: bool = True  # if not, even WAV's usual order may not be taken for granted


_UNKNOWN = Layout(is_known=False)
_NO_SPEAKERS = Layout(0, is_known=False)


def layout_of(path: PathLike, container: str, count: int) -> Layout:
    """`container` is libsndfile's name for it, and `count` the number of channels."""
    with open(path, "rb") as file:
        if container in ("WAV", "WAVEX", "RF64", "W64"):
            return Layout(_wav_mask(file))
        if container == "FLAC":
            return _flac_layout(file, count)
        if container in ("AIFF", "CAF") and (chunk := chunk_called(file, b"CHAN", b"chan")):
            return _apple_layout(chunk.read(file, _MOST_READ), count, path)
        if count <= 2:
            return Layout()
        if container == "OGG":
            return _ogg_layout(file, count)
    # AIFF has orders of its own from four channels up, but most programs write WAV's into it.
    return Layout() if container == "AIFF" and count == 3 else _UNKNOWN


def _in_order(bits: Sequence[int]) -> Layout:
    order = sorted(range(len(bits)), key=bits.__getitem__)
    return Layout(sum(1 << bit for bit in bits), tuple(order))


def _bits_of(names: str) -> list[int]:
    return [_ALL_BITS[name] for name in names.split()]


def _wav_mask(file: BinaryIO) -> int | None:
    chunk = chunk_called(file, b"fmt ")
    content = chunk.read(file, MASK_AT + 4) if chunk else b""
    if not content.startswith(EXTENSIBLE) or len(content) < MASK_AT + 4:
        return None
    return int.from_bytes(content[MASK_AT:], "little")


def _flac_layout(file: BinaryIO, count: int) -> Layout:
    block = chunk_called(file, FLAC_COMMENTS)
    for comment in _comments_in(block.read(file, _MOST_READ) if block else b""):
        if stated := re.fullmatch(FLAC_MASK_NAME + rb"=0x0*([\da-f]{1,8})", comment, re.IGNORECASE):
            return Layout(int(stated[1], 16))
    return Layout(FLAC_MASKS[count] if count > 2 else None)


def _comments_in(block: bytes) -> list[bytes]:
    """Each follows its length. Ahead of them stand the encoder's name and their number."""
    comments = []
    at = 4 + int.from_bytes(block[:4], "little") + 4
    while at < len(block):
        end = at + 4 + int.from_bytes(block[at : at + 4], "little")
        comments.append(block[at + 4 : end])
        at = end
    return comments


def _ogg_layout(file: BinaryIO, count: int) -> Layout:
    head = file.read(_OGG_HEAD)
    opus = head.find(b"OpusHead")
    if count not in _VORBIS_ORDERS or (opus >= 0 and head[opus + _OPUS_FAMILY_AT] != _OPUS_SURROUND):
        return _NO_SPEAKERS
    return _in_order(_bits_of(_VORBIS_ORDERS[count]))


def _apple_layout(content: bytes, count: int, path: PathLike) -> Layout:
    tag, mask, _ = struct.unpack_from(">3I", content.ljust(_APPLE_HEAD, b"\0"))
    if tag == APPLE_BY_MASK:
        return Layout(mask)
    if tag == _APPLE_BY_LABELS:
        starts = range(_APPLE_HEAD, len(content), _APPLE_DESCRIPTION)
        labels = [int.from_bytes(content[at : at + 4], "big") for at in starts]
        bit_of = _APPLE_LABELS | _APPLE_REAR_LABELS if _APPLE_REAR_LEFT in labels else _APPLE_LABELS
        bits = [bit_of[label] for label in labels if label in bit_of]
    else:
        bits = _bits_of(_APPLE_ORDERS.get(tag >> 16, ""))
    if len(set(bits)) == len(bits) == count:
        return _in_order(bits)
    if count <= 2:
        return Layout()
    if tag >> 16 in _APPLE_WITHOUT_SPEAKERS or (tag == _APPLE_BY_LABELS and not bits):
        return _NO_SPEAKERS
    raise SpecError(
        f"{path} has a layout of {count} channels (tag {tag:#x}) that no channel mask is known for, so its signals "
        "might reach other loudspeakers; export it as WAV"
    )
