"""Masks that several tests use, and the check that every design must pass."""

from pathlib import Path

import numpy as np
import scipy.signal
from oracles import measuring

import maskfit

ROOT = Path(__file__).parent.parent
PAPER = [{"range": [0, 0.12], "lower": 1 / 1.1, "upper": 1.1}, {"range": [0.24, 1], "minimize": "peak"}]
LTE20 = {
    "fs": 61.44e6,
    "band": [{"range": [0, 9e6], "lower_db": -0.05, "upper_db": 0.05}, {"range": [11e6, 30.72e6], "upper_db": -80}],
}


def lowpass_bands(passband, stopband, ripple, **stop):
    return [{"range": [0, passband], "lower": 1 - ripple, "upper": 1 + ripple}, {"range": [stopband, 1], **stop}]


def coefficients(design):
    return design.taps if design.sos is None else design.sos


def verified(spec, status="optimal"):
    """The design and its objective, as measured by code that shares nothing with maskfit."""
    design = maskfit.design(spec)
    objective, broken = measuring.measure(spec, coefficients(design))
    assert not broken
    assert design.status == status, design.notes
    if status == "optimal" and objective is not None:
        assert 0.998 * design.objective <= objective <= 1.0012 * design.bound
    return design, objective


def level_db(design, frequency):
    response = scipy.signal.sosfreqz(design.sos, np.atleast_1d(frequency).astype(float), fs=design.spec.fs)[1]
    return 20 * np.log10(np.abs(response) + 1e-300)
