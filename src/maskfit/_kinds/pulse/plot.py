"""A pulse: its response beside the root-raised-cosine's, its taps, and what it leaves at each symbol through itself."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from maskfit._base.arrays import decibels, finite_decibels
from maskfit._kinds.pulse.raised_cosine import root_raised_cosine
from maskfit._model.filters import Taps
from maskfit._model.result import Result
from maskfit._verify.pulse import with_unit_gain
from maskfit._views.plots.panels import LINE, grid, impulse, overview, unit_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 4  # times the symbol rate


def draw(figure: Figure, result: Result) -> None:
    axes = figure.subplot_mosaic("AA;BC", height_ratios=[3, 2])
    mask = result.mask
    taps = result.filter.values
    usual = root_raised_cosine(mask, len(taps))
    overview(axes["A"], replace(result, filter=with_unit_gain(result.filter)))
    frequency = grid(result, *mask.axis.domain)
    factor, _ = unit_of(result)
    level = decibels(replace(result, filter=with_unit_gain(Taps(usual))).magnitude(frequency))
    axes["A"].plot(frequency / factor, level, color="grey", linewidth=0.7, label="root-raised-cosine")
    axes["A"].set_xlim(right=mask.spec.fs * min(0.5, _SHOWN / mask.samples_per_symbol) / factor)
    axes["A"].legend(loc="upper right")
    impulse(axes["B"], result)
    for own, colour in ((usual, "grey"), (taps, LINE)):
        symbols = np.correlate(own, own, "full")[len(own) - 1 :: mask.samples_per_symbol]
        axes["C"].plot(np.arange(1, len(symbols)), finite_decibels(symbols[1:] / symbols[0]), "o", color=colour)
    axes["C"].set(xlabel="symbols apart", ylabel="interference (dB)")
