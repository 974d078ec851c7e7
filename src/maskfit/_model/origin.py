"""What a rate changer or an equaliser was made from, since no spec says that. The editor reopens it from this."""

import base64
import zlib
from dataclasses import dataclass, field
from typing import Any

from maskfit._base.stored import Stored, Text, damage, validated

MOST_BYTES = 32 << 20  # of the files together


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
