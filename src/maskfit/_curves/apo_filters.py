"""The settings on a `Filter:` line, as Equalizer APO reads them. A ValueError says what is wrong with the line."""

import math
import re

import numpy as np

from maskfit._base.cookbook import STEEPEST_SHELF_DB, WITH_GAIN, Biquad, q_of_bandwidth, q_of_slope
from maskfit._curves.steps import Step, check_biquad

# The cookbook's type for each that the program knows. It tells capitals from small letters.
TYPES = {
    "PK": "PK",
    "PEQ": "PK",
    "Modal": "PK",
    "LS": "LSC",
    "LSC": "LSC",
    "HS": "HSC",
    "HSC": "HSC",
    "LP": "LP",
    "LPQ": "LP",
    "HP": "HP",
    "HPQ": "HP",
    "BP": "BP",
    "NO": "NO",
    "AP": "AP",
}
# What other programs call them.
OTHER_NAMES = {
    "MODAL": "PK",
    "PEAK": "PK",
    "PEAKING": "PK",
    "BELL": "PK",
    "LSQ": "LSC",
    "LOWSHELF": "LSC",
    "HSQ": "HSC",
    "HIGHSHELF": "HSC",
    "LOWPASS": "LP",
    "HIGHPASS": "HP",
    "NOTCH": "NO",
    "ALLPASS": "AP",
}
_USUAL_Q = {"LP": math.sqrt(0.5), "HP": math.sqrt(0.5), "BP": math.sqrt(0.5), "NO": 30.0}  # where a line gives none
_USUAL_SLOPE = 0.9  # of a shelf that gives neither Q nor slope
_NUMBER = r"([-+0-9.eE\u00a0]+)"
_AS_IT_IS_WRITTEN = "ON PK Fc 1000 Hz Gain -3 dB Q 2"


class Ignored(ValueError):
    """A line whose meaning is plain, but which the program passes over. Its words say how to write it."""


def filter_step(settings: str, fs: float) -> Step:
    match = re.match(r"\s*(\S*)\s*([A-Za-z]*)(.*)", settings)
    assert match is not None  # every part may be empty
    state, type, rest = match.groups()
    if state.upper() == "OFF" or (state.upper() == "ON" and type.upper() == "NONE"):
        return Step()
    if state.upper() != "ON":
        raise ValueError(f"the filter is neither ON nor OFF; write it as {_AS_IT_IS_WRITTEN!r}")
    if state != "ON":
        raise Ignored(f"write ON for {state}")
    if type == "IIR":
        return _ratio(rest)
    if not (type or rest.strip()):
        return Step()
    if type in TYPES:
        return Step(biquad=biquad_of(type, rest, fs))
    if type.upper() in (*TYPES, "IIR", *OTHER_NAMES):
        raise Ignored(f"write {OTHER_NAMES.get(type.upper(), type.upper())} for {type}")
    raise ValueError(f"the filter type {type!r} is not known; use one of {', '.join(TYPES)}")


def _ratio(settings: str) -> Step:
    match = re.fullmatch(r"\s*Order\s+(\d+)\s+Coefficients\s+(.*?)\s*", settings)
    values = np.array([_value(word) for word in match[2].split()] if match else [])
    if not match or int(match[1]) < 1 or len(values) != 2 * (int(match[1]) + 1) or values[len(values) // 2] == 0:
        raise ValueError(
            "an IIR line of order N needs N + 1 values of b and then of a, and a0 must not be 0; correct it"
        )
    numerator, denominator = values.reshape(2, -1)
    return Step(ratio=(numerator, denominator))


def _value(word: str) -> float:
    try:
        value = float(word.replace("\u00a0", ""))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{word!r:.40} is not a number; write it with one decimal mark, and no other")
    return value


def _setting(settings: str, name: str, unit: str = "") -> str | None:
    """The number between the name and the unit, as it is written."""
    match = re.search(rf"\s{name}\s*{_NUMBER}\s*{unit}" if unit else rf"\s{name}\s*{_NUMBER}(?![\w.+-])", settings)
    return match[1].strip() if match else None


def _needed(settings: str, name: str, unit: str, unit_pattern: str) -> str:
    if (written := _setting(settings, name, unit_pattern)) is not None:
        return written
    if re.search(rf"(?i)\s{name}\s*[-+]?\d[\d. ]*(?:k?{unit}|\s|$)", settings):
        raise Ignored(f"write {name} as one number in {unit}, followed by {unit}")
    raise ValueError(f"the filter has no {name} that can be read; write it as {_AS_IT_IS_WRITTEN!r}")


def _optional(settings: str, name: str) -> float | None:
    if (written := _setting(settings, name)) is not None:
        return _value(written)
    if re.search(rf"(?i)\s{name}(?![A-Za-z])(?!\s+Fc)", settings):  # REW writes the type of a shelf as "LS Q"
        raise ValueError(f"the filter's Q or bandwidth cannot be read; write it as {_AS_IT_IS_WRITTEN!r}")
    return None


def biquad_of(written_type: str, settings: str, fs: float) -> Biquad:
    type = TYPES[written_type]
    settings = " " + settings.replace(",", ".")
    frequency = _frequency(_needed(settings, "Fc", "Hz", r"H\s*z"))
    gain = _value(_needed(settings, "Gain", "dB", "dB")) if type in WITH_GAIN else 0.0
    check_biquad(Biquad(type, frequency, gain, 1.0), fs)
    q = _optional(settings, "Q")
    if type in ("LSC", "HSC"):
        return check_biquad(_shelf(written_type, settings, frequency, gain, q), fs)
    if octaves := _optional(settings, r"BW\s+Oct"):
        q = q_of_bandwidth(octaves, frequency, fs)
    if q is None and type not in _USUAL_Q:
        raise ValueError(f"the filter has no Q and no bandwidth; write it as {_AS_IT_IS_WRITTEN!r}")
    return check_biquad(Biquad(type, frequency, gain, _USUAL_Q[type] if q is None else q), fs)


def _frequency(written: str) -> float:
    """REW groups thousands, so the program takes exactly three decimals for that."""
    if re.fullmatch(r"[\d\u00a0]+\.\d{3}", written):
        return _value(written.replace(".", ""))
    return _value(written)


def _shelf(written_type: str, settings: str, frequency: float, gain: float, q: float | None) -> Biquad:
    """An LS or HS line with a slope or a Q gives the corner, and not the centre."""
    type = TYPES[written_type]
    a = 10 ** (gain / 40)
    db_per_octave = re.match(rf"\s*{_NUMBER}\s*dB", settings)
    if q:
        slope = 1 / ((1 / q**2 - 2) / (a + 1 / a) + 1)
    elif db_per_octave and _value(db_per_octave[1]):
        slope = _value(db_per_octave[1]) / STEEPEST_SHELF_DB
    else:
        return Biquad(type, frequency, gain, q_of_slope(_USUAL_SLOPE, gain))
    if written_type in ("LS", "HS"):
        decades = abs(gain) / 80 / slope  # between the corner and the centre
        frequency *= 10 ** (decades if written_type == "LS" else -decades)
    return Biquad(type, frequency, gain, q or q_of_slope(slope, gain))
