"""CICs and all-pass pairs on signals: by `filter`, by the exported C, and by SciPy on their plain responses."""

import shutil
import warnings

import numpy as np
import pytest
from signals import by_c, by_scipy

import maskfit

CHAINS = {
    "cic down": (240e3, 4e3, {"cic": (15, 4)}),
    "cic up": (4e3, 240e3, {"cic": (15, 4)}),
    "cic of delay 2": (256e3, 4e3, {"cic": (8, 3, 2)}),
    "cic of two words": (4000e3, 4e3, {"cic": (250, 7)}),
    "cic of two words, up": (4e3, 4000e3, {"cic": (250, 8)}),
    "pairs down": (64e3, 4e3, {"phase": "any"}),
    "pairs up": (4e3, 24e3, {"phase": "any", "factors": [2, 3]}),
}
needs_gcc = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")


@pytest.fixture(scope="module", params=CHAINS)
def design(request):
    *rates, keys = CHAINS[request.param]
    found = maskfit.resampler(*rates, 1500, ripple_db=0.2, attenuation_db=60, **keys)
    assert {"cic", "all-pass"} & {stage.kind for stage in found.stages}
    return found


def noise_for(design, offset=0.0):
    count = int(60 * max(design.to_dict()["fs_in"] / design.to_dict()["fs_out"], 1)) + 7
    return np.random.default_rng(0).uniform(-0.1, 0.1, count) + offset


def test_floats_run_as_the_response_says_in_blocks_of_any_size(design):
    signal = noise_for(design, 0.5) * np.array([[1], [1j]])
    run, cuts = design.stream(), np.sort(np.random.default_rng(1).integers(0, signal.shape[1], 9))
    joined = np.hstack([run(block) for block in np.split(signal, [0, 1, 2, *np.maximum(cuts, 2)], axis=1)])
    assert joined == pytest.approx(by_scipy(design, signal.T).T, abs=1e-11)


def test_a_cic_in_floats_does_not_drift():
    design = maskfit.resampler(640e3, 10e3, 2e3, ripple_db=0.1, attenuation_db=90, cic=(32, 6))
    assert np.ptp(design.filter(np.full(5_000_000, 1000.3))[100:]) < 1e-9


@needs_gcc
def test_the_c_source_runs_doubles(design, tmp_path):
    signal = noise_for(design, 0.5)
    expected = by_scipy(design, signal)
    assert by_c(design, signal, tmp_path)[: len(expected)] == pytest.approx(expected, abs=1e-11)


@needs_gcc
@pytest.mark.parametrize("bits", [14, 20])
def test_integers_run_bit_for_bit_as_the_c_source_and_within_the_stated_noise(design, bits, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        design.quantize(bits).save(tmp_path / "chain.json")
    rounded, word = maskfit.load(tmp_path / "chain.json"), np.int16 if bits <= 16 else np.int32
    figures, full = rounded.to_dict(), np.iinfo(word).max
    signal = np.rint(np.sign(np.tile(noise_for(design), 8)) * figures["safe_input"] * full).astype(word)
    signal[len(signal) // 2 : len(signal) * 3 // 4] = signal.min()  # so that the integrators wrap
    output = rounded.filter(signal)
    assert (by_c(rounded, signal, tmp_path)[: len(output)] == output).all()
    error = (output - by_scipy(rounded, signal.astype(float)))[: len(output) // 2]
    assert 20 * np.log10(error.std() / full) == pytest.approx(figures["noise_dbfs"], abs=2.5)
    assert error.mean() == pytest.approx(figures["offset_lsb"], abs=0.15)
    overloaded = np.where(signal > 0, full, -full - 1).astype(word)
    assert (by_c(rounded, overloaded, tmp_path)[: len(output)] == rounded.filter(overloaded)).all()


def test_formats_that_hold_only_taps_refuse_a_pair_and_the_others_hold_it(tmp_path):
    design = maskfit.resampler(8e3, 4e3, 1500, ripple_db=0.2, attenuation_db=60, phase="any")
    for name in ("coe", "cmsis-f32", "gnuradio"):
        with pytest.raises(maskfit.SpecError, match=r"all-pass pair.*c-source"):
            design.save(tmp_path / "chain", name)
    design.save(tmp_path / "chain.txt")
    assert np.loadtxt(tmp_path / "chain-1.txt") == pytest.approx(design.stages[0].sos)
    design.save(tmp_path / "chain.h")
    assert repr(design.stages[0].branches[0].tolist()[0]) in (tmp_path / "chain.h").read_text()
    assert len(design.plot().axes) == 3


def test_cmsis_gets_a_whole_ratio_in_whole_factors(tmp_path):
    design = maskfit.resampler(48e3, 16e3, 6725, 8000, ripple_db=0.1, attenuation_db=60)
    assert any(stage.up > 1 for stage in design.stages)
    with pytest.warns(maskfit.MaskfitWarning, match="whole factors"):
        design.save(tmp_path / "chain.h", "cmsis-f32")
    assert "arm_fir_decimate_init_f32(&s1, FILTER_1_NUM_TAPS, 3," in (tmp_path / "chain.h").read_text()
