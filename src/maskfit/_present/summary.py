"""The report as JSON. Its keys are a promise: they may be added to, never changed."""

import math
from dataclasses import asdict
from typing import Any

from maskfit._model.result import Result
from maskfit._present.views import view_of


def _finite(keys: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity."""
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in keys.items()
    }


def summary(result: Result) -> dict[str, Any]:
    figures = result.figures
    keys: dict[str, Any] = {
        "status": result.verdict.status,
        "objective": figures.objective,
        "bound": result.verdict.bound,
        "holds": figures.holds,
        "method": result.method,
        "fs": result.mask.spec.fs,
        "ranges": [list(band.edges) for band in result.mask.bands],
        "checks": [_finite(asdict(check)) for check in figures.checks],
        "gap_peak": figures.gap_peak,
        "peak_gain": figures.peak_gain,
        "dc_gain": result.dc_gain,
        "group_delay": figures.group_delay and list(figures.group_delay),
        "floating_gains_db": list(figures.floating_gains_db),
        "notes": list(result.notes),
        **view_of(result).keys(result),
    }
    if result.is_zero_phase:
        keys["phase"] = "zero"
    if bits := result.filter.bits:
        keys["bits"] = bits
    if arithmetic := result.arithmetic:
        keys["arithmetic"] = arithmetic.machine
        keys["noise_dbfs"] = arithmetic.noise_dbfs
        keys["safe_input"] = arithmetic.safe_input
        keys["offset_lsb"] = arithmetic.offset_lsb
    if result.core:
        keys |= {name: list(each) if isinstance(each, tuple) else each for name, each in asdict(result.core).items()}
    return _finite(keys)
