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


@dataclass(frozen=True)
class Origin:
    options: dict[str, Any]  # those that differ from their defaults, as they are typed at a terminal
    files: tuple[Source, ...]

    def saved(self) -> dict[str, Any]:
        packed = (
            vars(each) | {"content": base64.b64encode(zlib.compress(each.content)).decode()} for each in self.files
        )
        return {"options": self.options, "files": list(packed)}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> "Origin":
        files, room = [], MOST_BYTES
        for each in keys["files"]:
            try:
                content = (stream := zlib.decompressobj()).decompress(base64.b64decode(each["content"]), room + 1)
            except zlib.error as error:
                raise ValueError(error) from None
            if not stream.eof or (room := room - len(content)) < 0:
                raise ValueError(f"its copy of {each['name']} is cut short or too large")
            files.append(Source(str(each["role"]), str(each["name"]), content))
        return cls(dict(keys["options"]), tuple(files))
