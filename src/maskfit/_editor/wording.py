"""The library's messages name keys and options. On the page they name its controls."""

import os
import re
from collections.abc import Callable

from maskfit._editor.jobs import NOWHERE

_CONTROLS = {
    "lower_db": "the lower limit",
    "upper_db": "the upper limit",
    "gain_db": "the target",
    "gain or gain_db": "a target",
    "fs": "the sample rate",
    "fs_in": "the input rate",
    "fs_out": "the output rate",
    "ripple_db": "the ripple",
    "attenuation_db": "the attenuation",
    "max_stages": "the most stages",
    "max_pole_radius": "the pole radius",
    "max_delay_error": "the delay's error",
    "max_boost": "the most boost",
    "max_cut": "the most cut",
    "data_bits": "the width of the samples",
    "peq": "the number of filters",
    "biquads": "the number of sections",
}
_PHRASES: dict[str, str | Callable[[re.Match[str]], str]] = {
    re.escape(f"{NOWHERE}{os.sep}"): "",
    r"(, or|;) use force\b[^;.]*": "",
    r": use that, or leave \w+ out": "",
    r"; a limit on the complex error \(max_error\) comes with a proof": "",
    r"add a \[\[band\]\] table with a range and a limit": "add a band, or start from a template",
    r"a limit \(lower, upper, slope\) or something to minimize": "a limit, or something to minimise",
    r"give the measurements either as responses.*": "mark each measurement as left or right, with both there; or none",
    r"with lower or gain": "with a lower limit",
    r" \(lower(_db)? = [^)]*\)": "",
    r", without quotes or a unit": "",
    r"write upper_db = ": "type ",
    r"; for decibels use \w+_db": "; for decibels, type dB after it",
    r"([Ss]et) gaps = 'free'": r"\1 the gaps to free",
    r"(?:set|use) phase = '(\w+)'": r"choose \1 phase",
    r"kind = '(fir|iir)'": lambda match: match[1].upper(),
    r"minimize = '(\w+)'": lambda match: f"the least {match[1].replace('_db', ' in dB')}",
    r"least ripple_db": "least ripple in dB",
    r", or (set complex = true|else a spec)": "",
    r"the format c-source": "the C code",
    r"(?<![\w./'])({})(?![\w/']|\.\w)".format("|".join(sorted(_CONTROLS, key=len, reverse=True))): lambda match: (
        _CONTROLS[match[1]]
    ),
    r"\b([Tt]he|a) (?:the|a) ": r"\1 ",
}


def in_page_words(message: str) -> str:
    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    return message
