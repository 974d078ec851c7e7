"""Frequencies as people write them."""

import math
import numbers
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from maskfit._base.errors import SpecError, marked_message
from maskfit._base.wording import if_offered, key

DB_PER_OCTAVE = 6.020599913279624  # of a magnitude that is proportional to frequency
_LEAST_RATE_IN_HERTZ = 10  # a lower sample rate is a normalised one
_POWERS = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9, "g": 9}
_TIME_POWERS = {"s": 0, "ms": -3, "us": -6, "\u00b5s": -6, "ns": -9}
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_FREQUENCY = re.compile(_NUMBER + r"([kKMGg]?)(?i:hz|sps|s/s)?")
_DELAY = re.compile(_NUMBER + f"(?:({'|'.join(_TIME_POWERS)})|samples?)?")


def parse_number(value: object) -> float:
    """A real number, which may be infinite but not NaN. JSON has no infinity, so it may be spelt out."""
    if isinstance(value, str) and value in ("inf", "-inf"):
        return float(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        bare = if_offered("band", ", without quotes or a unit")
        raise SpecError(f"{value!r:.60} is not a number; write it in digits{bare}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError("the number is too large; check its digits") from None
    if math.isnan(number):
        raise ValueError("nan is not a number; give a real value")
    return number


def parse_finite(value: object) -> float:
    number = parse_number(value)
    if math.isinf(number):
        raise ValueError(f"{number} is not finite; give a finite value, or leave the key out")
    return number


def parse_frequency(value: object) -> float:
    """A number, or text such as "48 kHz" or "61.44M"."""
    if not isinstance(value, str):
        return parse_finite(value)
    match = _FREQUENCY.fullmatch(value.strip())
    if not match:
        raise ValueError(f"{value!r:.60} is not a frequency; write it as 48000, 48k, '48 kHz' or '61.44 MHz'")
    # Decimal keeps "22.05k" equal to 22050, so that an edge at Nyquist is not a rounding above it.
    return parse_finite(float(Decimal(match[1]).scaleb(_POWERS[match[2]])))


def prefix_for(largest: float) -> tuple[float, str]:
    """The factor and unit in which to print frequencies up to `largest`."""
    for factor, unit in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")):
        if abs(largest) >= factor:
            return factor, unit
    return 1.0, "Hz"


def is_in_hertz(fs: float) -> bool:
    return fs >= _LEAST_RATE_IN_HERTZ


def format_frequency(value: float, fs: float, digits: int = 6) -> str:
    """A frequency for a message. At a normalised sample rate it has no unit."""
    if not is_in_hertz(fs):
        return f"{value:.{digits}g}"
    factor, unit = prefix_for(value)
    rounded = float(f"{value / factor:.{digits}g}")  # so that 640 to two digits is not written with an exponent
    return f"{rounded:.{max(digits, 6)}g} {unit}"


def parse_argument(name: str, value: Any, parse: Callable[[Any], float]) -> float:
    """The argument or key `name`, which an error names."""
    try:
        return parse(value)
    except ValueError as error:
        raise SpecError(f"{key(name)}: {marked_message(error)}", field=name) from None


def format_seconds(seconds: float) -> str:
    for factor, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "us")):
        if seconds >= factor:
            return f"{seconds / factor:.4g} {unit}"
    return f"{seconds / 1e-9:.4g} ns"


def parse_delay(value: object, fs: Any) -> float:
    """In samples, from those or from text such as "0.5 ms"."""
    if not isinstance(value, str):
        return parse_finite(value)
    if not (match := _DELAY.fullmatch(value.strip())):
        raise ValueError(f"{value!r:.60} is not a delay; write it in samples, or as '0.5 ms' or '20 us'")
    if match[2] is None:
        return parse_finite(float(match[1]))
    if fs is None:
        raise SpecError(f"{value!r} is a time, which needs the sample rate; give {key('fs')}, or the delay in samples")
    return parse_finite(float(Decimal(match[1]).scaleb(_TIME_POWERS[match[2]]) * Decimal(parse_frequency(fs))))


def parse_decibels(name: str, value: Any) -> float | None:
    """The argument `name`, which is a positive number of decibels if it is given."""
    if value is None:
        return None
    number = parse_argument(name, value, parse_finite)
    if number <= 0:
        raise SpecError(f"{key(name)} is {number:g} dB; give it as a positive number of decibels", field=name)
    return number
