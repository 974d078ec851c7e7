"""A filter: its response over the mask, its passband, group delay, impulse response, poles and zeros."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maskfit._arrays import decibels
from maskfit._model.filters import Filter
from maskfit._model.result import Result
from maskfit._present.plots.panels import LINE, MASK, grid, impulse, overview, shade, unit_of
from maskfit._present.traces import MOST_ROOTS


def draw(figure: Figure, result: Result) -> None:
    axes = figure.subplot_mosaic("AAB;CDE", height_ratios=[3, 2])
    overview(axes["A"], result)
    passband(axes["B"], axes["C"], result)
    impulse(axes["D"], result)
    _roots(axes["E"], result.filter)


def passband(axes: Axes, delay: Axes, result: Result) -> None:
    (factor, label), axis = unit_of(result), result.mask.axis
    bands = [band for band in result.mask.bands if band.passes and not band.is_point]
    spans = [band.edges for band in bands] or [axis.domain]
    start, end = min(span[0] for span in spans), max(span[1] for span in spans)
    margin = 0.04 * (end - start)
    frequency = grid(result, max(start - margin, axis.domain[0]), min(end + margin, axis.domain[1]))
    x, level = frequency / factor, decibels(result.magnitude(frequency))
    inside = np.any([(frequency >= low) & (frequency <= high) for low, high in spans], axis=0)
    inside &= level > level.max() - (200 if bands else 3)
    limits = [(limit.lowest, limit.highest) for band in bands for limit in (band.lower, band.upper) if limit]
    shown = np.append(level[inside], decibels(np.array(limits))).clip(level.max() - 200)
    spare = max(0.25 * float(np.ptp(shown)), 1e-11)
    shade(axes, result, lambda f: f / factor)
    axes.plot(x, level, color=LINE, linewidth=1)
    axes.set(xlim=x[[0, -1]], ylim=(shown.min() - spare, shown.max() + spare), xlabel=label, ylabel="passband (dB)")
    samples = -result.filter.response().log_derivative(axis.to_radians(frequency)).imag
    delay.plot(x, np.where(inside, samples.round(6), np.nan), color=LINE, linewidth=1)
    delay.set(xlim=x[[0, -1]], xlabel=label, ylabel="group delay (samples)")


def _roots(axes: Axes, filter: Filter) -> None:
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    axes.plot(circle.real, circle.imag, color="grey", linewidth=0.6)
    reach = 1.1
    if len(filter.values) > MOST_ROOTS or not filter.values.any():
        axes.text(0, 0, f"zeros are drawn\nup to {MOST_ROOTS} taps", ha="center", va="center")
    else:
        zeros, poles, _ = filter.roots()
        axes.plot(zeros.real, zeros.imag, "o", color=LINE, fillstyle="none", markersize=4)
        axes.plot(poles[poles != 0].real, poles[poles != 0].imag, "x", color=MASK)
        reach *= min(max(1.0, float(np.abs(zeros).max(initial=0))), 2.0)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="poles and zeros")
