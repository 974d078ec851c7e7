"""What the report and the JSON say of an equaliser."""

from typing import Any

from maskfit._arrays import decibels
from maskfit._model.result import Result
from maskfit._present import filters
from maskfit._present.words import table

_RESIDUAL_KEYS = ("name", "before_db", "after_db", "before_rms_db", "after_rms_db")


def _headroom_db(result: Result) -> float:
    return max(float(decibels(result.figures.peak_gain)), 0.0)


def lines(result: Result) -> list[str]:
    rows = [["system", "before", "after", "rms before", "rms after"]]
    for each in result.residuals:
        swings = f"+-{each.before_db:.2f} dB", f"+-{each.after_db:.3f} dB"
        rows.append([each.name, *swings, f"{each.before_rms_db:.2f} dB", f"{each.after_rms_db:.3f} dB"])
    return [*filters.lines(result), *table(rows), "", f"headroom needed: {_headroom_db(result):.2f} dB"]


def keys(result: Result) -> dict[str, Any]:
    residuals = [{key: getattr(residual, key) for key in _RESIDUAL_KEYS} for residual in result.residuals]
    return filters.keys(result) | {"headroom_db": _headroom_db(result), "residuals": residuals}
