"""The views: how each kind of result is worded, listed and drawn."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from maskfit._lookup import named
from maskfit._model.result import Result
from maskfit._present import arrays, chains, equalisers, filters, pulses
from maskfit._spec.kinds import kind_of


@dataclass(frozen=True)
class View:
    title: Callable[[Result], str]
    lines: Callable[[Result], list[str]]  # of the report, under the headline
    keys: Callable[[Result], dict[str, Any]]  # of the JSON, beside those that every result has
    plot: str  # the function that draws it, which is loaded only then
    listing: Callable[[Result], str] | None = None  # the coefficients for a terminal, unless the report has them


_PLOTS = "._present.plots.{}:draw".format

FIR = View(filters.fir_title, filters.lines, filters.fir_keys, _PLOTS("filter"), filters.listed_taps)
SHAPED = replace(FIR, plot=_PLOTS("shaped"))
PULSE = View(pulses.title, pulses.lines, pulses.keys, _PLOTS("pulse"), filters.listed_taps)
IIR = View(filters.iir_title, filters.lines, filters.iir_keys, _PLOTS("filter"), filters.listed_sections)
ARRAY = View(arrays.title, arrays.lines, arrays.keys, _PLOTS("array"))
_OF_FORMS = {
    "taps": FIR,
    "sections": IIR,
    "parametric": IIR,
    "chain": View(chains.title, chains.lines, chains.keys, _PLOTS("chain"), chains.listing),
}


def _equaliser(title: Callable[[Result], str], plain: View, listed: bool = True) -> View:
    return View(
        lambda result: equalisers.title(result, title(result)),
        equalisers.lines if listed else equalisers.parametric_lines,
        lambda result: plain.keys(result) | equalisers.keys(result),
        _PLOTS("equaliser"),
        plain.listing if listed else None,
    )


_OF_EQUALISERS = {
    "taps": _equaliser(filters.fir_title, FIR),
    "sections": _equaliser(equalisers.sections_title, IIR),
    "parametric": _equaliser(equalisers.parametric_title, IIR, listed=False),
}


def view_of(result: Result) -> View:
    """That of its kind, unless the filter has another form: `check` takes any filter for any spec."""
    kind, form = kind_of(result.mask.spec), result.filter.form
    if result.equalisation:
        return _OF_EQUALISERS[form]
    return named(kind.view) if form == named(kind.form).form else _OF_FORMS[form]
