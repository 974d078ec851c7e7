"""What maskfit's own comments in a file say of its coefficients."""

import re
from dataclasses import replace

from maskfit._model.filters import Taps, TwoPasses
from maskfit._targets.formats.read.coefficients import Coefficients

_REAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def stated(text: str, name: str) -> float | None:
    match = re.search(rf"^(?:[ *#;/]|--)+{name} = ({_REAL})\s*$", text, re.MULTILINE)
    return float(match[1]) if match else None


def with_comments(coefficients: Coefficients, text: str) -> Coefficients:
    """They cannot call more headroom than the file takes off."""
    taken_off = max(coefficients.headroom_db, -coefficients.preamp_db)
    headroom = min(stated(text, "headroom") or 0.0, taken_off)
    if stated(text, "passes") == TwoPasses.passes and coefficients.filter.has_poles:
        coefficients = coefficients.in_zero_phase()
    return replace(
        _without_padding(coefficients, text),
        scale=coefficients.scale or stated(text, "scale"),
        fs=coefficients.fs or stated(text, "fs"),
        headroom_db=max(headroom, 0.0),
    )


def _without_padding(coefficients: Coefficients, text: str) -> Coefficients:
    """Without the zeros that stand ahead of the taps for SoX, or after them for the AD9361."""
    values = coefficients.filter.values
    first = int(stated(text, "leading zeros") or 0)
    end = int(stated(text, "length") or len(values))
    is_padded = 0 <= first < end <= len(values) and end - first < len(values) and values.ndim == 1
    if is_padded and not (values[:first].any() or values[end:].any()):
        return replace(coefficients, filter=Taps(values[first:end]))
    return coefficients
