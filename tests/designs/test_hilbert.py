"""Hilbert transformers."""

import numpy as np
import pytest
from oracles import experience

import maskfit


def test_a_cosine_becomes_a_sine_a_whole_number_of_samples_later():
    design = maskfit.hilbert([0.1, 0.9], ripple_db=0.1)
    time = np.arange(300) - (len(design.taps) - 1) // 2
    for frequency in (0.1, 0.37, 0.9):
        output = design.filter(np.cos(np.pi * frequency * np.arange(300)))
        assert output[100:] == pytest.approx(np.sin(np.pi * frequency * time)[100:], abs=0.006)
    assert design.status == "optimal"


@pytest.mark.parametrize("keys", [{"ripple_db": 0.05}, {"taps": 35}])
def test_every_other_tap_of_a_centred_band_is_zero_in_integers_too(keys):
    design = maskfit.hilbert(["2k", "22k"], fs="48k", **keys)
    for taps in design.taps, design.quantize(12).fixed_point.integers:
        assert not taps[len(taps) // 2 % 2 :: 2].any()


def test_a_band_off_the_centre_has_no_lobes_on_its_wide_side():
    keys = {"passband": [630, 22110], "fs": 48000, "ripple_db": 0.1}
    smooth = maskfit.hilbert(**keys).taps
    experience.audit_selective(smooth, passbands=1)
    assert len(smooth) <= len(maskfit.hilbert(**keys, gaps="capped").taps) + 4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"passband": [0, 0.9], "ripple_db": 1}, "no gain at 0"),
        ({"passband": [0.1, 0.9]}, "give ripple_db"),
        ({"passband": [0.1, 0.9], "taps": 34}, "odd"),
        ({"passband": [0.1, 0.9], "ripple_db": 1, "kind": "iir"}, "antisymmetric"),
    ],
)
def test_what_is_no_hilbert_transformer_is_refused(keys, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.hilbert(**keys)
