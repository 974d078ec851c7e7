"""A rate changer: the whole as one filter over its mask, its passband, and each stage."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._model.filters import Chain
from maskfit._model.result import Result
from maskfit._views.plots.panels import LINE, shade

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS, _MOST_IN_A_COLUMN = 2000, 1000


def draw(figure: Figure, result: Result) -> None:
    from matplotlib.ticker import EngFormatter

    chain, mask, axes = result.filter_as(Chain), result.mask, figure.subplot_mosaic("AAA;BCC")
    edge, top = max(band.edges[1] for band in mask.bands if band.passes), mask.spec.fs / 2
    depth = float(decibels(min(band.upper.highest for band in mask.bands if band.upper and band.upper.highest))) - 30
    # Far more lobes than pixels: each column shows the highest of those that it holds.
    columns, peaks = np.geomspace(edge / 4, top, _COLUMNS), []
    for start, end in zip(columns, np.append(columns[1:], top), strict=True):
        peaks.append(np.linspace(start, end, min(int(4 * chain.size[0] * (end - start) / top) + 1, _MOST_IN_A_COLUMN)))
    starts = np.cumsum([0, *map(len, peaks[:-1])])
    axes["A"].plot(
        columns,
        decibels(np.maximum.reduceat(result.magnitude(np.concatenate(peaks)), starts)),
        color=LINE,
        linewidth=0.8,
    )
    strays = {"images": ("all of a tone's images", "--"), "spurs": ("the worst spur", ":")}
    for check in (check for check in result.figures.checks if check.kind in strays and check.worst):
        label, style = strays[check.kind]
        axes["A"].axhline(float(decibels(check.worst)), color=LINE, linewidth=0.8, linestyle=style, label=label)
        axes["A"].legend(fontsize="small", loc="upper right")
    passband = np.linspace(0, edge, 2000)
    level = decibels(result.magnitude(passband))
    axes["B"].plot(passband, level, color=LINE, linewidth=1)
    for key in "AB":
        shade(axes[key], result, lambda frequency: frequency)
    room = max(float(np.ptp(level)), 1e-6) / 2
    axes["B"].set(xlim=(0, edge), ylim=(level.min() - room, level.max() + room), ylabel="passband (dB)")
    for number, (stage, rate) in enumerate(zip(chain.stages, chain.rates, strict=False), 1):
        own = np.geomspace(edge / 4, rate * stage.up / 2, 6000)
        gain = stage.filter.times(1 / stage.up).response().magnitude(2 * np.pi * own / rate / stage.up)
        axes["C"].plot(
            own, decibels(gain + 1e-30), linewidth=0.8, label=f"{number}: {stage.up}/{stage.down} {stage.kind}"
        )
    axes["C"].legend(fontsize="small", loc="lower left")
    for key, label in (("A", "the whole chain (dB)"), ("C", "each stage, to its own Nyquist (dB)")):
        axes[key].set(xscale="log", xlim=(edge / 4, top), ylim=(depth, 12), ylabel=label)
    for each in axes.values():
        each.set(xlabel="frequency (Hz)")
        each.xaxis.set_major_formatter(EngFormatter(sep=""))
