"""What the report and the JSON say of a pulse: its figures, beside those of the root-raised-cosine."""

from typing import Any

import numpy as np

from maskfit._base.arrays import Floats, finite_decibels
from maskfit._base.prose import counted
from maskfit._kinds.pulse.channel import adjacent_power, interference_with_standard
from maskfit._kinds.pulse.raised_cosine import rolloff_of, root_raised_cosine
from maskfit._model.figures import Figures
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._verify.pulse import measure_pulse
from maskfit._views import filters
from maskfit._views.words import checks_table, table

_FIGURES = {
    "stopband_db": "highest in the stopband",
    "adjacent_power_db": "power in the adjacent channel",
    "isi_db": "interference through itself",
    "standard_isi_db": "interference in a standard receiver",
}
_UNITS = (
    "The stopband is relative to the gain at 0 Hz, and the adjacent channel to the pulse's own. A standard receiver "
    "has an ideal root-raised-cosine."
)


def title(result: Result) -> str:
    taps = counted(len(result.filter.values), "tap")
    samples = result.mask.samples_per_symbol
    return f"pulse, {taps}, {samples} samples a symbol, rolloff {rolloff_of(result.mask):.4g}"


def _figures_of(mask: Mask, taps: Floats, figures: Figures) -> dict[str, float]:
    stopband = max(check.worst for check in figures.checks if check.kind in ("peak", "upper"))
    isi = max(check.worst for check in figures.checks if check.kind == "isi")
    with np.errstate(all="ignore"):  # taps that were only checked may be silence
        levels = {
            "stopband_db": stopband,
            "adjacent_power_db": np.sqrt(adjacent_power(mask, taps)),
            "isi_db": isi,
            "standard_isi_db": interference_with_standard(mask, taps),
        }
    return {name: float(finite_decibels(level)) for name, level in levels.items()}


def _own(result: Result) -> dict[str, float]:
    return _figures_of(result.mask, result.filter.impulse_response().real, result.figures)


def _usual(result: Result) -> dict[str, float]:
    taps = root_raised_cosine(result.mask, len(result.filter.values))
    return _figures_of(result.mask, taps, measure_pulse(result.mask, Taps(taps)))


def lines(result: Result) -> list[str]:
    own, usual = _own(result), _usual(result)
    rows = [["", "this pulse", "root-raised-cosine"]]
    rows += [[words, f"{own[name]:.1f} dB", f"{usual[name]:.1f} dB"] for name, words in _FIGURES.items()]
    notes = filters.wrapped((_UNITS, *result.notes))
    return ["", *table(rows), "", *notes, "", *checks_table(result), "", *filters.footer(result)]


def keys(result: Result) -> dict[str, Any]:
    return filters.fir_keys(result) | _own(result) | {"root_raised_cosine": _usual(result)}
