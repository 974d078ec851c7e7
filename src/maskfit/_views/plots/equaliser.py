"""An equaliser: each system before and after with its target, the filter's gain, and how its impulse dies away."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.cookbook import sections_of
from maskfit._model.filters import Sections
from maskfit._model.result import SIDES, Result, Timing
from maskfit._verify.timing import delays_of
from maskfit._views.equalisers import curves_of, equalisation_of
from maskfit._views.plots.panels import LINE, TARGET

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 4000
_LOWEST_HZ, _UNDER_THE_RANGE = 10.0, 8  # the filter's gain is shown from the lower of these two to Nyquist
_DEEPEST_DB = -100.0


def draw(figure: Figure, *results: Result) -> None:
    """One equaliser, or a left and a right."""
    from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

    equalisation = equalisation_of(results[0])
    axes = figure.subplot_mosaic("AAD;BBC" if equalisation.timing else "AAA;BBC", height_ratios=[3, 2])
    nyquist, sides = results[0].mask.spec.fs / 2, SIDES if results[1:] else ("",)
    lowest = equalisation.range[0] / _UNDER_THE_RANGE
    whole = np.geomspace(min(lowest, _LOWEST_HZ) if nyquist < 4e5 else lowest, nyquist, _POINTS)
    _systems(axes["A"], results, sides)
    shown = []
    for side, result, colour in zip(sides, results, (LINE, "C1"), strict=False):
        shown += _gains(axes["B"], result, whole, side, colour)
        _decay(axes["C"], result, colour)
        if timing := equalisation_of(result).timing:
            _delays(axes["D"], result, timing, colour)
    axes["B"].set(xlim=whole[[0, -1]], ylim=_span(np.concatenate(shown), 0.05), ylabel="the filter's gain (dB)")
    if results[1:]:
        axes["B"].legend(fontsize="small")
    for key, ticks in (("A", (1, 2, 5)), ("B", (1, 3))):
        axes[key].axvspan(*equalisation.range, color=TARGET, alpha=0.06)
        axes[key].set(xscale="log", xlabel="frequency (Hz)")
        axes[key].xaxis.set(major_locator=LogLocator(subs=ticks), minor_formatter=NullFormatter())
        axes[key].xaxis.set_major_formatter(EngFormatter(sep=""))


def _delays(axes: Axes, result: Result, timing: Timing, colour: str) -> None:
    from matplotlib.ticker import EngFormatter, NullFormatter

    fs, span = result.mask.spec.fs, equalisation_of(result).range
    for frequency, before, after in (
        delays_of(sound, result.filter, fs, span, result.is_least_squares) for sound in timing.sounds
    ):
        axes.plot(frequency, before, color="grey", linewidth=0.8)
        axes.plot(frequency, after - timing.delay / fs, color=colour, linewidth=1)
    axes.set(xscale="log", xlabel="frequency (Hz)", ylabel="group delay, before (grey) and after")
    axes.xaxis.set(major_formatter=EngFormatter(sep=""), minor_formatter=NullFormatter())
    axes.yaxis.set_major_formatter(EngFormatter("s"))


def _systems(axes: Axes, results: tuple[Result, ...], sides: tuple[str, ...]) -> None:
    systems = [
        (result, f" {side} {residual.name}".replace("  ", " ").replace("$", r"\$"), curve)
        for side, result in zip(sides, results, strict=True)
        for residual, curve in zip(equalisation_of(result).residuals, curves_of(result), strict=True)
    ]
    low, high = min(curve.frequency[0] for *_, curve in systems), max(curve.frequency[-1] for *_, curve in systems)
    frequency, shown, (start, end) = np.geomspace(low, high, _POINTS), [], equalisation_of(results[0]).range
    for number, (result, name, curve) in enumerate(systems):
        before, target = (
            np.interp(np.log(frequency), np.log(curve.frequency), level, np.nan, np.nan)
            for level in (curve.measured_db, curve.target_db)
        )
        after, colour = before + decibels(result.magnitude(frequency) + 1e-20), f"C{number % 10}"
        axes.plot(frequency, before, color=colour, linewidth=0.9, alpha=0.4, label=f"{name}, before")
        axes.plot(frequency, after, color=colour, linewidth=1.3, label=f"{name}, after")
        axes.plot(frequency, target, "--", color="black", linewidth=0.9, label="_" * bool(number) + "target")
        shown += [level[(frequency >= start) & (frequency <= end)] for level in (before, after, target)]
    axes.set(xlim=(low, high), ylim=_span(np.concatenate(shown), 0.3), ylabel="level (dB)")
    axes.legend(fontsize="small", ncols=min(len(systems), 3), loc="lower center")


def _span(levels: Floats, room: float) -> tuple[float, float]:
    least, most = float(np.nanmin(levels)), float(np.nanmax(levels))
    return least - room * (most - least) - 1, most + 0.08 * (most - least) + 0.5


def _gains(axes: Axes, result: Result, frequency: Floats, side: str, colour: str) -> list[Floats]:
    """The levels that were drawn. A single equaliser shows each of its peaks and shelves too."""
    gain, shown = decibels(result.magnitude(frequency) + 1e-20), []
    biquads = () if side else result.filter.parts().filters or ()
    for biquad in (biquad for biquad in biquads if biquad.gain_db):
        section = Sections(sections_of([biquad], result.mask.spec.fs))
        shown.append(decibels(section.response().magnitude(result.mask.axis.to_radians(frequency))))
        axes.fill_between(frequency, shown[-1], alpha=0.2, linewidth=0)
    axes.plot(frequency, gain, color=colour, linewidth=1.2, label=side)
    return [*shown, gain.clip(_DEEPEST_DB)]


def _decay(axes: Axes, result: Result, colour: str) -> None:
    """In dB, since an echo that can be heard is too small to see otherwise."""
    impulse = np.abs(result.filter.impulse_response(result.filter.duration))
    axes.plot(decibels(impulse / impulse.max() + 1e-20), color=colour, linewidth=0.6)
    axes.set(ylim=(-120, 5), xlabel="sample", ylabel="impulse response (dB)")
