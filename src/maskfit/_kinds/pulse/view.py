"""What the report and the JSON say of a pulse: its two figures, beside those of the root-raised-cosine."""

from typing import Any

from maskfit._base.arrays import finite_decibels
from maskfit._base.prose import counted
from maskfit._kinds.pulse.raised_cosine import rolloff_of, root_raised_cosine
from maskfit._model.figures import Figures
from maskfit._model.filters import Taps
from maskfit._model.result import Result
from maskfit._verify.pulse import measure_pulse
from maskfit._views import filters
from maskfit._views.words import checks_table, table


def title(result: Result) -> str:
    taps = counted(len(result.filter.values), "tap")
    samples = result.mask.samples_per_symbol
    return f"pulse, {taps}, {samples} samples a symbol, rolloff {rolloff_of(result.mask):.4g}"


def _both(figures: Figures) -> dict[str, float]:
    stopband = max(check.worst for check in figures.checks if check.kind in ("peak", "upper"))
    isi = max(check.worst for check in figures.checks if check.kind == "isi")
    return {"stopband_db": float(finite_decibels(stopband)), "isi_db": float(finite_decibels(isi))}


def _usual(result: Result) -> dict[str, float]:
    return _both(measure_pulse(result.mask, Taps(root_raised_cosine(result.mask, len(result.filter.values)))))


def lines(result: Result) -> list[str]:
    rows = [["", "stopband", "interference"]]
    for name, own in (("this pulse", _both(result.figures)), ("root-raised-cosine", _usual(result))):
        rows.append([name, *(f"{level:.1f} dB" for level in own.values())])
    notes = filters.wrapped(("Levels are relative to the gain at 0 Hz.", *result.notes))
    return ["", *table(rows), "", *notes, "", *checks_table(result), "", *filters.footer(result)]


def keys(result: Result) -> dict[str, Any]:
    return filters.fir_keys(result) | _both(result.figures) | {"root_raised_cosine": _usual(result)}
