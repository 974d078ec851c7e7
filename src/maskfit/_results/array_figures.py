"""The figures by which an antenna array is judged."""

import numpy as np

from maskfit._arrays import Numbers, decibels
from maskfit._results.design import Design
from maskfit._verify.probe import Probe
from maskfit._verify.response import FirResponse


def directivity_dbi(design: Design) -> float:
    """The pattern's peak power over its mean on the sphere, for isotropic elements."""
    weights, reach = design._coefficients, 2 * np.pi * design.spec.spacing
    peak = Probe.of_range(design.spec, -reach, reach, FirResponse(weights.astype(complex)), 0.0).worst(
        lambda m, _: m, 1
    )
    lags = np.arange(1 - len(weights), len(weights))
    mean = (np.correlate(weights, weights, "full") @ np.sinc(2 * design.spec.spacing * lags)).real
    return float(10 * np.log10(peak.value**2 / mean))


def amplitude_spread_db(weights: Numbers) -> float:
    """The largest amplitude over the smallest, among the elements that are driven."""
    amplitudes = np.abs(weights[weights != 0])
    return float(decibels(amplitudes.max() / amplitudes.min()))
