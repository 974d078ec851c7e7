"""Sections under a header, whose names say which column is which."""

import re
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._text.cells import is_number
from maskfit._text.tables import TextTable

_ORDER = ("b0", "b1", "b2", "a0", "a1", "a2")
_COEFFICIENT = re.compile(r"(-?)(b|a|num|den)[ _(\[]*(\d)[)\]]?")
_LETTERS = {"b": "b", "num": "b", "a": "a", "den": "a"}
_GAIN = re.compile(r"g|k|gain")
_LABEL = re.compile(r"|#|n|i|no\.?|index|section|stage|biquad|sos|filter")


class _Coefficient(NamedTuple):
    name: str  # such as "b0"
    sign: int  # -1 if the column holds its negative


def _coefficient_called(name: str) -> _Coefficient | None:
    match = _COEFFICIENT.fullmatch(name)
    if match is None:
        return None
    minus, side, index = match.groups()
    return _Coefficient(_LETTERS[side] + index, -1 if minus else 1)


def named_sections(table: TextTable, header: list[str]) -> Floats | None:
    """The sections; None unless the header names coefficients of both a numerator and a denominator."""
    names = [name.strip(' "').lower() for name in header]
    letters = {coefficient.name[0] for coefficient in map(_coefficient_called, names) if coefficient}
    if letters != {"a", "b"}:
        return None
    rows = table.rows
    if len(names) == len(rows[0].cells) - 1:  # a column of row numbers may have no name
        names.insert(0, "")
    if table.width > len(names):
        raise table.error(rows[0].line, f"the header has {len(names)} names for more columns; name each of them")
    columns, gain = _columns(table, names)
    columns = _completed(table, columns)
    numerators = np.column_stack([columns[name] * gain for name in _ORDER[:3]])
    denominators = np.column_stack([columns[name] for name in _ORDER[3:]])
    return np.hstack((numerators, denominators))


def _columns(table: TextTable, names: list[str]) -> tuple[dict[str, Floats], Floats]:
    """The columns of the coefficients by their names, and the product of any columns of gains."""
    rows = table.rows
    columns = {}
    gain = np.ones(len(rows))
    for index, name in enumerate(names):
        coefficient = _coefficient_called(name)
        if coefficient and coefficient.name in _ORDER and coefficient.name not in columns:
            columns[coefficient.name] = np.array(table.numbers(rows, index)) * coefficient.sign
        elif _GAIN.fullmatch(name):
            gain *= table.numbers(rows, index)
        elif coefficient or (is_number(rows[0].cell(index)) and not _LABEL.fullmatch(name)):
            raise table.error(rows[0].line, f"the column {name!r} is repeated, or is no coefficient; remove it")
    return columns, gain


def _completed(table: TextTable, columns: dict[str, Floats]) -> dict[str, Floats]:
    """All six columns. Without a0, that is 1; without both b2 and a2, the sections are of the first order."""
    rows = table.rows
    columns = {"a0": np.ones(len(rows))} | columns
    if "b2" not in columns and "a2" not in columns:
        columns |= {"b2": np.zeros(len(rows)), "a2": np.zeros(len(rows))}
    if missing := [name for name in _ORDER if name not in columns]:
        message = f"the header lacks {' and '.join(missing)}; name the numerator b0 b1 b2, and the denominator a0 a1 a2"
        raise table.error(rows[0].line, message)
    for row, a0 in zip(rows, columns["a0"], strict=True):
        if a0 == 0:
            raise table.error(row.line, "a0 is 0; check the header")
    return columns
