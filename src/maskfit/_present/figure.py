"""The figure for any result, and its bytes."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maskfit._base.errors import SpecError
from maskfit._model.result import SIDES, Result
from maskfit._present import overlay, stereo
from maskfit._present.report import headline
from maskfit._present.views import view_of


def figure_of(*results: Result) -> Figure:
    """Of one result, or of a left and a right. Only equalisers are drawn over each other."""
    together = results[0].equalisation is not None or not results[1:]
    figure = Figure(figsize=(11, 7 if together else 14), layout="constrained")
    with np.errstate(all="ignore"):
        if together:
            view_of(results[0]).draw(figure, *results)
        for part, side, result in (
            () if together else zip(np.ravel(figure.subfigures(2, squeeze=False)), SIDES, results, strict=True)
        ):
            view_of(result).draw(part, result)
            part.suptitle(side)
    figure.suptitle(stereo.headline(results) if results[1:] else headline(results[0]))
    for axes in figure.axes:
        axes.grid(alpha=0.25, which="both")
    return figure


def figure_with(axes: Axes, result: Result) -> Figure:
    """The figure of the caller's axes, with the magnitude drawn on them."""
    if not isinstance(axes, Axes):
        raise SpecError(f"ax is {axes!r:.60}; give one Matplotlib Axes, such as plt.gca()")
    with np.errstate(all="ignore"):
        overlay.draw(axes, result)
    return axes.figure.figure  # the whole one, if the axes lie in a subfigure


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=100)
    return buffer.getvalue()
