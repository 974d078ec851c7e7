"""Coefficients from text: the format is told by the content, since most of them end in .txt."""

import re
from dataclasses import replace

from maskfit._base.errors import SpecError, marked_message
from maskfit._curves.filter_lists import parse_filter_list
from maskfit._model.filters import Taps
from maskfit._targets.formats.read.c_arrays import c_coefficients, defines_an_array
from maskfit._targets.formats.read.coefficients import Coefficients, from_added_feedback, from_array
from maskfit._targets.formats.read.lists import line_at, listed, plain_coefficients
from maskfit._targets.formats.write.verilog import SIGNATURE
from maskfit._text.parsing import without_comments

_REAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SECTION = re.compile(rf"(?:IIR Order 2 Coefficients|\bbiquad)((?:[ \t]+{_REAL}){{6}})")  # Equalizer APO's, or SoX's
_GNURADIO_TAPS = re.compile(r"^taps,(?=[-+(.\d])(.*)", re.MULTILINE)
_VERILOG_LISTING = re.compile(r"^// The (taps|sections).*:\n((?://  [- \d]+\n)+)", re.MULTILINE)
_MINIDSP_ITEM = re.compile(r"\b([ab]\d+)\s*=\s*(\S*?),?\s*(?=\s[ab]|$)", re.MULTILINE)
_MINIDSP_BIQUAD = ["b0", "b1", "b2", "a1", "a2"]
_NAMES_SHOWN = 8  # in a message
_BITS_A_DIGIT = {"2": 1, "16": 4}  # by a .coe file's radix
_MOST_COE_BITS = 128  # so that a slip in the stated width cannot ask for a huge integer


def parse_coefficients(text: str, source: str, fs: float, pairs: bool) -> Coefficients:
    """The filter in the text. Parametric filters become sections at the rate `fs`, as they would in the player."""
    return with_settings(_without_padding(_by_content(text, source, fs, pairs), text), text)


def _by_content(text: str, source: str, fs: float, pairs: bool) -> Coefficients:
    bare = without_comments(text)
    if text.startswith(SIGNATURE):
        return _verilog(text, source)
    if re.search(r"coefdata\s*=", bare, re.IGNORECASE):
        return _coe(text, source)
    if defines_an_array(text):
        return c_coefficients(text, source, pairs)
    if bank := parse_filter_list(text, source):
        sections = from_array(bank.sections(fs), source)
        return replace(sections, fs=fs if bank.needs_rate else None, preamp_db=bank.preamp_db)
    if rows := _SECTION.findall(bare):
        return from_array([row.split() for row in rows], source)
    if re.search(r"^\s*b0\s*=", bare, re.MULTILINE):
        return _minidsp(bare, source)
    if taps := _GNURADIO_TAPS.search(bare):
        return from_array(listed(taps[1], source, line_at(bare, taps.start())), source)
    return plain_coefficients(text, bare, source, pairs)


def _stated(text: str, name: str) -> float | None:
    """A value that maskfit left in a comment."""
    match = re.search(rf"^[ *#;/]+{name} = ({_REAL})\s*$", text, re.MULTILINE)
    return float(match[1]) if match else None


def _without_padding(coefficients: Coefficients, text: str) -> Coefficients:
    """Without the zeros that maskfit puts ahead of the taps for SoX."""
    padding = int(_stated(text, "leading zeros") or 0)
    values = coefficients.filter.values
    if 0 < padding < len(values) and not values[:padding].any():
        return replace(coefficients, filter=Taps(values[padding:]))
    return coefficients


def with_settings(coefficients: Coefficients, text: str) -> Coefficients:
    """With what maskfit's own comments say. They cannot call more headroom than the file takes off."""
    taken_off = max(coefficients.headroom_db, -coefficients.preamp_db)
    headroom = min(_stated(text, "headroom") or 0.0, taken_off)
    return replace(
        coefficients,
        scale=coefficients.scale or _stated(text, "scale"),
        fs=coefficients.fs or _stated(text, "fs"),
        headroom_db=max(headroom, 0.0),
    )


def _verilog(text: str, source: str) -> Coefficients:
    """From the list in the module's opening comment, and not from its logic."""
    listing = _VERILOG_LISTING.search(text)
    if listing is None:
        raise SpecError(f"{source} is a testbench or a rate changer, and lists no one filter; give the saved design")
    rows = [line.removeprefix("//").split() for line in listing[2].splitlines()]
    if listing[1] == "sections":
        return from_array(rows, source)
    return from_array([word for row in rows for word in row], source)


def _coe(text: str, source: str) -> Coefficients:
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


def _minidsp(text: str, source: str) -> Coefficients:
    items = _MINIDSP_ITEM.findall(text)
    names = [name for name, _ in items]
    values = [value.replace(",", ".") for _, value in items]
    if names == [f"b{index}" for index in range(len(names))]:
        return replace(from_array(values, source), scale=1.0)
    biquads = len(names) // len(_MINIDSP_BIQUAD)
    if names != _MINIDSP_BIQUAD * biquads:
        raise SpecError(
            f"{source} lists {', '.join(names[:_NAMES_SHOWN])}...; "
            "give b0, b1, ... in order, or b0 b1 b2 a1 a2 for each biquad"
        )
    return from_added_feedback(from_array(values, source).filter.values.reshape(biquads, -1), 1, source)
