"""A response from text. What kind of text it is, is told by its content, since nearly all of it ends in .txt."""

import json
import re
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError, blaming_only
from maskfit._curves.columns import Columns, read_curve
from maskfit._curves.filter_lists import parse_filter_list, preamp_in
from maskfit._curves.impulses import spectrum_of
from maskfit._text.parsing import parse_table

_STARTS_AS_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')
_STATED_RATE = re.compile(r"^# fs = (\d+(?:\.\d*)?)$", re.MULTILINE)  # as maskfit writes it
_GRAPHIC_LINE = re.compile(r'^[\s"]*GraphicEQ\s*:(.*)', re.MULTILINE | re.IGNORECASE)
_TIME_HEADER = re.compile(  # a line that starts with a word for time, right above a number
    r'^[\s*#%"]*(?:time|zeit|t|seconds|ms)\b[^\n:=]*\n[\s"]*[-+.\d]', re.MULTILINE | re.IGNORECASE
)
_HEAD = 4000  # characters, in which that header is looked for
_EVEN = 0.3  # of a step: how far a printed time may stray from an even grid


def text_curve(text: str, source: str, column: str | int | None, window: float | None, fs: float) -> Columns:
    """The curve in the text. `fs` is the rate at which a list of filters is evaluated, unless it states its own."""
    if source.lower().endswith(".json") or _STARTS_AS_JSON.match(text):
        return read_curve(_json_as_text(text, source), source, column)
    if filters := parse_filter_list(text, source):
        stated = _STATED_RATE.search(text)
        if stated and float(stated[1]) > 0:
            fs = float(stated[1])
        return Columns(*filters.curve(fs))
    if graphic_lines := _GRAPHIC_LINE.findall(text):
        if len(graphic_lines) > 1:
            raise SpecError(f"{source} has {len(graphic_lines)} GraphicEQ lines; keep one")
        frequency, level = graphic_points(graphic_lines[0], source)
        return Columns(frequency, level + preamp_in(text, source))
    if impulse := _rew_impulse(text, source) or _timed_impulse(text, source):
        samples, rate = impulse
        return spectrum_of(samples, rate, window, source)
    return read_curve(text, source, column)


def graphic_points(points: str, source: str) -> tuple[Floats, Floats]:
    """The frequencies and the levels that follow "GraphicEQ:"."""
    with blaming_only():
        curve = read_curve(points.strip(' "').replace(";", "\n"), f"{source}'s GraphicEQ points", None)
    return curve.frequency, curve.level_db


def _json_as_text(text: str, source: str) -> str:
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


def _rew_impulse(text: str, source: str) -> tuple[Floats, float] | None:
    """The samples and the rate in REW's export, whose settings are each followed by their name in a comment."""
    interval = re.search(r"^\s*([-+.,\dEe]+)\s*//\s*Sample interval", text, re.MULTILINE | re.IGNORECASE)
    if interval is None:
        return None
    without_settings = re.sub(r"(?m)^.*//.*$", "", text)
    samples = _first_column(without_settings, source)
    length = re.search(r"^\s*(\d+)\s*//\s*Response length", text, re.MULTILINE | re.IGNORECASE)
    if length and int(length[1]) != len(samples):
        raise SpecError(f"{source} has {len(samples)} samples, but says that it has {length[1]}; export it again")
    step = _first_column(interval[1], f"{source}'s sample interval")[0]
    return np.array(samples), _rate(step, source)


def _first_column(text: str, source: str) -> list[float]:
    table = parse_table(text, source, 1)
    return table.numbers(table.rows, 0)


def _timed_impulse(text: str, source: str) -> tuple[Floats, float] | None:
    """The samples and the rate, if the text has a column of times and one of samples."""
    header = _TIME_HEADER.search(text[:_HEAD])
    if header is None or re.search(r"hz|freq", header[0], re.IGNORECASE):
        return None
    table = parse_table(text, source, 2)
    time = np.array(table.numbers(table.rows, 0))
    samples = np.array(table.numbers(table.rows, 1))
    step = (time[-1] - time[0]) / max(len(time) - 1, 1)
    uneven = np.abs(time - np.linspace(time[0], time[-1], len(time))) > _EVEN * step
    if uneven.any():
        raise table.error(table.rows[int(uneven.argmax())].line, "the times are not evenly spaced; export it as WAV")
    if re.search(r"\bms\b", header[0]):
        step /= 1000
    return samples, _rate(step, source)


def _rate(step: float, source: str) -> float:
    """The sample rate, to nine digits, since the interval was rounded when it was printed."""
    if not 0 < step < np.inf:
        raise SpecError(f"{source} has a sample interval of {step:g} s; it must be above 0")
    return float(f"{1 / step:.9g}")
