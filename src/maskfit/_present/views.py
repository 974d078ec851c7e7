"""The table of views: how each kind of result is worded, listed and drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from maskfit._model.chain import Chain
from maskfit._model.filters import Sections
from maskfit._model.result import Result
from maskfit._present import arrays, chains, equalisers, filters


@dataclass(frozen=True)
class View:
    title: Callable[[Result], str]
    lines: Callable[[Result], list[str]]  # of the report, under the headline
    keys: Callable[[Result], dict[str, Any]]  # of the JSON, beside those that every result has
    plot: str  # a module of `plots`, which is loaded only to draw
    lists_coefficients: bool = False  # whether the report holds them already


_FILTER = View(filters.title, filters.lines, filters.keys, "filter")
_EQUALISER = View(equalisers.title, equalisers.lines, equalisers.keys, "equaliser")
_CHAIN = View(chains.title, chains.lines, chains.keys, "chain")
_VIEWS = {"fir": _FILTER, "iir": _FILTER, "array": View(arrays.title, arrays.lines, arrays.keys, "array", True)}


def view_of(result: Result) -> View:
    if isinstance(result.filter, Chain):
        return _CHAIN
    if result.equalisation:
        return _EQUALISER
    # `check` takes sections for any spec.
    return _FILTER if isinstance(result.filter, Sections) else _VIEWS[result.mask.spec.kind]
