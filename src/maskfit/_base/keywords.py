"""A name that a function or a spec does not take, with the nearest one that it does."""

import difflib
import functools
import inspect
from collections.abc import Callable, Collection, Iterable
from typing import ParamSpec, TypeVar

from maskfit._base.errors import KeywordError

_Keys = ParamSpec("_Keys")
_Made = TypeVar("_Made")

# What other tools call the same things.
_SYNONYMS = {"numtaps": "taps", "length": "taps", "sample_rate": "fs", "samplerate": "fs", "rate": "fs"}


def instead_of(name: str, known: Collection[str]) -> str:
    """What to write in place of an unknown name."""
    if name == "order" and "taps" in known:
        lengths = "give 'taps', the length (order + 1)"
        return f"{lengths}, or for an IIR filter 'zeros' and 'poles'" if "poles" in known else lengths
    if _SYNONYMS.get(name) in known:
        return f"did you mean '{_SYNONYMS[name]}'?"
    if close := difflib.get_close_matches(name.lower(), known, 1):
        return f"did you mean '{close[0]}'?"
    return f"the keys are {', '.join(known)}"


def refuse_unknown_keywords(given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise KeywordError(f"got an unexpected keyword argument '{name}'; {instead_of(name, known)}", field=name)


def checking_keywords(function: Callable[_Keys, _Made]) -> Callable[_Keys, _Made]:
    """For a public function. Python's own error names an unknown keyword, but not the one that was meant."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def checked(*arguments: _Keys.args, **keys: _Keys.kwargs) -> _Made:
        refuse_unknown_keywords(keys, known)
        return function(*arguments, **keys)

    return checked
