"""What the records of a saved design are made of, and how a record that is not valid is refused."""

from collections.abc import Sequence
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, Strict, ValidationError

from maskfit._base.errors import FieldPath, SpecError

_LARGEST = 1e100  # so that the product of a few such numbers is still a double
_MOST_DB = 2000.0  # the same as a level
_MOST_COUNTED = 2**62  # so that it fits an integer of 64 bits

Double = Annotated[float, Strict()]  # which may be infinite
Number = Annotated[Double, Field(ge=-_LARGEST, le=_LARGEST)]
Positive = Annotated[Double, Field(ge=1 / _LARGEST, le=_LARGEST)]
Decibels = Annotated[Double, Field(ge=-_MOST_DB, le=_MOST_DB)]
Integer = Annotated[int, Strict(), Field(ge=-_MOST_COUNTED, le=_MOST_COUNTED)]
Count = Annotated[int, Strict(), Field(ge=0, le=_MOST_COUNTED)]
Natural = Annotated[int, Strict(), Field(ge=1, le=_MOST_COUNTED)]


def _encodable(text: str) -> str:
    """JSON can spell half of a surrogate pair, which no terminal or file can take."""
    return text.encode(errors="replace").decode()


Text = Annotated[str, Strict(), AfterValidator(_encodable)]


class Stored(BaseModel):
    """Keys that it does not know belong to another record of the same object, or are worked out anew."""

    model_config = ConfigDict(extra="ignore", frozen=True, defer_build=True)


_Record = TypeVar("_Record", bound=Stored)


def validated(record: type[_Record], keys: Any) -> _Record:
    """The keys as that record, or else an error that names the first one at fault."""
    try:
        return record.model_validate(keys)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
    field = fault["loc"]
    if fault["type"] == "missing":
        raise damage(field, "is missing")
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "model_type":
        cause = "it should be an object with keys"
    else:
        cause = fault["msg"].replace("Input", "it").replace("Tuple", "it").replace("tuple", "list")
        cause = cause.replace("List", "it").replace(" after validation", "")
    if fault["type"] in ("greater_than_equal", "less_than_equal"):  # pydantic would spell out a hundred digits
        side, limit = ("least", "ge") if "ge" in fault["ctx"] else ("most", "le")
        cause = f"it should be a number of at {side} {fault['ctx'][limit]:g}"
    raise damage(field, f"is {fault['input']!r:.60}, but {cause}")


def damage(field: FieldPath, cause: str) -> SpecError:
    """The error for one key. Whoever knows the file adds its name and the remedy."""
    return SpecError(f"{_spelled(field)} {cause}", field=field)


def _spelled(field: Sequence[str | int]) -> str:
    """Such as "stages[0].up"."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in field).lstrip(".") or "it"
