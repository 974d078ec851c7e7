"""Which fit the options of `equalize` call for, and which of them cannot go together."""

from typing import Any

from maskfit._errors import SpecError

_CHOICES = {
    "fit": ("squares", "worst"),
    "floating": ("common", "each"),
    "error": ("db", "squared"),
    "phase": ("minimum", "maximum", "linear"),
}
_SIZES = ("taps", "biquads", "peq")
_MINIMAX_ONLY = ("floating", "error", "bands", "max_slope", "max_norm")
_PARAMETRIC_ONLY = ("peq_gain", "peq_q", "peq_frequency", "peq_steps", "shelves")


def fit_for(options: dict[str, Any]) -> str:
    """An option that is None was not given."""
    given = {name: value for name, value in options.items() if value is not None}
    for name, choices in _CHOICES.items():
        if name in given and not (isinstance(given[name], str) and given[name] in choices):
            raise SpecError(f"{name} is {given[name]!r:.60}; use {' or '.join(map(repr, choices))}")
    if given.get("error") == "squared" and "bands" in given:
        raise SpecError("band averages are equalised in dB; leave error at 'db'")
    sizes = [name for name in _SIZES if name in given] + ["device"] * ("device" in given and "peq" not in given)
    if len(sizes) > 1:
        stated = " and ".join(f"{name} is {given[name]}" for name in sizes)
        raise SpecError(f"{stated}, but a filter is FIR, IIR or parametric; keep one")
    parametric = "peq" in given or "device" in given
    if not parametric and (stray := [name for name in _PARAMETRIC_ONLY if name in given]):
        raise SpecError(f"{stray[0]} limits a parametric equaliser; add peq, the number of filters")
    if (parametric or "biquads" in given) and given["phase"] != "minimum":
        raise SpecError(f"phase is {given['phase']!r}, but sections have minimum phase; give taps, or leave it out")
    minimax = [name for name in _MINIMAX_ONLY if name in given]
    fit: str = given.get("fit", "worst" if not parametric and (minimax or given.get("smooth") == 0) else "squares")
    if parametric and fit == "worst":
        raise SpecError("a parametric equaliser is fitted by least squares; leave out fit, or use biquads for 'worst'")
    if fit == "squares" and (refused := [name for name in minimax if name != "error" or given[name] != "db"]):
        remedy = "use biquads or taps in place of peq" if parametric else "leave out fit"
        raise SpecError(f"{refused[0]} belongs to the fit 'worst', but this one is 'squares'; {remedy}")
    return fit
