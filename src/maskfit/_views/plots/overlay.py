"""The magnitude alone, on the caller's axes, so that designs can be laid over each other."""

from __future__ import annotations

from typing import TYPE_CHECKING

from maskfit._model.result import Result
from maskfit._views.plots.frames import Frame
from maskfit._views.plots.panels import span_db, traced, unit_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOWEST = 1e-5  # of Nyquist: where the curve starts on a logarithmic axis


def draw(axes: Axes, result: Result, label: str) -> None:
    """Frequencies keep the spec's own unit, since the next design may have another sample rate."""
    start, end = result.mask.axis.domain
    log = axes.get_xscale() == "log"
    frequency, level = traced(result, Frame(_LOWEST * end if log else start, end, log))
    # The nulls reach far under anything of interest, so the levels are not left to scale the axis.
    limits = [*span_db(result, level), *(axes.get_ylim() if axes.has_data() else ())]
    axes.plot(frequency, level, linewidth=1, label=label)
    factor, unit = unit_of(result)
    axes.set(
        ylim=(min(limits), max(limits)),
        xlabel=axes.get_xlabel() or (unit if factor == 1 else "frequency (Hz)"),
        ylabel=axes.get_ylabel() or "magnitude (dB)",
    )
