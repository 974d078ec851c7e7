"""A list of tables in a spec, such as its bands, with the number of the one at fault in each error."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from maskfit._base.errors import SpecError
from maskfit._spec.base import Model

_Table = TypeVar("_Table", bound=Model)


def parse_tables(given: Any, model: type[_Table], key: str, name: str, most: int, remedy: str) -> tuple[_Table, ...]:
    """`name` is what a message calls one of them, and `remedy` is for more than the `most`."""
    if isinstance(given, Mapping | str | Model) or not isinstance(given, Iterable):
        raise SpecError(f"{key} is {given!r:.60}, not a list of {name}s; in TOML write [[{key}]], with double brackets")
    tables = []
    for number, own in enumerate(given, 1):
        if number > most:
            raise SpecError(f"the spec has over {most} {name}s, the limit; {remedy}")
        if not isinstance(own, (model, Mapping)):
            raise SpecError(f"{name} {number} is {own!r:.60}; give a table with a range and a limit")
        try:
            tables.append(
                own if isinstance(own, model) else model(**{str(each): value for each, value in dict(own).items()})
            )
        except SpecError as error:
            raise SpecError(f"{name} {number}: {error}") from None
    return tuple(tables)
