"""Half-band and other Nyquist filters."""

import numpy as np
import pytest
import scipy.signal
from oracles.measuring import measure

import maskfit


def test_a_half_band_filter_has_half_the_ripple_of_the_one_band_filter():
    design = maskfit.design(
        {"taps": 63, "phase": "linear", "nyquist": 2, "band": [{"range": [0.55, 1], "minimize": "peak"}]}
    )
    one_band = scipy.signal.remez(32, [0, 0.9], [1], fs=2, grid_density=64)
    ripple = np.abs(np.abs(scipy.signal.freqz(one_band, worN=np.linspace(0, 0.9 * np.pi, 20000))[1]) - 1).max()
    assert (design.status, design.method) == ("optimal", "exchange")
    assert design.objective == pytest.approx(ripple / 2, rel=0.02)
    assert not np.delete(design.taps[1::2], 15).any()


@pytest.mark.parametrize(("taps", "phase", "below"), [(257, "linear", 1.68e-10), (129, "minimum", 1.835e-5)])
def test_nyquist_filters_go_deep(taps, phase, below):
    spec = {"taps": taps, "phase": phase, "nyquist": 4, "band": [{"range": [0.3, 1], "minimize": "peak"}]}
    design = maskfit.design(spec)
    objective, broken = measure(spec, design.taps)
    assert (design.status, broken, objective < below) == ("optimal", [], True)
