"""The report as JSON. Its keys are a promise: they may be added to, never changed."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from maskfit._arrays import Numbers, decibels
from maskfit._results.array_figures import amplitude_spread_db, directivity_dbi
from maskfit._results.design import Design
from maskfit._results.report import orders_of


def listed(values: Numbers) -> Any:
    """Complex numbers become [re, im] pairs."""
    return (np.stack((values.real, values.imag), axis=-1) if np.iscomplexobj(values) else values).tolist()


def _finite(keys: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity."""
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in keys.items()
    }


def summary(design: Design) -> dict[str, Any]:
    figures, coefficients = design._figures, design._coefficients
    keys: dict[str, Any] = {
        "status": design.status,
        "objective": design.objective,
        "bound": design.bound,
        "holds": design.holds,
        "method": design.method,
        "fs": design.spec.fs,
        "ranges": [list(band.range) for band in design.spec.bands],
        "checks": [_finite(asdict(check)) for check in design.checks],
        "gap_peak": figures.gap_peak,
        "peak_gain": figures.peak_gain,
        "group_delay": figures.group_delay and list(figures.group_delay),
        "floating_gains_db": list(figures.floating_gains_db),
        "notes": list(design.notes),
    }
    if coefficients.ndim == 2:
        zeros, poles = orders_of(design)
        keys |= {"zeros": zeros, "poles": poles, "pole_radius": figures.pole_radius, "sos": listed(coefficients)}
    else:
        keys |= {"length": len(coefficients), "taps": listed(coefficients)}
    if design.spec.kind == "array" and coefficients.any():
        keys["amplitudes"], keys["phases_deg"] = (
            np.abs(coefficients).tolist(),
            np.angle(coefficients, deg=True).tolist(),
        )
        keys |= {"directivity_dbi": directivity_dbi(design), "amplitude_spread_db": amplitude_spread_db(coefficients)}
    if fixed := design.fixed_point:
        keys |= {"bits": fixed.bits, "scale": fixed.scale, "integers": fixed.integers.tolist()}
    if design.residuals:
        keys["headroom_db"] = max(float(decibels(figures.peak_gain)), 0.0)
        shown = ("name", "before_db", "after_db", "before_rms_db", "after_rms_db")
        keys["residuals"] = [{name: getattr(residual, name) for name in shown} for residual in design.residuals]
    return _finite(keys)
