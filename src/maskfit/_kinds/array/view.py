"""What the report and the JSON say of an antenna array."""

from typing import Any

import numpy as np

from maskfit._base.arrays import Floats, Numbers, decibels
from maskfit._model.filters import Taps
from maskfit._model.result import Result
from maskfit._verify.measure import noise_at
from maskfit._verify.probe import Probe
from maskfit._views import filters
from maskfit._views.words import table


def title(result: Result) -> str:
    return f"array of {len(result.filter.values)} elements, {result.mask.spec.spacing:g} wavelengths apart"


def lines(result: Result) -> list[str]:
    weights = result.filter.values
    if not weights.any():
        return filters.lines(result)
    rows = [[str(k), f"{abs(weights[k]):.6g}", f"{phase:.2f} deg"] for k, phase in enumerate(phases_of(weights))]
    figures = f"directivity {_directivity_dbi(result):.2f} dBi; amplitudes spread over {_spread_db(weights):.2f} dB"
    return [*filters.lines(result), *table([["element", "amplitude", "phase"], *rows]), "", figures]


def phases_of(weights: Numbers) -> Floats:
    """In degrees, rounded so that a negative weight is always at +180."""
    phases: Floats = 180 - (180 - np.angle(weights, deg=True).round(2)) % 360
    return phases


def keys(result: Result) -> dict[str, Any]:
    weights = result.filter.values
    if not weights.any():
        return filters.fir_keys(result)
    return filters.fir_keys(result) | {
        "amplitudes": np.abs(weights).tolist(),
        "phases_deg": np.angle(weights, deg=True).tolist(),
        "directivity_dbi": _directivity_dbi(result),
        "amplitude_spread_db": _spread_db(weights),
    }


def _directivity_dbi(result: Result) -> float:
    """The pattern's peak power over its mean on the sphere, for isotropic elements."""
    weights, reach = result.filter.values, result.mask.axis.visible
    response = Taps(weights.astype(complex)).response()
    peak = Probe(response, -reach, reach, noise_at(response.rough_peak())).worst(lambda level, _: level, 1)
    lags = np.arange(1 - len(weights), len(weights))
    mean = (np.correlate(weights, weights, "full") @ np.sinc(reach / np.pi * lags)).real
    return float(10 * np.log10(peak.value**2 / mean))


def _spread_db(weights: Numbers) -> float:
    """The largest amplitude over the smallest, among the elements that are driven."""
    amplitudes = np.abs(weights[weights != 0])
    return float(decibels(amplitudes.max() / amplitudes.min()))
