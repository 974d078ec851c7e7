"""Limits on the coefficients themselves: the norm, a Nyquist filter's zeros, stability."""

import numpy as np

from maskfit._arrays import Floats, Numbers
from maskfit._results.figures import LimitCheck
from maskfit._spec.spec import Spec

_ROUNDING = 1e-9


def pole_radius(sos: Floats) -> float:
    a1, a2 = (sos[:, 4:] / sos[:, 3:4]).astype(np.longdouble).T
    discriminant = a1 * a1 - 4 * a2
    radii = np.where(discriminant < 0, np.sqrt(np.abs(a2)), (np.abs(a1) + np.sqrt(np.abs(discriminant))) / 2)
    return float(radii.max())


def check_structure(spec: Spec, coefficients: Numbers) -> list[LimitCheck]:
    def check(kind: str, limit: float, value: float, holds: bool) -> LimitCheck:
        return LimitCheck(None, kind, limit, value, None, None, holds)

    if coefficients.ndim == 2:
        radius, limit = pole_radius(coefficients), spec.max_pole_radius or 1.0
        return [check("pole_radius", limit, radius, radius < 1 and radius <= limit * (1 + _ROUNDING))]
    checks = []
    if spec.max_norm is not None:
        norm = float(np.linalg.norm(coefficients))
        checks.append(check("norm", spec.max_norm, norm, norm <= spec.max_norm * (1 + _ROUNDING)))
    if spec.nyquist:
        pulse = coefficients if spec._symmetric else np.correlate(coefficients, coefficients, "full")
        centre = len(pulse) // 2
        samples = pulse[centre % spec.nyquist :: spec.nyquist] * spec.nyquist
        samples[centre // spec.nyquist] -= 1
        miss = float(np.abs(samples).max())
        checks.append(check("nyquist", _ROUNDING, miss, miss <= _ROUNDING))
    return checks
