"""The figure for any result, and its bytes."""

import importlib
import io

import numpy as np
from matplotlib.figure import Figure

from maskfit._model.result import Result
from maskfit._present.report import headline
from maskfit._present.views import view_of


def figure_of(result: Result) -> Figure:
    figure = Figure(figsize=(11, 7), layout="constrained")
    with np.errstate(all="ignore"):
        importlib.import_module(f"maskfit._present.plots.{view_of(result).plot}").draw(figure, result)
    figure.suptitle(headline(result))
    for axes in figure.axes:
        axes.grid(alpha=0.25, which="both")
    return figure


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=100)
    return buffer.getvalue()
