"""What a design was made from, as far as its spec does not say that. The editor reopens it from this."""

import base64
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import StrictBool

from maskfit._base.stored import Count, Positive, Stored, Text, damage, validated

MOST_BYTES = 32 << 20  # of the files together
UNUSED = ""  # the role of a file that the editor only keeps in its list


@dataclass(frozen=True)
class Rounding:
    """As it was asked for. The word that came of it does not show that, and asking for that word may give others."""

    bits: int | Literal["fewest"] | None = None
    scale: float | Literal["free"] | None = None
    force: bool = False

    @classmethod
    def asked(cls, bits: Any, scale: Any, force: Any) -> "Rounding":
        """In plain types, from arguments that have been checked."""
        return cls(
            bits if bits in (None, "fewest") else int(bits),
            scale if scale in (None, "free") else float(scale),
            bool(force),
        )

    @classmethod
    def restored(cls, keys: Any) -> "Rounding":
        return cls(**dict(validated(_StoredRounding, keys)))


@dataclass(frozen=True)
class Source:
    role: str  # the option that names it
    name: str
    content: bytes = field(repr=False)

    def saved(self) -> dict[str, str]:
        return {"role": self.role, "name": self.name, "content": base64.b64encode(zlib.compress(self.content)).decode()}


@dataclass(frozen=True)
class Origin:
    options: dict[str, Any]  # those that differ from their defaults, as they are typed at a terminal
    files: tuple[Source, ...]

    def saved(self) -> dict[str, Any]:
        return {"options": self.options, "files": [source.saved() for source in self.files]}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> "Origin":
        stored = validated(_StoredOrigin, keys)
        files = []
        room = MOST_BYTES
        for number, source in enumerate(stored.files):
            content = _unpacked(source.content, room)
            if content is None:
                raise damage(("files", number, "content"), f"is no whole copy of {source.name}, or is too large")
            files.append(Source(source.role, source.name, content))
            room -= len(content)
        return cls(stored.options, tuple(files))


def named_apart(copies: list[Source]) -> tuple[Source, ...]:
    """The editor knows a file by its name alone, but files from two folders may have the same one."""
    contents: dict[str, bytes] = {}
    named = []
    for copy in copies:
        path = Path(copy.name)
        name = copy.name
        number = 1
        while contents.setdefault(name, copy.content) != copy.content:
            number += 1
            name = f"{path.stem} ({number}){path.suffix}"
        named.append(Source(copy.role, name, copy.content))
    return tuple(named)


class _StoredRounding(Stored):
    bits: Count | Literal["fewest"] | None
    scale: Positive | Literal["free"] | None
    force: StrictBool


class _StoredSource(Stored):
    role: Text
    name: Text
    content: Text


class _StoredOrigin(Stored):
    options: dict[str, Any]  # the editor checks them as it checks whatever is typed
    files: list[_StoredSource]


def _unpacked(packed: str, most_bytes: int) -> bytes | None:
    """No more than `most_bytes` are unpacked, whatever the file holds."""
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(base64.b64decode(packed), most_bytes + 1)
    except (zlib.error, ValueError):
        return None
    return content if stream.eof and len(content) <= most_bytes else None
