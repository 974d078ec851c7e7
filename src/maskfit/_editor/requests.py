"""What the page may ask. No field names a file on the disk, or passes an option that is not listed here."""

from types import GenericAlias
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, FiniteFloat, StrictBool, create_model

from maskfit._equalize.options import EqualiserOptions, number_or_file
from maskfit._options import fields_of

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


def _on_the_page(record: type) -> Any:
    """A model of the record's options, less those that name files. The library checks the values themselves."""
    fields: dict[str, Any] = {}
    for field in fields_of(record):
        option = field.option
        value: Any = FiniteFloat if option.files else StrictBool if option.parse is bool else Number
        if not option.files or option.parse is number_or_file:
            value = value if option.words == 1 else GenericAlias(tuple, (value,) * option.words)
            fields[field.name] = (value, ...) if field.required else (value | None, None)
    return create_model("PageOptions", __base__=Request, __module__=__name__, **fields)


if TYPE_CHECKING:
    PageOptions = Request
else:
    PageOptions = _on_the_page(EqualiserOptions)


class Equaliser(Request):
    files: Annotated[Uploads, Field(min_length=1)]
    target: Upload | None = None
    options: PageOptions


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
