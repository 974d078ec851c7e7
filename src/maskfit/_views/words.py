"""Figures, limits and tables as the report words them."""

from collections.abc import Sequence

from maskfit._base.arrays import decibels
from maskfit._model.figures import LimitCheck, PointCheck, SampleCheck
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.axis import Axis

_MOST_ROWS = 40
_SMALL_DB = 0.1 + 1e-9  # levels up to 0.1 dB get four digits, since three decimals would say little
_SIDES = {"lower": ">=", "upper": "<=", "gaps": "<=", "least": ">=", "most": "<="}


def _level(value: float) -> str:
    level = float(decibels(value))
    if abs(level) >= _SMALL_DB:
        return f"{level:.3f} dB"
    return f"{level + 0.0:.4g} dB"  # adding zero takes the sign off -0


def term(goal: str, value: float) -> str:
    if goal in ("ripple_db", "average_db"):
        return f"+-{value:.5g} dB"
    if goal == "peak":
        return f"{value:.6g} ({decibels(value):.2f} dB)"
    if goal in ("energy", "error"):
        return f"{value:.6g}"
    return f"+-{value:.6g}"


def describe(check: LimitCheck) -> tuple[str, str]:
    """The limit and the value reached, in the units in which people think of them."""
    if check.kind == "upper" and check.limit == 0:
        return "a null", _level(check.worst) if check.worst else "0"
    if check.kind in ("lower", "upper", "gaps"):
        return _level_limit(_SIDES[check.kind], check.limit), _level(check.worst)
    if check.kind in ("images", "spurs", "constant", "isi"):
        return f"{check.kind} {_level_limit('<=', check.limit)}", _level(check.worst)
    if check.kind == "rise":
        return f"rise <= {check.limit:.3g}", f"{check.worst:.3g}"
    if isinstance(check, SampleCheck):
        name, _, side = check.kind.partition("_")
        return f"{name} {_SIDES[side]} {check.limit:.6g}", f"{check.worst:.7g}"
    if check.kind == "max_delay_error":
        return f"delay +-{check.limit:.6g}", f"+-{check.worst:.6g}"
    if check.limit is None:  # a term of the objective
        reached = _level(check.worst) if check.kind == "peak" else term(check.kind, check.worst)
        return f"least {check.kind.replace('_db', ' in dB')}", reached
    side, _, name = check.kind.partition("_")
    label = f"{name} {_SIDES[side]}" if side in _SIDES else f"{check.kind} <="
    return f"{label} {check.limit:.6g}", f"{check.worst:.7g}"


def _level_limit(relation: str, limit: float | None) -> str:
    return "free" if limit is None else f"{relation} {_level(limit)}"


def margin_of(check: LimitCheck) -> str:
    margin = "" if check.margin_db is None else f"{check.margin_db + 0.0:.3g} dB"
    return margin if check.holds else f"{margin} BROKEN".strip()


def table(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def checks_table(result: Result, most_rows: int | None = None, ranges: Sequence[str] = ()) -> list[str]:
    """Each limit at its worst point. Of a long list, the later rows of bands that hold are left out.

    The bands' `ranges` may be given in other words.
    """
    mask = result.mask
    ranges = [*ranges, *(range_in_words(band.edges, mask.axis) for band in mask.bands[len(ranges) :])]
    rows = [["band", "range", "limit", "worst", "at", "margin"]]
    hidden = 0
    for number, check in enumerate(result.figures.checks):
        if number >= (most_rows or _MOST_ROWS) and check.holds and check.band:
            hidden += 1
            continue
        if check.holds and _band_of(check, mask) == "exact":  # the report gives the gain at 0 Hz anyway
            continue
        span = ranges[check.band - 1] if check.band else ""
        rows.append([_band_of(check, mask), span, *describe(check), _place_of(check, mask.axis), margin_of(check)])
    lines = table(rows)
    if hidden:
        lines.append(f"and {hidden} more that hold")
    return lines


def _band_of(check: LimitCheck, mask: Mask) -> str:
    if check.band is None:
        return "gaps" if check.kind in ("gaps", "rise") else "all"
    return str(check.band) if check.band <= len(mask.stated_bands) else "exact"


def range_in_words(edges: tuple[float, float], axis: Axis) -> str:
    start, end = map(axis.name, edges)
    return start if start == end else f"{start} to {end}"


def _place_of(check: LimitCheck, axis: Axis) -> str:
    if isinstance(check, SampleCheck):
        return f"sample {check.sample}"
    if check.frequency is None:
        return "invisible" if check.kind == "gaps" else ""  # an array's gaps may lie beyond any real angle
    place = axis.name(check.frequency, 5)
    if isinstance(check, PointCheck):
        return f"{place}, {axis.name(check.second_frequency, 5)}"
    return place


def objective_line(result: Result) -> list[str]:
    objective, bound = result.figures.objective, result.verdict.bound
    if objective is None:
        return []
    minimised = [band for band in result.mask.bands if band.goal]
    goal = str(minimised[0].goal)
    if any(band.goal != goal or band.weight.constant != 1 for band in minimised):
        goal = "energy"  # a mixed or weighted objective is a bare number, as an energy is
    line = f"objective {term(goal, objective)}"
    if bound:
        line += f"; bound {term(goal, bound)}"
    return [line]
