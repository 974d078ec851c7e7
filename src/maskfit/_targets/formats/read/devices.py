"""Coefficients as they are typed into a device or a program: a module's listing, .coe, miniDSP, SoX and GNU Radio."""

import re
from dataclasses import replace

import numpy as np

from maskfit._base.errors import SpecError, marked_message
from maskfit._targets.formats.read.biquads import ADDED_FEEDBACK, laid_out
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.read.lists import listed
from maskfit._text.code import line_at
from maskfit._text.parsing import without_comments

_MODULE_LISTING = re.compile(
    r"^(?://|--) The (taps|complex taps|sections).*:\n((?:(?://|--)  [- \d]+\n)+)", re.MULTILINE
)
_CHANGE_OF_RATE = re.compile(r"^(?://|--) ports:.* out for", re.MULTILINE)
AT_ONE_RATE = "at one rate, without the change of rate that its module makes"
_MINIDSP_ITEM = re.compile(r"(?i)biquad ?\d+\s*,?|([ab]\d+)\s*=\s*(\S*?),?\s*(?=\s[ab]|(?<=,)[ab]|$)")
_MINIDSP_BIQUAD = ["b0", "b1", "b2", "a1", "a2"]
_BITS_A_DIGIT = {"2": 1, "16": 4}  # by a .coe file's radix
_MOST_COE_BITS = 128  # so that a slip in the stated width cannot ask for a huge integer


def sox_coefficients(text: str, source: str) -> Coefficients:
    """Its effects, all of which must be biquads."""
    rows = []
    for number, line in enumerate(without_comments(text).split("\n"), 1):
        before, *biquads = line.split("biquad")
        words = [each.strip(" \t\\").split() for each in biquads]
        if (before.strip(" \t\\") and not before.startswith("sox ")) or any(len(each) != 6 for each in words):
            raise SpecError(
                f"{source}, line {number}: this is no biquad with six numbers, which is all that is followed"
            )
        rows += [listed(" ".join(each), source, number) for each in words]
    return from_array(rows, source)


def gnuradio_coefficients(text: str, source: str) -> Coefficients:
    bare = without_comments(text)
    first, *others = re.finditer(r"(?m)^taps,(.*)", bare)
    stray = others[0] if others else re.search(r"(?m)^[-+(.\d]", bare)
    if stray:
        raise SpecError(f"{source}, line {line_at(bare, stray.start())}: GNU Radio reads one row of taps; join them")
    return from_array(listed(first[1], source, line_at(bare, first.start())), source)


def module_coefficients(text: str, source: str) -> Coefficients:
    """From the list in the module's opening comment, and not from its logic."""
    listing = _MODULE_LISTING.search(text)
    if listing is None:
        raise SpecError(
            f"{source} is a testbench, a rate changer or a Farrow filter, and lists no one filter; "
            "give the saved design"
        )
    rows = [line.split()[1:] for line in listing[2].splitlines()]
    numbers = [word for row in rows for word in row] if listing[1] == "taps" else rows
    coefficients = from_array(numbers, source, pairs=listing[1] == "complex taps")
    return coefficients.taken(AT_ONE_RATE) if _CHANGE_OF_RATE.search(text, 0, listing.start()) else coefficients


def coe_coefficients(text: str, source: str) -> Coefficients:
    statements = "\n".join(map(_coe_statement, text.split("\n")))
    data = re.search(r"coefdata\s*=([^;]*)", statements, re.IGNORECASE)
    radix = re.search(r"radix\s*=\s*(\d+)", statements, re.IGNORECASE)
    if data is None or radix is None or radix[1] not in ("2", "10", "16"):
        raise SpecError(f"{source} needs 'radix=' 2, 10 or 16, and then 'coefdata='; add what is missing")
    if radix[1] == "10":
        return from_array(listed(data[1], source, line_at(statements, data.start(1))), source)
    words = re.findall(r"[^\s,]+", data[1])
    width = re.search(r"coefficient_width\s*=\s*(\d+)", statements, re.IGNORECASE)
    bits = int(width[1]) if width else max(map(len, words), default=1) * _BITS_A_DIGIT[radix[1]]
    try:
        half = 1 << (min(bits, _MOST_COE_BITS) - 1)
        signed = [(int(word, int(radix[1])) + half) % (2 * half) - half for word in words]  # from two's complement
        return from_array(signed, source)
    except ValueError as error:
        raise SpecError(f"{source}: {marked_message(error)}; correct the word, or the radix") from None


def _coe_statement(line: str) -> str:
    """The line up to its semicolon, after which comes a comment. One that only opens a comment ends no statement."""
    if line.strip().startswith(";") and line.strip("; "):
        return ""
    statement, semicolon, _ = line.partition(";")
    return statement + semicolon


def minidsp_coefficients(text: str, source: str) -> Coefficients:
    """Taps as b0, b1 and so on, or five values for each biquad."""
    items = []
    for number, line in enumerate(without_comments(text).split("\n"), 1):
        if re.search(r"=|^\W*\d", _MINIDSP_ITEM.sub("", line)):
            raise SpecError(f"{source}, line {number}: {line!r:.60} is no coefficient such as 'b0 = 0.5,'; correct it")
        for name, word in _MINIDSP_ITEM.findall(line):
            if name:
                (value,) = listed(word.replace(",", ".") or "''", source, number)[:1]
                items.append((number, name.lower(), value))
    values = np.array([value for *_, value in items])
    has_feedback = any(name.startswith("a") for _, name, _ in items)
    for index, (number, name, _) in enumerate(items):
        due = _MINIDSP_BIQUAD[index % len(_MINIDSP_BIQUAD)] if has_feedback else f"b{index}"
        if name != due:
            raise SpecError(f"{source}, line {number}: {name} stands where {due} is due; put back what was lost")
    if not has_feedback:
        return replace(from_array(values, source), scale=1.0)
    if len(items) % len(_MINIDSP_BIQUAD):
        raise SpecError(f"{source}, line {items[-1][0]}: the last biquad ends here; give it b0, b1, b2, a1 and a2")
    return replace(laid_out(values, ADDED_FEEDBACK, source, 1.0), clauses=("with a miniDSP's signs",))
