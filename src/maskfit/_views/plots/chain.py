"""A rate changer: the whole as one filter over its mask, its passband, and each stage."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maskfit._base.arrays import decibels, finite_decibels
from maskfit._model.filters import Chain
from maskfit._model.filters.farrow_chain import FarrowChain, head_of
from maskfit._model.result import Result
from maskfit._views.plots.panels import LINE, shade

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 2000  # across the whole chain's panel
_POINTS_A_TAP, _MOST_IN_A_COLUMN = 4, 1000  # from which each takes its highest
_PASSBAND_POINTS, _STAGE_POINTS = 2000, 6000
_START = 0.25  # of the passband's edge: where a logarithmic axis starts
_BELOW_DB, _TOP_DB = 30, 12  # the panels reach so far under the deepest limit, and up to this level
_STRAYS = {"images": ("all of a tone's images", "--"), "spurs": ("the worst spur", ":")}  # label and line style


def draw(figure: Figure, result: Result) -> None:
    from matplotlib.ticker import EngFormatter

    mask = result.mask
    edge = max((band.edges[1] for band in mask.bands if band.passes), default=0.0) or mask.spec.fs / 2
    start, end = _START * edge, mask.spec.fs / 2
    deepest = min((band.upper.highest for band in mask.bands if band.upper and band.upper.highest), default=1.0)

    panels = figure.subplot_mosaic("AAA;BCC")
    whole, passband, stages = panels["A"], panels["B"], panels["C"]
    _draw_whole(whole, result, start, end)
    _draw_passband(passband, result, edge)
    assert isinstance(result.filter, Chain | FarrowChain)
    _draw_stages(stages, head_of(result.filter), start)
    for axes in (whole, stages):
        axes.set(xscale="log", xlim=(start, end), ylim=(float(decibels(deepest)) - _BELOW_DB, _TOP_DB))
    for axes in panels.values():
        axes.set(xlabel="frequency (Hz)")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))


def _draw_whole(axes: Axes, result: Result, start: float, end: float) -> None:
    """There are far more lobes than pixels, so each column shows the highest of those that it holds."""
    columns = np.geomspace(start, end, _COLUMNS)
    points = []
    for left, right in zip(columns, np.append(columns[1:], end), strict=True):
        count = int(_POINTS_A_TAP * result.filter.size[0] * (right - left) / end) + 1
        points.append(np.linspace(left, right, min(count, _MOST_IN_A_COLUMN)))
    firsts = np.cumsum([0, *map(len, points[:-1])])
    highest = np.maximum.reduceat(result.magnitude(np.concatenate(points)), firsts)
    axes.plot(columns, decibels(highest), color=LINE, linewidth=0.8)
    for check in result.figures.checks:
        if check.kind in _STRAYS and check.worst:
            label, style = _STRAYS[check.kind]
            axes.axhline(float(decibels(check.worst)), color=LINE, linewidth=0.8, linestyle=style, label=label)
            axes.legend(fontsize="small", loc="upper right")
    shade(axes, result, lambda frequency: frequency)
    axes.set(ylabel="the whole chain (dB)")


def _draw_passband(axes: Axes, result: Result, edge: float) -> None:
    frequency = np.linspace(0, edge, _PASSBAND_POINTS)
    level = finite_decibels(result.magnitude(frequency))
    axes.plot(frequency, level, color=LINE, linewidth=1)
    shade(axes, result, lambda frequency: frequency)
    room = max(float(np.ptp(level)), 1e-6) / 2
    axes.set(xlim=(0, edge), ylim=(level.min() - room, level.max() + room), ylabel="passband (dB)")


def _draw_stages(axes: Axes, chain: Chain, start: float) -> None:
    for number, (stage, rate) in enumerate(zip(chain.stages, chain.rates, strict=False), 1):
        fast_rate = rate * stage.up
        frequency = np.geomspace(start, fast_rate / 2, _STAGE_POINTS)
        gain = stage.response.magnitude(2 * np.pi * frequency / fast_rate)
        label = f"{number}: {stage.up}/{stage.down} {stage.kind}"
        axes.plot(frequency, decibels(gain + 1e-30), linewidth=0.8, label=label)
    axes.legend(fontsize="small", loc="lower left")
    axes.set(ylabel="each stage, to its own Nyquist (dB)")
