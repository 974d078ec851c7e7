"""What a constant becomes: through filters and rate changers, in doubles and in integers."""

import math
from fractions import Fraction

import numpy as np
import pytest
from oracles.held import through
from oracles.measuring import response

import maskfit

LIMITS = {"ripple_db": 0.5, "attenuation_db": 45, "exact_dc": True}
SHAPES = {
    "lowpass": ((0.2, 0.3), 1),
    "highpass": ((0.3, 0.2), 0),
    "bandpass": (([0.3, 0.5], [0.2, 0.6]), 0),
    "bandstop": (([0.2, 0.6], [0.3, 0.5]), 1),
}


def gain_of_integers(design):
    word = design.fixed_point
    if design.sos is None:
        return Fraction(int(np.sum(word.integers))) / Fraction(word.scale)
    return math.prod(Fraction(int(row[:3].sum()), int(row[3:].sum())) for row in word.integers)


@pytest.mark.parametrize("keys", [{}, {"phase": "linear"}, {"kind": "iir"}], ids=str)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_gain_at_0_hz_is_exact_in_doubles_and_in_integers(shape, keys):
    edges, gain = SHAPES[shape]
    design = getattr(maskfit, shape)(*edges, **LIMITS, **keys)
    assert abs(response(design.taps if design.sos is None else design.sos, 0) - gain) < 1e-13
    assert gain_of_integers(design.quantize(11)) == gain
    assert design.to_dict()["dc_gain"] == pytest.approx(gain, abs=1e-13)


@pytest.mark.parametrize(
    "keys", [{"kind": "fir2d"}, {"delay": 5}, {"phase": "linear", "taps": 22}, {"phase": "maximum"}], ids=str
)
def test_so_it_is_in_the_other_kinds(keys):
    assert gain_of_integers(maskfit.lowpass(0.2, 0.55, **LIMITS, **keys).quantize(12)) == 1


def test_complex_integers_sum_to_the_scale():
    stopbands = [{"range": span, "upper_db": -40} for span in ([-1, -0.3], [0.5, 1])]
    passband = {"range": [-0.1, 0.3], "lower_db": -0.3, "upper_db": 0.3}
    word = maskfit.design({"complex": True, "exact_dc": True, "band": [*stopbands, passband]}).quantize(12).fixed_point
    assert word.integers.sum(axis=0).tolist() == [word.scale, 0]


def test_a_filter_without_multipliers_keeps_it():
    assert gain_of_integers(maskfit.lowpass(0.2, 0.45, **LIMITS, phase="linear").hardware(12, multiplierless=True)) == 1


def test_integers_that_are_off_by_one_fail_the_check():
    design = maskfit.lowpass(0.2, 0.3, **LIMITS, taps=50).quantize(16)
    word = design.fixed_point
    checked = maskfit.check(design.spec, word.integers + np.eye(1, 50, 20, int)[0], scale=word.scale)
    assert [each.frequency for each in checked.checks if not each.holds] == [0]


def test_a_spec_with_no_band_at_0_hz_is_refused():
    with pytest.raises(maskfit.SpecError, match="no band reaches 0 Hz"):
        maskfit.design({"exact_dc": True, "band": [{"range": [0.1, 0.2], "lower": 1}]})


def settled(design, level=1.0):
    output = design.filter(np.full(12_000, level))
    return output[len(output) // 2 :]


@pytest.mark.parametrize(
    ("rates", "keys"),
    [
        ((1000, 250), {"stopband": 125}),
        ((1750, 250), {"phase": "minimum"}),
        ((250, 1000), {}),
        ((250, 1250), {"max_stages": 1}),
        ((250, 1500), {"phase": "minimum"}),
    ],
    ids=str,
)
def test_at_a_whole_ratio_a_constant_stays_constant_in_integers_too(rates, keys):
    design = maskfit.resampler(*rates, 100, ripple_db=0.1, attenuation_db=60, **keys)
    assert np.ptp(settled(design)) < 1e-12
    assert np.ptp(settled(design.quantize(14), np.int16(10_000))) == 0
    assert design.to_dict()["dc_tone_db"] is None


@pytest.mark.parametrize(
    ("rates", "keys"),
    [
        ((1000, 250), {"stopband": 125}),
        ((250, 350), {}),
        ((4000, 250), {"cic": "auto"}),
        ((250, 750), {"phase": "minimum"}),
    ],
    ids=str,
)
def test_with_exact_dc_it_stays_itself_at_any_ratio(rates, keys):
    design = maskfit.resampler(*rates, 100, ripple_db=0.1, attenuation_db=60, exact_dc=True, **keys)
    assert np.abs(settled(design) - 1).max() < 1e-12
    assert set(settled(design.quantize(16), np.int16(10_000))) == {10_000}


def test_every_branch_sums_to_one_in_float32_too(tmp_path):
    maskfit.resampler(250, 750, 100, ripple_db=0.1, attenuation_db=60, factors=[3], exact_dc=True).save(
        tmp_path / "f.h", "c-float"
    )
    numbers = (tmp_path / "f.h").read_text().split("{")[1].split("}")[0].replace("f", "").split(",")
    taps = np.array(numbers, np.float32).astype(float)
    assert [taps[branch::3].sum() for branch in range(3)] == [1, 1, 1]


def test_a_band_of_one_point_at_0_hz_gives_a_rate_changer_its_gain_and_another_exact_value_is_refused():
    bands = [{"range": [0, 100], "lower": 1.98, "upper": 2.02}, {"range": [150, 500], "upper": 0.002}]
    design = maskfit.resampler(1000, 250, spec={"fs": 1000, "band": [*bands, {"range": [0, 0], "exact": 2.01}]})
    assert np.abs(settled(design) - 2.01).max() < 1e-12
    with pytest.raises(maskfit.SpecError, match="only at 0 Hz"):
        maskfit.resampler(1000, 250, spec={"fs": 1000, "band": [*bands, {"range": [50, 50], "exact": 2}]})


def test_the_report_gives_what_a_constant_and_a_stopband_tone_leave():
    report = maskfit.resampler(350, 250, 100, 125, ripple_db=0.1, attenuation_db=60).to_dict()

    def output(frequency):
        return through(report["stages"], np.exp(2j * np.pi * frequency / 350 * np.arange(1400)))[300:800]

    constant = output(0)
    assert report["dc_gain"] == pytest.approx(abs(constant.mean()))
    assert report["dc_tone_db"] == pytest.approx(20 * np.log10(constant.std()), abs=0.01)
    worst = max(np.mean(np.abs(output(each)) ** 2) for each in np.linspace(125, 175, 400))
    assert report["stopband_sum_db"] == pytest.approx(10 * np.log10(worst), abs=0.1)


def test_a_stream_of_single_bits_is_told_the_scale_that_integers_expect():
    design = maskfit.resampler(4000, 250, 100, ripple_db=0.5, attenuation_db=50).quantize(16)
    bits = np.tile([1, 1, 1, -1], 1000)
    with pytest.warns(maskfit.MaskfitWarning, match="full scale of 32768, so give the two values as -8192 and 8192"):
        design.filter(bits)
    assert design.filter(8192 * bits)[-1] == pytest.approx(4096, rel=0.03)
