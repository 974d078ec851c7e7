import numpy as np
import pytest
import soundfile
from masks import LTE20, PAPER, lowpass_bands
from oracles.measuring import measure

import maskfit


def test_lte20_is_met_in_16_bits_within_128_taps():
    spec = {**LTE20, "phase": "linear"}
    design = maskfit.design(spec).quantize(16)
    integers, scale = design.fixed_point.integers, design.fixed_point.scale
    assert len(integers) <= 128
    assert 2**14 <= np.abs(integers).max() < 2**15
    assert np.log2(scale).is_integer()
    assert not measure(spec, integers / scale)[1]
    assert measure(spec, np.round(maskfit.design({**spec, "taps": len(integers)}).taps * scale) / scale)[1]


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_the_search_beats_rounding(phase):
    spec = {
        "taps": 41,
        "phase": phase,
        "band": [{"range": [0, 0.12], "gain": 1, "minimize": "ripple", "weight": 0.1}, PAPER[1]],
    }
    design = maskfit.design(spec)
    fixed = design.quantize(9)
    objective, broken = measure(spec, fixed.fixed_point.integers / fixed.fixed_point.scale)
    assert not [breach for breach in broken if "phase" not in breach]  # zeros on the circle cannot stay exactly on it
    assert objective < 0.8 * measure(spec, np.round(design.taps * fixed.fixed_point.scale) / fixed.fixed_point.scale)[0]


def test_zero_taps_and_an_exact_gain_are_kept():
    bands = [{"range": [0.65, 1], "upper_db": -50}, {"range": [0, 0], "exact": 1}]
    fixed = maskfit.design({"taps": 31, "phase": "linear", "nyquist": 2, "band": bands}).quantize(12).fixed_point
    assert np.count_nonzero(fixed.integers[1::2]) == 1
    assert fixed.integers.sum() == fixed.scale == 2 * fixed.integers[15]


def test_too_few_bits_are_refused_with_the_number_that_serves():
    design = maskfit.design({"taps": 31, "phase": "linear", "band": lowpass_bands(0.2, 0.4, 0.02, upper=0.002)})
    fewest = design.quantize("fewest").fixed_point.bits
    with pytest.raises(maskfit.SolverError, match=rf"by [\d.]+ dB .* {fewest} bits would serve"):
        design.quantize(5)
    assert design.quantize(5, force=True).status == "broken"


def test_a_broken_filter_is_written_only_by_force(tmp_path, audio_fir):
    broken = audio_fir.quantize(3, force=True)
    with pytest.raises(maskfit.SolverError, match="breaks its mask"):
        broken.save(tmp_path / "h.txt")
    assert not list(tmp_path.iterdir())
    broken.save(tmp_path / "h.txt", force=True)
    assert (np.loadtxt(tmp_path / "h.txt") == broken.fixed_point.integers).all()


def test_quantised_biquads_keep_the_mask_and_their_poles():
    spec = {"kind": "iir", "band": lowpass_bands(0.2, 0.25, 0.05, upper=0.003)}
    fixed = maskfit.design(spec).quantize(10).fixed_point
    assert not measure(spec, fixed.integers / fixed.scale)[1]
    assert np.abs(np.delete(fixed.integers, 3, axis=1)).max() < 2**9


@pytest.mark.filterwarnings("ignore::maskfit.MaskfitWarning")
def test_float32_is_verified_where_plain_rounding_breaks_the_mask(tmp_path):
    spec = {
        "fs": 48000,
        "phase": "linear",
        "band": [{"range": [0, 8000], "lower_db": -0.1, "upper_db": 0.1}, {"range": [12000, 24000], "upper_db": -160}],
    }
    design = maskfit.design(spec)
    assert measure(spec, design.taps.astype(np.float32).astype(float))[1]
    design.save(tmp_path / "h.wav")
    assert not measure(spec, soundfile.read(tmp_path / "h.wav")[0])[1]
    with pytest.raises(maskfit.SolverError, match="double precision"):
        maskfit.lowpass(8000, 12000, ripple_db=0.1, attenuation_db=210, fs=48000, taps=77).save(tmp_path / "deep.wav")
