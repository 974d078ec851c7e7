"""An equaliser: each system before and after with its target, the filter's gain, and how its impulse dies away."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from maskfit._base.arrays import Floats, decibels, finite_decibels
from maskfit._base.cookbook import sections_of
from maskfit._model.filters import Sections
from maskfit._model.result import SIDES, Curve, Result, Timing
from maskfit._verify.timing import delays_of
from maskfit._views.equalisers import curves_of, equalisation_of, gain_span
from maskfit._views.plots.panels import LINE, TARGET

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 4000
_DEEPEST_DB = -100.0
_SIDE_COLOURS = LINE, "C1"


def draw(figure: Figure, *results: Result) -> None:
    """One equaliser, or a left and a right."""
    from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

    equalisation = equalisation_of(results[0])
    layout: list[Any] = [
        ["systems", "systems", "delays" if equalisation.timing else "systems"],
        ["gain", "gain", "decay"],
    ]
    axes = figure.subplot_mosaic(layout, height_ratios=[3, 2])
    two_sides = len(results) > 1
    sides = SIDES if two_sides else ("",)
    whole = np.geomspace(*gain_span(results[0]), _POINTS)

    _systems(axes["systems"], results, sides)
    shown = [] if two_sides else _each_biquad(axes["gain"], results[0], whole)
    for side, result, colour in zip(sides, results, _SIDE_COLOURS, strict=False):
        gain = finite_decibels(result.magnitude(whole))
        axes["gain"].plot(whole, gain, color=colour, linewidth=1.2, label=side)
        shown.append(gain.clip(_DEEPEST_DB))
        _decay(axes["decay"], result, colour)
        if timing := equalisation_of(result).timing:
            _delays(axes["delays"], result, timing, colour)
    axes["gain"].set(xlim=whole[[0, -1]], ylim=_span(np.concatenate(shown), 0.05), ylabel="the filter's gain (dB)")
    if two_sides:
        axes["gain"].legend(fontsize="small")
    for name, ticks in (("systems", (1, 2, 5)), ("gain", (1, 3))):
        axes[name].axvspan(*equalisation.range, color=TARGET, alpha=0.06)
        axes[name].set(xscale="log", xlabel="frequency (Hz)")
        axes[name].xaxis.set(major_locator=LogLocator(subs=ticks), minor_formatter=NullFormatter())
        axes[name].xaxis.set_major_formatter(EngFormatter(sep=""))


def _delays(axes: Axes, result: Result, timing: Timing, colour: str) -> None:
    from matplotlib.ticker import EngFormatter, NullFormatter

    fs = result.mask.spec.fs
    span = equalisation_of(result).range
    for sound in timing.sounds:
        frequency, before, after = delays_of(sound, result.filter, fs, span, result.is_least_squares)
        axes.plot(frequency, before, color="grey", linewidth=0.8)
        axes.plot(frequency, after - timing.delay / fs, color=colour, linewidth=1)
    axes.set(xscale="log", xlabel="frequency (Hz)", ylabel="group delay, before (grey) and after")
    axes.xaxis.set(major_formatter=EngFormatter(sep=""), minor_formatter=NullFormatter())
    axes.yaxis.set_major_formatter(EngFormatter("s"))


def _systems(axes: Axes, results: tuple[Result, ...], sides: tuple[str, ...]) -> None:
    systems: list[tuple[Result, str, Curve]] = []
    for side, result in zip(sides, results, strict=True):
        for residual, curve in zip(equalisation_of(result).residuals, curves_of(result), strict=True):
            systems.append((result, _literal(f"{side} {residual.name}".strip()), curve))
    low = min(curve.frequency[0] for *_, curve in systems)
    high = max(curve.frequency[-1] for *_, curve in systems)
    frequency = np.geomspace(low, high, _POINTS)
    start, end = equalisation_of(results[0]).range
    in_range = (frequency >= start) & (frequency <= end)
    shown = []
    for number, (result, name, curve) in enumerate(systems):
        before = np.interp(np.log(frequency), np.log(curve.frequency), curve.measured_db, np.nan, np.nan)
        target = np.interp(np.log(frequency), np.log(curve.frequency), curve.target_db, np.nan, np.nan)
        after = before + finite_decibels(result.magnitude(frequency))
        colour = f"C{number % 10}"
        axes.plot(frequency, before, color=colour, linewidth=0.9, alpha=0.4, label=f"{name}, before")
        axes.plot(frequency, after, color=colour, linewidth=1.3, label=f"{name}, after")
        axes.plot(frequency, target, "--", color="black", linewidth=0.9, label="target" if number == 0 else None)
        shown += [before[in_range], after[in_range], target[in_range]]
    axes.set(xlim=(low, high), ylim=_span(np.concatenate(shown), 0.3), ylabel="level (dB)")
    axes.legend(fontsize="small", ncols=min(len(systems), 3), loc="lower center")


def _literal(name: str) -> str:
    """Matplotlib hides a label that starts with an underscore, and takes dollar signs for mathematics."""
    return " " + name.replace("$", r"\$")


def _span(levels: Floats, room: float) -> tuple[float, float]:
    """With that share of it as `room` below, and a little above."""
    least = float(np.nanmin(levels))
    most = float(np.nanmax(levels))
    return least - room * (most - least) - 1, most + 0.08 * (most - least) + 0.5


def _each_biquad(axes: Axes, result: Result, frequency: Floats) -> list[Floats]:
    """The peaks and shelves, shaded. It returns their levels."""
    shown = []
    for biquad in result.filter.parts().filters or ():
        if biquad.gain_db:
            section = Sections(sections_of([biquad], result.mask.spec.fs))
            level = decibels(section.response().magnitude(result.mask.axis.to_radians(frequency)))
            axes.fill_between(frequency, level, alpha=0.2, linewidth=0)
            shown.append(level)
    return shown


def _decay(axes: Axes, result: Result, colour: str) -> None:
    """In dB, since an echo that can be heard is too small to see otherwise."""
    impulse = np.abs(result.filter.impulse_response(result.filter.duration))
    axes.plot(finite_decibels(impulse / impulse.max()), color=colour, linewidth=0.6)
    axes.set(ylim=(-120, 5), xlabel="sample", ylabel="impulse response (dB)")
