"""Pictures of a design. Figures are built without pyplot, so no display is needed and no global state changes."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from maskfit._arrays import Floats, decibels
from maskfit._errors import SpecError
from maskfit._files import PathLike, refuse_overwriting, write_bytes
from maskfit._results.design import Design
from maskfit._results.report import headline
from maskfit._spec.band import Band
from maskfit._spec.units import prefix_for
from maskfit._verify.gaps import cap_level, open_ranges
from maskfit._verify.response import response_of

PLOT_ENDINGS = (".png", ".svg", ".pdf")
_LINE, _MASK, _TARGET = "#1f5fa8", "#d9534f", "#2e8b57"
_MOST_ROOTS = 600  # finding the zeros of taps costs the cube of their number
_FAR = 1000.0  # dB: beyond any axis


def check_ending(path: PathLike) -> str:
    ending = Path(path).suffix.lower()
    if ending not in PLOT_ENDINGS:
        raise SpecError(f"cannot plot to {path}: the ending '{ending}' is no picture format; use .png, .svg or .pdf")
    return ending[1:]


def plot(design: Design, path: PathLike | None) -> Figure:
    figure = Figure(figsize=(11, 7), layout="constrained")
    with np.errstate(all="ignore"):
        (_equaliser if design.residuals else _array if design.spec.kind == "array" else _filter)(figure, design)
    figure.suptitle(headline(design))
    for axes in figure.axes:
        axes.grid(alpha=0.25, which="both")
    if path is not None:
        refuse_overwriting([path], design._inputs)
        write_bytes(path, _rendered(figure, check_ending(path)))
    return figure


def png(design: Design) -> bytes:
    return _rendered(plot(design, None), "png")


def _rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=100)
    return buffer.getvalue()


def _unit(design: Design) -> tuple[float, str]:
    spec = design.spec
    if spec.kind == "array":
        return 1.0, "angle from the axis (degrees)"
    if spec.fs < 10:
        return 1.0, f"frequency (Nyquist = {spec.fs / 2:g})"
    factor, unit = prefix_for(spec.fs / 2)
    return factor, f"frequency ({unit})"


def _grid(design: Design, start: float, end: float) -> Floats:
    edges = [edge for band in design.spec.bands for edge in band.range if start <= edge <= end]
    return np.union1d(np.linspace(start, end, min(max(4000, 12 * len(design._coefficients)), 200_000)), edges)


def _passbands(design: Design) -> list[Band]:
    bands = [band for band in design.spec.bands if (band._has("lower") or band._has("gain")) and band.gain != 0]
    return [band for band in bands if band.range[0] < band.range[1]]


def _shade(axes: Axes, design: Design, x_of: Any, depth: float = -_FAR, height: float = _FAR) -> None:
    """The regions that the mask forbids, and the targets."""
    spec, style = design.spec, {"color": _MASK, "alpha": 0.16, "linewidth": 0}
    for band in spec.bands:
        frequency = band._samples()[::8] if not band._knots() else band._samples()
        for name, beyond, marker in (("lower", depth, "^"), ("upper", height, "v"), ("gain", None, "o")):
            if not band._has(name):
                continue
            level = decibels(band._level(name, frequency)).clip(depth, height)
            if band.range[0] == band.range[1]:
                axes.plot(x_of(frequency[:1]), level[:1], marker, color=_TARGET if beyond is None else _MASK)
            elif beyond is None:
                axes.plot(x_of(frequency), level, "--", color=_TARGET, linewidth=0.9)
            else:
                axes.fill_between(x_of(frequency), level, beyond, **style)  # type: ignore[arg-type]
                axes.plot(x_of(frequency), level, color=_MASK, linewidth=0.7)
    if cap := cap_level(spec, design.objective):
        for span in open_ranges(spec):
            axes.fill_between(x_of(spec._from_radians(np.linspace(*span, 64))), decibels(cap), height, **style)  # type: ignore[arg-type]


def _span_db(design: Design, level: Floats) -> tuple[float, float]:
    """From a little under the lowest stopband to a little over the peak."""
    stops = [check.worst for check in design.checks if check.kind in ("upper", "peak") and check.worst > 0]
    lowest = min([float(np.quantile(level.clip(-340), 0.25)), *decibels(np.array(stops)).tolist()])
    span = max(float(level.max()) - lowest, 1.0)
    return lowest - min(20, 0.4 * span), float(level.max()) + 0.08 * span


def _overview(axes: Axes, design: Design) -> None:
    factor, label = _unit(design)
    frequency = _grid(design, *design.spec._domain)
    level = decibels(design.magnitude(frequency))
    _shade(axes, design, lambda f: f / factor)
    axes.plot(frequency / factor, level, color=_LINE, linewidth=1)
    axes.set(xlim=frequency[[0, -1]] / factor, ylim=_span_db(design, level), xlabel=label, ylabel="magnitude (dB)")


def _passband(axes: Axes, design: Design, delay: Axes | None = None) -> None:
    (factor, label), bands = _unit(design), _passbands(design)
    spans = [band.range for band in bands] or [design.spec._domain]
    start, end = min(span[0] for span in spans), max(span[1] for span in spans)
    margin = 0.04 * (end - start)
    frequency = _grid(design, max(start - margin, design.spec._domain[0]), min(end + margin, design.spec._domain[1]))
    level = decibels(design.magnitude(frequency))
    inside = np.any([(frequency >= low) & (frequency <= high) for low, high in spans], axis=0)
    inside &= level > level.max() - (200 if bands else 3)
    limits = [decibels(b._level(n, b._samples())) for b in bands for n in ("lower", "upper") if b._has(n)]
    shown = np.concatenate([level[inside], *limits]).clip(level.max() - 200)
    room = max(0.25 * float(np.ptp(shown)), 1e-11)
    _shade(axes, design, lambda f: f / factor)
    axes.plot(frequency / factor, level, color=_LINE, linewidth=1)
    axes.set(
        xlim=frequency[[0, -1]] / factor,
        ylim=(shown.min() - room, shown.max() + room),
        xlabel=label,
        ylabel="passband (dB)",
    )
    if delay is not None:
        samples = -response_of(design._coefficients).log_derivative(design.spec._to_radians(frequency)).imag
        delay.plot(frequency / factor, np.where(inside, samples.round(6), np.nan), color=_LINE, linewidth=1)
        delay.set(xlim=frequency[[0, -1]] / factor, xlabel=label, ylabel="group delay (samples)")


def _impulse(axes: Axes, design: Design) -> None:
    taps = design._coefficients
    if taps.ndim == 2:
        from scipy.signal import sosfilt

        decay = 6 / max(1 - (design._figures.pole_radius or 0), 3e-4)
        taps = sosfilt(taps, np.eye(1, int(decay) + 16)[0])
    for part, name in [(taps.real, "real"), (taps.imag, "imaginary")][: 1 + np.iscomplexobj(taps)]:
        axes.plot(
            part,
            ".-" if len(taps) < 130 else "-",
            linewidth=0.8,
            markersize=3,
            label=name,
            color=_LINE if name == "real" else _TARGET,
        )
    if np.iscomplexobj(taps):
        axes.legend()
    axes.set(xlabel="sample", ylabel="impulse response")


def _roots(axes: Axes, design: Design) -> None:
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    axes.plot(circle.real, circle.imag, color="grey", linewidth=0.6)
    reach = 1.0
    if len(design._coefficients) > _MOST_ROOTS or not design._coefficients.any():
        axes.text(0, 0, f"zeros are drawn\nup to {_MOST_ROOTS} taps", ha="center", va="center")
    else:
        zeros, poles, _ = design.zpk
        axes.plot(zeros.real, zeros.imag, "o", color=_LINE, fillstyle="none", markersize=4)
        axes.plot(poles[poles != 0].real, poles[poles != 0].imag, "x", color=_MASK)
        reach = min(max(1.0, float(np.abs(zeros).max(initial=0))), 2.0)
    axes.set(
        xlim=(-1.1 * reach, 1.1 * reach), ylim=(-1.1 * reach, 1.1 * reach), aspect="equal", xlabel="poles and zeros"
    )


def _filter(figure: Figure, design: Design) -> None:
    axes = figure.subplot_mosaic("AAB;CDE", height_ratios=[3, 2])
    _overview(axes["A"], design)
    _passband(axes["B"], design, delay=axes["C"])
    _impulse(axes["D"], design)
    _roots(axes["E"], design)


def _array(figure: Figure, design: Design) -> None:
    axes = figure.subplot_mosaic("AB;CD", per_subplot_kw={"B": {"projection": "polar"}}, height_ratios=[3, 2])
    _overview(axes["A"], design)
    (depth, height), angle = axes["A"].get_ylim(), _grid(design, 0, 180)
    _shade(axes["B"], design, np.radians, depth, height)
    axes["B"].plot(np.radians(angle), decibels(design.magnitude(angle)).clip(depth), color=_LINE, linewidth=1)
    axes["B"].set(xlim=(0, np.pi), ylim=(depth, height), yticks=np.linspace(depth, height, 6).round()[1:-1])
    weights = design._coefficients
    axes["C"].bar(np.arange(len(weights)), np.abs(weights), color=_LINE)
    axes["C"].set(xlabel="element", ylabel="amplitude")
    axes["D"].plot(np.angle(weights, deg=True), "o", color=_LINE)
    axes["D"].set(xlabel="element", ylabel="phase (degrees)", ylim=(-190, 190))


def _equaliser(figure: Figure, design: Design) -> None:
    axes = figure.subplot_mosaic("AAA;BBC", height_ratios=[3, 2])
    for number, residual in enumerate(design.residuals):
        frequency = np.union1d(residual.frequency, np.geomspace(residual.frequency[0], residual.frequency[-1], 4000))
        before = np.interp(np.log(frequency), np.log(residual.frequency), residual.deviation_db)
        name, colour = " " + residual.name.replace("$", r"\$"), f"C{number % 10}"
        axes["A"].plot(frequency, before, ":", color=colour, linewidth=1, label=f"{name}, before")
        axes["A"].plot(
            frequency,
            before + decibels(design.magnitude(frequency)),
            color=colour,
            linewidth=1.2,
            label=f"{name}, after",
        )
    whole = np.geomspace(design.residuals[0].frequency[0] / 4, design.spec.fs / 2, 4000)
    axes["B"].plot(whole, decibels(design.magnitude(whole)).clip(-60), color=_LINE, linewidth=1)
    axes["A"].legend(fontsize="small", ncols=min(len(design.residuals), 3))
    for key, label in (("A", "distance from the target (dB)"), ("B", "the filter's gain (dB)")):
        axes[key].axvspan(*frequency[[0, -1]], color=_TARGET, alpha=0.06)
        axes[key].set(xscale="log", xlim=whole[[0, -1]], xlabel="frequency (Hz)", ylabel=label)
        axes[key].xaxis.set_major_formatter(EngFormatter(sep=""))
    _impulse(axes["C"], design)
