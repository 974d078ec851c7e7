"""Figures, limits and tables as the report words them."""

from collections.abc import Sequence

from maskfit._base.arrays import decibels
from maskfit._model.figures import LimitCheck, PointCheck, SampleCheck
from maskfit._model.result import Result

_MOST_ROWS = 40
_SIDES = {"lower": ">=", "upper": "<=", "gaps": "<=", "least": ">=", "most": "<="}


def _level(value: float) -> str:
    level = float(decibels(value))
    return f"{level:.3f} dB" if abs(level) >= 0.1 + 1e-9 else f"{level + 0.0:.4g} dB"


def term(goal: str, value: float) -> str:
    if goal in ("ripple_db", "average_db"):
        return f"+-{value:.5g} dB"
    if goal == "peak":
        return f"{value:.6g} ({decibels(value):.2f} dB)"
    return f"{'+-' * (goal not in ('energy', 'error'))}{value:.6g}"


def describe(check: LimitCheck) -> tuple[str, str]:
    """The limit and the value reached, in the units in which people think of them."""
    if check.kind == "upper" and check.limit == 0:
        return "a null", _level(check.worst) if check.worst else "0"
    if check.kind in ("lower", "upper", "gaps"):
        return "free" if check.limit is None else f"{_SIDES[check.kind]} {_level(check.limit)}", _level(check.worst)
    if isinstance(check, SampleCheck):
        name, _, side = check.kind.partition("_")
        return f"{name} {_SIDES[side]} {check.limit:.6g}", f"{check.worst:.7g}"
    if check.kind == "max_delay_error":
        return f"delay +-{check.limit:.6g}", f"+-{check.worst:.6g}"
    if check.kind in ("images", "spurs", "isi"):
        return f"{check.kind} {'free' if check.limit is None else f'<= {_level(check.limit)}'}", _level(check.worst)
    if check.limit is None:
        return f"least {check.kind.replace('_db', ' in dB')}", _level(check.worst) if check.kind == "peak" else term(
            check.kind, check.worst
        )
    side, _, name = check.kind.partition("_")
    label = f"{name} {_SIDES[side]}" if side in _SIDES else f"{check.kind} <="
    return f"{label} {check.limit:.6g}", f"{check.worst:.7g}"


def table(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def checks_table(result: Result, most_rows: int | None = None, ranges: Sequence[str] = ()) -> list[str]:
    """Each limit at its worst point. Of a long list, only the first rows and the broken ones are shown.

    The bands' `ranges` may be given in other words.
    """
    axis, checks, rows = result.mask.axis, result.figures.checks, [["band", "range", "limit", "worst", "at", "margin"]]
    shown = [
        check
        for number, check in enumerate(checks)
        if number < (most_rows or _MOST_ROWS) or not (check.holds and check.band)
    ]
    for check in shown:
        edges = result.mask.bands[check.band - 1].edges if check.band else ()
        margin = "" if check.margin_db is None else f"{check.margin_db + 0.0:.3g} dB"
        where = axis.name(check.frequency, 5) if check.frequency is not None else "invisible" * (check.kind == "gaps")
        where = f"sample {check.sample}" if isinstance(check, SampleCheck) else where
        name = str(check.band or ("gaps" if check.kind == "gaps" else "all"))
        where += f", {axis.name(check.second_frequency, 5)}" if isinstance(check, PointCheck) else ""
        span = ranges[check.band - 1] if ranges and check.band else " to ".join(dict.fromkeys(map(axis.name, edges)))
        rows.append([name, span, *describe(check), where, margin if check.holds else f"{margin} BROKEN".strip()])
    hidden = len(checks) - len(shown)
    return table(rows) + [f"and {hidden} more that hold"] * (hidden > 0)


def objective_line(result: Result) -> list[str]:
    objective, bound = result.figures.objective, result.verdict.bound
    if objective is None:
        return []
    goals = {(band.goal, band.weight.constant == 1) for band in result.mask.bands if band.goal}
    goal, plain = next(iter(goals))
    shown = goal if len(goals) == 1 and plain else "energy"  # a mixed or weighted objective is a bare number
    return [f"objective {term(shown, objective)}" + (f"; bound {term(shown, bound)}" if bound else "")]
