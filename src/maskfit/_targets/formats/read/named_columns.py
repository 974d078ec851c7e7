"""Sections under a header, whose names say which column is which."""

import re

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._text.cells import is_number
from maskfit._text.tables import TextTable

_ORDER = ("b0", "b1", "b2", "a0", "a1", "a2")
_COEFFICIENT = re.compile(r"(-?)(b|a|num|den)[ _(\[]*(\d)[)\]]?")
_GAIN = re.compile(r"g|k|gain")
_LABEL = re.compile(r"|#|n|i|no\.?|index|section|stage|biquad|sos|filter")


def named_sections(table: TextTable, header: list[str]) -> Floats | None:
    """None unless the header names the coefficients of sections. Without a0, that is 1."""
    names = [name.strip(' "').lower() for name in header]
    matches = [_COEFFICIENT.fullmatch(name) for name in names]
    if {match[2][0] in "bn" for match in matches if match} != {True, False}:
        return None
    rows, width = table.rows, len(table.rows[0].cells)
    if len(names) == width - 1:  # a column of row numbers may have no name
        names, matches = ["", *names], [None, *matches]
    if any(len(row.cells) > len(names) and any(row.cells[len(names) :]) for row in rows):
        raise table.error(rows[0].line, f"the header has {len(names)} names for more columns; name each of them")
    columns, gain = {}, np.ones(len(rows))
    for index, (name, match) in enumerate(zip(names, matches, strict=True)):
        key = match and ("b" if match[2][0] in "bn" else "a") + match[3]
        if match and key in _ORDER and key not in columns:
            columns[key] = np.array(table.numbers(rows, index)) * (-1 if match[1] else 1)
        elif _GAIN.fullmatch(name):
            gain *= table.numbers(rows, index)
        elif match or (is_number(rows[0].cell(index)) and not _LABEL.fullmatch(name)):
            raise table.error(rows[0].line, f"the column {name!r} is repeated, or is no coefficient; remove it")
    columns.setdefault("a0", np.ones(len(rows)))
    if "b2" not in columns and "a2" not in columns:
        columns["b2"] = columns["a2"] = np.zeros(len(rows))
    if missing := [key for key in _ORDER if key not in columns]:
        message = f"the header lacks {' and '.join(missing)}; name the numerator b0 b1 b2, and the denominator a0 a1 a2"
        raise table.error(rows[0].line, message)
    if not columns["a0"].all():
        raise table.error(rows[int(np.argmin(columns["a0"] != 0))].line, "a0 is 0; check the header")
    return np.column_stack([columns[key] * (gain if key[0] == "b" else 1) for key in _ORDER])
