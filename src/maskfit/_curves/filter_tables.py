"""A table of parametric filters: a row for each, under a header that names a frequency, a Q and a gain."""

import re

from maskfit._base.errors import SpecError
from maskfit._curves.apo import preamp_of
from maskfit._curves.apo_filters import OTHER_NAMES, TYPES, biquad_of
from maskfit._curves.steps import Step
from maskfit._text.cells import SHEET_ERROR

_COLUMNS = {"Fc": r"fc\b|freq", "Q": r"q\b", "Gain": r"gain"}  # how the header may name each setting
_SWITCHED_OFF = {"OFF", "NONE", "FALSE"}
_LAST_HEADER_LINE = 60  # a header is not looked for further down
_COMMENT = re.compile(rf"\s*(?!{SHEET_ERROR})#")
_PREAMP = re.compile(r'(?i)[\s"]*Preamp\s*:\s*(.*?)[\s"]*')


def is_a_table_of_filters(text: str) -> bool:
    return any(_Header(line).is_whole for line in text.split("\n", _LAST_HEADER_LINE)[:_LAST_HEADER_LINE])


def tabled_steps(text: str, source: str, fs: float) -> list[Step]:
    """The filters that are on, and any preamp. Each line with a digit, from the header on, is a row."""
    steps = []
    header = None
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if preamp := _PREAMP.fullmatch(line):
                steps.append(Step(gain_db=preamp_of(preamp[1])))
            elif (own := _Header(line)).is_whole:
                header = own
            elif header is not None and header.has_a_row_in(line):
                steps.append(header.step(line, fs))
        except (ValueError, ArithmeticError) as error:
            raise SpecError(f"{source}, line {number}: {error}") from None
    if not steps:
        raise SpecError(f"{source} has the header of a table of filters, but no filter under it; check the file")
    return steps


class _Header:
    """A line, taken as the header of a table of filters."""

    def __init__(self, line: str) -> None:
        self._separator = next((mark for mark in "|;\t," if mark in line), None)  # None stands for spaces
        self._names = [cell.lower() for cell in self._cells(line)]
        self._columns = {}  # of each setting that it names
        for setting, pattern in _COLUMNS.items():
            if matching := [column for column, name in enumerate(self._names) if re.match(pattern, name)]:
                self._columns[setting] = matching[0]

    @property
    def is_whole(self) -> bool:
        is_a_setting = any(":" in name or re.fullmatch(r"[-+]?\d+[.,]?\d*", name) for name in self._names)
        return len(self._columns) == len(_COLUMNS) and not is_a_setting

    def _cells(self, line: str) -> list[str]:
        return [cell.strip(' "') for cell in line.split(self._separator)]

    def has_a_row_in(self, line: str) -> bool:
        """A footer has no number where a setting stands."""
        cells = self._cells(line)
        settings = [cells[column] for column in self._columns.values() if column < len(cells)]
        return not _COMMENT.match(line) and any(re.match(r"[-+(]?[.,]?\d", cell) for cell in settings)

    def step(self, line: str, fs: float) -> Step:
        cells = self._cells(line)
        words = [re.sub(r"[ _-]", "", cell.upper()) for cell in cells]  # "Low Shelf" is LOWSHELF
        if _SWITCHED_OFF.intersection(words):
            return Step()
        has_type = "type" in self._names[: len(cells)]
        written = words[self._names.index("type")] if has_type else "PK"
        type = OTHER_NAMES.get(written, written)
        if type not in TYPES:
            raise ValueError(f"the filter type {written!r} is not known; use one of {', '.join(TYPES)}")
        named = {setting: cells[column] for setting, column in self._columns.items() if column < len(cells)}
        return Step(biquad=biquad_of(type, _as_settings(named), fs))


def _as_settings(cells: dict[str, str]) -> str:
    """In the words of a `Filter:` line. A cell may have its unit."""
    words = []
    for setting, unit in ("Fc", "Hz"), ("Gain", "dB"), ("Q", ""):
        if not (cell := cells.get(setting, "")):
            continue
        match = re.fullmatch(rf"(?i)([-+]?[\d.,\u00a0 ]+?(?:e[-+]?\d+)?)\s*(k?)(?:{unit})?", cell)
        if match is None:
            raise ValueError(f"{setting} is {cell!r:.40}, which is no number; correct it")
        number = match[1].replace(" ", "")
        if grouped := re.fullmatch(r"(\d{1,3})[.,](\d{3}[.,]\d+)", number):
            number = grouped[1] + grouped[2]
        words.append(f"{setting} {number}{'e3' if match[2] else ''} {unit}")
    return " ".join(words)
