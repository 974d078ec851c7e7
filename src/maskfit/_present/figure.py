"""The figure for any result, and its bytes."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maskfit._base.errors import SpecError
from maskfit._model.result import SIDES, Result
from maskfit._present.report import headline
from maskfit._present.sides import headline_of
from maskfit._present.views import view_of

_WIDTH, _HEIGHT = 11, 7  # in inches


def figure_of(*results: Result) -> Figure:
    """Of one result, or of a left and a right. Only equalisers are drawn over each other."""
    first = results[0]
    together = len(results) == 1 or first.equalisation is not None
    figure = Figure(figsize=(_WIDTH, _HEIGHT if together else 2 * _HEIGHT), layout="constrained")
    with np.errstate(all="ignore"):
        if together:
            view_of(first).draw(figure, *results)
        else:
            halves = np.ravel(figure.subfigures(2, squeeze=False))
            for half, side, result in zip(halves, SIDES, results, strict=True):
                view_of(result).draw(half, result)
                half.suptitle(side)
    figure.suptitle(headline_of(results))
    for axes in figure.axes:
        axes.grid(alpha=0.25, which="both")
    return figure


def figure_with(axes: Axes, *results: Result) -> Figure:
    """The figure of the caller's axes, with the magnitude drawn on them."""
    if not isinstance(axes, Axes):
        raise SpecError(f"ax is {axes!r:.60}; give one Matplotlib Axes, such as plt.gca()", field="ax")
    with np.errstate(all="ignore"):
        for side, result in zip(SIDES, results, strict=False):
            label = headline(result) if len(results) == 1 else f"{side}, {headline(result)}"
            view_of(result).draw_magnitude(axes, result, label)
    return axes.figure.figure  # the whole one, if the axes lie in a subfigure


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=100)
    return buffer.getvalue()
