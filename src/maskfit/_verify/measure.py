"""Measures a filter against a mask, on the continuum."""

import math

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, decibels
from maskfit._base.tolerances import CAP_ROUNDING, LIMIT_ROUNDING, NULL_ROUNDING, PEAK_ROUNDING, WORD_ROUNDING
from maskfit._model.figures import Figures, LimitCheck
from maskfit._model.filters import Filter
from maskfit._model.gaps import gap_cap, gaps_of
from maskfit._model.mask import EXACT_DC, Level, Mask
from maskfit._model.transitions import transitions_of
from maskfit._spec.axis import AngleAxis
from maskfit._verify.objective import measure_terms
from maskfit._verify.phase import check_delay, check_samples, error_probe
from maskfit._verify.probe import BandProbe, Probe, probe_band
from maskfit._verify.rise import check_rise
from maskfit._verify.slopes import check_slopes
from maskfit._verify.structure import check_structure


def noise_at(peak: float) -> float:
    """The rounding in a magnitude beside this peak. A search for an extreme ends once it is this close."""
    return 8 * EPSILON * peak


def measure(mask: Mask, filter: Filter) -> Figures:
    """The figures of a response along one axis."""
    response = filter.response()
    peak = response.rough_peak()
    noise = noise_at(peak)
    probes = [probe_band(response, band, mask.axis, noise) for band in mask.bands]
    checks = [check for probe in probes for check in (*_check_levels(probe, filter, peak), *check_slopes(probe))]
    for probe in probes:
        if (limit := probe.band.max_error) is not None:
            errors = error_probe(mask, probe, filter)
            checks.append(_check_level(errors, "max_error", limit, 1, _rounding(errors, filter, peak)))
        checks += check_delay(mask, probe, filter)
    of_complex_error = ("error", "energy") if mask.spec.phase == "free" else ()
    terms, gains = measure_terms(
        mask, [error_probe(mask, p, filter) if p.band.goal in of_complex_error else p for p in probes]
    )
    weighted = [term.weighted for term in terms]
    objective = float(sum(weighted) if mask.minimizes_energy else np.max(weighted)) if terms else None
    gaps = _check_gaps(mask, [Probe(response, *span, noise) for span in gaps_of(mask)], objective)
    checks += [*(term.check for term in terms), *gaps, *check_structure(mask, filter), *check_samples(mask, filter)]
    if mask.spec.gaps == "smooth":
        rises = [check_rise(mask, each, response, noise) for each in transitions_of(mask, objective)]
        if rises:
            checks.append(max(rises, key=lambda check: check.worst / (check.limit or 1)))
    return Figures(
        objective=objective,
        checks=tuple(sorted(checks, key=lambda check: check.band or math.inf)),
        gap_peak=gaps[0].worst if gaps else None,
        group_delay=None if isinstance(mask.axis, AngleAxis) else _group_delay(probes, filter),
        peak_gain=max([peak, *(check.worst for check in checks if check.kind in ("upper", "gaps"))]),
        floating_gains_db=gains,
        pole_radius=filter.pole_radius,
    )


def _check_levels(probe: BandProbe, filter: Filter, peak: float) -> list[LimitCheck]:
    sides = (("lower", probe.band.lower, -1), ("upper", probe.band.upper, 1))
    rounding = _rounding(probe, filter, peak)
    return [_check_level(probe, name, level, side, rounding) for name, level, side in sides if level is not None]


def _rounding(probe: BandProbe, filter: Filter, peak: float) -> float:
    """By how much a limit may be passed. Where the band leaves no room at all, that depends on the word."""
    band = probe.band
    allowed = [PEAK_ROUNDING * peak]
    if band.label == EXACT_DC and (filter.fixed_point or filter.step):  # integers can sum to a value exactly, and must
        return max(allowed)
    for w in dict.fromkeys((band.start, band.end)) if band.upper else ():
        level = float(np.ravel(band.upper(np.array([w])))[0]) if band.upper else 0.0
        if level == 0:
            allowed.append(min(probe.response.rounding_at(w), NULL_ROUNDING * peak))
        if level == 0 or band.exact:
            allowed.append(min(filter.word_error(w), WORD_ROUNDING * (level or peak)))
    return max(allowed)


def _check_level(probe: BandProbe, name: str, level: Level, direction: int, rounding: float) -> LimitCheck:
    def excess(magnitude: Floats, w: Floats) -> Floats:
        allowed = level(w) * (1 + direction * LIMIT_ROUNDING) + direction * rounding
        passed: Floats = direction * (magnitude - allowed)
        return passed

    def ratio(magnitude: Floats, w: Floats) -> Floats:
        shares: Floats = direction * magnitude / np.maximum(level(w), 1e3 * probe.noise)
        return shares

    worst = probe.worst(excess, direction, limit=True)
    holds = worst.score <= 0
    if holds and level.constant is None:  # report where the margin is least in dB, not in absolute terms
        worst = probe.worst(ratio, direction, relative=True)
    limit = float(np.ravel(level(np.array([worst.w])))[0])
    margin = float(direction * (decibels(limit) - decibels(worst.value))) if limit and worst.value else None
    return LimitCheck(probe.band.number, name, limit, worst.value, probe.frequency(worst.w), margin, holds)


def _check_gaps(mask: Mask, probes: list[Probe], objective: float | None) -> list[LimitCheck]:
    if not probes:
        return []
    cap = gap_cap(mask, objective)
    allowed = cap * (1 + CAP_ROUNDING) if cap else 0.0
    peaks = [probe.worst(lambda magnitude, _: magnitude - allowed, 1, limit=True) for probe in probes]
    worst = max(peaks, key=lambda peak: peak.score)
    margin = float(decibels(cap) - decibels(worst.value)) if cap and worst.value else None
    frequency = float(mask.axis.from_radians(worst.w)) if abs(worst.w) <= mask.axis.visible else None
    return [LimitCheck(None, "gaps", cap, worst.value, frequency, margin, not cap or worst.score <= 0)]


def _group_delay(probes: list[BandProbe], filter: Filter) -> tuple[float, float] | None:
    """The least and greatest delay in samples, on the grid, over the passbands."""
    passbands = [probe for probe in probes if probe.band.passes]
    if passbands and (delay := filter.constant_delay) is not None:
        return delay, delay
    delays = [-p.response.log_derivative(p.power.w[p.power.values > (1e6 * p.noise) ** 2]).imag for p in passbands]
    found = np.concatenate([np.empty(0), *delays])
    return (float(found.min()), float(found.max())) if len(found) else None
