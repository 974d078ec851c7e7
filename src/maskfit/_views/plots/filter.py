"""A filter: its response over the mask, its passband, group delay, impulse response, poles and zeros."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maskfit._base.arrays import Floats, Numbers, decibels
from maskfit._model.filters import Filter
from maskfit._model.mask import MaskBand
from maskfit._model.result import Result
from maskfit._views.plots.frames import Frame, frames_of
from maskfit._views.plots.panels import LINE, MASK, impulse, overview, set_frame, shade, traced
from maskfit._views.traces import DELAY_DECIMALS, MOST_ROOTS, Traces, within_any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CROWDED = 0.15  # poles that lie so close together are enlarged
_POINTS = 4000
_DEEPEST_DB = 200  # under the peak, in a passband
_HALF_POWER_DB = 3  # under the peak: the passband of a mask that states none
_LEAST_SPARE_DB = 1e-11  # so that a passband that is flat to rounding still has an axis
_FURTHEST_ZERO = 2.0  # for which the plane is widened


def draw(figure: Figure, result: Result) -> None:
    main, other = frames_of(result.mask)
    # A is the overview, B the passband, C its delay, D the impulse response, E the roots, and F the other frame.
    axes = figure.subplot_mosaic("AAAAABBB;FFCCDDEE" if other else "AAB;CDE", height_ratios=[3, 2])
    overview(axes["A"], result, main)
    if other:
        overview(axes["F"], result, other)
    passband(axes["B"], axes["C"], result, main)
    impulse(axes["D"], result)
    _roots(axes["E"], result.filter)


def passband(axes: Axes, delay: Axes, result: Result, main: Frame) -> Frame:
    """The frame in which both were drawn. A passband that follows a curve shows its distance from that curve."""
    axis = result.mask.axis
    bands = [band for band in result.mask.bands if band.passes and not band.is_point]
    stated = Traces(result).passbands
    spans = stated or [axis.domain]
    frame = main.within(min(span[0] for span in spans), max(span[1] for span in spans))
    frequency = np.union1d(traced(result, frame)[0], frame.evenly(_POINTS))
    level = decibels(result.magnitude(frequency))
    lowest = level.max() - (_DEEPEST_DB if stated else _HALF_POWER_DB)
    inside = within_any(frequency, spans) & (level > lowest)
    factor = set_frame(axes, result, frame)
    if bands and all(band.target and band.target.constant is None for band in bands):
        _distances(axes, result, bands, frequency, factor)
    else:
        limits = [(limit.lowest, limit.highest) for band in bands for limit in (band.lower, band.upper) if limit]
        shown = np.append(level[inside], decibels(np.array(limits))).clip(level.max() - _DEEPEST_DB)
        spare = max(0.25 * float(np.ptp(shown)), _LEAST_SPARE_DB)
        shade(axes, result, lambda f: f / factor)
        axes.plot(frequency / factor, level, color=LINE, linewidth=1)
        axes.set(ylim=(shown.min() - spare, shown.max() + spare), ylabel="passband (dB)")
    samples = -result.filter.response().log_derivative(axis.to_radians(frequency)).imag
    delay.plot(frequency / factor, np.where(inside, samples.round(DELAY_DECIMALS), np.nan), color=LINE, linewidth=1)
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
    reach = 1.1
    middle = 0j
    if len(filter.values) > MOST_ROOTS or not filter.values.any():
        axes.text(0, 0, f"zeros are drawn\nup to {MOST_ROOTS} taps", ha="center", va="center")
    else:
        zeros, poles, _ = filter.roots()
        poles = poles[poles != 0]
        axes.plot(zeros.real, zeros.imag, "o", color=LINE, fillstyle="none", markersize=4)
        axes.plot(poles.real, poles.imag, "x", color=MASK)
        reach *= min(float(np.abs(zeros).max(initial=1)), _FURTHEST_ZERO)
        if crowd := _crowd_of(poles[poles.imag >= 0]):
            middle, spread = crowd
            reach = 2.5 * spread
    axes.set(xlim=middle.real + np.array([-reach, reach]), ylim=middle.imag + np.array([-reach, reach]), aspect="equal")
    axes.set(xlabel="poles and zeros, enlarged" if middle else "poles and zeros")
    axes.locator_params(nbins=3 if middle else "auto")
    axes.ticklabel_format(useOffset=False)


def _crowd_of(poles: Numbers) -> tuple[complex, float] | None:
    """The middle of poles that all lie close together by the circle, and their greatest distance from either."""
    if len(poles) == 0:
        return None
    middle = complex(poles.real.min() + poles.real.max(), poles.imag.min() + poles.imag.max()) / 2
    spread = float(max(np.abs(poles - middle).max(), 1 - np.abs(poles).min()))
    return (middle, spread) if spread < _CROWDED / 2 else None
