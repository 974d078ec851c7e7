"""A filter: its response over the mask, its passband, group delay, impulse response, poles and zeros."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._model.filters import Filter
from maskfit._model.mask import MaskBand
from maskfit._model.result import Result
from maskfit._views.plots.frames import Frame, frames_of
from maskfit._views.plots.panels import LINE, MASK, impulse, overview, set_frame, shade, traced
from maskfit._views.traces import MOST_ROOTS, Traces

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CROWDED = 0.15  # poles that lie so close together are enlarged


def draw(figure: Figure, result: Result) -> None:
    main, other = frames_of(result.mask)
    axes = figure.subplot_mosaic("AAAAABBB;FFCCDDEE" if other else "AAB;CDE", height_ratios=[3, 2])
    overview(axes["A"], result, main)
    if other:
        overview(axes["F"], result, other)
    passband(axes["B"], axes["C"], result, main)
    impulse(axes["D"], result)
    _roots(axes["E"], result.filter)


def passband(axes: Axes, delay: Axes, result: Result, main: Frame) -> Frame:
    """The frame in which both were drawn. A passband that follows a curve shows its distance from that curve."""
    axis, bands = result.mask.axis, [band for band in result.mask.bands if band.passes and not band.is_point]
    stated = Traces(result).passbands
    spans = stated or [axis.domain]
    frame = main.within(min(span[0] for span in spans), max(span[1] for span in spans))
    frequency = np.union1d(traced(result, frame)[0], frame.evenly(4000))
    level = decibels(result.magnitude(frequency))
    inside = np.any([(frequency >= low) & (frequency <= high) for low, high in spans], axis=0)
    inside &= level > level.max() - (200 if stated else 3)
    factor = set_frame(axes, result, frame)
    if bands and all(band.target and band.target.constant is None for band in bands):
        _distances(axes, result, bands, frequency, factor)
    else:
        limits = [(limit.lowest, limit.highest) for band in bands for limit in (band.lower, band.upper) if limit]
        shown = np.append(level[inside], decibels(np.array(limits))).clip(level.max() - 200)
        spare = max(0.25 * float(np.ptp(shown)), 1e-11)
        shade(axes, result, lambda f: f / factor)
        axes.plot(frequency / factor, level, color=LINE, linewidth=1)
        axes.set(ylim=(shown.min() - spare, shown.max() + spare), ylabel="passband (dB)")
    samples = -result.filter.response().log_derivative(axis.to_radians(frequency)).imag
    delay.plot(frequency / factor, np.where(inside, samples.round(6), np.nan), color=LINE, linewidth=1)
    set_frame(delay, result, frame)
    delay.set(ylabel="group delay (samples)")
    return frame


def _distances(axes: Axes, result: Result, bands: list[MaskBand], frequency: Floats, factor: float) -> None:
    for band in bands:
        assert band.target is not None
        own = frequency[(frequency >= band.edges[0]) & (frequency <= band.edges[1])]
        target = band.target.at(own)
        axes.plot(own / factor, decibels(result.magnitude(own) / target), color=LINE, linewidth=1)
        for limit in filter(None, (band.lower, band.upper)):
            axes.plot(own / factor, decibels(limit.at(own) / target), color=MASK, linewidth=0.7)
    axes.set(ylabel="distance from the target (dB)")


def _roots(axes: Axes, filter: Filter) -> None:
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 7201))
    axes.plot(circle.real, circle.imag, color="grey", linewidth=0.6)
    reach, middle = 1.1, 0j
    if len(filter.values) > MOST_ROOTS or not filter.values.any():
        axes.text(0, 0, f"zeros are drawn\nup to {MOST_ROOTS} taps", ha="center", va="center")
    else:
        zeros, poles, _ = filter.roots()
        axes.plot(zeros.real, zeros.imag, "o", color=LINE, fillstyle="none", markersize=4)
        axes.plot(poles[poles != 0].real, poles[poles != 0].imag, "x", color=MASK)
        reach *= min(max(1.0, float(np.abs(zeros).max(initial=0))), 2.0)
        if (upper := poles[(poles != 0) & (poles.imag >= 0)]).size and 1 - np.abs(upper).min() < _CROWDED / 2:
            centre = complex(upper.real.min() + upper.real.max(), upper.imag.min() + upper.imag.max()) / 2
            if (spread := max(np.abs(upper - centre).max(), 1 - np.abs(upper).min())) < _CROWDED / 2:
                reach, middle = 2.5 * float(spread), centre
    axes.set(xlim=middle.real + np.array([-reach, reach]), ylim=middle.imag + np.array([-reach, reach]), aspect="equal")
    axes.set(xlabel="poles and zeros" + ", enlarged" * bool(middle))
    axes.locator_params(nbins=3 if middle else "auto")
    axes.ticklabel_format(useOffset=False)
