"""What a rate changer or an equaliser was made from, since no spec says that. The editor reopens it from this."""

import base64
import zlib
from dataclasses import dataclass, field
from typing import Any

MOST_BYTES = 32 << 20  # of the files together


@dataclass(frozen=True)
class Source:
    role: str  # the option that names it
    name: str
    content: bytes = field(repr=False)

    def saved(self) -> dict[str, str]:
        return {"role": self.role, "name": self.name, "content": base64.b64encode(zlib.compress(self.content)).decode()}

    @classmethod
    def restored(cls, keys: dict[str, Any], most_bytes: int) -> "Source":
        """No more than `most_bytes` are unpacked, whatever the file holds."""
        stream = zlib.decompressobj()
        try:
            content = stream.decompress(base64.b64decode(keys["content"]), most_bytes + 1)
        except zlib.error as error:
            raise ValueError(error) from None
        if not stream.eof or len(content) > most_bytes:
            raise ValueError(f"its copy of {keys['name']} is cut short or too large")
        return cls(str(keys["role"]), str(keys["name"]), content)


@dataclass(frozen=True)
class Origin:
    options: dict[str, Any]  # those that differ from their defaults, as they are typed at a terminal
    files: tuple[Source, ...]

    def saved(self) -> dict[str, Any]:
        return {"options": self.options, "files": [source.saved() for source in self.files]}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> "Origin":
        files = []
        room = MOST_BYTES
        for saved in keys["files"]:
            source = Source.restored(saved, room)
            files.append(source)
            room -= len(source.content)
        return cls(dict(keys["options"]), tuple(files))
