"""A table in JSON: rows under a header, a list of records, or a list for each column."""

import json
import re
from typing import Any

from maskfit._base.errors import SpecError


def json_as_text(text: str, source: str) -> str:
    """A table in JSON as lines of cells between tabs, so that its columns are chosen as any table's are."""
    try:
        names, rows = _json_table(json.loads(text))
        lines = ["\t".join(map(_as_cell, row)) for row in (names, *rows)]
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError) as error:
        raise SpecError(
            f"{source} is no table in JSON ({error}); give rows under a header, a list of records, "
            "or a list for each column"
        ) from None
    return "\n".join(lines)


def _as_cell(value: Any) -> str:
    return "" if value is None else re.sub(r"\s", " ", str(value))


def _json_table(content: Any) -> tuple[list[Any], list[Any]]:
    """The names, if there are any, and the rows."""
    if isinstance(content, list):
        return _json_rows(content)
    lists = {name: value for name, value in content.items() if isinstance(value, list) and value}
    tables = [value for value in lists.values() if isinstance(value[0], list | dict)]
    if len(tables) > 1 or not lists:
        raise ValueError(f"it holds {len(tables)} tables")
    if not tables:  # each list is a column
        return list(lists), list(zip(*lists.values(), strict=True))
    names, rows = _json_rows(tables[0])
    headers = [value for value in lists.values() if isinstance(value[0], str)]
    if headers and not names:
        names = headers[0]
    return names, rows


def _json_rows(rows: list[Any]) -> tuple[list[Any], list[Any]]:
    """The names and the rows of a list of records; a list of plain rows has no names."""
    if not (isinstance(rows[0], dict) and rows[0]):
        return [], rows
    names = list(rows[0])
    return names, [[record[name] for name in names] for record in rows]
