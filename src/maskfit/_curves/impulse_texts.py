"""An impulse response as text: REW's export, or a column of times and one of samples."""

import re

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._text.parsing import parse_table

_EVEN = 0.3  # of a step: how far a printed time may stray from an even grid


def impulse_in(text: str, source: str) -> tuple[Floats, float]:
    """The samples and the rate."""
    return _rew_impulse(text, source) or _timed_impulse(text, source)


def _rew_impulse(text: str, source: str) -> tuple[Floats, float] | None:
    """The samples and the rate in REW's export, whose settings are each followed by their name in a comment."""
    interval = re.search(r"^\s*([-+.,\dEe]+)\s*//\s*Sample interval", text, re.MULTILINE | re.IGNORECASE)
    if interval is None:
        return None
    without_settings = re.sub(r"(?m)^.*//.*$", "", text)
    samples = _first_column(without_settings, source)
    length = re.search(r"^\s*(\d+)\s*//\s*Response length", text, re.MULTILINE | re.IGNORECASE)
    if length and int(length[1]) != len(samples):
        raise SpecError(f"{source} has {len(samples)} samples, but says that it has {length[1]}; export it again")
    step = _first_column(interval[1], f"{source}'s sample interval")[0]
    return np.array(samples), _rate(step, source)


def _first_column(text: str, source: str) -> list[float]:
    table = parse_table(text, source, 1)
    return table.numbers(table.rows, 0)


def _timed_impulse(text: str, source: str) -> tuple[Floats, float]:
    table = parse_table(text, source, 2)
    time = np.array(table.numbers(table.rows, 0))
    samples = np.array(table.numbers(table.rows, 1))
    step = (time[-1] - time[0]) / max(len(time) - 1, 1)
    uneven = np.abs(time - np.linspace(time[0], time[-1], len(time))) > _EVEN * step
    if uneven.any():
        raise table.error(table.rows[int(uneven.argmax())].line, "the times are not evenly spaced; export it as WAV")
    header = next((line for line in reversed(table.preamble) if line.strip()), "")
    if re.search(r"\bms\b", header):
        step /= 1000
    return samples, _rate(step, source)


def _rate(step: float, source: str) -> float:
    """The sample rate, to nine digits, since the interval was rounded when it was printed."""
    if not 0 < step < np.inf:
        raise SpecError(f"{source} has a sample interval of {step:g} s; it must be above 0")
    return float(f"{1 / step:.9g}")
