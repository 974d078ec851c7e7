"""Reading text as people save it, and writing files atomically."""

import codecs
import io
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path

from maskfit._base.errors import SpecError

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = 64 << 20  # a million rows of measurements or of coefficients
MAX_JSON_BYTES = 256 << 20  # the longest saved design, with a proof for each parity
_BYTE_ORDER_MARKS = {  # UTF-32 comes first, since one of its marks starts with one of UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD_BYTES = 512  # from which an encoding without such a mark is told
_UTF16_ZEROS = 0.25  # of the bytes, over which it is UTF-16: ASCII in that is half zeros, and UTF-8 has none
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # left in text that was copied from a terminal
_FULL_WIDTH = 0xFEE0  # from an ASCII sign to the wide one that East Asian keyboards type
# Word processors and web pages turn ASCII signs and spaces into these.
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u200b": None, "\ufeff": None, "\x1a": None}
    | {chr(ord(sign) + _FULL_WIDTH): sign for sign in "0123456789+-."}
)
_uploads: ContextVar[Mapping[str, bytes] | None] = ContextVar("maskfit_uploads", default=None)


@contextmanager
def reading_only(uploads: Mapping[str, bytes]) -> Iterator[None]:
    """Inside, every path stands for the upload of the same name, and nothing is read from the disk."""
    token = _uploads.set(uploads)
    try:
        yield
    finally:
        _uploads.reset(token)


def uploaded(path: PathLike) -> io.BytesIO | None:
    """What stands in for this file; None where the disk may be read."""
    uploads = _uploads.get()
    if uploads is None:
        return None
    name = Path(path).name
    if name not in uploads:
        raise SpecError(f"the page cannot read {path} from the disk; open it together with the file that names it")
    return io.BytesIO(uploads[name])


def exists(path: PathLike) -> bool:
    """Where only uploads can be read, nothing lies beside an output."""
    return _uploads.get() is None and Path(path).exists()


def read_bytes(path: PathLike, limit: int = MAX_TEXT_BYTES) -> bytes:
    """The file's content, refused at once if it is over `limit` bytes."""
    try:
        with uploaded(path) or open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise SpecError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(data) > limit:
        raise SpecError(f"{path} is larger than {limit >> 20} MiB, the limit for this kind of file; check the path")
    return data


def read_head(path: PathLike, count: int) -> bytes | None:
    """The first bytes; None for a pipe, which would lose them, and for whatever `read_bytes` will refuse."""
    if (upload := uploaded(path)) is not None:
        return upload.read(count)
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return None
    with open(path, "rb") as file:
        return file.read(count)


def read_text(path: PathLike, limit: int | None = None) -> str:
    """The file's text in any usual encoding, with plain line ends."""
    if limit is None:
        limit = MAX_JSON_BYTES if Path(path).suffix.lower() == ".json" else MAX_TEXT_BYTES
    data = read_bytes(path, limit)
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError:
        # Every legacy code page agrees on ASCII, which holds all that carries meaning here.
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0")
    if "\0" in text:
        raise SpecError(f"{path} is binary, not text; export it as text")
    text = _TERMINAL_COLOUR.sub("", text).translate(_LOOKALIKES)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_HEAD_BYTES]
    if head.count(0) <= _UTF16_ZEROS * len(head):
        return "utf-8"
    zeros_come_second = head[1::2].count(0) > head[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def refuse_overwriting(outputs: Iterable[PathLike], inputs: Iterable[PathLike]) -> None:
    """Raise if an output is one of the inputs, under any name, or has no folder to go to."""
    existing = [path for path in inputs if os.path.exists(path)]
    for output in outputs:
        if os.path.exists(output) and any(os.path.samefile(output, path) for path in existing):
            raise SpecError(f"{output} is an input, and would be overwritten; choose another name for the output")
        if Path(output).is_dir():
            raise SpecError(f"cannot write {output}: it is not a regular file; give a file's name")
        if not Path(output).parent.is_dir():
            raise SpecError(f"cannot write {output}: there is no folder {Path(output).parent}; create it first")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it is written whole."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise SpecError(f"cannot write {path}: it is not a regular file; give a file's name")
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        scratch.touch()
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        os.replace(scratch, target)
    except OSError as error:
        raise SpecError(f"cannot write {path}: {error.strerror}; check the folder and its free space") from None
    finally:
        if scratch.exists():
            scratch.unlink()


def write_all(files: Mapping[Path, bytes]) -> None:
    """No file is replaced until every one has been written whole."""
    with ExitStack() as stack:
        for path, data in files.items():
            stack.enter_context(replacing(path)).write_bytes(data)


def write_bytes(path: PathLike, data: bytes) -> None:
    write_all({Path(path): data})


def picture_format(path: PathLike) -> str:
    """The format that a plot's name asks for."""
    ending = Path(path).suffix.lower()
    if ending not in (".png", ".svg", ".pdf"):
        raise SpecError(f"cannot plot to {path}: the ending '{ending}' is no picture format; use .png, .svg or .pdf")
    return ending.removeprefix(".")
