"""A list of tables in a spec, such as its bands, with the number of the one at fault in each error."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from maskfit._base.errors import SpecError, inside
from maskfit._spec.base import Model

_Table = TypeVar("_Table", bound=Model)


@dataclass(frozen=True)
class TableList(Generic[_Table]):
    model: type[_Table]
    field: str  # of the `Spec`
    heading: str  # of each table in TOML
    noun: str  # what a message calls one of them
    most: int
    remedy_for_more: str

    def parse(self, given: Any) -> tuple[_Table, ...]:
        if isinstance(given, Mapping | str | Model) or not isinstance(given, Iterable):
            raise SpecError(
                f"{self.heading} is {given!r:.60}, not a list of {self.noun}s; in TOML write [[{self.heading}]], with "
                "double brackets",
                field=self.field,
            )
        return tuple(self._parse_one(index, table) for index, table in enumerate(given))

    def _parse_one(self, index: int, table: Any) -> _Table:
        name = f"{self.noun} {index + 1}"
        if index == self.most:
            raise SpecError(
                f"the spec has over {self.most} {self.noun}s, the limit; {self.remedy_for_more}", field=self.field
            )
        if isinstance(table, self.model):
            return table
        if not isinstance(table, Mapping):
            raise SpecError(
                f"{name} is {table!r:.60}; give a table with a range and a limit", field=(self.field, index)
            )
        with inside(name, self.field, index):
            return self.model(**{str(key): value for key, value in table.items()})
