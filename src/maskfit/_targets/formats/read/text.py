"""Coefficients from text: the format is told by the content, since most of them end in .txt."""

import re
from dataclasses import replace

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._curves.filter_lists import parse_filter_list
from maskfit._model.filters import Taps
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.read.lists import listed, plain_coefficients
from maskfit._text.parsing import without_comments

_C_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_REAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def _setting(text: str, name: str) -> float | None:
    """A value that maskfit left in a comment."""
    match = re.search(rf"^[ *#;/]+{name} = ({_REAL})\s*$", text, re.MULTILINE)
    return float(match[1]) if match else None


def with_settings(found: Coefficients, text: str) -> Coefficients:
    """With what maskfit's own comments say."""
    return replace(
        found,
        scale=found.scale or _setting(text, "scale"),
        fs=found.fs or _setting(text, "fs"),
        headroom_db=max(min(_setting(text, "headroom") or 0.0, max(found.headroom_db, -found.preamp_db)), 0.0),
    )


def parse_coefficients(text: str, source: str, fs: float, pairs: bool) -> Coefficients:
    """Parametric filters become sections at the rate `fs`, as they would in the player."""
    bare = without_comments(text)
    if text.startswith("// Written by maskfit."):
        found = _verilog(text, source)
    elif re.search(r"coefdata\s*=", bare, re.IGNORECASE):
        found = _coe(text, source)
    elif re.search(r"\]\s*=\s*\{", without_comments(_C_COMMENT.sub("", text))):
        found = _c_array(text, source, pairs)
    elif bank := parse_filter_list(text, source):
        found = replace(
            from_array(bank.sections(fs), source), fs=fs if bank.needs_rate else None, preamp_db=bank.preamp_db
        )
    elif rows := re.findall(rf"(?:IIR Order 2 Coefficients|\bbiquad)((?:[ \t]+{_REAL}){{6}})", bare):
        found = from_array([row.split() for row in rows], source)
    elif re.search(r"^\s*b0\s*=", bare, re.MULTILINE):
        found = _minidsp(bare, source)
    elif match := re.search(r"^taps,(?=[-+(.\d])(.*)", bare, re.MULTILINE):
        found = from_array(listed(match[1], source, bare[: match.start()].count("\n")), source)
    else:
        found = plain_coefficients(text, bare, source, pairs)
    padding = int(_setting(text, "leading zeros") or 0)
    values = found.filter.values
    filter = Taps(values[padding:]) if 0 < padding < len(values) and not values[:padding].any() else found.filter
    return with_settings(replace(found, filter=filter), text)


def _verilog(text: str, source: str) -> Coefficients:
    """From the list in the module's opening comment, and not from its logic."""
    if not (found := re.search(r"^// The (taps|sections).*:\n((?://  [- \d]+\n)+)", text, re.MULTILINE)):
        raise SpecError(f"{source} is a testbench or a rate changer, and lists no one filter; give the saved design")
    rows = [line[2:].split() for line in found[2].splitlines()]
    return from_array(rows if found[1] == "sections" else [word for row in rows for word in row], source)


def _coe(text: str, source: str) -> Coefficients:
    # Whatever follows a semicolon on its line is a comment.
    statements = "\n".join(
        "".join(line.partition(";")[:2]) if line.strip()[:1] != ";" or not line.strip("; ") else ""
        for line in text.split("\n")
    )
    data = re.search(r"coefdata\s*=([^;]*)", statements, re.IGNORECASE)
    radix = re.search(r"radix\s*=\s*(\d+)", statements, re.IGNORECASE)
    if data is None or radix is None or radix[1] not in ("2", "10", "16"):
        raise SpecError(f"{source} needs 'radix=' 2, 10 or 16, and then 'coefdata='; add what is missing")
    if radix[1] == "10":
        return from_array(listed(data[1], source, statements[: data.start(1)].count("\n")), source)
    words = re.findall(r"[^\s,]+", data[1])
    stated = re.search(r"coefficient_width\s*=\s*(\d+)", statements, re.IGNORECASE)
    bits = int(stated[1]) if stated else max(map(len, words), default=1) * (4 if radix[1] == "16" else 1)
    try:
        half = 1 << (min(bits, 128) - 1)
        return from_array([(int(word, int(radix[1])) + half) % (2 * half) - half for word in words], source)
    except ValueError as error:
        raise SpecError(f"{source}: {error}; correct the word, or the radix") from None


def _c_array(text: str, source: str, pairs: bool) -> Coefficients:
    code = _C_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text).replace("-2147483647 - 1", "-2147483648")
    arrays = list(re.finditer(r"(\w+)\s+\w+\s*((?:\[[^\]]*\])+)\s*=\s*\{(.*?)\}\s*;", code, re.DOTALL))
    if len(arrays) != 1:
        raise SpecError(f"{source} defines {len(arrays)} arrays; keep only the coefficients")
    kind, shape, body = arrays[0].groups()
    values = np.array(listed(body, source, code[: arrays[0].start(3)].count("\n"))).real
    if width := re.search(r"(?:int|q)(\d+)_t", kind):
        bits = int(width[1]) + kind.startswith("q")
        values = np.where(values >= 2.0 ** (bits - 1), values - 2.0**bits, values)  # written in hexadecimal
    elif kind.startswith("float") and kind != "float64_t":
        values = values.astype(np.float32).astype(float)
    defines = {
        key: int(value)
        for key, value in re.findall(r"#define \w+?_(NUM_STAGES|NUM_TAPS|LENGTH|POST_SHIFT) (\d+)", code)
    }
    one = 2.0 ** (int(kind[1:3]) - defines.get("POST_SHIFT", 0)) if re.fullmatch(r"q(15|31)_t", kind) else None
    columns = int(match[1]) if (match := re.search(r"\]\[(\d+)\]", shape)) else 0
    rows = defines.get("NUM_STAGES") or (len(values) // columns if columns else 1)
    if not rows or len(values) % rows or ("NUM_STAGES" in defines and len(values) // rows not in (5, 6)):
        raise SpecError(f"{source}: its {len(values)} values do not fill {rows} rows; check the array")
    if "NUM_STAGES" in defines:
        stages = values.reshape(rows, -1)[:, [0, -4, -3, -2, -1]] * [1, 1, 1, -1, -1]
        return from_array(np.insert(stages, 3, one or 1, axis=1), source)
    if "NUM_TAPS" in defines:
        values = values[: defines["NUM_TAPS"]][::-1][: defines.get("LENGTH")]
    return replace(
        from_array(values.reshape(rows, -1) if columns else values, source, pairs or columns == 2), scale=one
    )


def _minidsp(text: str, source: str) -> Coefficients:
    items = re.findall(r"\b([ab]\d+)\s*=\s*(\S*?),?\s*(?=\s[ab]|$)", text, re.MULTILINE)
    keys, values = [key for key, _ in items], [value.replace(",", ".") for _, value in items]
    if keys == [f"b{index}" for index in range(len(keys))]:
        return replace(from_array(values, source), scale=1.0)
    if keys != ["b0", "b1", "b2", "a1", "a2"] * (len(keys) // 5):
        raise SpecError(
            f"{source} lists {', '.join(keys[:8])}...; give b0, b1, ... in order, or b0 b1 b2 a1 a2 for each biquad"
        )
    stages = from_array(values, source).filter.values.reshape(-1, 5) * [1, 1, 1, -1, -1]
    return from_array(np.insert(stages, 3, 1, axis=1), source)
