"""What the page may ask. No field names a file on the disk, or passes an option that the command line lacks."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, FiniteFloat, StrictBool, field_validator

from maskfit._base import options as _options
from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._jobs.equalize.options import EqualiserOptions, number_or_file
from maskfit._jobs.resample.options import ResamplerOptions
from maskfit._model.core import CoreOptions, parsed_scale
from maskfit._model.origin import UNUSED

Name = Annotated[str, Field(max_length=255)]
Word = int | FiniteFloat | Annotated[str, Field(max_length=80)]  # text is the library's to parse, or to refuse

_WANTED: dict[Any, str] = {int: "a whole number", float: "a number"}  # other parsers say it themselves


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Upload(Request):
    name: Name
    content: Base64Bytes = b""
    role: Name = "responses"  # the option that it is given to
    factor: int | None = None  # of a rate changer's given stage


Uploads = Annotated[list[Upload], Field(max_length=32)]


class Opening(Request):
    """Measurements; or a spec or a saved design, with the files that it takes gains from."""

    files: Annotated[Uploads, Field(min_length=1)]


class Designing(Request):
    """A whole job, which is also the state of its view. As at a terminal, any option of a module asks for one."""

    bits: int | Literal["fewest"] | None = None
    scale: Word | None = None
    force: StrictBool = False
    core: dict[Name, StrictBool | Word] = {}

    def rounding(self) -> dict[str, Any]:
        """The keywords of `quantize` that were given."""
        scale = None if self.scale is None else _parsed_by(parsed_scale, "scale", self.scale)
        keys = {"bits": self.bits, "scale": scale, "force": self.force or None}
        return {name: value for name, value in keys.items() if value is not None}

    def core_keys(self) -> dict[str, Any]:
        return _keys_of(CoreOptions, self.core)


class Filter(Designing):
    spec: dict[str, Any]


class WithOptions(Designing):
    """A call of the function, or of the command, whose options are those of the record."""

    function: ClassVar[str]
    record: ClassVar[type]
    options: dict[Name, StrictBool | Word | Annotated[list[Word], Field(max_length=3)]]
    files: Uploads = []

    @property
    def used_files(self) -> list[Upload]:
        return [file for file in self.files if file.role != UNUSED]

    def keys(self) -> dict[str, Any]:
        fields = {field.name: field for field in _options.fields_of(self.record)}
        keys = _keys_of(self.record, self.options)
        for file in self.used_files:
            option = fields[file.role].option if file.role in fields else None
            if option is None or not option.files or (option.words > 1) != (file.factor is not None):
                raise SpecError(f"{file.name} cannot serve as {file.role}; choose another role for it")
            if option.repeats or option.words < 0:
                keys.setdefault(file.role, []).append(file.name if file.factor is None else (file.factor, file.name))
            else:
                keys[file.role] = file.name
        for field in fields.values():
            if field.required and field.name not in keys:
                raise SpecError(f"{key(field.name)} is missing; type it", field=field.name)
        return keys


class Equaliser(WithOptions):
    function, record = "equalize", EqualiserOptions
    files: Annotated[Uploads, Field(min_length=1)]


class RateChanger(WithOptions):
    function, record = "resampler", ResamplerOptions


Job = Filter | WithOptions


def _keys_of(record: type, words: Mapping[str, Any]) -> dict[str, Any]:
    """Each word is parsed as the command line would, so that both give the same filter."""
    fields = {field.name: field for field in _options.fields_of(record)}
    for name in words:
        if name not in fields or _takes_only_files(fields[name].option):
            raise SpecError(f"{name!r} is no option of this page; use the command line", field=name)
    return {name: _parsed(fields[name], value) for name, value in words.items()}


def _takes_only_files(option: _options.Option) -> bool:
    return option.files and option.parse is not number_or_file


def _parsed(field: _options.Field, value: Any) -> Any:
    parse = field.option.parse
    if isinstance(value, list) and field.option.words > 1:
        return tuple(_parsed(field, each) for each in value)
    if parse is str or parse is bool or isinstance(parse, tuple):
        return value
    if parse is number_or_file:  # a file comes only as an upload
        parse = float
    return _parsed_by(parse, field.name, value)


def _parsed_by(parse: Callable[[str], Any], name: str, value: Any) -> Any:
    try:
        return parse(_options.word_for(value))
    except ValueError as error:
        wanted = _WANTED.get(parse)
        raise SpecError(f"{key(name)} is {value!r}; give {wanted}" if wanted else str(error), field=name) from None


class Trace(Request):
    design: Name
    what: Literal["magnitude", "delay", "impulse", "step", "roots"]
    start: FiniteFloat = 0.0
    end: FiniteFloat = 1.0
    columns: Annotated[int, Field(ge=1, le=4000)] = 1000
    log: bool = False


class Output(Request):
    format: Name
    name: Name = "filter"
    comment: Annotated[str, Field(max_length=2000)] = ""

    @field_validator("name")
    @classmethod
    def _usual_if_empty(cls, name: str) -> str:
        return name if name.strip() else cls.model_fields["name"].default


class Export(Output):
    design: Name


class Recipe(Request):
    language: Literal["toml", "command", "python"]
    output: Output | None = None
    # The job, in the field of its view.
    filter: Filter | None = None
    equaliser: Equaliser | None = None
    rates: RateChanger | None = None

    @property
    def job(self) -> Job:
        if (job := self.filter or self.equaliser or self.rates) is None:
            raise SpecError("the request holds no job; reload the page")
        return job
