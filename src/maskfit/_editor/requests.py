"""What the page may ask. No field names a file on the disk, or passes an option that is not listed here."""

from typing import Annotated, Any, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, FiniteFloat

Name = Annotated[str, Field(max_length=255)]
Number = int | FiniteFloat | Annotated[str, Field(max_length=40)]  # text is the library's to parse, or to refuse


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Upload(Request):
    name: Name
    content: Base64Bytes = b""


Uploads = Annotated[list[Upload], Field(max_length=32)]


class Opening(Request):
    """A spec or a saved design, with the files that it takes gains from."""

    files: Annotated[Uploads, Field(min_length=1)]


class Filter(Request):
    spec: dict[str, Any]
    bits: int | Literal["fewest"] | None = None


class EqualiserOptions(Request):
    fs: Number
    taps: Number | None = None
    peq: Number | None = None
    device: Name | None = None
    phase: Name | None = None
    range: tuple[Number, Number] | None = None
    max_boost: FiniteFloat | None = None
    smooth: FiniteFloat | None = None
    channel: Number | None = None


class Equaliser(Request):
    files: Annotated[Uploads, Field(min_length=1)]
    target: Upload | None = None
    options: EqualiserOptions


class Trace(Request):
    design: Name
    what: Literal["magnitude", "delay", "impulse", "step", "roots"]
    start: FiniteFloat = 0.0
    end: FiniteFloat = 1.0
    columns: Annotated[int, Field(ge=1, le=4000)] = 1000
    log: bool = False


class Export(Request):
    design: Name
    format: Name
    name: Name = "filter"
    comment: Annotated[str, Field(max_length=2000)] = ""


class Recipe(Request):
    language: Literal["toml", "command", "python"]
    of: Filter | Equaliser
