"""Measures coefficients against a spec, on the continuum."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maskfit._arrays import EPSILON, Floats, Numbers, decibels
from maskfit._results.figures import Figures, LimitCheck
from maskfit._spec.band import DB_PER_OCTAVE, Band
from maskfit._spec.spec import Spec
from maskfit._verify.gaps import cap_level, open_ranges
from maskfit._verify.objective import Term, measure_terms
from maskfit._verify.probe import Probe
from maskfit._verify.response import response_of
from maskfit._verify.search import Sampled, Worst
from maskfit._verify.structure import check_structure, pole_radius

RELATIVE, ABSOLUTE = 1e-9, 1e-14  # rounding allowed on a hard limit: of the limit, and of the peak gain
CAP_ROUNDING = 1e-6  # the cap can depend on the objective, which is itself measured
SLOPE_ROUNDING, LOG_SLOPE_ROUNDING = 1e-6, 1e-4


@dataclass(frozen=True)
class _Context:
    spec: Spec
    peak: float

    @property
    def noise(self) -> float:
        return 8 * EPSILON * self.peak


def measure(spec: Spec, coefficients: Numbers, structure: bool = True) -> Figures:
    """Every figure of the report. `coefficients` are taps, or a matrix of second-order sections."""
    response = response_of(coefficients)
    context = _Context(spec, response.rough_peak())
    probes = [Probe.of_band(spec, index, response, context.noise) for index in range(len(spec.bands))]
    checks = [check for probe in probes for check in (*_levels(context, probe), *_slopes(probe))]
    terms, gains = measure_terms(spec, probes)
    objective = _objective(spec, terms)
    checks += [term.check for term in terms]
    gap = _gap_peak(
        spec, [Probe.of_range(spec, *span, response, context.noise) for span in open_ranges(spec)], objective
    )
    checks += [gap] if gap else []
    if structure:
        checks += check_structure(spec, coefficients)
    return Figures(
        objective=objective,
        checks=tuple(sorted(checks, key=lambda check: check.band or math.inf)),
        gap_peak=gap.worst if gap else None,
        group_delay=_group_delay(spec, probes, coefficients),
        peak_gain=max([context.peak, *(check.worst for check in checks if check.kind in ("upper", "gaps"))]),
        floating_gains_db=gains,
        pole_radius=pole_radius(coefficients) if coefficients.ndim == 2 else None,
    )


def _objective(spec: Spec, terms: list[Term]) -> float | None:
    if not terms:
        return None
    weighted = [term.weighted for term in terms]
    return float(sum(weighted) if any(band.minimize == "energy" for band in spec.bands) else np.max(weighted))


def _levels(context: _Context, probe: Probe) -> list[LimitCheck]:
    checks = []
    for name, direction in (("lower", -1), ("upper", 1)):
        if not probe.band._has(name):
            continue

        def excess(magnitude: Floats, w: Floats, name: str = name, direction: int = direction) -> Floats:
            allowed = probe.level(name, w) * (1 + direction * RELATIVE) + direction * ABSOLUTE * context.peak
            passed: Floats = direction * (magnitude - allowed)
            return passed

        worst = probe.worst(excess, direction, limit=True)
        holds = worst.score <= 0
        if probe.band._constant(name) is None:  # report where the margin is least in dB, not in absolute terms
            worst = worst if not holds else probe.worst(_ratio(probe, name, direction), direction, relative=True)
        limit = float(np.ravel(probe.level(name, np.array([worst.w])))[0])
        margin = float(direction * (decibels(limit) - decibels(worst.value))) if limit and worst.value else None
        checks.append(LimitCheck(probe.number, name, limit, worst.value, probe.frequency(worst.w), margin, holds))
    return checks


def _ratio(probe: Probe, name: str, direction: int) -> Callable[[Floats, Floats], Floats]:
    return lambda magnitude, w: direction * magnitude / np.maximum(probe.level(name, w), 1e3 * probe.noise)


def _slopes(probe: Probe) -> list[LimitCheck]:
    band, response = probe.band, probe.response

    def absolute(w: Floats) -> Floats:
        # At a zero of H, |H| has a corner and no slope; rounding there is not a breach.
        magnitude = response.magnitude(w)
        return np.where(magnitude > 1e3 * probe.noise, np.nan_to_num(response.log_derivative(w).real) * magnitude, 0)

    def logarithmic(w: Floats) -> Floats:
        slope: Floats = np.nan_to_num(response.log_derivative(w).real * w * DB_PER_OCTAVE)
        return slope

    checks = []
    kinds = [("slope", absolute, SLOPE_ROUNDING), ("slope_db_per_octave", logarithmic, LOG_SLOPE_ROUNDING)]
    for name, function, rounding in kinds:
        if getattr(band, name) is None:
            continue
        w = probe.power.w
        sampled = Sampled.of(function, w[(response.magnitude(w) > 1e3 * probe.noise) | (w == w[len(w) // 2])])
        for limit, direction, side in zip(getattr(band, name), (-1, 1), ("least", "most"), strict=True):
            if math.isfinite(limit):
                worst = sampled.worst(
                    _passes(limit + direction * rounding, direction), direction, 1e-3 * rounding, True
                )
                frequency = probe.frequency(worst.w)
                checks.append(
                    LimitCheck(probe.number, f"{side}_{name}", limit, worst.value, frequency, None, worst.score <= 0)
                )
    return checks


def _passes(limit: float, direction: int) -> Callable[[Floats, Floats], Floats]:
    return lambda values, _: direction * (values - limit)


def _gap_peak(spec: Spec, probes: list[Probe], objective: float | None) -> LimitCheck | None:
    if not probes:
        return None
    cap = cap_level(spec, objective)
    allowed = cap * (1 + CAP_ROUNDING) if cap else 0.0
    peaks: list[Worst] = [probe.worst(_passes(allowed, 1), 1, limit=True) for probe in probes]
    worst = max(peaks, key=lambda peak: peak.score)
    visible = spec.kind != "array" or abs(worst.w) <= 2 * math.pi * spec.spacing
    margin = float(decibels(cap) - decibels(worst.value)) if cap and worst.value else None
    frequency = float(spec._from_radians(worst.w)) if visible else None
    return LimitCheck(None, "gaps", cap, worst.value, frequency, margin, not cap or worst.score <= 0)


def _passes_signal(band: Band) -> bool:
    return band._has("lower") or (band._has("gain") and band.gain != 0)


def _group_delay(spec: Spec, probes: list[Probe], coefficients: Numbers) -> tuple[float, float] | None:
    """The least and greatest delay in samples, on the grid, over the passbands."""
    passbands = [probe for probe in probes if _passes_signal(probe.band) and spec.kind != "array"]
    if passbands and coefficients.ndim == 1 and (coefficients == coefficients[::-1].conj()).all():
        return ((len(coefficients) - 1) / 2,) * 2
    delays = [-p.response.log_derivative(p.power.w[p.power.values > (1e6 * p.noise) ** 2]).imag for p in passbands]
    found = np.concatenate([np.empty(0), *delays])
    return (float(found.min()), float(found.max())) if len(found) else None
