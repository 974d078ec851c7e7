"""What the report, the JSON and the plot say of a Farrow filter."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from maskfit._base.arrays import Floats, decibels, finite_decibels
from maskfit._model.figures import FractionCheck
from maskfit._model.filters.farrow import HALF, Farrow
from maskfit._model.filters.plane import offsets
from maskfit._model.filters.taps import lagrange_taps
from maskfit._model.result import Result
from maskfit._views import filters
from maskfit._views.cores import arithmetic_lines
from maskfit._views.view import View
from maskfit._views.words import checks_table, objective_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS, _FRACTIONS = 600, 41
_SHOWN = (0.0, 0.125, 0.25, 0.375, 0.5)  # fractions
_RANGE_DB = 40  # of the error that is shown, under its peak


def _title(result: Result) -> str:
    return f"Farrow, {result.mask.describe(result.filter.size)}"


def _lagranges_error(result: Result) -> float:
    """That of the interpolator of as many taps, on a grid."""
    length, _ = result.filter.size
    fractions = np.linspace(0, HALF, _FRACTIONS)
    taps = np.array([lagrange_taps(length, (length - 1) / 2 + fraction) for fraction in fractions.tolist()])
    w = np.linspace(0, result.mask.bands[0].end, _POINTS)
    response = np.exp(-1j * np.outer(w, offsets(length))) @ taps.T
    return float(np.abs(response - np.exp(-1j * np.outer(w, fractions))).max())


def _lines(result: Result) -> list[str]:
    filter = result.filter
    worst = result.figures.checks[0]
    assert isinstance(worst, FractionCheck)
    return [
        *objective_line(result),
        *filters.wrapped(result.notes),
        "",
        *checks_table(result),
        "",
        f"greatest error: {finite_decibels(worst.worst):.1f} dB, at a fraction of {abs(worst.fraction):.3f}; "
        f"Lagrange's interpolator of as many taps has {finite_decibels(_lagranges_error(result)):.1f} dB",
        f"delay: {(filter.size[0] - 1) / 2:g} samples and the fraction, which runs from -0.5 to 0.5",
        f"greatest gain at any frequency: {decibels(result.figures.peak_gain):+.3g} dB",
        f"{filter.cost():.0f} multiplications a sample, or {filter.cost(folded=True):.0f} with symmetric taps folded",
        *arithmetic_lines(result),
    ]


def _keys(result: Result) -> dict[str, Any]:
    filter = result.filter
    return filter.named_size | {"multiplications": filter.cost(), "folded": filter.cost(folded=True)} | filter.saved()


def _listing(_: Result) -> str:
    return "Use -o FILE or --json for the coefficients."


def _draw(figure: Figure, result: Result) -> None:
    filter = result.filter_as(Farrow)
    axis = result.mask.axis
    axes = figure.subplot_mosaic([["error", "error"], ["gain", "delay"]])
    w = np.linspace(0, result.mask.bands[0].end, _POINTS)
    fractions = np.linspace(-HALF, HALF, 2 * _FRACTIONS)
    error: Floats = finite_decibels(np.abs(filter.errors(w, fractions[:, None])))
    mesh = axes["error"].pcolormesh(
        axis.from_radians(w), fractions, error, vmin=error.max() - _RANGE_DB, shading="gouraud", rasterized=True
    )
    figure.colorbar(mesh, label="complex error (dB)")
    axes["error"].set(xlabel="frequency", ylabel="fraction")
    whole = np.linspace(0, np.pi, _POINTS)
    for fraction in _SHOWN:
        taps = filter.taps_at(fraction)
        axes["gain"].plot(axis.from_radians(whole), finite_decibels(np.abs(taps.at(whole))), label=f"{fraction:g}")
        axes["delay"].plot(axis.from_radians(w), taps.group_delay(w))
    top = float(decibels(result.figures.peak_gain))
    axes["gain"].set(xlabel="frequency", ylabel="gain (dB)", ylim=(top - _RANGE_DB / 2, top + 1))
    axes["gain"].legend(title="fraction", fontsize="small")
    axes["delay"].set(xlabel="frequency", ylabel="group delay (samples)")


FARROW = View(_title, _lines, _keys, _draw, _listing)
