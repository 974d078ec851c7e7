"""What the report and the JSON say of an equaliser."""

import math
from typing import Any

from maskfit._base.cookbook import FIRST_ORDER, WITH_GAIN, Biquad
from maskfit._base.prose import counted
from maskfit._model.filters import Parametric
from maskfit._model.result import Curve, Equalisation, Result, Timing
from maskfit._spec.units import format_frequency, format_seconds
from maskfit._views import filters
from maskfit._views.words import describe, margin_of, objective_line, table

_RESIDUAL_KEYS = ("name", "before_db", "after_db", "before_rms_db", "after_rms_db")
_ROUNDING = 1e-7  # of a hundredth of a dB, which must not add another
_LOWEST_HZ, _UNDER_THE_RANGE = 10.0, 8  # the filter's gain is shown from the lower of these two
_FITS = {"squares": "least squares", "worst": "minimax"}


def equalisation_of(result: Result) -> Equalisation:
    assert result.equalisation is not None
    return result.equalisation


def curves_of(result: Result) -> list[Curve]:
    """A design saved in format version 1 has only the distances from the target, in the range."""
    equalisation = equalisation_of(result)
    plain = (Curve(each.frequency, each.deviation_db, (0.0,) * len(each.frequency)) for each in equalisation.residuals)
    return list(equalisation.curves or plain)


def gain_span(result: Result) -> tuple[float, float]:
    """Over which a plot shows the filter's gain, since the filter acts beyond the measurement too."""
    return min(equalisation_of(result).range[0] / _UNDER_THE_RANGE, _LOWEST_HZ), result.mask.spec.fs / 2


def title(result: Result, what: str) -> str:
    equalisation = equalisation_of(result)
    low, high = (format_frequency(edge, result.mask.spec.fs, 3) for edge in equalisation.range)
    if timing := equalisation.timing:
        what = f"FIR, {counted(len(result.filter.values), 'tap')}, mixed phase with a delay of {timing.delay:g}"
    return f"{what}, {_FITS[equalisation.fit]} from {low} to {high}"


def sections_title(result: Result) -> str:
    return f"IIR, {counted(len(result.filter.values), 'section')}"


def parametric_title(result: Result) -> str:
    return f"parametric, {counted(len(result.filter.values), 'filter')}"


def lines(result: Result) -> list[str]:
    equalisation = equalisation_of(result)
    rows = [["system", "rms before", "rms after", "worst before", "worst after"]]
    for each in equalisation.residuals:
        swings = f"+-{each.before_db:.2f} dB", f"+-{each.after_db:.3f} dB"
        rows.append([each.name, f"{each.before_rms_db:.2f} dB", f"{each.after_rms_db:.3f} dB", *swings])
    objective = objective_line(result) if equalisation.fit == "worst" else []
    footer = filters.footer(result, with_delay=False)
    parts = (
        table(rows),
        timing_lines(equalisation.timing) if equalisation.timing else [],
        [*objective, *filters.wrapped(result.notes)],
        _limits(result),
        [f"headroom needed: {headroom_in_words(equalisation.headroom_db)}", *delay_lines(result), *footer],
    )
    return [line for part in parts if part for line in ("", *part)]


def headroom_in_words(headroom_db: float) -> str:
    """Rounded up, so that whoever takes off so much is safe."""
    return f"{math.ceil(headroom_db * 100 - _ROUNDING) / 100:.2f} dB"


def delay_lines(result: Result) -> list[str]:
    """In linear phase, whatever plays along with the filter must be delayed by as much."""
    if not (delay := result.filter.constant_delay):
        return []
    seconds = format_seconds(delay / result.mask.spec.fs)
    return [f"delay: {delay:g} samples, or {seconds}; give every other way and channel the same"]


def timing_lines(timing: Timing) -> list[str]:
    before, after = map(format_seconds, (timing.swing_before, timing.swing_after))
    return [
        f"swing of the group delay: {before} before, {after} after",
        f"echo before the sound: {timing.pre_echo_db:.0f} dB",
    ]


def _limits(result: Result) -> list[str]:
    """The user's own limits, by their options' names. The others are shown only if they are broken."""
    rows = [["option", "limit", "worst", "at", "margin"]]
    for check in result.figures.checks:
        if check.band:
            name = result.mask.bands[check.band - 1].label or "the gain"
            asked = name.startswith("max_")
        else:
            name = f"max_{check.kind}"
            asked = bool(getattr(result.mask.spec, name, None))
        if check.limit is not None and (asked or not check.holds):
            where = "" if check.frequency is None else result.mask.axis.name(check.frequency, 4)
            rows.append([name.replace("_", " "), *describe(check), where, margin_of(check)])
    return table(rows) if len(rows) > 1 else []


def parametric_lines(result: Result) -> list[str]:
    filter = result.filter_as(Parametric)
    rows = [["filter", "type", "frequency", "gain", "Q"]]
    for number, each in enumerate(filter.filters, 1):
        q = "none: first order" if each.type in FIRST_ORDER else f"{each.q:.12g}"
        rows.append([str(number), each.type, f"{each.frequency:.12g} Hz", _gain_of(each), q])
    levels = [f"preamp: {filter.preamp_db:g} dB"]
    if filter.gain_db:
        levels.append(f"gain, which sets the level: {filter.gain_db:+g} dB")
    return [*lines(result), "", *levels, *table(rows)]


def _gain_of(biquad: Biquad) -> str:
    if biquad.type not in WITH_GAIN:
        return ""
    return f"{biquad.gain_db:+.12g} dB" if biquad.gain_db else "spare"


def keys(result: Result) -> dict[str, Any]:
    equalisation = equalisation_of(result)
    delay = result.filter.constant_delay
    return {
        **({"delay": delay} if delay else {}),
        **(_timing_keys(equalisation.timing) if equalisation.timing else {}),
        "fit": equalisation.fit,
        "range": list(equalisation.range),
        "headroom_db": equalisation.headroom_db,
        "level_db": equalisation.level_db,
        "residuals": [{key: getattr(each, key) for key in _RESIDUAL_KEYS} for each in equalisation.residuals],
    }


def _timing_keys(timing: Timing) -> dict[str, float]:
    return {
        "delay": timing.delay,
        "delay_swing_before": timing.swing_before,
        "delay_swing_after": timing.swing_after,
        "pre_echo_db": timing.pre_echo_db,
    }
