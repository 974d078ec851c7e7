"""Refuses a file of too many coefficients before it is parsed or unpacked."""

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._targets.formats.read.coefficients import MAX_COEFFICIENTS

_INSIDE_A_WORD = np.array([chr(code).isalnum() or chr(code) in "._+-" for code in range(128)])
_OTHER_LINES = 2000  # of comments and code, at most
_WORDS_A_COEFFICIENT = 4  # a line of so few is one: with its number, its imaginary part, or a decimal comma


def refuse_count(count: int, source: str) -> None:
    if count > MAX_COEFFICIENTS:
        raise SpecError(f"{source} has about {count:,} numbers; give 1 to {MAX_COEFFICIENTS:,}")


def refuse_long_text(text: str, source: str) -> None:
    """The words are counted as the places where one starts, which is far quicker than parsing them."""
    if len(text) <= 2 * MAX_COEFFICIENTS:  # each takes a digit and a separator
        return
    inside = _INSIDE_A_WORD[np.frombuffer(text.encode("ascii", "ignore"), np.uint8)]
    words = int(np.count_nonzero(inside[1:] & ~inside[:-1]))
    lines = text.count("\n")
    coefficients = min(lines, words) if words <= _WORDS_A_COEFFICIENT * lines else words
    refuse_count(coefficients - _OTHER_LINES, source)
