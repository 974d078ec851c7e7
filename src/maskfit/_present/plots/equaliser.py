"""An equaliser: each system before and after, the filter's gain and its impulse response."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from maskfit._arrays import decibels
from maskfit._model.result import Result
from maskfit._present.plots.panels import LINE, TARGET, impulse


def draw(figure: Figure, result: Result) -> None:
    axes = figure.subplot_mosaic("AAA;BBC", height_ratios=[3, 2])
    for number, residual in enumerate(result.residuals):
        frequency = np.union1d(residual.frequency, np.geomspace(residual.frequency[0], residual.frequency[-1], 4000))
        before = np.interp(np.log(frequency), np.log(residual.frequency), residual.deviation_db)
        name, colour = " " + residual.name.replace("$", r"\$"), f"C{number % 10}"
        axes["A"].plot(frequency, before, ":", color=colour, linewidth=1, label=f"{name}, before")
        axes["A"].plot(
            frequency,
            before + decibels(result.magnitude(frequency)),
            color=colour,
            linewidth=1.2,
            label=f"{name}, after",
        )
    whole = np.geomspace(result.residuals[0].frequency[0] / 4, result.mask.spec.fs / 2, 4000)
    axes["B"].plot(whole, decibels(result.magnitude(whole)).clip(-60), color=LINE, linewidth=1)
    axes["A"].legend(fontsize="small", ncols=min(len(result.residuals), 3))
    for key, label in (("A", "distance from the target (dB)"), ("B", "the filter's gain (dB)")):
        axes[key].axvspan(*frequency[[0, -1]], color=TARGET, alpha=0.06)
        axes[key].set(xscale="log", xlim=whole[[0, -1]], xlabel="frequency (Hz)", ylabel=label)
        axes[key].xaxis.set_major_formatter(EngFormatter(sep=""))
    impulse(axes["C"], result)
