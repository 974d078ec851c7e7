"""The report that people read."""

import textwrap

import numpy as np

from maskfit._arrays import decibels
from maskfit._results.array_figures import amplitude_spread_db, directivity_dbi
from maskfit._results.design import Design
from maskfit._results.figures import LimitCheck

_WIDTH = 100
_MOST_ROWS = 40
_SIDES = {"lower": ">=", "upper": "<=", "gaps": "<=", "least": ">=", "most": "<="}


def orders_of(design: Design) -> tuple[int, int]:
    """The numbers of zeros and poles of second-order sections."""
    halves = [len(np.trim_zeros(half[1:], "b")) for half in design._coefficients.reshape(-1, 3)]
    return sum(halves[::2]), sum(halves[1::2])


def headline(design: Design) -> str:
    spec, count = design.spec, len(design._coefficients)
    if design._coefficients.ndim == 2:
        size = "IIR, {} zeros and {} poles in {} section{}".format(*orders_of(design), count, "s" * (count > 1))
    elif spec.kind == "array":
        size = f"array of {count} elements, {spec.spacing:g} wavelengths apart"
    else:
        phase = (
            ""
            if design.method == "check"
            else ", antisymmetric"
            if spec.phase == "antisymmetric"
            else f", {spec.phase} phase"
        )
        size = f"{'complex ' * spec.complex}FIR, {count} tap{'s' * (count > 1)}{phase}"
    bits = f", {design.fixed_point.bits} bits" if design.fixed_point else ""
    return f"{design.status}: {size}{bits}"


def _level(value: float) -> str:
    level = float(decibels(value))
    return f"{level:.3f} dB" if abs(level) >= 0.1 else f"{level + 0.0:.4g} dB"


def term(goal: str, value: float) -> str:
    if goal in ("ripple_db", "average_db"):
        return f"+-{value:.5g} dB"
    if goal == "peak":
        return f"{value:.6g} ({decibels(value):.2f} dB)"
    return f"{'+-' * (goal != 'energy')}{value:.6g}"


def describe(check: LimitCheck) -> tuple[str, str]:
    """The limit and the value reached, in the units in which people think of them."""
    if check.kind in ("lower", "upper", "gaps"):
        return "free" if check.limit is None else f"{_SIDES[check.kind]} {_level(check.limit)}", _level(check.worst)
    if check.limit is None:
        return f"least {check.kind}", _level(check.worst) if check.kind == "peak" else term(check.kind, check.worst)
    side, _, name = check.kind.partition("_")
    label = f"{name} {_SIDES[side]}" if side in _SIDES else f"{check.kind} <="
    return f"{label} {check.limit:.6g}", f"{check.worst:.7g}"


def _table(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def _checks(design: Design) -> list[str]:
    spec, rows = design.spec, [["band", "range", "limit", "worst", "at", "margin"]]
    shown = [
        check for number, check in enumerate(design.checks) if number < _MOST_ROWS or not (check.holds and check.band)
    ]
    for check in shown:
        span = (
            " to ".join(dict.fromkeys(spec._name(edge) for edge in spec.bands[check.band - 1].range))
            if check.band
            else ""
        )
        margin = "" if check.margin_db is None else f"{check.margin_db + 0.0:.3g} dB"
        where = spec._name(check.frequency, 5) if check.frequency is not None else "invisible" * (check.kind == "gaps")
        name = str(check.band or ("gaps" if check.kind == "gaps" else "all"))
        rows.append([name, span, *describe(check), where, margin if check.holds else f"{margin} BROKEN".strip()])
    hidden = len(design.checks) - len(shown)
    return _table(rows) + [f"and {hidden} more that hold"] * (hidden > 0)


def _objective(design: Design) -> list[str]:
    if design.objective is None:
        return []
    goals = {(band.minimize, band.weight == 1) for band in design.spec.bands if band.minimize}
    goal, plain = next(iter(goals))
    shown = goal if len(goals) == 1 and plain else "energy"  # a mixed or weighted objective is a bare number
    line = f"objective {term(shown, design.objective)}"
    return [line + (f"; no filter of this size goes below {term(shown, design.bound)}" if design.bound else "")]


def _extras(design: Design) -> list[str]:
    figures, lines = design._figures, []
    if design.residuals:
        rows = [["system", "before", "after", "rms before", "rms after"]]
        rows += [
            [
                r.name,
                f"+-{r.before_db:.2f} dB",
                f"+-{r.after_db:.3f} dB",
                f"{r.before_rms_db:.2f} dB",
                f"{r.after_rms_db:.3f} dB",
            ]
            for r in design.residuals
        ]
        lines += [*_table(rows), "", f"headroom needed: {max(decibels(figures.peak_gain), 0):.2f} dB"]
    if figures.floating_gains_db:
        lines.append("floating gains: " + ", ".join(f"{gain:+.2f} dB" for gain in figures.floating_gains_db))
    if figures.group_delay:
        lines.append(
            "passband group delay: " + " to ".join(dict.fromkeys(f"{d:.2f}" for d in figures.group_delay)) + " samples"
        )
    if design.fixed_point:
        lines.append(f"scale: the integer {design.fixed_point.scale:.12g} stands for 1")
    if design.spec.kind == "array" and design._coefficients.any():
        weights = design._coefficients
        rows = [[str(k), f"{abs(w):.6g}", f"{np.angle(w, deg=True):.2f} deg"] for k, w in enumerate(weights)]
        lines += [*_table([["element", "amplitude", "phase"], *rows]), ""]
        lines.append(
            f"directivity {directivity_dbi(design):.2f} dBi; "
            f"amplitudes spread over {amplitude_spread_db(weights):.2f} dB"
        )
    return lines


def report(design: Design) -> str:
    notes = [line for note in design.notes for line in textwrap.wrap(note, _WIDTH)]
    return "\n".join(
        [headline(design), *_objective(design), *notes, "", *_checks(design), "", *_extras(design)]
    ).rstrip()
