"""The frozen model that specs are built on, and its errors in plain words."""

import numbers
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from maskfit._base.errors import SpecError, marked_message
from maskfit._base.keywords import instead_of
from maskfit._base.wording import key
from maskfit._spec.units import parse_finite, parse_frequency, parse_number


def _parse_whole(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not parse_finite(value).is_integer():
        raise ValueError(f"{value!r:.60} is not a whole number; give one, without quotes")
    return int(float(value))


ANY_CASE = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)
Whole = Annotated[int, BeforeValidator(_parse_whole)]
Number = Annotated[float, BeforeValidator(parse_number)]
Finite = Annotated[float, BeforeValidator(parse_finite)]
Frequency = Annotated[float, BeforeValidator(parse_frequency)]


class Model(BaseModel):
    """Frozen, closed to unknown keys, and raising `SpecError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    _hints: ClassVar[Mapping[str, str]] = {}

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            # A misspelt key explains the missing one, so it is named first.
            first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
            name = str(first["loc"][0])
            raise SpecError(self._explain(name, first), field=name) from None

    @classmethod
    def _explain(cls, name: str, problem: Mapping[str, Any]) -> str:
        kind = problem["type"]
        if kind == "extra_forbidden":
            return f"unknown key '{name}'; {cls._hints.get(name) or instead_of(name, cls.model_fields)}"
        if kind == "missing" and len(problem["loc"]) == 1:
            return f"'{name}' is missing; add it"
        if kind == "value_error":
            return f"{key(name)}: {marked_message(problem['ctx']['error'])}"
        if kind in ("missing", "too_long", "tuple_type"):
            return f"{key(name)} is {problem['input']!r:.60}; give two numbers, as [from, to]"
        return f"{key(name)} is {problem['input']!r:.60}; {problem['msg'].replace('Input should', 'it should')}"


def is_given(model: Model, name: str) -> bool:
    """Whether the key has another value than its default."""
    return bool(getattr(model, name) != type(model).model_fields[name].default)


_Model = TypeVar("_Model", bound=Model)


def changed(model: _Model, **keys: Any) -> _Model:
    """A spec or a band with some keys replaced, validated anew."""
    return type(model)(**{**dict(model), **keys})
