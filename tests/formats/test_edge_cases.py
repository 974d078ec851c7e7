"""Coefficients at the edge of what a word, a type or a layout can hold."""

import numpy as np
import pytest
import scipy.io
import scipy.signal
from oracles import cmsis, compiling
from oracles.held import Wanted
from oracles.reading import read

import maskfit
from maskfit._model.filters import Parametric

ANYTHING = {"band": [{"range": [0, 0], "lower": 1e-3}]}
needs_gcc = pytest.mark.skipif(not compiling.HAS_GCC, reason="gcc is not installed")


@pytest.fixture(scope="module")
def doubler():
    return maskfit.resampler(24e3, 48e3, 8e3, ripple_db=0.1, attenuation_db=60)


def test_a_tap_of_one_does_not_fit_a_fraction():
    spec = {"band": [{"range": [0, 0], "lower": 1.24, "upper": 1.26}]}
    assert maskfit.check(spec, [127 / 128, 0.25]).quantize(8, scale=128).fixed_point.integers.max() == 127
    with pytest.raises(maskfit.SpecError, match="does not fit 8 bits"):
        maskfit.check(spec, [1.0, 0.25]).quantize(8, scale=128)


def test_where_a_format_fixes_the_scale_another_format_is_advised(tmp_path):
    design = maskfit.check({"band": [{"range": [0, 0], "lower": 1.7, "upper": 1.8}]}, [1.5, 0.25])
    with pytest.raises(maskfit.SpecError, match="use format = 'c-source'"):
        design.save(tmp_path / "f.h", "cmsis-q15")
    design.quantize(16).save(tmp_path / "f.c", "c-source")


@pytest.mark.parametrize("turn", [1, 1j], ids=["real", "imaginary"])
def test_the_larger_part_of_a_complex_tap_sets_the_scale(turn):
    taps = np.array([0.9 + 0.1j, 0.3 - 0.05j]) * turn
    fixed = maskfit.check(ANYTHING | {"complex": True}, taps).quantize(8).fixed_point
    assert fixed.scale == 128
    assert np.abs(fixed.integers).max() <= 127


@needs_gcc
def test_an_a0_that_passes_the_word_gets_a_wider_type(tmp_path):
    sos = [[0.25, 0.5, 0.25, 1, -0.25, 0.125]]
    rounded = maskfit.check(ANYTHING | {"kind": "iir"}, sos).quantize(16)
    rounded.save(tmp_path / "f.h")
    assert rounded.fixed_point.scale == 2**15
    assert read("c", tmp_path / "f.h", Wanted("sos")).values.tolist() == sos


@needs_gcc
def test_the_zeros_that_fill_an_interpolators_branches_add_no_delay(doubler, tmp_path):
    (stage,) = doubler.stages
    assert len(stage.taps) % stage.up
    doubler.save(tmp_path / "f.h", "cmsis-f32")
    signal = np.random.default_rng(0).uniform(-0.3, 0.3, 200)
    output = cmsis.run(compiling.header(tmp_path / "f.h"), "cmsis-f32", signal)
    assert output == pytest.approx(scipy.signal.upfirdn(stage.taps, signal, 2)[:400], abs=1e-6)


def test_an_interpolators_file_states_the_rate_at_which_its_taps_run(doubler, tmp_path):
    doubler.save(tmp_path / "f.mat")
    assert scipy.io.loadmat(tmp_path / "f-1.mat")["fs"] == 48e3


def test_an_impulse_response_is_verified_before_it_stands_for_sections(tmp_path, monkeypatch):
    """The sections keep to a limit of 0 dB, so a response that comes out 1 dB too loud breaks it."""
    design = maskfit.equalize(([20, 50, 100, 200, 10000], [80, 80, 88, 80, 80]), fs=48000, peq=2, max_boost=0)
    design.save(tmp_path / "exact.wav", "wav64")
    exact = Parametric.impulse_response
    monkeypatch.setattr(Parametric, "impulse_response", lambda *arguments: 1.12 * exact(*arguments))
    with pytest.raises(maskfit.SolverError, match="as an impulse response this filter breaks its mask"):
        design.save(tmp_path / "loud.wav", "wav64")
