"""Filters that are long enough for the near-linear methods, measured by a plain FFT."""

import dataclasses

import numpy as np
import pytest

import maskfit
from maskfit._model.resolving import resolve
from maskfit._verify.certificates.check import check_certificate


def stop(start, end):
    return {"range": [start, end], "minimize": "peak"}


def ripple(start, end):
    return {"range": [start, end], "gain": 1, "minimize": "ripple"}


def held(start, end, db=0.1):
    return {"range": [start, end], "lower_db": -db, "upper_db": db}


SPECS = {
    "lowpass": {"taps": 20001, "phase": "linear", "band": [ripple(0, 0.2), stop(0.2004, 1)]},
    "even bandpass": {"taps": 17000, "phase": "linear", "band": [stop(0, 0.2), ripple(0.2005, 0.4), stop(0.4006, 1)]},
    "narrow, at -200 dB": {"taps": 26624, "phase": "linear", "band": [ripple(0, 1 / 2048), stop(3 / 2048, 1)]},
    "Hilbert": {"taps": 17001, "phase": "antisymmetric", "band": [ripple(0.0003, 0.9997)]},
    "half-band": {"taps": 20003, "phase": "linear", "nyquist": 2, "band": [stop(0.5003, 1)]},
    "a cap that binds": {
        "taps": 8872,
        "phase": "antisymmetric",
        "band": [stop(0, 0.5123), held(0.5138, 0.99922, 0.014)],
    },
    "minimum phase": {"taps": 40000, "band": [held(0, 0.2), stop(0.2002, 1)]},
    "minimum-phase highpass": {"taps": 5001, "band": [stop(0, 0.6), held(0.602, 1, 1.0)]},
    "minimum-phase bandpass": {"taps": 9000, "band": [stop(0, 0.2), held(0.2007, 0.4), stop(0.4008, 1)]},
    "a null": {"taps": 5000, "band": [held(0, 0.2), stop(0.2012, 1), {"range": [0.5, 0.5], "upper": 0}]},
}


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_it_keeps_its_mask_and_meets_its_bound(spec):
    design = maskfit.design(spec)
    assert design.status == "optimal"
    gain = np.abs(np.fft.rfft(design.taps, 1 << 22))
    f, errors = np.linspace(0, 1, len(gain)), []
    for band in spec["band"]:
        own = gain[(f >= band["range"][0]) & (f <= band["range"][1])]
        if "minimize" in band:
            errors.append(np.abs(own - band.get("gain", 0)).max())
        elif "upper_db" in band:
            assert np.abs(20 * np.log10(own)).max() <= band["upper_db"]
    assert max(errors) == pytest.approx(design.bound, rel=1.2e-3, abs=0)


def test_the_factor_has_minimum_phase():
    """Only then is the first tap the geometric mean of the gain, by Jensen's formula."""
    taps = maskfit.design({"taps": 4000, "band": [held(0, 0.2), stop(0.2008, 1)]}).taps
    mean = np.log(np.abs(np.fft.fft(taps, 1 << 23))).mean()
    assert np.log(taps[0]) == pytest.approx(mean, abs=1e-4)


def test_the_shortest_is_found_and_one_tap_fewer_is_refused():
    spec = {"band": [held(0, 0.0004, 0.5), {"range": [0.001, 1], "upper_db": -60}]}
    design = maskfit.design(spec)
    assert (design.status, len(design.taps) > 3000) == ("optimal", True)
    with pytest.raises(maskfit.InfeasibleError):
        maskfit.design({**spec, "taps": len(design.taps) - 1})


def test_a_length_far_past_the_floor_is_a_short_filter_padded():
    design = maskfit.design({"taps": 50000, "band": [held(0, 0.2), stop(0.3, 1)]})
    assert (design.status, len(design.taps)) == ("floor", 50000)
    assert np.count_nonzero(design.taps) < 300


def test_a_saved_bound_stands_and_a_raised_one_does_not(tmp_path):
    maskfit.design(SPECS["lowpass"]).save(path := tmp_path / "long.json")
    honest = maskfit.load(path)
    assert honest.status == "optimal"
    raised = dataclasses.replace(honest.certificates[0], bound=1.0005 * honest.bound)
    assert check_certificate(resolve(honest.spec), raised).bound == pytest.approx(honest.bound, rel=1e-4)


def test_the_limit_on_the_length():
    with pytest.raises(maskfit.SpecError, match="1,048,576"):
        maskfit.design({**SPECS["minimum phase"], "taps": 1_048_577})
    with pytest.raises(maskfit.SpecError, match="32,768"):
        maskfit.design({**SPECS["minimum phase"], "factorization": "roots"})
