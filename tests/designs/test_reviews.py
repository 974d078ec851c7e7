"""What a design says of itself after a second look."""

import warnings

import numpy as np
from masks import lowpass_bands

import maskfit


def test_the_cost_of_the_cap_and_the_limits_that_bind_are_told():
    curve = {"range": [20, 20000], "gain": maskfit.curve("riaa", fs=44100, zeros=1, poles=1).spec.bands[1].gain}
    spec = {"kind": "iir", "fs": 44100, "zeros": 3, "poles": 3, "band": [curve | {"minimize": "ripple_db"}]}
    notes = " ".join(maskfit.design(spec).notes)
    assert "the objective would be 0.0113" in notes
    assert "gaps = 'free'" in notes
    slack = {"range": [0.9, 1], "upper": 0.5}
    notes = maskfit.design({"taps": 20, "band": [*lowpass_bands(0.2, 0.4, 0.05, minimize="peak"), slack]}).notes
    assert notes[-1] == "These limits bind: band 1 (lower and upper)."


def test_a_pole_that_cancels_a_zero_on_the_circle_is_avoided_or_warned_of():
    gain = maskfit.curve("a-weighting", fs=48000, zeros=2, poles=2).spec.bands[2].gain
    band = {"range": [20, 20000], "gain": gain, "minimize": "ripple_db"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        design = maskfit.design({"kind": "iir", "fs": 48000, "zeros": 6, "poles": 6, "band": [band]})
    assert (np.abs(design.zpk[1]).max() > 0.99999) == any("nearly cancels" in str(each.message) for each in caught)
