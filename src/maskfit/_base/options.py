"""A record of options is a dataclass whose fields say how each is typed at a terminal.

The public function takes its signature from the record, the command its options, and the editor what it accepts. This
module loads no NumPy, so that `--help` stays quick.
"""

import dataclasses
import functools
import inspect
import numbers
import os
import typing
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, ParamSpec, TypeVar

from maskfit._base.errors import SpecError
from maskfit._base.keywords import refuse_unknown_keywords
from maskfit._base.wording import key

_Keys = ParamSpec("_Keys")
_Record = TypeVar("_Record")
_Made = TypeVar("_Made")


@dataclasses.dataclass(frozen=True)
class Option:
    """It annotates a field. One without it, such as a callback, is for Python alone."""

    help: str
    metavar: str | None = None
    parse: Callable[[str], Any] | tuple[type, ...] = str  # each word; or the types of several words that differ
    words: int = 1
    flag: str | None = None  # where that is not the field's name
    repeats: bool = False
    files: bool = False  # whether it may name some
    joins: bool = False  # whether each word is parsed into a list, and those of its repeats are joined
    choices: tuple[str, ...] = ()  # that a terminal offers, where those are fewer than its type allows


@dataclasses.dataclass(frozen=True)
class Field:
    name: str
    option: Option
    required: bool
    choices: tuple[str, ...]  # if it takes nothing else

    @property
    def flag(self) -> str:
        return self.option.flag or f"--{self.name.replace('_', '-')}"


def fields_of(record: type) -> tuple[Field, ...]:
    """Those that are annotated with an `Option`: the record's own first, and then those that it inherits."""
    by_name = {field.name: field for field in dataclasses.fields(record)}
    declared = (name for base in record.__mro__ for name in inspect.get_annotations(base) if name in by_name)
    fields = []
    for name in dict.fromkeys(declared):
        field = by_name[name]
        if typing.get_origin(field.type) is Annotated:
            hint, option = typing.get_args(field.type)
            fields.append(Field(name, option, field.default is dataclasses.MISSING, option.choices or _choices(hint)))
    return tuple(fields)


def _choices(hint: Any) -> tuple[str, ...]:
    parts = typing.get_args(hint) if typing.get_origin(hint) is typing.Union else (hint,)
    stated = [part for part in parts if part is not type(None)]
    return typing.get_args(stated[0]) if len(stated) == 1 and typing.get_origin(stated[0]) is Literal else ()


def settle_choices(options: Any) -> None:
    """Refuse a word that is no choice, and put the others in lower case."""
    defaults = {each.name: each.default for each in dataclasses.fields(options)}
    for field in (field for field in fields_of(type(options)) if field.choices):
        value = getattr(options, field.name)
        if isinstance(value, str) and value.lower() in field.choices:
            vars(options)[field.name] = value.lower()
        elif value is not defaults[field.name]:
            choices = " or ".join(map(repr, field.choices))
            raise SpecError(f"{key(field.name)} is {value!r:.60}; use {choices}", field=field.name)


def files_named(options: Any) -> list[str]:
    """Every file that the options read, so that none is overwritten."""

    def paths(value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, str | os.PathLike):
            yield os.fspath(value)
        elif isinstance(value, list | tuple) and depth:
            yield from (path for item in value for path in paths(item, depth - 1))

    fields = (field for field in fields_of(type(options)) if field.option.files)
    return [path for field in fields for path in paths(getattr(options, field.name), 2)]


def whole_of(name: str, value: Any, least: int, most: int, words: str | None = None) -> int:
    """The value of the option `name`, or of the part of it that the `words` name, checked."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value == int(value)):
        subject = words or key(name)
        raise SpecError(f"{subject} is {value!r:.60}; give a whole number from {least} to {most:,}", field=name)
    return int(value)


def word_for(value: Any) -> str:
    """As it is typed at a terminal."""
    if value is None or isinstance(value, str):
        return value or "auto"
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    return ",".join(map(word_for, value))


def takes(record: Callable[_Keys, _Record]) -> Callable[[Callable[[_Record], _Made]], Callable[_Keys, _Made]]:
    """Turn a function of the record into a function of the record's fields."""

    def decorate(function: Callable[[_Record], _Made]) -> Callable[_Keys, _Made]:
        hints = typing.get_type_hints(record)
        plain = [each.replace(annotation=hints[name]) for name, each in inspect.signature(record).parameters.items()]
        signature = inspect.signature(function).replace(parameters=plain)

        def public(*arguments: _Keys.args, **keys: _Keys.kwargs) -> _Made:
            refuse_unknown_keywords(keys, signature.parameters)
            signature.bind(*arguments, **keys)  # so that a missing argument is not blamed on a private class
            return function(record(*arguments, **keys))

        functools.update_wrapper(public, function)
        vars(public)["__signature__"] = signature
        return public

    return decorate
