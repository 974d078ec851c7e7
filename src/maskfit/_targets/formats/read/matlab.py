"""MATLAB's .fcf files: labelled blocks of numbers, in decimal, or as the bits of each in hexadecimal or binary."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._targets.formats.read.arrays import with_gain
from maskfit._targets.formats.read.coefficients import Coefficients, from_array, from_ratio
from maskfit._targets.formats.read.lists import listed

_LABELS = {
    "numerator": "b",
    "denominator": "a",
    "sos matrix": "sos",
    "scale values": "gain",
    "gain": "gain",
    "output gain": "gain",
}
_SECTION = re.compile(r"(?i)section\s*#\s*\d+")
_BITS_A_DIGIT = {"hexadecimal": 4, "binary": 1}
_FLOATS = {64: ">f8", 32: ">f4"}  # by their bits


@dataclass
class _Block:
    part: str  # such as "b"
    line: int
    rows: list[list[complex]] = field(default_factory=list)

    @property
    def values(self) -> Numbers:
        return np.array([value for row in self.rows for value in row])


def fcf_coefficients(text: str, source: str) -> Coefficients:
    blocks = _blocks(text, source)
    gain = float(np.prod([np.prod(each.values.real) for each in blocks if each.part == "gain"]))
    filtering = [each for each in blocks if each.part != "gain"]
    parts = [each.part for each in filtering]
    if parts == ["b"]:
        _check_count(text, "Filter Length", len(filtering[0].values), source, filtering[0])
        coefficients = from_array(filtering[0].values, source)
    elif parts == ["sos"]:
        coefficients = _sections(filtering[0], text, source)
        _check_gains(blocks, len(coefficients.filter.values), source)
    elif parts == ["b", "a"]:
        for block, label in zip(filtering, ("Numerator Length", "Denominator Length"), strict=True):
            _check_count(text, label, len(block.values), source, block)
        coefficients = from_ratio(filtering[0].values, filtering[1].values, source)
    elif parts and parts == ["b", "a"] * (len(parts) // 2) and _SECTION.search(text):
        pairs = zip(filtering[::2], filtering[1::2], strict=True)
        sections = [from_ratio(b.values, a.values, source).filter.values for b, a in pairs]
        coefficients = from_array(np.vstack(sections), source)
    else:
        raise SpecError(
            f"{source}, line {blocks[-1].line}: these blocks are no one filter; export a numerator, a numerator and a "
            "denominator, or second-order sections"
        )
    return replace(with_gain(coefficients, gain), scale=1.0)


def _blocks(text: str, source: str) -> list[_Block]:
    comments = "\n".join(line for line in text.split("\n") if line.startswith("%"))
    blocks: list[_Block] = []
    for number, written in enumerate(text.split("\n"), 1):
        line = written.partition("%")[0].strip()
        label = line.removesuffix(":").strip().lower()
        if not line.strip("-") or _SECTION.fullmatch(line):
            continue
        if label in _LABELS:
            blocks.append(_Block(_LABELS[label], number))
        elif not blocks or line.endswith(":"):
            known = "Numerator, Denominator, SOS Matrix or Scale Values"
            raise SpecError(f"{source}, line {number}: {line!r:.40} is no label such as {known}; correct it")
        else:
            blocks[-1].rows.append(_row(line, comments, blocks[-1].part, source, number))
    for block in blocks:
        if not block.rows:
            raise SpecError(f"{source}, line {block.line}: no number follows this label; export the filter again")
    return blocks


def _stated(text: str, name: str) -> str:
    """What the opening comment says."""
    match = re.search(rf"(?im)^%\s*{name}\s*:\s*(\S+)", text)
    return match[1].lower() if match else ""


def _row(line: str, text: str, part: str, source: str, number: int) -> list[complex]:
    bits_a_digit = _BITS_A_DIGIT.get(_stated(text, "Coefficient Format"))
    if bits_a_digit is None:
        return listed(line, source, number)
    try:
        return [_from_bits(word, bits_a_digit, text, part) for word in line.split()]
    except ValueError as fault:
        raise SpecError(f"{source}, line {number}: {fault}; export the filter again, in decimal") from None


def _from_bits(word: str, bits_a_digit: int, text: str, part: str) -> float:
    """A float's bits, or in fixed point an integer's, whose length and fraction the comment gives as s16,15."""
    if not re.fullmatch("[0-9a-fA-F]+" if bits_a_digit > 1 else "[01]+", word):
        raise ValueError(f"{word!r:.40} has other digits than the file's format")
    integer = int(word, 2**bits_a_digit)
    bits = len(word) * bits_a_digit
    if _stated(text, "Arithmetic") != "fixed":
        if bits not in _FLOATS:
            raise ValueError(f"{word!r:.40} has {bits} bits, where a float has 32 or 64")
        return float(np.frombuffer(integer.to_bytes(bits // 8), _FLOATS[bits])[0])
    word_format = re.fullmatch(r"([su])(\d\d?),(-?\d\d?)", _stated(text, "Numerator"))
    if word_format is None or part != "b" or not 0 <= bits - int(word_format[2]) < bits_a_digit:
        raise ValueError(f"the file does not say what the integer {word!r:.40} stands for")
    length, fraction = int(word_format[2]), int(word_format[3])
    integer %= 2**length
    if word_format[1] == "s" and integer >= 2 ** (length - 1):
        integer -= 2**length
    return math.ldexp(integer, -fraction)


def _sections(block: _Block, text: str, source: str) -> Coefficients:
    for index, row in enumerate(block.rows, 1):
        if len(row) != 6 or row[3] == 0:
            message = f"section {index} must have six numbers, of which the fourth is not 0; export the filter again"
            raise SpecError(f"{source}, line {block.line + index}: {message}")
    _check_count(text, "Number of Sections", len(block.rows), source, block)
    return from_array(block.rows, source)


def _check_gains(blocks: list[_Block], sections: int, source: str) -> None:
    """There is one for the whole; or one ahead of each section, and perhaps one at the end."""
    gains = [each for each in blocks if each.part == "gain"]
    if gains and len(gains[0].values) not in (1, sections, sections + 1):
        count = len(gains[0].values)
        raise SpecError(
            f"{source}, line {gains[0].line}: {count} scale values do not fit {sections} sections; correct them"
        )


def _check_count(text: str, name: str, count: int, source: str, block: _Block) -> None:
    if (stated := _stated(text, name)).isdecimal() and int(stated) != count:
        message = (
            f"there are {count}, but the comment says that the {name.lower()} is {stated}; export the filter again"
        )
        raise SpecError(f"{source}, line {block.line}: {message}")
