"""An equaliser: each system before and after with its target, the filter's gain, and how its impulse dies away."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from maskfit._arrays import Floats, decibels
from maskfit._model.filters import Parametric, Sections
from maskfit._model.result import Curve, Result
from maskfit._present.equalisers import equalisation_of
from maskfit._present.plots.panels import LINE, TARGET

_POINTS = 4000


def draw(figure: Figure, result: Result) -> None:
    equalisation, axes = equalisation_of(result), figure.subplot_mosaic("AAA;BBC", height_ratios=[3, 2])
    # A design saved in format version 1 has only the distances from the target, in the range.
    curves = equalisation.curves or [
        Curve(each.frequency, each.deviation_db, (0.0,) * len(each.frequency)) for each in equalisation.residuals
    ]
    low, high = min(curve.frequency[0] for curve in curves), max(curve.frequency[-1] for curve in curves)
    frequency = np.geomspace(low, high, _POINTS)
    inside = (frequency >= equalisation.range[0]) & (frequency <= equalisation.range[1])
    gain, shown = decibels(result.magnitude(frequency) + 1e-20), []
    for number, (residual, curve) in enumerate(zip(equalisation.residuals, curves, strict=True)):
        before, target = (
            np.interp(np.log(frequency), np.log(curve.frequency), level, np.nan, np.nan)
            for level in (curve.measured_db, curve.target_db)
        )
        name, colour = " " + residual.name.replace("$", r"\$"), f"C{number % 10}"
        axes["A"].plot(frequency, before, color=colour, linewidth=0.9, alpha=0.4, label=f"{name}, before")
        axes["A"].plot(frequency, before + gain, color=colour, linewidth=1.3, label=f"{name}, after")
        axes["A"].plot(frequency, target, "--", color="black", linewidth=0.9, label="_" * bool(number) + "target")
        shown += [level[inside] for level in (before, before + gain, target)]
    axes["A"].set(ylim=_span(np.concatenate(shown), 0.3), ylabel="level (dB)")
    axes["A"].legend(fontsize="small", ncols=min(len(curves), 3), loc="lower center")
    _gains(axes["B"], result, frequency, gain)
    for key in "AB":
        axes[key].axvspan(*equalisation.range, color=TARGET, alpha=0.06)
        axes[key].set(xscale="log", xlim=(low, high), xlabel="frequency (Hz)")
        axes[key].xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        axes[key].xaxis.set_major_formatter(EngFormatter(sep=""))
    _decay(axes["C"], result)


def _span(levels: Floats, room: float) -> tuple[float, float]:
    least, most = float(np.nanmin(levels)), float(np.nanmax(levels))
    return least - room * (most - least) - 1, most + 0.08 * (most - least) + 0.5


def _gains(axes: Axes, result: Result, frequency: Floats, gain: Floats) -> None:
    shown = [gain.clip(-40)]
    if bank := result.filter_if(Parametric):
        for section in bank.values:
            shown.append(decibels(Sections(section[None]).response().magnitude(result.mask.axis.to_radians(frequency))))
            axes.fill_between(frequency, shown[-1], alpha=0.2, linewidth=0)
    axes.plot(frequency, gain, color=LINE, linewidth=1.2)
    axes.set(ylim=_span(np.concatenate(shown), 0.05), ylabel="the filter's gain (dB)")


def _decay(axes: Axes, result: Result) -> None:
    """In dB, since an echo that can be heard is too small to see otherwise."""
    impulse = np.abs(result.filter.impulse_response(result.filter.duration))
    axes.plot(decibels(impulse / impulse.max() + 1e-20), color=LINE, linewidth=0.6)
    axes.set(ylim=(-120, 5), xlabel="sample", ylabel="impulse response (dB)")
