"""Refuses a file of too many coefficients before it is parsed or unpacked."""

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._targets.formats.read.coefficients import MAX_COEFFICIENTS

_INSIDE_A_WORD = np.array([chr(code).isalnum() or chr(code) in "._+-" for code in range(128)])
_OTHER_LINES = 2000  # of comments and code, at most


def refuse_count(count: int, source: str) -> None:
    if count > MAX_COEFFICIENTS:
        raise SpecError(f"{source} has about {count:,} numbers; give 1 to {MAX_COEFFICIENTS:,}")


def refuse_long_text(text: str, source: str) -> None:
    if len(text) <= 2 * MAX_COEFFICIENTS:
        return
    inside = _INSIDE_A_WORD[np.frombuffer(text.encode("ascii", "ignore"), np.uint8)]
    words, lines = int(np.count_nonzero(inside[1:] > inside[:-1])), text.count("\n")
    # A line of a few words is one coefficient: with its number, its imaginary part, or a decimal comma.
    refuse_count((min(lines, words) if words <= 4 * lines else words) - _OTHER_LINES, source)
