"""How the text is laid out: indents, line breaks, comments, and statements that share a line."""

import itertools
import textwrap
from collections.abc import Iterable

_INDENT = "    "
_COLUMNS = 120
_SHORT = 24  # characters of a statement, up to which several stand in a line
_SHORT_IN_A_LINE = 4


def comment_lines(mark: str, text: str) -> list[str]:
    """The text as a comment, which still fits once it is indented."""
    return textwrap.wrap(text, _COLUMNS - len(_INDENT), initial_indent=f"{mark} ", subsequent_indent=f"{mark} ")


def indented(lines: Iterable[str]) -> list[str]:
    return [_INDENT + line if line else line for line in lines]


def text_of(lines: Iterable[str]) -> str:
    """The lines, each broken at spaces where it is too long."""
    pieces = []
    for line in lines:
        if len(line) <= _COLUMNS:
            pieces.append(line)
        else:
            indent = " " * (len(line) - len(line.lstrip())) + _INDENT
            pieces += textwrap.wrap(
                line, _COLUMNS, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
            )
    return "".join(f"{piece}\n" for piece in pieces)


def several_a_line(statements: list[str], count: int) -> list[str]:
    return [" ".join(statements[start : start + count]) for start in range(0, len(statements), count)]


def packed(statements: list[str]) -> list[str]:
    """Short assignments that follow each other share a line."""
    lines: list[str] = []
    for are_short, run in itertools.groupby(statements, _is_short):
        lines += several_a_line(list(run), _SHORT_IN_A_LINE if are_short else 1)
    return lines


def _is_short(line: str) -> bool:
    """Whether it is a short assignment, and no part of a `case`."""
    return len(line) <= _SHORT and "<=" in line and not line.startswith(" ")
