"""How Verilog is laid out: indents, line breaks, comments, and statements that share a line."""

import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator

_INDENT = "    "
_COLUMNS = 120
_SHORT = 24  # characters of a statement, up to which several stand in a line
_SHORT_IN_A_LINE = 4


def comment_lines(text: str) -> list[str]:
    """The text as a comment, which still fits once it is indented."""
    return textwrap.wrap(text, _COLUMNS - len(_INDENT), initial_indent="// ", subsequent_indent="// ")


def indented(lines: Iterable[str]) -> list[str]:
    return [_INDENT + line if line else line for line in lines]


def wrapped(line: str) -> list[str]:
    """The line, broken at spaces where it is too long."""
    indent = " " * (len(line) - len(line.lstrip())) + _INDENT
    lines = textwrap.wrap(line, _COLUMNS, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    return lines or [""]


def several_a_line(statements: list[str], count: int) -> list[str]:
    return [" ".join(statements[start : start + count]) for start in range(0, len(statements), count)]


def guarded(condition: str, statements: list[str]) -> list[str]:
    """An `if` round the statements."""
    if len(statements) == 1:
        return [f"if ({condition}) {statements[0]}"]
    lines: list[str] = []
    for are_short, run in itertools.groupby(statements, _is_short):
        lines += several_a_line(list(run), _SHORT_IN_A_LINE if are_short else 1)
    return [f"if ({condition}) begin", *indented(lines), "end"]


def _is_short(line: str) -> bool:
    """Whether it is a short assignment, and no part of a `case`."""
    return len(line) <= _SHORT and "<=" in line and not line.startswith(" ")


def with_declarations_joined(lines: list[str]) -> Iterator[str]:
    """Registers of one type that follow each other are declared together."""
    for type, run in itertools.groupby(lines, _register_type):
        if type is None:
            yield from run
        else:
            names = (line.removeprefix(f"{type} ").removesuffix(";") for line in run)
            yield f"{type} {', '.join(names)};"


def _register_type(line: str) -> str | None:
    declaration = re.fullmatch(r"(reg.*) \w+;", line)
    return declaration[1] if declaration else None
