"""The figures of a data sheet, as they were asked and as they were reached, for masks that have such figures."""

import math
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import decibels, finite_decibels
from maskfit._model.figures import LimitCheck
from maskfit._model.mask import MaskBand
from maskfit._model.result import Result
from maskfit._spec.axis import AngleAxis
from maskfit._spec.shortcuts.curves import Fit, fit_in
from maskfit._spec.shortcuts.notch import CLEAR, EDGE_DB, Notches, notches_in
from maskfit._views.words import checks_table, table

_HEAD = ["figure", "asked", "reached"]
_HALVINGS = 50
_DEEPEST = 200  # dB: a depth beyond this is only rounding


class _Ripple(NamedTuple):
    asked: str
    lowest: float  # of the gains that the checks leave possible
    highest: float


class _Depth(NamedTuple):
    asked: str
    peak: float


def figures_and_checks(result: Result, most_rows: int | None = None) -> list[str]:
    """The bands of a notch or a standard curve are not the user's own, and are listed only if one is broken."""
    spec = result.mask.spec
    checks = checks_table(result, most_rows)
    if notches := notches_in(spec):
        rows = _of_notches(result, notches)
    elif fit := fit_in(spec):
        rows = _of_curve(result, fit)
    else:
        rows = _classic(result)
        return [*table([_HEAD, *rows]), "", *checks] if rows else checks
    if radius := result.figures.pole_radius:
        rows.append(["pole radius", f"{spec.max_pole_radius:g}" if spec.max_pole_radius else "", f"{radius:.7g}"])
    lines = table([_HEAD, *rows])
    if not result.figures.holds:
        lines += ["", *checks]
    return lines


def _own(result: Result, band: MaskBand) -> list[LimitCheck]:
    return [check for check in result.figures.checks if check.band == band.number]


def _classic(result: Result) -> list[list[str]]:
    """For passbands of one ripple about 0 dB, and level stopbands."""
    mask = result.mask
    passbands = [band for band in mask.stated_bands if band.passes]
    stopbands = [band for band in mask.stated_bands if not band.passes]
    if not (passbands and stopbands) or not mask.has_constant_levels:
        return []
    ripples = [ripple for band in passbands if (ripple := _ripple_of(band, _own(result, band)))]
    depths = [depth for band in stopbands if (depth := _depth_of(band, _own(result, band)))]
    if len(ripples) + len(depths) < len(mask.stated_bands) or len({ripple.asked for ripple in ripples}) > 1:
        return []

    lowest = min(ripple.lowest for ripple in ripples)
    highest = max(ripple.highest for ripple in ripples)
    reached = f"{decibels(highest / lowest):.3g} dB"
    if not all(band.lower and band.upper for band in passbands):
        reached = f"within {reached}"  # only its greater side is known
    rows = [["ripple, peak to peak", ripples[0].asked, reached]]

    name = "sidelobes" if isinstance(mask.axis, AngleAxis) else "attenuation"
    for asked in dict.fromkeys(depth.asked for depth in depths):
        peak = max(depth.peak for depth in depths if depth.asked == asked)
        rows.append([name, asked, f"{-decibels(peak):.1f} dB"])

    if mask.spec.delay is not None and (delays := result.figures.group_delay):
        asked = f"{mask.spec.delay:g}"
        if passbands[0].max_delay_error:
            asked += f" +-{passbands[0].max_delay_error:g}"
        rows.append(["delay in samples", asked, f"{delays[0]:.2f} to {delays[1]:.2f}"])
    return rows


def _ripple_of(band: MaskBand, checks: list[LimitCheck]) -> _Ripple | None:
    if band.is_point:
        return None
    worst = {check.kind: check.worst for check in checks}
    gain = band.gain.highest if band.gain else 1.0
    if band.lower and band.upper:
        return _about_unity(band.lower.highest, band.upper.highest, worst["lower"], worst["upper"])
    if band.max_error:
        allowed, error = band.max_error.highest, worst["max_error"]
        return _about_unity(gain - allowed, gain + allowed, gain - error, gain + error)
    if band.goal == "ripple_db" and not band.float_db:
        factor = 10 ** (worst["ripple_db"] / 20)
        return _Ripple("the least", gain / factor, gain * factor)
    if band.goal in ("ripple", "error") and worst[band.goal] < gain:
        return _Ripple("the least", gain - worst[band.goal], gain + worst[band.goal])
    return None


def _about_unity(lower: float, upper: float, lowest: float, highest: float) -> _Ripple | None:
    """If the limits lie evenly about 0 dB, as a data sheet's ripple does."""
    if not math.isclose(lower * upper, 1, rel_tol=1e-9) or lowest <= 0:
        return None
    return _Ripple(f"{decibels(upper / lower):.6g} dB", lowest, highest)


def _depth_of(band: MaskBand, checks: list[LimitCheck]) -> _Depth | None:
    peaks = [check.worst for check in checks if check.kind in ("upper", "peak") and check.worst > 0]
    if not peaks or band.exact or (band.upper and band.upper.highest >= 1):
        return None
    asked = f"{-decibels(band.upper.highest):.6g} dB" if band.upper and not band.goal else "the most"
    return _Depth(asked, peaks[0])


def _of_notches(result: Result, notches: Notches) -> list[list[str]]:
    name = result.mask.axis.name
    asked = "a null" if notches.attenuation_db is None else f"{notches.attenuation_db:g} dB"
    rows = []
    for centre in notches.centres:
        depth = -float(finite_decibels(result.magnitude(np.array([centre]))[0]))
        reached = f"{depth:.1f} dB" if depth < _DEEPEST else f"over {_DEEPEST} dB"
        rows.append([f"depth at {name(centre)}", asked, reached])
        width = sum(_to_the_edge(result, centre, side * notches.width / 2) for side in (-1, 1))
        rows.append([f"  width at {EDGE_DB:g} dB", f"<= {name(notches.width)}", name(width, 3)])
    clear = [band for band, label in zip(result.mask.bands, notches.labels, strict=False) if label == "the ripple"]
    if levels := [check.worst for band in clear for check in _own(result, band) if check.worst > 0]:
        reached = f"{decibels(max(levels) / min(levels)):.3g} dB"
        rows.append([f"ripple from {name(CLEAR * notches.width)} away", f"{notches.ripple_db:g} dB", reached])
    return rows


def _to_the_edge(result: Result, centre: float, reach: float) -> float:
    """How far from the centre the gain is back at the edge's level. A notch that is too wide is followed further."""
    edge = 10 ** (EDGE_DB / 20)

    def is_inside(share: float) -> bool:
        frequency = np.clip([centre + share * reach], *result.mask.axis.domain)
        return bool(result.magnitude(frequency)[0] < edge)

    inside = 0.0
    outside = 2.0 * CLEAR if is_inside(1.0) else 1.0
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        if is_inside(middle):
            inside = middle
        else:
            outside = middle
    return inside * abs(reach)


def _of_curve(result: Result, fit: Fit) -> list[list[str]]:
    band = result.mask.bands[fit.band - 1]
    name = result.mask.axis.name
    (worst,) = (check for check in _own(result, band) if check.kind == "ripple_db")
    asked = "the least"
    if band.upper and band.gain:
        start = np.array(band.edges[:1])
        asked = f"+-{decibels(band.upper.at(start) / band.gain.at(start))[0]:.3g} dB"
    figure = f"distance from {fit.name}, {name(band.edges[0])} to {name(band.edges[1])}"
    return [[figure, asked, f"+-{worst.worst:.3g} dB, at {name(worst.frequency or 0.0, 3)}"]]
