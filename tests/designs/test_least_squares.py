"""Energies about a gain, and `firls`."""

import numpy as np
import pytest
import scipy.signal
from oracles.measuring import measure

import maskfit


def least_squares(taps, edge, **passband):
    bands = [
        {"range": [0, 0.2], "gain": 1, "minimize": "energy", **passband},
        {"range": [edge, 1], "minimize": "energy", "weight": 10},
    ]
    return {"taps": taps, "phase": "linear", "gaps": "free", "band": bands}


@pytest.mark.parametrize(("taps", "edge"), [(31, 0.3), (101, 0.3), (301, 0.22)])
def test_an_energy_about_a_gain_is_scipys_least_squares(taps, edge):
    spec, theirs = least_squares(taps, edge), scipy.signal.firls(taps, [0, 0.2, edge, 1], [1, 1, 0, 0], weight=[1, 10])
    design = maskfit.design(spec)
    assert design.status == "optimal"
    assert design.objective == pytest.approx(measure(spec, theirs)[0], rel=1e-3)
    assert maskfit.check(spec, -design.taps).objective == pytest.approx(design.objective)


def test_hard_limits_hold_beside_least_squares():
    spec = least_squares(30, 0.3, lower=0.98, upper=1.02)
    design, free = maskfit.design(spec), maskfit.design(least_squares(30, 0.3))
    assert (design.status, measure(spec, design.taps)[1]) == ("optimal", [])
    assert measure(spec, free.taps)[1]
    assert design.objective > free.objective
    with pytest.raises(maskfit.SpecError, match="phase = 'linear'"):
        maskfit.design(spec | {"phase": "minimum"})


def test_firls_is_scipys_and_reaches_further():
    arguments = (33, [0, 1, 2, 4, 4.5, 5], [0, 0, 1, 0.7, 0, 0])
    keys = {"weight": [100, 1, 3], "fs": 10}
    assert maskfit.firls(*arguments, **keys) == pytest.approx(scipy.signal.firls(*arguments, **keys), abs=1e-8)
    level = np.abs(np.fft.rfft(maskfit.firls(23221, [0, 0.1, 0.102, 1], [1, 1, 0, 0]), 200_000))
    assert max(np.abs(level[:10000] - 1).max(), level[10201:].max()) < 1e-6
    with pytest.raises(ValueError, match="must be odd"):
        maskfit.firls(10, [0, 1], [1, 1])
