"""Coefficients from text: the format is told by the content, since most of them end in .txt."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._errors import SpecError
from maskfit._formats.coefficients import Coefficients, from_array, read_coefficients
from maskfit._formats.tables import COMMENT, header_cells, parse_table

_C_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_REAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def _setting(text: str, name: str) -> float | None:
    """A value that maskfit left in a comment."""
    match = re.search(rf"^[ *#;]+{name} = ({_REAL})\s*$", text, re.MULTILINE)
    return float(match[1]) if match else None


def parse_coefficients(text: str, path: Path, pairs: bool) -> Coefficients:
    source = str(path)
    bare = "\n".join("" if COMMENT.match(line) else line for line in text.split("\n"))
    if re.search(r"coefdata\s*=", bare, re.IGNORECASE):
        found = _coe(text, source)
    elif re.search(r"\]\s*=\s*\{", _C_COMMENT.sub("", text)):
        found = _c_array(text, source, pairs)
    elif re.search(r"^filters:", bare, re.MULTILINE):
        found = _camilladsp(bare if "\n " not in bare else text, source)
    elif match := re.search(r"^Convolution:\s*(.+\.wav)\s*$", bare, re.MULTILINE):
        return read_coefficients(path.parent / match[1])
    elif rows := re.findall(rf"(?:IIR Order 2 Coefficients|\bbiquad)((?:[ \t]+{_REAL}){{6}})", bare):
        found = from_array([row.split() for row in rows], source)
    elif re.search(r"^\s*b0\s*=", bare, re.MULTILINE):
        found = _minidsp(bare, source)
    elif match := re.search(r"^taps,(?=[-+(.\d])(.*)", bare, re.MULTILINE):
        found = from_array(_listed(match[1], source, bare[: match.start()].count("\n")), source)
    else:
        found = _plain(text, bare, source, pairs)
    padding = int(_setting(text, "leading zeros") or 0)
    values = (
        found.values[padding:] if padding < len(found.values) and not found.values[:padding].any() else found.values
    )
    return Coefficients(values, found.scale or _setting(text, "scale"), _setting(text, "fs"))


def _listed(text: str, source: str, lines_before: int = 0) -> list[complex]:
    """Numbers as programs print them, between commas, semicolons, spaces or brackets."""
    values = []
    text = re.sub(r"(?<=[\d.]) *([-+]) +(?=[\d.]+(?:[eE][-+]?\d+)?[ij])", r"\1", text)
    for number, line in enumerate(text.split("\n"), 1 + lines_before):
        if re.search(r"\d\s*\.\.\.|\.\.\.\s*,?\s*[-\d]", line.rstrip().removesuffix("...")):
            raise SpecError(f"{source}, line {number}: '...' stands for numbers that were not printed; save them all")
        for word in re.findall(r"[^\s,;()\[\]{}]+", line.replace("...", " ")):
            try:
                hexadecimal = "x" in word.lower()
                values.append(
                    int(word, 16) if hexadecimal else complex(re.sub(r"(?<=[\d.])[fFlL]$", "", re.sub("i$", "j", word)))
                )
            except ValueError:
                raise SpecError(
                    f"{source}, line {number}: {word!r:.40} is not a number; correct or delete it"
                ) from None
    return values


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
        return from_array(_listed(data[1], source, statements[: data.start(1)].count("\n")), source)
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
    values = np.array(_listed(body, source, code[: arrays[0].start(3)].count("\n"))).real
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


def _camilladsp(text: str, source: str) -> Coefficients:
    import yaml

    try:
        parameters: list[dict[str, Any]] = [entry["parameters"] for entry in yaml.safe_load(text)["filters"].values()]
        if len(parameters) == 1 and parameters[0]["type"] == "Values":
            return from_array([float(value) for value in parameters[0]["values"]], source)
        return from_array(
            [[float(p[key]) if key else 1 for key in ("b0", "b1", "b2", "", "a1", "a2")] for p in parameters], source
        )
    except (yaml.YAMLError, KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise SpecError(
            f"{source} is not one Conv of Values, or Free biquads alone ({error!r:.80}); keep only those"
        ) from None


def _minidsp(text: str, source: str) -> Coefficients:
    items = re.findall(r"\b([ab]\d+)\s*=\s*(\S*?),?\s*(?=\s[ab]|$)", text, re.MULTILINE)
    keys, values = [key for key, _ in items], [value.replace(",", ".") for _, value in items]
    if keys == [f"b{index}" for index in range(len(keys))]:
        return replace(from_array(values, source), scale=1.0)
    if keys != ["b0", "b1", "b2", "a1", "a2"] * (len(keys) // 5):
        raise SpecError(
            f"{source} lists {', '.join(keys[:8])}...; give b0, b1, ... in order, or b0 b1 b2 a1 a2 for each biquad"
        )
    stages = from_array(values, source).values.reshape(-1, 5) * [1, 1, 1, -1, -1]
    return from_array(np.insert(stages, 3, 1, axis=1), source)


def _plain(text: str, bare: str, source: str, pairs: bool) -> Coefficients:
    bracketed = re.search(r"\[\s*[-+(\[]?\s*[-+]?[.\d].*\]", bare, re.DOTALL)
    if bracketed and not re.search(r"\d", re.sub(r"\w*[A-Za-z]\w*", "", bare.replace(bracketed[0], ""))):
        values = _listed(bracketed[0], source, bare[: bracketed.start()].count("\n"))
        inner = len(re.findall(r"\[[^\[\]]*\]", bracketed[0]))
        return from_array(
            np.reshape(values, (inner, -1)) if inner > 1 and len(values) % inner == 0 else values, source, pairs
        )
    if re.search(r"\d[ij]\b", bare):
        return from_array(_listed(bare, source), source)
    table = parse_table(text, source, 1)
    widths = [len(row.cells) for row in table.rows]
    if len(set(widths)) == 1 and len(widths) > 1:
        filled = [column for column in range(widths[0]) if any(row.cells[column] for row in table.rows)]
        matrix = np.array([table.numbers(table.rows, column) for column in filled]).T
    else:
        if len(set(widths[:-1])) > 1 and min(widths) == 1 and widths.count(1) > len(widths) / 2:
            row = next(row for row in table.rows if len(row.cells) > 1)
            raise table.error(
                row.line, f"{len(row.cells)} values stand where one belongs; use one decimal mark throughout"
            )
        cells = [replace(row, cells=[cell]) for row in table.rows for cell in row.cells]
        matrix = np.array([table.numbers(cells, 0)])
    names = header_cells(table, next((line for line in reversed(table.preamble) if line.strip()), ""))
    counts = len(matrix) > 2 and matrix.shape[1] > 1 and matrix[0, 0] in (0, 1) and (np.diff(matrix[:, 0]) == 1).all()
    matrix = matrix[:, 1:] if counts else matrix
    sections = matrix.shape[1] == 6 and (matrix[:, 3] == matrix[0, 3]).all() and matrix[0, 3] >= 1
    # One row of six could be six taps; a section has a0 = 1, or a power of two, and is not symmetric.
    if sections and len(matrix) == 1:
        sections = np.log2(matrix[0, 3]).is_integer() and not (np.abs(matrix[0]) == np.abs(matrix[0, ::-1])).all()
    if sections or (matrix.shape[1] == 2 and len(matrix) > 1 - pairs):
        return from_array(matrix, source, pairs or any(name.lower().startswith("im") for name in names))
    if len(matrix) > 1 and matrix.shape[1] > 1 and not re.search(r",\s*\n\s*[-+.\d]", bare):
        raise table.error(
            table.rows[0].line,
            f"{len(matrix)} rows of {matrix.shape[1]} could be one filter or several; give one number a line",
        )
    return from_array(matrix.ravel(), source)
