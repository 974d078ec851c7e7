"""The panels that several views share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._model.gaps import gap_cap, gaps_of
from maskfit._model.result import Result
from maskfit._spec.axis import AngleAxis
from maskfit._spec.units import is_in_hertz, prefix_for
from maskfit._views.plots.frames import Frame
from maskfit._views.traces import Traces

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LINE, MASK, TARGET = "#1f5fa8", "#d9534f", "#2e8b57"
_FAR = 1000.0  # dB: beyond any axis
_NULL_DB = 40.0  # how far down an axis follows a null
_COLUMNS = 2000
_DEEPEST_DB = -340.0  # rounding lies higher than this
_LEAST_POINTS, _POINTS_PER_TAP, _MOST_POINTS = 4000, 12, 200_000
_BAND_POINTS = 513
_LOWEST = 1e-5  # of a band's upper edge: where its limits start on a logarithmic axis, if it starts at 0
_MOST_DOTS = 130  # fewer samples than this are each marked
_FORBIDDEN: dict[str, Any] = {"color": MASK, "alpha": 0.16, "linewidth": 0}


def unit_of(result: Result, frame: Frame | None = None) -> tuple[float, str]:
    """The factor by which frequencies are divided, and the axis' label."""
    axis = result.mask.axis
    if isinstance(axis, AngleAxis):
        return 1.0, "angle from the axis (degrees)"
    if not is_in_hertz(axis.fs):
        return 1.0, f"frequency (Nyquist = {axis.fs / 2:g})"
    if frame is not None and frame.log:  # its ticks have their own prefixes
        return 1.0, "frequency (Hz)"
    factor, unit = prefix_for(axis.fs / 2 if frame is None else max(-frame.start, frame.end))
    return factor, f"frequency ({unit})"


def grid(result: Result, start: float, end: float) -> Floats:
    edges = [edge for band in result.mask.bands for edge in band.edges if start <= edge <= end]
    count = min(max(_LEAST_POINTS, _POINTS_PER_TAP * len(result.filter.values)), _MOST_POINTS)
    return np.union1d(np.linspace(start, end, count), edges)


def shade(
    axes: Axes, result: Result, x_of: Callable[[Floats], Floats], depth: float = -_FAR, height: float = _FAR
) -> None:
    """The regions that the mask forbids, and the targets."""
    mask = result.mask
    for band in mask.bands:
        frequency = band.samples(_BAND_POINTS)
        start, end = band.edges
        if start >= 0 and end > 0:  # for a logarithmic axis
            frequency = np.union1d(frequency, np.geomspace(start or _LOWEST * end, end, _BAND_POINTS))
        for level, beyond, marker in ((band.lower, depth, "^"), (band.upper, height, "v"), (band.gain, None, "o")):
            if level is None:
                continue
            x = x_of(frequency)
            y = decibels(level.at(frequency)).clip(depth, height)
            if band.is_point:
                axes.plot(x[:1], y[:1], marker, color=TARGET if beyond is None else MASK)
            elif beyond is None:
                axes.plot(x, y, "--", color=TARGET, linewidth=0.9)
            else:
                axes.fill_between(x, y, beyond, **_FORBIDDEN)
                axes.plot(x, y, color=MASK, linewidth=0.7)
    if cap := gap_cap(mask, result.figures.objective):
        for span in gaps_of(mask):
            axes.fill_between(x_of(mask.axis.from_radians(np.linspace(*span, 64))), decibels(cap), height, **_FORBIDDEN)


def span_db(result: Result, level: Floats, frame: Frame | None = None) -> tuple[float, float]:
    """From a little under the lowest stopband to a little over the peak. A null has no depth worth showing."""
    peak = float(level.max())
    lowest = float(np.quantile(level.clip(_DEEPEST_DB), 0.25))
    left_edge = -np.inf
    if frame is not None and frame.log:  # a curve may fall all the way to that edge
        left_edge = frame.start
        lowest = min(lowest, float(level[0]))
    for check in result.figures.checks:
        if check.limit == 0:
            lowest = min(lowest, peak - _NULL_DB)
        elif check.kind in ("upper", "peak") and check.worst > 0 and (check.frequency or 0) >= left_edge:
            lowest = min(lowest, float(decibels(check.worst)))
    span = max(peak - lowest, 1.0)
    return lowest - min(20, 0.4 * span), peak + 0.08 * span


def traced(result: Result, frame: Frame) -> tuple[Floats, Floats]:
    """Frequencies and levels in dB, with every lobe and notch at its true height."""
    traces = Traces(result)
    line = traces.magnitude(traces.columns(frame.start, frame.end, _COLUMNS, frame.log))
    return np.array(line["x"], float), np.array(line["y"], float)


def set_frame(axes: Axes, result: Result, frame: Frame) -> float:
    """Lay out the axis of frequency, and give the factor by which frequencies are divided on it."""
    from matplotlib.ticker import EngFormatter, NullFormatter

    factor, label = unit_of(result, frame)
    axes.set(xscale="log" if frame.log else "linear", xlim=(frame.start / factor, frame.end / factor), xlabel=label)
    if frame.log:
        axes.xaxis.set(
            major_formatter=EngFormatter(sep="") if frame.end > 10 else "{x:g}", minor_formatter=NullFormatter()
        )
    else:
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.locator_params(axis="x", nbins="auto" if frame.start <= 0 else 4)
    return factor


def overview(axes: Axes, result: Result, frame: Frame | None = None) -> None:
    frame = frame or Frame(*result.mask.axis.domain)
    factor = set_frame(axes, result, frame)
    frequency, level = traced(result, frame)
    shade(axes, result, lambda f: f / factor)
    axes.plot(frequency / factor, level, color=LINE, linewidth=1)
    levels = np.append(decibels(result.magnitude(frame.evenly(_COLUMNS))), level.max())
    axes.set(ylim=span_db(result, levels, frame), ylabel="magnitude (dB)")


def style_for(samples: int) -> str:
    return ".-" if samples < _MOST_DOTS else "-"


def impulse(axes: Axes, result: Result) -> None:
    taps = result.filter.impulse_response(result.filter.duration)
    style = style_for(len(taps))
    axes.plot(taps.real, style, linewidth=0.8, markersize=3, label="real", color=LINE)
    if result.filter.is_complex:
        axes.plot(taps.imag, style, linewidth=0.8, markersize=3, label="imaginary", color=TARGET)
        axes.legend()
    axes.set(xlabel="sample", ylabel="impulse response")
