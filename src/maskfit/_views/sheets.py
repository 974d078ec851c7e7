"""The figures of a data sheet, as they were asked and as they were reached, for masks that have such figures."""

import math

import numpy as np

from maskfit._base.arrays import decibels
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


def figures_and_checks(result: Result, most_rows: int | None = None) -> list[str]:
    """The bands of a notch or a standard curve are not the user's own, and are listed only if one is broken."""
    spec, checks = result.mask.spec, checks_table(result, most_rows)
    if notches := notches_in(spec):
        rows = _of_notches(result, notches)
    elif fit := fit_in(spec):
        rows = _of_curve(result, fit)
    else:
        rows = _classic(result)
        return [*table([_HEAD, *rows]), "", *checks] if rows else checks
    if radius := result.figures.pole_radius:
        rows.append(["pole radius", f"{spec.max_pole_radius:g}" if spec.max_pole_radius else "", f"{radius:.7g}"])
    return table([_HEAD, *rows]) + ["", *checks] * (not result.figures.holds)


def _own(result: Result, band: MaskBand) -> list[LimitCheck]:
    return [check for check in result.figures.checks if check.band == band.number]


def _classic(result: Result) -> list[list[str]]:
    """For passbands of one ripple about 0 dB, and level stopbands."""
    mask = result.mask
    passes, stops = ([band for band in mask.bands if band.passes == wanted] for wanted in (True, False))
    if not (passes and stops) or any(level.constant is None for band in mask.bands for level in band.levels):
        return []
    spans = [span for band in passes if not band.is_point and (span := _spans(band, _own(result, band)))]
    found = [depth for band in stops if (depth := _depths(band, _own(result, band)))]
    if len(spans) + len(found) < len(mask.bands) or len({asked for asked, *_ in spans}) > 1:
        return []
    low, high = min(span[1] for span in spans), max(span[2] for span in spans)
    within = "within " * (not all(band.lower and band.upper for band in passes))  # only its greater side is known
    rows = [["ripple, peak to peak", spans[0][0], f"{within}{decibels(high / low):.3g} dB"]]
    name = "sidelobes" if isinstance(mask.axis, AngleAxis) else "attenuation"
    for asked in dict.fromkeys(asked for asked, _ in found):
        rows.append([name, asked, f"{-decibels(max(worst for own, worst in found if own == asked)):.1f} dB"])
    if mask.spec.delay is not None and (reached := result.figures.group_delay):
        strays = f" +-{passes[0].max_delay_error:g}" if passes[0].max_delay_error else ""
        rows.append(["delay in samples", f"{mask.spec.delay:g}{strays}", f"{reached[0]:.2f} to {reached[1]:.2f}"])
    return rows


def _spans(band: MaskBand, checks: list[LimitCheck]) -> tuple[str, float, float] | None:
    """The ripple that was asked, and the lowest and the highest gain that the checks leave possible."""
    worst = {check.kind: check.worst for check in checks}
    gain = band.gain.highest if band.gain else 1.0
    if band.lower and band.upper:
        limits, reached = (band.lower.highest, band.upper.highest), (worst["lower"], worst["upper"])
    elif band.max_error:
        limits = gain - band.max_error.highest, gain + band.max_error.highest
        reached = gain - worst["max_error"], gain + worst["max_error"]
    elif band.goal == "ripple_db" and not band.float_db:
        return "the least", gain / 10 ** (worst["ripple_db"] / 20), gain * 10 ** (worst["ripple_db"] / 20)
    elif band.goal in ("ripple", "error") and worst[band.goal] < gain:
        return "the least", gain - worst[band.goal], gain + worst[band.goal]
    else:
        return None
    about_unity = math.isclose(limits[0] * limits[1], 1, rel_tol=1e-9) and reached[0] > 0
    return (f"{decibels(limits[1] / limits[0]):.6g} dB", *reached) if about_unity else None


def _depths(band: MaskBand, checks: list[LimitCheck]) -> tuple[str, float] | None:
    peaks = [check.worst for check in checks if check.kind in ("upper", "peak") and check.worst > 0]
    if not peaks or band.exact or (band.upper and band.upper.highest >= 1):
        return None
    return f"{-decibels(band.upper.highest):.6g} dB" if band.upper and not band.goal else "the most", peaks[0]


def _of_notches(result: Result, notches: Notches) -> list[list[str]]:
    name, depth = (
        result.mask.axis.name,
        "a null" if notches.attenuation_db is None else f"{notches.attenuation_db:g} dB",
    )
    rows = []
    for centre in notches.centres:
        level = float(decibels(result.magnitude(np.array([centre]))[0] + 1e-20))
        rows.append(
            [f"depth at {name(centre)}", depth, f"{-level:.1f} dB" if -level < _DEEPEST else f"over {_DEEPEST} dB"]
        )
        width = sum(_to_the_edge(result, centre, side * notches.width / 2) for side in (-1, 1))
        rows.append([f"  width at {EDGE_DB:g} dB", f"<= {name(notches.width)}", name(width, 3)])
    clear = [band for band, label in zip(result.mask.bands, notches.labels, strict=True) if label == "the ripple"]
    if levels := [check.worst for band in clear for check in _own(result, band) if check.worst > 0]:
        reached = f"{decibels(max(levels) / min(levels)):.3g} dB"
        rows.append([f"ripple from {name(CLEAR * notches.width)} away", f"{notches.ripple_db:g} dB", reached])
    return rows


def _to_the_edge(result: Result, centre: float, reach: float) -> float:
    """How far from the centre the gain is back at the edge's level. A notch that is too wide is followed further."""
    (first, last), edge = result.mask.axis.domain, 10 ** (EDGE_DB / 20)

    def is_inside(share: float) -> bool:
        return bool(result.magnitude(np.clip([centre + share * reach], first, last))[0] < edge)

    inside, outside = 0.0, 2.0 * CLEAR if is_inside(1.0) else 1.0
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if is_inside(middle) else (inside, middle)
    return inside * abs(reach)


def _of_curve(result: Result, fit: Fit) -> list[list[str]]:
    band, name = result.mask.bands[fit.band - 1], result.mask.axis.name
    (worst,) = (check for check in _own(result, band) if check.kind == "ripple_db")
    start, asked = np.array(band.edges[:1]), "the least"
    if band.upper and band.gain:
        asked = f"+-{decibels(band.upper.at(start) / band.gain.at(start))[0]:.3g} dB"
    figure = f"distance from {fit.name}, {name(band.edges[0])} to {name(band.edges[1])}"
    return [[figure, asked, f"+-{worst.worst:.3g} dB, at {name(worst.frequency or 0.0, 3)}"]]
