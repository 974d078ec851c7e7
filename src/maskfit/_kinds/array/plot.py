"""An array: its pattern, flat and polar, and its weights."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._kinds.array.view import phases_of
from maskfit._model.result import Result
from maskfit._views.plots.panels import LINE, grid, overview, shade

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(figure: Figure, result: Result) -> None:
    axes = figure.subplot_mosaic("AB;CD", per_subplot_kw={"B": {"projection": "polar"}}, height_ratios=[3, 2])
    overview(axes["A"], result)
    depth, height = axes["A"].get_ylim()
    angle = grid(result, 0, 180)
    shade(axes["B"], result, np.radians, depth, height)
    axes["B"].plot(np.radians(angle), decibels(result.magnitude(angle)).clip(depth), color=LINE, linewidth=1)
    axes["B"].set(xlim=(0, np.pi), ylim=(depth, height), yticks=np.linspace(depth, height, 6).round()[1:-1])
    weights = result.filter.values
    axes["C"].bar(np.arange(len(weights)), np.abs(weights), color=LINE)
    axes["C"].set(xlabel="element", ylabel="amplitude")
    axes["D"].plot(phases_of(weights), "o", color=LINE)
    axes["D"].set(xlabel="element", ylabel="phase (degrees)", ylim=(-190, 190))
