"""Which view a result has: that of its kind, unless it is an equaliser or its filter has another form."""

from collections.abc import Callable

from maskfit._kinds.table import kind_for
from maskfit._model.result import Result
from maskfit._views import chains, equalisers
from maskfit._views.forms import SECTIONS, TAPS
from maskfit._views.plots import chain as chain_plot
from maskfit._views.plots import equaliser as equaliser_plot
from maskfit._views.view import View

_OF_FORMS = {
    "taps": TAPS,
    "sections": SECTIONS,
    "parametric": SECTIONS,
    **dict.fromkeys(
        ("chain", "farrow-chain"), View(chains.title, chains.lines, chains.keys, chain_plot.draw, chains.listing)
    ),
}


def _equaliser(title: Callable[[Result], str], plain: View, listed: bool = True) -> View:
    return View(
        lambda result: equalisers.title(result, title(result)),
        equalisers.lines if listed else equalisers.parametric_lines,
        lambda result: plain.keys(result) | equalisers.keys(result),
        equaliser_plot.draw,
        plain.listing if listed else None,
    )


_OF_EQUALISERS = {
    "taps": _equaliser(TAPS.title, TAPS),
    "sections": _equaliser(equalisers.sections_title, SECTIONS),
    "parametric": _equaliser(equalisers.parametric_title, SECTIONS, listed=False),
}


def view_of(result: Result) -> View:
    """`check` takes any filter for any spec, and a rate changer's mask is an FIR filter's."""
    form = result.filter.form
    if result.equalisation:
        return _OF_EQUALISERS[form]
    return kind_for(result.mask).view if form == result.mask.kind.form else _OF_FORMS[form]
