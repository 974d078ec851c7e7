"""The response over the plane with the bands' edges, cuts through it, and the taps."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maskfit._base.arrays import finite_decibels
from maskfit._model.filters.plane import Plane
from maskfit._model.regions import BORDER, contains, rings_of
from maskfit._model.result import Result
from maskfit._views.plots.panels import span_db, unit_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PIXELS = 401
_CUT_POINTS = 1500


def draw(figure: Figure, result: Result) -> None:
    axes = figure.subplot_mosaic("AB;AC", width_ratios=[3, 2])
    _cuts(axes["B"], result, _response(axes["A"], result))
    taps = result.filter.values
    rows, columns = taps.shape
    extent = -columns / 2, columns / 2, rows / 2, -rows / 2
    most = float(np.abs(taps).max()) or 1.0
    figure.colorbar(axes["C"].imshow(taps, cmap="RdBu_r", vmin=-most, vmax=most, extent=extent), label="taps")
    axes["C"].locator_params(integer=True)
    axes["C"].set(xlabel="column, from the centre", ylabel="row")


def draw_response(axes: Axes, result: Result, label: str) -> None:
    """An image has no place in a legend, so the label is not shown."""
    _response(axes, result)


def _response(axes: Axes, result: Result) -> tuple[float, float]:
    """It gives the range of levels that it shows."""
    factor, label = unit_of(result)
    w = np.linspace(-np.pi, np.pi, _PIXELS)
    level = finite_decibels(result.filter_as(Plane).on_grid(w, w))
    edge = result.mask.axis.domain[1] / factor
    low, high = span_db(result, level)
    image = axes.imshow(level.T, origin="lower", extent=(-edge, edge, -edge, edge), vmin=low, vmax=level.max())
    axes.figure.colorbar(image, ax=axes, label="magnitude (dB)", shrink=0.8)
    for band, ring in zip(result.mask.bands, rings_of(result.mask), strict=True):
        for curve in (curve for curve in ring.curves() if curve not in BORDER):
            points = curve.at(np.linspace(0, curve.length, _PIXELS))
            points = np.where(contains(ring, points), points * edge / np.pi, np.nan)
            style = "-" if curve.length else "+"
            for own in (points, -points):
                axes.plot(own.real, own.imag, style, color="black" if band.passes else "red", linewidth=1)
    axes.set(xlabel=f"f1, down the rows: {label}", ylabel="f2, along each row")
    return low, high


def _cuts(axes: Axes, result: Result, span: tuple[float, float]) -> None:
    factor, _ = unit_of(result)
    filter = result.filter_as(Plane)
    for angle in (0, 45, 90, 135):
        heading = np.exp(1j * np.radians(angle))
        w = np.linspace(0, np.pi / max(abs(heading.real), abs(heading.imag)), _CUT_POINTS)
        level = finite_decibels(filter.at_points(w * heading))
        axes.plot(result.mask.axis.from_radians(w) / factor, level, linewidth=1, label=f"{angle} deg")
    axes.set(ylim=span, xlabel="distance from the origin", ylabel="magnitude (dB)")
    axes.legend(fontsize="small")
