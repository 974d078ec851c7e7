"""A filter with limits on its phase or its samples: also its phase error, its delay and its step, over those limits."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maskfit._base.arrays import TINY
from maskfit._model.result import Result
from maskfit._views.plots.filter import passband
from maskfit._views.plots.frames import Frame, frames_of
from maskfit._views.plots.panels import LINE, MASK, TARGET, grid, impulse, overview, set_frame, style_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw(figure: Figure, result: Result) -> None:
    # A is the overview and B the passband; C, D and F are its errors; E and G are the impulse and the step response.
    axes = figure.subplot_mosaic("AAB;CDE;FFG" if result.mask.spec.delay is not None else "AAB;CEG")
    main, _ = frames_of(result.mask)
    overview(axes["A"], result, main)
    frame = passband(axes["B"], axes["C"], result, main)
    impulse(axes["E"], result)
    step = np.cumsum(result.filter.impulse_response(result.filter.duration).real)
    axes["G"].plot(step, style_for(len(step)), linewidth=0.8, markersize=3, color=LINE)
    axes["G"].set(xlabel="sample", ylabel="step response")
    for own in result.mask.samples:
        span = np.minimum(own.range, len(step) - 1) + np.array([-0.5, 0.5])
        for limit in (limit for limit in (own.lower, own.upper) if limit is not None):
            axes["E" if own.of == "impulse" else "G"].plot(span, [limit] * 2, color=MASK, linewidth=0.9)
    if result.mask.spec.delay is not None:
        _errors(axes["C"], axes["D"], axes["F"], result, frame)


def _errors(delay: Axes, phase: Axes, distance: Axes, result: Result, frame: Frame) -> None:
    mask = result.mask
    wanted = mask.spec.delay or 0.0
    factor = set_frame(phase, result, frame)
    set_frame(distance, result, frame)
    for band in (band for band in mask.bands if band.passes and not band.is_point):
        frequency = grid(result, *band.edges)
        x = frequency / factor
        w = mask.axis.to_radians(frequency)
        turned = result.filter.at(w) / mask.direction(band, w, len(result.filter.values))
        phase.plot(x, np.degrees(np.unwrap(np.angle(turned))), color=LINE, linewidth=1)
        gain = band.gain.at(frequency) if band.gain else np.abs(turned).mean()
        distance.plot(x, np.abs(turned - gain), color=LINE, linewidth=1)
        delay.plot(x[[0, -1]], [wanted] * 2, "--", color=TARGET, linewidth=0.9)
        for side in (-1, 1):
            if band.max_delay_error:
                delay.plot(x[[0, -1]], [wanted + side * band.max_delay_error] * 2, color=MASK, linewidth=0.7)
            if band.max_error:
                share = (band.max_error.at(frequency) / np.maximum(gain, TINY)).clip(max=1)
                phase.plot(x, side * np.degrees(np.arcsin(share)), color=MASK, linewidth=0.7)
        if band.max_error:
            distance.plot(x, band.max_error.at(frequency), color=MASK, linewidth=0.7)
    phase.set(ylabel="phase error (degrees)")
    distance.set(ylabel="complex error")
    distance.set_ylim(bottom=0)
