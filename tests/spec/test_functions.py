"""Levels that are given as functions: their corners, and what is saved in their place."""

import numpy as np
import pytest
import scipy.signal

import maskfit


@pytest.mark.parametrize("name", ["a-weighting", "itu-468", "riaa", "pink"])
def test_a_saved_curve_means_what_the_function_did(name, tmp_path):
    design = maskfit.curve(name, fs=48000)
    design.save(path := tmp_path / "curve.json")
    checked = maskfit.check(path, path)
    assert checked.holds
    assert checked.objective == pytest.approx(design.objective, abs=2e-6)  # in dB: what a table may miss by


@pytest.mark.parametrize("key", ["lower", "upper", "upper_db"])
def test_a_filter_that_lies_on_a_functions_limit_keeps_the_saved_one_and_no_worse_one_does(key, tmp_path):
    def limit(f):
        return 20 * np.log10(np.cos(np.pi * f / 2)) if key.endswith("db") else np.cos(np.pi * f / 2)

    maskfit.check({"band": [{"range": [0, 0.9], key: limit}]}, [0.5, 0.5]).save(path := tmp_path / "limit.json")
    assert maskfit.check(path, [0.5, 0.5]).holds
    assert not maskfit.check(path, np.full(2, 0.5 * (1 + (-1e-5 if key == "lower" else 1e-5)))).holds


@pytest.mark.parametrize("corner", [20.37, 33.3, 997.1])
def test_a_fit_is_measured_at_a_functions_corner(corner):
    def gain_db(f):
        return -6 * np.maximum(np.log2(f / corner), 0) + 3 * np.maximum(np.log2(f / corner / 8), 0)

    band = {"range": [10, 20000], "gain_db": gain_db, "minimize": "ripple_db"}
    design = maskfit.design({"kind": "iir", "fs": 48000, "zeros": 4, "poles": 4, "gaps": "free", "band": [band]})
    f = np.append(np.geomspace(10, 20000, 200_000), [corner, 8 * corner])
    error = 20 * np.log10(np.abs(scipy.signal.sosfreqz(design.sos, f, fs=48000)[1])) - gain_db(f)
    assert design.status == "optimal"
    assert design.objective == pytest.approx(np.abs(error).max(), rel=1e-5)


def test_a_limit_is_checked_on_both_sides_of_a_jump():
    for offset, holds in (1e-7, True), (-1e-7, False):
        level = np.cos(np.pi * 0.3217 / 2) + offset
        band = {"range": [0, 1], "upper": lambda f, level=level: np.where(f < 0.3217, 2, level)}
        assert maskfit.check({"band": [band]}, [0.5, 0.5]).holds == holds
