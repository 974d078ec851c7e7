"""Nulls, exact values and Nyquist taps hold to what the word can express."""

import re

import numpy as np
import pytest
import scipy.signal
from masks import lowpass_bands

import maskfit

pytestmark = pytest.mark.filterwarnings("ignore::maskfit.MaskfitWarning")
EXACT = {"range": [0.1, 0.1], "exact": 0.97}


@pytest.mark.parametrize(("name", "depth"), [("cmsis-q15", -60), ("cmsis-q31", -150), ("cmsis-f32", -120)])
def test_a_rounded_notch_keeps_its_zeros_on_the_circle_and_tells_its_depth(name, depth, tmp_path):
    design = maskfit.notch(50, fs=1000, width=4, harmonics=2)
    design.save(tmp_path / "notch.h", name)
    back = maskfit.check(design.spec, tmp_path / "notch.h")
    levels = 20 * np.log10(np.abs(scipy.signal.sosfreqz(back.sos, [50.0, 100.0], fs=1000)[1]))
    told = np.array(re.findall(r"is (\S+) dB, with its zero at (\S+) Hz", back.notes[-1]), float)
    assert back.holds
    assert (back.sos[:, 0] == back.sos[:, 2]).all()
    assert levels.max() < depth
    assert 10 ** (told[:, 0] / 20) == pytest.approx(10 ** (levels / 20), rel=0.01, abs=1e-13)
    assert told[:, 1] == pytest.approx(np.sort(np.arccos(-back.sos[:, 1] / back.sos[:, 0] / 2)) * 500 / np.pi, abs=1e-6)


def test_a_zero_that_the_word_could_have_put_nearer_is_broken():
    design = maskfit.notch(50, fs=1000, width=4)
    integers = design.quantize(16).fixed_point.integers
    assert maskfit.check(design.spec, integers).holds
    integers[0, 1] += 3
    assert not maskfit.check(design.spec, integers).holds
    assert not maskfit.check({"band": [{"range": [0.9, 0.9], "exact": 0}]}, [0.5, 0.5]).holds


def test_a_third_band_filter_fits_18_bits():
    design = maskfit.design({"phase": "linear", "nyquist": 3, "band": [{"range": [0.4, 1], "upper_db": -90}]})
    fixed = design.quantize(18).fixed_point
    centre = len(fixed.integers) // 2
    assert fixed.integers[centre] == round(fixed.scale / 3)
    assert np.count_nonzero(fixed.integers[centre % 3 :: 3]) == 1
    assert np.abs(np.fft.rfft(fixed.integers, 100_000))[20_000:].max() < 10**-4.5 * fixed.scale


def test_an_exact_value_off_the_grid_is_met_to_a_step():
    fixed = maskfit.design({"taps": 25, "band": [*lowpass_bands(0.2, 0.4, 0.1, upper=0.01), EXACT]}).quantize(12)
    assert fixed.holds
    assert abs(scipy.signal.freqz(fixed.taps, worN=[0.1 * np.pi])[1][0]) == pytest.approx(0.97, abs=2**-12)


@pytest.mark.parametrize("bits", [16, 24])
def test_a_highpass_blocks_dc_before_and_after_rounding(bits):
    blocker = maskfit.highpass(20, 2, fs=48000, ripple_db=3, attenuation_db=18, kind="iir")
    assert blocker.sos[0, :3].sum() == blocker.quantize(bits).fixed_point.integers[0, :3].sum() == 0
    assert maskfit.highpass(0.4, 0.3, ripple_db=1, attenuation_db=41).quantize(bits).fixed_point.integers.sum() == 0


def test_a_stated_null_at_dc_is_exact_in_taps_too_many_to_search():
    bands = [{"range": [0, 0], "exact": 0}, {"range": [0, 0.1], "upper_db": -50}, {"range": [0.103, 1], "lower": 0.9}]
    design = maskfit.design({"taps": 2401, "phase": "linear", "band": [*bands, {"range": [0.103, 1], "upper": 1.1}]})
    assert design.quantize(20).fixed_point.integers.sum() == 0


def test_an_equaliser_that_rounding_would_move_is_refused(tmp_path):
    f = np.geomspace(20, 20000, 300)
    design = maskfit.equalize((f, 8 * np.exp(-(np.log2(f / 45) ** 2) * 9)), fs=96000, peq=2)
    with pytest.raises(maskfit.SolverError, match="cmsis-q31"):
        design.save(tmp_path / "eq.h", "cmsis-q15")
