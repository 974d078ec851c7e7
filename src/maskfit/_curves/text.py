"""A response from text. What kind of text it is, is told by its content, since nearly all of it ends in .txt."""

import json
import re
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._curves.columns import Columns, read_curve
from maskfit._curves.filter_lists import parse_filter_list, preamp_in
from maskfit._curves.impulses import spectrum_of
from maskfit._text.parsing import parse_table

_TIME = re.compile(r"(?:time|zeit|t|seconds|ms)\b", re.IGNORECASE)
_EVEN = 0.3  # of a step: how far a printed time may stray from an even grid


def text_curve(text: str, source: str, column: str | int | None, window: float | None, fs: float) -> Columns:
    """`fs` is the rate at which a list of filters is evaluated, unless the list states its own."""
    if source.lower().endswith(".json") or re.match(r'\s*(?:\{\s*"|\[\s*[\[{])', text):
        return read_curve(_json_as_text(text, source), source, column)
    if filters := parse_filter_list(text, source):
        stated = re.search(r"^# fs = (\d+(?:\.\d*)?)$", text, re.MULTILINE)
        return Columns(*filters.curve(float(stated[1]) if stated and float(stated[1]) else fs))
    if points := re.findall(r'^[\s"]*GraphicEQ\s*:(.*)', text, re.MULTILINE | re.IGNORECASE):
        if len(points) > 1:
            raise SpecError(f"{source} has {len(points)} GraphicEQ lines; keep one")
        frequency, level = graphic_points(points[0], source)
        return Columns(frequency, level + preamp_in(text, source))
    if impulse := _rew_impulse(text, source) or _timed_impulse(text, source):
        return spectrum_of(*impulse, window, source)
    return read_curve(text, source, column)


def graphic_points(points: str, source: str) -> tuple[Floats, Floats]:
    return read_curve(points.strip(' "').replace(";", "\n"), f"{source}'s GraphicEQ points", None)[:2]


def _json_as_text(text: str, source: str) -> str:
    """From rows under a header, a list of records, or a list for each column."""
    try:
        names, rows = _json_table(json.loads(text))
        lines = [
            "\t".join(re.sub(r"\s", " ", "" if cell is None else str(cell)) for cell in row) for row in (names, *rows)
        ]
    except (ValueError, TypeError, KeyError, IndexError, RecursionError) as error:
        raise SpecError(
            f"{source} is no table in JSON ({error}); give rows under a header, a list of records, "
            "or a list for each column"
        ) from None
    return "\n".join(lines)


def _json_table(content: Any) -> tuple[list[Any], list[Any]]:
    if isinstance(content, list):
        names = list(content[0]) if isinstance(content[0], dict) else []
        return names, [[record[name] for name in names] for record in content] if names else content
    lists = {key: value for key, value in content.items() if isinstance(value, list) and value}
    tables = [value for value in lists.values() if isinstance(value[0], list | dict)]
    if len(tables) > 1 or not lists:
        raise ValueError(f"it holds {len(tables)} tables")
    if not tables:
        return list(lists), list(zip(*lists.values(), strict=True))
    names, rows = _json_table(tables[0])
    return names or next((value for value in lists.values() if isinstance(value[0], str)), []), rows


def _rew_impulse(text: str, source: str) -> tuple[Floats, float] | None:
    """REW's export: settings that are each followed by their name, and then the samples."""
    interval = re.search(r"^\s*([-+.,\dEe]+)\s*//\s*Sample interval", text, re.MULTILINE | re.IGNORECASE)
    if interval is None:
        return None
    table = parse_table(re.sub(r"(?m)^.*//.*$", "", text), source, 1)
    samples = np.array(table.numbers(table.rows, 0))
    length = re.search(r"^\s*(\d+)\s*//\s*Response length", text, re.MULTILINE | re.IGNORECASE)
    if length and int(length[1]) != len(samples):
        raise SpecError(f"{source} has {len(samples)} samples, but says that it has {length[1]}; export it again")
    step = parse_table(interval[1], f"{source}'s sample interval", 1)
    return samples, _rate(step.numbers(step.rows, 0)[0], source)


def _timed_impulse(text: str, source: str) -> tuple[Floats, float] | None:
    """A column of times and one of samples."""
    header = re.search(rf'^[\s*#%"]*{_TIME.pattern}[^\n:=]*\n[\s"]*[-+.\d]', text[:4000], re.MULTILINE | re.IGNORECASE)
    if header is None or re.search(r"hz|freq", header[0], re.IGNORECASE):
        return None
    table = parse_table(text, source, 2)
    time, samples = (np.array(table.numbers(table.rows, column)) for column in (0, 1))
    step = (time[-1] - time[0]) / max(len(time) - 1, 1)
    if (uneven := np.abs(time - np.linspace(time[0], time[-1], len(time))) > _EVEN * step).any():
        raise table.error(table.rows[int(uneven.argmax())].line, "the times are not evenly spaced; export it as WAV")
    return samples, _rate(step / (1000 if re.search(r"\bms\b", header[0]) else 1), source)


def _rate(step: float, source: str) -> float:
    if not 0 < step < np.inf:
        raise SpecError(f"{source} has a sample interval of {step:g} s; it must be above 0")
    return float(f"{1 / step:.9g}")
