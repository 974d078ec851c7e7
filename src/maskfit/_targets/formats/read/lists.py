"""Lists of numbers as Python, MATLAB and C write them, alone or given to names."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._targets.formats.read.arrays import NamedArray, is_a_setting
from maskfit._text.cells import SHEET_ERROR
from maskfit._text.code import line_at
from maskfit._text.parsing import without_comments

_SPACED_SIGN = re.compile(r"(?<=[\d.]) *([-+]) +(?=[\d.]+(?:[eE][-+]?\d+)?[ij])")  # as in 1 + 2i
_ELLIPSIS = re.compile(r"\d\s*\.\.\.|\.\.\.\s*,?\s*[-\d]")  # beside a number
_GAP = re.compile(r"(?:[,\[{]|\A)\s*,")  # where a number was lost
_WORD = re.compile(r"[^\s,;()\[\]{}]+")
_C_SUFFIX = re.compile(r"(?<=[\d.])[fFlL]$")
_TRAILING_COMMENT = re.compile(rf"(?!{SHEET_ERROR})(?:[#%]|//).*")
_OPENING = re.compile(r"(?:(?P<name>[A-Za-z_][\w.]*)\s*[=:]\s*)?(?:[\w.]+\()?(?P<bracket>[\[{])(?=[\s\[({.,]*[-+.\d])")
_BRACKET = re.compile(r"[\[\]{}]")
_SCALAR = re.compile(r"(?<![\w.])([A-Za-z_]\w*)\s*=\s*([-+]?[.\d][-+.\deE_]*)\s*(?=[;,]|$)", re.MULTILINE)
_NAME = re.compile(r"\w*[A-Za-z]\w*")
_AFTER_A_LIST = re.compile(r"[ \t]*(?:\.?'|,\s*dtype\s*=[^)]*)?\)?[ \t]*(?:\.?[*/]|[-+])")  # arithmetic on it


def listed(text: str, source: str, first_line: int = 1) -> list[complex]:
    """Numbers as programs print them, between commas, semicolons, spaces or brackets."""
    if gap := _GAP.search(text):
        number = first_line - 1 + line_at(text, gap.end())
        raise SpecError(f"{source}, line {number}: a comma has no number before it; put the number back")
    values = []
    for number, line in enumerate(_SPACED_SIGN.sub(r"\1", text).split("\n"), first_line):
        if _ELLIPSIS.search(line.rstrip().removesuffix("...")):  # at its end, that continues a line in MATLAB
            raise SpecError(f"{source}, line {number}: '...' stands for numbers that were not printed; save them all")
        for word in _WORD.findall(line.replace("...", " ")):
            try:
                values.append(_value_of(word))
            except ValueError:
                remedy = "write its value, since no macro is expanded" if f"{word}(" in line else "correct it"
                message = f"{source}, line {number}: {word!r:.40} is not a number; {remedy}"
                raise SpecError(message) from None
    return values


def _value_of(word: str) -> complex:
    if "x" in word.lower():
        return int(word, 16)
    return complex(_C_SUFFIX.sub("", re.sub("i$", "j", word)))


def assigned_arrays(text: str, source: str) -> list[NamedArray]:
    """Each list in brackets, and any gain or rate that is given to its usual name."""
    bare = "\n".join(_TRAILING_COMMENT.sub("", line) for line in without_comments(text).split("\n"))
    arrays = []
    rest = bare
    for name, start, end in _lists_in(bare, source):
        arrays.append(NamedArray(name, partial(_shaped, bare[start:end], source, line_at(bare, start))))
        rest = rest[:start] + re.sub(r"[^\n]", " ", bare[start:end]) + rest[end:]
    for name, value in _SCALAR.findall(rest):
        if is_a_setting(name):
            arrays.append(NamedArray(name, partial(_shaped, value, source, 1)))
    for number, line in enumerate(_SCALAR.sub("", rest).split("\n"), 1):
        if re.search(r"\d", _NAME.sub("", line)) and not re.match(r"\s*[A-Za-z]{2}[^=]*$", line):
            raise SpecError(f"{source}, line {number}: a number stands outside the brackets; move it into its list")
    return arrays


def _lists_in(bare: str, source: str) -> Iterator[tuple[str, int, int]]:
    """The name of each, which may be empty, and where its brackets start and end."""
    position = 0
    while opening := _OPENING.search(bare, position):
        start = opening.start("bracket")
        depth = 0
        for bracket in _BRACKET.finditer(bare, start):
            depth += 1 if bracket[0] in "[{" else -1
            if depth == 0:
                position = bracket.end()
                break
        else:
            raise SpecError(f"{source}, line {line_at(bare, start)}: this list is never closed; save it again, whole")
        if _AFTER_A_LIST.match(bare, position) or re.search(r"[*/]\s*$", bare[max(start - 20, 0) : start]):
            raise SpecError(
                f"{source}, line {line_at(bare, position)}: the list is part of a sum or a product, which is not "
                "worked out here; write the numbers that result"
            )
        yield opening["name"] or "", start, position


def _shaped(bracketed: str, source: str, first_line: int) -> Numbers:
    """With its rows, if it has inner lists or MATLAB's semicolons."""
    values = np.array(listed(bracketed, source, first_line))
    inside = bracketed[1:-1]
    inner_lists = re.findall(r"[\[{][^\[\]{}]*[\]}]", inside)
    rows = inner_lists or inside.split(";")
    counts = [count for row in rows if (count := len(listed(row, source, first_line)))]
    if len(counts) < 2 and not inner_lists:
        return values
    if len(set(counts)) > 1 or sum(counts) != len(values):
        raise SpecError(f"{source}, line {first_line}: the rows of this list differ in length; correct them")
    return values.reshape(len(counts), -1)
